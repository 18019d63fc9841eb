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
    trials: int | None = None,
    seed: int = 0,
    comm: Intracomm | None = None,
    progress: Progress | None = None,
) -> Budget:
    """Return the bias of the case's method, split among its causes.

    `tolerance` bounds the numerical error of the bias and of each share. `dimension` applies to the
    real cell. If the case states uncertainties or a sensor's noise, the result has the uncertainty
    too, checked by `trials` Monte Carlo trials (by default 200; 0 for none) from a `seed`. The
    other arguments are those of `simulate`.
    """
    with collective(case, comm) as (loaded, ranks):
        from heatcell.analysis import budget
        from heatcell.analysis.uncertainty.propagation import check_options, with_uncertainty

        check_options(trials, seed)
        found = budget.budget(loaded, dimension, tolerance, ranks, progress or quiet)
        return with_uncertainty(found, dimension, trials, seed, ranks, progress or quiet)
