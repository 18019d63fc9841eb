"""Steady heat flow through a plate, a tube or a spherical shell."""

from collections.abc import Callable, Sequence
from typing import ClassVar

from heatcell.analysis.causes.guard import Guarding, guarding_of
from heatcell.analysis.methods import equations
from heatcell.analysis.methods.base import Differential, Estimate
from heatcell.analysis.methods.layers import equilibrium, layered_equations
from heatcell.analysis.methods.observation import Observation, StatedStage
from heatcell.analysis.methods.periods import densities
from heatcell.analysis.methods.regression import CONDUCTIVITIES, only_root
from heatcell.cells.case.experiment import Experiment
from heatcell.cells.errors import InputError


class Steady(Differential):
    """λ = q d/ΔT, q′ ln(r₂/r₁)/(2πΔT) or Q (1/r₁ − 1/r₂)/(4πΔT), with the known layers in series.

    Balabanov and Savenkov (2016), 1.1.2.1. All three are the nominal cell's steady profile, solved
    for λ. The stated boundaries divide the heat between two specimens, or send it through one. ΔT
    is taken from `reference`, or else from the boundaries' stated temperatures. The reading is the
    last of the last stage that drives heat through the cell.
    """

    kinds: ClassVar = ("plate", "cylinder", "sphere")
    reads: ClassVar = {"sensor": ("temperature", "difference")}

    def guarding(self, experiment: Experiment) -> Guarding | None:
        return guarding_of(experiment)

    def steady_stage(self, seen: Observation) -> int:
        return equilibrium.driven_period(seen.records[0]).first.number

    def check(self, seen: Observation) -> None:
        stage = equilibrium.driven_period(seen.records[0]).first
        if self.reference and seen.cell.sensors[self.sensor].difference:
            raise InputError(f"'{self.sensor}' is a difference already; remove method.reference")
        equilibrium.require_sensitivity(self._formula(seen, stage), self.sensor_keys())

    def read(self, seen: Observation, companions: Sequence[Observation] = ()) -> Estimate:
        period = equilibrium.driven_period(seen.records[0])
        curve = equilibrium.difference(
            [period.temperature(name) for name in self.sensor_keys().values()]
        )
        formula = self._formula(seen, period.first)
        what = f"conductivity gives the reading of {curve[-1]:.6g} K"
        conductivity = only_root(lambda trial: formula(trial) - curve[-1], CONDUCTIVITIES, what)
        label = "difference (K)" if len(self._ends(seen)) > 1 else "temperature (K)"
        fits = (equilibrium.last_reading_fit(period, curve, label),) if len(curve) > 1 else ()
        found = equations.property_symbol("conductivity", conductivity)
        sensors = list(self._ends(seen).values())
        equation = layered_equations.steady(
            seen.cell, period.first, sensors, formula, curve[-1], found
        )
        details = {"reading": (curve[-1], "K")}
        return Estimate({"conductivity": conductivity}, details, fits, equations=(equation,))

    def _ends(self, seen: Observation) -> dict[str, str]:
        """Return the thermometer, and any other that is subtracted from it."""
        pair = seen.cell.sensors[self.sensor].difference
        return {"sensor": pair[0], "reference": pair[1]} if pair else self.sensor_keys()

    def _formula(self, seen: Observation, stage: StatedStage) -> Callable[[float], float]:
        drives = [end.drive.values[0] for end in stage.ends]
        sensors, heating = self._ends(seen), densities(stage)
        return equilibrium.steady_reading(seen.cell, sensors, heating, stage.conductances, drives)
