"""How far to trust a record's baselines, and the model.

While the model fits, baseline and run are fitted together. A model that does not fit would drag
the offsets and drifts away from what the baseline shows, and so then the baseline alone sets them.
Nor may errors within the stated uncertainties explain any of its residuals.
"""

from dataclasses import dataclass, replace

import numpy as np

from heatcell.analysis.fit.misfit import Misfit, misfit_of
from heatcell.analysis.fit.model import tangent
from heatcell.analysis.fit.squares import Optimum, Task, optimum
from heatcell.analysis.fit.terms import Freedom, terms_of
from heatcell.cells.signals import Array


@dataclass(frozen=True)
class Treatment:
    """The fit that was chosen."""

    task: Task
    freedom: Freedom
    optimum: Optimum
    misfit: Misfit


def treated(task: Task, freedom: Freedom) -> Task:
    terms = terms_of(task.readings, freedom)
    return replace(task, terms=terms, is_pinned=freedom.is_pinned)


def drift_choices(task: Task, freedom: Freedom) -> list[frozenset[str]]:
    """Return the sets of runs whose baseline's drift may go on through them, the likeliest first.

    A drift is taken to go on if the run is not much longer than its baseline. Beyond that the run
    itself must show it, by fitting with it and not without.
    """
    modes = freedom.options.drifts
    sloped = [one for one in task.readings.curves if one.slope and modes[one.sensor] == "auto"]
    near = frozenset(one.run for one in sloped if one.is_near)
    return list(dict.fromkeys([near, frozenset(one.run for one in sloped), frozenset[str]()]))


def best_treatment(
    task: Task, freedom: Freedom, x: Array, old: Treatment | None = None, is_final: bool = False
) -> Treatment:
    """Return the likeliest treatment with which the model fits, or else the best pinned one.

    With `is_final` the old treatment stays, so that a search cannot waver between two for ever.
    """
    weights = old.optimum.weights if old else None
    if old and is_final:
        own = treated(task, old.freedom)
        return Treatment(own, old.freedom, optimum(own, x, weights), old.misfit)
    tried = []
    for carried in drift_choices(task, freedom):
        own = treated(task, trusting := replace(freedom, carried=carried))
        # If the model did not fit before, its tangent does for seeing that it still does not.
        quick = [replace(own, model=tangent(own.model, x, own.free))] if old and old.misfit else []
        for one in (*quick, own):
            if misfit := misfit_of(one, best := optimum(one, x, weights)):
                break
        tried.append(Treatment(own, trusting, best, misfit))
        if not tried[-1].misfit:
            return tried[-1]
    near = tried[0].freedom.carried
    pinned = [_pinned(one, x) for one in tried if set(one.freedom.carried) <= set(near)]
    return min(pinned, key=lambda one: float(np.log(one.optimum.weights.noise).sum()))


def _pinned(trusting: Treatment, x: Array) -> Treatment:
    freedom = replace(trusting.freedom, is_pinned=True)
    task = treated(trusting.task, freedom)
    return Treatment(task, freedom, optimum(task, x, trusting.optimum.weights), trusting.misfit)
