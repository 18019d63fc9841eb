"""What the public functions that compute have in common: MPI ranks, and reports of progress."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import TYPE_CHECKING

from heatcell.cells.process import TURN

if TYPE_CHECKING:
    from mpi4py import MPI

type Intracomm = MPI.Intracomm  # an alias is evaluated lazily, so naming it does not start MPI
type Progress = Callable[[str], None]


@contextmanager
def on_ranks(comm: Intracomm | None) -> Iterator[Intracomm]:
    """Yield the ranks, by default all. If one raises an error, none is left waiting for it.

    Calls from several threads take turns here.
    """
    with TURN:
        from heatcell.solvers.parallel.ranks import failing_together, world

        with failing_together(ranks := world(comm)):
            yield ranks


def meshing_reported(progress: Progress | None) -> AbstractContextManager[None]:
    """Return a context in which any slow meshing reports how it is getting on."""
    from heatcell.geometry.mesh import child

    return child.reported_to(progress or quiet)


def quiet(_: str) -> None:
    """Report no progress."""
