"""Starting MPI and PETSc, each of which would replace the signal handlers as it does."""

import re
from contextlib import suppress
from functools import cache
from importlib import import_module

from heatcell.cells.errors import HeatcellError
from heatcell.cells.process import handlers_kept

DOLFINX = "0.11"


def start_mpi() -> None:
    # The DOLFINx wheel must load its own MPI before anything else does. Other builds have no such
    # module.
    with handlers_kept():
        with suppress(ModuleNotFoundError):
            import_module("dolfinx_solver")
        import_module("mpi4py.MPI")


@cache
def start_dolfinx() -> None:
    """Start PETSc, on all ranks. Refuse another DOLFINx: `pip install --no-deps` has not."""
    with handlers_kept():
        import_module("petsc4py.PETSc")
    found = import_module("dolfinx").__version__
    if not re.match(rf"{re.escape(DOLFINX)}(?!\d)", found):
        raise HeatcellError(
            f"heatcell needs DOLFINx {DOLFINX}, but this environment has {found}; "
            f"install heatcell beside DOLFINx {DOLFINX}"
        )
