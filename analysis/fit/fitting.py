"""Both answers from a case's records."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from heatcell.analysis import accuracy
from heatcell.analysis.case import Case
from heatcell.analysis.fit import diagnosis, summary
from heatcell.analysis.fit.formula import Noise, formula
from heatcell.analysis.fit.model import Solver
from heatcell.analysis.fit.readings import Readings, readings_of
from heatcell.analysis.fit.results import Fit
from heatcell.analysis.fit.search import Found, search
from heatcell.analysis.fit.series import Series, scatter, thinned
from heatcell.analysis.fit.trials import Trials, Unknown, delay_unknown, stated_unknown
from heatcell.analysis.fit.uncertainty import covariance_of
from heatcell.cells.errors import InputError
from heatcell.cells.lowering import lower
from heatcell.cells.parameters import standard_uncertainties, stated_uncertainties
from heatcell.cells.symmetry import choose_dimension
from heatcell.cells.tables import as_table
from heatcell.solvers.parallel import Comm, on_root


def fit(
    stated: Case,
    case: Case,
    records: Mapping[str, Series],
    paths: Sequence[Unknown],
    drift: bool,
    dimension: int | str,
    tolerance: float | None,
    comm: Comm,
    progress: accuracy.Progress,
) -> Fit:
    """Fit the case as it was run, which has the logged powers and durations of the stated one."""
    schedules = {run.name: run for run in lower(case).schedules}
    series = [thinned(one, schedules[name]) for name, one in records.items()]
    readings = readings_of(case, series, drift)
    free = [*paths, *(delay_unknown(one) for one in series if one.slack != (0.0, 0.0))]
    if len(readings.values) < len(free) + len(readings.names):
        raise InputError(
            f"{len(readings.values)} readings cannot give {len(free) + len(readings.names)} "
            "unknowns, with the offsets; free fewer values, or record more"
        )
    table = as_table(case)
    fixed = _fixed(table, {one.path for one in free})
    trials = Trials(table | {"uncertainty": {}}, series, [*free, *fixed])
    first = trials(np.zeros(len(trials.unknowns))).problem
    default = accuracy.CURVE_TOLERANCE[choose_dimension(first, dimension)]
    solver = Solver(trials, dimension, accuracy.tolerance_or(tolerance, default), comm, progress)
    with threadpool_limits(1):  # threads only slow such small matrices down
        found = search(solver, readings, len(free))
        progress("estimating the uncertainty")
        sizes = {one.path: size for one, size in fixed.items()}
        return on_root(
            comm, lambda: _result(stated, case, records, solver, readings, found, sizes, drift)
        )


def _fixed(table: Mapping[str, Any], free: set[str]) -> dict[Unknown, float]:
    """Return the stated values that the model has, each with the uncertainty of its x."""
    result = {}
    for path, size in standard_uncertainties(table).items():
        if size and path not in free and not path.startswith(("method.", "nominal.")):
            unknown = stated_unknown(table, path, size)
            result[unknown] = size / unknown.slope(0.0)
    return result


def _not_propagated(case: Case) -> list[str]:
    """Return a warning for each entry of [uncertainty] that only a budget takes as it is meant."""
    return [
        f"uncertainty '{entry.name}' is left out: a fit takes the sensors as calibrated"
        if entry.sensor
        else f"uncertainty '{entry.name}': a fit takes these errors as independent, not shared"
        for entry in stated_uncertainties(as_table(case))
        if entry.sensor or len(entry.parameters) > 1
    ]


def _result(
    stated: Case,
    case: Case,
    records: Mapping[str, Series],
    solver: Solver,
    readings: Readings,
    found: Found,
    sizes: Mapping[str, float],
    drift: bool,
) -> Fit:
    trials, full = solver.trials, found.full
    free = trials.unknowns[: len(trials.unknowns) - len(sizes)]
    covariance = covariance_of(found, readings, sizes)
    misfits = diagnosis.misfits(found, readings)
    windows, moving = diagnosis.by_window(found, readings, covariance, free)
    delays = trials.delays(found.optimum.x)
    records = {
        name: _restarted(one, delays.get(name, 0.0), bool(misfits)) for name, one in records.items()
    }
    outcome = formula(case, records, _white_noise(found, readings, records), drift, not misfits)
    model = summary.by_path(found, covariance, free)
    covariances, correlations = summary.matrices(found, covariance, free)
    widening = np.sqrt(np.diag(covariance.readings) / np.maximum(np.diag(covariance.white), 1e-300))
    warnings = (
        *dict.fromkeys(warning for one in records.values() for warning in one.warnings),
        *outcome.warnings,
        *misfits,
        *moving,
        *diagnosis.outliers(found, readings),
        *diagnosis.ambiguities(found, readings, covariance, free),
        *diagnosis.limits_reached(found, free),
        *_shortcomings(case, solver, readings, found),
        *_not_propagated(stated),
    )
    return Fit(
        case=stated,
        method=case.method.name if case.method else None,
        formula=outcome.values,
        model=model,
        sample=summary.sample(found, covariance, trials, sizes),
        covariance=covariances,
        correlations=correlations,
        widening=float(widening[: len(model)].max(initial=1.0)),
        windows=windows,
        runs=summary.runs(found, covariance, trials, readings, outcome.notes),
        fitted_case=summary.fitted_case(stated, case, free, model),
        dimension=full.dimension,
        unknowns=full.unknowns,
        numerical_error=full.error,
        tolerance=solver.tolerance,
        tolerance_met=full.excess <= 1,
        converged=found.converged,
        warnings=warnings,
        _estimate=outcome.estimate,
    )


def _restarted(series: Series, delay: float, is_misfit: bool) -> Series:
    """Return a series with the fitted start, for the formula."""
    # A wrong model shifts the start to hide its misfit, so a sharp onset is the better witness.
    if not delay or (is_misfit and series.slack[1] - series.slack[0] < 3 * series.interval):
        return series
    # So near a reading, it is that reading's time, and the stages end at readings too.
    nearest = float(series.time[np.abs(series.time - delay).argmin()])
    delay = nearest if abs(nearest - delay) < 0.1 * series.interval else delay
    return replace(series, time=series.time - delay)


def _white_noise(found: Found, readings: Readings, records: Mapping[str, Series]) -> Noise:
    """Return each sensor's noise from one reading to the next, whether or not the model fits."""
    best, noise = found.optimum, {}
    for curve in readings.curves:
        values, counts = records[curve.run].temperatures[curve.sensor], readings.counts[curve.rows]
        fitted = float((best.noise[curve.rows] * np.sqrt(counts))[0])
        rough = scatter(values if counts.max() > 1 else best.residuals[curve.rows])
        noise[curve.run, curve.sensor] = rough if len(counts) >= 20 else fitted
    return noise


def _shortcomings(case: Case, solver: Solver, readings: Readings, found: Found) -> Iterator[str]:
    recorded = {curve.run for curve in readings.curves}
    if missing := [run.name for run in case.runs if run.name not in recorded]:
        yield f"there is no record of run {' or '.join(missing)}, so the fit goes without it"
    if found.optimum.freedom < 0.5 and not all(curve.stated_noise for curve in readings.curves):
        yield (
            "the readings are too few to show their own noise, so the uncertainties leave it out; "
            f"state sensors.{readings.curves[0].sensor}.noise"
        )
    for curve in readings.curves:
        if curve.offset is None:
            yield (
                f"{curve} has only one steady reading, so its offset is taken as zero; "
                "add a reading before heating, or a second sensor"
            )
    if not found.converged and not found.blocked:
        yield "the fit did not settle; start nearer the truth with --set, or free fewer values"
    if (excess := found.full.excess) > 1:
        yield accuracy.unmet(excess * solver.tolerance, solver.tolerance)
