"""A non-linear run, from its schedule to its readings. Temperatures are rises above the initial."""

import math
from collections.abc import Callable, Collection

import numpy as np
from mpi4py import MPI

from heatcell.cells.problem.bodies import Assembly
from heatcell.cells.problem.problem import Schedule, Step
from heatcell.cells.problem.signals import Array
from heatcell.solvers.nonlinear import newton
from heatcell.solvers.nonlinear.equation import Equation, equation_of
from heatcell.solvers.space.operators import Operators
from heatcell.solvers.transient import stepping
from heatcell.solvers.transient.reduced_run import Response, unevenness

_STEP_SHARE = 0.05  # of the tolerance, for each step's error
_LOOSER = 4.0  # for the check, so that its distance from the answer shows the error in time too
_TIGHTER = 0.6  # at each level of refinement
_FIRST_STEP = 1e-4  # of the briefest time that the readings show
_INSTANT = 1e-14  # of the same
_OVERSHOOT = 0.01  # of the largest rise: so far may the discrete field stray beyond a curve's range


def step_tolerance(tolerance: float, level: int, is_answer: bool) -> float:
    """Return the error allowed in a step, as a fraction of the rise."""
    return _STEP_SHARE * tolerance * _TIGHTER**level * (1.0 if is_answer else _LOOSER)


def run(
    operators: Operators,
    assembly: Assembly,
    schedule: Schedule,
    tolerance: float,
    keep: Collection[int] | None = (),
) -> Response:
    """Return a run's readings, as `reduced_run.run` does. The tolerance is that of a step."""
    state, initial = np.zeros(operators.sensors.shape[1]), schedule.initial_temperature
    log, error = _Log(operators, schedule, keep), 0.0
    log.read(state)
    clock = zip(schedule.steps, schedule.starts(), schedule.reading_times(), strict=False)
    for step, start, times in clock:
        drives = stepping.drives_of(operators, step, initial)
        with equation_of(operators, assembly, step, drives, initial) as equation:
            if step.is_steady:
                state = newton.implicit_step(equation, state, math.inf)
                log.read(state)
            else:
                allowed = max(tolerance * _size(operators, step, drives, state), newton.ROUNDING)
                due, error = np.minimum(times - start, step.duration), max(error, allowed)
                state = _evolve(equation, step, state, due, allowed, log)
            log.require_valid(equation, state)
    return Response(operators.total(np.transpose(log.readings)), error, log.states)


class _Log:
    """The readings so far, and the fields kept."""

    def __init__(
        self, operators: Operators, schedule: Schedule, keep: Collection[int] | None
    ) -> None:
        self.operators, self.shortest = operators, schedule.shortest_time()
        self.readings: list[Array] = []
        self.states: dict[int, Array] = {}
        self._bounds, self._most_uneven = _bounds(schedule), keep is None
        ends = np.cumsum([len(times) for times in schedule.reading_times()])
        candidates = {*ends.tolist(), *np.linspace(0, ends[-1], 13).round().tolist()}
        self._wanted = candidates if keep is None else set(keep)

    def read(self, state: Array) -> None:
        if len(self.readings) in self._wanted:
            self.states[len(self.readings)] = state
            if self._most_uneven:
                best = max(self.states, key=lambda i: unevenness(self.operators, self.states[i]))
                self.states = {best: self.states[best]}
        self.readings.append(self.operators.sensors @ state)

    def require_valid(self, equation: Equation, state: Array) -> None:
        """Refuse a field that has left the range of a table or polynomial. Collective."""
        terms = [(term.curve, state[term.dofs]) for term in equation.nonlinear_terms if term.curve]
        if not terms:
            return
        ends = np.array([[-own.min(initial=0.0), own.max(initial=0.0)] for _, own in terms])
        self.operators.comm.Allreduce(MPI.IN_PLACE, ends, MPI.MAX)
        reached = np.clip(equation.initial + ends * [-1, 1], *self._bounds)
        for (curve, _), pair in zip(terms, reached, strict=True):
            for temperature in pair:
                curve.require(temperature, _OVERSHOOT * ends.max() + 1e-9)


def _evolve(
    equation: Equation, step: Step, state: Array, due: Array, allowed: float, log: _Log
) -> Array:
    """Read a timed stage at the times due, and return the state at its end."""
    drives, taken = equation.drives, len(log.readings)
    jump = np.abs(drives.held * (drives(0.0) - state)).max(initial=0.0)
    if log.operators.comm.allreduce(jump, MPI.MAX) > newton.ROUNDING:
        state = newton.implicit_step(equation, state, _INSTANT * log.shortest)

    def watch(now: float, present: Array, state_at: Callable[[float], Array]) -> None:
        for time in due[len(log.readings) - taken : due.searchsorted(now * (1 + 1e-12), "right")]:
            log.read(state_at(min(time, now)))
        if now >= log.shortest:  # the mesh does not resolve earlier times
            log.require_valid(equation, present)

    bends = stepping.bends(step, drives)
    return newton.integrate(equation, state, bends, _FIRST_STEP * log.shortest, allowed, watch)


def _size(operators: Operators, step: Step, drives: stepping.Drives, state: Array) -> float:
    """Return roughly the largest rise that the sensors see, by one long linear step."""
    when = [*stepping.bends(step, drives), *np.linspace(0, step.duration, 8)]
    trials = np.array(
        [state, *stepping.implicit_step(operators, step, drives, state, step.duration, when)]
    )
    field = operators.comm.allreduce(np.abs(trials).max(initial=0.0), MPI.MAX)
    return float(max(np.abs(operators.total(operators.sensors @ trials.T)).max(), 0.01 * field))


def _bounds(schedule: Schedule) -> tuple[float, float]:
    """Return the temperatures that the true field stays between, by the maximum principle."""
    ends = [schedule.initial_temperature]
    for step in schedule.steps:
        ends += [math.inf for signal in step.heating if not signal.is_zero]
        for law in step.conditions:
            swing = abs(law.drive.amplitude)
            own = min(law.drive.values) - swing, max(law.drive.values) + swing
            ends += own if law.conductance else [flux * math.inf for flux in own if flux]
    return min(ends), max(ends)
