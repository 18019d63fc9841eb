"""From a tagged mesh to sensor curves, by FEniCSx and PETSc.

`solution.solve` takes a problem at one `discretisation`. It builds the `space`, and runs it as
`transient` or `nonlinear`. Importing this package loads MPI, and nothing heavier.
"""

from contextlib import suppress

# The DOLFINx wheel must load its own MPI before anything else does. Other builds have no such
# module.
with suppress(ModuleNotFoundError):
    import dolfinx_solver  # noqa: F401
