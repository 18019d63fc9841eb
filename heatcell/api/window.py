"""The best window."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

from heatcell.analysis.studies.results import Window
from heatcell.api.common import Dimension, Progress, Source, collective, quiet

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

__all__ = ["Window", "window"]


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

    `over` gives paths a range, as in `design`; the worst of its corners and middle then counts.
    """
    with collective(case, comm) as (loaded, ranks):
        from heatcell.analysis.studies import window
        from heatcell.solvers.farm import Farm

        report = progress or quiet
        return window.window(
            loaded, over or {}, quantity, dimension, tolerance, Farm(ranks), report
        )
