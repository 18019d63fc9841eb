"""How far to trust a record's baselines, and the model.

Baseline and run are fitted together. But a model that does not fit drags the offsets and drifts
away from what the baseline shows. If it does so beyond the baseline's own uncertainty, the baseline
alone sets them: it is pinned.
"""

from dataclasses import dataclass, replace

import numpy as np

from heatcell.analysis.fit.alignment.scatter import scatter
from heatcell.analysis.fit.estimation.misfit import Misfit, misfit_of
from heatcell.analysis.fit.estimation.model import tangent
from heatcell.analysis.fit.estimation.squares import FitTask, Optimum, basis_of, optimum
from heatcell.analysis.fit.estimation.terms import Freedom, terms_of
from heatcell.cells.problem.signals import Array

_MISSED = 3.0  # standard errors of a baseline


@dataclass(frozen=True)
class Treatment:
    """The fit that was chosen."""

    task: FitTask
    freedom: Freedom
    optimum: Optimum
    misfit: Misfit


def treated(task: FitTask, freedom: Freedom) -> FitTask:
    terms = terms_of(task.readings, freedom)
    return replace(task, terms=terms, is_doubted=freedom.is_doubted, is_pinned=freedom.is_pinned)


def drift_choices(task: FitTask, freedom: Freedom) -> list[frozenset[str]]:
    """Return the sets of runs whose baseline's drift may go on through them, the likeliest first.

    A drift is taken to go on if the run is not much longer than its baseline. Beyond that the run
    itself must show it, by fitting with it and not without.
    """
    modes = freedom.options.drifts
    sloped = [one for one in task.readings.curves if one.slope and modes[one.sensor] == "auto"]
    near = frozenset(one.run for one in sloped if one.is_near)
    return list(dict.fromkeys([near, frozenset(one.run for one in sloped), frozenset[str]()]))


def best_treatment(
    task: FitTask, freedom: Freedom, x: Array, old: Treatment | None = None, is_final: bool = False
) -> Treatment:
    """Return the likeliest treatment with which the model fits, or else the closest.

    With `is_final` the old treatment stays, so that a search cannot waver between two for ever.
    """
    weights = old.optimum.weights if old else None
    if old and is_final:
        own = treated(task, old.freedom)
        return Treatment(own, old.freedom, optimum(own, x, weights), old.misfit)
    tried = []
    for carried in drift_choices(task, freedom):
        own = treated(task, trusting := replace(freedom, carried=carried))
        # If a baseline was pinned before, the tangent does for seeing that it still must be.
        was_pinned = old and old.freedom.is_pinned
        quick = [replace(own, model=tangent(own.model, x, own.free))] if was_pinned else []
        for one in (*quick, own):
            misfit = misfit_of(one, best := optimum(one, x, weights))
            if misfit and _leaves_baseline(one, best):
                break
        tried.append(Treatment(own, trusting, best, misfit))
        if not tried[-1].misfit:
            return tried[-1]
    near = tried[0].freedom.carried
    left = [_doubted(one, x) for one in tried if set(one.freedom.carried) <= set(near)]
    return min(left, key=lambda one: float(np.log(one.optimum.weights.noise).sum()))


def _doubted(trusting: Treatment, x: Array) -> Treatment:
    """Return the fit of a model that is known to be wrong."""
    weights, best = trusting.optimum.weights, trusting.optimum
    task = treated(trusting.task, freedom := replace(trusting.freedom, is_doubted=True))
    if best.errors.size and not _leaves_baseline(task, best):
        best = optimum(task, x, weights)
    if _leaves_baseline(task, best):
        task = treated(task, freedom := replace(freedom, is_pinned=True))
        best = optimum(task, x, weights)
    return Treatment(task, freedom, best, trusting.misfit)


def _leaves_baseline(task: FitTask, best: Optimum) -> bool:
    """Return whether a fit misses the level or the slope of any baseline."""
    readings = task.readings
    for curve in readings.curves:
        used, root = best.weights.used[curve.rows], np.sqrt(readings.counts[curve.rows])
        single, before = best.residuals[curve.rows] * root, readings.is_baseline[curve.rows] & used
        if before.any():
            line = basis_of(np.column_stack([root, root * readings.time[curve.rows]])[before])
            noise = scatter(single[used]) or float((best.weights.noise[curve.rows] * root)[0])
            if np.linalg.norm(line.T @ single[before]) > _MISSED * noise:
                return True
    return False
