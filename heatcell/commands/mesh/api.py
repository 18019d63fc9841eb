"""A case's mesh."""

from heatcell.analysis.simulation import meshing
from heatcell.analysis.simulation.meshing import Mesh
from heatcell.calls import Intracomm, Progress, quiet
from heatcell.loading import Dimension, Source, collective
from heatcell.reporting.origin import recorded


@recorded
def mesh(
    case: Source,
    *,
    dimension: Dimension = "auto",
    export: bool = False,
    comm: Intracomm | None = None,
    progress: Progress | None = None,
) -> Mesh:
    """Return the first mesh that `simulate` would use, without solving.

    Args:
        case: A `Case`, the path of a case file, or the name of a built-in case.
        dimension: 1, 2 or 3; or "auto" for the lowest that is exact for the cell.
        export: Whether to mesh the whole cell in 3-D instead. `save` then also writes the mesh as
            `exported.msh`, with a case of kind `mesh` that reads it back.
        comm: The MPI ranks that share the work, by default all. Each of them must make the call.
        progress: A function that is called with a line of text as the work goes on.

    Returns:
        A `Mesh`.
    """
    with collective(case, comm) as (loaded, ranks):
        from heatcell.solvers.parallel.ranks import on_root

        (progress or quiet)("meshing")
        return on_root(ranks, lambda: meshing.mesh(loaded, dimension, export))
