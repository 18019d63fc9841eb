"""All the records' readings as one vector, and the curves that it is made of."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from heatcell.analysis.case import Case
from heatcell.analysis.fit.alignment.baseline import FARTHEST
from heatcell.analysis.fit.alignment.levels import baseline_rows
from heatcell.analysis.fit.alignment.scatter import Mask, resolution, scatter
from heatcell.analysis.fit.alignment.series import BY_TIME, Conversion, Indices, TimeSeries
from heatcell.analysis.fit.options import Span
from heatcell.cells.case.sensors import Sensor
from heatcell.cells.errors import InputError
from heatcell.cells.problem.problem import Schedule, Step
from heatcell.cells.problem.signals import Array


@dataclass(frozen=True)
class SensorCurve:
    """One sensor in one run."""

    run: str
    sensor: str
    rows: slice
    stated_noise: float  # K; 0 if the case has none
    resolution: float  # K, as the readings show it; 0 if they show none
    is_rounded: bool  # whether its noise is too small to stir the last digit
    has_baseline: bool
    slope: float  # K/s, of its baseline; 0 unless that shows one
    before: float  # s: the length of its baseline
    is_near: bool  # whether the run is short enough, and its baseline settled, to carry that slope
    is_unscaled: bool  # whether it is a signal of unknown gain
    is_driven: bool  # whether its run logs a boundary
    conversion: Conversion | None = None  # unless it is an absolute temperature

    def __str__(self) -> str:
        return f"{self.sensor} in run {self.run}"


@dataclass(frozen=True)
class ReadingVector:
    """Each array has an entry for every reading, curve after curve."""

    curves: tuple[SensorCurve, ...]
    values: Array
    initial: Array  # its run's initial temperature, as stated
    time: Array
    age: Array  # since its stage began
    stage: Indices
    counts: Array  # of the readings in each mean
    driven: Array  # K: at worst, what reaches it of the noise of the logged boundaries
    is_timed: Mask
    is_baseline: Mask
    is_wanted: Mask  # inside the user's window, or not subject to it


def stated_noise(sensor: Sensor) -> float:
    return float(np.hypot(sensor.noise or 0.0, (sensor.resolution or 0.0) / 12**0.5))


def readings_of(
    case: Case,
    records: Sequence[TimeSeries],
    whole: Mapping[str, TimeSeries],
    schedules: Mapping[str, Schedule],
    windows: Sequence[Span],
) -> ReadingVector:
    """Return the readings of some series without the faults. `whole` has them before thinning."""
    curves: list[SensorCurve] = []
    parts, runs = [], {run.name: run for run in case.runs}
    for series in records:
        schedule = schedules[series.name]
        stage, timed = series.stages(schedule), series.pinned == BY_TIME
        before = baseline_rows(series, runs[series.name])
        if _is_at_rest(schedule.steps[0]) and not series.boundaries:
            before |= series.pinned == 1
        columns = (
            np.full(len(stage), schedule.initial_temperature),
            series.time,
            series.time - schedule.starts()[np.maximum(stage - 1, 0)],
            stage,
        )
        flags = timed, before, before | ~timed | _inside(series, windows)
        logged = max((one.noise for one in series.boundaries.values()), default=0.0)
        for sensor, values in series.temperatures.items():
            known = ~np.isnan(values)
            first = curves[-1].rows.stop if curves else 0
            rows = slice(first, first + int(known.sum()))
            raw = whole[series.name].temperatures[sensor]
            curves.append(_curve(case, series, sensor, rows, bool(before[known].any()), raw))
            if not (flags[-1] & ~before)[known].any() and (~before)[known].any():
                raise InputError(f"--window holds no reading of {curves[-1]}; widen it")
            # Rounding errors that no noise stirs are alike, so a mean of them is no better.
            counts = np.minimum(series.counts[sensor], 1 if curves[-1].is_rounded else np.inf)
            driven = ~before * logged * np.sqrt(len(series.temperatures) / np.maximum(counts, 1))
            parts.append([one[known] for one in (values, *columns, counts, driven, *flags)])
    joined: list[Any] = [np.concatenate(own) for own in zip(*parts, strict=True)]
    return ReadingVector(tuple(curves), *joined)


def _curve(
    case: Case, series: TimeSeries, sensor: str, rows: slice, has_baseline: bool, raw: Array
) -> SensorCurve:
    baseline, is_unscaled = series.baselines.get(sensor), sensor in series.scales
    stated, scale = case.sensors.get(sensor), series.per_kelvin(sensor)
    stated = Sensor.model_construct() if is_unscaled or stated is None else stated
    step = resolution(raw) or (stated.resolution or 0.0) / scale
    reach = FARTHEST * baseline.length if baseline and not series.was_settling else 0.0
    return SensorCurve(
        run=series.name,
        sensor=sensor,
        rows=rows,
        stated_noise=stated_noise(stated) / scale,
        resolution=step,
        is_rounded=scatter(raw) < 0.5 * step,
        has_baseline=has_baseline,
        slope=baseline.slope if baseline else 0.0,
        before=baseline.length if baseline else 0.0,
        is_near=bool(series.time[-1] <= reach),
        is_unscaled=is_unscaled,
        is_driven=bool(series.boundaries),
        conversion=series.conversions.get(sensor),
    )


def _inside(series: TimeSeries, windows: Sequence[Span]) -> Mask:
    own = [one for one in windows if one.applies_to(series.name)]
    timed = (series.pinned == BY_TIME) & (series.time > 0)
    if not own or not timed.any():
        return np.ones(len(series.time), dtype=bool)
    inside: Mask = np.any([series.during(one) for one in own], axis=0)
    if not (inside & timed).any():
        raise InputError(
            f"--window holds no reading of run {series.name}, which has them from "
            f"{series.time[timed][0]:g} s to {series.time[timed][-1]:g} s on its own clock"
        )
    return inside


def _is_at_rest(step: Step) -> bool:
    """Return whether a steady stage leaves the cell at one temperature, as a baseline does."""
    levels = {law.drive for law in step.conditions if law.conductance}
    fluxes = [law.drive for law in step.conditions if not law.conductance]
    is_idle = all(signal.is_zero for signal in (*step.heating, *fluxes))
    return step.is_steady and is_idle and not step.loops and len(levels) == 1
