"""What a curve's own readings say about its noise, and which of them stray from it."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from heatcell.cells.problem.signals import Array

type Mask = NDArray[np.bool_]

MAD = 1.4826  # a normal distribution's standard deviation over its median absolute deviation
_FEWEST = 8
_STUCK = 10  # equal readings in a row, which noise of a logger's step or more does not give
_ABRUPT = 3.5  # standard deviations of a step between two readings
_ASTRAY = 5.5  # standard deviations of a reading


def scatter(values: Array) -> float:
    """Return the white noise of a smooth curve, from its second differences; 0 if too short."""
    bends = np.abs(np.diff(values[~np.isnan(values)], 2))
    if len(bends) < 3:
        return 0.0
    # The largest are spikes, or the curve's own corners. A median fails on coarsely rounded
    # readings, where most bends are zero.
    typical = MAD * float(np.median(bends))
    is_rounded = (bends < 1e-9).mean() > 0.2
    usual = bends <= (3 * np.quantile(bends, 0.9) if is_rounded else 5 * typical)
    return float(np.sqrt(np.mean(bends[usual] ** 2) / 6))


def clipped(values: Array) -> Mask:
    """Return the readings at a noisy curve's extreme, if it rests there as no noise would."""
    known, none = values[~np.isnan(values)], np.zeros(len(values), dtype=bool)
    for extreme in (known.max(), known.min()) if len(known) > 2 * _STUCK else ():
        stuck = known == extreme
        is_far = abs(extreme - np.median(known[:_STUCK])) > np.ptp(known) / 4
        if is_far and ndimage.binary_erosion(stuck, np.ones(_STUCK)).any():
            return np.asarray(values == extreme) if _is_noisy(known[~stuck]) else none
    return none


def _is_noisy(values: Array) -> bool:
    """Return whether readings scatter by more than their rounding, and than a curve's bends."""
    steps, bends = np.diff(np.unique(values)), np.diff(values, 2)
    if len(steps) < _FEWEST or np.mean(bends[1:] * bends[:-1] < 0) < 0.5:  # white noise has 0.73
        return False
    return bool(scatter(values) > max(steps.min(), 1e-6 * np.ptp(values)))


def resolution(values: Array) -> float:
    """Return the step between the values that a logger shows; 0 if they keep to none."""
    values = np.round(values[~np.isnan(values)], 9)
    steps = np.diff(np.unique(values))
    if len(steps) < 5:
        return 0.0
    step = float(np.median(steps[steps < 1.5 * steps.min()]))
    multiples = steps / step
    off = np.abs(multiples - np.round(multiples))
    # An even ramp has equal steps too. But it neither rests on its values, nor skips any.
    if len(np.unique(values[1:][np.diff(values) == 0])) < 5:
        return step if off.max() < 0.01 and multiples.max() > 1.5 else 0.0
    # A converter's steps are often rounded once more, to the decimals of the file.
    return step if np.mean(off[multiples < 3.5] < 0.1) > 0.95 else 0.0


def last_digit(values: Array) -> float:
    """Return a logger's step; if it shows too few values for that, its last decimal in °C or K."""
    known = values[~np.isnan(values)]
    digits = (
        10.0**-places
        for places in range(1, 5)
        for zero in (0.0, 273.15)
        if _is_round(known - zero, places)
    )
    return resolution(known) or next(digits, 0.0)


def _is_round(values: Array, places: int) -> bool:
    return bool(np.abs(values - np.round(values, places)).max() < 1e-9)


def noise_of(values: Array) -> float:
    """Return a curve's scatter, but no less than its rounding explains."""
    return max(scatter(values), resolution(values) / 12**0.5)


def wander(values: Array) -> float:
    """Return the standard error of a mean by eight batches, if that shows slow noise; else 0."""
    if len(values) < 4 * _FEWEST:
        return 0.0
    error = float(np.std([part.mean() for part in np.array_split(values, 8)], ddof=1)) / 8**0.5
    return error if error > 2 * scatter(values) / len(values) ** 0.5 else 0.0


def strays(values: Array, noise: float | Array, longest: int) -> Mask:
    """Return the readings that leave a curve abruptly, and as abruptly come back to it.

    A model that is wrong leaves residuals that bend, and never do both. So they are not taken for
    faults. `longest` is the most readings that may stray together.
    """
    result = np.zeros(len(values), dtype=bool)
    if len(values) < _FEWEST:
        return result
    steps = np.diff(values)
    jumps = steps - ndimage.median_filter(steps, 7, mode="mirror")
    local = MAD * ndimage.median_filter(np.abs(jumps), 21, mode="mirror") / 2**0.5
    noises = np.maximum(local, np.broadcast_to(noise, len(values))[1:])
    flat = np.r_[0.0, np.cumsum(jumps)]  # the curve without its slope
    abrupt = np.flatnonzero(np.abs(jumps) > _ABRUPT * 2**0.5 * noises).tolist()
    done = -1
    for place, leaves in enumerate(abrupt):
        if leaves <= done:
            continue
        for returns in abrupt[place + 1 : place + 12]:
            if returns - leaves <= longest and _is_astray(flat, leaves, returns, noises[leaves]):
                result[leaves + 1 : returns + 1], done = True, returns
                break
    for end, inward in ((0, 1), (-1, -2)):  # which have no reading to come back to
        size = abs(jumps[end])
        if size > max(_ASTRAY * 2**0.5 * noises[end], 5 * abs(jumps[inward])):
            result[end] |= not result[inward] and size > 5 * abs(steps[inward])
    return result


def despiked(values: Array, longest: int = 3) -> Array:
    """Return a curve with its brief spikes bridged, for judging its shape."""
    known = np.flatnonzero(~np.isnan(values))
    bad = strays(values[known], noise_of(values), longest)
    bad[:1] &= False  # a lone reading before the start differs from the next one too
    result = values.copy()
    if bad.any():
        result[known[bad]] = np.interp(known[bad], known[~bad], values[known[~bad]])
    return result


def _is_astray(flat: Array, leaves: int, returns: int, noise: float) -> bool:
    before, after = flat[max(leaves - 2, 0) : leaves + 1], flat[returns + 1 : returns + 4]
    inside = flat[leaves + 1 : returns + 1]
    left, right = inside - np.median(before), inside - np.median(after)
    away = np.where(left * right > 0, np.minimum(np.abs(left), np.abs(right)), 0.0)
    # It must end about where it began, or else it is a step.
    gap = abs(flat[leaves + 1] - flat[leaves] + flat[returns + 1] - flat[returns])
    gap = min(gap, abs(flat[returns + 1] - flat[leaves]))
    is_back = gap < max(0.3 * away.max(), _ABRUPT * 2**0.5 * noise)
    return bool(is_back and np.median(away) > _ASTRAY * noise and away.min() > 3 * noise)
