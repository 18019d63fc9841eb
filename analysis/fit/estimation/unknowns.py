"""The numbers that a fit moves, and the problem that each choice of them makes."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from heatcell.analysis.case import Case
from heatcell.analysis.fit.alignment.boundaries import driven
from heatcell.analysis.fit.alignment.power import mean_of
from heatcell.analysis.fit.alignment.series import Indices, TimeSeries, sampled
from heatcell.cells import units
from heatcell.cells.case.controls import power_channel
from heatcell.cells.case.nonlinear import as_one
from heatcell.cells.case.parameters import Parameter, Stated, parameter
from heatcell.cells.case.paths import with_overrides
from heatcell.cells.errors import InputError
from heatcell.cells.lowering.experiment import lower
from heatcell.cells.materials.curves import PropertyCurve
from heatcell.cells.problem.problem import Problem, Schedule
from heatcell.cells.problem.signals import Array
from heatcell.cells.tables import as_table

_REACH = math.log(1e3)  # a positive value stays within this factor of the case's
_FIRST_RESISTANCE = 1e-4  # m² K/W, to start from where the case has none
_SIGNED = "at", "offset", "centre", "depth", "flux", "phase"
_CURVES = {
    "conductivity": units.CONDUCTIVITY,
    "heat_capacity": units.HEAT_CAPACITY,
    "specific_heat": units.SPECIFIC_HEAT,
}


@dataclass(frozen=True)
class Unknown:
    """A number as a function of x: its first value times eˣ, or else plus x times a scale."""

    first: Parameter
    scale: float | None
    bounds: tuple[float, float]  # of x
    run: str | None = None  # if it is no value of the case: the delay of this run's start, or …
    face: str | None = None  # … the offset, or the delay, of the temperature logged for this face
    together: Stated | None = None  # the numbers that it moves, if they are several

    @property
    def path(self) -> str:
        return self.first.path

    def value(self, x: float) -> float:
        return self.first.value + x * self.scale if self.scale else self.first.value * math.exp(x)

    def written(self, x: float, digits: int = 4) -> str:
        return f"{self.value(x):.{digits}g} {self.first.unit}".rstrip()

    def slope(self, x: float) -> float:
        return self.scale or self.value(x)

    def overrides(self, value: float) -> Mapping[str, str | float]:
        """Return what gives the case this value."""
        if self.together is None:
            return {self.path: self.first.format(value)}
        change = value - self.first.value
        if self.together.is_relative:
            change *= self.together.parameters[0].value / self.first.value
        return self.together.shifted(change)


def free_unknown(case: Case, path: str) -> Unknown:
    """Return a value to fit. For a property that varies, it is a factor on the whole curve."""
    table = as_table(case)
    owner, _, key = path.removeprefix("materials.").rpartition(".")
    curve = getattr(case.materials.get(owner), key, None)
    if not isinstance(curve, PropertyCurve):
        return _number(table, parameter(table, path))
    first = Parameter(path, curve.nominal, _CURVES[key].unit)
    return Unknown(first, None, (-_REACH, _REACH), together=as_one(table, path))


def _number(table: Mapping[str, Any], first: Parameter) -> Unknown:
    if first.unit == units.RESISTANCE.unit:
        first = replace(first, value=first.value or _FIRST_RESISTANCE)
        return Unknown(first, None, (min(math.log(1e-9 / first.value), -1.0), 1.5 * _REACH))
    if first.path.endswith(".emissivity"):
        first = replace(first, value=first.value or 0.5)
        return Unknown(first, None, (-_REACH, -math.log(first.value)))
    if first.unit == "K":
        return Unknown(first, 1.0, (-100.0, 100.0))
    if first.value > 0 and not set(first.path.split(".")[-3:]) & set(_SIGNED):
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


def stated_unknown(table: Mapping[str, Any], entry: Stated) -> Unknown:
    """Return an entry of [uncertainty] as a value that is held, but whose effect is wanted."""
    first = entry.parameters[0]
    scale = max(abs(first.value), 50 * entry.uncertainty)
    own = _number(table, first).scale if first.value > 0 else scale
    return Unknown(replace(first, path=entry.name), own, (0.0, 0.0), together=entry)


def face_unknown(series: TimeSeries, face: str) -> Unknown:
    """Return the error of the baseline from which a logged boundary counts; it is not fitted."""
    first = Parameter(f"the logged level of {face} in run {series.name}", 0.0, "K")
    return Unknown(first, 1.0, (0.0, 0.0), series.name, face)


def hidden_unknowns(series: TimeSeries) -> Iterator[Unknown]:
    """Yield the moments that a record leaves open: its start, and a step in a logged boundary."""
    if series.slack != (0.0, 0.0):
        yield delay_unknown(series)
    for face, log in series.boundaries.items():
        if log.slack:
            first = Parameter(f"the step of {face} in run {series.name}", 0.0, "s")
            yield Unknown(first, 2 * log.slack, (-0.5, 0.5), series.name, face)


def delay_unknown(series: TimeSeries) -> Unknown:
    scale = series.slack[1] - series.slack[0]
    first = Parameter(f"the start of run {series.name}", 0.0, "s")
    return Unknown(first, scale, (series.slack[0] / scale, series.slack[1] / scale), series.name)


@dataclass(frozen=True)
class TrialProblem:
    """A problem, and where each of the records' readings lies among its own."""

    problem: Problem
    picks: tuple[tuple[int, int, Indices, float], ...]  # run, row, readings, and units per kelvin

    def rises(self, by_run: Sequence[Array]) -> Array:
        """Return arrays by sensor and reading as one vector, in the order of the readings."""
        parts = [by_run[run][..., row, at] / scale for run, row, at, scale in self.picks]
        return np.concatenate(parts, axis=-1)

    def initial(self) -> Array:
        levels = [run.initial_temperature for run in self.problem.schedules]
        return np.concatenate([np.full(len(at), levels[run]) for run, _, at, _ in self.picks])


@dataclass(frozen=True)
class Trials:
    """A case whose runs are the series', and its unknowns."""

    table: Mapping[str, Any]
    series: Sequence[TimeSeries]
    unknowns: Sequence[Unknown]

    def case(self, x: Array) -> Case:
        moved: dict[str, str | float] = {}
        for one, at in zip(self.unknowns, x, strict=True):
            if one.run is None and (at or one.bounds != (0.0, 0.0)):
                moved |= one.overrides(one.value(at))
        return Case(**with_overrides(self.table, moved))

    def delays(self, x: Array) -> dict[str, float]:
        pairs = zip(self.unknowns, x, strict=True)
        return {one.run: one.value(at) for one, at in pairs if one.run and not one.face}

    @cached_property
    def stated(self) -> Problem:
        return lower(Case(**self.table))

    def __call__(self, x: Array) -> TrialProblem:
        problem, delays = lower(self.case(x)), self.delays(x)
        hidden = {
            (u.run, u.face, u.first.unit): u.value(at)
            for u, at in zip(self.unknowns, x, strict=True)
        }
        numbers = {run.name: number for number, run in enumerate(problem.schedules)}
        sensors, faces = [probe.name for probe in problem.probes], problem.assembly.faces
        sensors += [power_channel(heater.name) for heater in problem.schedules[0].heaters]
        schedules, picks = [], []
        for index, series in enumerate(self.series):
            number, delay = numbers[series.name], delays.get(series.name, 0.0)
            logged = _with_logged_power(problem, problem.schedules[number], series)
            for face, log in series.boundaries.items():
                offset, lag = (hidden.get((series.name, face, unit), 0.0) for unit in "Ks")
                stated = self.stated.schedules[number]
                logged = driven(logged, stated, faces, log, delay - lag, offset)
            schedule, places = sampled(logged, series, delay)
            schedules.append(schedule)
            for name, values in series.temperatures.items():
                own = places[~np.isnan(values)]
                picks.append((index, sensors.index(name), own, series.per_kelvin(name)))
        return TrialProblem(replace(problem, schedules=tuple(schedules)), tuple(picks))

    def allows(self, x: Array) -> bool:
        try:
            self.case(x)
        except InputError:
            return False
        return True


def _with_logged_power(problem: Problem, schedule: Schedule, series: TimeSeries) -> Schedule:
    steps = list(schedule.steps)
    for index, shape in series.power_shapes.items():
        step, heated = steps[index], problem.assembly.members(series.layer or "")
        heating = (
            shape.scaled(mean_of(signal, step.duration)) if body in heated else signal
            for body, signal in enumerate(step.heating)
        )
        steps[index] = replace(step, heating=tuple(heating))
    return replace(schedule, steps=tuple(steps))
