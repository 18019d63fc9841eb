"""Decay rates."""

from heatcell.analysis.simulation.results import Rates
from heatcell.calls import Intracomm, Progress, quiet
from heatcell.loading import Dimension, Source, collective
from heatcell.reporting.origin import recorded


@recorded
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

    Args:
        case: A `Case`, the path of a case file, or the name of a built-in case.
        count: How many rates to find for each run, from 1 to 20.
        dimension: 1, 2 or 3; or "auto" for the lowest that is exact for the cell.
        tolerance: The largest numerical error, as a fraction of each rate. The default is 2e-4, or
            1e-3 in 3-D.
        comm: The MPI ranks that share the work, by default all. Each of them must make the call.
        progress: A function that is called with a line of text as the work goes on.

    Returns:
        The `Rates`, in 1/s.
    """
    with collective(case, comm) as (loaded, ranks):
        from heatcell.analysis.simulation import rates

        return rates.rates(loaded, count, dimension, tolerance, ranks, progress or quiet)
