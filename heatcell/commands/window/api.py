"""The best window."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from heatcell.analysis.studies.results import Window
from heatcell.calls import Intracomm, Progress, quiet
from heatcell.loading import Dimension, Source, collective
from heatcell.reporting.origin import recorded


@recorded
def window(
    case: Source,
    *,
    over: Mapping[str, str | Sequence[Any]] | None = None,
    quantity: Literal["conductivity", "diffusivity"] | None = None,
    dimension: Dimension = "auto",
    tolerance: float | None = None,
    comm: Intracomm | None = None,
    progress: Progress | None = None,
) -> Window:
    """Return the window in which the method's bias and its sensors' noise together are least.

    Args:
        case: A `Case`, the path of a case file, or the name of a built-in case. It must state a
            sensor's noise or resolution.
        over: Ranges of up to three paths, with units, such as "0.3 W/(m K):2 W/(m K)". Each window
            is then judged by its worst case over their corners and their middle.
        quantity: "conductivity" or "diffusivity", for a method that reads both. The default is the
            conductivity, but the diffusivity for `two-stage` and `combined`.
        dimension: 1, 2 or 3; or "auto" for the lowest that is exact for the cell.
        tolerance: The largest numerical error of the bias and of each share, as a fraction. The
            default is 5e-4, or 1.5e-3 in 3-D.
        comm: The MPI ranks that share the work, by default all. Each of them must make the call.
        progress: A function that is called with a line of text as the work goes on.

    Returns:
        A `Window`.
    """
    with collective(case, comm) as (loaded, ranks):
        from heatcell.analysis.studies import window
        from heatcell.solvers.parallel.farm import Farm

        report = progress or quiet
        return window.window(
            loaded, over or {}, quantity, dimension, tolerance, Farm(ranks), report
        )
