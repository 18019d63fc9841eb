"""The numbers that a fit moves, and the problem that each choice of them makes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from heatcell.analysis.case import Case
from heatcell.analysis.fit.power import mean_of
from heatcell.analysis.fit.series import Indices, Series, sampled
from heatcell.cells import units
from heatcell.cells.errors import InputError
from heatcell.cells.lowering import lower
from heatcell.cells.parameters import Parameter, parameter
from heatcell.cells.paths import with_overrides
from heatcell.cells.problem import Problem, Schedule
from heatcell.cells.signals import Array

_REACH = math.log(1e3)  # a positive value stays within this factor of the case's
_FIRST_RESISTANCE = 1e-4  # m² K/W, to start from where the case has none
_SIGNED = "at", "offset", "centre", "depth", "flux", "phase"


@dataclass(frozen=True)
class Unknown:
    """A number as a function of x: its first value times eˣ, or else plus x times a scale."""

    first: Parameter
    scale: float | None
    bounds: tuple[float, float]  # of x
    run: str | None = None  # if it is no value of the case, but the delay of this run's start

    @property
    def path(self) -> str:
        return self.first.path

    def value(self, x: float) -> float:
        return self.first.value + x * self.scale if self.scale else self.first.value * math.exp(x)

    def slope(self, x: float) -> float:
        return self.scale or self.value(x)


def free_unknown(table: Mapping[str, Any], path: str) -> Unknown:
    first = parameter(table, path)
    if first.unit == units.RESISTANCE.unit:
        first = replace(first, value=first.value or _FIRST_RESISTANCE)
        return Unknown(first, None, (min(math.log(1e-9 / first.value), -1.0), 1.5 * _REACH))
    if first.unit == "K":
        return Unknown(first, 1.0, (-100.0, 100.0))
    if first.value > 0 and not set(path.split(".")[-3:]) & set(_SIGNED):
        return Unknown(first, None, (-_REACH, _REACH))
    layers = table["cell"].get("layers", ())
    sizes = [
        float(one[key].split()[0])
        for one in layers
        for key in ("radius", "thickness")
        if key in one
    ]
    least = min(sizes, default=1e-3) if first.unit == "m" else 1.0
    return Unknown(first, max(abs(first.value), least), (-100.0, 100.0))


def stated_unknown(table: Mapping[str, Any], path: str, uncertainty: float) -> Unknown:
    """Return a value that stays as it is, but whose effect is wanted."""
    first = parameter(table, path)
    if first.value > 0:
        return replace(free_unknown(table, path), bounds=(0.0, 0.0))
    return Unknown(first, max(abs(first.value), 50 * uncertainty), (0.0, 0.0))


def delay_unknown(series: Series) -> Unknown:
    scale = series.slack[1] - series.slack[0]
    first = Parameter(f"the start of run {series.name}", 0.0, "s")
    return Unknown(first, scale, (series.slack[0] / scale, series.slack[1] / scale), series.name)


@dataclass(frozen=True)
class Trial:
    """A problem, and where each of the records' readings lies among its own."""

    problem: Problem
    picks: tuple[tuple[int, int, Indices], ...]  # run, sensor, and readings

    def rises(self, by_run: Sequence[Array]) -> Array:
        """Return arrays by sensor and reading as one vector, in the order of the readings."""
        return np.concatenate([by_run[run][..., s, at] for run, s, at in self.picks], axis=-1)

    def initial(self) -> Array:
        levels = [run.initial_temperature for run in self.problem.schedules]
        return np.concatenate([np.full(len(at), levels[run]) for run, _, at in self.picks])


@dataclass(frozen=True)
class Trials:
    """A case whose runs are the series', and its unknowns."""

    table: Mapping[str, Any]
    series: Sequence[Series]
    unknowns: Sequence[Unknown]

    def case(self, x: Array) -> Case:
        moved = {
            one.path: one.first.format(one.value(at))
            for one, at in zip(self.unknowns, x, strict=True)
            if one.run is None and (at or one.bounds != (0.0, 0.0))
        }
        return Case(**with_overrides(self.table, moved))

    def delays(self, x: Array) -> dict[str, float]:
        return {u.run: u.value(at) for u, at in zip(self.unknowns, x, strict=True) if u.run}

    def __call__(self, x: Array) -> Trial:
        problem, delays = lower(self.case(x)), self.delays(x)
        stated = {run.name: run for run in problem.schedules}
        sensors = [probe.name for probe in problem.probes]
        schedules, picks = [], []
        for index, series in enumerate(self.series):
            logged = _with_logged_power(problem, stated[series.name], series)
            schedule, places = sampled(logged, series, delays.get(series.name, 0.0))
            schedules.append(schedule)
            for name, values in series.temperatures.items():
                picks.append((index, sensors.index(name), places[~np.isnan(values)]))
        return Trial(replace(problem, schedules=tuple(schedules)), tuple(picks))

    def allows(self, x: Array) -> bool:
        try:
            self.case(x)
        except InputError:
            return False
        return True


def _with_logged_power(problem: Problem, schedule: Schedule, series: Series) -> Schedule:
    steps, bodies = list(schedule.steps), problem.assembly.bodies
    for index, shape in series.power_shapes.items():
        step = steps[index]
        heating = (
            shape.scaled(mean_of(signal, step.duration)) if body.name == series.layer else signal
            for body, signal in zip(bodies, step.heating, strict=True)
        )
        steps[index] = replace(step, heating=tuple(heating))
    return replace(schedule, steps=tuple(steps))
