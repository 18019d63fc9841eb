"""Decay rates."""

from __future__ import annotations

from typing import TYPE_CHECKING

from heatcell.analysis.results import Rates
from heatcell.api.common import Dimension, Progress, Source, collective, quiet

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm


def rates(
    case: Source,
    *,
    count: int = 3,
    dimension: Dimension = "auto",
    tolerance: float | None = None,
    comm: Intracomm | None = None,
    progress: Progress | None = None,
) -> Rates:
    """Return the slowest decay rates of the real cell, beside those of the endless layered one.

    `tolerance` bounds each rate's relative error. The other arguments are those of `simulate`.
    """
    with collective(case, comm) as (loaded, ranks):
        from heatcell.analysis import rates

        return rates.rates(loaded, count, dimension, tolerance, ranks, progress or quiet)
