"""When a run starts, judged by the temperatures alone."""

from collections.abc import Callable, Mapping

import numpy as np

from heatcell.analysis.fit.alignment.scatter import scatter
from heatcell.analysis.fit.alignment.series import typical_step
from heatcell.cells.problem.signals import Array

type Expected = Callable[[Array], Mapping[str, Array]]  # the case's rises at times, by sensor

_SHARP = 10.0  # noises, within one interval


def liveliest(temperatures: Mapping[str, Array]) -> tuple[str, float]:
    """Return the sensor that moves most, and its noise."""
    ranges = {name: float(np.nanmax(v) - np.nanmin(v)) for name, v in temperatures.items()}
    name = max(ranges, key=ranges.__getitem__)
    return name, max(scatter(temperatures[name]), 1e-4 * ranges[name], 1e-12)


def found_start(
    time: Array, temperatures: Mapping[str, Array], duration: float, expected: Expected
) -> tuple[float, tuple[float, float]] | None:
    """Return the start and its slack, if the readings stay level for longer than the case's do.

    A sensor far from the heater is level for a while in any case, and for how long depends on the
    unknown diffusivity. Then only a much longer wait counts as a baseline, or one by which the
    record outlasts the run's duration.
    """
    name, noise = liveliest(temperatures)
    known = ~np.isnan(temperatures[name])
    time, values = time[known], temperatures[name][known]
    last, step = last_level(time, values, noise), typical_step(time)
    if last == 0:
        return None
    since = np.unique(np.r_[np.arange(200) * step, np.linspace(0, time[-1] - time[0], 400)])
    model = expected(since)[name]
    own = int(np.argmax(np.abs(model - model[0]) > 3 * noise)) - 1
    if own < 0:
        return None
    lag = float(since[own])
    start = float(time[last]) - lag
    if abs(model[own + 1] - model[0]) > _SHARP * noise:
        gap = float(time[last + 1] - time[last])
        return (start, (-step, gap)) if start > step / 2 else None
    wait = start - float(time[0])
    has_room = time[-1] - time[0] > duration + wait / 2  # for a baseline as well as the whole run
    if wait <= (0.3 if has_room else 3) * lag + 3 * step:
        return None
    return start, (-min(3 * lag + 3 * step, wait + step), lag + step)


def last_level(time: Array, values: Array, noise: float) -> int:
    """Return the last reading on the level, or gently drifting, line that a record begins with."""
    away = values - values[0]
    risen, high = (int(np.argmax(np.abs(away) > part * np.abs(away).max())) for part in (0.2, 0.4))
    if risen < 2:
        return 0
    last, slope = risen, 0.0
    for _ in range(20):
        early = slice(0, max(1, int(0.8 * last)))
        slope, level = 0.0, float(np.median(away[early]))
        if early.stop >= 8 and time[early.stop - 1] > time[0]:
            slope, level = np.polyfit(time[early] - time[0], away[early], 1)
        above = np.sign(away[risen]) * (away[:risen] - level - slope * (time[:risen] - time[0]))
        found = int(np.flatnonzero(above < 3 * noise).max(initial=0))
        if found >= last:
            break
        last = found
    last = min(last, risen - 1)
    # In a record that begins after the start, a slow rise can hide in the noise for a while.
    rate = abs(away[high] - away[last]) / max(time[high] - time[last], 1e-300)
    is_level = abs(slope) < 0.1 * rate and rate * (time[last] - time[0]) > 15 * noise
    return last if is_level else 0
