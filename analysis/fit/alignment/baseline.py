"""The baseline: the settled stretch of readings before a run starts, and whether it drifts."""

from dataclasses import dataclass

import numpy as np

from heatcell.analysis.fit.alignment.scatter import despiked, noise_of, resolution, scatter
from heatcell.cells.problem.signals import Array

FARTHEST = 10.0  # a drift is carried over this many times the length of its baseline
_SIGNIFICANT = 3.0  # standard errors, for a slope to count
_BENT = 4.0  # noises, in the part of the readings that a line leaves and a cubic takes up
_FEWEST = 4  # readings, to show a slope
_MARGIN = 0.6  # the part of a straight stretch that is kept, if a bend comes before it


@dataclass(frozen=True)
class Baseline:
    """A sensor's settled readings, as a level or a line."""

    count: int
    length: float  # s
    level: float  # K, at the start of the run
    slope: float  # K/s; 0 unless the readings show one
    noise: float  # K, of one reading


def noise_before(before: Array, whole: Array) -> float:
    """Return the noise of the readings before a start: their own, if they are enough to show it."""
    known = before[~np.isnan(before)]
    own = max(scatter(known[-200:]), resolution(whole) / 12**0.5) if len(known) >= 20 else 0.0
    return max(own or noise_of(whole), 1e-7 * float(np.nanmax(whole) - np.nanmin(whole)), 1e-10)


def settled_from(time: Array, values: Array, noise: float) -> int:
    """Return the index from which the readings before a start lie on a straight line."""
    known = np.flatnonzero(~np.isnan(values))
    time = time[known] if np.ptp(time) else known.astype(float)
    values, count = despiked(values[known]), len(known)
    late = slice(count // 2, None)
    if count >= 20 and _about_line(time, values) < 2 * _about_line(time[late], values[late]):
        return 0  # what it has beside white noise is as large at its end, and so is slow noise
    while count > 1 and not _is_straight(time[-count:], values[-count:], noise):
        count = min(count - 1, round(0.85 * count))
    if count == len(known):
        return 0
    return int(known[-max(round(_MARGIN * count), min(count, _FEWEST))])


def baseline_of(time: Array, values: Array, noise: float, is_cut: bool = False) -> Baseline | None:
    """Return what settled readings show. After a bend (`is_cut`), any slope is taken as real."""
    known = ~np.isnan(values)
    time, values = time[known], despiked(values[known])
    if not len(time):
        return None
    level, slope, length = float(values.mean()), 0.0, float(np.ptp(time))
    if len(time) >= _FEWEST and length:
        centred = time - time.mean()
        size = float(np.linalg.norm(centred))
        fitted = float(centred @ (values - level)) / size**2
        left = values - level - fitted * centred
        if len(time) >= 20 and left.any():  # slow noise makes a slope less certain
            memory = min(float(left[1:] @ left[:-1] / (left @ left)), 0.98)
            if memory > 3 / np.sqrt(len(time)):
                noise = max(noise, float(left.std()) * ((1 + memory) / (1 - memory)) ** 0.5)
        if is_cut or abs(fitted) * size > _SIGNIFICANT * noise:
            level, slope = level - fitted * float(time.mean()), fitted
    return Baseline(len(time), length, level, slope, noise)


def _about_line(time: Array, values: Array) -> float:
    return float(np.std(values - np.polynomial.Polynomial.fit(time, values, 1)(time)))


def _is_straight(time: Array, values: Array, noise: float) -> bool:
    values = values - values[-1]
    if len(values) < _FEWEST:  # too few for a slope, so they must be level
        return bool(np.abs(values).max() < 6 * noise)
    scaled = 2 * (time - time[0]) / (np.ptp(time) or 1.0) - 1
    basis = np.linalg.qr(np.polynomial.legendre.legvander(scaled, 3))[0]
    parts = basis.T @ values
    left = values - basis[:, :2] @ parts[:2]
    allowed = 1.3 + 3 / np.sqrt(len(values))
    return bool(np.hypot(*parts[2:]) < _BENT * noise and left.std() < allowed * noise)
