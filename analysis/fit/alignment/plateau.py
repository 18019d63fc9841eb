"""The settled rows of a steady stage, and what their mean may still be off by."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from heatcell.analysis.fit.alignment.scatter import Mask, despiked, last_digit, scatter, wander
from heatcell.analysis.fit.alignment.series import Indices, LevelError, PowerError, TimeSeries
from heatcell.cells.problem.signals import Array

_FEWEST = 8
_SLOWEST = 0.9  # the ratio of one step of an approach to the step before, at most


def settled_from(values: Array) -> int:
    """Return the index from which the mean of the readings has its smallest standard error.

    That is White's marginal standard error rule (Simulation 69, 1997, 323). It drops an approach,
    and keeps cycles and slow noise, over which one must average. At least a quarter is kept.
    """
    known = np.flatnonzero(~np.isnan(values))
    late = (values[known] - values[known[-1:]])[::-1]
    if len(known) < _FEWEST:  # too few for statistics: those that agree with the last
        off = np.flatnonzero(np.abs(late) > 0.1)
        return int(known[-off[0]]) if len(off) else 0
    counts = np.arange(1, len(late) + 1)
    errors = (np.cumsum(late**2) / counts - (np.cumsum(late) / counts) ** 2 + 1e-18) / counts
    fewest = max(len(late) // 4, 3)
    count = fewest + int(np.argmin(errors[fewest - 1 :]))
    # The end of an approach hides in the noise, and would still pull the mean.
    return 0 if count > 0.9 * len(late) else int(known[-max(round(0.7 * count), fewest)])


def with_level_errors(series: TimeSeries, before: Mask, steps: dict[str, float]) -> TimeSeries:
    """Return a series with the errors that all rows of its baseline or a steady stage share.

    `before` marks the baseline, and `steps` has each sensor's stated resolution, or 0.
    """
    errors, warnings = [], list(series.warnings)
    numbers = np.unique(series.pinned[series.pinned > 0]).tolist()
    for sensor, values in series.temperatures.items():
        step = steps[sensor] or last_digit(values)
        for stage, rows in ((0, before), *((n, series.pinned == n) for n in numbers)):
            for error in _errors(sensor, stage, despiked(values[rows & ~np.isnan(values)]), step):
                errors.append(error)
                if error.cause == "approach":
                    warnings.append(
                        f"{sensor} has not settled in stage {stage}, and may have "
                        f"{error.size:.2g} K to go; record for longer, or give the stage its "
                        "duration and fit it in time"
                    )
    return replace(series, level_errors=tuple(errors), warnings=tuple(warnings))


def with_power_errors(
    series: TimeSeries, logged: Mapping[str, Array], pinned: Indices
) -> TimeSeries:
    """Return a series with the errors of the mean powers that its steady stages are given.

    Under a controller, the power is the only column that shows the approach to the steady state.
    """
    errors = []
    for layer, watts in logged.items():
        for stage in np.unique(pinned[pinned > 0]).tolist():
            own = watts[(pinned == stage) & (watts > 0)]
            if len(own := own[own > 0.05 * own.max(initial=0.0)]) > 2:
                rest = _still_to_go(own) if len(own) >= _FEWEST else 0.0
                size = math.hypot(rest or wander(own), scatter(own) / math.sqrt(len(own)))
                errors.append(PowerError(layer, stage, size / float(own.mean()), bool(rest)))
    warnings = (
        f"the power of {one.layer} has not settled in stage {one.stage}, and may have "
        f"{100 * one.share:.2g} % to go; record for longer"
        for one in errors
        if one.is_settling
    )
    errors = [one for one in errors if one.share > 1e-9]
    return replace(series, power_errors=tuple(errors), warnings=(*series.warnings, *warnings))


def _errors(sensor: str, stage: int, values: Array, step: float) -> Iterator[LevelError]:
    if len(values) > 1 and values.std() < 0.3 * step:
        yield LevelError(sensor, stage, "rounding", step / 12**0.5)
    elif stage and len(values) >= _FEWEST and (rest := _still_to_go(values)):
        yield LevelError(sensor, stage, "approach", rest)
    elif stage and (error := wander(values)):
        yield LevelError(sensor, stage, "wander", error)


def _still_to_go(values: Array) -> float:
    """Return how far the mean of a clear, even approach lies from its end, by Aitken's Δ² rule."""
    first, second, third = (float(part.mean()) for part in np.array_split(values, 3))
    rows = np.arange(len(values))
    left = values - np.polynomial.Polynomial.fit(rows, values, 2)(rows)
    chance = max(scatter(values), float(left.std())) * (6 / len(values)) ** 0.5
    is_even = (third - second) * (second - first) > 0 and left.std() < 2 * scatter(
        values
    ) + 0.05 * abs(third - first)
    if not is_even or abs(third - first) < max(5 * chance, 1e-9):
        return 0.0
    ratio = min((abs(third - second) + chance) / abs(second - first), _SLOWEST)
    return abs(third - float(values.mean())) + abs(third - second) * ratio / (1 - ratio)
