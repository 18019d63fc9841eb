"""One phase of a linear run: consecutive stages that share a factorisation."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from heatcell.cells.problem.problem import Heater, Step
from heatcell.cells.problem.signals import Array, Signal
from heatcell.solvers.curves import sizes_of
from heatcell.solvers.linear.resolvent import Resolvent
from heatcell.solvers.transient import lag
from heatcell.solvers.transient.controlled_modes import ModalPlant, marched
from heatcell.solvers.transient.loops import Loops
from heatcell.solvers.transient.modes import Modes
from heatcell.solvers.transient.reduction import KrylovSpace, ReducedSystem

type _StateAt = Callable[[int], Array]  # from a reading's number within a phase

_MOST_VECTORS = 600
_USUAL = 32, 20  # vectors, which most phases need: for the field, and for the readings alone
# An unread field need only show that the readings have not stalled. It converges much more slowly.
# The readings may then pause for longer, so their change counts twice.
_UNREAD_FIELD, _UNREAD_CHANGE = 10.0, 2.0
_FEW_STAGES = 20  # with more, a test costs more than the vectors that it might save
_CHEAP = 3000  # unknowns in 2-D, below which a vector too many costs far less than a test too early
_PLATEAU = 3.0  # convergence can pause, so more may be left than the last change
_LEAST_FLUX = 1e-5  # of what the largest rise would drive across a layer
_MOST_TIGHTENINGS = 3
_CHUNK = 4000  # readings evaluated at once


@dataclass(frozen=True)
class Response:
    """What the sensors read in one run, with any whole fields that were kept."""

    rise: Array  # by row and reading: the sensors, and then the controlled powers
    error: Array | float  # by row, of the reduction alone
    states: Mapping[int, Array] = field(default_factory=dict)  # whole fields, by reading


@dataclass(frozen=True)
class PhaseStage:
    step: Step
    times: Array  # of its readings, from its start
    drives: tuple[Signal, ...]  # by body and spot, then by face
    loops: Loops


@dataclass(frozen=True)
class LinearPhase:
    """Stages that share a resolvent, and what they start from."""

    stages: Sequence[PhaseStage]
    resolvent: Resolvent
    state: Array
    shown: Array  # by row, for the sensors that lag
    heaters: tuple[Heater, ...]
    needs_field: bool = True  # whether it must be as accurate as the readings


@dataclass(frozen=True)
class PhaseEnd:
    response: Response
    state: Array  # at the end of a phase
    shown: Array
    state_at: _StateAt


def _inputs(start: LinearPhase) -> tuple[list[Array], list[list[Signal]]]:
    """Return the response to each independent input, and the inputs' signals by stage.

    If any stage has a controller, the last inputs are 1 W in each heater, and their signals are 0.
    """
    phase, resolvent = start.stages, start.resolvent
    bodies = len(phase[0].step.heating)
    together: dict[tuple[Signal, ...], list[int]] = defaultdict(list)
    for source, signals in enumerate(zip(*(stage.drives for stage in phase), strict=True)):
        if not all(signal.is_zero for signal in signals):
            together[signals].append(source)
    responses = [
        resolvent.response(
            [i for i in group if i < bodies], [i - bodies for i in group if i >= bodies]
        )
        for group in together.values()
    ]
    heaters = start.heaters if any(stage.step.loops for stage in phase) else ()
    responses += [resolvent.response(one.bodies, ()) / one.volume for one in heaters]
    idle = [Signal.constant(0.0)] * len(heaters)
    return responses, [[*(one[k] for one in together), *idle] for k in range(len(phase))]


def equilibria(phase: LinearPhase) -> PhaseEnd:
    operators, count = phase.resolvent.operators, len(phase.heaters)
    responses, inputs = _inputs(phase)
    shapes = np.reshape(responses, (len(responses), operators.sensors.shape[1]))
    seen = operators.total(operators.sensors @ shapes.T)
    levels = np.array([[signal.values[0] for signal in signals] for signals in inputs])
    powers = np.zeros((len(levels), count))
    for level, power, loops in zip(levels, powers, (s.loops for s in phase.stages), strict=True):
        if loops.loops:
            own = operators.total(np.sum(loops.loads * (loops.placing.T @ shapes[-count:]), axis=1))
            gains = loops.selection @ seen[:, -count:] @ loops.placing
            loops.require_workable(loops.coupling(gains, own))
            missed = loops.targets(0.0) - loops.selection @ seen @ level
            level[-count:] = power[:] = loops.placing @ np.linalg.solve(gains, missed)
    rise = np.vstack([seen @ levels.T, powers.T])
    return PhaseEnd(
        Response(rise, 0.0), levels[-1] @ shapes, rise[:, -1], lambda one: levels[one] @ shapes
    )


def evolution(phase: LinearPhase, tolerance: float) -> PhaseEnd:
    responses, inputs = _inputs(phase)
    space = KrylovSpace(phase.resolvent, phase.state, responses)
    if space.width == 0:  # at rest, and nothing disturbs it
        shape = len(phase.shown), sum(len(stage.times) for stage in phase.stages)
        return PhaseEnd(
            Response(np.zeros(shape), 0.0), phase.state, phase.shown, lambda _: phase.state
        )
    reduced, error = _converged(space, phase, inputs, tolerance)
    times = [np.append(stage.times, stage.step.duration) for stage in phase.stages]
    course = _course(reduced, phase, inputs, times, tolerance)
    if any(stage.step.loops for stage in phase.stages):
        # The steps in time have an error too. A rougher course, in a smaller space, shows both.
        for power in range(1, _MOST_TIGHTENINGS + 1):
            rough = course if power > 1 else _course(reduced, phase, inputs, times, tolerance, 2.0)
            space.extend(max(4 * space.width, space.size // 6))
            reduced = space.reduced()
            course = _course(reduced, phase, inputs, times, tolerance / 8**power)
            change = _relative_change(phase, course.readings, rough.readings)
            if change <= 10 * tolerance:
                break
        error += change
    readings = course.readings
    ends = np.cumsum(list(map(len, times))) - 1

    def state_at(reading: int) -> Array:
        k = int(np.searchsorted(ends - np.arange(len(ends)), reading, side="right"))
        return space.state(reduced.shapes @ course.amplitudes[k](reading + k - ends[k] - 1)[0])

    return PhaseEnd(
        Response(np.delete(readings, ends, axis=1), error * _sizes(phase, readings)),
        space.state(reduced.shapes @ course.amplitudes[-1](-1)[0]),
        readings[:, -1],
        state_at,
    )


@dataclass(frozen=True)
class _Course:
    readings: Array  # by row and time
    amplitudes: list[Callable[[int | slice], Array]]  # by stage: at some of its times, by mode


def _course(
    reduced: ReducedSystem,
    phase: LinearPhase,
    inputs: Sequence[Sequence[Signal]],
    times: Sequence[Array],
    tolerance: float = 0.0,
    bluntness: float = 1.0,
) -> _Course:
    """Follow a phase through some times of each stage, the last of which is that stage's end.

    Without a tolerance for the steps in time, the controllers are left off.
    """
    modes, count = reduced.modes, len(phase.heaters)
    constants = phase.resolvent.operators.time_constants(count)
    sensors = np.concatenate([reduced.sensors, np.zeros((count, len(modes.rates)))])
    start, readings = (reduced.start, phase.shown), []
    amplitudes: list[Callable[[int | slice], Array]] = []
    for stage, signals, own in zip(phase.stages, inputs, times, strict=True):
        if stage.step.loops and tolerance:
            plant = ModalPlant(modes, signals, reduced.sensors, stage.loops, _norm(phase, stage))
            due = np.minimum(own, stage.step.duration)
            seen, states = marched(plant, stage.step, constants, start, due, tolerance, bluntness)
            readings.append(seen)
            amplitudes.append(partial(_picked, states))
        else:
            for chunk in (own[first : first + _CHUNK] for first in range(0, len(own), _CHUNK)):
                readings.append(lag.read_modes(modes, sensors, constants, start, signals, chunk))
            amplitudes.append(partial(_advanced, modes, start[0], signals, own))
        start = amplitudes[-1](-1)[0], readings[-1][:, -1]
    return _Course(np.hstack(readings), amplitudes)


def _picked(states: Array, which: int | slice) -> Array:
    return np.atleast_2d(states[which])


def _advanced(
    modes: Modes, start: Array, signals: Sequence[Signal], times: Array, which: int | slice
) -> Array:
    return modes.advance(start, signals, np.atleast_1d(times[which]))


def _norm(phase: LinearPhase, stage: PhaseStage) -> float:
    """Return the norm that the modes have for 1 K in a stage's controlled heaters."""
    inside = np.any(stage.loops.loads != 0, axis=0).astype(float)
    total = phase.resolvent.operators.total(np.array([inside @ phase.resolvent.stored(inside)]))
    return math.sqrt(total[0])


def _sizes(phase: LinearPhase, readings: Array) -> Array:
    """Return each row's scale. A flux that is held at zero has that of the temperatures."""
    operators = phase.resolvent.operators
    units = np.array(operators.units(len(phase.heaters)))
    sizes = sizes_of(readings, units.tolist())
    if "W/m^2" in units:
        per_kelvin = np.pad(
            operators.total(np.abs(operators.sensors).sum(axis=1)), (0, len(phase.heaters))
        )
        sizes = np.maximum(sizes, _LEAST_FLUX * per_kelvin * sizes[units == "K"].max(initial=0.0))
    return sizes


def _relative_change(phase: LinearPhase, readings: Array, before: Array) -> float:
    sizes = _sizes(phase, readings)
    return float(np.max(np.abs(readings - before).max(axis=1) / np.where(sizes, sizes, math.inf)))


def _converged(
    space: KrylovSpace, phase: LinearPhase, inputs: list[list[Signal]], tolerance: float
) -> tuple[ReducedSystem, float]:
    """Grow the space until neither the readings nor the field change; return their relative error.

    For this, each controlled heater has a power that raises it by about 1 K.
    """
    resolvent, stages = phase.resolvent, phase.stages
    checks = [np.append(_spread(stage.times), stage.step.duration) for stage in stages]

    # A stage without a reading, such as a flash, counts only by what it leaves for later.
    counts = [bool(len(stage.times)) or stage is stages[-1] for stage in stages]
    shown = np.repeat([True, *counts], [1, *map(len, checks)])

    def sampled(reduced: ReducedSystem) -> tuple[Array, Array]:
        course = _course(reduced, phase, inputs, checks)
        stacked = np.vstack([reduced.start, *(one(np.s_[:]) for one in course.amplitudes)]).T
        return course.readings[:, shown[1:]], reduced.shapes @ stacked[:, shown]

    first = 4 if resolvent.accuracy else 16  # an iterative solve needs its weight early
    operators = resolvent.operators
    is_flat = operators.domain.mesh.topology.dim < 3
    is_cheap = is_flat and operators.unknowns < _CHEAP and not resolvent.accuracy
    tests_early = not phase.needs_field and len(stages) <= _FEW_STAGES
    space.extend(max(first * space.width, _USUAL[tests_early] * is_cheap))
    slack, doubt = (1.0, 1.0) if phase.needs_field else (_UNREAD_FIELD, _UNREAD_CHANGE)
    reduced = space.reduced()
    inputs = [_with_trial_powers(reduced, *pair) for pair in zip(stages, inputs, strict=True)]
    readings, field = sampled(reduced)
    change = math.inf
    while not space.is_complete:
        old_readings, old_field = readings, field
        weight = np.abs(field[-2 * space.width :]).max() / np.abs(field).max()
        space.extend(max(4 * space.width, space.size // 6), weight)
        reduced = space.reduced()
        readings, field = sampled(reduced)
        moved = field.copy()
        moved[: len(old_field)] -= old_field
        field_change = np.linalg.norm(moved, axis=0).max() / np.linalg.norm(field, axis=0).max()
        change = doubt * _relative_change(phase, readings, old_readings)
        settled = max(field_change / slack, change) <= tolerance
        if settled or field_change < 1e-11 or space.size >= _MOST_VECTORS:
            break
    weights = np.abs(field).max(axis=1) / np.abs(field).max()
    solving = np.max(weights * space.roughness) * amplification(resolvent.shift, stages)
    return reduced, float((0.0 if space.is_complete else _PLATEAU * change) + solving)


def _with_trial_powers(
    reduced: ReducedSystem, stage: PhaseStage, signals: list[Signal]
) -> list[Signal]:
    loops = stage.loops
    if not loops.loops:
        return signals
    count, modes = len(loops.placing), reduced.modes
    own = np.sum(modes.gains[-count:] ** 2 / (1 / stage.step.duration + modes.rates), axis=1)
    powers = loops.placing @ loops.totals / own
    return [*signals[:-count], *map(Signal.constant, powers.tolist())]


def amplification(shift: float, phase: Sequence[PhaseStage]) -> float:
    """Return what a solve's error grows by: it shifts slow rates by that share of σ."""
    return 1 + shift * sum(stage.step.duration for stage in phase) if shift else 1.0


def _spread(times: Array) -> Array:
    """Return a few of the times, spread both evenly and geometrically."""
    if len(times) <= 24:
        return times
    picks = (
        *(len(times) ** (k / 13) for k in range(14)),
        *(1 + (len(times) - 1) * k / 9 for k in range(10)),
    )
    return times[sorted({round(pick) - 1 for pick in picks})]
