"""Nodes along a line, with cells that grow geometrically away from chosen places."""

import math
from collections.abc import Sequence

import numpy as np

from heatcell.cells.signals import Array

type Feature = tuple[float, float]  # a position, and the cell size wanted there

# Fractions of an interval, dense enough at both ends to sample cells of a billionth of it.
_HALF = np.concatenate([[0.0], np.geomspace(1e-11, 0.5, 400)])
SAMPLES = np.concatenate([_HALF, 1 - _HALF[-2::-1]])


def graded(start: float, end: float, features: Sequence[Feature], growth: float) -> Array:
    """Return nodes that follow the size h(x) = min over the features of (size + growth · distance).

    Neighbouring cells then differ by a factor of e^growth at most.
    """
    if not features:
        return np.array([start, end])
    x = start + (end - start) * SAMPLES
    positions, sizes = np.array(features).T[:, :, None]
    size = np.min(sizes + growth * np.abs(x - positions), axis=0)
    needed = running_count(x, 1 / np.maximum(size, 1e-9 * (end - start)))
    nodes = divide(x, needed, whole(needed[-1]))
    nodes[[0, -1]] = start, end
    return nodes


def running_count(x: Array, density: Array) -> Array:
    """Return the number of cells needed up to each x, from the number per unit of x."""
    return np.concatenate([[0.0], np.cumsum(np.diff(x) * (density[1:] + density[:-1]) / 2)])


def divide(x: Array, needed: Array, count: int) -> Array:
    """Return the nodes of `count` cells that each meet the same share of the need."""
    return np.asarray(np.interp(np.linspace(0, needed[-1], count + 1), needed, x))


def whole(needed: float) -> int:
    """Round a number of cells up, but not for the sake of a small remainder."""
    return max(1, math.ceil(needed - 0.15))
