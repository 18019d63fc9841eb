"""Freeing what PETSc has made on several ranks, also after a failure.

petsc4py only sets aside a parallel object that Python collects, since destroying it is collective.
Each keeps a communicator or more, and MPICH has about 2,000. So that this can free them, no
PETSc object may be the last to hold a Python object that holds another.
"""

import gc
import traceback
from collections.abc import Callable

from petsc4py import PETSc

from heatcell.solvers.parallel.ranks import Comm, failing_together


def collecting[T](ranks: Comm, work: Callable[[Callable[[Comm], None]], T]) -> T:
    """Do collective work, which names each mesh's communicator, and then free what it has left."""
    inner: list[PETSc.Comm] = []

    def watch(comm: Comm) -> None:
        if comm.size > 1:  # PETSc's own copy, where the leftovers are kept, outlives the mesh's
            inner.append(PETSc.Comm(comm).duplicate())

    try:
        with failing_together(ranks):
            result = work(watch)
    except Exception as error:
        if inner:
            _drop_frames(error)
            gc.collect()
        _release(inner)
        raise
    _release(inner)
    return result


def _drop_frames(error: Exception) -> None:
    """Turn a traceback into a note, because its frames hold on to PETSc's objects."""
    error.add_note("".join(traceback.format_exception(error)))
    link: BaseException | None = error
    while link is not None and link.__traceback__ is not None:
        link.__traceback__, link = None, link.__context__


def _release(comms: list[PETSc.Comm]) -> None:
    for comm in comms:
        PETSc.garbage_cleanup(comm)
        comm.destroy()
