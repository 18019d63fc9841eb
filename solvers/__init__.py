"""Tagged mesh in, sensor curves out: FEniCSx and PETSc.

Importing this package loads MPI, and nothing heavier.
"""

from contextlib import suppress

# The DOLFINx wheel must load its own MPI before anything else does. Other builds have no such
# module.
with suppress(ModuleNotFoundError):
    import dolfinx_solver  # noqa: F401
