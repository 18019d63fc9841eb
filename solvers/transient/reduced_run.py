"""A run, from its schedule to its readings.

Consecutive stages with the same boundary conductances form a phase, and share one factorisation and
one reduced model. All temperatures here are rises above the run's initial one.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from itertools import groupby

import numpy as np

from heatcell.cells.problem.problem import Schedule
from heatcell.cells.problem.signals import Array
from heatcell.solvers.curves import sizes_of
from heatcell.solvers.linear.resolvent import StalledError, factored
from heatcell.solvers.space.operators import Operators
from heatcell.solvers.transient.loops import loops_of
from heatcell.solvers.transient.phases import (
    LinearPhase,
    PhaseStage,
    Response,
    amplification,
    equilibria,
    evolution,
)

_SOLVE_SHARE = 1e-2  # of the tolerance, at most, for one iterative solve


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
    shown = np.zeros(len(operators.sensors) + len(schedule.heaters))
    traces, taken = [Response(shown[:, None], 0.0)], 1
    states = {0: state} if keep is None or 0 in keep else {}
    laws = groupby(
        _stages(operators, schedule), lambda one: (one.step.is_steady, one.step.conductances)
    )
    phases = [(law, list(group)) for law, group in laws]
    # Only in 2-D is it the field that needs the last vectors, and are those worth saving.
    is_read = bool(keep or schedule.heaters) or operators.domain.mesh.topology.dim != 2
    for (is_steady, conductances), phase in phases:
        needs_field = is_read or phase is not phases[-1][1]
        shift = 0.0 if is_steady else _shift(schedule, phase)
        accuracy = may_be_rough * tolerance * min(_SOLVE_SHARE, 1 / amplification(shift, phase))
        # A controller's power comes from a small difference of responses, which must be exact.
        accuracy *= not any(stage.step.loops for stage in phase)
        with factored(operators, conductances, shift, accuracy) as resolvent:
            start = LinearPhase(phase, resolvent, state, shown, schedule.heaters, needs_field)
            outcome = equilibria(start) if is_steady else evolution(start, tolerance)
        trace, state_at = outcome.response, outcome.state_at
        state, shown = outcome.state, outcome.shown
        count = trace.rise.shape[1]
        if keep is None:
            states |= {taken + i: state_at(i) for i in _candidates(phase)}
            states = dict([max(states.items(), key=lambda item: unevenness(operators, item[1]))])
        else:
            states |= {i: state_at(i - taken) for i in keep if taken <= i < taken + count}
        # An iterative solve's error is counted already.
        lost = 0.0 if resolvent.accuracy else max(resolvent.imbalances, default=0.0)
        sizes = sizes_of(trace.rise, operators.units(len(schedule.heaters)))
        traces.append(Response(trace.rise, trace.error + lost * sizes))
        taken += count
    return Response(
        np.hstack([one.rise for one in traces]), sum(one.error for one in traces), states
    )


def _candidates(phase: Sequence[PhaseStage]) -> set[int]:
    """Return a few readings of a phase: the ends of its first stages, and some evenly spread."""
    ends = np.cumsum([len(stage.times) for stage in phase])
    picks = np.concatenate([ends[:4], np.linspace(0, ends[-1], 13).round()])
    return {int(pick) - 1 for pick in picks if pick}


def unevenness(operators: Operators, state: Array) -> float:
    count, total, squares = operators.total(
        np.dot([operators.unit, state, state**2], operators.unit)
    )
    return float(squares / count - (total / count) ** 2)


def _stages(operators: Operators, schedule: Schedule) -> Iterator[PhaseStage]:
    clock = zip(schedule.steps, schedule.starts(), schedule.reading_times(), strict=False)
    for step, start, times in clock:
        drives = (
            face.drive.scaled(1.0, -schedule.initial_temperature)
            if face.conductance
            else face.drive
            for face in step.conditions
        )
        yield PhaseStage(
            step, times - start, (*step.heating, *drives), loops_of(operators, schedule, step)
        )


def _shift(schedule: Schedule, phase: Sequence[PhaseStage]) -> float:
    """Return σ about midway, in ratio, between the fastest and the slowest rate to be read.

    Over the built-in cells a factor of 3 takes a tenth fewer vectors than 2, and as few as 4.
    """
    durations = [stage.step.duration for stage in phase]
    firsts = [stage.times[0] for stage in phase if len(stage.times)]
    read = [stage.step.duration for stage in phase if len(stage.times)]  # a flash is not read
    return 3 / math.sqrt(min(*read, durations[-1], *firsts, schedule.interval) * sum(durations))
