"""A run, from its schedule to its readings.

Consecutive stages with the same boundary conductances form a phase, and share one factorisation and
one reduced model. All temperatures here are rises above the run's initial one.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from heatcell.cells.problem.problem import Schedule, Step
from heatcell.cells.problem.signals import Array, Signal
from heatcell.solvers.linear.resolvent import Resolvent, StalledError, factored
from heatcell.solvers.space.operators import Operators
from heatcell.solvers.transient.reduction import KrylovSpace, ReducedSystem

type _StateAt = Callable[[int], Array]  # from a reading's number within a phase

_MOST_VECTORS = 600
_SOLVE_SHARE = 1e-2  # of the tolerance, at most, for one iterative solve
_PLATEAU = 3.0  # convergence can pause, so more may be left than the last change
_CHUNK = 4000  # readings evaluated at once


@dataclass(frozen=True)
class Response:
    """What the sensors read in one run, with any whole fields that were kept."""

    rise: Array  # K, by sensor and reading
    error: float  # K, of the reduction alone
    states: Mapping[int, Array] = field(default_factory=dict)  # whole fields, by reading


@dataclass(frozen=True)
class _Stage:
    step: Step
    times: Array  # of its readings, from its start
    drives: tuple[Signal, ...]  # by body, then by face


def run(
    operators: Operators, schedule: Schedule, tolerance: float, keep: Collection[int] | None = ()
) -> Response:
    """Return a run's readings. The tolerance is the reduction's, as a fraction of the span.

    `keep` names the readings whose whole field is wanted; None asks for the most uneven one.
    """
    try:
        return _run(operators, schedule, tolerance, keep, may_be_rough=True)
    except StalledError:  # exact solves are by factors, wherever those fit
        return _run(operators, schedule, tolerance, keep, may_be_rough=False)


def _run(
    operators: Operators,
    schedule: Schedule,
    tolerance: float,
    keep: Collection[int] | None,
    may_be_rough: bool,
) -> Response:
    state = np.zeros(operators.sensors.shape[1])
    traces, taken = [Response(np.zeros((len(operators.sensors), 1)), 0.0)], 1
    states = {0: state} if keep is None or 0 in keep else {}
    for (is_steady, conductances), group in groupby(
        _stages(schedule), key=lambda stage: (stage.step.is_steady, stage.step.conductances)
    ):
        phase = list(group)
        shift = 0.0 if is_steady else _shift(schedule, phase)
        accuracy = may_be_rough * tolerance * min(_SOLVE_SHARE, 1 / _amplification(shift, phase))
        with factored(operators, conductances, shift, accuracy) as resolvent:
            if is_steady:
                trace, state, state_at = _equilibria(resolvent, phase)
            else:
                trace, state, state_at = _evolution(resolvent, phase, state, tolerance)
        count = trace.rise.shape[1]
        if keep is None:
            states |= {taken + i: state_at(i) for i in _candidates(phase)}
            states = dict([max(states.items(), key=lambda item: unevenness(operators, item[1]))])
        else:
            states |= {i: state_at(i - taken) for i in keep if taken <= i < taken + count}
        traces.append(trace)
        taken += count
    return Response(
        np.hstack([one.rise for one in traces]), sum(one.error for one in traces), states
    )


def _candidates(phase: Sequence[_Stage]) -> set[int]:
    """Return a few readings of a phase: the ends of its first stages, and some evenly spread."""
    ends = np.cumsum([len(stage.times) for stage in phase])
    picks = np.concatenate([ends[:4], np.linspace(0, ends[-1], 13).round()])
    return {int(pick) - 1 for pick in picks if pick}


def unevenness(operators: Operators, state: Array) -> float:
    total, squares = operators.total(np.array([state.sum(), state @ state])) / operators.unknowns
    return float(squares - total**2)


def _stages(schedule: Schedule) -> Iterator[_Stage]:
    clock = zip(schedule.steps, schedule.starts(), schedule.reading_times(), strict=False)
    for step, start, times in clock:
        drives = (
            face.drive.scaled(1.0, -schedule.initial_temperature)
            if face.conductance
            else face.drive
            for face in step.conditions
        )
        yield _Stage(step, times - start, (*step.heating, *drives))


def _shift(schedule: Schedule, phase: Sequence[_Stage]) -> float:
    """Return σ about midway, in ratio, between the fastest and the slowest rate to be read.

    Over the built-in cells a factor of 3 takes a tenth fewer vectors than 2, and as few as 4.
    """
    durations = [stage.step.duration for stage in phase]
    firsts = [stage.times[0] for stage in phase if len(stage.times)]
    return 3 / math.sqrt(min(*durations, *firsts, schedule.interval) * sum(durations))


def _inputs(
    resolvent: Resolvent, phase: Sequence[_Stage]
) -> tuple[list[Array], list[list[Signal]]]:
    """Return the response to each independent input, and the inputs' signals by stage."""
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
    return responses, [[signals[k] for signals in together] for k in range(len(phase))]


def _equilibria(resolvent: Resolvent, phase: Sequence[_Stage]) -> tuple[Response, Array, _StateAt]:
    operators = resolvent.operators
    responses, inputs = _inputs(resolvent, phase)
    shapes = np.reshape(responses, (len(responses), operators.sensors.shape[1]))
    levels = np.array([[signal.values[0] for signal in signals] for signals in inputs])
    trace = Response(operators.total(operators.sensors @ shapes.T) @ levels.T, 0.0)
    return trace, levels[-1] @ shapes, lambda reading: levels[reading] @ shapes


def _evolution(
    resolvent: Resolvent, phase: Sequence[_Stage], state: Array, tolerance: float
) -> tuple[Response, Array, _StateAt]:
    responses, inputs = _inputs(resolvent, phase)
    space = KrylovSpace(resolvent, state, responses)
    if space.width == 0:  # at rest, and nothing disturbs it
        shape = len(resolvent.operators.sensors), sum(len(stage.times) for stage in phase)
        return Response(np.zeros(shape), 0.0), state, lambda _: state
    reduced, error = _converged(space, resolvent, phase, inputs, tolerance)

    readings, starts = [], [reduced.start]
    for stage, signals in zip(phase, inputs, strict=True):
        for times in np.array_split(stage.times, 1 + len(stage.times) // _CHUNK):
            readings.append(reduced.modes.read(reduced.sensors, starts[-1], signals, times))
        starts.append(
            reduced.modes.advance(starts[-1], signals, np.array([stage.step.duration]))[0]
        )

    def state_at(reading: int) -> Array:
        ends = np.cumsum([len(stage.times) for stage in phase])
        k = int(np.searchsorted(ends, reading, side="right"))
        time = phase[k].times[[reading - ends[k]]]  # counted back from the stage's end
        return space.state(reduced.shapes @ reduced.modes.advance(starts[k], inputs[k], time)[0])

    return Response(np.hstack(readings), error), space.state(reduced.shapes @ starts[-1]), state_at


def _converged(
    space: KrylovSpace,
    resolvent: Resolvent,
    phase: Sequence[_Stage],
    inputs: list[list[Signal]],
    tolerance: float,
) -> tuple[ReducedSystem, float]:
    """Grow the space until neither the readings nor the field change; return their error."""
    checks = [np.append(_spread(stage.times), stage.step.duration) for stage in phase]

    def sampled(reduced: ReducedSystem) -> tuple[Array, Array]:
        amplitudes = [reduced.start[None]]
        for signals, times in zip(inputs, checks, strict=True):
            amplitudes.append(reduced.modes.advance(amplitudes[-1][-1], signals, times))
        stacked = np.vstack(amplitudes).T
        return reduced.sensors @ stacked, reduced.shapes @ stacked

    first = 4 if resolvent.accuracy else 16  # an iterative solve needs its weight early
    space.extend(first * space.width)
    reduced = space.reduced()
    readings, field = sampled(reduced)
    change = math.inf
    while not space.is_complete:
        old_readings, old_field = readings, field
        weight = np.abs(field[-2 * space.width :]).max() / np.abs(field).max()
        space.extend(max(4 * space.width, space.size // 6), weight)
        reduced = space.reduced()
        readings, field = sampled(reduced)
        moved = field - np.pad(old_field, ((0, len(field) - len(old_field)), (0, 0)))
        field_change = np.linalg.norm(moved, axis=0).max() / np.linalg.norm(field, axis=0).max()
        change = np.abs(readings - old_readings).max()
        settled = field_change <= tolerance and change <= tolerance * np.abs(readings).max()
        if settled or field_change < 1e-11 or space.size >= _MOST_VECTORS:
            break
    weights = np.abs(field).max(axis=1) / np.abs(field).max()
    solving = np.max(weights * space.roughness) * _amplification(resolvent.shift, phase)
    return reduced, float(
        (0.0 if space.is_complete else _PLATEAU * change) + solving * np.abs(readings).max()
    )


def _amplification(shift: float, phase: Sequence[_Stage]) -> float:
    """Return what a solve's error grows by: it shifts slow rates by that share of σ."""
    return 1 + shift * sum(stage.step.duration for stage in phase) if shift else 1.0


def _spread(times: Array) -> Array:
    """Return a few of the times, spread both evenly and geometrically."""
    if len(times) <= 24:
        return times
    picks = np.concatenate([np.geomspace(1, len(times), 14), np.linspace(1, len(times), 10)])
    return np.asarray(times[np.unique(np.round(picks).astype(int)) - 1])
