"""Nodes on a ball, spaced evenly.

Gmsh places them by longitude and latitude. Near a pole the surface between them then bulges, and
a ball's volume is off by a thousandth.
"""

from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from heatcell.cells.problem.signals import Array
from heatcell.geometry.free import cells
from heatcell.geometry.free.cells import Loose
from heatcell.geometry.free.sheets import Sheets
from heatcell.geometry.mesh.tagged import Indices

_ON = 1e-7  # of the radius
_ALONG = np.array([0.25, 0.5, 0.75])


def rounded(mesh: Loose, sheets: Sheets) -> Loose:
    """Return a mesh of tetrahedra whose edges on a sphere are arcs of great circles."""
    places, is_sphere = mesh.places.copy(), np.trace(sheets.across, axis1=1, axis2=2) > 2.5
    balls = np.column_stack([sheets.origin, sheets.radius])
    for ball in np.unique(balls[is_sphere], axis=0):
        centre, radius = ball[:3], ball[3]
        beyond = np.linalg.norm(places[:, cells.corners(3)] - centre, axis=2) / radius - 1
        near = np.sum(np.abs(beyond) < _ON, axis=1) > 1
        is_own = is_sphere & np.all(balls == ball, axis=1)
        is_on = sheets.distances(places[near][:, _edges()]) < _ON * radius
        is_free = is_on.all(axis=2)[..., is_own].any(axis=2)
        is_free &= ~is_on.all(axis=2)[..., ~is_own].any(axis=2)
        places[near] = centre + radius * _on_unit_ball((places[near] - centre) / radius, is_free)
    return replace(mesh, places=places)


def _on_unit_ball(places: Array, is_free: NDArray[np.bool_]) -> Array:
    """Return cells with some edges made even, and all nodes between the edges moved along."""
    a, b = (places[:, _edges()[:, end], None] for end in (0, 1))
    angle = np.linalg.norm(a - b, axis=-1, keepdims=True).clip(max=2)
    angle = 2 * np.arcsin(angle / 2)
    arcs = np.sin(angle * _ALONG[::-1, None]) * a + np.sin(angle * _ALONG[:, None]) * b
    moves = (arcs / np.sin(angle) - places[:, _edges()[:, 2:]]) * is_free[..., None, None]
    sides = cells.side_nodes(3)
    is_on = np.all(np.abs(np.linalg.norm(places, axis=2) - 1)[:, sides] < _ON, axis=2)
    places = places + _blending() @ moves.reshape(len(places), 18, 3)

    straight = cells.weights(3) @ places[:, cells.corners(3)]
    blended = straight + _blending() @ (places - straight)[:, _edges()[:, 2:].ravel()]
    inner = sides[:, cells.lattice(2).all(axis=1)]
    cell, side = np.nonzero(is_on)
    found = blended[cell[:, None], inner[side]]
    places[cell[:, None], inner[side]] = found / np.linalg.norm(found, axis=2, keepdims=True)
    # A side's bubble λ₁λ₂λ₃ is half as large at the cell's centre as at the side's inner nodes.
    bubbles = (places - blended)[:, inner].mean(axis=2).sum(axis=1)
    places[:, cells.middle(3)] = blended[:, cells.middle(3)] + bubbles / 2
    return np.asarray(places)


@cache
def _edges() -> Indices:
    """Return the two ends of each edge, and then its inner nodes."""
    steps, ends = np.array([0, 4, 1, 2, 3])[:, None], np.eye(4, dtype=np.int64)
    return cells.node_at(np.array([(4 - steps) * a + steps * b for a, b in combinations(ends, 2)]))


@cache
def _blending() -> Array:
    """Return how all nodes follow those within the edges: as λ₁λ₂ times a quadratic in λ₂ − λ₁."""

    def bubbles(a: Array, b: Array) -> Array:
        return np.asarray((a * b)[:, None] * np.vander(b - a, 3))

    to_nodes = np.linalg.inv(bubbles(1 - _ALONG, _ALONG))
    return np.hstack([bubbles(a, b) @ to_nodes for a, b in combinations(cells.weights(3).T, 2)])
