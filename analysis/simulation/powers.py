"""The heaters' powers in a solved run."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from heatcell.cells.lowering.powers import volume_of
from heatcell.cells.problem.problem import Problem
from heatcell.cells.problem.signals import Array

if TYPE_CHECKING:
    from heatcell.solvers.solution import Solution


def powers_of(
    problem: Problem, solution: "Solution", run: int, names: Sequence[str]
) -> dict[str, Array]:
    """Return the power in W at each reading of a run, of each part that is named."""
    schedule, assembly = problem.schedules[run], problem.assembly
    rows = solution.curves[run].rise[len(problem.probes) :]
    controlled = {heater.name: row for heater, row in zip(schedule.heaters, rows, strict=True)}

    def stated(name: str) -> Array:
        meshed = sum(solution.volumes[body] for body in assembly.members(name) if solution.volumes)
        return (meshed or volume_of(name, assembly)) * schedule.heating_at_readings(
            assembly.index(name)
        )

    return {name: controlled[name] if name in controlled else stated(name) for name in names}


def cooling_warnings(problem: Problem, solution: "Solution") -> Iterator[str]:
    """Yield a warning for each controller whose heater would have to take heat away."""
    for schedule, curves in zip(problem.schedules, solution.curves, strict=True):
        stage, warned = schedule.clock()[1], set()
        for number, step in enumerate(schedule.steps, start=1):
            for loop in (one for one in step.loops if one.heater not in warned):
                row = curves.rise[len(problem.probes) + schedule.heaters.index(loop.heater)]
                if (least := np.min(row[stage == number], initial=0.0)) < -curves.error_in(
                    "W"
                ) - 1e-12:
                    warned.add(loop.heater)
                    yield (
                        f"{loop.key} would have to cool, by up to {-least:.3g} W, which a heater "
                        "cannot; raise its target, or make its surroundings colder"
                    )
