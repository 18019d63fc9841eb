"""Gas pycnometry."""

from heatcell.calculators.pycnometer.pycnometry import Pycnometry, measure


def pycnometer(
    *,
    volume: object,
    rise: object,
    empty_rise: object = None,
    stroke: object = None,
    pressure: object = None,
    mass: object = None,
    bulk_volume: object = None,
) -> Pycnometry:
    """Return a sample's solid volume, densities and porosity, from a gas pycnometer's readings.

    Give `empty_rise` for the relative method, or `stroke` and `pressure` for the absolute one.
    Every quantity is text with its unit.

    Args:
        volume: The empty vessel's volume after the stroke, such as "120 mL".
        rise: The settled rise of pressure with the sample in the vessel, such as "37.5 kPa".
        empty_rise: The rise of pressure without the sample. Both rises may then be a gauge's
            signals, such as "1.99 V".
        stroke: The volume by which the vessel shrinks, such as "30 mL".
        pressure: The ambient pressure, such as "101.3 kPa".
        mass: The sample's mass, such as "106 g". The densities need it.
        bulk_volume: The sample's volume with its pores, such as "64 mL". The porosity needs it.

    Returns:
        A `Pycnometry`.
    """
    readings = {"rise": rise, "empty_rise": empty_rise, "stroke": stroke, "pressure": pressure}
    return measure({"volume": volume, "mass": mass, "bulk_volume": bulk_volume, **readings})
