"""Solving with K + σM under a stage's boundary laws: one set-up, many right-hand sides."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np
from petsc4py import PETSc

from heatcell.cells.errors import HeatcellError
from heatcell.cells.problem.signals import Array
from heatcell.solvers.linear import choice, petsc
from heatcell.solvers.linear.callbacks import inside_petsc
from heatcell.solvers.monitoring import meter
from heatcell.solvers.space import collocation, sparse
from heatcell.solvers.space.jumps import from_vertices
from heatcell.solvers.space.operators import Operators
from heatcell.solvers.space.sparse import multiply

_EXACT = 1e-12  # the relative error of an iterative solve that is to pass for a direct one
# A rough solve stirs up slow modes, which give later vectors more weight than they showed.
_ROUGHEST, _LEAST_WEIGHT = 1e-4, 1e-4
_UNBALANCED = 0.02  # of the heat that flows: a solve that loses more is worthless


class StalledError(HeatcellError):
    """A solve that did not converge, or lost heat. All ranks raise it together."""


@dataclass(frozen=True)
class Resolvent:
    """(K + σM)⁻¹, with convective faces in K and held faces eliminated."""

    operators: Operators
    shift: float  # σ
    conductances: tuple[float, ...]
    holders: Array  # for each unknown, the number of held faces that it lies on
    convection: PETSc.Mat | None
    accuracy: float  # relative, of a solve; 0 if it is direct
    _solver: PETSc.KSP
    _vectors: tuple[PETSc.Vec, PETSc.Vec]  # making them takes as long as a small solve
    imbalances: list[float] = field(default_factory=list)  # of each response so far

    def solve(self, load: Array, weight: float = 1.0) -> Array:
        """Return the response to a load, with zero on the held faces.

        A response that has only a small weight in the end result may be so much rougher.
        """
        b, x = self._vectors
        b.array[:] = np.where(self.holders, 0.0, load) if math.inf in self.conductances else load
        meter.count("solves")
        if self.accuracy:
            self._solver.setTolerances(rtol=self.roughness(weight))
        self._solver.solve(b, x)
        if self._solver.getConvergedReason() <= 0:
            raise StalledError(
                f"the linear solver did not converge in {self._solver.its} iterations; with "
                "PETSC_OPTIONS='-heatcell_solver direct' it factors the matrix instead"
            )
        if self.accuracy:
            meter.count("iterations", self._solver.its)
        return np.array(x.array_r)

    def roughness(self, weight: float) -> float:
        """Return the relative error of a solve that has this weight."""
        if not self.accuracy:
            return 0.0
        if petsc.is_set("ksp_rtol"):
            return float(self._solver.rtol)
        return min(self.accuracy / max(weight, _LEAST_WEIGHT), max(self.accuracy, _ROUGHEST))

    def stored(self, temperature: Array) -> Array:
        """Return M times a temperature."""
        x, y = self._vectors
        x.array[:] = temperature
        self.operators.capacity.mult(x, y)
        return np.array(y.array_r)

    def response(self, bodies: Sequence[int], faces: Sequence[int]) -> Array:
        """Return the response to a unit power density in these bodies and drive at these faces."""
        operators = self.operators
        load, lifted = np.zeros((2, len(self.holders)))
        for body in bodies:
            load += operators.body_load(body)
        for face in faces:
            if self.conductances[face] == math.inf:
                dofs = operators.face_dofs(face)
                lifted[dofs] += operators.unit[dofs] / self.holders[dofs]  # a mean, where two meet
            else:
                load += (self.conductances[face] or 1.0) * operators.face_load(face)
        if all(self.conductances[face] < math.inf for face in faces):
            return self._balanced(load, self.solve(load))
        response = lifted + self.solve(load - self._applied(lifted))
        if self.accuracy:  # that was relative to the lift's energy, which in a metal foil is vast
            response += self.solve(load - self._applied(response))
        return self._balanced(load, response)

    def _balanced(self, load: Array, response: Array) -> Array:
        """Return a response, after checking that all heat is stored or leaves by a face.

        K itself is used only at held faces, so this also shows where rounding has made K leak.
        """
        operators, held = self.operators, self.holders > 0
        taken = self.shift * self.stored(response)
        if self.convection is not None:
            taken += multiply(self.convection, response)
        passed = np.where(held, multiply(operators.conduction, response), 0.0)
        diagonal = operators.conduction.getDiagonal()
        rounding = 1e-14 * np.abs(diagonal.array_r * response)
        diagonal.destroy()
        parts = np.where(held, passed, load - taken), abs(load), abs(passed), rounding * held
        sums = operators.total(np.dot([*parts, rounding], operators.unit))
        lost, put_in, passing, at_faces, everywhere = sums
        # Faces that are held alike may pass no heat at all, and then all of it is rounding.
        flowing, noise = put_in + passing, at_faces if put_in else everywhere
        self.imbalances.append(max(abs(lost) - noise, 0.0) / flowing if flowing else 0.0)
        if not self.imbalances[-1] <= _UNBALANCED:
            raise StalledError(
                f"the solution does not conserve energy, by {100 * self.imbalances[-1]:.2g} %: "
                "rounding has swamped the weakest path of the heat; make the least h or "
                "conductivity larger, or leave out the thinnest metal layer"
            )
        return response

    def _applied(self, temperature: Array) -> Array:
        """Return (K + σM) times a temperature, which need not vanish on the held faces."""
        flow = multiply(self.operators.conduction, temperature)
        if self.convection is not None:
            flow += multiply(self.convection, temperature)
        return flow + self.shift * self.stored(temperature)


@contextmanager
def factored(
    operators: Operators, conductances: tuple[float, ...], shift: float, accuracy: float = 0.0
) -> Iterator[Resolvent]:
    """Yield the resolvent, which holds only within the block. `accuracy` is what a solve needs."""
    accuracy = max(accuracy, _EXACT)
    convective = {face: h for face, h in enumerate(conductances) if 0 < h < math.inf}
    convection = operators.face_matrix(convective) if convective else None
    holders = np.zeros(operators.capacity.getLocalSize()[0])
    for face, conductance in enumerate(conductances):
        if conductance == math.inf:
            holders[operators.face_dofs(face)] += 1

    def completed(matrix: PETSc.Mat) -> PETSc.Mat:
        matrix.axpy(shift, operators.capacity, PETSc.Mat.Structure.SUBSET_NONZERO_PATTERN)
        if convection is not None:
            matrix.axpy(1.0, convection, PETSc.Mat.Structure.SUBSET_NONZERO_PATTERN)
        if math.inf in conductances:
            held = matrix.getOwnershipRange()[0] + np.flatnonzero(holders)
            matrix.zeroRowsColumns(held.astype(PETSc.IntType), 1.0)
        return matrix

    with meter.phase("factor"):
        meter.count("factorisations")
        domain, space, spares = operators.domain, operators.space, operators.spare_solvers
        is_direct, helper = not choice.is_iterative(operators, accuracy > _EXACT), None
        if is_direct and spares:
            matrix = (solver := spares.pop()).getOperators()[0]
            operators.conduction.copy(matrix, PETSc.Mat.Structure.SAME_NONZERO_PATTERN)
            completed(matrix)
            with inside_petsc():
                solver.pc.setUp()
        else:
            matrix = completed(operators.conduction.copy())
            if is_direct:
                solver = petsc.cholesky(matrix, domain.mesh.topology.dim, domain.legend.has_slivers)
            elif domain.is_collocated:
                helper = completed(collocation.low_order_matrix(domain, space, operators.terms))
                solver = petsc.conjugate_gradients(matrix, helper)
            else:
                helper = from_vertices(space, holders == 0)
                solver = petsc.conjugate_gradients(matrix, matrix, [helper])
    accuracy = 0.0 if is_direct else accuracy
    vectors = matrix.createVecs()
    yield Resolvent(operators, shift, conductances, holders, convection, accuracy, solver, vectors)
    sparse.destroy(None if is_direct else solver, matrix, helper, convection, *vectors)
    spares += [solver] * is_direct
