"""A series in kelvin, counted from its baseline: for voltages, signals and logged boundaries."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from heatcell.analysis.fit.alignment.baseline import (
    Baseline,
    baseline_of,
    noise_before,
    settled_from,
)
from heatcell.analysis.fit.alignment.onset import Expected
from heatcell.analysis.fit.alignment.scatter import Mask, clipped, despiked
from heatcell.analysis.fit.alignment.series import BY_TIME, TimeSeries
from heatcell.analysis.records.reading import Log
from heatcell.cells.case.runs import Run, clock_time
from heatcell.cells.problem.signals import Array

APART = 1.0  # K: more than two thermometers in one cell differ by
_FAR = 30.0  # K from the case's initial temperature, which suggests a wrong unit


def in_kelvin(log: Log, run: Run, expected: Expected) -> tuple[Log, dict[str, tuple[float, str]]]:
    """Return a log whose signals of unknown gain are rises of about the size that the case gives.

    With it come each signal's units per kelvin, and its unit. The fit then corrects that gain.
    """
    temperatures, scales = dict(log.temperatures), {}
    rises = expected(np.linspace(0, clock_time(run), 400)) if log.unscaled else {}
    for name in log.unscaled.keys() & temperatures.keys():
        signal = temperatures[name] - temperatures[name][~np.isnan(temperatures[name])][0]
        scale = (_excursion(despiked(signal)) or 1.0) / (_excursion(rises[name]) or 1.0)
        temperatures[name], scales[name] = signal / scale, (scale, log.unscaled[name])
    return replace(log, temperatures=temperatures, rises=log.rises | set(scales)), scales


def baseline_rows(series: TimeSeries, run: Run) -> Mask:
    """Return the rows before the run's first stage."""
    end = series.baseline_end + 1e-6 * min(series.interval, clock_time(run))
    is_timed = (series.pinned == BY_TIME) & (run.stages[0].duration < math.inf)
    return np.asarray((series.pinned == 0) | (is_timed & (series.time <= end)))


def with_baselines(series: TimeSeries, run: Run) -> TimeSeries:
    """Return the series from where it has settled before the start, with what it shows there."""
    if (series.time <= series.slack[0]).any():
        series = replace(series, baseline_end=series.slack[0])
    before = baseline_rows(series, run)
    if not before.any():
        return series
    curves = series.temperatures.items()
    noises = {name: noise_before(values[before], values) for name, values in curves}
    first = max(settled_from(series.time[before], v[before], noises[name]) for name, v in curves)
    kept = ~before | (np.cumsum(before) > first)
    time = series.time[before & kept]
    found = {
        name: baseline_of(time, values[before & kept], noises[name], is_cut=first > 0)
        for name, values in curves
    }
    note = (
        f"The temperature has not settled in the first {first:,} readings, which are left out: "
        f"the baseline is the last {len(time):,} before the start."
    )
    return replace(
        settled := series.only(kept),
        temperatures={n: v for n, v in settled.temperatures.items() if not np.isnan(v).all()},
        baselines={name: one for name, one in found.items() if one},
        was_settling=first > 0,
        notes=(*series.notes, *[note] * (first > 0)),
    )


def from_initial(series: TimeSeries, rises: Collection[str], run: Run) -> TimeSeries:
    """Return a series whose rises count from the run's initial temperature.

    A baseline shows where their zero is. Without one they stay as logged, for the first reading
    may lie anywhere in the run.
    """
    temperatures, baselines = dict(series.temperatures), dict(series.baselines)
    for name in set(rises) & temperatures.keys():
        zero = baselines[name].level if name in baselines else 0.0
        temperatures[name] = temperatures[name] + (run.initial_temperature - zero)
        if name in baselines:
            baselines[name] = replace(baselines[name], level=run.initial_temperature)
    return replace(series, temperatures=temperatures, baselines=baselines)


def with_levelled_boundaries(
    series: TimeSeries, before: Mapping[str, Baseline], run: Run
) -> TimeSeries:
    """Return a series whose logged boundaries count from the case's initial temperature.

    The model starts there, and the sensors' offsets make up the difference from the real start. A
    face that was at the cell's temperature shows that start by its own baseline, `before`. For
    any other face the sensors' baselines show it.
    """
    if not (
        own := [one for name, one in series.baselines.items() if name not in series.conversions]
    ):
        return series
    level = float(np.mean([one.level for one in own]))
    error = math.hypot(*(one.noise / math.sqrt(one.count) for one in own)) / len(own)
    boundaries = {}
    for name, logged in series.boundaries.items():
        zero, doubt, face = level, error, before.get(name)
        if face and is_at_rest(face.level, level, logged.values):
            zero, doubt = face.level, face.noise / math.sqrt(face.count)
        boundaries[name] = logged.lowered(zero - run.initial_temperature, doubt)
    return replace(series, boundaries=boundaries)


def is_at_rest(face: float, cell: float, logged: Array) -> bool:
    """Return whether a face starts at the cell's temperature, but for the thermometers' errors."""
    return abs(face - cell) < min(APART, max(0.2 * float(np.nanmax(np.abs(logged - face))), 0.3))


def implausible(series: TimeSeries, run: Run) -> list[str]:
    """Return a warning for baselines that lie far from the case's start, or from one another."""
    levels = {name: one for name, one in series.baselines.items() if name not in series.conversions}
    offsets = {name: one.level - run.initial_temperature for name, one in levels.items()}
    warnings = [
        f"{name} starts {offset:+.0f} K from runs.{run.name}.initial_temperature; check that "
        "value, the start, and the column and its unit"
        for name, offset in offsets.items()
        if abs(offset) > _FAR
    ]
    order = sorted(offsets, key=offsets.__getitem__)
    if not warnings and order and (gap := offsets[order[-1]] - offsets[order[0]]) > APART:
        warnings.append(
            f"{order[-1]} starts {gap:.2g} K above {order[0]}. That is taken for their offsets; if "
            "the cell was not uniform, begin the run with a stage that makes it so"
        )
    return warnings


def saturated(series: TimeSeries) -> list[str]:
    """Return a warning for each sensor whose readings stop at the end of an instrument's range."""
    sensors = (name for name in series.temperatures if name not in series.conversions)
    times = {name: series.time[clipped(series.temperatures[name])] for name in sensors}
    return [
        f"{name} stays at its extreme, without its noise, in {len(own):,} readings from "
        f"{own[0]:.4g} s to {own[-1]:.4g} s, so the detector or the logger seems saturated and "
        "the results are biased; measure again with less gain or a wider range"
        for name, own in times.items()
        if len(own)
    ]


def _excursion(values: Array) -> float:
    return float(values[np.nanargmax(np.abs(values))])
