"""From a tagged mesh to sensor curves, by FEniCSx and PETSc.

`solution.solve` takes a problem at one `discretisation`. It builds the `space`, and runs it as
`transient` or `nonlinear`. Importing this package loads MPI, and nothing heavier.
"""

from heatcell.solvers.start import start_mpi

start_mpi()
