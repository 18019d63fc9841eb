"""The error budget."""

from heatcell.analysis.budget.results import Budget
from heatcell.calls import Intracomm, Progress, meshing_reported, quiet
from heatcell.loading import Dimension, OwnFunction, Source, collective
from heatcell.reporting.origin import recorded


@recorded
def budget(
    case: Source,
    *,
    method: OwnFunction | None = None,
    dimension: Dimension = "auto",
    tolerance: float | None = None,
    trials: int | None = None,
    seed: int = 0,
    jobs: int = 1,
    comm: Intracomm | None = None,
    progress: Progress | None = None,
) -> Budget:
    """Return the bias of the case's method, split among its causes.

    If the case states uncertainties or a sensor's noise, the result has the uncertainty too.

    Args:
        case: A `Case`, the path of a case file, or the name of a built-in case.
        method: A function of your own, in place of the case's method. It takes an `Observed`, and
            returns a dictionary such as `{"conductivity": 0.3}` in SI units. Text of the form
            "file.py:name" names one in a file.
        dimension: That of the real cell: 1, 2 or 3; or "auto" for the lowest that is exact.
        tolerance: The largest numerical error of the bias and of each share, as a fraction. The
            default is 5e-4, or 1.5e-3 in 3-D.
        trials: The number of Monte Carlo trials that check the uncertainty, or 0 for none. The
            default is 200, or 0 if each trial would need its own 3-D mesh.
        seed: The seed of the trials' random numbers.
        jobs: The number of local processes, or 0 for one on each core. Each takes about a second to
            start, so they pay only for a budget that takes longer.
        comm: The MPI ranks that share the work, by default all. Each of them must make the call.
        progress: A function that is called with a line of text as the work goes on.

    Returns:
        A `Budget`. If the tolerance could not be met, its `tolerance_met` is false.
    """
    with collective(case, comm, method) as (loaded, ranks):
        from heatcell.analysis.budget import shares
        from heatcell.analysis.budget.uncertainty.propagation import check_options, with_uncertainty
        from heatcell.solvers.parallel.farm import farm

        check_options(trials, seed)
        with farm(ranks, jobs) as team:
            report = progress or quiet
            with meshing_reported(progress):
                found = shares.budget(
                    loaded, dimension, tolerance, ranks, report, workers=team.workers
                )
            return with_uncertainty(found, dimension, trials, seed, team, report)
