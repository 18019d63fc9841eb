"""Each record beside its fitted curves, with the sensors' offsets, drifts and gains."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from heatcell.analysis.fit.alignment.series import Conversion, TimeSeries
from heatcell.analysis.fit.assessment.summary import of_unknown
from heatcell.analysis.fit.assessment.uncertainty import Covariance
from heatcell.analysis.fit.estimation.readings import SensorCurve
from heatcell.analysis.fit.estimation.search import Found
from heatcell.analysis.fit.estimation.terms import Kind, SensorTerm, gains_of, states
from heatcell.analysis.fit.estimation.unknowns import Trials
from heatcell.analysis.fit.results import FittedRun, Measured, Trace, if_determined


def runs(
    found: Found, covariance: Covariance, trials: Trials, notes: Mapping[str, Sequence[str]]
) -> dict[str, FittedRun]:
    """Return every run. `notes` are further ones, by run."""
    result = {}
    for series in trials.series:
        curves = [curve for curve in found.task.readings.curves if curve.run == series.name]
        delay, own = 0.0, [*series.notes, *notes.get(series.name, ()), *_notes(found, curves)]
        for index, unknown in enumerate(trials.unknowns):
            if unknown.run == series.name and unknown.first.unit == "s":
                fitted = of_unknown(found, covariance, unknown, index)
                delay = delay if unknown.face else fitted.value
                what = f"the step in the log of {unknown.face}" if unknown.face else "the start"
                size = f" ± {fitted.uncertainty:.2g}" if fitted.determined else ""
                own.append(f"The model moves {what} by {fitted.value:+.3g}{size} s.")
        sensors = {one.sensor: _trace(found, covariance, series, one, delay) for one in curves}
        offsets = [
            one.offset.value if one.offset else 0.0 for one in sensors.values() if one.is_absolute
        ]
        offset = np.mean(offsets or [0.0])
        if offset and any(
            one.first.unit == "K" and not one.run for one in trials.unknowns[: len(found.task.free)]
        ):
            own.append(
                f"The sensors show every fitted temperature {offset:+.4g} K off, by their offset."
            )
        result[series.name] = FittedRun(series.file, tuple(own), series.start + delay, sensors)
    return result


def _trace(
    found: Found, covariance: Covariance, series: TimeSeries, curve: SensorCurve, delay: float
) -> Trace:
    task, best, rows = found.task, found.optimum, curve.rows
    time, used = task.readings.time[rows], best.weights.used[rows]
    measured, residuals = task.readings.values[rows], best.residuals[rows]
    scale, unit = series.scales.get(curve.sensor, (1.0, ""))
    factor = float(gains_of(task.terms, best.sizes, len(best.residuals))[rows.start])
    widest = float(np.ptp(measured)) + 1.0  # K: an offset more uncertain than that says nothing

    def term(kind: Kind, unit: str, times: float, limit: float | None) -> Measured | None:
        own = np.array([one.kind == kind and curve in one.curves for one in task.terms])
        if not own.any():
            return None
        value = times * (float(own @ best.sizes) + (kind == "gain"))
        gradient = np.r_[np.zeros(len(task.free)), times * own]
        return if_determined(covariance.measured(value, unit, gradient), limit)

    offset = term("offset", "K", 1.0, widest)
    if curve.is_unscaled:  # to the kelvins that the model makes of it
        initial = task.readings.initial[rows]
        measured = initial + (measured - initial - (offset.value if offset else 0.0)) / factor
        residuals, offset = residuals / factor, None
    options, is_timed = found.treatment.freedom.options, task.readings.is_timed[rows].sum() > 2
    drift = term(
        "drift", "K/s", 1 / factor if curve.is_unscaled else 1.0, widest / (np.ptp(time) or 1.0)
    )
    if not drift and is_timed and options.drifts[curve.sensor] == "auto":
        drift = covariance.measured(0.0, "K/s", np.zeros(0))  # the record gives no grounds for one
    if not offset and states(task.readings, curve) > 1 and options.offsets[curve.sensor] == "auto":
        offset = covariance.measured(0.0, "K", np.zeros(0))
    trace = Trace(
        time=time - delay,
        measured=measured,
        fitted=measured - residuals,
        residual=float(np.sqrt(np.mean(residuals[used] ** 2))),
        offset=offset,
        drift=drift,
        gain=term("gain", f"{unit or 1}/K" if curve.is_unscaled else "", scale, None),
        used=used,
    )
    rest = float(task.readings.initial[rows.start])
    return _in_own_unit(trace, rest, curve.conversion) if curve.conversion else trace


def _in_own_unit(trace: Trace, initial: float, conversion: Conversion) -> Trace:
    scale, unit = conversion.per_kelvin, conversion.unit

    def scaled(term: Measured | None) -> Measured | None:
        return term and replace(
            term,
            value=scale * term.value,
            uncertainty=scale * term.uncertainty,
            unit=term.unit.replace("K", unit),
            contributions={name: scale * part for name, part in term.contributions.items()},
        )

    return replace(
        trace,
        measured=scale * (trace.measured - initial),
        fitted=scale * (trace.fitted - initial),
        residual=scale * trace.residual,
        offset=scaled(trace.offset),
        drift=scaled(trace.drift),
        unit=unit,
        is_absolute=False,
    )


def _notes(found: Found, curves: Sequence[SensorCurve]) -> Iterator[str]:
    task = found.task
    if outside := max(int((~task.kept[curve.rows]).sum()) for curve in curves):
        yield f"The model leaves out {outside:,} reading{'s' * (outside > 1)} outside its window."
    for curve in curves:
        if curve.slope and SensorTerm("baseline slope", (curve,)) in task.terms:
            yield (
                f"The baseline of {curve.sensor} slopes by {1e3 * curve.slope:+.3g} mK/s. That "
                "gives its level at the start, and is not carried into the run."
            )
    for term in (one for one in task.terms if one.is_unconfirmed and one.curves[0] in curves):
        if len(term.curves) > 1:
            yield "Without a baseline, the sensors share one offset, and so keep their differences."
