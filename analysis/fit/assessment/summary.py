"""An optimum and its covariance, in the case's own terms."""

import math
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from heatcell.analysis.case import Case
from heatcell.analysis.fit.assessment.diagnosis import VAGUE, is_sure
from heatcell.analysis.fit.assessment.formula import UNITS
from heatcell.analysis.fit.assessment.refits import Refit
from heatcell.analysis.fit.assessment.uncertainty import Covariance, correlations
from heatcell.analysis.fit.estimation.model import along
from heatcell.analysis.fit.estimation.search import Found
from heatcell.analysis.fit.estimation.stated import Inputs, moved_paths
from heatcell.analysis.fit.estimation.unknowns import Trials, Unknown
from heatcell.analysis.fit.results import Measured, if_determined
from heatcell.cells.case.experiment import true_properties
from heatcell.cells.case.parameters import stated_uncertainties
from heatcell.cells.case.paths import with_overrides
from heatcell.cells.errors import InputError
from heatcell.cells.problem.signals import Array
from heatcell.cells.tables import as_table

type Matrix = dict[str, dict[str, float]]

_SLIGHT = 0.01  # of a value: a misfit that costs less leaves it good for judging a formula


def by_path(
    found: Found, covariance: Covariance, free: Sequence[Unknown], loose: Collection[int]
) -> dict[str, Measured]:
    return {
        one.path: of_unknown(found, covariance, one, index, index in loose)
        for index, one in enumerate(free)
        if not one.run
    }


def of_unknown(
    found: Found, covariance: Covariance, unknown: Unknown, index: int, is_loose: bool = False
) -> Measured:
    x = float(found.optimum.x[index])
    gradient = np.r_[np.zeros(index), unknown.slope(x)]
    measured = covariance.measured(unknown.value(x), unknown.first.unit, gradient)
    # A temperature or a position may well be smaller than its uncertainty.
    limit = unknown.scale and unknown.scale * (30.0 if unknown.first.unit == "K" else 1.0)
    return if_determined(measured, 0.0 if is_loose else limit)


def matrices(
    found: Found, covariance: Covariance, free: Sequence[Unknown]
) -> tuple[Matrix, Matrix]:
    """Return the covariances and the correlations of the free values."""
    paths = [one.path for one in free if not one.run]
    slopes = [one.slope(x) for one, x in zip(free[: len(paths)], found.optimum.x, strict=False)]
    total = covariance.total[: len(paths), : len(paths)]

    def named(matrix: Array) -> Matrix:
        rows = (dict(zip(paths, row, strict=True)) for row in matrix.tolist())
        return dict(zip(paths, rows, strict=True))

    return named(total * np.outer(slopes, slopes)), named(correlations(total))


def sample(
    found: Found, covariance: Covariance, trials: Trials, inputs: Inputs, loose: Sequence[int]
) -> dict[str, Measured]:
    """Return the quantities that a formula could read, as far as they depend on what is free."""
    x, count, step = found.optimum.x, len(found.task.free), 1e-7
    centre, gradients = _quantities(trials.case(x)), []
    for index in range(len(x)):
        side = step if trials.allows(along(x, index, step)) else -step
        moved = _quantities(trials.case(along(x, index, side)))
        gradients.append([(moved[name][0] - value) / side for name, (value, _) in centre.items()])
    result = {}
    for (name, (value, unit)), gradient in zip(
        centre.items(), np.transpose(gradients), strict=True
    ):
        if np.abs(gradient[:count]).max() > 1e-6 * value:
            direct = dict(zip(inputs.names, gradient[count:] * inputs.sizes, strict=False))
            measured = covariance.measured(value, unit, gradient[:count], direct)
            is_loose = np.abs(gradient[list(loose)]).max(initial=0.0) > 1e-3 * value
            result[name] = if_determined(measured, 0.0 if is_loose else None)
    return result


def biases(
    formula: Mapping[str, Measured], model: Mapping[str, Measured], fits: bool
) -> dict[str, float]:
    """Return the formula's bias in each quantity that the model determines well enough for it."""
    result = {}
    for name in (one for one in formula if one in model):
        parts, value = model[name].contributions, model[name].value
        own = math.hypot(parts["readings"], parts["numerical"], parts["model"])
        is_known = model[name].determined and formula[name].determined
        if is_known and own < (VAGUE if fits else _SLIGHT) * value:
            result[name] = formula[name].value / value - 1
    return result


def refitted(refits: Sequence[Refit], free: Sequence[Unknown]) -> dict[str, dict[str, float]]:
    """Return the values that each refit determines, by its name and their paths."""
    values = {
        refit.name: {
            one.path: one.value(refit.x[index])
            for index, one in enumerate(free)
            if not one.run and is_sure(refit, index)
        }
        for refit in refits
    }
    return {name: own for name, own in values.items() if own}


def fitted_case(
    stated: Case, as_run: Case, free: Sequence[Unknown], model: Mapping[str, Measured]
) -> Case:
    """Return the case with the fitted values, whose uncertainties it states for the next fit."""
    try:
        return with_values(stated, free, model)
    except InputError:  # a fitted value of a stage that only the logged power has
        return with_values(as_run, free, model)


def with_values(case: Case, free: Sequence[Unknown], model: Mapping[str, Measured]) -> Case:
    """Return a case with some fitted values, and their uncertainties in place of stated ones."""
    table, paths, uncertainty = as_table(case), moved_paths(free), {}
    for entry in stated_uncertainties(table):
        if rest := entry.without(paths):
            key, text = (
                (entry.name, case.uncertainty[entry.name]) if rest == entry else rest.as_entry()
            )
            uncertainty[key] = text
    for one in (one for one in free if not one.run):
        value, size = model[one.path].value, model[one.path].uncertainty
        table = with_overrides(table, changes := one.overrides(value))
        size = min(size, 100 * one.scale if one.scale else value)
        text = f"{100 * size / value:.3g} %" if one.together else f"{size:.3g} {one.first.unit}"
        uncertainty[",".join(changes)] = text.strip()
    return Case(**table | {"uncertainty": uncertainty})


def _quantities(case: Case) -> dict[str, tuple[float, str]]:
    true = true_properties(case)
    of_sample = {name: (getattr(true, name), unit) for name, unit in UNITS.items()}
    return of_sample | (case.method.true_details(case) if case.method else {})
