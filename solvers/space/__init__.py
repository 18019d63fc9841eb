"""The finite-element space on a mesh, and the matrices and vectors of the heat equation in it."""
