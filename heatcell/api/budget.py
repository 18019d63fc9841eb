"""The error budget."""

from __future__ import annotations

from typing import TYPE_CHECKING

from heatcell.analysis.results import Budget
from heatcell.api.common import Dimension, Progress, Source, collective, quiet

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm


def budget(
    case: Source,
    *,
    dimension: Dimension = "auto",
    tolerance: float | None = None,
    comm: Intracomm | None = None,
    progress: Progress | None = None,
) -> Budget:
    """Return the bias of the case's method, split among its causes.

    `tolerance` bounds the numerical error of the bias and of each share. `dimension` applies to the
    real cell. The other arguments are those of `simulate`.
    """
    with collective(case, comm) as (loaded, ranks):
        from heatcell.analysis import budget

        return budget.budget(loaded, dimension, tolerance, ranks, progress or quiet)
