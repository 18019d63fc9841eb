"""The NGSolve peer's mesh: the section itself, or in 3-D its sweep through a quarter turn."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import product
from typing import Any

import ngsolve
import numpy as np
from netgen import meshing

from heatcell.benchmarks.peers.cells import PeerCell
from heatcell.benchmarks.peers.tuned_section import Grading, Outline, Point, quadrilaterals, regions
from heatcell.cells.problem.signals import Array

_SECTORS = 2
_ARC_DEGREE = 4


def build(cell: PeerCell, dimension: int, grading: Grading) -> Any:
    """Return a mesh with the section's regions. Its first vertex is the origin."""
    cells = quadrilaterals(cell, grading)
    section = sorted({point for _, outline in cells for point in outline})
    points, numbers = _vertices(section, dimension)
    mesh = meshing.Mesh(dim=dimension)
    mesh.AddPoints(points)
    for dim, named in zip((dimension, dimension - 1), regions(cells), strict=True):
        for name, outlines in named.items():
            index = mesh.AddRegion(name, dim=dim)
            for nodes in _elements(outlines, numbers, dimension):
                mesh.AddElements(dim, index, np.array(nodes, dtype=np.int32))
    result = ngsolve.Mesh(mesh)
    if dimension == 3:
        result.SetDeformation(rounding(result, points, [(0.0, None)]))
    return result


def _vertices(section: Sequence[Point], dimension: int) -> tuple[Array, dict[Point, list[int]]]:
    """Return the coordinates, and the numbers of each point's copies round the axis."""
    if dimension == 2:
        return np.array([(r, z, 0.0) for r, z in section]), {p: [n] for n, p in enumerate(section)}
    angles = [math.pi / 2 * k / _SECTORS for k in range(_SECTORS + 1)]
    rows: dict[tuple[float, float, float], int] = {}
    numbers = {
        (r, z): [rows.setdefault((r * math.cos(a), r * math.sin(a), z), len(rows)) for a in angles]
        for r, z in section
    }
    return np.array(list(rows)), numbers


def _elements(
    outlines: Sequence[Outline], numbers: Mapping[Point, Sequence[int]], dimension: int
) -> list[list[list[int]]]:
    """Return the vertices of the elements that these outlines give, grouped by shape."""
    if dimension == 2:
        return [[[numbers[point][0] for point in outline] for outline in outlines]]
    shapes = defaultdict(list)
    for outline, k in product(outlines, range(_SECTORS)):
        a, b, *opposite = (numbers[point] for point in outline)
        nodes = [a[k], b[k], b[k + 1], a[k + 1]]
        if opposite:
            c, d = opposite
            nodes += [d[k], c[k], c[k + 1], d[k + 1]]
        distinct = list(dict.fromkeys(nodes))  # on the axis, a hexahedron becomes a prism
        shapes[len(distinct)].append(distinct)
    return list(shapes.values())


def rounding(mesh: Any, points: Array, circles: Sequence[tuple[float, float | None]]) -> Any:
    """Return the displacement that bends chords of 45° into arcs. It needs edge functions only.

    Each circle has the x of its upright axis, and its radius, or None for every radius.
    """
    space = ngsolve.H1(
        mesh, order=_ARC_DEGREE, orderface=1, orderinner=1, dim=3, low_order_space=False
    )
    edges = points[[[vertex.nr for vertex in edge.vertices] for edge in mesh.edges]] * (1, 1, 0)
    outwards = np.zeros((len(edges), 3))
    for x, radius in circles:
        ends = edges - (x, 0, 0)
        radii = np.linalg.norm(ends, axis=2)
        is_chord = np.isclose(radii, radius or radii[:, :1], rtol=1e-9, atol=0).all(axis=1)
        is_chord &= (ends[:, 0] != ends[:, 1]).any(axis=1)
        outwards += ends.mean(axis=1) * is_chord[:, None]
    displacement = ngsolve.GridFunction(space)
    values = displacement.vec.FV().NumPy().reshape(-1, 3)
    values[mesh.nv :] = (outwards[:, None] * _bulge()[:, None]).reshape(-1, 3)
    return displacement


@cache
def _bulge() -> Array:
    """Return an arc's height over its chord in edge functions, per distance of chord from axis.

    Matching moments keeps the area exact. The height is even, so an edge's direction is no matter.
    """
    half = math.pi / 4 / _SECTORS
    places, weights = np.polynomial.legendre.leggauss(12)
    height = np.sqrt(1 - (places * math.sin(half)) ** 2) / math.cos(half) - 1
    segment = ngsolve.fem.H1FE(ngsolve.ET.SEGM, _ARC_DEGREE)
    shapes = np.array([list(segment.CalcShape((place + 1) / 2))[2:] for place in places])
    moments = np.vander(places, _ARC_DEGREE - 1).T * weights
    return np.linalg.solve(moments @ shapes, moments @ height)
