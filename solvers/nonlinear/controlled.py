"""A non-linear stage with controllers, by Newton's method on the temperatures and powers together.

With the Jacobian J, the heaters' loads B and the controlled values' gradient C, a correction solves
J δu − B δp = −F and C δu = −e. One factorisation of J serves both.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from mpi4py import MPI
from petsc4py import PETSc

from heatcell.cells.errors import HeatcellError
from heatcell.cells.problem.signals import Array
from heatcell.solvers.linear.callbacks import inside_petsc
from heatcell.solvers.nonlinear import newton
from heatcell.solvers.nonlinear.equation import Equation
from heatcell.solvers.nonlinear.readout import Readout
from heatcell.solvers.transient.loops import Loops

_STALE = 0.25  # the change of the shift at which the factors are renewed
_MOST_ITERATIONS = 100
_LEAST_DAMPING = 1e-3


class MeshPlant:
    """See `bdf.Plant`."""

    def __init__(self, equation: Equation, readout: Readout, loops: Loops, enough: float) -> None:
        self._equation, self._readout, self._loops, self._enough = equation, readout, loops, enough
        self._operators, self._count = readout.operators, len(equation.drives.held)
        self._loads = loops.loads * (1 - equation.drives.held)
        self._matrix = equation.linear.conduction.copy()
        self._u, self._f = self._matrix.createVecs()
        self._rate = self._u.duplicate()
        self._solver = PETSc.KSP().create(self._matrix.comm)
        self._solver.setType(PETSc.KSP.Type.PREONLY)
        self._solver.pc.setType(PETSc.PC.Type.LU)
        self._solver.pc.setFactorSolverType(PETSc.Mat.SolverType.MUMPS)
        self._shift, self._responses = math.nan, self._loads

    def implicit(
        self, time: float, shift: float, past: Array, guess: Array, is_euler: bool
    ) -> Array | None:
        length = (1 / shift if shift else math.inf) if is_euler else 0.0

        def correction(state: Array) -> Array:
            return self._correction(time, state, shift * state - past, length)

        state, is_fresh = guess, not abs(shift - self._shift) <= _STALE * shift or not shift
        if is_fresh:
            self._factor(time, state, shift * state - past, shift)
        change, damping = correction(state), 1.0
        for _ in range(_MOST_ITERATIONS):
            size = self.size(change)
            if size <= self._enough + 1e-9 * self.size(state):
                return state + change
            following = correction(state + damping * change)
            ratio = self.size(following) / size
            if ratio < 1 - damping / 4:
                state, change, damping, is_fresh = state + damping * change, following, 1.0, False
            elif is_fresh and (damping := damping / 2) < _LEAST_DAMPING:
                # Rounding can hide the last gain, where the conductivities differ greatly.
                return state if size <= 1e-7 * self.size(state) else None
            if not is_fresh and not ratio < 0.3:
                self._factor(time, state, shift * state - past, shift)
                change, is_fresh = correction(state), True
        return None

    def equilibrium(self, state: Array) -> Array:
        self._loops.require_workable(self.coupling(state, math.inf))
        if (found := self.implicit(0.0, 0.0, 0 * state, state, True)) is None:
            raise HeatcellError(
                "Newton's method found no temperatures and powers for a steady stage; smooth the "
                "steepest property, or check that the setpoints can be reached"
            )
        return found

    def coupling(self, state: Array, length: float) -> Array:
        self._factor(0.0, state, 0 * state, 1 / length)
        own = self._operators.total(np.sum(self._loads * self._responses, axis=1))
        return self._loops.coupling(self._gains(state, self._responses), own)

    def size(self, change: Array) -> float:
        own = np.nan_to_num(np.abs(change[: self._count]).max(initial=0.0), nan=math.inf)
        return float(self._operators.comm.allreduce(own, MPI.MAX))

    def steps_allowed(self, state: Array, change: Array) -> float:
        own = newton.time_to_pass_a_row(self._equation, state, change)
        return float(self._operators.comm.allreduce(own, MPI.MIN))

    def destroy(self) -> None:
        for item in (self._solver, self._matrix, self._u, self._f, self._rate):
            item.destroy()

    def _factor(self, time: float, state: Array, rate: Array, shift: float) -> None:
        self._u.array[:] = state[: self._count]
        self._equation.jacobian(time, self._u, rate, shift, self._matrix)
        self._solver.setOperators(self._matrix)
        self._shift, self._responses = shift, np.array(list(map(self._solve, self._loads)))

    def _correction(self, time: float, state: Array, rate: Array, length: float) -> Array:
        rise, powers = np.split(state, [self._count])
        self._u.array[:], self._rate.array[:] = rise, rate[: self._count]
        self._equation.residual(time, self._u, self._rate, self._f, length)
        free = self._solve(powers @ self._loads - self._f.array_r)
        missed = self._loops.targets(time) - self._loops.selection @ self._readout(rise)
        gains = self._gains(state, np.vstack([free, self._responses]))
        more = np.linalg.solve(gains[:, 1:], missed - gains[:, 0])
        return np.concatenate([free + more @ self._responses, more])

    def _gains(self, state: Array, changes: Array) -> Array:
        return self._loops.selection @ self._readout.changes(state[: self._count], changes)

    def _solve(self, load: Array) -> Array:
        self._f.array[:] = load
        with inside_petsc():
            self._solver.solve(self._f, self._u)
        return np.array(self._u.array_r)


@contextmanager
def plant_of(
    equation: Equation, readout: Readout, loops: Loops, enough: float
) -> Iterator[MeshPlant]:
    """Yield a stage's plant, whose Newton steps stop at a correction of `enough` kelvin."""
    plant = MeshPlant(equation, readout, loops, max(enough, newton.ROUNDING))
    try:
        yield plant
    finally:  # the ranks fail together, as they share every norm
        plant.destroy()
