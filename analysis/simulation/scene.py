"""Temperature fields: which readings to keep them at, and the whole cell with them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from heatcell.cells import limits, units
from heatcell.cells.errors import InputError
from heatcell.cells.problem.problem import Problem
from heatcell.cells.problem.signals import Array
from heatcell.geometry.mesh.subdivision import Lattice
from heatcell.geometry.mesh.unfolding import Unfolded, unfold

if TYPE_CHECKING:
    from heatcell.solvers.solution import Solution


@dataclass(frozen=True)
class Snapshot:
    """The temperature in kelvin at one reading, at the points of a lattice."""

    run: str
    time: float
    is_steady: bool
    temperature: Array


@dataclass(frozen=True)
class Scene:
    """A meshed cell, with any snapshots of it."""

    problem: Problem
    lattice: Lattice
    snapshots: tuple[Snapshot, ...] = ()

    @cached_property
    def whole(self) -> Unfolded:
        return unfold(self.lattice, self.problem)


def moments(problem: Problem, times: Sequence[object]) -> list[tuple[int, int]]:
    """Return (run, reading) indices for times such as "60 s", "end" or "steady"."""
    found = set()
    clocks = [schedule.clock() for schedule in problem.schedules]
    for text in [times] if isinstance(times, str) else times:
        if text == "end":
            readings = [[len(clock) - 1] for clock, _ in clocks]
        elif text == "steady":
            kinds = ([False, *(step.is_steady for step in run.steps)] for run in problem.schedules)
            readings = [
                np.flatnonzero(np.array(kind)[stage]).tolist()
                for kind, (_, stage) in zip(kinds, clocks, strict=True)
            ]
            if not any(readings):
                raise InputError(
                    "a field is wanted at 'steady', but no stage's duration is; give a time"
                )
        else:
            readings = _at_time(text, [clock for clock, _ in clocks])
        found |= {(run, reading) for run, own in enumerate(readings) for reading in own}
    if len(found) > limits.FIELDS:
        raise InputError(
            f"{len(found)} fields are wanted, over the limit of {limits.FIELDS}; give fewer times"
        )
    return sorted(found)


def scene_of(problem: Problem, solution: "Solution") -> Scene | None:
    """Return the scene of a solution that has kept fields."""
    if solution.fields is None:
        return None
    snapshots = []
    for (run, reading), rise in solution.fields.rises.items():
        schedule = problem.schedules[run]
        time, stage = (values[reading] for values in schedule.clock())
        is_steady = bool(stage) and schedule.steps[stage - 1].is_steady
        snapshots.append(
            Snapshot(schedule.name, float(time), is_steady, schedule.initial_temperature + rise)
        )
    return Scene(problem, solution.fields.lattice, tuple(snapshots))


def _at_time(text: object, clocks: Sequence[Array]) -> list[list[int]]:
    try:
        time = units.INSTANT.parse(text)
    except InputError as error:
        raise InputError(f"the time of a field: {error} (or end, or steady)") from None
    readings = [
        np.flatnonzero(np.isclose(clock, time, rtol=1e-9, atol=0))[-1:].tolist() for clock in clocks
    ]
    if not any(readings):
        every = np.concatenate(clocks)
        raise InputError(
            f"a field is wanted at {time:g} s, where no run has a reading; "
            f"the nearest is at {every[np.argmin(np.abs(every - time))]:.9g} s"
        )
    return readings
