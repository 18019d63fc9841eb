"""Smoothed aggregation for stretched cells: Vaněk, Mandel and Brezina, Computing 56 (1996) 179.

GAMG forms the aggregates and PCMG cycles. GAMG would smooth the interpolation with the weak
couplings too, and on stretched cells its coarse matrices then fill up: twenty times the fine one's
entries, and minutes to build. So each level is smoothed here, along the strong couplings alone.
"""

from collections.abc import Sequence

import numpy as np
from petsc4py import PETSc

from heatcell.solvers.space import sparse

_STRONG = 0.06  # of the geometric mean of two diagonal entries
_LAXER = 0.8  # from one level to the next, where an unknown has more neighbours
_COARSEST = 500  # unknowns, which every rank factors
_DAMPING = 2 / 3  # 4/3 over the spectral radius of D⁻¹A, which is about 2

_CYCLE: dict[str, object] = {
    "mg_levels_ksp_type": "richardson",
    "mg_levels_ksp_max_it": 1,
    "mg_levels_pc_type": "sor",
}
_FACTORED: dict[str, object] = {
    "mg_coarse_pc_type": "redundant",
    "mg_coarse_redundant_pc_type": "cholesky",
    "mg_coarse_redundant_pc_factor_zeropivot": 0,
}
_RELAXED: dict[str, object] = {"mg_coarse_pc_type": "sor"}  # for a level that is all but diagonal
_AGGREGATION = {
    "pc_gamg_agg_nsmooths": 0,
    "pc_gamg_aggressive_coarsening": 1,
    "pc_gamg_coarse_eq_limit": 1,
    "pc_gamg_process_eq_limit": 1,
    "pc_gamg_parallel_coarse_grid_solver": True,
    "mg_coarse_pc_type": "none",
    "mg_levels_ksp_type": "preonly",
    "mg_levels_pc_type": "none",
}


def install(pc: PETSc.PC, matrix: PETSc.Mat, given: Sequence[PETSc.Mat] = ()) -> dict[str, object]:
    """Give a preconditioner the levels of a matrix, and return the options of its cycle.

    `given` are any first interpolations.
    """
    matrices, interpolations, threshold = [matrix], list(given), _STRONG
    for interpolation in given:
        matrices.append(sparse.projected(matrices[-1], interpolation))
    while matrices[-1].size[0] > _COARSEST:
        if (interpolation := _interpolation(matrices[-1], threshold)) is None:
            break
        interpolations.append(interpolation)
        matrices.append(sparse.projected(matrices[-1], interpolation))
        threshold *= _LAXER

    coarsest = _FACTORED if matrices[-1].size[0] <= _COARSEST else _RELAXED
    pc.setType(PETSc.PC.Type.MG)
    pc.setMGLevels(len(matrices))
    pc.setUseAmat(False)
    for level, own in enumerate(reversed(matrices)):
        pc.getMGSmoother(level).setOperators(own)
    for level, interpolation in enumerate(reversed(interpolations), start=1):
        pc.setMGInterpolation(level, interpolation)
        # With a V-cycle the iterations grow with the levels. The small ones can afford a W.
        is_w = level < len(interpolations)
        pc.setMGCycleTypeOnLevel(level, PETSc.PC.MGCycleType.W if is_w else PETSc.PC.MGCycleType.V)
    sparse.destroy(*matrices[1:], *interpolations[len(given) :])  # the preconditioner keeps them
    return _CYCLE | coarsest


def _interpolation(matrix: PETSc.Mat, threshold: float) -> PETSc.Mat | None:
    """Return (I − ω D⁻¹ A) P₀ with A's strong part; None if its diagonal dominates anyway."""
    strong = _strong_part(matrix, threshold)
    aggregates = _aggregates(strong)
    if aggregates is None:
        strong.destroy()
        return None
    scale = strong.getDiagonal()
    scale.array[:] = -_DAMPING / scale.array_r
    strong.diagonalScale(L=scale)
    strong.shift(1.0)
    interpolation = sparse.released(strong.matMult(aggregates))
    sparse.destroy(scale, strong, aggregates)
    return interpolation


def _strong_part(matrix: PETSc.Mat, threshold: float) -> PETSc.Mat:
    """Return the strong couplings, with the weak ones added to the diagonal to keep row sums."""
    scale, scaled = matrix.getDiagonal(), matrix.copy()
    diagonal = np.array(scale.array_r)
    scale.array[:] = diagonal**-0.5
    scaled.diagonalScale(scale, scale)
    strengths = scaled.getValuesCSR()[2]
    sparse.destroy(scale, scaled)

    starts, columns, values = matrix.getValuesCSR()
    rows = np.repeat(np.arange(len(diagonal), dtype=columns.dtype), np.diff(starts))
    is_diagonal = columns == rows + matrix.getOwnershipRange()[0]
    is_strong = strengths < -threshold
    coupled = -np.bincount(rows[is_strong], values[is_strong], len(diagonal))
    surplus = np.bincount(rows, values, len(diagonal)).clip(min=0)
    values[is_diagonal] = np.where(coupled > 0, coupled + surplus, diagonal)
    kept = is_strong | is_diagonal
    starts = np.searchsorted(rows[kept], np.arange(len(starts)))
    return sparse.from_rows(matrix.comm, matrix.local_size, starts, columns[kept], values[kept])


def _aggregates(strong: PETSc.Mat) -> PETSc.Mat | None:
    """Return P₀, by unknown and aggregate: 1 if it belongs to it. Lone unknowns belong to none."""
    if strong.getInfo(PETSc.Mat.InfoType.GLOBAL_SUM)["nz_used"] == strong.size[0]:
        return None
    pc = PETSc.PC().create(strong.comm)
    pc.setOptionsPrefix(prefix := "heatcell_aggregation_")
    pc.setOperators(strong)
    pc.setType(PETSc.PC.Type.GAMG)
    pc.setGAMGLevels(2)
    with sparse.defaults(prefix, _AGGREGATION):
        pc.setFromOptions()
        pc.setUp()
    found = pc.getMGInterpolation(1)
    starts, columns, values = found.getValuesCSR()
    result = sparse.from_rows(strong.comm, found.local_size, starts, columns, np.ones_like(values))
    sparse.destroy(found, pc)
    return result
