"""The evidence that heatcell is right."""

import os
from collections.abc import Iterable
from pathlib import Path

from heatcell.calls import Intracomm, Progress, on_ranks, quiet
from heatcell.cells.errors import InputError
from heatcell.validation.groups import select
from heatcell.validation.results import Validation


def validate(
    *,
    only: Iterable[str] | None = None,
    full: bool = False,
    records: str | os.PathLike[str] | None = None,
    comm: Intracomm | None = None,
    progress: Progress | None = None,
) -> Validation:
    """Check the solver against exact solutions, and published claims against the solver.

    Args:
        only: The names of the groups of checks to run, such as "exact". By default all groups run
            but the slow ones.
        full: Whether to add the slow groups: rehearsed fits, 3-D runs and validity maps.
        records: A folder of public measured records, under the names that the manual gives. It
            adds the group "measured", which fits each of them.
        comm: The MPI ranks that share the work, by default all. Each of them must make the call.
        progress: A function that is called with a line of text as the work goes on.

    Returns:
        A `Validation`. A check that fails raises nothing, but makes its `passed` false.
    """
    folder = None if records is None else Path(records)
    groups = select(only, full, has_records=folder is not None)
    with on_ranks(comm) as ranks:
        from heatcell.solvers.parallel.ranks import on_root
        from heatcell.solvers.start import start_dolfinx

        if folder is not None and not on_root(ranks, lambda: os.path.isdir(folder)):
            raise InputError(f"--records: {folder} is not a folder")
        start_dolfinx()
        from heatcell.validation import suite

        return suite.validate(groups, full, folder, ranks, progress or quiet)
