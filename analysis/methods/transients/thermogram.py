"""The rear face's rise after a flash, and when it passes fractions of its greatest."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from heatcell.cells.errors import NoSolutionError
from heatcell.cells.problem.signals import Array

# Of the half-rise time. Until then the true rise is under 0.2 % of the greatest, so whatever a
# detector shows is the flash itself.
BLIND = 0.22
_CLEAN = 5e-5  # of the greatest rise: with less noise than this, the readings count as they are
_REACH = 0.3  # in ln t, of the readings that smooth one point
_FEWEST = 5  # readings in one smoothed point
_SMOOTHABLE = 40  # readings
_POINTS = 120  # of the smoothed curve
_MOST_MEANS = 600


@dataclass(frozen=True)
class Thermogram:
    """Rises from the baseline, at times from the pulse's centroid, without the flash's spike."""

    time: Array
    rise: Array
    is_noisy: bool

    @cached_property
    def curve(self) -> tuple[Array, Array]:
        """What is interpolated: the readings, or a smooth line through them."""
        return _smoothed(self.time, self.rise) if self.is_noisy else (self.time, self.rise)

    @cached_property
    def greatest(self) -> float:
        return float(self.curve[1].max())

    def time_to(self, fraction: float) -> float:
        """Return when the rise last passes a fraction of its greatest, on its way up to that."""
        time, rise = self.curve
        below = np.flatnonzero(rise[: np.argmax(rise)] < fraction * self.greatest)
        if not len(below):
            raise NoSolutionError(
                f"the first reading is already past {fraction:.0%} of the greatest rise; shorten "
                "the interval between readings"
            )
        pair = slice(below[-1], below[-1] + 2)
        return float(np.interp(fraction * self.greatest, rise[pair], time[pair]))

    def at(self, time: Array | float) -> Array:
        """Return the rise over its greatest."""
        return np.asarray(np.interp(time, *self.curve) / self.greatest)


def thermogram_of(time: Array, rise: Array, stated_noise: float) -> Thermogram:
    """Return the thermogram of the readings after a pulse's centroid."""
    half, height = rough_half_rise(time, rise)
    first = max(int(np.searchsorted(time, BLIND * half, "right")) - 1, 0)
    time, rise = time[first:], rise[first:]
    is_noisy = len(time) >= _SMOOTHABLE and max(stated_noise, noise_of(rise)) > _CLEAN * height
    return Thermogram(time, rise, is_noisy)


def rough_half_rise(time: Array, rise: Array) -> tuple[float, float]:
    """Return about when the rise is at half its height, and that height, whatever spike it has."""
    if len(time) >= 400:
        rise = scipy.ndimage.median_filter(rise, 1 + 2 * (len(time) // 400), mode="nearest")
    # A spike is over early, and the rise comes after the lowest point that follows it.
    late = int(np.argmax((rise - np.minimum.accumulate(rise)) * np.sqrt(time))) if len(time) else 0
    start = int(np.argmin(rise[: late + 1])) if late else 0
    top = start + int(np.argmax(rise[start:])) if late else 0
    if not top or not rise[top] > 0:
        raise NoSolutionError(
            "the sensor does not rise after the pulse; put it on the other face, or shorten the "
            "interval between readings"
        )
    below = np.flatnonzero(rise[:top] < rise[top] / 2)
    return float(time[below[-1] if len(below) else 0]), float(rise[top])


def noise_of(values: Array) -> float:
    """Return a smooth curve's noise, from its sixth differences."""
    if len(values) < 20:
        return 0.0
    return float(np.quantile(np.abs(np.diff(values, 6)), 0.75) / 1.15 / math.sqrt(math.comb(12, 6)))


def means_of(time: Array, rise: Array, count: int) -> tuple[Array, Array, Array]:
    """Return the means over at most `count` equal spans of ln t, and the readings in each."""
    edges = np.geomspace(time[0], time[-1], count + 1)[:-1]
    firsts = np.unique(np.searchsorted(time, edges * (1 - 1e-12)))
    sizes = np.diff(np.append(firsts, len(time))).astype(float)
    return np.add.reduceat(time, firsts) / sizes, np.add.reduceat(rise, firsts) / sizes, sizes


def _smoothed(time: Array, rise: Array) -> tuple[Array, Array]:
    """Return a local cubic regression in ln t, with tricube weights (Cleveland's loess)."""
    time, rise, sizes = means_of(time, rise, _MOST_MEANS)
    logs = np.log(time)
    centres = np.linspace(logs[0], logs[-1], _POINTS)
    apart = logs - centres[:, None]
    reach = np.maximum(np.partition(np.abs(apart), _FEWEST, axis=1)[:, _FEWEST], _REACH)[:, None]
    scaled = apart / reach
    inside = np.maximum(1 - np.abs(scaled * scaled * scaled), 0)
    weights = sizes * inside * inside * inside
    sums, loads = [], []
    for power in range(7):
        sums.append(weights.sum(axis=1))
        loads += [weights @ rise] if power < 4 else []
        weights = weights * scaled
    normal = np.transpose(sums)[:, np.add.outer(range(4), range(4))]
    values = np.linalg.solve(normal, np.transpose(loads)[..., None])[:, 0, 0]
    fine = np.linspace(logs[0], logs[-1], 16 * _POINTS)
    return np.exp(fine), scipy.interpolate.CubicSpline(centres, values)(fine)
