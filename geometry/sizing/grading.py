"""Nodes along a line, with elements that grow geometrically away from chosen places."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from heatcell.cells.problem.signals import Array


@dataclass(frozen=True)
class Feature:
    """A position on a line, and the size that the elements must have there."""

    position: float
    size: float
    steepness: float = 1.0  # how many times faster than usual the elements grow away from it


# Fractions of an interval, dense enough at both ends to resolve a billionth of its length.
_HALF = np.concatenate([[0.0], np.geomspace(1e-11, 0.5, 400)])
SAMPLES = np.concatenate([_HALF, 1 - _HALF[-2::-1]])


def graded(start: float, end: float, features: Sequence[Feature], growth: float) -> Array:
    """Return nodes that follow the size h(x) = min over the features of (size + g · distance).

    g is the growth times the feature's steepness. Neighbouring sizes differ by a factor up to e^g.
    """
    if not features:
        return np.array([start, end])
    x = start + (end - start) * SAMPLES
    positions, sizes, slopes = np.array(
        [(one.position, one.size, growth * one.steepness) for one in features]
    ).T[:, :, None]
    size = np.min(sizes + slopes * np.abs(x - positions), axis=0)
    needed = running_count(x, 1 / np.maximum(size, 1e-9 * (end - start)))
    nodes = divide(x, needed, whole(needed[-1]))
    nodes[[0, -1]] = start, end
    return nodes


def running_count(x: Array, density: Array) -> Array:
    """Return the number of elements needed up to each x, from the number per unit of x."""
    return np.concatenate([[0.0], np.cumsum(np.diff(x) * (density[1:] + density[:-1]) / 2)])


def divide(x: Array, needed: Array, count: int) -> Array:
    """Return the nodes of `count` elements, with an equal rise of `needed` over each."""
    return np.asarray(np.interp(np.linspace(0, needed[-1], count + 1), needed, x))


def whole(needed: float) -> int:
    """Round a number of elements up, unless it is only just above a whole number."""
    return max(1, math.ceil(needed - 0.15))
