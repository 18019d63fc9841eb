"""A case's mesh."""

from __future__ import annotations

from typing import TYPE_CHECKING

from heatcell.analysis import meshing
from heatcell.analysis.meshing import Mesh as Mesh
from heatcell.api.common import Dimension, Progress, Source, collective, quiet

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm


def mesh(
    case: Source,
    *,
    dimension: Dimension = "auto",
    export: bool = False,
    comm: Intracomm | None = None,
    progress: Progress | None = None,
) -> Mesh:
    """Return the first mesh that `simulate` would use, without solving.

    With `export` it is of the whole cell in 3-D, and `save` also writes it as `exported.msh`, with
    a case of kind `mesh` that reads it back. The other arguments are those of `simulate`.
    """
    with collective(case, comm) as (loaded, ranks):
        from heatcell.solvers.parallel import on_root

        (progress or quiet)("meshing")
        return on_root(ranks, lambda: meshing.mesh(loaded, dimension, export))
