"""Conductivity from a heated stage that ends steady, then diffusivity from the cooling."""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from heatcell.analysis.methods import equations
from heatcell.analysis.methods.base import Estimate
from heatcell.analysis.methods.equations import AppliedEquation, Symbol
from heatcell.analysis.methods.layers import cooling
from heatcell.analysis.methods.layers.equilibrium import last_reading_fit
from heatcell.analysis.methods.layers.reference_cell import Convective
from heatcell.analysis.methods.observation import Nominal, Observation, Record
from heatcell.analysis.methods.periods import Period, densities, heated_period
from heatcell.cells import units
from heatcell.cells.errors import InputError, NoSolutionError
from heatcell.cells.problem.signals import Array


class TwoStage(Convective):
    """T_off − T₀ = q/2 · (Σ d/λ + d_h/6λ_h), from heater to held face; then ln Θ against t.

    Balabanov and Savenkov (2016), 3.1, (3.9) and (3.38): q is the power per area, T_off the heater
    layer's mean, and both halves of the stack are alike. With `gamma`, T_off is the first reading
    at which γ = 1 − (latest step in T)/(first step in T) has reached it, their (3.39).
    """

    kinds: ClassVar = ("plate",)

    theta_window: cooling.ThetaWindow = (0.4, 0.2)  # their 3.4
    gamma: Annotated[float, Field(gt=0, lt=1)] | None = None

    def check(self, seen: Observation) -> None:
        for record in seen.records:
            heated = self._heated(record)
            _resistances(seen.cell, heated)
            if cooling.cooling_period(record).first.number != heated.stages[-1].number + 1:
                raise InputError(
                    f"the method needs one cooling stage straight after {heated.stages[-1].key}; "
                    "remove the other stages"
                )

    def read(self, seen: Observation, companions: Sequence[Observation] = ()) -> Estimate:
        return self._read_run(seen, companions, 0)

    def _read_run(self, seen: Observation, companions: Sequence[Observation], run: int) -> Estimate:
        heated = self._heated(seen.records[run])
        excess = heated.temperature(self.sensor) - cooling.ambient(heated)
        index, details = self._stop(heated)
        known, thickness, flux = _resistances(seen.cell, heated)
        resistance = 2 * excess[index] / flux - known
        if resistance <= 0:
            raise NoSolutionError(
                f"the rise of {excess[index]:.4g} K at the end of {heated.stages[-1].key} is less "
                "than the known layers alone would give; lengthen its duration"
            )
        conductivity = float(thickness / resistance)

        ends, references = self.conductances(seen, companions, run)
        period = cooling.cooling_period(seen.records[run])
        decay = cooling.measure_decay(period, self.sensor, self.theta_window)
        diffusivity = cooling.diffusivity_from(decay.rate, seen.cell, ends, conductivity)
        details["decay_rate"] = decay.rate, "1/s"
        if references:
            details["h"] = max(ends), "W/(m^2 K)"
        values = {"conductivity": conductivity, "diffusivity": diffusivity}
        taken = [Symbol("", heated.time[index], "s", "time of that reading")] * ("gamma" in details)
        steady = AppliedEquation(
            "The heated stage",
            ("λ = d/(2 ΔT/q − R_k)",),
            f"{equations.BALABANOV}, 3.1, equations (3.9) and (3.38)",
            (
                Symbol("ΔT", excess[index], "K", f"{self.sensor} above the held faces"),
                *taken,
                Symbol("q", flux, "W/m^2", "power per area"),
                Symbol("d", thickness, "m", "thickness of the sample on one side"),
                Symbol("R_k", known, "m^2 K/W", "Σ d/λ of one side's known layers"),
            ),
            equations.properties({"conductivity": conductivity}),
            "The reading is taken as the heater's steady mean, with half the power going each way. "
            "The heater counts with a sixth of its thickness.",
        )
        decays = decay, *references
        cooled = cooling.equation(seen.cell, ends, decays, conductivity, diffusivity)
        result = cooling.estimate(values, details, decays, [steady, cooled])
        approach = (last_reading_fit(heated, excess, "rise (K)", index),) if len(excess) > 1 else ()
        return replace(result, fits=(*approach, *result.fits))

    def _heated(self, record: Record) -> Period:
        heated = heated_period(record)
        for stage in heated.stages:
            bottom, top = stage.ends
            if bottom != top or top.conductance != math.inf or not top.drive.is_constant:
                raise InputError(
                    "the method needs top and bottom held at one constant temperature in "
                    f"{stage.key}; "
                    f"give runs.{record.name}.boundary.top and .bottom the same temperature"
                )
        if self.gamma is not None and heated.duration == math.inf:
            raise InputError(
                f"method.gamma needs a clock, but {heated.first.key}.duration is steady"
            )
        return heated

    def _stop(self, heated: Period) -> tuple[int, dict[str, tuple[float, str]]]:
        """Return the reading that is taken as steady, and γ and the time there."""
        if heated.duration == math.inf:
            return -1, {}
        gamma = stopping_criterion(heated.rise(self.sensor))
        reached = np.flatnonzero(gamma >= self.gamma) if self.gamma else [-1]
        if not len(reached):
            raise InputError(
                f"γ reaches only {gamma[-1]:.4f} in {heated.first.key}, short of method.gamma "
                f"({self.gamma:g}); lengthen the stage's duration"
            )
        index = int(reached[0])
        return index, {"gamma": (gamma[index], ""), "heating_time": (heated.time[index], "s")}


class Combined(TwoStage):
    """Two two-stage runs, one cooled between held faces and one by convection; the mean of both.

    Balabanov and Savenkov (2016), 3.2.
    """

    run_count: ClassVar = 2

    def read(self, seen: Observation, companions: Sequence[Observation] = ()) -> Estimate:
        parts = [self._read_run(seen, companions, run) for run in (0, 1)]
        unit = {"conductivity": units.CONDUCTIVITY.unit, "diffusivity": units.DIFFUSIVITY.unit}
        details: dict[str, tuple[float, str]] = {}
        for record, part in zip(seen.records, parts, strict=True):
            own = {name: (value, unit[name]) for name, value in part.values.items()} | dict(
                part.details
            )
            details |= {f"{name}_{record.name}": value for name, value in own.items()}
        values = {name: fmean(part.values[name] for part in parts) for name in unit}
        applied, given = list[AppliedEquation](), list[Symbol]()
        for k, (record, part) in enumerate(zip(seen.records, parts, strict=True), start=1):
            whose = f"in run {record.name}"
            applied += [replace(one, title=f"{one.title}, {whose}") for one in part.equations]
            given += [equations.property_symbol(*one, str(k), whose) for one in part.values.items()]
        mean = AppliedEquation(
            "The mean of both runs",
            ("λ = (λ_1 + λ_2)/2", "a = (a_1 + a_2)/2"),
            f"{equations.BALABANOV}, 3.2",
            tuple(given),
            equations.properties(values),
        )
        return Estimate(
            values,
            details,
            parts[0].fits + parts[1].fits,
            parts[0].warnings + parts[1].warnings,
            (*applied, mean),
        )


def stopping_criterion(rise: Array) -> Array:
    """Return γ at each reading of a heated stage."""
    steps = np.diff(rise, prepend=0.0)
    if not steps[0] > 0:
        raise NoSolutionError("the first reading shows no rise, so γ has no value; read the heater")
    return np.asarray(1 - steps / steps[0])


def _resistances(cell: Nominal, heated: Period) -> tuple[float, float, float]:
    """Return one side's known resistance and thickness of sample, and the power per area.

    If the two sides differ, these are their means.
    """
    power, thickness = densities(heated.first), cell.measures()
    if np.count_nonzero(power) != 1:
        raise InputError(
            f"{heated.first.key}.power heats several layers, but the method assumes one"
        )
    known = sample = 0.0
    for layer, own_power, size in zip(cell.strata, power, thickness, strict=True):
        share = size / 6 if own_power else size / 2
        if layer.material in cell.known:
            known += share / cell.known[layer.material].conductivity
        else:
            sample += share
    return known, sample, float(power @ thickness)
