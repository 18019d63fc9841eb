"""A non-linear stage through PETSc: SNES for an equilibrium or a jump, and TS over SNES in time.

The method in time is that of `stepping`: L-stable, of fourth order, with an embedded estimate that
holds each step's largest error at any unknown within the tolerance.

No callback may hold on to its own solver. Python cannot collect a circle that runs through PETSc,
and the solver's communicators would be lost with it.
"""

import math
import weakref
from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np
from mpi4py import MPI
from petsc4py import PETSc

from heatcell.cells.errors import HeatcellError
from heatcell.cells.problem.signals import Array
from heatcell.solvers.linear.callbacks import inside_petsc
from heatcell.solvers.nonlinear.equation import Equation
from heatcell.solvers.parallel.ranks import Comm
from heatcell.solvers.space import sparse
from heatcell.solvers.transient.bdf import Watcher

ROUNDING = 1e-10  # K: what Newton's method can resolve of an absolute temperature

_PREFIX = "heatcell_nonlinear_"
# petsc4py has no calls for these.
_STEPPING = {"ts_adapt_wnormtype": "infinity", "ts_arkimex_initial_guess_extrapolate": True}
_MOST_STEPS = 200_000
_PATIENCE = 4  # iterations with old factors, before they are renewed
_STARTING = 1e15  # a shift above this is TS's solve for the first rate: it rescales the matrix
_SMALL = 20_000_000  # unknowns × (entries in a row)², up to which PETSc's LU beats MUMPS in 2-D


def implicit_step(equation: Equation, state: Array, length: float) -> Array:
    """Return the state after one backward Euler step; after an infinite one, the equilibrium."""
    matrix = equation.linear.conduction.copy()
    u, f = matrix.createVecs()
    rate, still = u.duplicate(), np.zeros(len(state))

    def residual(_: PETSc.SNES, x: PETSc.Vec, into: PETSc.Vec) -> None:
        rate.array[:] = (x.array_r - state) / length
        equation.residual(0.0, x, rate, into, length)

    snes = PETSc.SNES().create(matrix.comm)
    snes.setOptionsPrefix(_PREFIX)
    snes.setFunction(residual, f)
    snes.setJacobian(lambda _, x, *to: equation.jacobian(0.0, x, still, 1 / length, to[0]), matrix)
    _configure(snes, equation, 200, lambda: ROUNDING + 1e-9 * u.norm(PETSc.NormType.INFINITY))
    u.array[:] = np.where(equation.drives.held, equation.drives(0.0), state)
    # Backtracking gives up where rounding hides the residual's fall; full steps then finish.
    for search in ("bt", "basic"):
        snes.getLineSearch().setType(search)
        with inside_petsc(snes):
            snes.solve(None, u)
        if converged := snes.getConvergedReason() > 0:
            break
    result = np.array(u.array_r)
    for item in (snes, matrix, u, f, rate):
        item.destroy()
    if not converged:
        raise HeatcellError(
            "Newton's method found no temperatures for a stage; smooth the steepest property, or "
            "approach the stage by a ramp"
        )
    return result


def integrate(
    equation: Equation, state: Array, bends: list[float], first: float, error: float, watch: Watcher
) -> Array:
    """Return the state at the last of some times, at each of which the method starts afresh."""
    matrix = equation.linear.conduction.copy()
    u, f = matrix.createVecs()
    between, before = u.duplicate(), (0.0, state)
    ts, comm = _integrator(equation, matrix, f, error), matrix.comm.tompi4py()

    def state_at(ts: PETSc.TS, time: float) -> Array:
        ts.interpolate(time, between)
        return np.array(between.array_r)

    def monitor(ts: PETSc.TS, number: int, now: float, x: PETSc.Vec) -> None:
        nonlocal before
        let_in()
        present = np.array(x.array_r)
        if number:
            watch(now, present, partial(state_at, ts))
            ts.setTolerances(atol=max(error / _peak(equation, present, comm), ROUNDING), rtol=0.0)
            longest = time_to_pass_a_row(equation, present, present - before[1]) * (now - before[0])
            wanted = min(ts.getTimeStep(), comm.allreduce(longest, MPI.MIN))
            if wanted < (ts.getMaxTime() - now) * (1 - 1e-9):  # equal steps share their factors
                ts.setTimeStep(2.0 ** math.floor(math.log2(wanted)))
        before = now, present

    u.array[:] = state
    ts.setMonitor(monitor)
    for begin, end in pairwise(bends):
        ts.setTime(begin)
        ts.setMaxTime(end)
        ts.setStepNumber(0)
        ts.setTimeStep(min(first, end - begin))
        with inside_petsc(ts) as let_in:
            ts.solve(u)
            if ts.getConvergedReason() != PETSc.TS.ConvergedReason.CONVERGED_TIME:
                raise HeatcellError(
                    f"time stepping stalled {ts.getTime():g} s into a stage; smooth the steepest "
                    "property, or raise the tolerance"
                )
    result = np.array(u.array_r)
    for item in (ts, matrix, u, f, between):
        item.destroy()
    return result


def _integrator(equation: Equation, matrix: PETSc.Mat, f: PETSc.Vec, error: float) -> PETSc.TS:
    factored_for = math.nan

    def jacobian(
        ts: PETSc.TS, t: float, u: PETSc.Vec, rate: PETSc.Vec, shift: float, *into: PETSc.Mat
    ) -> None:
        nonlocal factored_for  # an untouched matrix keeps its factors
        if shift != factored_for or shift > _STARTING or ts.snes.getIterationNumber() >= _PATIENCE:
            factored_for = shift
            equation.jacobian(t, u, rate.array_r, shift, into[0])

    def enough() -> float:  # F is linear in the rate, so that takes one iteration
        is_starting = factored_for > _STARTING
        return math.inf if is_starting else max(0.1 * float(own.getTolerances()[1]), ROUNDING)

    ts = PETSc.TS().create(matrix.comm)
    own = weakref.proxy(ts)
    ts.setOptionsPrefix(_PREFIX)
    ts.setType(PETSc.TS.Type.ARKIMEX)
    ts.setARKIMEXType(PETSc.TS.ARKIMEXType.ARKIMEX4)
    ts.setARKIMEXFullyImplicit(True)
    ts.setEquationType(PETSc.TS.EquationType.IMPLICIT)
    ts.setIFunction(lambda _, t, u, rate, into: equation.residual(t, u, rate, into), f)
    ts.setIJacobian(jacobian, matrix)
    ts.setTolerances(atol=error, rtol=0.0)
    ts.setExactFinalTime(PETSc.TS.ExactFinalTime.MATCHSTEP)
    ts.setMaxSteps(_MOST_STEPS)
    ts.setMaxStepRejections(50)
    ts.setMaxSNESFailures(_MOST_STEPS)  # a failed solve only shortens the step
    ts.setErrorIfStepFails(False)
    with sparse.defaults(_PREFIX, _STEPPING):
        ts.setFromOptions()
    ts.snes.getLineSearch().setType("basic")
    _configure(ts.snes, equation, 12, enough)
    return ts


def _configure(
    snes: PETSc.SNES, equation: Equation, iterations: int, enough: Callable[[], float]
) -> None:
    """Solve directly, and stop on the update in kelvin: the residual's rows have no one scale."""
    reasons = PETSc.SNES.ConvergedReason

    def converged(snes: PETSc.SNES, done: int, norms: tuple[float, float, float]) -> int:
        if norms[2] == 0 or (
            done and snes.getSolutionUpdate().norm(PETSc.NormType.INFINITY) <= enough()
        ):
            return int(reasons.CONVERGED_SNORM_RELATIVE)
        return int(reasons.DIVERGED_MAX_IT if done >= iterations else reasons.ITERATING)

    snes.setTolerances(max_it=iterations)
    snes.setConvergenceTest(converged)
    snes.ksp.setType(PETSc.KSP.Type.PREONLY)
    snes.ksp.pc.setType(PETSc.PC.Type.LU)
    matrix = equation.linear.conduction
    is_small = matrix.getInfo()["nz_used"] ** 2 <= _SMALL * matrix.getSize()[0]
    if matrix.comm.size > 1 or equation.linear.dimension == 3 or not is_small:
        snes.ksp.pc.setFactorSolverType(PETSc.Mat.SolverType.MUMPS)


def _peak(equation: Equation, state: Array, comm: Comm) -> float:
    """Return the highest c over its table's least: an error made there grows so much later."""
    ratio = 1.0
    for term in equation.nonlinear_terms:
        if term.stored and (curve := term.curve) and curve.temperatures:
            now = np.interp(equation.initial + state[term.dofs], curve.temperatures, curve.values)
            ratio = max(ratio, now.max(initial=0.0) / min(curve.values))
    return float(comm.allreduce(ratio, MPI.MAX))


def time_to_pass_a_row(equation: Equation, state: Array, change: Array) -> float:
    """Return how many such changes take an unknown across a whole interval of a table of c.

    A longer step could jump a peak of latent heat, of which the error estimate would see nothing.
    """
    fewest = math.inf
    for term in equation.nonlinear_terms:
        if term.stored and term.curve and term.curve.temperatures:
            rows = np.array([-np.inf, -np.inf, *term.curve.temperatures, np.inf, np.inf])
            now, moved = equation.initial + state[term.dofs], change[term.dofs]
            above = np.searchsorted(rows, now)
            room = np.where(moved > 0, rows[above + 1] - now, now - rows[above - 2])
            fewest = min(fewest, (room / (np.abs(moved) + ROUNDING)).min(initial=math.inf))
    return fewest
