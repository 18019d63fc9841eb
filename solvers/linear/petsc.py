"""PETSc's two solvers for a positive definite matrix.

The user's options with the prefix `heatcell_` come last, so they override either.
"""

from collections.abc import Sequence

from petsc4py import PETSc

from heatcell.solvers.linear import multigrid
from heatcell.solvers.linear.callbacks import inside_petsc
from heatcell.solvers.space import sparse

PREFIX = "heatcell_"
_FEW = 30_000  # unknowns in 2-D, up to which PETSc's own factors are quicker than MUMPS's
# Below so many unknowns, or on a mesh of few layers, nested dissection takes longer than it saves.
_FEW_TO_DISSECT, _MINIMUM_FILL = 25_000, {"mat_mumps_icntl_7": 2}
_MOST_ITERATIONS = 500
_NO_WORK_SPACE = -8, -9, -17, -20  # MUMPS's errors for it
# The percentage that it adds to its estimate.
_ROOMIER: tuple[dict[str, int], ...] = {}, {"mat_mumps_icntl_14": 100}, {"mat_mumps_icntl_14": 1000}


def is_set(option: str) -> bool:
    """Return whether the user has set an option of the solver."""
    return bool(PETSc.Options(PREFIX).hasName(option))


def cholesky(matrix: PETSc.Mat, dimension: int, has_few_layers: bool = False) -> PETSc.KSP:
    """Return the factors. On several ranks MUMPS may misjudge its work space, and gets more."""
    ordering = _MINIMUM_FILL if has_few_layers or matrix.size[0] < _FEW_TO_DISSECT else {}
    for options in _ROOMIER:
        solver = _direct(matrix, dimension)
        try:
            with sparse.defaults(PREFIX, ordering | options), inside_petsc():
                solver.setUp()
            break
        except PETSc.Error:
            if options is _ROOMIER[-1] or not _lacks_work_space(solver):
                raise
            solver.destroy()
    return solver


def _lacks_work_space(solver: PETSc.KSP) -> bool:
    is_mumps = solver.pc.getFactorSolverType() == PETSc.Mat.SolverType.MUMPS
    return bool(is_mumps and solver.pc.getFactorMatrix().getMumpsInfog(1) in _NO_WORK_SPACE)


def _direct(matrix: PETSc.Mat, dimension: int) -> PETSc.KSP:
    solver = _solver(matrix, matrix, PETSc.KSP.Type.PREONLY)
    solver.setErrorIfNotConverged(True)
    if matrix.comm.size == 1 and dimension < 3 and matrix.size[0] < _FEW:
        solver.pc.setType(PETSc.PC.Type.LU)  # it takes like rows together, as its Cholesky does not
        solver.pc.setFactorOrdering(PETSc.Mat.OrderingType.ND)
        solver.pc.setFactorPivot(zeropivot=0.0)  # in SI units, a small cell's entries are tiny
    else:
        solver.pc.setType(PETSc.PC.Type.CHOLESKY)
        solver.pc.setFactorSolverType(PETSc.Mat.SolverType.MUMPS)
    solver.setFromOptions()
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
