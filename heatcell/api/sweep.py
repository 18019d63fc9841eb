"""Budgets on a grid."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from heatcell.analysis.studies.results import Sweep
from heatcell.api.common import Dimension, Progress, Source, collective, quiet

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

__all__ = ["Sweep", "sweep"]


def sweep(
    case: Source,
    vary: Mapping[str, str | Sequence[Any]],
    *,
    tie: Mapping[str, str] | None = None,
    dimension: Dimension = "auto",
    tolerance: float | None = None,
    keep: str | os.PathLike[str] | None = None,
    jobs: int = 1,
    ranks_per_point: int | None = None,
    comm: Intracomm | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Return the budget at every point of a grid.

    `vary` gives each path, or several between commas, "LOW:HIGH:COUNT", "LOW:HIGH:COUNT:log" or a
    list of values. `tie` gives other paths an expression, such as "cell.length + 80 mm". A point
    that fails is a row with its `error`.

    Each finished point is written to the folder `keep`, and is not solved again. Without one, the
    points stay in the user's cache until the sweep is complete. They are shared among the ranks of
    `comm`, or among `jobs` local processes (0 for one on each core).
    """
    with collective(case, comm) as (loaded, ranks):
        from heatcell.analysis.studies import sweep
        from heatcell.solvers.farm import farm

        folder = None if keep is None else Path(keep).absolute()
        with farm(ranks, jobs) as workers:
            return sweep.sweep(
                loaded,
                vary,
                tie or {},
                dimension,
                tolerance,
                folder,
                ranks_per_point,
                workers,
                progress or quiet,
            )
