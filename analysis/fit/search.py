"""The search for the optimum: fit the surrogate, solve in full there, until the two agree."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from heatcell.analysis.fit.model import REGION, Full, Reduced, Solver, Surrogate, is_linear
from heatcell.analysis.fit.readings import Readings
from heatcell.analysis.fit.squares import Optimum, optimum
from heatcell.cells.signals import Array
from heatcell.solvers.parallel import on_root

_MOST_ROUNDS = 16
_STRIDE = 0.5  # the first limit on a step in an unknown that is only linearised
_SAME_SHAPE = 0.02  # within this, the reduced model of another mesh has good enough derivatives
_SETTLED = 0.1  # standard uncertainties


@dataclass(frozen=True)
class Found:
    optimum: Optimum
    model: Surrogate
    full: Full
    converged: bool
    blocked: tuple[int, ...]  # unknowns that would go on, but no such cell exists
    effects: Array  # ∂readings/∂x of the unknowns that are not free


def search(solver: Solver, readings: Readings, count: int) -> Found:
    """Fit the first `count` unknowns. The others stay, and only their derivatives are found."""
    trials, free = solver.trials, list(range(count))
    x = np.zeros(len(trials.unknowns))
    linear = [index for index in range(len(x)) if is_linear(trials, x, index)]
    others = [index for index in free if index not in linear]
    limits = np.array([one.bounds for one in trials.unknowns[:count]])
    reach = np.array([100.0 if one.scale else 2 * REGION for one in trials.unknowns[:count]])
    reach[others] = _STRIDE
    reduced: Reduced | None = None
    blocked: tuple[int, ...]
    noise, level, step = None, 0, np.zeros(len(x))

    def within_reach(x: Array) -> Array:
        return np.clip(x[:count, None] + np.outer(reach, [-1, 1]), *np.hsplit(limits, 2))

    if not others:  # the reduced model alone comes near, which saves a full solve
        reduced = solver.reduced(x, linear)
        model = Surrogate(x, np.zeros(len(readings.values)), reduced, {})
        best = on_root(solver.comm, partial(optimum, model, readings, x, free, within_reach(x)))
        x, noise = best.x, best.noise

    for _ in range(_MOST_ROUNDS):
        if linear and (reduced is None or _is_stale(reduced, x, others)):
            reduced = solver.reduced(x, linear)
        full = solver.full(x, level, refine=noise is not None)
        base = full.readings - (reduced.readings(x) if reduced else 0.0)
        differences = {index: solver.difference(x, full, index) for index in others}
        model = Surrogate(x, base, reduced, differences)

        bounds = within_reach(x)
        solver.progress("fitting")
        best = on_root(solver.comm, partial(optimum, model, readings, x, free, bounds, noise))
        previous, step, blocked = step, best.x - x, ()
        moved = model.readings(best.x) - full.readings
        moved -= readings.columns @ np.linalg.lstsq(readings.columns, moved)[0]
        converged = bool(
            np.linalg.norm(moved / best.noise) < _SETTLED or np.abs(moved).max() < full.error / 20
        )
        converged = solver.comm.bcast(converged and (noise is not None or full.excess <= 1))
        if not trials.allows(best.x):
            blocked = tuple(i for i in others if not trials.allows(_only(x, best.x, i))) or (
                *others,
            )
            while not trials.allows(x + step):
                step[others] /= 2
                reach[others] /= 2
                step[linear] *= 0.99
            converged = False
        if converged or (blocked and reach[list(blocked)].max() < 1e-4):
            break
        overshot = [index for index in others if step[index] * previous[index] < 0]
        reach[overshot] = np.abs(step[overshot]) / 2
        x, noise, level = x + step, best.noise, full.level
    if blocked:  # the rest, with the blocked ones where they have to stop
        bounds[others] = model.anchor[others, None] + [-1e-12, 1e-12]
        best = on_root(solver.comm, partial(optimum, model, readings, model.anchor, free, bounds))

    stated = range(count, len(x))
    rest = {i: solver.difference(model.anchor, full, i) for i in stated if i not in linear}
    every = Surrogate(model.anchor, base, reduced, differences | rest)
    effects = every.jacobian(best.x, stated) if stated else np.zeros((len(base), 0))
    return Found(best, model, full, converged, blocked, effects)


def _is_stale(reduced: Reduced, x: Array, others: list[int]) -> bool:
    unknowns, away = reduced.trials.unknowns, np.abs(x - reduced.centre)
    reshaped = any(away[i] > _SAME_SHAPE for i in others if unknowns[i].run is None)
    return reshaped or any(away[i] > 1.2 * REGION for i in reduced.linear if not unknowns[i].scale)


def _only(x: Array, moved: Array, index: int) -> Array:
    return np.where(np.arange(len(x)) == index, moved, x)
