"""Steady heat flow through a plate, a tube or a spherical shell."""

from collections.abc import Callable, Sequence
from typing import ClassVar

from heatcell.analysis.methods.base import Differential, Estimate
from heatcell.analysis.methods.layers import equilibrium
from heatcell.analysis.methods.observation import Observation, Record, StatedStage
from heatcell.analysis.methods.periods import Period, densities
from heatcell.analysis.methods.regression import CONDUCTIVITIES, only_root
from heatcell.cells.errors import InputError


class Steady(Differential):
    """λ = q d/ΔT, q′ ln(r₂/r₁)/(2πΔT) or Q (1/r₁ − 1/r₂)/(4πΔT), with the known layers in series.

    Balabanov and Savenkov (2016), 1.1.2.1. All three are the nominal cell's steady profile, solved
    for λ. The stated boundaries divide the heat between two specimens, or send it through one. ΔT
    is taken from `reference`, or else from the boundaries' stated temperatures. The reading is the
    last of the last stage that drives heat through the cell.
    """

    kinds: ClassVar = ("plate", "cylinder", "sphere")

    def check(self, seen: Observation) -> None:
        stage = _driven_period(seen.records[0]).first
        equilibrium.require_sensitivity(self._formula(seen, stage), self.sensor_keys())

    def read(self, seen: Observation, companions: Sequence[Observation] = ()) -> Estimate:
        period = _driven_period(seen.records[0])
        curve = equilibrium.difference(
            [period.temperature(name) for name in self.sensor_keys().values()]
        )
        formula = self._formula(seen, period.first)
        what = f"conductivity gives the reading of {curve[-1]:.6g} K"
        conductivity = only_root(lambda trial: formula(trial) - curve[-1], CONDUCTIVITIES, what)
        label = "difference (K)" if self.reference else "temperature (K)"
        fits = (equilibrium.last_reading_fit(period, curve, label),) if len(curve) > 1 else ()
        return Estimate({"conductivity": conductivity}, {"reading": (curve[-1], "K")}, fits)

    def _formula(self, seen: Observation, stage: StatedStage) -> Callable[[float], float]:
        drives = [end.drive.values[0] for end in stage.ends]
        sensors, heating = self.sensor_keys(), densities(stage)
        return equilibrium.steady_reading(seen.cell, sensors, heating, stage.conductances, drives)


def _driven_period(record: Record) -> Period:
    stage = next((stage for stage in reversed(record.stages) if _drives_heat(stage)), None)
    if stage is None:
        raise InputError(
            f"no stage of runs.{record.name}.stages drives heat through the layers; "
            "give one a power, a flux, or two different temperatures"
        )
    if not all(
        signal.is_constant for signal in (*stage.heating, *(end.drive for end in stage.ends))
    ):
        raise InputError(
            f"{stage.key} has a value that varies, so it is never steady; make it constant"
        )
    if not any(stage.conductances):
        raise InputError(
            f"the formula needs the heat to leave across the layers, but in {stage.key} no such "
            "face is held or convective; give the top, bottom, side or outer face a "
            "temperature or an h"
        )
    period = Period(record, (stage,))
    period.require_readings()
    return period


def _drives_heat(stage: StatedStage) -> bool:
    near, far = stage.ends
    return (
        stage.is_heated or stage.has_flux or (all(stage.conductances) and near.drive != far.drive)
    )
