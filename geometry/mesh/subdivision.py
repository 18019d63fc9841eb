"""High-order cells as lattices of straight ones, which any viewer can draw."""

from dataclasses import dataclass
from itertools import permutations, product

import numpy as np

from heatcell.cells.problem.signals import Array
from heatcell.geometry.mesh.tagged import Frame, Indices, Legend, TaggedMesh


@dataclass(frozen=True)
class Lattice:
    """Straight cells in a mesh's coordinates. Bit k of a box's corner is its end along k."""

    frame: Frame
    points: Array
    cells: Indices
    body: Indices
    parent: Indices  # the mesh's cell that each is a part of


def lattice_of(
    legend: Legend, points: Array, nodes: Indices, regions: Indices, reference: Array, degree: int
) -> Lattice:
    """Return the lattice through the nodes of Lagrange cells, given their equispaced reference."""
    local = _subcells(reference, degree)
    parent = np.repeat(np.arange(len(nodes)), len(local))
    body = np.array(legend.region_body)[regions][parent]
    return Lattice(legend.frame, points, nodes[:, local].reshape(-1, local.shape[1]), body, parent)


def lattice_of_mesh(mesh: TaggedMesh, legend: Legend) -> Lattice:
    cells = mesh.cells
    return lattice_of(legend, mesh.points, cells.nodes, cells.tags, cells.reference, cells.degree)


def _subcells(reference: Array, degree: int) -> Indices:
    dimension = reference.shape[1]
    steps = np.round(reference * degree).astype(int)
    is_box = len(reference) == (degree + 1) ** dimension
    if is_box:
        shapes = [np.array([corner[::-1] for corner in product((0, 1), repeat=dimension)])]
    else:  # in cumulative coordinates a simplex is a wedge of the cube, which Kuhn's simplices fill
        steps = np.cumsum(steps, axis=1)
        walks = permutations(np.eye(dimension, dtype=int))
        shapes = [np.cumsum([np.zeros(dimension, dtype=int), *walk], axis=0) for walk in walks]
    node = {tuple(step): index for index, step in enumerate(steps.tolist())}
    cells = (
        [node.get(tuple(corner), -1) for corner in (origin + shape).tolist()]
        for origin in product(range(degree), repeat=dimension)
        for shape in shapes
    )
    return np.array([cell for cell in cells if -1 not in cell])
