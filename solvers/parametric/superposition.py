"""A steady linear problem as a sum of its responses to unit sources.

Problems that differ only in powers, setpoints and boundary temperatures have the same responses.
So a study that varies those solves each geometry once.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np
from mpi4py import MPI

from heatcell.cells.problem.problem import Problem, Schedule, Step
from heatcell.cells.problem.signals import Array, Signal
from heatcell.solvers.curves import Curves, completed, sizes_of
from heatcell.solvers.discretisation import Discretisation
from heatcell.solvers.parametric import affine
from heatcell.solvers.solution import Solution, solve

type _Group = tuple[int, ...]  # sources that have one value: by body and spot, then by face

_WORST_CONDITION = 1e5  # of the controllers' equations; beyond it, a full solve judges them


def superposed(discretisation: Discretisation, tolerance: float) -> Solution | None:
    """Return a problem's solution on this rank alone, or None if it is no such sum."""
    problem = discretisation.problem
    is_steady = all(step.is_steady for step in problem.steps())
    if not is_steady or not problem.is_linear or problem.assembly.is_imported:
        return None
    stages = [(run, step) for run in problem.schedules for step in run.steps]
    units = [[_unit(step, group) for group in _groups(problem, run, step)] for run, step in stages]
    distinct = tuple(dict.fromkeys(unit for own in units for unit in own))
    base = replace(problem, schedules=(Schedule("unit sources", 0.0, math.inf, distinct),))
    solution = _responses(replace(discretisation, problem=base), tolerance)
    (known,), columns = solution.curves, iter(units)
    sizes = sizes_of(known.rise, known.units)
    unseen = float(np.max(known.unseen / np.where(sizes, sizes, math.inf)))

    curves = []
    for run in problem.schedules:
        both = np.zeros((2, len(problem.units), 1 + len(run.steps)))
        for reading, step in enumerate(run.steps, start=1):
            own = [1 + distinct.index(unit) for unit in next(columns)]
            for target, responses in zip(both, (known.rise, known.check), strict=True):
                if (found := _reading(problem, run, step, responses[:, own])) is None:
                    return None
                target[:, reading] = found
        rise, check = (completed(problem, run, one) for one in both)
        curves.append(Curves(rise, check, unseen * sizes_of(rise, problem.units), problem.units))
    return Solution(solution.unknowns, tuple(curves), margin=solution.margin)


@lru_cache(maxsize=128)
def _responses(discretisation: Discretisation, tolerance: float) -> Solution:
    return solve(discretisation, tolerance, MPI.COMM_SELF)


def _groups(problem: Problem, run: Schedule, step: Step) -> Iterator[_Group]:
    """Yield the stated sources, and then the controlled heaters.

    Equal sources go together, which keeps a mirror plane. The side goes by itself, so that the
    room may pass through a plate's temperature without a new solve.
    """
    count, alike = len(step.heating), dict[tuple[float, bool, bool], list[int]]()
    for source, signal in enumerate(affine.drives(run, step)):
        face = problem.assembly.faces[source - count] if source >= count else ""
        if not signal.is_zero or (face and step.conductances[source - count]):
            alike.setdefault((signal.values[0], bool(face), face == "side"), []).append(source)
    yield from map(tuple, alike.values())
    yield from (loop.heater.bodies for loop in step.loops)


def _unit(step: Step, group: _Group) -> Step:
    count = len(step.heating)
    signals = [Signal.constant(float(k in group)) for k in range(count + len(step.conditions))]
    laws = zip(step.conditions, signals[count:], strict=True)
    return Step(math.inf, tuple(signals[:count]), tuple(replace(law, drive=g) for law, g in laws))


def _reading(problem: Problem, run: Schedule, step: Step, responses: Array) -> Array | None:
    """Return a stage's sensors and controlled powers, from the responses to its groups."""
    drives, stated = affine.drives(run, step), responses.shape[1] - len(step.loops)
    levels = [drives[group[0]].values[0] for group in _groups(problem, run, step)][:stated]
    rise, powers = responses[:, :stated] @ levels, np.zeros(len(run.heaters))
    if not step.loops:
        return np.concatenate([rise, powers])
    selection = np.array([loop.selection(len(rise)) for loop in step.loops])
    heated = responses[:, stated:] / [loop.heater.volume for loop in step.loops]
    gains, sizes = selection @ heated, np.abs(selection) @ np.abs(heated)
    scaled = gains / np.maximum(sizes.max(axis=1, keepdims=True), 1e-300)
    is_deaf = sizes.max(axis=1).min() < np.abs(heated).max() / _WORST_CONDITION**2
    if is_deaf or np.linalg.svd(scaled, compute_uv=False)[-1] < 1 / _WORST_CONDITION:
        return None
    watts = np.linalg.solve(
        gains, [loop.target.values[0] for loop in step.loops] - selection @ rise
    )
    powers[[run.heaters.index(loop.heater) for loop in step.loops]] = watts
    return np.concatenate([rise + heated @ watts, powers])
