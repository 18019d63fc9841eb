"""The evidence that heatcell is right."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from heatcell.validation.groups import select
from heatcell.validation.results import Validation

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm


def validate(
    *,
    only: Iterable[str] | None = None,
    full: bool = False,
    comm: Intracomm | None = None,
    progress: Callable[[str], None] | None = None,
) -> Validation:
    """Check the solver against exact solutions, and published claims against the solver.

    Args:
        only: The names of the groups of checks to run, such as "exact". By default all groups run
            but the slow ones.
        full: Whether to add the slow 3-D runs and the validity maps.
        comm: The MPI ranks that share the work, by default all. Each of them must make the call.
        progress: A function that is called with a line of text as the work goes on.

    Returns:
        A `Validation`. A check that fails raises nothing, but makes its `passed` false.
    """
    groups = select(only, full)
    from heatcell.solvers.parallel.ranks import failing_together, world
    from heatcell.validation import suite

    ranks = world(comm)
    with failing_together(ranks):
        return suite.validate(groups, full, ranks, progress or (lambda _: None))
