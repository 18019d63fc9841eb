"""The solids in a sample, from how fast the pressure rises when the gas around them is squeezed.

Boyle's law, P₀ (V₀ − Vₛ + ΔV) = (P₀ + ΔP)(V₀ − Vₛ), holds once the gas has cooled again.
Balabanov and Savenkov (2016), section 5.1.
"""

from dataclasses import dataclass
from typing import ClassVar

from heatcell.analysis.plottable import Displayed
from heatcell.cells import units
from heatcell.cells.errors import InputError
from heatcell.cells.mixtures.recipe import PRESSURE

_VOLUME = units.Dimension("volume", "m^3", "120 mL", 1e-15, 1e3)
_MASS = units.Dimension("mass", "kg", "85 g", 1e-12, 1e6)
_SIGNAL = units.Dimension("gauge's signal", "V", "1.99 V", 1e-12, 1e6)


@dataclass(frozen=True)
class Pycnometry(Displayed):
    """What a gas pycnometer finds. A figure is None if what it needs was not given.

    Attributes:
        method: "absolute" or "relative".
        solid_volume: The volume of the solids with their closed pores, in m³.
        apparent_density: The mass divided by the solid volume, in kg/m³.
        bulk_density: The mass divided by the bulk volume, in kg/m³.
        solid_fraction: The solids' fraction of the bulk volume, which is what a mixture needs.
        porosity: The open pores' fraction of the bulk volume.
        amplification: The solid volume's relative error divided by that of a reading.
        warnings: What the user should know about this result, as text.
    """

    _command: ClassVar = "pycnometer"

    method: str
    solid_volume: float
    apparent_density: float | None
    bulk_density: float | None
    solid_fraction: float | None
    porosity: float | None
    amplification: float
    warnings: tuple[str, ...]


def measure(given: dict[str, object]) -> Pycnometry:
    """Return Vₛ = V₀ − P₀ ΔV/ΔP (equation 5.3), or V₀ (1 − ΔP_empty/ΔP) (5.7), and what follows."""

    def read(key: str, *dimensions: units.Dimension) -> tuple[float, units.Dimension]:
        try:
            return units.parse_any(given[key], dimensions)
        except InputError as error:
            raise InputError(f"{key}: {error}") from None

    keys = {key for key in ("empty_rise", "stroke", "pressure") if given[key] is not None}
    volume = read("volume", _VOLUME)[0]
    if keys == {"empty_rise"}:
        rise, dimension = read("rise", PRESSURE, _SIGNAL)
        method, gas = "relative", volume * read("empty_rise", dimension)[0] / rise
    elif keys == {"stroke", "pressure"}:
        work = read("pressure", PRESSURE)[0] * read("stroke", _VOLUME)[0]
        method, gas = "absolute", work / read("rise", PRESSURE)[0]
    else:
        raise InputError("empty_rise: give either it, or else both the stroke and the pressure")
    if (solid := volume - gas) <= 0:
        raise InputError(
            "rise: it is no more than the empty vessel's, which leaves no room for solids; "
            "check the readings, and look for a leak"
        )
    mass = None if given["mass"] is None else read("mass", _MASS)[0]
    bulk = None if given["bulk_volume"] is None else read("bulk_volume", _VOLUME)[0]
    if bulk is not None and not solid * (1 - 1e-12) <= bulk <= volume:
        raise InputError(
            f"bulk_volume: it must hold the solids' {solid * 1e6:.4g} mL, and fit into the "
            f"vessel's {volume * 1e6:.4g} mL; check the readings"
        )
    fraction = min(solid / bulk, 1.0) if bulk else None
    sparse = (
        f"the solids fill little of the vessel, so 1 % in a reading is {gas / solid:.0f} % in "
        "their volume; use more sample"
    )
    return Pycnometry(
        method=method,
        solid_volume=solid,
        apparent_density=mass / solid if mass else None,
        bulk_density=mass / bulk if mass and bulk else None,
        solid_fraction=fraction,
        porosity=None if fraction is None else 1 - fraction,
        amplification=gas / solid,
        warnings=(sparse,) if gas > 5 * solid else (),
    )
