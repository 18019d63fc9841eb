"""A reduced model's timed stage with controllers. They couple its modes, so it is stepped."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from heatcell.cells.problem.problem import Step
from heatcell.cells.problem.signals import Array, Signal
from heatcell.solvers.transient import bdf, lag
from heatcell.solvers.transient.loops import Loops
from heatcell.solvers.transient.modes import Modes


@dataclass(frozen=True)
class ModalPlant:
    """ẏ + μy = βg + γp. The modes' last gains γ are those of the schedule's heaters."""

    modes: Modes
    inputs: Sequence[Signal]
    sensors: Array  # by sensor and mode
    loops: Loops
    norm: float  # of a temperature of 1 K throughout the heaters

    def implicit(
        self, time: float, shift: float, past: Array, guess: Array, is_euler: bool
    ) -> Array:
        count, slowness = len(self.modes.rates), 1 / (shift + self.modes.rates)
        levels = [float(signal(time)) for signal in self.inputs]
        free = (past[:count] + levels @ self.modes.gains) * slowness
        responses, held = self._heaters * slowness, self.loops.selection @ self.sensors
        powers = np.linalg.solve(held @ responses.T, self.loops.targets(time) - held @ free)
        return np.concatenate([free + powers @ responses, powers])

    def size(self, change: Array) -> float:
        return float(np.linalg.norm(change[: len(self.modes.rates)])) / self.norm

    def steps_allowed(self, state: Array, change: Array) -> float:
        return math.inf

    def coupling(self, length: float) -> Array:
        responses = self._heaters / (1 / length + self.modes.rates)
        gains = self.loops.selection @ self.sensors @ responses.T
        return self.loops.coupling(gains, np.sum(self._heaters * responses, axis=1))

    def readings(self, state: Array) -> Array:
        amplitudes, powers = np.split(state, [len(self.modes.rates)])
        return np.concatenate([self.sensors @ amplitudes, self.loops.placing @ powers])

    @property
    def _heaters(self) -> Array:
        placing = self.loops.placing
        return np.asarray(placing.T @ self.modes.gains[-len(placing) :])


def marched(
    plant: ModalPlant,
    step: Step,
    constants: Array,
    start: tuple[Array, Array],
    times: Array,
    tolerance: float,
    bluntness: float,
) -> tuple[Array, Array]:
    """Return the readings by row and time, and the amplitudes by time, from those at time 0.

    The times end with the stage. `bluntness` lengthens the first steps, to show their error.
    """
    state, due = np.append(start[0], np.zeros(len(step.loops))), float(times[0])
    bends = bdf.bends_of(step)
    when = [*bends, *np.linspace(0, step.duration, 8)]
    shift = 1 / step.duration
    trials = (plant.implicit(time, shift, shift * state, state, True) for time in when)
    allowed = tolerance * (max(plant.size(state), *map(plant.size, trials)) or 1.0)

    def march(first: float) -> tuple[Array, Array]:
        readings: list[Array] = []
        states: list[Array] = []
        before, shown = 0.0, start[1]

        def watch(now: float, _: Array, state_at: Callable[[float], Array]) -> None:
            nonlocal shown, before

            def ideal(time: float) -> Array:
                return plant.readings(state_at(time))

            for time in times[len(readings) : times.searchsorted(now * (1 + 1e-12), "right")]:
                readings.append(lag.followed(constants, shown, (before, time), ideal))
                states.append(state_at(time)[: len(start[0])])
            if constants.any():
                shown = lag.followed(constants, shown, (before, now), ideal)
            before = now

        # What goes wrong long before the first reading is mostly in modes that die before it.
        bdf.march(plant, state, bends, first, lambda now: allowed * max(due / now, 1.0), watch)
        return np.transpose(readings), np.array(states)

    steps = due * math.sqrt(tolerance) / 4, due
    return plant.loops.stepped(march, plant.coupling, steps, bluntness)
