"""A run whose properties depend on temperature, or whose faces radiate."""

from heatcell.solvers.start import start_dolfinx

__all__ = ["nonlinear_run"]

start_dolfinx()
