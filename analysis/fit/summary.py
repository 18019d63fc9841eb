"""An optimum and its covariance, in the case's own terms."""

from collections.abc import Mapping, Sequence

import numpy as np

from heatcell.analysis.case import Case
from heatcell.analysis.fit.formula import UNITS
from heatcell.analysis.fit.model import along
from heatcell.analysis.fit.readings import Readings
from heatcell.analysis.fit.results import FittedRun, Measured, Trace
from heatcell.analysis.fit.search import Found
from heatcell.analysis.fit.trials import Trials, Unknown
from heatcell.analysis.fit.uncertainty import Covariance, correlations
from heatcell.cells.errors import InputError
from heatcell.cells.experiment import true_properties
from heatcell.cells.paths import with_overrides
from heatcell.cells.signals import Array
from heatcell.cells.tables import as_table

type Matrix = dict[str, dict[str, float]]


def by_path(found: Found, covariance: Covariance, free: Sequence[Unknown]) -> dict[str, Measured]:
    return {
        one.path: _measured(found, covariance, one, i) for i, one in enumerate(free) if not one.run
    }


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
    found: Found, covariance: Covariance, trials: Trials, sizes: Mapping[str, float]
) -> dict[str, Measured]:
    """Return the sample's conductivity and diffusivity, as far as they depend on what is free."""
    x, count, step = found.optimum.x, len(trials.unknowns) - len(sizes), 1e-7
    centre = true_properties(trials.case(x))
    moved = [
        true_properties(trials.case(along(x, i, step)))
        if one.path.startswith("materials.")
        else centre
        for i, one in enumerate(trials.unknowns)
    ]
    result = {}
    for name, unit in UNITS.items():
        value = getattr(centre, name)
        gradient = np.array([getattr(one, name) - value for one in moved]) / step
        if np.abs(gradient[:count]).max() > 1e-6 * value:
            direct = {
                path: g * u for (path, u), g in zip(sizes.items(), gradient[count:], strict=True)
            }
            result[name] = covariance.measured(value, unit, gradient[:count], direct)
    return result


def runs(
    found: Found,
    covariance: Covariance,
    trials: Trials,
    readings: Readings,
    notes: Mapping[str, Sequence[str]],
) -> dict[str, FittedRun]:
    best = found.optimum
    count, result = best.design.shape[1] - len(best.shifts), {}

    def shift(column: int | None, unit: str) -> Measured | None:
        if column is None:
            return None
        return covariance.measured(best.shifts[column], unit, np.r_[np.zeros(count + column), 1.0])

    for series in trials.series:
        delay, own = 0.0, [*series.notes, *notes.get(series.name, ())]
        for index, unknown in enumerate(trials.unknowns):
            if unknown.run == series.name:
                fitted = _measured(found, covariance, unknown, index)
                delay = fitted.value
                own.append(
                    f"The model moves the start by {delay:+.3g} ± {fitted.uncertainty:.2g} s."
                )
        sensors = {
            curve.sensor: Trace(
                time=readings.time[curve.rows] - delay,
                measured=readings.values[curve.rows],
                fitted=(readings.values - best.residuals)[curve.rows],
                residual=float(np.sqrt(np.mean(best.residuals[curve.rows] ** 2))),
                offset=shift(curve.offset, "K"),
                drift=shift(curve.drift, "K/s"),
            )
            for curve in readings.curves
            if curve.run == series.name
        }
        result[series.name] = FittedRun(series.file, tuple(own), series.start + delay, sensors)
    return result


def fitted_case(
    stated: Case, as_run: Case, free: Sequence[Unknown], model: Mapping[str, Measured]
) -> Case:
    """Return the case with the fitted values, whose uncertainties it states for the next fit."""
    changes = {}
    for one in (one for one in free if not one.run):
        changes[one.path] = one.first.format(model[one.path].value)
        size = min(model[one.path].uncertainty, 1e29)
        changes[f"uncertainty.{one.path}"] = f"{size:.3g} {one.first.unit}".strip()
    try:
        return Case(**with_overrides(as_table(stated), changes))
    except InputError:  # a fitted value of a stage that only the logged power has
        return Case(**with_overrides(as_table(as_run), changes))


def _measured(found: Found, covariance: Covariance, unknown: Unknown, index: int) -> Measured:
    x = float(found.optimum.x[index])
    gradient = np.r_[np.zeros(index), unknown.slope(x)]
    return covariance.measured(unknown.value(x), unknown.first.unit, gradient)
