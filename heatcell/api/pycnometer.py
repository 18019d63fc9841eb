"""Gas pycnometry."""

from heatcell.analysis.mixtures.pycnometry import Pycnometry, measure

__all__ = ["Pycnometry", "pycnometer"]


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
    """Return a sample's solid volume, densities and porosity. Quantities are text with a unit.

    `volume` is the empty vessel's after the stroke, and `rise` the settled rise of pressure with
    the sample in it. The relative method needs the `empty_rise`, and both may then be in volts.
    The absolute method needs the `stroke`, a volume, and the ambient `pressure`.
    """
    readings = {"rise": rise, "empty_rise": empty_rise, "stroke": stroke, "pressure": pressure}
    return measure({"volume": volume, "mass": mass, "bulk_volume": bulk_volume, **readings})
