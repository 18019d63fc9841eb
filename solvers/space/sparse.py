"""PETSc matrices from arrays and from each other, and options that a user can override."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray
from petsc4py import PETSc

from heatcell.cells.problem.signals import Array

type Integers = NDArray[np.integer]


def from_rows(
    comm: PETSc.Comm, shape: tuple[int, int], starts: Integers, columns: Integers, values: Array
) -> PETSc.Mat:
    """Return a matrix from this rank's share of its shape, and its rows with global columns."""
    indices = (one.astype(PETSc.IntType, copy=False).ravel() for one in (starts, columns))
    sizes = [(size, PETSc.DETERMINE) for size in shape]
    return PETSc.Mat().createAIJ(sizes, csr=(*indices, values.ravel()), comm=comm)


def multiply(matrix: PETSc.Mat, vector: Array) -> Array:
    x, y = matrix.createVecs()
    x.array[:] = vector
    matrix.mult(x, y)
    product = np.array(y.array_r)
    destroy(x, y)
    return product


def projected(matrix: PETSc.Mat, onto: PETSc.Mat) -> PETSc.Mat:
    """Return Pᵀ A P."""
    return released(matrix.ptap(onto))


def released(product: PETSc.Mat) -> PETSc.Mat:
    """Return a product without its factors and work space, which PETSc keeps for reuse."""
    result = product.copy()
    product.destroy()
    return result


def destroy(*items: PETSc.Object | None) -> None:
    """Free PETSc objects now: that is collective, so Python's collector must put it off."""
    for item in items:
        if item is not None:
            item.destroy()


@contextmanager
def defaults(prefix: str, values: Mapping[str, object]) -> Iterator[None]:
    """Set those of some PETSc options that the user has not, for the length of a block."""
    options = PETSc.Options(prefix)
    ours = [name for name in values if not options.hasName(name)]
    for name in ours:
        options[name] = values[name]
    try:
        yield
    finally:
        for name in ours:
            options.delValue(name)
