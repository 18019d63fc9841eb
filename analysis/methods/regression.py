"""Least squares and root finding, as the methods need them."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
import scipy

from heatcell.cells.errors import NoSolutionError
from heatcell.cells.problem.signals import Array

# Wider than any material, so that a root is not lost for being implausible.
CONDUCTIVITIES = 1e-6, 1e6
DIFFUSIVITIES = 1e-13, 1e1
_MOST_DIPS = 3  # that a search for a least value follows down


def least_squares(columns: Sequence[Array | float], y: Array) -> tuple[Array, Array]:
    """Return the weights of the columns that fit y best, and the fitted values."""
    design = np.column_stack([np.broadcast_to(column, y.shape) for column in columns])
    size = np.maximum(np.abs(design).max(axis=0), 1e-200)
    weights = np.linalg.lstsq(design / size, y)[0] / size
    return weights, design @ weights


def best_parameter(
    columns: Callable[[float], Sequence[Array | float]], y: Array, low: float, high: float
) -> float | None:
    """Return the positive parameter whose columns fit y best, or None if that lies at a bound."""

    return least_of(lambda x: float(np.sum((least_squares(columns(x), y)[1] - y) ** 2)), low, high)


def least_of(function: Callable[[float], float], low: float, high: float) -> float | None:
    """Return the positive value at which a function is least, or None if that lies at a bound."""

    def misfit(logarithm: float) -> float:
        return min(function(math.exp(logarithm)), 1e150)

    grid = _decades(low, high, per_decade=3)
    at = [misfit(logarithm) for logarithm in grid]
    # The grid can straddle a narrow dip, so its lowest point need not lie in the deepest one.
    dips = [k for k in range(1, len(grid) - 1) if at[k - 1] > at[k] <= at[k + 1]]
    found = [
        scipy.optimize.minimize_scalar(
            misfit, bounds=(grid[k - 1], grid[k + 1]), options={"xatol": 1e-10}
        )
        for k in sorted(dips, key=at.__getitem__)[:_MOST_DIPS]
    ]
    best = min(found, key=lambda one: one.fun, default=None)
    return None if best is None or best.fun >= min(at[0], at[-1]) else math.exp(best.x)


def roots(
    function: Callable[[float], float], low: float, high: float, per_decade: int = 1
) -> list[float]:
    """Return the positive roots at which a function changes sign on a logarithmic grid."""

    def of_logarithm(logarithm: float) -> float:
        return function(math.exp(logarithm))

    samples = [(x, of_logarithm(x)) for x in _decades(low, high, per_decade)]
    return [
        math.exp(scipy.optimize.brentq(of_logarithm, a, b, xtol=1e-12))
        for (a, at_a), (b, at_b) in pairwise(samples)
        if (at_a < 0) != (at_b < 0) and math.isfinite(at_a + at_b)
    ]


def only_root(function: Callable[[float], float], bounds: tuple[float, float], what: str) -> float:
    """Return the one positive root. Otherwise raise "no `what`" or "more than one `what`"."""
    found = roots(function, *bounds)
    if len(found) != 1:
        raise NoSolutionError(f"{'more than one' if found else 'no'} {what}")
    return found[0]


def positive_slope(slope: float, what: str) -> float:
    if not slope > 0:
        raise NoSolutionError(
            f"{what}, so the formula gives no answer; move the window or the sensor"
        )
    return float(slope)


def _decades(low: float, high: float, per_decade: int) -> Array:
    count = 2 + int(per_decade * math.log10(high / low))
    return np.linspace(math.log(low), math.log(high), count)
