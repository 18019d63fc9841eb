"""The functions behind the commands. They load MPI and the solvers only when they need them."""
