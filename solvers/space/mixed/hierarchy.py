"""Hierarchical shape functions on a tetrahedron: those of a degree include those of all lower ones.

Each belongs to a *part*: a vertex, an edge, a face or the inside. It is the product of that part's
barycentric coordinates, and of Legendre polynomials in their differences, much as in Szabó and
Babuška, Finite Element Analysis (1991). Neighbours agree on a shared part only if both list its
vertices in one order.
"""

from functools import cache
from itertools import product

import basix
import basix.ufl
import numpy as np
import ufl
from numpy.polynomial import Legendre

from heatcell.cells.problem.signals import Array
from heatcell.geometry.mesh.tagged import Indices

_CELL = basix.CellType.tetrahedron


@cache
def functions(degree: int) -> tuple[tuple[tuple[int, ...], tuple[int, ...]], ...]:
    """Return each function's vertices and Legendre degrees.

    They go part by part as Basix's Lagrange nodes do, and within a part by rising degree.
    """
    found: list[tuple[tuple[int, ...], tuple[int, ...]]] = []
    for dimension, parts in enumerate(basix.topology(_CELL)):
        orders = product(range(degree), repeat=dimension)
        own = sorted((one for one in orders if sum(one) < degree - dimension), key=sum)
        found += [(tuple(part), one) for part in parts for one in own]
    return tuple(found)


@cache
def levels(degree: int) -> Indices:
    """Return the degree of each function."""
    return np.array([len(vertices) + sum(orders) for vertices, orders in functions(degree)])


@cache
def nodal_values(degree: int) -> Array:
    """Return the functions at the Lagrange nodes of their degree, by node and function."""
    points = basix.ufl.element("Lagrange", "tetrahedron", degree).basix_element.points
    barycentric = np.column_stack([1 - points.sum(axis=1), points]).T
    barycentric[np.abs(barycentric) < 1e-14] = 0.0

    def values(vertices: tuple[int, ...], orders: tuple[int, ...]) -> Array:
        own = barycentric[list(vertices)]
        factors = (Legendre.basis(n)(own[k + 1] - own[k]) for k, n in enumerate(orders))
        return np.asarray(np.prod([*(len(own) * own), *factors], axis=0))  # at most 1

    return np.column_stack([values(*one) for one in functions(degree)])


@cache
def element(degree: int) -> ufl.AbstractFiniteElement:
    """Return the element, as discontinuous: so DOLFINx leaves its orientation to us."""
    points = basix.ufl.element("Lagrange", "tetrahedron", degree).basix_element.points
    parts, size = basix.topology(_CELL)[:3], len(points)
    return basix.ufl.custom_element(
        _CELL,
        (),
        np.eye(size),
        [*([np.empty((0, 3))] * len(own) for own in parts), [np.array(points)]],
        [
            *([np.empty((0, 1, 0, 1))] * len(own) for own in parts),
            [np.linalg.inv(nodal_values(degree)).reshape(size, 1, size, 1)],
        ],
        0,
        basix.MapType.identity,
        basix.SobolevSpace.L2,
        True,
        degree,
        degree,
    )
