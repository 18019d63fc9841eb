"""Nodes along a line, with elements that grow geometrically away from chosen places."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from heatcell.cells.problem.signals import Array

_NUDGED = 2.5  # up to this factor an element is shrunk by moving a node, and beyond by adding one


@dataclass(frozen=True)
class Feature:
    """A position on a line, and the size that the elements must have there."""

    position: float
    size: float
    steepness: float = 1.0  # how many times faster than usual the elements grow away from it
    sharper: float = 1.0  # a further factor by which its element must shrink: see `corners`


# Fractions of an interval, dense enough at both ends to resolve a billionth of its length.
_HALF = np.concatenate([[0.0], np.geomspace(1e-11, 0.5, 400)])
SAMPLES = np.concatenate([_HALF, 1 - _HALF[-2::-1]])


def graded(start: float, end: float, features: Sequence[Feature], growth: float) -> Array:
    """Return nodes that follow the size h(x) = min over the features of (size + g · distance).

    g is the growth times the feature's steepness. Neighbouring sizes differ by a factor up to e^g.
    """
    if not features:
        return np.array([start, end])
    blunt = _following(start, end, features, growth)
    if all(one.sharper == 1 for one in features):
        return blunt
    smaller = [replace(one, size=one.size / one.sharper) for one in features]
    nodes = _following(start, end, smaller, growth)
    for tip in (start, end):  # rounding the number of elements can undo the factor `sharper`
        sharper = max((one.sharper for one in features if one.position == tip), default=1.0)
        if sharper > 1:
            nodes = _shrunk(nodes, sharper * (nodes[1] - nodes[0]) / (blunt[1] - blunt[0]))
        nodes, blunt = nodes[::-1], blunt[::-1]
    return nodes


def _following(start: float, end: float, features: Sequence[Feature], growth: float) -> Array:
    x = start + (end - start) * SAMPLES
    positions, sizes, slopes = np.array(
        [(one.position, one.size, growth * one.steepness) for one in features]
    ).T[:, :, None]
    size = np.min(sizes + slopes * np.abs(x - positions), axis=0)
    needed = running_count(x, 1 / np.maximum(size, 1e-9 * (end - start)))
    nodes = divide(x, needed, whole(needed[-1]))
    nodes[[0, -1]] = start, end
    return nodes


def _shrunk(nodes: Array, factor: float) -> Array:
    """Return the nodes with the first element smaller by a factor, if that is above 1."""
    if factor <= 1:
        return nodes
    node = nodes[0] + (nodes[1] - nodes[0]) / factor
    is_moved = factor <= _NUDGED and len(nodes) > 2
    return np.concatenate([nodes[:1], [node], nodes[1 + is_moved :]])


def running_count(x: Array, density: Array) -> Array:
    """Return the number of elements needed up to each x, from the number per unit of x."""
    return np.concatenate([[0.0], np.cumsum(np.diff(x) * (density[1:] + density[:-1]) / 2)])


def divide(x: Array, needed: Array, count: int) -> Array:
    """Return the nodes of `count` elements, with an equal rise of `needed` over each."""
    return np.asarray(np.interp(np.linspace(0, needed[-1], count + 1), needed, x))


def whole(needed: float) -> int:
    """Round a number of elements up, unless it is only just above a whole number."""
    return max(1, math.ceil(needed - 0.15))
