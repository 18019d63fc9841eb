"""The terms of `forms` on hexahedra whose quadrature points are their nodes: spectral elements.

With Gauss–Lobatto quadrature the capacity, face and contact terms are diagonal, and a node's
gradient needs only the three lines of nodes through it. So K = Dᵀ G D, with a sparse derivative D
and a 3 × 3 metric G at each node. A compiled kernel cannot skip those zeros: it does a thousand
times the arithmetic for the same matrix. See Deville, Fischer and Mund, High-Order Methods for
Incompressible Fluid Flow (2002).
"""

from dataclasses import dataclass
from functools import cache

import basix
import numpy as np
from dolfinx import fem
from numpy.typing import NDArray
from petsc4py import PETSc

from heatcell.cells.problem.signals import Array
from heatcell.solvers.space import forms, sparse
from heatcell.solvers.space.domain import Domain, Local, coordinate_element
from heatcell.solvers.space.forms import Term, Terms
from heatcell.solvers.space.jumps import acting_on
from heatcell.solvers.space.networks import network, product

_SQUARE = 1e-10  # a cosine below this is rounding error, and would only fill the matrix

type _Edges = tuple[Local, Local, Array]  # two degrees of freedom, and the conductance between


@dataclass(frozen=True)
class _Cube:
    """The reference cell. Tables are by node, then by direction, then along that line of nodes."""

    points: Array
    weights: Array
    lines: NDArray[np.intp]
    slopes: Array  # of the basis functions of `lines`
    following: NDArray[np.intp]  # the next node; at the end of a line, the node itself
    reach: Array  # 1 / (the distance to it × the node's own weight along the line), or 0
    back: Array  # the same with the weight of the next node


def matrix(domain: Domain, space: fem.FunctionSpace, terms: Terms) -> PETSc.Mat:
    """Return the sum of terms."""
    return _sum(domain, space, terms, low_order=False)


def low_order_matrix(domain: Domain, space: fem.FunctionSpace, terms: Terms) -> PETSc.Mat:
    """Return the same by seven-point differences between the nodes, to precondition with.

    It is an M-matrix, which algebraic multigrid needs, and within a small factor of `matrix` for
    any size, stretching and conductivity of the cells: Orszag, J. Comput. Phys. 37 (1980) 70.
    """
    return _sum(domain, space, terms, low_order=True)


def _sum(domain: Domain, space: fem.FunctionSpace, terms: Terms, low_order: bool) -> PETSc.Mat:
    parts = []
    edges = [_contact(domain, space, *part) for part in terms.get(Term.CONTACT, ())]
    if solids := terms.get(Term.CONDUCTION):
        cells = np.concatenate([where for _, where in solids])
        conductivity = np.concatenate([np.full(len(where), value) for value, where in solids])
        cube, dofs = _cube(space.ufl_element().degree), space.dofmap.list[cells]
        metric = _metric(domain, cube, cells, conductivity)
        if low_order:
            edges.append(_differences(cube, dofs, metric))
        else:
            parts.append(_stiffness(space, cube, dofs, metric))
    if edges:
        parts.append(network(space, *map(np.concatenate, zip(*edges, strict=True))))
    diagonal = np.zeros(space.dofmap.index_map.size_local)
    for term in (Term.CAPACITY, Term.FACE):
        for coefficient, where in terms.get(term, ()):
            diagonal += coefficient * forms.load(domain, space, term, where)
    if not parts or Term.CAPACITY in terms or Term.FACE in terms:
        own = np.arange(len(diagonal), dtype=np.int32)
        parts.append(acting_on(space, own[:, None], diagonal[:, None]))
    total, *others = parts
    for other in others:
        total.axpy(1.0, other)
        other.destroy()
    return total


def _metric(domain: Domain, cube: _Cube, cells: Local, conductivity: Array) -> Array:
    """Return G = w |J| J⁻¹ λ J⁻ᵀ, by direction, direction, cell and node."""
    geometry = domain.mesh.geometry
    element = coordinate_element("hexahedron", geometry.cmaps[0].degree, 3).basix_element
    slopes = element.tabulate(1, cube.points)[1:, :, :, 0]
    nodes = geometry.x.T[:, geometry.dofmaps[0][cells]]
    nodes -= nodes[:, :, :1].copy()  # or a small cell far from the origin would lose its digits
    tangents = nodes @ slopes.transpose(0, 2, 1)[:, None]  # by direction, coordinate, cell, node
    normals = np.array(
        [np.cross(tangents[a - 2], tangents[a - 1], axis=0) for a in range(3)]
    )  # |J| times the rows of J⁻¹
    volume = np.abs(np.sum(normals[0] * tangents[0], axis=0))
    normals[:, 2] *= np.sqrt(domain.axial_ratios[cells, None])
    metric = np.einsum("axcn,bxcn->abcn", normals, normals)
    length = np.sqrt(np.einsum("aacn->acn", metric))
    metric[np.abs(metric) < _SQUARE * length * length[:, None]] = 0
    metric *= conductivity[:, None] * cube.weights / volume
    return np.asarray(metric)


def _stiffness(space: fem.FunctionSpace, cube: _Cube, dofs: Local, metric: Array) -> PETSc.Mat:
    width = cube.lines.shape[-1]
    slopes = np.broadcast_to(cube.slopes, (len(dofs), *cube.slopes.shape))
    derivative = acting_on(space, dofs[:, cube.lines].reshape(-1, width), slopes.reshape(-1, width))
    blocks = metric.transpose(2, 3, 0, 1).reshape(-1, 3)
    rows, within = np.nonzero(blocks)
    weights = sparse.from_rows(
        derivative.comm,
        (len(blocks), len(blocks)),
        np.searchsorted(rows, np.arange(len(blocks) + 1)),
        derivative.getOwnershipRange()[0] + rows - rows % 3 + within,
        blocks[rows, within],
    )
    return product(weights, derivative)


def _differences(cube: _Cube, dofs: Local, metric: Array) -> _Edges:
    """Return the edges between neighbouring nodes, each with the mean of its two ends' metric."""
    node, direction = np.nonzero(cube.reach)
    along, following = np.einsum("aacn->cna", metric), cube.following[node, direction]
    conductance = (
        along[:, node, direction] * cube.reach[node, direction]
        + along[:, following, direction] * cube.back[node, direction]
    ) / 2
    return dofs[:, node].ravel(), dofs[:, following].ravel(), conductance.ravel()


def _contact(domain: Domain, space: fem.FunctionSpace, conductance: float, pairs: Local) -> _Edges:
    """Return an edge across a contact at each of its nodes, for that node's share of the area."""
    sides = pairs.reshape(-1, 2, 2)  # by facet and side: the cell, and the facet's number in it
    in_order = np.argsort(domain.cell_body[sides[..., 0]], axis=1)
    sides = np.take_along_axis(sides, in_order[..., None], axis=1)
    closures = np.array(space.element.basix_element.entity_closure_dofs[2])
    # The copies of a node are numbered together, so sorting lines the two sides up.
    dofs = np.sort(space.dofmap.list[sides[..., :1], closures[sides[..., 1]]], axis=2)
    first, where = np.unique(dofs[:, 0], return_index=True)
    areas = fem.assemble_vector(forms.linear(domain, space, {Term.FACE: sides[:, 0].ravel()}))
    return first, dofs[:, 1].ravel()[where], conductance * areas.array[first]


@cache
def _cube(degree: int) -> _Cube:
    element = forms.temperature_element("hexahedron", degree).basix_element
    places, shares = basix.make_quadrature(
        basix.CellType.interval, 2 * degree - 1, basix.QuadratureType.gll
    )
    order = np.argsort(places[:, 0])
    places, shares = places[order, 0], shares[order]
    steps = np.abs(element.points[..., None] - places).argmin(axis=2)  # by node and direction
    number = np.empty((degree + 1,) * 3, dtype=np.intp)
    number[*steps.T] = np.arange(len(steps))
    i, j, k = steps.T
    lines = np.stack([number[:, j, k].T, number[i, :, k], number[i, j, :]], axis=1)
    table = element.tabulate(1, element.points)[1:, :, :, 0].transpose(1, 0, 2)
    ahead = np.minimum(steps + 1, degree)
    closeness = np.append(1 / np.diff(places), 0.0)[steps]
    return _Cube(
        element.points,
        shares[steps].prod(axis=1),
        lines,
        np.take_along_axis(table, lines, axis=2),
        np.take_along_axis(lines, ahead[..., None], axis=2)[..., 0],
        closeness / shares[steps],
        closeness / shares[ahead],
    )
