"""A run by adaptive time stepping, with PETSc TS: the cross-check of the reduced model.

    F(t, u, u̇) = M u̇ + K u − Σ gⱼ(t) bⱼ = 0,     and u = g(t) on held faces

The method is the implicit half of Kennedy and Carpenter's ARK4(3)6L: fourth order, L-stable and
stiffly accurate, so it damps a fine mesh's fastest modes and meets the held faces exactly. It
starts afresh wherever a drive jumps or bends. All temperatures are rises above the initial one.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from mpi4py import MPI
from petsc4py import PETSc

from heatcell.cells.errors import HeatcellError
from heatcell.cells.problem.problem import Schedule, Step
from heatcell.cells.problem.signals import Array, Signal
from heatcell.solvers.linear.callbacks import inside_petsc
from heatcell.solvers.linear.resolvent import factored
from heatcell.solvers.space.operators import Operators
from heatcell.solvers.space.sparse import multiply
from heatcell.solvers.transient.bdf import bends_of
from heatcell.solvers.transient.phases import Response

_FIRST_STEP = 1e-6  # of the briefest time that the readings show
_INSTANT = 1e-14  # of the same
_MOST_STEPS = 1_000_000


@dataclass(frozen=True)
class Drives:
    """A stage's right-hand side."""

    signals: tuple[Signal, ...]
    vectors: Array  # bⱼ, by signal; on held faces, the temperature for a unit signal
    held: Array  # 1 for an unknown on a held face, else 0

    def __call__(self, time: float) -> Array:
        return np.asarray([float(signal(time)) for signal in self.signals] @ self.vectors)


def run(operators: Operators, schedule: Schedule, tolerance: float) -> Response:
    """Return a run's readings. The tolerance bounds each step's error, over the largest rise.

    The trace's error is that bound in kelvin. It is no bound on what the steps' errors add up to.
    """
    state = np.zeros(operators.sensors.shape[1])
    readings, shortest, error = [operators.sensors @ state], schedule.shortest_time(), 0.0
    clock = zip(schedule.steps, schedule.starts(), schedule.reading_times(), strict=False)
    for step, start, times in clock:
        drives = drives_of(operators, step, schedule.initial_temperature)
        if step.is_steady:
            state = implicit_step(operators, step, drives, state, math.inf, [0.0])[0]
            readings.append(operators.sensors @ state)
            continue
        # One long step tells the size of the rise, and one of no length makes held faces jump.
        when = [*bends_of(step), *np.linspace(0, step.duration, 8)]
        trials = implicit_step(operators, step, drives, state, step.duration, when)
        size = operators.comm.allreduce(np.abs([state, *trials]).max(initial=0.0), MPI.MAX)
        state = implicit_step(operators, step, drives, state, _INSTANT * shortest, [0.0])[0]
        error = max(error, tolerance * size)
        due = np.minimum(times - start, step.duration)
        with _integrator(operators, step, drives, tolerance * (size or 1.0)) as ts:
            for begin, end in pairwise(bends_of(step)):
                wanted, first = due[(due > begin) & (due <= end)], _FIRST_STEP * shortest
                seen, state = _advance(ts, operators, state, (begin, end), first, wanted)
                readings += seen
    return Response(operators.total(np.transpose(readings)), error)


def drives_of(operators: Operators, step: Step, initial: float) -> Drives:
    size = operators.sensors.shape[1]
    marks = np.zeros((len(step.conditions), size))
    for face, conductance in enumerate(step.conductances):
        if conductance == math.inf:
            marks[face, operators.face_dofs(face)] = 1.0
    holders = marks.sum(axis=0)
    free = holders == 0
    pairs = [
        (signal, free * operators.body_load(body))
        for body, signal in enumerate(step.heating)
        if not signal.is_zero
    ]
    for face, law in enumerate(step.conditions):
        signal = law.drive.scaled(1.0, -initial) if law.conductance else law.drive
        if law.conductance == math.inf:  # where two held faces meet, their mean
            pairs.append((signal, marks[face] / np.maximum(holders, 1)))
        else:
            pairs.append((signal, free * (law.conductance or 1.0) * operators.face_load(face)))
    signals, vectors = zip(*pairs, strict=True)
    return Drives(signals, np.array(vectors), 1.0 - free)


def implicit_step(
    operators: Operators,
    step: Step,
    drives: Drives,
    state: Array,
    length: float,
    when: list[float],
) -> list[Array]:
    """Return the state after one backward Euler step, for the drives at each of some times."""
    states = []
    with factored(operators, step.conductances, 1 / length) as resolvent:
        for load in map(drives, when):
            lifted = drives.held * load
            load = load + multiply(operators.capacity, state - lifted) / length
            for matrix in (operators.conduction, resolvent.convection):
                load -= 0.0 if matrix is None else multiply(matrix, lifted)
            states.append(lifted + resolvent.solve(load))
    return states


class LinearEquation:
    """The residual F, and its Jacobian ∂F/∂u + shift · ∂F/∂u̇."""

    def __init__(self, operators: Operators, step: Step, drives: Drives) -> None:
        self._drives, self._shift = drives, math.nan
        self.dimension: int = operators.domain.mesh.topology.dim
        self.capacity, self.conduction = operators.capacity.copy(), operators.conduction.copy()
        convective = {face: h for face, h in enumerate(step.conductances) if 0 < h < math.inf}
        if convective:
            convection = operators.face_matrix(convective)
            self.conduction.axpy(1.0, convection, PETSc.Mat.Structure.SUBSET_NONZERO_PATTERN)
            convection.destroy()
        held = self.capacity.getOwnershipRange()[0] + np.flatnonzero(drives.held)
        for matrix, diagonal in ((self.capacity, 0.0), (self.conduction, 1.0)):
            matrix.setOption(PETSc.Mat.Option.KEEP_NONZERO_PATTERN, True)
            matrix.zeroRows(held.astype(PETSc.IntType), diagonal)

    def residual(self, _: PETSc.TS, t: float, u: PETSc.Vec, rate: PETSc.Vec, f: PETSc.Vec) -> None:
        self.capacity.mult(rate, f)
        self.conduction.multAdd(u, f, f)
        f.array[:] -= self._drives(t)

    def jacobian(
        self, _: PETSc.TS, t: float, u: PETSc.Vec, rate: PETSc.Vec, shift: float, *into: PETSc.Mat
    ) -> None:
        if shift != self._shift:  # an untouched matrix keeps its factors, through a step's stages
            self._shift = shift
            self.conduction.copy(into[0], PETSc.Mat.Structure.SAME_NONZERO_PATTERN)
            into[0].axpy(shift, self.capacity, PETSc.Mat.Structure.SUBSET_NONZERO_PATTERN)


@contextmanager
def _integrator(
    operators: Operators, step: Step, drives: Drives, error: float
) -> Iterator[PETSc.TS]:
    """Yield the integrator of a stage, for an error per step in kelvin."""
    equation = LinearEquation(operators, step, drives)
    matrix, (state, residual) = equation.conduction.copy(), equation.conduction.createVecs()
    ts = PETSc.TS().create(matrix.comm)
    ts.setOptionsPrefix("heatcell_stepping_")
    ts.setType(PETSc.TS.Type.ARKIMEX)
    ts.setARKIMEXType(PETSc.TS.ARKIMEXType.ARKIMEX4)
    ts.setARKIMEXFullyImplicit(True)
    ts.setEquationType(PETSc.TS.EquationType.IMPLICIT)
    ts.setIFunction(equation.residual, residual)
    ts.setIJacobian(equation.jacobian, matrix)
    ts.setSolution(state)
    ts.setTolerances(atol=error, rtol=0.0)
    ts.setExactFinalTime(PETSc.TS.ExactFinalTime.MATCHSTEP)
    ts.setMaxSteps(_MOST_STEPS)
    ts.setMaxStepRejections(50)
    ts.setErrorIfStepFails(False)
    ts.snes.setType(PETSc.SNES.Type.KSPONLY)  # F is linear
    ts.snes.ksp.setType(PETSc.KSP.Type.PREONLY)
    ts.snes.ksp.pc.setType(PETSc.PC.Type.LU)
    ts.snes.ksp.pc.setFactorSolverType(PETSc.Mat.SolverType.MUMPS)
    ts.setFromOptions()
    yield ts
    for item in (ts, matrix, state, residual, equation.capacity, equation.conduction):
        item.destroy()


def _advance(
    ts: PETSc.TS,
    operators: Operators,
    state: Array,
    span: tuple[float, float],
    first_step: float,
    times: Array,
) -> tuple[list[Array], Array]:
    """Return this rank's part of the readings at some times of a span, and the state at its end."""
    solution, readings = ts.getSolution(), list[Array]()
    between = solution.duplicate()

    def read(_: PETSc.TS, number: int, now: float, u: PETSc.Vec) -> None:
        let_in()
        for time in times[len(readings) : np.searchsorted(times, now * (1 + 1e-12), "right")]:
            ts.interpolate(min(time, now), between)
            readings.append(operators.sensors @ between.array_r)

    solution.array[:] = state
    ts.setTime(span[0])
    ts.setMaxTime(span[1])
    ts.setStepNumber(0)
    ts.setTimeStep(min(first_step, span[1] - span[0]))
    ts.setMonitor(read)
    with inside_petsc(ts) as let_in:
        ts.solve(solution)
    ts.monitorCancel()
    between.destroy()
    if ts.getConvergedReason() != PETSc.TS.ConvergedReason.CONVERGED_TIME:
        raise HeatcellError(
            f"time stepping stalled {ts.getTime():g} s into a stage; raise the tolerance"
        )
    return readings, np.array(solution.array_r)
