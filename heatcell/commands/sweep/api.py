"""Budgets on a grid."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from heatcell.analysis.studies.results import Sweep
from heatcell.calls import Intracomm, Progress, quiet
from heatcell.loading import Dimension, OwnFunction, Source, collective
from heatcell.reporting.origin import recorded


@recorded
def sweep(
    case: Source,
    vary: Mapping[str, str | Sequence[Any]],
    *,
    tie: Mapping[str, str] | None = None,
    method: OwnFunction | None = None,
    dimension: Dimension = "auto",
    tolerance: float | None = None,
    keep: str | os.PathLike[str] | None = None,
    jobs: int = 1,
    ranks_per_point: int | None = None,
    comm: Intracomm | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Return the budget at every point of a grid.

    Args:
        case: A `Case`, the path of a case file, or the name of a built-in case.
        vary: The values of each path, with units: "LOW:HIGH:COUNT" as in "20 mm:200 mm:10", the
            same with ":log" after it, or a list. Several paths with commas between them take the
            same values.
        tie: An expression for each path that follows others, such as
            `{"cell.height": "cell.length + 80 mm"}`.
        method: A function of your own, in place of the case's method. It takes an `Observed`, and
            returns a dictionary such as `{"conductivity": 0.3}` in SI units. Text of the form
            "file.py:name" names one in a file.
        dimension: 1, 2 or 3; or "auto" for the lowest that is exact for the cell.
        tolerance: The largest numerical error of the bias and of each share, as a fraction. The
            default is 5e-4, or 1.5e-3 in 3-D.
        keep: A folder in which each finished point is stored, so that it is not solved again.
            Without one, the points stay in the user's cache until the sweep is complete.
        jobs: The number of local processes, or 0 for one on each core.
        ranks_per_point: How many MPI ranks solve each point together. By default, 3-D points get
            groups of ranks if there are at least twice as many ranks as points.
        comm: The MPI ranks that share the work, by default all. Each of them must make the call.
        progress: A function that is called with a line of text as the work goes on.

    Returns:
        A `Sweep`. A point that fails raises nothing, but is a row with an `error`.
    """
    with collective(case, comm, method) as (loaded, ranks):
        from heatcell.analysis.studies import sweep
        from heatcell.solvers.parallel.farm import farm

        folder = None if keep is None else Path(keep).absolute()
        with farm(ranks, jobs) as workers:
            report = progress or quiet
            return sweep.sweep(
                loaded,
                vary,
                tie or {},
                dimension,
                tolerance,
                folder,
                ranks_per_point,
                workers,
                report,
            )
