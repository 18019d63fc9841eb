"""Matrices of conductances between pairs of unknowns."""

import numpy as np
from dolfinx import fem
from petsc4py import PETSc

from heatcell.cells.problem.signals import Array
from heatcell.solvers.space import sparse
from heatcell.solvers.space.domain import Local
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
