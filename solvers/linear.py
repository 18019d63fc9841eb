"""PETSc's two solvers for a positive definite matrix, and which of them a problem takes.

The user's options with the prefix `heatcell_` come last, so they override either.
"""

from collections.abc import Sequence

from mpi4py import MPI
from petsc4py import PETSc

from heatcell.cells.errors import InputError, TooLargeError, suggest
from heatcell.solvers import memory, multigrid, sparse
from heatcell.solvers.parallel import Comm

PREFIX = "heatcell_"

# Above what 3-D solves took: factors up to 66,000 unknowns, and all else up to 2,900,000.
_FACTOR_BYTES = 130  # per unknowns^(4/3), as nested dissection fills
_BYTES = 4800  # per unknown, for all else
_SMALL = 20_000  # unknowns, for which there is no need to ask

_FEW = 30_000  # unknowns in 2-D, up to which PETSc's own Cholesky is quicker than MUMPS
_CHOICES = {"auto": None, "direct": False, "iterative": True}
_MOST_ITERATIONS = 500


def forced_iterative() -> bool | None:
    """Return whether the user has asked for the iterative solver, or None if for neither."""
    options = PETSc.Options(PREFIX)
    if options.getString("ksp_type", "") == "preonly":  # needs the matrix itself, not a similar one
        return False
    choice = options.getString("solver", "auto")
    if choice not in _CHOICES:
        raise InputError(f"-{PREFIX}solver cannot be {choice!r}; {suggest(choice, _CHOICES)}")
    return _CHOICES[choice]


def is_set(option: str) -> bool:
    """Return whether the user has set an option of the solver."""
    return bool(PETSc.Options(PREFIX).hasName(option))


def factors_fit(unknowns: int, comm: Comm) -> bool:
    """Return whether the ranks have the memory to factor a 3-D problem. Collective."""
    return unknowns < _SMALL or _bytes(unknowns, triangles=1) < _room(comm)


def require_room(unknowns: int, is_linear: bool, comm: Comm) -> None:
    """Refuse a 3-D problem that the ranks have no memory for, by any solver. Collective."""
    needed = _bytes(unknowns, triangles=0 if is_linear else 2)  # Newton's method needs LU factors
    if unknowns >= _SMALL and needed > (room := _room(comm)):
        raise TooLargeError(
            f"about {unknowns:,} unknowns need {needed / 1e9:.2g} GB, and there are "
            f"{room / 1e9:.2g} GB; use more nodes, or set {memory.VARIABLE} if a node has more"
        )


def _bytes(unknowns: int, triangles: int) -> float:
    return float(_BYTES * unknowns + triangles * _FACTOR_BYTES * unknowns ** (4 / 3))


def _room(comm: Comm) -> float:
    """Return the bytes of all ranks, if each has as little as the poorest."""
    node = comm.Split_type(MPI.COMM_TYPE_SHARED)
    sharing = node.size
    node.Free()
    return float(comm.size * comm.allreduce(memory.available() / sharing, MPI.MIN))


def cholesky(matrix: PETSc.Mat, dimension: int) -> PETSc.KSP:
    solver = _solver(matrix, matrix, PETSc.KSP.Type.PREONLY)
    solver.setErrorIfNotConverged(True)
    solver.pc.setType(PETSc.PC.Type.CHOLESKY)
    if matrix.comm.size == 1 and dimension < 3 and matrix.size[0] < _FEW:
        solver.pc.setFactorOrdering(PETSc.Mat.OrderingType.ND)
        solver.pc.setFactorPivot(zeropivot=0.0)  # in SI units, a small cell's entries are tiny
    else:
        solver.pc.setFactorSolverType(PETSc.Mat.SolverType.MUMPS)
    solver.setFromOptions()
    solver.setUp()
    return solver


def conjugate_gradients(
    matrix: PETSc.Mat, similar: PETSc.Mat, interpolations: Sequence[PETSc.Mat] = ()
) -> PETSc.KSP:
    """Return CG with multigrid on a similar matrix, given any first interpolations to it."""
    solver = _solver(matrix, similar, PETSc.KSP.Type.CG)
    if not is_set("ksp_type"):  # this norm is near the error's energy, whatever the contrast
        solver.setNormType(PETSc.KSP.NormType.NATURAL)
    solver.setTolerances(atol=0.0, max_it=_MOST_ITERATIONS)
    cycle = multigrid.install(solver.pc, similar, interpolations)
    with sparse.defaults(PREFIX, cycle):
        solver.setFromOptions()
        solver.setUp()
    return solver


def _solver(matrix: PETSc.Mat, similar: PETSc.Mat, kind: str) -> PETSc.KSP:
    matrix.setOption(PETSc.Mat.Option.SPD, True)
    solver = PETSc.KSP().create(matrix.comm)
    solver.setOptionsPrefix(PREFIX)
    solver.setOperators(matrix, similar)
    solver.setType(kind)
    return solver
