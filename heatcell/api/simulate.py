"""Sensor curves."""

from __future__ import annotations

from typing import TYPE_CHECKING

from heatcell.analysis.results import Simulation
from heatcell.api.common import Dimension, Progress, Source, collective, quiet

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm


def simulate(
    case: Source,
    *,
    dimension: Dimension = "auto",
    tolerance: float | None = None,
    comm: Intracomm | None = None,
    progress: Progress | None = None,
) -> Simulation:
    """Return every sensor's readings in every run.

    `dimension` is by default the lowest that is exact. `tolerance` bounds the numerical error as a
    fraction of each run's span; see `tolerance_met` in the result. The call is collective over
    `comm`, by default all ranks. `progress` is called with a line of text before each solve.
    """
    with collective(case, comm) as (loaded, ranks):
        from heatcell.analysis import simulation

        return simulation.simulate(loaded, dimension, tolerance, ranks, progress or quiet)
