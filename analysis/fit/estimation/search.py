"""The search for the optimum: fit the surrogate, solve in full there, until the two agree."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from heatcell.analysis.fit.estimation.model import (
    REGION,
    FullSolve,
    ReducedModel,
    Surrogate,
    TrialSolver,
    is_linear,
)
from heatcell.analysis.fit.estimation.readings import ReadingVector
from heatcell.analysis.fit.estimation.squares import FitTask, Optimum, basis_of
from heatcell.analysis.fit.estimation.stated import Inputs
from heatcell.analysis.fit.estimation.terms import Freedom
from heatcell.analysis.fit.estimation.treatment import Treatment, best_treatment
from heatcell.cells.errors import HeatcellError
from heatcell.cells.problem.signals import Array
from heatcell.solvers.parallel.ranks import on_root

_MOST_ROUNDS = 20
_WAVERING = 8  # rounds, after which the treatment of the baselines stays as it is
_STRIDE = 0.5  # the first limit on a step in an unknown that is only linearised
_SAME_SHAPE = 0.02  # within this, another mesh's derivatives are good enough
_SETTLED = 0.1  # standard uncertainties


@dataclass(frozen=True)
class Found:
    treatment: Treatment
    full: FullSolve
    converged: bool
    blocked: tuple[int, ...]  # unknowns that would go on, but no such cell exists

    @property
    def optimum(self) -> Optimum:
        return self.treatment.optimum

    @property
    def task(self) -> FitTask:
        return self.treatment.task


def search(
    solver: TrialSolver,
    readings: ReadingVector,
    inputs: Inputs,
    freedom: Freedom,
    start: Array | None = None,
) -> Found:
    """Fit the solver's unknowns, but for the last ones, which are the `inputs`."""
    trials = solver.trials
    x = np.zeros(len(trials.unknowns)) if start is None else start
    count = len(x) - len(inputs.unknowns)
    free, stated = list(range(count)), list(range(count, len(x)))
    linear = [index for index in range(len(x)) if is_linear(trials, x, index)]
    others = [index for index in free if index not in linear]
    limits = np.array([one.bounds for one in trials.unknowns[:count]])
    reach = np.array([100.0 if one.scale else 2 * REGION for one in trials.unknowns[:count]])
    reach[others] = _STRIDE
    reduced: ReducedModel | None = None
    treatment: Treatment | None = None
    blocked: tuple[int, ...] = ()
    level, step, converged = 0, np.zeros(len(x)), False
    held: dict[int, Array] = {}  # the derivatives by the inputs that need a solve each
    held_at = np.full(len(x), np.inf)

    def fit(model: Surrogate, full: FullSolve, bounds: Array | None, is_final: bool) -> Treatment:
        x, known = model.anchor, [index for index in stated if index in (*linear, *held)]
        if bounds is None:
            bounds = np.clip(x[:count, None] + np.outer(reach, [-1, 1]), *np.hsplit(limits, 2))
        slopes = np.zeros((len(readings.values), len(x)))
        if known:
            slopes[:, known] = model.jacobian(x, known)
        effects = inputs.effects(slopes[:, stated], readings, full.readings)
        task = FitTask(
            model, readings, free, bounds, readings.is_wanted, effects, full.doubt, full.error
        )
        solver.progress("fitting")
        return on_root(solver.comm, partial(best_treatment, task, freedom, x, treatment, is_final))

    if not others:  # the reduced model alone comes near, which saves a full solve
        reduced = solver.reduced(x, linear)
        zero = np.zeros(len(readings.values))
        rough = FullSolve(reduced.readings(x), zero, _rough_error(readings), 0.0, 0, 0, 0)
        treatment = fit(Surrogate(x, zero, reduced, {}), rough, None, False)
        x = treatment.optimum.x

    for number in range(_MOST_ROUNDS):
        if linear and (reduced is None or _is_stale(reduced, x, others)):
            reduced = solver.reduced(x, linear)
        try:
            full = solver.full(x, level, refine=treatment is not None)
            differences = {index: solver.difference(x, full, index) for index in others}
        except HeatcellError:  # a non-linear cell left the range of its tables, or did not converge
            if not number or not others or np.abs(step).max() < 1e-4:
                raise
            step, reach = step / 2, np.minimum(reach, np.abs(step).max() / 2)
            x = x - step
            continue
        is_near = treatment is not None and np.abs(step).max() < 5 * _SAME_SHAPE
        if is_near and np.abs(x - held_at).max() > _SAME_SHAPE:
            held, held_at = {i: solver.difference(x, full, i) for i in stated if i not in linear}, x
        base = full.readings - (reduced.readings(x) if reduced else 0.0)
        model = Surrogate(x, base, reduced, differences | held)

        was_refined = treatment is not None or full.excess <= 1
        treatment = fit(model, full, None, number >= _WAVERING)
        best, previous = treatment.optimum, step
        step, blocked = best.x - x, ()
        has_effects = np.abs(x - held_at).max() <= _SAME_SHAPE or set(stated) <= set(linear)
        converged = solver.comm.bcast(was_refined and has_effects and _is_settled(treatment, full))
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
        reach[overshot] = np.maximum(np.abs(step[overshot]) / 2, reach[overshot] / 8)
        x, level = x + step, full.level
    assert treatment is not None
    if not converged:  # so the inputs' effects may be missing, and the blocked have to stop here
        held = {i: solver.difference(model.anchor, full, i) for i in stated if i not in linear}
        bounds = treatment.task.bounds.copy()
        if blocked:
            bounds[others] = model.anchor[others, None] + [-1e-12, 1e-12]
        model = Surrogate(model.anchor, base, reduced, differences | held)
        treatment = fit(model, full, bounds, False)
    return Found(treatment, full, converged, blocked)


def _is_settled(treatment: Treatment, full: FullSolve) -> bool:
    """Return whether the optimum is at the full solve, for all that the readings can tell."""
    task, best = treatment.task, treatment.optimum
    moved = (task.model.readings(best.x) - full.readings) * (weights := best.weights.values)
    basis = basis_of(best.design[:, len(task.free) :] * weights[:, None])
    moved = (moved - basis @ (basis.T @ moved))[weights > 0]
    in_kelvin = np.abs(moved / weights[weights > 0]).max()
    return bool(np.linalg.norm(moved) < _SETTLED or in_kelvin < full.error / 20)


def _rough_error(readings: ReadingVector) -> float:
    """Return about how far the reduced model is off, before a full solve has corrected it."""
    return 1e-3 * float(np.ptp(readings.values))


def _is_stale(reduced: ReducedModel, x: Array, others: Sequence[int]) -> bool:
    unknowns, away = reduced.trials.unknowns, np.abs(x - reduced.centre)
    reshaped = any(away[i] > _SAME_SHAPE for i in others if unknowns[i].run is None)
    return reshaped or any(away[i] > 1.2 * REGION for i in reduced.linear if not unknowns[i].scale)


def _only(x: Array, moved: Array, index: int) -> Array:
    return np.where(np.arange(len(x)) == index, moved, x)
