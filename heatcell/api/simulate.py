"""Sensor curves."""

from __future__ import annotations

from collections.abc import Sequence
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
    fields: Sequence[str] = (),
    noise: str | None = None,
    seed: int | None = None,
    comm: Intracomm | None = None,
    progress: Progress | None = None,
) -> Simulation:
    """Return every sensor's readings in every run.

    `dimension` is by default the lowest that is exact. `tolerance` bounds the numerical error as a
    fraction of each run's span; see `tolerance_met` in the result. The call is collective over
    `comm`, by default all ranks. `progress` is called with a line of text before each solve.

    `fields` are the times at which to keep the whole temperature field: "60 s", "end" or "steady".

    With a `seed`, the readings get the sensors' own noise and resolution. `noise`, such as
    `"4 mK"`, sets that of all sensors, and takes seed 0 unless one is given.
    """
    with collective(case, comm) as (loaded, ranks):
        from heatcell.analysis import simulation
        from heatcell.analysis.noise import rehearsed, with_noise

        loaded = with_noise(loaded, noise, seed)
        clean = simulation.simulate(loaded, dimension, tolerance, ranks, progress or quiet, fields)
        return clean if noise is None and seed is None else rehearsed(clean, seed or 0)
