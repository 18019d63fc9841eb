"""A run's readings on the case's clock, and the schedule that is read at just those times."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from heatcell.analysis.fit.alignment.baseline import Baseline
from heatcell.analysis.fit.alignment.boundaries import LoggedFace
from heatcell.analysis.fit.alignment.scatter import Mask, noise_of, strays
from heatcell.analysis.fit.options import Span
from heatcell.cells.problem.problem import Schedule
from heatcell.cells.problem.signals import Array, Signal

type Indices = NDArray[np.int64]

BY_TIME = -1
_MOST_ROWS = 3000  # beyond this, the model is fitted to means over short intervals
_ROUNDING = 1e-6  # of the interval


@dataclass(frozen=True)
class LevelError:
    """An error that a sensor's rows share: those of a steady stage, or with 0 of the baseline."""

    sensor: str
    stage: int
    cause: Literal["rounding", "approach", "wander"]
    size: float  # K, as a standard uncertainty

    def name(self, run: str) -> str:
        part = f"stage {self.stage}" if self.stage else "the baseline"
        return f"the {self.cause} of {self.sensor} in {part} of run {run}"


@dataclass(frozen=True)
class PowerError:
    """What the mean of a power that is logged in a steady stage may be off by."""

    layer: str
    stage: int
    share: float  # a standard uncertainty, as a fraction of that mean
    is_settling: bool


@dataclass(frozen=True)
class Conversion:
    """How a channel that is no temperature stands among them: see `controlled`."""

    per_kelvin: float
    unit: str


@dataclass(frozen=True, eq=False)
class TimeSeries:
    """The record of one run."""

    name: str
    time: Array
    pinned: Indices  # the steady stage that a reading belongs to, 0 for the baseline, or BY_TIME
    temperatures: Mapping[str, Array] = field(default_factory=dict)  # NaN for a fault
    counts: Mapping[str, Array] = field(default_factory=dict)  # of the readings in each mean
    file: str = ""
    start: float = 0.0  # where the run's zero lies on the record's own clock
    slack: tuple[float, float] = (0.0, 0.0)  # how much earlier or later it may really be
    baselines: Mapping[str, Baseline] = field(default_factory=dict)  # of the sensors that have one
    baseline_end: float = 0.0  # later readings may already show the run
    was_settling: bool = False  # whether readings before the baseline had to be left out
    scales: Mapping[str, tuple[float, str]] = field(default_factory=dict)  # see `in_kelvin`
    conversions: Mapping[str, Conversion] = field(default_factory=dict)  # of other units
    layer: str | None = None  # the one whose power is logged
    power_shapes: Mapping[int, Signal] = field(default_factory=dict)  # by step, over its mean
    boundaries: Mapping[str, LoggedFace] = field(default_factory=dict)
    level_errors: tuple[LevelError, ...] = ()
    power_errors: tuple[PowerError, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def interval(self) -> float:
        return typical_step(self.time[self.pinned == BY_TIME])

    def per_kelvin(self, channel: str) -> float:
        return self.conversions[channel].per_kelvin if channel in self.conversions else 1.0

    def stages(self, schedule: Schedule, delay: float = 0.0) -> Indices:
        """Return each reading's stage from 1, or 0 before the first. The last goes on for ever."""
        timed = np.array([k for k, step in enumerate(schedule.steps) if not step.is_steady])
        if not len(timed):
            return self.pinned
        time = self.time - delay - _ROUNDING * min(self.interval, schedule.starts()[-1])
        within = timed[np.searchsorted(schedule.starts()[timed[:-1] + 1], time)] + 1
        return np.where(self.pinned == BY_TIME, np.where(time > 0, within, timed[0]), self.pinned)

    def during(self, span: Span) -> Mask:
        """Return the timed rows within a span, ends included."""
        margin = 1e-3 * self.interval if self.interval < math.inf else 0.0
        inside = (self.time >= span.first - margin) & (self.time <= span.last + margin)
        return np.asarray(inside & (self.pinned == BY_TIME))

    def without(self, faults: Mapping[str, Mask]) -> "TimeSeries":
        """Return the series with some of each sensor's readings taken for faults."""
        kept = {
            name: np.where(faults[name], np.nan, values) if name in faults else values
            for name, values in self.temperatures.items()
        }
        return replace(self, temperatures=kept)

    def only(self, rows: Mask) -> "TimeSeries":
        return replace(
            self,
            time=self.time[rows],
            pinned=self.pinned[rows],
            temperatures={name: values[rows] for name, values in self.temperatures.items()},
            counts={name: values[rows] for name, values in self.counts.items()},
        )


@dataclass(frozen=True)
class Sampled(Schedule):
    """A schedule whose readings are a record's."""

    times: tuple[Array, ...] = field(default=(), compare=False)  # by step

    def reading_times(self) -> list[Array]:
        return list(self.times)

    def shortest_time(self) -> float:
        # A reading that happens to fall just after a switch shows nothing that needs a finer mesh.
        durations = (step.duration for step in self.steps)
        return max(super().shortest_time(), min(self.interval / 2, *durations))


def sampled(schedule: Schedule, series: TimeSeries, delay: float = 0.0) -> tuple[Sampled, Indices]:
    """Return the schedule read at a series' times, and each reading's place among its readings."""
    stage, time, starts = series.stages(schedule, delay), series.time - delay, schedule.starts()
    times, places, count = [], np.zeros(len(time), dtype=np.int64), 1
    for k, step in enumerate(schedule.steps):
        own = stage == k + 1
        at, place = np.unique(starts[k] if step.is_steady else time[own], return_inverse=True)
        places[own] = count + place.ravel()
        times.append(at)
        count += len(at)
    *steps, last = schedule.steps
    if not last.is_steady and len(times[-1]):
        last = replace(last, duration=max(last.duration, float(times[-1][-1] - starts[-2])))
    interval = series.interval if starts[-1] else math.inf
    same = schedule.heaters, schedule.drift, tuple(times)
    return Sampled(
        schedule.name, schedule.initial_temperature, interval, (*steps, last), *same
    ), places


def spikes_of_long(series: TimeSeries, schedule: Schedule) -> dict[str, Mask]:
    """Return the spikes of a series that is to be thinned, as its means would hide them."""
    if len(series.time) <= _MOST_ROWS:
        return {}
    switches = np.flatnonzero(np.diff(series.stages(schedule)))
    result = {}
    for name, values in series.temperatures.items():
        known, result[name] = ~np.isnan(values), np.zeros(len(values), dtype=bool)
        result[name][known] = strays(values[known], noise_of(values), 3)
        result[name][np.clip(switches[:, None] + np.arange(-1, 4), 0, len(values) - 1)] = False
    return result


def thinned(series: TimeSeries, schedule: Schedule) -> tuple[TimeSeries, Indices]:
    """Return a long series as means over intervals too short for the curve to bend in them.

    With it comes the number of rows in each mean.
    """
    if len(series.time) <= _MOST_ROWS:
        return series, np.ones(len(series.time), dtype=np.int64)
    stage = series.stages(schedule)
    age = np.maximum(series.time - schedule.starts()[np.maximum(stage - 1, 0)], 1e-300)
    periods = (signal.period for step in schedule.steps for signal in step.signals)
    width = min(float(np.ptp(series.time)) / (_MOST_ROWS / 2), min(periods) / 100) or 1.0
    young = (series.time > 0) & (age < 100 * width)  # where 1 % of the age is shorter still
    cell = np.where(young, np.floor(100 * np.log(age)), np.floor(series.time / width))
    cell = np.where(series.pinned == BY_TIME, cell, np.arange(len(cell)) // 10)
    firsts = np.flatnonzero(np.r_[True, (np.diff(cell) != 0) | (np.diff(stage) != 0)])
    sizes = np.diff(np.r_[firsts, len(cell)])

    def mean(values: Array) -> Array:
        return np.asarray(np.add.reduceat(values, firsts) / sizes)

    time = mean(series.time)
    temperatures, counts = {}, {}
    for name, values in series.temperatures.items():
        known = ~np.isnan(values)
        counts[name] = np.add.reduceat(known.astype(float), firsts)
        # Filling the faults keeps each mean at the middle of its interval.
        filled = np.where(known, values, np.interp(series.time, series.time[known], values[known]))
        temperatures[name] = np.where(counts[name] > 0, mean(filled), np.nan)
    note = f"The model is fitted to {len(time):,} means of its {len(cell):,} readings."
    means = replace(
        series,
        time=time,
        pinned=series.pinned[firsts],
        temperatures=temperatures,
        counts=counts,
        notes=(*series.notes, note),
    )
    return means, sizes


def typical_step(time: Array) -> float:
    steps = np.diff(time)
    return float(np.median(steps[steps > 0])) if (steps > 0).any() else math.inf
