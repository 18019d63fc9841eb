"""The textbook peer's mesh: Gmsh triangles or tetrahedra, cut open along the contacts."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from heatcell.benchmarks.peers.cells import CORE, SAMPLE, PeerCell
from heatcell.cells.problem.signals import Array
from heatcell.geometry.mesh import gmsh_session
from heatcell.geometry.mesh.tagged import Indices

_MM = 1e-3  # OpenCASCADE's tolerances suit millimetres better than metres
_OPTIONS = {
    **gmsh_session.SIMPLEX_OPTIONS,
    "Mesh.OptimizeThreshold": 0.3,  # Gmsh's default
    "Mesh.MeshSizeExtendFromBoundary": 0,
    "Mesh.MeshSizeFromPoints": 0,
}


@dataclass(frozen=True)
class Simplices:
    """A mesh of the half section, or of an octant. The last coordinate is z."""

    points: Array
    cells: Indices
    bodies: Indices  # by cell
    twins: Indices  # pairs of points in one place: the sample's, and its neighbour's


def build(cell: PeerCell, dimension: int, size: float, growth: float) -> Simplices:
    """Mesh with this size at the core, which rises by `growth` times the distance from it."""
    with gmsh_session.model(_OPTIONS) as gmsh:
        owners = _draw(gmsh, cell, dimension)
        field = gmsh.model.mesh.field
        number = field.add("MathEval")
        field.setString(number, "F", f"{size / _MM} + {growth} * {_distance(cell, dimension)}")
        field.setAsBackgroundMesh(number)
        gmsh.model.mesh.generate(dimension)
        points, index = gmsh_session.nodes(gmsh)
        parts = [index[gmsh.model.mesh.getElements(dimension, tag)[2][0]] for tag in owners]
    cells = np.concatenate(parts).reshape(-1, dimension + 1)
    bodies = np.repeat(list(owners.values()), [len(part) // (dimension + 1) for part in parts])
    return _cut(points[:, :dimension] * _MM, cells, bodies)


def _draw(gmsh: Any, cell: PeerCell, dimension: int) -> dict[int, int]:
    """Add the bodies, and return the number of the body that each entity belongs to."""
    occ = gmsh.model.occ
    shapes = [
        occ.addRectangle(0, 0, 0, body.radius / _MM, body.top / _MM)
        if dimension == 2
        else occ.addCylinder(0, 0, 0, 0, 0, body.top / _MM, body.radius / _MM, angle=math.pi / 2)
        for body in cell.bodies
    ]
    _, pieces = occ.fragment([(dimension, shape) for shape in shapes], [])
    occ.synchronize()
    return {tag: n for n in reversed(range(len(shapes))) for _, tag in pieces[n]}


def _distance(cell: PeerCell, dimension: int) -> str:
    """Return the formula for the distance from a needle, or from the edge of a plate's core."""
    core = cell.bodies[CORE]
    r, z = ("x", "y") if dimension == 2 else ("Sqrt(x^2 + y^2)", "z")
    radial, axial = f"{r} - {core.radius / _MM}", f"{z} - {core.top / _MM}"
    if core.radius < core.top:
        radial = f"Max({radial}, 0)"
    return f"Sqrt(({radial})^2 + Max({axial}, 0)^2)"


def _cut(points: Array, cells: Indices, bodies: Indices) -> Simplices:
    """Give the sample its own copies of the points on its contacts, but not of those on a rim."""
    is_sample = bodies == SAMPLE
    shared = np.intersect1d(cells[is_sample], cells[~is_sample])
    shared = np.setdiff1d(shared, cells[bodies > SAMPLE + 1])
    renumbered = np.arange(len(points))
    renumbered[shared] = len(points) + np.arange(len(shared))
    cut = np.where(is_sample[:, None], renumbered[cells], cells)
    twins = np.column_stack([renumbered[shared], shared])
    return Simplices(np.vstack([points, points[shared]]), cut, bodies, twins)
