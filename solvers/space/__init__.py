"""The finite-element space on a mesh, and the matrices and vectors of the heat equation in it."""

from heatcell.solvers.start import start_dolfinx

__all__ = [
    "collocation",
    "compiler",
    "domain",
    "fields",
    "forms",
    "ghosts",
    "jumps",
    "mixed",
    "operators",
    "sparse",
]

start_dolfinx()
