"""Ideal controllers: the powers p for which M u̇ + K u = f + B p makes C u meet its targets."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from heatcell.cells.errors import InputError
from heatcell.cells.problem.problem import Heater, Loop, Schedule, Step
from heatcell.cells.problem.signals import Array
from heatcell.solvers.space.operators import Operators
from heatcell.solvers.transient.bdf import UnstableError

_DEAF = 1e-7  # of a heater's own rise: a sensor that moves less does not feel it
_PROMPT = 0.2  # of what a sensor feels between two readings: with less, it has not yet answered
_SLOWEST = 0.1  # of the time to the first reading


@dataclass(frozen=True)
class Loops:
    """A stage's controllers on one mesh."""

    loops: tuple[Loop, ...]
    selection: Array  # from the sensors to the controlled values
    placing: Array  # from the loops' powers to those of the schedule's heaters
    loads: Array  # B: of 1 W, by loop and unknown
    totals: Array  # the sum of each load
    sizes: Array  # what each controlled value could be, for temperatures of 1 K

    def targets(self, time: float) -> Array:
        return np.array([float(loop.target(time)) for loop in self.loops])

    def coupling(self, gains: Array, own: Array) -> Array:
        """Return the controlled values' responses to the heaters, over the heaters' own rises.

        `gains` are the responses by value and heater, and `own` is bᵀu for each heater's load b
        and response u.
        """
        return np.asarray(gains / np.outer(self.sizes, own / self.totals))

    def require_workable(self, coupling: Array) -> None:
        """Refuse loops whose heaters cannot set their sensors, each by itself."""
        for loop, row in zip(self.loops, np.abs(coupling), strict=True):
            if row.max() < _DEAF:
                raise InputError(
                    f"{loop.key}: no controlled heater changes what it is to hold, as on a held "
                    "face, or between two places that are alike; control another sensor"
                )
        _, sizes, mixes = np.linalg.svd(coupling)
        if sizes[-1] < _DEAF:
            weights = np.abs(mixes[-1])
            keys = (one.key for one, w in zip(self.loops, weights, strict=True) if w > 0.01)
            raise InputError(
                f"{' and '.join(keys)}: these controllers cannot set their sensors separately, so "
                "no one set of powers meets them; give each a sensor near its own heater"
            )

    def stepped[T](
        self,
        march: Callable[[float], T],
        coupling: Callable[[float], Array],
        steps: tuple[float, float],
        bluntness: float,
    ) -> T:
        """Return a timed stage's course, from the shortest first step that the loops allow.

        No controller acts faster than its sensor answers, and on a mesh, shorter steps even run
        away. `march` takes the first step, and `coupling` is that of a step of some length. `steps`
        are the first step that is wanted, and the time to the first reading. `bluntness` lengthens
        the step, so that a comparison shows its error.
        """

        def answer(length: float) -> float:
            return float(np.linalg.svd(coupling(length), compute_uv=False)[-1])

        step, due = steps
        enough, has_failed = max(_PROMPT * answer(due), 10 * _DEAF), False
        while step <= _SLOWEST * due:
            if answer(step) >= enough:
                with suppress(UnstableError):
                    if bluntness > 1 and (has_failed or step > steps[0]):
                        march(step)  # the blunt step must be longer than one that works
                    return march(bluntness * step)
                has_failed = True
            step *= 2
        self.require_workable(coupling(1e6 * due))
        raise InputError(
            f"{' and '.join(one.key for one in self.loops)}: a sensor answers its heater too "
            f"slowly to be held from the first reading, after {due:g} s; control a sensor in the "
            "heater, lengthen the interval, or make the stage steady"
        )


def loops_of(operators: Operators, schedule: Schedule, step: Step) -> Loops:
    selection = np.zeros((len(step.loops), len(operators.sensors)))
    placing = np.zeros((len(schedule.heaters), len(step.loops)))
    loads = np.zeros((len(step.loops), operators.sensors.shape[1]))
    for k, loop in enumerate(step.loops):
        selection[k] = loop.selection(len(operators.sensors))
        placing[schedule.heaters.index(loop.heater), k] = 1.0
        loads[k] = _load(operators, loop.heater)
    sizes = np.abs(selection) @ operators.total(np.abs(operators.sensors).sum(axis=1))
    totals = operators.total(loads.sum(axis=1))
    return Loops(step.loops, selection, placing, loads, totals, np.where(sizes, sizes, 1.0))


def _load(operators: Operators, heater: Heater) -> Array:
    return np.asarray(sum(map(operators.body_load, heater.bodies)) / heater.volume)
