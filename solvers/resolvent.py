"""Solving with K + σM under a stage's boundary laws: one factorisation, many right-hand sides."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from petsc4py import PETSc

from heatcell.cells.signals import Array
from heatcell.solvers.operators import Operators, multiply


@dataclass(frozen=True)
class Resolvent:
    """(K + σM)⁻¹, with convective faces in K and held faces eliminated."""

    operators: Operators
    shift: float  # σ
    conductances: tuple[float, ...]
    holders: Array  # for each unknown, the number of held faces that it lies on
    solver: PETSc.KSP
    convection: PETSc.Mat | None

    def solve(self, load: Array) -> Array:
        """Return the response to a load, with zero on the held faces."""
        b, x = self.operators.capacity.createVecs()
        b.array[:] = np.where(self.holders, 0.0, load)
        self.solver.solve(b, x)
        response = np.array(x.array_r)
        b.destroy()
        x.destroy()
        return response

    def response(self, bodies: Sequence[int], faces: Sequence[int]) -> Array:
        """Return the response to a unit power density in these bodies and drive at these faces."""
        operators = self.operators
        load, lifted = np.zeros((2, len(self.holders)))
        for body in bodies:
            load += operators.body_load(body)
        for face in faces:
            if self.conductances[face] == math.inf:
                dofs = operators.face_dofs(face)
                lifted[dofs] += 1 / self.holders[dofs]  # where two held faces meet, their mean
            else:
                load += (self.conductances[face] or 1.0) * operators.face_load(face)
        load -= multiply(operators.conduction, lifted)
        load -= self.shift * multiply(operators.capacity, lifted)
        if self.convection is not None:
            load -= multiply(self.convection, lifted)
        return lifted + self.solve(load)


@contextmanager
def factored(
    operators: Operators, conductances: tuple[float, ...], shift: float
) -> Iterator[Resolvent]:
    """Yield the resolvent, and free its factors afterwards."""
    matrix = operators.conduction.copy()
    matrix.axpy(shift, operators.capacity, PETSc.Mat.Structure.SUBSET_NONZERO_PATTERN)
    convective = {face: h for face, h in enumerate(conductances) if 0 < h < math.inf}
    convection = operators.face_matrix(convective) if convective else None
    if convection is not None:
        matrix.axpy(1.0, convection, PETSc.Mat.Structure.SUBSET_NONZERO_PATTERN)

    holders = np.zeros(matrix.getLocalSize()[0])
    for face, conductance in enumerate(conductances):
        if conductance == math.inf:
            holders[operators.face_dofs(face)] += 1
    held = matrix.getOwnershipRange()[0] + np.flatnonzero(holders)
    matrix.zeroRowsColumns(held.astype(PETSc.IntType), 1.0)

    solver = _cholesky(matrix)
    yield Resolvent(operators, shift, conductances, holders, solver, convection)
    for item in (solver, matrix, convection):
        if item is not None:
            item.destroy()


def _cholesky(matrix: PETSc.Mat) -> PETSc.KSP:
    matrix.setOption(PETSc.Mat.Option.SPD, True)
    solver = PETSc.KSP().create(matrix.comm)
    solver.setOptionsPrefix("heatcell_")
    solver.setOperators(matrix)
    solver.setType(PETSc.KSP.Type.PREONLY)
    solver.setErrorIfNotConverged(True)
    solver.pc.setType(PETSc.PC.Type.CHOLESKY)
    solver.pc.setFactorSolverType(PETSc.Mat.SolverType.MUMPS)
    solver.setFromOptions()
    solver.setUp()
    return solver
