"""Calling PETSc where it calls back into Python, or orders a matrix."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from petsc4py import PETSc

from heatcell.cells.process import sigterm_deferred


@contextmanager
def inside_petsc(solver: PETSc.Object | None = None) -> Iterator[Callable[[], None]]:
    """Let a callback's exception out as itself, and keep SIGTERM from METIS.

    A callback of a long solve calls what this yields, so that SIGTERM need not wait for the end.
    A solver that fails loses its callbacks: PETSc would never free what those hold.
    """
    try:
        with sigterm_deferred() as let_in:
            yield let_in
    except BaseException as error:
        if solver is not None:
            solver.getDict().clear()
        if isinstance(error, PETSc.Error) and error.__cause__ is not None:
            raise error.__cause__ from None
        raise
