"""A non-linear run, from its schedule to its readings. Temperatures are rises above the initial."""

import math
from collections.abc import Callable, Collection
from functools import cache, partial

import numpy as np
from mpi4py import MPI

from heatcell.cells.problem.bodies import Assembly
from heatcell.cells.problem.problem import Schedule, Step
from heatcell.cells.problem.signals import Array
from heatcell.solvers.curves import sizes_of
from heatcell.solvers.nonlinear import newton
from heatcell.solvers.nonlinear.controlled import plant_of
from heatcell.solvers.nonlinear.equation import Equation, equation_of
from heatcell.solvers.nonlinear.readout import Readout
from heatcell.solvers.space.operators import Operators
from heatcell.solvers.transient import bdf, lag, stepping
from heatcell.solvers.transient.loops import Loops, loops_of
from heatcell.solvers.transient.phases import Response
from heatcell.solvers.transient.reduced_run import unevenness

_STEP_SHARE = 0.05  # of the tolerance, for each step's error
_LOOSER = 4.0  # for the check, so that its distance from the answer shows the error in time too
_TIGHTER = 0.6  # at each level of refinement
_FIRST_STEP = 1e-4  # of the briefest time that the readings show
_INSTANT = 1e-14  # of the same
_FOR_POWERS = 0.1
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
    is_answer: bool = True,
) -> Response:
    """Return a run's readings, as `reduced_run.run` does. The tolerance is that of a step."""
    state, initial = np.zeros(operators.sensors.shape[1]), schedule.initial_temperature
    log, error = _Log(Readout(operators, assembly, initial), schedule, keep), 0.0
    log.read(state, log.shown)
    clock = zip(schedule.steps, schedule.starts(), schedule.reading_times(), strict=False)
    for step, start, times in clock:
        drives, loops = (
            stepping.drives_of(operators, step, initial),
            loops_of(operators, schedule, step),
        )
        with equation_of(operators, assembly, step, drives, initial) as equation:
            if step.is_steady:
                state = _settle(equation, loops, state, log)
            else:
                allowed = max(tolerance * _size(operators, step, drives, state), newton.ROUNDING)
                due, error = np.minimum(times - start, step.duration), max(error, allowed)
                watcher = log.watchers(equation, loops, due)
                if step.loops:
                    limits = tolerance, allowed, 1.0 if is_answer else 2.0
                    state = _controlled(equation, step, loops, state, limits, log, watcher)
                else:
                    state = _evolve(equation, step, state, allowed, log, watcher())
            log.require_valid(equation, state)
    rise, units = np.transpose(log.readings), operators.units(len(schedule.heaters))
    # Other units take the share that the error is of the temperatures, or else the tolerance.
    others = (tolerance if error else 0.0) * sizes_of(rise, units)
    return Response(rise, np.where(np.array(units) == "K", error, others), log.states)


class _Log:
    """The readings so far, and the fields kept."""

    def __init__(self, readout: Readout, schedule: Schedule, keep: Collection[int] | None) -> None:
        self.readout, self.operators = readout, readout.operators
        self.shortest = schedule.shortest_time()
        self.readings: list[Array] = []
        self.states: dict[int, Array] = {}
        self._constants = self.operators.time_constants(len(schedule.heaters))
        self.shown = np.zeros(len(self._constants))
        self._bounds, self._most_uneven = _bounds(schedule), keep is None
        ends = np.cumsum([len(times) for times in schedule.reading_times()])
        candidates = {*ends.tolist(), *np.linspace(0, ends[-1], 13).round().tolist()}
        self._wanted = candidates if keep is None else set(keep)

    def ideal(self, loops: Loops, state: Array) -> Array:
        """Return the readings without lag, from the rises and then any loops' powers."""
        rise, powers = np.split(state, [self.operators.sensors.shape[1]])
        return np.concatenate([self.readout(rise), loops.placing @ powers])

    def read(self, state: Array, shown: Array) -> None:
        if len(self.readings) in self._wanted:
            self.states[len(self.readings)] = state[: self.operators.sensors.shape[1]]
            if self._most_uneven:
                best = max(self.states, key=lambda i: unevenness(self.operators, self.states[i]))
                self.states = {best: self.states[best]}
        self.readings.append(shown)

    def watchers(self, equation: Equation, loops: Loops, due: Array) -> Callable[[], bdf.Watcher]:
        """Return a function that starts a timed stage's readings, or starts them again."""
        taken, shown, states = len(self.readings), self.shown, dict(self.states)

        def start() -> bdf.Watcher:
            self.readings, self.shown, self.states = self.readings[:taken], shown, dict(states)
            return self._watcher(equation, loops, due)

        return start

    def _watcher(self, equation: Equation, loops: Loops, due: Array) -> bdf.Watcher:
        """Return what reads a timed stage at the times due, as its steps pass them."""
        taken, before = len(self.readings), 0.0

        def watch(now: float, present: Array, state_at: Callable[[float], Array]) -> None:
            nonlocal before
            state_at = cache(state_at)

            def shown(time: float) -> Array:
                span = before, time
                return lag.followed(
                    self._constants, self.shown, span, lambda t: self.ideal(loops, state_at(t))
                )

            last = due.searchsorted(now * (1 + 1e-12), "right")
            for time in np.minimum(due[len(self.readings) - taken : last], now):
                self.read(state_at(time), shown(time))
            if self._constants.any():
                self.shown = shown(now)
            before = now
            if now >= self.shortest:  # the mesh does not resolve earlier times
                self.require_valid(equation, present)

        return watch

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


def _settle(equation: Equation, loops: Loops, state: Array, log: _Log) -> Array:
    """Read a steady stage, and return its state."""
    if loops.loops:
        with plant_of(equation, log.readout, loops, 0.0) as plant:
            found = plant.equilibrium(np.append(state, np.zeros(len(loops.loops))))
    else:
        found = newton.implicit_step(equation, state, math.inf)
    log.shown = log.ideal(loops, found)
    log.read(found, log.shown)
    return found[: len(state)]


def _evolve(
    equation: Equation, step: Step, state: Array, allowed: float, log: _Log, watch: bdf.Watcher
) -> Array:
    """Return the state at the end of a timed stage."""
    drives = equation.drives
    jump = np.abs(drives.held * (drives(0.0) - state)).max(initial=0.0)
    if log.operators.comm.allreduce(jump, MPI.MAX) > newton.ROUNDING:
        state = newton.implicit_step(equation, state, _INSTANT * log.shortest)
    bends = bdf.bends_of(step)
    return newton.integrate(equation, state, bends, _FIRST_STEP * log.shortest, allowed, watch)


def _controlled(
    equation: Equation,
    step: Step,
    loops: Loops,
    state: Array,
    limits: tuple[float, float, float],
    log: _Log,
    watcher: Callable[[], bdf.Watcher],
) -> Array:
    """Return the same with controllers.

    The limits are a step's error as a fraction and in K, and a factor on the first step.
    """
    tolerance, allowed, bluntness = limits
    targets = (abs(one.target.amplitude) + np.abs(one.target.values).max() for one in step.loops)
    # A power is a rate of the temperatures, and so needs them to more digits.
    allowed = _FOR_POWERS * max(allowed, tolerance * max(map(np.divide, targets, loops.sizes)))
    start, due = np.append(state, np.zeros(len(step.loops))), log.shortest
    with plant_of(equation, log.readout, loops, allowed / 10) as plant:

        def march(first: float) -> Array:
            bends, watch = bdf.bends_of(step), watcher()
            return bdf.march(plant, start, bends, first, lambda t: allowed * max(due / t, 1), watch)

        steps = due * math.sqrt(tolerance) / 8, due
        end = loops.stepped(march, partial(plant.coupling, start), steps, bluntness)
    return end[: len(state)]


def _size(operators: Operators, step: Step, drives: stepping.Drives, state: Array) -> float:
    """Return roughly the largest rise that the sensors see, by one long linear step."""
    when = [*bdf.bends_of(step), *np.linspace(0, step.duration, 8)]
    trials = np.array(
        [state, *stepping.implicit_step(operators, step, drives, state, step.duration, when)]
    )
    field = operators.comm.allreduce(np.abs(trials).max(initial=0.0), MPI.MAX)
    seen = operators.total(operators.sensors @ trials.T)[np.array(operators.units(0)) == "K"]
    return float(np.abs(seen).max(initial=0.01 * field))


def _bounds(schedule: Schedule) -> tuple[float, float]:
    """Return the temperatures that the true field stays between, by the maximum principle."""
    ends = [schedule.initial_temperature]
    for step in schedule.steps:
        ends += [math.inf for signal in step.heating if not signal.is_zero]
        may_cool = step.loops or any(min(one.values) < abs(one.amplitude) for one in step.heating)
        ends += [-math.inf, math.inf] if may_cool else []
        for law in step.conditions:
            swing = abs(law.drive.amplitude)
            own = min(law.drive.values) - swing, max(law.drive.values) + swing
            ends += own if law.conductance else [flux * math.inf for flux in own if flux]
    return min(ends), max(ends)
