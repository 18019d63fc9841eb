"""Linear systems and eigenproblems: the `choice` of a solver, and the `resolvent` that uses it."""

from heatcell.solvers.start import start_dolfinx

__all__ = ["callbacks", "choice", "garbage", "resolvent", "spectrum"]

start_dolfinx()
