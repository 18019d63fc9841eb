"""Starting MPI and PETSc, and checking the DOLFINx that they serve."""

import re
from contextlib import suppress
from importlib import import_module

from heatcell.cells.errors import HeatcellError
from heatcell.cells.process import handlers_kept

DOLFINX = "0.11"

# The DOLFINx wheel must load its own MPI before anything else does. Other builds have no such
# module.
_LIBRARIES = "dolfinx_solver", "mpi4py.MPI", "petsc4py.PETSc"


def start_libraries() -> None:
    """Start them in one place, because each replaces signal handlers as it does."""
    with handlers_kept():
        for name in _LIBRARIES:
            with suppress(ModuleNotFoundError):  # whoever needs it will say so
                import_module(name)


def require_dolfinx() -> None:
    """Refuse another version than ours: `pip install --no-deps` has not checked it."""
    found = import_module("dolfinx").__version__
    if not re.match(rf"{re.escape(DOLFINX)}(?!\d)", found):
        raise HeatcellError(
            f"heatcell needs DOLFINx {DOLFINX}, but this environment has {found}; "
            f"install heatcell beside DOLFINx {DOLFINX}"
        )
