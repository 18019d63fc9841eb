"""Curved simplices that each hold their own nodes, and joining them into a mesh."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
from numpy.typing import NDArray

from heatcell.cells.problem.signals import Array
from heatcell.geometry.mesh import reference_cell
from heatcell.geometry.mesh.gmsh_session import CURVED_DEGREE
from heatcell.geometry.mesh.tagged import Elements, Indices

_SHAPES = {1: "interval", 2: "triangle", 3: "tetrahedron"}


@dataclass(frozen=True, eq=False)
class Loose:
    """Cells with a positive volume. Their nodes are in the order of `lattice`."""

    vertices: Indices
    places: Array  # by cell, node and coordinate
    tags: Indices

    def where(self, is_kept: NDArray[np.bool_]) -> "Loose":
        return Loose(self.vertices[is_kept], self.places[is_kept], self.tags[is_kept])


@cache
def lattice(dimension: int, degree: int = CURVED_DEGREE) -> Indices:
    """Return how many steps each node of a simplex lies towards each of its vertices."""
    steps = product(range(degree + 1), repeat=dimension + 1)
    return np.array([one for one in steps if sum(one) == degree])


def weights(dimension: int) -> Array:
    return lattice(dimension) / CURVED_DEGREE


def node_at(steps: Indices) -> Indices:
    """Return the numbers of the nodes that lie so many steps towards each vertex."""
    table = lattice(steps.shape[-1] - 1)
    return np.asarray(np.abs(steps[..., None, :] - table).sum(axis=-1).argmin(axis=-1))


def corners(dimension: int) -> Indices:
    return node_at(CURVED_DEGREE * np.eye(dimension + 1, dtype=np.int64))


def middle(dimension: int) -> int:
    """Return a node inside."""
    return int(lattice(dimension).prod(axis=1).argmax())


def side_nodes(dimension: int) -> Indices:
    """Return the nodes of each side, in the order of `reference_cell.parts_of` and of `lattice`."""
    own = lattice(dimension - 1)
    return node_at(np.array([np.insert(own, k, 0, axis=1) for k in range(dimension, -1, -1)]))


def as_elements(dimension: int, nodes: Indices, tags: Indices) -> Elements:
    return Elements(_SHAPES[dimension], CURVED_DEGREE, weights(dimension)[:, 1:], nodes, tags)


def loosened(points: Array, cells: Elements) -> Loose:
    steps = np.round(reference_cell.vertex_weights(cells) * CURVED_DEGREE).astype(np.int64)
    nodes = cells.nodes[:, np.argsort(node_at(steps))]
    return Loose(reference_cell.vertices_of(cells), points[nodes], cells.tags)


def joined(parts: Sequence[Loose]) -> tuple[Array, Elements]:
    """Return the points and cells of parts. A node that they share lies where the first has it."""
    vertices = np.vstack([one.vertices for one in parts])
    dimension = vertices.shape[1] - 1
    # A node is the mean of four vertices, some of them repeated, and those name it.
    which = np.array([np.repeat(np.arange(dimension + 1), steps) for steps in lattice(dimension)])
    names = np.sort(vertices[:, which], axis=2).reshape(-1, CURVED_DEGREE)
    number = names[:, 0]
    for column in names.T[1:]:
        keys = number * (vertices.max() + 1) + column
        _, first, number = np.unique(keys, return_index=True, return_inverse=True)
    points = np.vstack([one.places.reshape(-1, dimension) for one in parts])[first]
    tags = np.concatenate([one.tags for one in parts])
    return points, as_elements(dimension, number.reshape(len(vertices), -1), tags)


def swept(triangles: Indices, has_node: NDArray[np.bool_]) -> Indices:
    """Return tetrahedra that fill the columns over triangles, as level · columns + column.

    Each vertex has a column of nodes, at the levels that `has_node` gives. They step up one at a
    time, and each step sweeps out one tetrahedron over every triangle at that vertex.
    """
    count = has_node.shape[1]
    at = [triangles[(triangles == column).any(axis=1)] for column in range(count)]
    reached, found = np.arange(count), []
    for node in np.flatnonzero(has_node.ravel())[count:].tolist():
        own = reached[at[node % count]]
        found.append(np.column_stack([own, np.full(len(own), node)]))
        reached[node % count] = node
    return np.vstack(found)
