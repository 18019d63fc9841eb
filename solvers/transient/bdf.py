"""Time stepping for a stage with controllers, by backward differences of order 4.

A controller's power appears in no equation of its own, so the system is differential-algebraic, of
index 2 or more. Backward differences keep their order on it, for the powers too: see Hairer and
Wanner, Solving Ordinary Differential Equations II (1996), VII.3. The same steps serve a reduced
model's few modes, and a non-linear cell's whole mesh.
"""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Protocol

import numpy as np

from heatcell.cells.errors import HeatcellError
from heatcell.cells.problem.problem import Step
from heatcell.cells.problem.signals import Array

# After each step: the time, the state, and the state at any time within that step.
type Watcher = Callable[[float, Array, Callable[[float], Array]], None]

_ORDER = 4
_SETTLING = 4  # Euler steps after a jump, whose impulse of power no polynomial may pass through
_GROWTH = 1.3  # faster, the differences of order 4 are unstable
_MOST_FORCED = 40  # shortest steps with too large an error: a jump needs fewer to die away
_RUNAWAY = 1e12  # times a step's error
_MOST_STEPS = 200_000


class UnstableError(HeatcellError):
    """Steps so short that they follow a mode of the controlled cell that grows."""


class Plant(Protocol):
    """A cell with its controllers. A state is its unknowns, and then the controlled powers."""

    def implicit(
        self, time: float, shift: float, past: Array, guess: Array, is_euler: bool
    ) -> Array | None:
        """Return the state whose rate is shift · state − past, or None if none is found."""

    def size(self, change: Array) -> float:
        """Return how large a change of the state is, in K."""

    def steps_allowed(self, state: Array, change: Array) -> float:
        """Return how many times as long as the last step the next may be, whatever its error."""


def bends_of(step: Step) -> list[float]:
    """Return a stage's start and end, and the times between at which a signal's slope changes."""
    knots = {time for signal in step.signals for time in signal.times}
    return sorted({0.0, step.duration, *(t for t in knots if t < step.duration * (1 - 1e-12))})


def march(
    plant: Plant,
    state: Array,
    bends: Sequence[float],
    first: float,
    allowed: Callable[[float], float],
    watch: Watcher,
) -> Array:
    """Return the state at the last of some times, at each of which the method starts afresh.

    No step is shorter than `first`. `allowed` gives a step's largest error in K, from its time.
    """
    for begin, end in pairwise(bends):
        least = min(first, (end - begin) / (2 * _SETTLING))
        times, states, length = [begin], [state], least
        forced = 0
        for count in range(_MOST_STEPS):
            left = end - times[-1]
            now = end if left < 1.001 * length else times[-1] + min(length, left / 2)
            taken, guess = now - times[-1], _through(times, states)(now)
            slopes = _slopes([*times[-_ORDER:], now])
            past = -slopes[:-1] @ np.array(states[-_ORDER:])
            found = plant.implicit(now, slopes[-1], past, guess, len(times) == 1)
            error = 0.0 if found is not None else math.inf
            if found is not None and len(times) > _ORDER:
                error = plant.size(found - guess) * taken / (now - times[0]) / allowed(now)
            factor = min(max(0.85 * max(error, 1e-9) ** (-1 / (_ORDER + 1)), 0.3), _GROWTH)
            if error > 1 and taken > 1.01 * least:
                length = max(taken * factor, least)
                continue
            forced += error > 1
            if (
                found is None
                or forced > _MOST_FORCED
                or not plant.size(found) < _RUNAWAY * allowed(end)
            ):
                raise UnstableError(f"time stepping ran away {now:g} s into a stage")
            if len(times) > _ORDER:
                factor = min(factor, plant.steps_allowed(found, found - state))
                length = max(taken * factor, least)
            times, states, state = [*times[-_ORDER:], now], [*states[-_ORDER:], found], found
            watch(now, state, _through(times, states))
            if now == end:
                break
            if count < _SETTLING:
                times, states = times[-1:], states[-1:]
        else:
            raise HeatcellError(
                f"time stepping stalled {times[-1]:g} s into a stage; raise the tolerance"
            )
    return state


def _through(times: Sequence[float], states: Sequence[Array]) -> Callable[[float], Array]:
    """Return the polynomial through some states."""

    def state_at(time: float) -> Array:
        weights = [math.prod((time - s) / (t - s) for s in times if s != t) for t in times]
        return np.asarray(weights @ np.array(states))

    return state_at


def _slopes(times: Sequence[float]) -> Array:
    """Return the weights that give the slope, at the last time, of the polynomial through all."""
    *before, now = times
    weights = [math.prod((now - s) / (t - s) for s in before if s != t) / (t - now) for t in before]
    return np.array([*weights, -sum(weights)])
