"""What the model's fit tells the formula about a record: its start, its faults and its noise."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from heatcell.analysis.fit.alignment.scatter import scatter
from heatcell.analysis.fit.alignment.series import Indices, TimeSeries
from heatcell.analysis.fit.assessment.formula import Cleaned, slow_over_white
from heatcell.analysis.fit.assessment.uncertainty import Covariance
from heatcell.analysis.fit.estimation.readings import SensorCurve
from heatcell.analysis.fit.estimation.search import Found
from heatcell.analysis.fit.estimation.unknowns import Trials


def for_formula(
    found: Found,
    covariance: Covariance,
    trials: Trials,
    records: Mapping[str, TimeSeries],
    sizes: Mapping[str, Indices],
) -> dict[str, Cleaned]:
    """Return each whole record. `sizes` has its number of rows in each reading of the model."""
    task, best, delays, result = found.task, found.optimum, trials.delays(found.optimum.x), {}
    for means in trials.series:
        series, faults, noise, carried, drifts = records[means.name], {}, {}, set(), {}
        slow = 1.0
        for curve in (one for one in task.readings.curves if one.run == means.name):
            aside = np.zeros(len(means.time), dtype=bool)
            rows = ~np.isnan(means.temperatures[curve.sensor])
            aside[rows] = (task.kept & ~best.weights.used)[curve.rows]
            faults[curve.sensor] = np.repeat(aside, sizes[means.name])
            noise[curve.sensor] = _white_noise(found, curve, series, sizes[means.name].max() == 1)
            scaled = (best.residuals * np.sqrt(task.readings.counts))[curve.rows]
            used = scaled[best.weights.used[curve.rows]]
            slow = max(slow, slow_over_white(used, noise[curve.sensor] ** 2))
            own = np.array([one.kind == "drift" and curve in one.curves for one in task.terms])
            if own.any() and curve.slope and curve.is_near:
                carried.add(curve.sensor)
            elif own.any():
                gradient = np.r_[np.zeros(len(task.free)), own]
                drifts[curve.sensor] = covariance.measured(own @ best.sizes, "K/s", gradient)
        delay = delays.get(means.name, 0.0)
        series = _restarted(series.without(faults), delay, bool(found.treatment.misfit))
        result[means.name] = Cleaned(series, noise, frozenset(carried), drifts, slow)
    return result


def _restarted(series: TimeSeries, delay: float, is_misfit: bool) -> TimeSeries:
    """Return a series with the fitted start."""
    # A wrong model shifts the start to hide its misfit, so a sharp onset is the better witness.
    if not delay or (is_misfit and series.slack[1] - series.slack[0] < 3 * series.interval):
        return series
    # So near a reading, it is that reading's time, and the stages end at readings too.
    nearest = float(series.time[np.abs(series.time - delay).argmin()])
    delay = nearest if abs(nearest - delay) < 0.1 * series.interval else delay
    return replace(series, time=series.time - delay)


def _white_noise(found: Found, curve: SensorCurve, series: TimeSeries, is_whole: bool) -> float:
    """Return a sensor's noise from one reading to the next, whether or not the model fits."""
    best, counts = found.optimum, found.task.readings.counts[curve.rows]
    used = best.weights.used[curve.rows]
    if used.sum() < 20:
        return float((best.weights.noise[curve.rows] * np.sqrt(counts))[0])
    rough = scatter(
        best.residuals[curve.rows][used] if is_whole else series.temperatures[curve.sensor]
    )
    return max(rough, curve.resolution / 12**0.5)
