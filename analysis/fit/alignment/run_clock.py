"""A log onto a run's clock: its start, its stages, and the run as it really went."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from heatcell.analysis.fit.alignment import controlled, levels, plateau, power
from heatcell.analysis.fit.alignment.baseline import baseline_of, noise_before
from heatcell.analysis.fit.alignment.boundaries import faces_of, logged_face
from heatcell.analysis.fit.alignment.onset import Expected
from heatcell.analysis.fit.alignment.scatter import Mask, despiked
from heatcell.analysis.fit.alignment.series import (
    BY_TIME,
    Conversion,
    Indices,
    TimeSeries,
    typical_step,
)
from heatcell.analysis.fit.alignment.start import Start, start_of
from heatcell.analysis.fit.options import Span
from heatcell.analysis.records.reading import Log
from heatcell.cells.case.runs import Run, clock_time
from heatcell.cells.case.sensors import Sensor
from heatcell.cells.errors import InputError
from heatcell.cells.problem.signals import Array, Signal


def align(
    run: Run,
    faces: tuple[str, ...],
    log: Log,
    start: float | None,
    excluded: Sequence[Span],
    expected: Expected,
    others: Mapping[str, str],
    sensors: Mapping[str, Sensor],
) -> tuple[Run, TimeSeries]:
    """Return the run with the logged power and durations, and its readings on its clock.

    `others` has the unit of each channel that is no absolute temperature.
    """
    log, conversions = controlled.among_temperatures(log, others, run.initial_temperature)
    expected = partial(_converted, expected, conversions)
    log, scales = _usable(log, run, expected)
    smooth = {name: despiked(values) for name, values in log.temperatures.items()}
    notes, warnings = list(log.notes), list(log.losses)
    stage = _stage_column(run, log)
    time = _clock(run, log, stage)
    if log.time is None and clock_time(run):
        warnings.append(
            f"it has no time, so its rows are taken to be runs.{run.name}.interval apart "
            f"({run.interval:g} s); if they are not, correct that, or give --time"
        )
    layer = log.power.layer if log.power else ""
    logged = None
    if log.power and clock_time(run) and any(power.is_on(one, layer) for one in run.stages):
        logged = power.heater(time, log.power.channel.values, smooth)

    if start is None:
        begin = start_of(run, replace(log, temperatures=smooth), time, stage, logged, expected)
    else:
        begin = Start(start, "as given")
    time, pinned = _pinned(run, time - begin.time, stage, smooth)
    shapes: dict[int, Signal] = {}
    if log.power and logged:
        logged = replace(logged, time=logged.time - begin.time)
        stated = run
        if power.is_switched(run, layer):
            run = power.retimed(run, layer, logged.switches(power.briefest(run)), float(time[-1]))
        run, shapes = power.powered(run, layer, logged, log.power.dimension)
        notes += _power_notes(stated, run, layer)
    if log.power:
        run = power.steady(run, log.power, pinned)
    run, inputs = controlled.with_logged_powers(run, sensors, log.temperatures, conversions, pinned)
    notes += [f"The logged {name} replaces its controller." for name in sorted(inputs)]
    readings = {name: values for name, values in log.temperatures.items() if name not in inputs}

    whole = TimeSeries(
        name=run.name,
        time=time,
        pinned=pinned,
        temperatures=readings,
        counts={name: np.ones(len(time)) for name in readings},
        conversions=conversions,
        start=begin.time,
        slack=begin.slack,
        scales=scales,
        layer=layer or None,
        power_shapes=shapes,
        notes=tuple(notes),
        warnings=tuple(warnings),
    )
    watts = {
        name.partition(".")[2]: log.temperatures[name] - run.initial_temperature for name in inputs
    }
    watts |= {layer: log.power.channel.values} if log.power else {}
    whole = plateau.with_power_errors(whole, watts, pinned)
    series, kept = _within(whole, run, begin, log.is_timer, excluded)
    series = levels.from_initial(levels.with_baselines(series, run), log.rises, run)
    series = _with_boundaries(series, whole.only(kept), kept, run, faces, log)
    doubts = *levels.implausible(series, run), *levels.saturated(series)
    return run, replace(series, warnings=(*series.warnings, *doubts))


def _converted(
    expected: Expected, conversions: Mapping[str, Conversion], time: Array
) -> dict[str, Array]:
    scales = {name: one.per_kelvin for name, one in conversions.items()}
    return {name: rise / scales.get(name, 1.0) for name, rise in expected(time).items()}


def _usable(log: Log, run: Run, expected: Expected) -> tuple[Log, dict[str, tuple[float, str]]]:
    """Return the log's sensors that have a reading, and all its columns in kelvin."""
    usable = {name: v for name, v in log.temperatures.items() if not np.isnan(v).all()}
    if not usable:
        raise InputError(f"has no usable reading in run {log.label}; choose another with --run")
    boundaries = {
        name: replace(one, values=one.values + one.is_rise * run.initial_temperature)
        for name, one in log.boundaries.items()
    }
    return levels.in_kelvin(replace(log, temperatures=usable, boundaries=boundaries), run, expected)


def _within(
    series: TimeSeries, run: Run, begin: Start, is_timer: bool, excluded: Sequence[Span]
) -> tuple[TimeSeries, Mask]:
    """Return the series without the rows that are not to be used, and the rows within the run.

    A boundary acts on the cell in excluded rows too, so those are among the latter.
    """
    time, pinned, end, step = series.time, series.pinned, clock_time(run), series.interval
    notes, warnings = list(series.notes), list(series.warnings)
    late = (pinned == BY_TIME) & (time > end + begin.slack[1] + 1e-3 * min(step, end))
    kept = ~late & (pinned >= BY_TIME)
    if not ((time > 0) | (pinned > 0))[kept].any():
        raise InputError(
            f"no reading falls within runs.{run.name}, which lasts {end:g} s: they are at "
            f"{time[0]:g} s to {time[-1]:g} s; check the time's unit, or give --start"
        )
    if end:
        origin = "on the record's timer" if is_timer else "after the first row"
        baseline = int((kept & (time <= 0) & (pinned <= 0)).sum())
        notes.append(f"Run {run.name} starts at {begin.time:.8g} s {origin}, {begin.why}.")
        notes.append(
            f"It has {baseline:,} reading{'s' * (baseline != 1)} up to the start, and "
            f"{kept.sum() - baseline:,} from then to {time[kept][-1]:.8g} s."
        )
        notes += _gaps(time[kept], step)
    if (unsettled := int((pinned < BY_TIME).sum())) > 0:
        notes.append(f"{unsettled:,} readings before the steady state are left out.")
    if late.any():
        is_most = late.sum() > 10 * (kept & (time > 0)).sum()
        doubt = "check the time's unit, or " if is_most else ""
        warnings.append(
            f"{late.sum():,} of its rows, after the end of runs.{run.name} ({end:g} s), are left "
            f"out; {doubt}lengthen its last stage to use them"
        )
    in_run = kept.copy()
    for span in (one for one in excluded if one.applies_to(run.name)):
        count = int((inside := series.during(span) & kept).sum())
        (notes if count else warnings).append(
            f"{count:,} row{'s are' if count > 1 else ' is'} excluded, {span}."
            if count
            else f"--exclude leaves no row out {span} on the clock of run {run.name}"
        )
        kept &= ~inside
    if not ((time > 0) | (pinned > 0))[kept].any():
        raise InputError(f"--exclude leaves no reading of run {run.name}; exclude less")
    within = series.only(kept)
    left = {name: v for name, v in within.temperatures.items() if not np.isnan(v).all()}
    if not left:
        raise InputError(f"has no usable reading within runs.{run.name}; check the start")
    return replace(within, temperatures=left, notes=tuple(notes), warnings=tuple(warnings)), in_run


def _with_boundaries(
    series: TimeSeries, rows: TimeSeries, kept: Mask, run: Run, faces: tuple[str, ...], log: Log
) -> TimeSeries:
    """Return a series with the logged boundaries. `rows` still has its unsettled beginning."""
    before = levels.baseline_rows(rows, run) & (rows.time >= series.time[0])
    boundaries, baselines, warnings = {}, {}, list(series.warnings)
    for name, channel in log.boundaries.items():
        values = channel.values[kept]
        own = faces_of(name, run, faces)
        boundaries[name], doubts = logged_face(own, rows.time, values, rows.pinned, len(run.stages))
        warnings += [f"the temperature of {name} {doubt}" for doubt in doubts]
        noise = noise_before(values[before], values)
        if found := baseline_of(rows.time[before], values[before], noise):
            baselines[name] = found
    series = replace(series, boundaries=boundaries, warnings=tuple(warnings))
    return levels.with_levelled_boundaries(series, baselines, run)


def _stage_column(run: Run, log: Log) -> Indices | None:
    """Return the column `stage`, if it counts this run's stages."""
    stage = log.stage
    if stage is None or not np.isin(stage, range(len(run.stages) + 1)).all():
        return None
    return stage.astype(np.int64) if (np.diff(stage) >= 0).all() and stage[-1] else None


def _clock(run: Run, log: Log, stage: Indices | None) -> Array:
    """Return the log's times, those of a calendar from its first row, without their rounding."""
    if not clock_time(run):
        return np.zeros(len(next(iter(log.temperatures.values()))))
    if log.time is None:
        count = len(next(iter(log.temperatures.values())))
        return np.arange(count, dtype=np.float64) * (run.interval or 0.0)
    time = log.time if log.is_timer else log.time - log.time[0]
    if (step := typical_step(time)) == math.inf:
        raise InputError("all its readings have the same time; name the right column with --time")
    if stage is None and (np.diff(time) == 0).mean() > 0.2:
        raise InputError(
            f"many rows share their time, which counts in steps of {step:g} s; "
            "export it with more digits, or name a finer column with --time"
        )
    step = float(f"{step:.3g}")
    even = np.round(time / step) * step  # 0.0166667 min is meant to be 1 s
    off = even - time
    # Rounding scatters about the grid. A step that is really another runs away from it.
    trend = float(np.polynomial.Polynomial.fit(time, off, 1).convert().deriv()(0.0))
    is_rounding = abs(trend) < 2e-5 or abs(trend) * np.ptp(time) < 2 * np.std(off - trend * time)
    return even if np.abs(off).max() < 5e-3 * step and is_rounding else time


def _pinned(
    run: Run, time: Array, stage: Indices | None, temperatures: Mapping[str, Array]
) -> tuple[Array, Indices]:
    """Return the times, on which steady stages take none, and the readings that belong to those."""
    steady = [k + 1 for k, one in enumerate(run.stages) if one.duration == math.inf]
    if not steady:
        return time, np.full(len(time), BY_TIME)
    if stage is None:
        count = len(run.stages)
        if steady == [1]:
            stage = np.where(time <= 0, 1, 2)
        elif not clock_time(run) and len(time) in (count, count + 1):
            stage = np.arange(count + 1)[-len(time) :]
        else:
            raise InputError(
                f"runs.{run.name} has steady stages, and nothing says which rows belong to them; "
                "add a column 'stage' with each row's stage from 1, and 0 before the first"
            )
    time, pinned = time.copy(), np.where(np.isin(stage, [0, *steady]), stage, BY_TIME)
    for number in steady:
        if len(rows := np.flatnonzero(stage == number)):
            clock = sum(one.duration for one in run.stages[:number] if one.duration < math.inf)
            time[rows[-1] + 1 :] -= time[rows[-1]] - clock
            time[rows] = clock
            settled = max(plateau.settled_from(values[rows]) for values in temperatures.values())
            pinned[rows[:settled]] = BY_TIME - 1
    time[stage == 0] = 0.0
    return time, pinned


def _gaps(time: Array, step: float) -> list[str]:
    steps = np.diff(time)
    # Against the steps on either side, so that a logger may slow down as the run goes on.
    around = np.maximum(np.r_[step, steps[:-1]], np.r_[steps[1:], step]) if len(steps) else steps
    gaps = np.flatnonzero(steps > 3 * np.maximum(around, np.quantile(np.r_[steps, 0.0], 0.95)))
    if not len(gaps):
        return []
    longest = gaps[np.argmax(steps[gaps])]
    return [
        f"It has {len(gaps):,} gap{'s' * (len(gaps) > 1)}, the longest from "
        f"{time[longest]:.8g} s to {time[longest + 1]:.8g} s."
    ]


def _power_notes(stated: Run, run: Run, layer: str) -> list[str]:
    parts = []
    for stage in run.stages[:6]:
        given = stage.power[layer] if power.is_on(stage, layer) else None
        if stage.duration < math.inf:
            mean = given and power.mean_of(given.over(stage.duration), stage.duration)
            level = f"{mean:.6g} {given.dimension.unit}" if given else "off"
            parts.append(f"{level} for {stage.duration:.8g} s")
    same = [one.duration for one in stated.stages] == [one.duration for one in run.stages]
    more = ", …" * (len(run.stages) > 6)
    return [
        f"The logged power replaces the case's{' and its durations' * (not same)}: "
        f"{', then '.join(parts)}{more}."
    ]
