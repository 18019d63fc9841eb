"""From a tagged mesh to sensor curves, by FEniCSx and PETSc.

`solution.solve` takes a problem at one `discretisation`. It builds the `space`, and runs it as
`transient` or `nonlinear`. Importing this package starts MPI and PETSc, but not DOLFINx.
"""

from heatcell.solvers.start import start_libraries

start_libraries()
