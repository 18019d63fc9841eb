"""The unit cell of a Lagrange element: its corners, sides and shape functions.

A simplex's corners are the origin and then each unit vector. Bit k of a box's corner is its end
along k.
"""

from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np

from heatcell.cells.problem.signals import Array
from heatcell.geometry.mesh.tagged import Elements, Indices


def is_box(elements: Elements) -> bool:
    return elements.shape in ("quadrilateral", "hexahedron")


def unit_corners(elements: Elements) -> Array:
    dimension = elements.reference.shape[1]
    if is_box(elements):
        return np.array(
            [[c >> k & 1 for k in range(dimension)] for c in range(2**dimension)], float
        )
    return np.vstack([np.zeros(dimension), np.eye(dimension)])


def vertices_of(elements: Elements) -> Indices:
    """Return each element's vertices, in the order of the unit cell's corners."""
    distance = np.abs(unit_corners(elements)[:, None] - elements.reference).sum(axis=2)
    return elements.nodes[:, distance.argmin(axis=1)]


def with_rising_vertices(simplices: Elements) -> Elements:
    """Return the same simplices with their vertices in rising order. About half turn inside out."""
    weights, nodes = vertex_weights(simplices), np.empty_like(simplices.nodes)
    orders, kinds = np.unique(np.argsort(vertices_of(simplices)), axis=0, return_inverse=True)
    for kind, order in enumerate(orders):
        old = np.abs(weights[:, None] - weights[:, order]).sum(axis=2).argmin(axis=1)
        nodes[kinds.ravel() == kind] = simplices.nodes[kinds.ravel() == kind][:, old]
    return replace(simplices, nodes=nodes)


def parts_of(elements: Elements, dimension: int) -> tuple[tuple[int, ...], ...]:
    """Return the corners of each of the unit cell's vertices, edges or sides, by dimension."""
    return _parts(elements.reference.shape[1], is_box(elements), dimension)


@cache
def _parts(whole: int, of_box: bool, dimension: int) -> tuple[tuple[int, ...], ...]:
    if not of_box:
        return tuple(combinations(range(whole + 1), dimension + 1))
    masks = (sum(1 << k for k in fixed) for fixed in combinations(range(whole), whole - dimension))
    corners = range(2**whole)
    return tuple(
        tuple(corner for corner in corners if corner & mask == ends)
        for mask in masks
        for ends in sorted({corner & mask for corner in corners})
    )


def vertex_weights(elements: Elements) -> Array:
    """Return each node's place as a weighted mean of the corners."""
    places = elements.reference
    if is_box(elements):
        return np.asarray(np.prod(1 - np.abs(places[:, None] - unit_corners(elements)), axis=2))
    return np.column_stack([1 - places.sum(axis=1), places])


def shape_values(elements: Elements, places: Array) -> Array:
    """Return each node's shape function at places in the unit cell, by Silvester's products.

    Unlike the inverse of a Vandermonde matrix, they keep all their digits close to a corner.
    """

    def barycentric(x: Array) -> Array:
        rest = 1 - x if is_box(elements) else 1 - x.sum(axis=-1, keepdims=True)
        return elements.degree * np.concatenate([x, rest], axis=-1)

    scaled, steps = barycentric(places), np.round(barycentric(elements.reference)).astype(int)
    factors = [np.ones_like(scaled), *((scaled - j) / (j + 1) for j in range(elements.degree))]
    products = np.cumprod(np.stack(factors, axis=-1), axis=-1)
    return np.asarray(products[..., np.arange(steps.shape[1]), steps].prod(axis=-1))


def shape_slopes(elements: Elements, places: Array) -> Array:
    """Return the shape functions' derivatives by place, direction and node, by complex steps."""
    steps = 1e-30j * np.eye(places.shape[1])
    return np.asarray(1e30 * shape_values(elements, places[:, None] + steps).imag)


def paired_sides(cells: Elements) -> tuple[Indices, Indices, Indices]:
    """Return all sides' sorted vertices, the sides that one cell has alone, and the shared pairs.

    Side s of cell c has the number c · (sides of a cell) + s.
    """
    sides = np.array(parts_of(cells, cells.reference.shape[1] - 1))
    keys = np.sort(vertices_of(cells)[:, sides], axis=2).reshape(-1, sides.shape[1])
    order = np.lexsort(keys.T)
    shared = np.all(keys[order[1:]] == keys[order[:-1]], axis=1)
    alone = order[~(np.append(shared, False) | np.append(False, shared))]
    return keys, alone, np.column_stack([order[:-1][shared], order[1:][shared]])
