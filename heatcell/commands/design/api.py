"""The smallest cell that is good enough."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

from heatcell.analysis.studies.results import Design
from heatcell.calls import Intracomm, Progress, quiet
from heatcell.loading import Dimension, OwnFunction, Source, collective
from heatcell.reporting.origin import recorded


@recorded
def design(
    case: Source,
    vary: Mapping[str, str | Sequence[Any]],
    *,
    max_bias: float | str | None = None,
    max_cause: Mapping[str, float | str] | None = None,
    max_rise: str | None = None,
    max_diffusivity_bias: float | str | None = None,
    over: Mapping[str, str | Sequence[Any]] | None = None,
    tie: Mapping[str, str] | None = None,
    seek: Literal["smallest", "largest"] = "smallest",
    minimise: Literal["sample", "duration"] | None = None,
    method: OwnFunction | None = None,
    dimension: Dimension = "auto",
    tolerance: float | None = None,
    keep: str | os.PathLike[str] | None = None,
    jobs: int = 1,
    comm: Intracomm | None = None,
    progress: Progress | None = None,
) -> Design:
    """Return the smallest values from which the limits hold to the ends of their ranges.

    Among several paths, one that makes a cause grow, as a run's duration does, keeps its own value.

    Args:
        case: A `Case`, the path of a case file, or the name of a built-in case.
        vary: The range of each path to choose, with units: text such as "30 mm:200 mm", or a pair
            such as `("30 mm", "200 mm")`. There may be up to four.
        max_bias: The limit on the conductivity's bias, or on the diffusivity's if the method reads
            only that. It is a fraction, or text such as "2 %".
        max_cause: Limits of the same form on single causes' shares, by the cause's name.
        max_rise: The limit on how far any sensor gets from its initial temperature, with its unit,
            such as "5 K".
        max_diffusivity_bias: The limit on the diffusivity's bias, in the form of `max_bias`.
        over: Ranges, in the form of `vary`, within which even the worst case must pass.
        tie: An expression for each path that follows others, such as
            `{"cell.height": "cell.length + 80 mm"}`.
        seek: With one path to choose, whether to find its "smallest" or "largest" passing value.
        minimise: With several paths, whether to minimise the volume of the "sample" or the
            "duration" of all runs. The default is the sample, if it varies.
        method: A function of your own, in place of the case's method. It takes an `Observed`, and
            returns a dictionary such as `{"conductivity": 0.3}` in SI units. Text of the form
            "file.py:name" names one in a file.
        dimension: 1, 2 or 3; or "auto" for the lowest that is exact for the cell.
        tolerance: The largest numerical error of a bias, as a fraction. The default is that of
            `budget`, but at most 1/25 of the tightest limit, or 1/10 in 3-D.
        keep: A folder in which each finished point is stored, so that it is not solved again.
        jobs: The number of local processes, or 0 for one on each core.
        comm: The MPI ranks that share the work, by default all. Each of them must make the call.
        progress: A function that is called with a line of text as the work goes on.

    Returns:
        A `Design`. If nothing passes, its `met` is false.
    """
    with collective(case, comm, method) as (loaded, ranks):
        from heatcell.analysis.studies import design
        from heatcell.solvers.parallel.farm import farm

        limits = max_bias, max_cause or {}, max_rise, max_diffusivity_bias
        request = design.Request(vary, over or {}, tie or {}, *limits, seek, minimise)
        folder = None if keep is None else Path(keep).absolute()
        with farm(ranks, jobs) as workers:
            report = progress or quiet
            return design.design(loaded, request, dimension, tolerance, folder, workers, report)
