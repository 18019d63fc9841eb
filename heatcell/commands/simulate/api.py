"""Sensor curves."""

from collections.abc import Sequence

from heatcell.analysis.simulation.results import Simulation
from heatcell.calls import Intracomm, Progress, quiet
from heatcell.loading import Dimension, Source, collective
from heatcell.reporting.origin import recorded


@recorded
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

    Args:
        case: A `Case`, the path of a case file, or the name of a built-in case.
        dimension: 1, 2 or 3; or "auto" for the lowest that is exact for the cell.
        tolerance: The largest numerical error of a reading, as a fraction of its run's span. The
            default is 2e-4, or 1e-3 in 3-D.
        fields: The moments at which to keep the whole temperature field. Each is the time of a
            reading with its unit, such as "60 s", or is "end" or "steady".
        noise: The standard deviation of the noise to add to every sensor, with its unit, such as
            "4 mK". It replaces the sensors' own noise.
        seed: The seed of the noise, which is 0 if only `noise` is given. With a seed alone, each
            sensor gets its own noise. With either, readings are rounded to their sensor's
            resolution.
        comm: The MPI ranks that share the work, by default all. Each of them must make the call.
        progress: A function that is called with a line of text as the work goes on.

    Returns:
        A `Simulation`. If the tolerance could not be met, its `tolerance_met` is false.
    """
    with collective(case, comm) as (loaded, ranks):
        from heatcell.analysis.simulation import curves
        from heatcell.analysis.simulation.noise import add_noise, with_noise

        loaded = with_noise(loaded, noise, seed)
        clean = curves.simulate(loaded, dimension, tolerance, ranks, progress or quiet, fields)
        return clean if noise is None and seed is None else add_noise(clean, seed or 0)
