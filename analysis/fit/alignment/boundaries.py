"""A logged temperature as the held or ambient temperature of a face."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import interpolate

from heatcell.analysis.fit.alignment.scatter import despiked, last_digit, noise_of, scatter, wander
from heatcell.cells.case.runs import Boundary, Run, entry_for
from heatcell.cells.errors import InputError, suggest
from heatcell.cells.problem.problem import Schedule
from heatcell.cells.problem.signals import Array, Signal
from heatcell.cells.tables import FrozenDict, changed

_MOST_KNOTS = 1200  # of the polygon that the model follows


@dataclass(frozen=True, eq=False)
class LoggedFace:
    """A face's temperature in kelvin, on the run's clock."""

    faces: tuple[str, ...]  # several, if it was logged for `outer`
    time: Array
    values: Array
    steady: Mapping[int, float]  # the mean in each steady stage, by its index from 0
    noise: float  # of one reading
    mean_error: float  # the standard uncertainty of a mean that the formula takes
    level_error: float  # and that of its level, from its rounding, wander and baseline
    slack: float  # s by which a step between two of its rows may be earlier or later; else 0

    def lowered(self, by: float, level_error: float) -> "LoggedFace":
        steady = {index: mean - by for index, mean in self.steady.items()}
        return replace(
            self,
            values=self.values - by,
            steady=steady,
            level_error=math.hypot(self.level_error, level_error),
        )


def faces_of(name: str, run: Run, faces: tuple[str, ...]) -> tuple[str, ...]:
    """Return the faces that a name stands for, or say why none of them has a temperature."""
    if name not in (*faces, "outer"):
        known = dict.fromkeys((*faces, "outer"))
        raise InputError(f"--boundary {name}: this cell has no such face; {suggest(name, known)}")
    named = {*run.boundary, *(face for stage in run.stages for face in stage.boundary)}
    rest = [face for face in faces if face != "inner" and (face == "outer" or face not in named)]
    own = tuple(rest) if name == "outer" else (name,)
    laws = (_law(run, stage, face) for stage in range(len(run.stages)) for face in own)
    if not any(law.temperature or law.ambient for law in laws):
        raise InputError(
            f"--boundary {name}: in runs.{run.name} that face is neither held nor has an ambient; "
            f"give boundary.{name} a temperature, or an h and an ambient, with any first value"
        )
    return own


def logged_face(
    faces: tuple[str, ...], time: Array, values: Array, stage: NDArray[np.int64], stages: int
) -> tuple[LoggedFace, list[str]]:
    """Return a column as a polygon, and what the user should know of it.

    `stage` has each row's steady stage from 1, or less. `stages` is how many the run has.
    """
    known, end = ~np.isnan(values), float(time[-1])
    if not known.any():
        raise InputError(f"the temperature of {faces[0]} has no usable value in this run")
    # Two readings that agree may be a real pulse, which the cell then feels.
    time, raw, stage = time[known], values[known], stage[known]
    values, noise = despiked(raw, longest=1), noise_of(raw)
    numbers, counts = np.unique(stage[stage > 0], return_counts=True)
    steady = {int(n) - 1: float(values[stage == n].mean()) for n in numbers}
    fewest = min(counts, default=max((time > 0).sum() / (2 * stages), 1))
    moments, where = np.unique(time, return_inverse=True)
    means = np.bincount(where, values) / np.bincount(where)
    corners, levels, slack = _sharpened(*_polygon(moments, means), noise)
    step = last_digit(raw)
    shared = step / 12**0.5 if len(raw) > 1 and scatter(raw) < 0.5 * step else 0.0
    shared = max([shared, *(wander(values[stage == n]) for n in numbers)])
    logged = LoggedFace(
        faces, corners, levels, steady, noise, noise / math.sqrt(fewest), shared, slack
    )
    doubts = list(_holes(moments, end))
    if len(spikes := time[values != raw]):
        count = "a lone spike" if len(spikes) == 1 else f"{len(spikes):,} lone spikes"
        doubts.append(f"has {count}, which the model bridges, first at {spikes[0]:.8g} s")
    if len(pulses := time[despiked(values) != values]):
        doubts.append(
            f"jumps for two or three rows at {pulses[0]:.8g} s, which the model follows; if that "
            "is a fault, leave those lines out with --exclude"
        )
    return logged, doubts


def _sharpened(time: Array, values: Array, noise: float) -> tuple[Array, Array, float]:
    """Return a polygon whose jumps are steps in the middle of their intervals, and their slack."""
    rises = np.pad(np.abs(np.diff(values)), 1)
    is_jump = rises[1:-1] > np.maximum(5 * np.maximum(rises[:-2], rises[2:]), 20 * noise + 1e-6)
    at = np.flatnonzero(is_jump & (time[1:] > 0))
    middle, half = (time[at] + time[at + 1]) / 2, (time[at + 1] - time[at]) / 2
    where, ends = np.r_[at, at] + 1, np.r_[middle - half / 100, middle + half / 100]
    levels = np.insert(values, where, np.r_[values[at], values[at + 1]])
    return np.insert(time, where, ends), levels, float(half.min()) if len(at) else 0.0


def _holes(time: Array, end: float) -> Iterator[str]:
    """Yield where a run goes on without a log, so that the model has to guess it."""
    steps = np.diff(time)
    usual = float(np.quantile(steps, 0.9)) if len(steps) else 0.0
    guess = "so the answer holds only if it did not change"
    if time[0] > 1.5 * usual:
        yield f"is logged only from {time[0]:.8g} s on, {guess} before"
    if end - time[-1] > 4 * usual:
        yield f"is logged only up to {time[-1]:.8g} s, {guess} afterwards"
    if len(gaps := np.flatnonzero((steps > 4 * usual) & (time[1:] > 0))):
        first = gaps[steps[gaps].argmax()]
        yield (
            f"is not logged from {time[first]:.8g} s to {time[first + 1]:.8g} s, so the answer "
            "holds only if it ran straight there"
        )


def driven(
    schedule: Schedule,
    stated: Schedule,
    faces: tuple[str, ...],
    logged: LoggedFace,
    delay: float,
    offset: float,
) -> Schedule:
    """Return a schedule whose faces follow a log.

    `delay` is where the run starts on the log's clock, and `offset` is added to the log.
    What a trial has added to the `stated` temperature is added to the log too, so that freeing
    that temperature, or giving it an uncertainty, does the same for the thermometer's error.
    """
    steps, starts = list(schedule.steps), schedule.starts() + delay
    for k, step in enumerate(schedule.steps):
        conditions = list(step.conditions)
        for index in (faces.index(face) for face in logged.faces):
            if not conditions[index].conductance:
                continue
            first = stated.steps[k].conditions[index].drive.values[0]
            added = offset + conditions[index].drive.values[0] - first
            signal = _over(logged, k, step.is_steady, float(starts[k]), float(starts[k + 1]))
            conditions[index] = replace(conditions[index], drive=signal.scaled(1.0, added))
        steps[k] = replace(step, conditions=tuple(conditions))
    return replace(schedule, steps=tuple(steps))


def with_means(run: Run, stated: Run, logged: LoggedFace) -> Run:
    """Return the run as a formula takes it: with the log's mean over each stage's second half.

    A ramp or a sine stays as it is stated. What `run` adds to `stated` is added to the log.
    """
    stages, start = list(run.stages), 0.0
    for k, stage in enumerate(run.stages):
        is_steady = stage.duration == math.inf
        length = 0.0 if is_steady else stage.duration
        signal = _over(logged, k, is_steady, start, start + length)
        mean = float(signal(np.linspace(length / 2, length, 1000)).mean())
        laws = dict(stage.boundary)
        for face in logged.faces:
            law, first = _law(run, k, face), _law(stated, k, face)
            key = "temperature" if law.temperature else "ambient"
            if (drive := getattr(law, key)) and drive.form == "constant":
                level = mean + drive.signal.values[0] - getattr(first, key).signal.values[0]
                laws[face] = changed(law, **{key: replace(drive, signal=Signal.constant(level))})
        stages[k], start = changed(stage, boundary=FrozenDict(laws)), start + length
    return changed(run, stages=tuple(stages))


def _law(run: Run, stage: int, face: str) -> Boundary:
    own = entry_for(run.stages[stage].boundary, face)
    return own or entry_for(run.boundary, face) or Boundary.model_construct()


def _over(logged: LoggedFace, index: int, is_steady: bool, start: float, end: float) -> Signal:
    if is_steady:
        at_start = float(np.interp(start, logged.time, logged.values))
        return Signal.constant(logged.steady.get(index, at_start))
    margin = 1e-9 * (end - start)
    inside = logged.time[(logged.time > start + margin) & (logged.time < end - margin)]
    times = np.r_[start, inside, end]
    values = np.asarray(np.interp(times, logged.time, logged.values))
    return Signal(tuple((times - start).tolist()), tuple(values.tolist()))


def _polygon(time: Array, values: Array) -> tuple[Array, Array]:
    """Return a least-squares polygon, with more corners where the log bends."""
    if len(time) <= _MOST_KNOTS:
        return time, values
    knots = np.unique(np.linspace(0, len(time) - 1, _MOST_KNOTS // 2).astype(int))
    for _ in range(6):
        away = np.abs(values - np.interp(time, time[knots], values[knots]))
        worst = np.array([first + away[first:last].argmax() for first, last in pairwise(knots)])
        knots = np.union1d(knots, worst[np.argsort(away[worst])[-_MOST_KNOTS // 12 :]])
    corners = time[knots]
    spline = interpolate.make_lsq_spline(time, values, np.r_[time[0], corners, time[-1]], k=1)
    return corners, spline(corners)
