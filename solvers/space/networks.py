"""Matrices of conductances between pairs of unknowns."""

import numpy as np
from dolfinx import fem
from petsc4py import PETSc

from heatcell.cells.problem.signals import Array
from heatcell.solvers.space import sparse
from heatcell.solvers.space.domain import Domain, Local
from heatcell.solvers.space.jumps import acting_on


def network(space: fem.FunctionSpace, first: Local, second: Local, values: Array) -> PETSc.Mat:
    """Return the matrix of Σ value · (u₁ − u₂)(v₁ − v₂)."""
    apart = first != second  # where a contact ends, its sides can share a node
    ends, count = np.column_stack([first, second])[apart], int(apart.sum())
    jumps = acting_on(space, ends, np.broadcast_to([1.0, -1.0], ends.shape))
    own = jumps.getOwnershipRange()[0] + np.arange(count)
    weights = sparse.from_rows(jumps.comm, (count, count), np.arange(count + 1), own, values[apart])
    return product(weights, jumps)


def product(weights: PETSc.Mat, rows: PETSc.Mat) -> PETSc.Mat:
    """Return rowsᵀ · weights · rows, and free both."""
    product = sparse.projected(weights, rows)
    sparse.destroy(weights, rows)
    return product


def add_links(matrix: PETSc.Mat, domain: Domain, space: fem.FunctionSpace) -> None:
    """Add a domain's links to a matrix that has its contacts. Collective."""
    geometry, count = domain.mesh.geometry, 3 if domain.shape == "triangle" else 4
    pairs, values = [np.empty((0, 2), dtype=np.int32)], [np.empty(0)]
    for link in domain.links:
        cells = domain.facets_between(*link.bodies).reshape(-1, 4)[:, ::2]
        vertices = geometry.x[geometry.dofmaps[0][cells, :count], :2]  # Basix numbers them first
        distances = np.linalg.norm(vertices - link.point, axis=3)
        nearest, next_nearest = np.moveaxis(np.sort(distances)[..., :2], 2, 0)
        is_last = np.all(nearest < 0.01 * next_nearest, axis=1)  # the contact's one facet there
        pairs.append(space.dofmap.list[cells, distances.argmin(axis=2)][is_last])
        weight = link.point[0] ** domain.legend.radial_power
        values.append(np.full(len(pairs[-1]), weight * link.conductance))
    first, second = np.vstack(pairs).T
    links = network(space, first, second, np.concatenate(values))
    matrix.axpy(1.0, links, PETSc.Mat.Structure.SUBSET_NONZERO_PATTERN)
    links.destroy()
