"""The guarded hot plate."""

from collections.abc import Sequence
from itertools import pairwise
from typing import ClassVar

import numpy as np

from heatcell.analysis.causes.guard import Guarding, guarding_of
from heatcell.analysis.methods import equations
from heatcell.analysis.methods.base import Estimate, Method, Names
from heatcell.analysis.methods.equations import AppliedEquation, Symbol
from heatcell.analysis.methods.layers import equilibrium
from heatcell.analysis.methods.observation import Nominal, Observation
from heatcell.analysis.methods.periods import Period
from heatcell.cells.case.experiment import Experiment
from heatcell.cells.errors import InputError, NoSolutionError, suggest
from heatcell.cells.kinds.base import outline_of
from heatcell.cells.kinds.plate import Plate, PlateLayer
from heatcell.cells.tables import Name


class GuardedPlate(Method):
    """λ = P/(A Σ ΔT/L), over the specimens on either side of the meter: after ASTM C177.

    P is all the power in the meter, and A the meter's area plus half the gap's. For each specimen,
    L is its thickness, and ΔT the sensor less the stated temperature of the face beyond it, or less
    a sensor in `cold`. No other layer is allowed for. The reading is the last of the last stage
    that heats the meter.
    """

    kinds: ClassVar = ("plate",)

    meter: Names
    gap: Name
    cold: Names | None = None  # one sensor for both specimens, or one for each, the lower first

    def sensor_keys(self) -> dict[str, str]:
        cold = {f"cold.{number}": name for number, name in enumerate(self.cold or (), start=1)}
        return super().sensor_keys() | cold

    def guarding(self, experiment: Experiment) -> Guarding | None:
        return guarding_of(experiment, self.gap)

    def steady_stage(self, seen: Observation) -> int:
        return self._period(seen).first.number

    def check(self, seen: Observation) -> None:
        rings = {ring.name: layer for layer in _plate(seen.cell).layers for ring in layer.rings}
        for key, name in (("gap", self.gap), *(("meter", name) for name in self.meter)):
            if name not in rings:
                raise InputError(
                    f"method.{key}: the cell has no ring '{name}'; {suggest(name, rings)}"
                )
        names = [ring.name for ring in rings[self.gap].rings]
        inside = names[: names.index(self.gap)]
        if not inside or not set(inside) <= set(self.meter) <= set(self._heaters(seen.cell)):
            cure = (
                f"list {', '.join(inside)}" if inside else "name the ring around the meter as gap"
            )
            raise InputError(f"method.meter must be all the rings inside '{self.gap}'; {cure}")
        sides, stage = self._specimens(seen), self._period(seen).first
        if not sides:
            raise InputError("the sample must be a layer below or above the meter; move it there")
        if self.cold and len(self.cold) > len(sides):
            raise InputError(
                f"method.cold has {len(self.cold)} sensors; give one for each specimen"
            )
        for side in () if self.cold else sides:
            if not stage.conductances[side] or not stage.ends[side].drive.is_constant:
                raise InputError(
                    f"the formula needs the cold side's temperature, but in {stage.key} the "
                    f"{('bottom', 'top')[side]} has no constant one; give it one, or name a sensor "
                    "in method.cold"
                )

    def read(self, seen: Observation, companions: Sequence[Observation] = ()) -> Estimate:
        period, sides = self._period(seen), self._specimens(seen)
        hot = period.temperature(self.sensor)
        colds = (
            [period.temperature(name) for name in self.cold] * 2
            if self.cold
            else [period.first.ends[side].drive(period.time * 0) for side in sides]
        )
        gradient = sum(
            (hot - cold) / length for cold, length in zip(colds, sides.values(), strict=False)
        )
        power = sum(map(period.power, self._heaters(seen.cell)), np.zeros(len(hot)))
        area = self._area(seen.cell)
        with np.errstate(divide="ignore", invalid="ignore"):
            values = power / (area * gradient)
        if not 0 < values[-1] < np.inf:
            raise NoSolutionError(
                f"the meter takes {power[-1]:.3g} W and reads {hot[-1]:.6g} K, which gives no "
                "conductivity; make it warmer than the cold side"
            )
        details = {"meter_power": (float(power[-1]), "W"), "metering_area": (area, "m^2")}
        found = {"conductivity": float(values[-1])}
        drops = [float(hot[-1] - cold[-1]) for cold in colds]
        equation = self._equation(seen, power[-1], drops, found)
        return Estimate(found, details, *equilibrium.settling(period, values), (equation,))

    def _equation(
        self, seen: Observation, power: float, drops: Sequence[float], found: dict[str, float]
    ) -> AppliedEquation:
        inner, outer = self._edges(seen.cell)
        given = [
            Symbol("P", power, "W", "power in the meter"),
            Symbol("A_m", inner, "m^2", "area of the meter"),
            Symbol("A_g", outer - inner, "m^2", "area of the gap"),
            Symbol("A", self._area(seen.cell), "m^2", "metering area"),
        ]
        gradients: list[str] = []
        for drop, (side, length) in zip(drops, self._specimens(seen).items(), strict=False):
            k, which = len(gradients) + 1, ("lower", "upper")[side]
            meaning = f"{self.sensor} less the cold side of the {which} specimen"
            given.append(Symbol(f"ΔT_{k}", drop, "K", meaning))
            given.append(Symbol(f"L_{k}", length, "m", "thickness of that specimen"))
            gradients.append(f"ΔT_{k}/L_{k}")
        total = gradients[0] if len(gradients) == 1 else f"({' + '.join(gradients)})"
        return AppliedEquation(
            "The guarded hot plate",
            ("A = A_m + A_g/2", f"λ = P/(A {total})"),
            equations.after("ASTM C177"),
            tuple(given),
            equations.properties(found),
            "It allows for no layer but the specimens.",
        )

    def _layer(self, cell: Nominal) -> PlateLayer:
        """Return the meter's layer. In the endless stack, that has the name of its first ring."""
        layers = _plate(cell).layers
        return next(
            one
            for one in layers
            if {one.name, *(ring.name for ring in one.rings)} & set(self.meter)
        )

    def _edges(self, cell: Nominal) -> tuple[float, float]:
        """Return the areas inside the gap's two edges."""
        pairs = (pair for layer in _plate(cell).layers for pair in pairwise(layer.rings))
        parts = next((pair for pair in pairs if pair[1].name == self.gap), [_plate(cell)] * 2)
        inner, outer = (outline_of(part, "").area for part in parts)
        return inner, outer

    def _area(self, cell: Nominal) -> float:
        return sum(self._edges(cell)) / 2

    def _heaters(self, cell: Nominal) -> tuple[str, ...]:
        guarding = Guarding.about(_plate(cell), self.gap)
        return guarding.meter if guarding else self.meter

    def _specimens(self, seen: Observation) -> dict[int, float]:
        """Return the sample's thickness below the meter (0) and above it (1), where it has any.

        A side on which a heater follows the meter is a back guard's, and carries no heat.
        """
        cell, layers = seen.cell, _plate(seen.cell).layers
        own, stage = layers.index(self._layer(cell)), self._period(seen).first
        sides = {0: 0.0, 1: 0.0}
        for layer in (one for one in cell.specimens() if one != cell.strata[own]):
            sides[layer.start > cell.strata[own].start] += layer.end - layer.start
        backed = {
            k > own
            for k, one in enumerate(layers)
            if k != own and one.name in stage.guards and not one.rings
        }
        return {side: length for side, length in sides.items() if length and side not in backed}

    def _period(self, seen: Observation) -> Period:
        record, meter = seen.records[0], set(self._heaters(seen.cell))
        for stage in reversed(record.stages):
            stated = [power for name, power in stage.power.items() if name in meter]
            if meter & set(stage.controlled) or not all(power.is_zero for power in stated):
                period = Period(record, (stage,))
                period.require_readings()
                return period
        raise InputError(
            f"no stage of runs.{record.name}.stages has a power in {' or '.join(self.meter)}; "
            "give it one, or a setpoint"
        )


def _plate(cell: Nominal) -> Plate:
    assert isinstance(cell.drawn, Plate)
    return cell.drawn
