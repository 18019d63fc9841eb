"""Tetrahedra that span a wide angle round an edge, and how to have Gmsh avoid them.

Where an edge runs along a curved surface, Gmsh often lays one flat cell over both of its sides.
That cell's polynomials tie the two sides together, at every degree and in every layer. So if the
edge is singular, the error is large, and nearly the same in the check.
"""

import math
from itertools import combinations
from typing import Any

import numpy as np

from heatcell.cells.problem.signals import Array
from heatcell.geometry.mesh import gmsh_session
from heatcell.geometry.mesh.tagged import Indices

WIDE = math.radians(120)
# A tetrahedron's vertices, with each of its edges first in turn.
_BY_EDGE = np.array([[*one, *sorted({0, 1, 2, 3} - {*one})] for one in combinations(range(4), 2)])
_POINT, _LINE, _TETRAHEDRON = 15, 1, 4  # Gmsh's types
_AWAY = 0.6  # a new vertex's distance from the edge, over that of the cell's nearer other one


def wedges_at(tetrahedra: Indices, edges: Indices) -> Indices:
    """Return each tetrahedron that has one of some edges, with that edge's vertices first."""
    rows, count = tetrahedra[:, _BY_EDGE].reshape(-1, 4), max(tetrahedra.max(), edges.max()) + 1
    own, wanted = (np.sort(one, axis=1) @ np.array([count, 1]) for one in (rows[:, :2], edges))
    return np.asarray(rows[np.isin(own, wanted)])


def angles_of(wedges: Array) -> Array:
    """Return the angle at the first edge, from the places of each wedge's vertices."""
    first, second = _directions(wedges)[0]
    return np.asarray(np.arccos(np.clip(np.sum(first * second, axis=1), -1, 1)))


def _directions(wedges: Array) -> tuple[Array, Array]:
    """Return the directions from the edge to the two other vertices, and their distances."""
    along, *ways = np.moveaxis(wedges[:, 1:] - wedges[:, :1], 1, 0)
    along = along / np.linalg.norm(along, axis=1, keepdims=True)
    across = ways - along * np.sum(ways * along, axis=2, keepdims=True)
    distances = np.linalg.norm(across, axis=2, keepdims=True)
    return across / distances, distances


def refill_without_wide(gmsh: Any) -> None:
    """Fill the volumes again, with a vertex in each wide wedge where three surfaces meet."""
    model, added = gmsh.model, []
    curves = [tag for _, tag in model.getEntities(1) if len(model.getAdjacencies(1, tag)[0]) > 2]
    lines = [model.mesh.getElementsByType(_LINE, curve)[1] for curve in curves]
    if not sum(map(len, lines)):
        return
    edges = np.concatenate(lines).astype(np.int64).reshape(-1, 2)
    points, index = gmsh_session.nodes(gmsh)
    for _, volume in model.getEntities(3):
        cells = model.mesh.getElementsByType(_TETRAHEDRON, volume)[1].astype(np.int64)
        if len(cells):
            wedges = points[index[wedges_at(cells.reshape(-1, 4), edges)]]
            added += [(volume, one) for one in _beside(model, volume, wedges)]
    for volume, place in added:
        point = model.addDiscreteEntity(0)
        model.setCoordinates(point, *place)
        node = model.mesh.getMaxNodeTag() + 1
        model.mesh.addNodes(0, point, [node], place)
        model.mesh.addElementsByType(point, _POINT, [], [node])
        model.mesh.embed(0, [point], 3, volume)
    if added:
        model.mesh.clear(model.getEntities(3))
        model.mesh.generate(3)


def _beside(model: Any, volume: int, wedges: Array) -> list[list[float]]:
    """Return a place on the bisector of each wide wedge, where the volume has room for one."""
    wedges = wedges[angles_of(wedges) > WIDE]
    directions, distances = _directions(wedges)
    bisectors = directions.sum(axis=0)
    steps = _AWAY * distances.min(axis=0) * bisectors / np.linalg.norm(bisectors, axis=1)[:, None]
    places = []
    for middle, step in zip(wedges[:, :2].mean(axis=1), steps, strict=True):
        fitting = (
            k for k in (1, 0.5, 0.25, 0.12) if model.isInside(3, volume, middle + 1.8 * k * step)
        )
        if fraction := next(fitting, None):
            places.append((middle + fraction * step).tolist())
    return places
