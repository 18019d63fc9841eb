"""A linear run in time: by Krylov reduction, and by time stepping as a cross-check."""

from heatcell.solvers.start import start_dolfinx

__all__ = ["bdf", "lag", "loops", "modes", "phases", "reduced_run", "reduction", "stepping"]

start_dolfinx()
