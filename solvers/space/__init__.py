"""The finite-element space on a mesh, and the matrices and vectors of the heat equation in it."""

__all__ = ["collocation", "compiler", "domain", "fields", "forms", "jumps", "operators", "sparse"]
