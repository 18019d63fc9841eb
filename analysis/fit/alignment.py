"""A log onto a run's clock: its start, its stages, and the run as it really went."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from heatcell.analysis.fit import power
from heatcell.analysis.fit.onset import Expected, found_start
from heatcell.analysis.fit.series import BY_TIME, Indices, Series, scatter, typical_step
from heatcell.analysis.records.reading import Log
from heatcell.cells.errors import InputError
from heatcell.cells.runs import Run, clock_time
from heatcell.cells.signals import Array, Signal

_FAR = 30.0  # K from the case's initial temperature, which suggests a wrong unit


@dataclass(frozen=True)
class _Start:
    time: float
    why: str
    slack: tuple[float, float] = (0.0, 0.0)


def align(
    run: Run, file: str, log: Log, start: float | None, expected: Expected
) -> tuple[Run, Series]:
    """Return the run with the logged power and durations, and its readings on its clock."""
    usable = {name: v for name, v in log.temperatures.items() if not np.isnan(v).all()}
    if not usable:
        raise InputError(f"has no usable reading in run {log.label}; choose another with --run")
    log = replace(log, temperatures=usable)
    notes, warnings = list(log.notes), list(log.losses)
    stage = _stage_column(run, log)
    time = _clock(run, log, stage)
    layer = log.power.layer if log.power else ""
    logged = None
    if log.power and clock_time(run) and any(power.is_on(one, layer) for one in run.stages):
        logged = power.heater(time, log.power.channel.values, usable)

    begin = (
        _start(run, log, time, stage, logged, expected)
        if start is None
        else _Start(start, "as given")
    )
    time, pinned = _pinned(run, time - begin.time, stage, usable)
    shapes: dict[int, Signal] = {}
    if log.power and logged:
        logged = replace(logged, time=logged.time - begin.time)
        stated = run
        if _is_switched(run, layer):
            run = power.retimed(run, layer, logged.switches(power.briefest(run)), float(time[-1]))
        run, shapes = power.powered(run, layer, logged, log.power.dimension)
        notes += _power_notes(stated, run, layer)
    if log.power:
        run = power.steady(run, log.power, pinned)

    end, step = clock_time(run), typical_step(time)
    late = (pinned == BY_TIME) & (time > end + begin.slack[1] + 1e-3 * min(step, end))
    kept = ~late & (pinned >= BY_TIME)
    if not ((time > 0) | (pinned > 0))[kept].any():
        raise InputError(
            f"no reading falls within runs.{run.name}, which lasts {end:g} s: they are at "
            f"{time[0]:g} s to {time[-1]:g} s; check the time's unit, or give --start"
        )
    if end:
        origin = "on the record's timer" if log.is_timer else "after the first row"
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
        warnings.append(
            f"{late.sum():,} of its rows, after the end of runs.{run.name} ({end:g} s), are left "
            "out; lengthen its last stage to use them"
        )

    temperatures = {}
    for name, values in usable.items():
        first = float(values[~np.isnan(values)][0]) - run.initial_temperature
        temperatures[name] = values - first if name in log.rises else values
        if abs(first) > _FAR and name not in log.rises and time[0] <= 0 and pinned[0] <= 0:
            warnings.append(
                f"{name} starts {first:+.0f} K from runs.{run.name}.initial_temperature; "
                "check its column and its unit"
            )
    series = Series(
        name=run.name,
        file=file,
        start=begin.time,
        slack=begin.slack,
        time=time,
        pinned=pinned,
        temperatures=temperatures,
        counts={name: np.ones(len(time)) for name in usable},
        layer=layer or None,
        power_shapes=shapes,
        notes=tuple(notes),
        warnings=tuple(f"record {file}: {warning}" for warning in warnings),
    )
    return run, series.only(kept)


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
        raise InputError("no column is known to be the time; name it, as in --time '1 [s]'")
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
    return even if np.abs(even - time).max() < 5e-3 * step else time


def _is_switched(run: Run, layer: str) -> bool:
    """Return whether the heater is simply on or off; a sine or a ramp passes through zero too."""
    return all(one.power[layer].signal.is_constant for one in run.stages if layer in one.power)


def _start(
    run: Run,
    log: Log,
    time: Array,
    stage: Indices | None,
    logged: power.Heater | None,
    expected: Expected,
) -> _Start:
    if not clock_time(run):
        return _Start(0.0, "")
    leading = next(k for k, one in enumerate(run.stages) if one.duration < math.inf)
    if log.power and logged and _is_switched(run, log.power.layer):
        on = [power.is_on(one, log.power.layer) for one in run.stages]
        switches = logged.switches(power.briefest(run))
        # The first switch with a time on the run's clock: on, or else off after a steady stage.
        index = on.index(True) if not (leading and on[0]) else [*on, False].index(False)
        edges = switches[bool(leading and on[0]) :]
        if edges and edges[0] > -math.inf:
            before = sum(one.duration for one in run.stages[leading:index])
            why = "by the logged power"
            if logged.doubt:
                why += ", whose values are taken to lead up to their rows"
            return _Start(edges[0] - before, why, (0.0, logged.doubt))
    if stage is not None and (stage <= leading).any():
        return _Start(float(time[stage <= leading][-1]), "by the column 'stage'")
    if time[0] < 0:
        return _Start(0.0, "since the times before are negative")
    found = found_start(time, log.temperatures, clock_time(run), expected)
    if found:
        return _Start(found[0], "where the temperature leaves its baseline", found[1])
    if (
        time[0] > 1.5 * (step := typical_step(time))
        and abs(np.ptp(time) - clock_time(run)) < step / 2
    ):
        return _Start(float(time[0]), "since the record from there is just as long as the run")
    return _Start(0.0, "as no baseline is seen before it (or give --start)")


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
            settled = max(_settled(values[rows]) for values in temperatures.values())
            pinned[rows[:settled]] = BY_TIME - 1
    time[stage == 0] = 0.0
    return time, pinned


def _settled(values: Array) -> int:
    """Return the index from which readings scatter about their last level, with a margin."""
    tail = values[-max(1, len(values) // 10) :]
    if np.isnan(tail).all():
        return 0
    noise = scatter(values) if len(values) >= 8 else 0.0
    if len(values) < 8 and np.nanmax(values) - np.nanmin(values) < 0.1:
        return 0
    off = np.flatnonzero(np.abs(values - np.nanmean(tail)) > 4.5 * noise + 1e-9)
    return min((off[-1] + len(values)) // 2 + 1, len(values) - 1) if len(off) else 0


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
