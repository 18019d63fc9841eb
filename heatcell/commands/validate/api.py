"""The evidence that heatcell is right."""

from collections.abc import Iterable

from heatcell.calls import Intracomm, Progress, on_ranks, quiet
from heatcell.validation.groups import select
from heatcell.validation.results import Validation


def validate(
    *,
    only: Iterable[str] | None = None,
    full: bool = False,
    comm: Intracomm | None = None,
    progress: Progress | None = None,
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
    with on_ranks(comm) as ranks:
        from heatcell.solvers.start import start_dolfinx

        start_dolfinx()
        from heatcell.validation import suite

        return suite.validate(groups, full, ranks, progress or quiet)
