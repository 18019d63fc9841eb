"""A wet bulb's constant and its errors, by finite elements, against its size and the speed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

from heatcell.analysis.plottable import Plottable
from heatcell.calculators.wetbulb import psychrometer
from heatcell.calculators.wetbulb.bulb import GASES, Bulb, Gas, radiation_coefficient

TOLERANCE = 1e-3

_FINER = 1.5
_MOST_UNKNOWNS = 120_000  # beyond which no finer mesh is tried


@dataclass(frozen=True)
class Conditions:
    """All that the bulbs of one study share.

    Attributes:
        gas: The gas's name.
        temperature: The temperature midway between bulb and gas, in K.
        pressure: The total pressure, in Pa.
        emissivity: That of the bulb and the stem, from 0 to 1.
        surroundings_emissivity: That of the surroundings, from 0 to 1.
        depression: How much colder the bulb is than the gas, in K, for free convection alone.
        shield_gap: The distance from a cylinder to its shield in m, or None. Only the formula for
            a viscous stream uses it.
    """

    gas: str
    temperature: float
    pressure: float
    emissivity: float
    surroundings_emissivity: float
    depression: float
    shield_gap: float | None

    @property
    def properties(self) -> Gas:
        return GASES[self.gas].at(self.temperature, self.pressure)

    @property
    def radiation(self) -> float:
        return radiation_coefficient(
            self.emissivity, self.surroundings_emissivity, self.temperature
        )


@dataclass(frozen=True)
class BulbRow:
    """One bulb at one speed.

    Attributes:
        bulb: The bulb and its stem.
        speed: The gas's speed w, in m/s.
        peclet: The Péclet number w d ρc/k, with the bulb's diameter d.
        nusselt: The Nusselt number h d/k of the wet surface.
        constant: The psychrometer constant in 1/K. It equals ideal_constant × (1 + radiation_error
            + stem_error).
        ideal_constant: The constant without radiation or heat along the stem, in 1/K.
        radiation_error: What radiation adds, as a fraction of the ideal constant.
        stem_error: What the stem adds, as a fraction of the ideal constant.
        radiation_formulas: The radiation error by each formula that applies, as a fraction.
        numerical_error: An estimated bound on the constant's error, as a fraction of it.
        unknowns: The number of unknowns on the finest mesh.
    """

    bulb: Bulb
    speed: float
    peclet: float
    nusselt: float
    constant: float
    ideal_constant: float
    radiation_error: float
    stem_error: float
    radiation_formulas: Mapping[str, float]
    numerical_error: float
    unknowns: int


@dataclass(frozen=True, eq=False)
class WetBulb(Plottable):
    """Psychrometer constants and their errors.

    Attributes:
        conditions: What all rows share.
        theories: The constant without radiation by each of four classical theories, in 1/K.
        rows: A row for each diameter at each speed.
        tolerance: The largest error that was asked for, as a fraction of the constant.
        tolerance_met: Whether the numerical error is within the tolerance.
        warnings: What the user should know about this result, as text.
    """

    _command: ClassVar = "wetbulb"

    conditions: Conditions
    theories: Mapping[str, float]
    rows: tuple[BulbRow, ...]
    tolerance: float
    tolerance_met: bool
    warnings: tuple[str, ...]


def solved(bulb: Bulb, speed: float, conditions: Conditions, tolerance: float) -> BulbRow:
    """Solve one bulb on this rank, refining until the constant and its errors have settled."""
    # Imported here, so that bad input is refused without waiting for DOLFINx to load.
    from heatcell.calculators.wetbulb.transport import conductances

    gas, fineness, previous = conditions.properties, 1.0, None
    while True:
        found = conductances(bulb, gas, speed, conditions.radiation, fineness)
        # The heat that the bulb takes up evaporates the vapour that it gives off.
        ideal = found.heat / (found.vapour * gas.latent_heat * gas.vapour_density)
        radiation = conditions.radiation * bulb.wet_area / found.heat
        stem = found.with_stem / found.heat - 1
        parts = ideal, ideal * radiation, ideal * stem
        if previous is not None:
            error = sum(abs(a - b) for a, b in zip(parts, previous, strict=True)) / sum(parts)
            if error <= tolerance or found.unknowns > _MOST_UNKNOWNS:
                break
        previous, fineness = parts, fineness * _FINER
    return BulbRow(
        bulb=bulb,
        speed=speed,
        peclet=speed * bulb.diameter / gas.diffusivity,
        nusselt=found.heat / bulb.wet_area * bulb.diameter / gas.conductivity,
        constant=sum(parts),
        ideal_constant=ideal,
        radiation_error=radiation,
        stem_error=stem,
        radiation_formulas=_formulas(bulb, speed, conditions),
        numerical_error=error,
        unknowns=found.unknowns,
    )


def summary(conditions: Conditions, rows: Sequence[BulbRow], tolerance: float) -> WetBulb:
    worst, warnings = max(row.numerical_error for row in rows), []
    if worst > tolerance:
        warnings.append(
            f"the tolerance of {tolerance:.2g} cannot be met: the numerical error is {worst:.2g} "
            "on the finest mesh; raise the tolerance"
        )
    if any(row.speed == 0 for row in rows):
        warnings.append(
            "at speed 0 the gas is taken to be at rest; the draught of a real, cold bulb makes "
            "its errors smaller"
        )
    theories = psychrometer.constants(conditions.properties)
    return WetBulb(
        conditions, theories, tuple(rows), tolerance, worst <= tolerance, tuple(warnings)
    )


def _formulas(bulb: Bulb, speed: float, conditions: Conditions) -> dict[str, float]:
    gas, h = conditions.properties, {}
    if speed:
        h["frictionless"] = psychrometer.h_frictionless(bulb, gas, speed)
        if conditions.shield_gap:
            h["viscous"] = psychrometer.h_viscous(bulb, gas, speed, conditions.shield_gap)
    elif bulb.is_sphere:
        h["diffusion"] = psychrometer.h_still(bulb, gas)
    else:
        h["free_convection"] = psychrometer.h_free(
            bulb, gas, conditions.depression, conditions.temperature
        )
    return {name: conditions.radiation / value for name, value in h.items()}
