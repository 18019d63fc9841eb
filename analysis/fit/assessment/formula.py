"""The case's method applied to measured readings, with the uncertainty of its answer."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from heatcell.analysis.case import Case, measurement
from heatcell.analysis.fit.alignment.boundaries import with_means
from heatcell.analysis.fit.alignment.controlled import leaders
from heatcell.analysis.fit.alignment.series import Indices, TimeSeries
from heatcell.analysis.fit.assessment.standard import NOTE, SimulatedStandard
from heatcell.analysis.fit.estimation import correlation
from heatcell.analysis.fit.estimation.stated import logged_powers
from heatcell.analysis.fit.results import Measured, if_determined
from heatcell.analysis.methods.base import Estimate, Method, Regression
from heatcell.analysis.methods.needles.albrecht import Albrecht
from heatcell.analysis.methods.needles.line_source import LineSource
from heatcell.analysis.methods.observation import Observation, Record, observe
from heatcell.analysis.methods.own.method import OwnMethod
from heatcell.analysis.methods.periods import heated_period
from heatcell.cells import units
from heatcell.cells.case.controls import power_channel
from heatcell.cells.case.parameters import Stated, stated_uncertainties
from heatcell.cells.case.paths import with_overrides
from heatcell.cells.case.runs import Run
from heatcell.cells.errors import HeatcellError, InputError
from heatcell.cells.lowering.experiment import lower
from heatcell.cells.problem.signals import Array
from heatcell.cells.tables import as_table, changed

UNITS = {
    "conductivity": units.CONDUCTIVITY.unit,
    "diffusivity": units.DIFFUSIVITY.unit,
    "heat_capacity": units.HEAT_CAPACITY.unit,
}
_LONG = 20_000  # readings, beyond which a few draws must do


@dataclass(frozen=True)
class Cleaned:
    """A record without its faults, and what is known of each sensor."""

    series: TimeSeries
    noise: Mapping[str, float]  # K
    carried: frozenset[str]  # the sensors whose baseline's line goes on through the run
    drifts: Mapping[str, Measured]  # the model's, where the baseline alone does not show one
    slow: float = 1.0  # what slow noise in the model's residuals widens the error of a mean by

    def variations(self) -> Iterator["Cleaned"]:
        """Yield it with each fitted drift, level and logged boundary off by its uncertainty."""
        series = self.series
        for error in series.level_errors:
            is_before = (series.pinned <= 0) & (series.time <= 0)
            rows = series.pinned == error.stage if error.stage else is_before
            shifted = {error.sensor: series.temperatures[error.sensor] + error.size * rows}
            yield replace(
                self, series=replace(series, temperatures={**series.temperatures, **shifted})
            )
        for sensor, drift in self.drifts.items():
            moved = replace(drift, value=drift.value + drift.uncertainty)
            yield replace(self, drifts={**self.drifts, sensor: moved})
        for face, log in self.series.boundaries.items():
            faces = {
                **self.series.boundaries,
                face: log.lowered(math.hypot(log.mean_error, log.level_error), 0.0),
            }
            yield replace(self, series=replace(self.series, boundaries=faces))


type Records = Mapping[str, Cleaned]
type Results = Mapping[str, float]


@dataclass(frozen=True)
class FormulaAnswer:
    values: Mapping[str, Measured]
    estimate: Estimate | None
    notes: Mapping[str, Sequence[str]]  # by run
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class _Run:
    """A run's readings where all the method's sensors have one."""

    record: Record  # the stages as stated
    initial: float
    time: Array
    stage: Indices
    is_steady: Array
    temperatures: Mapping[str, Array]
    source: Cleaned

    def baseline(self, sensor: str, values: Array) -> tuple[float, float]:
        """Return the offset from the initial temperature at the start, and the drift."""
        before, fitted = self.stage == 0, self.source.drifts.get(sensor)
        drift = fitted.value if fitted else 0.0
        time, level = self.time[before], (values - self.initial - drift * self.time)[before]
        shown = self.source.series.baselines.get(sensor)
        if shown and shown.slope and not drift and len(time) > 2 and np.ptp(time):
            slope, start = np.polyfit(time, level, 1)
            return float(start), float(slope) * (sensor in self.source.carried)
        return float(level.mean()) if before.any() else 0.0, drift

    def misread(self, sensors: Collection[str], gain: float, offset: float) -> Record:
        """Return the corrected record, had some sensors a gain and an offset."""
        per_kelvin = self.source.series.per_kelvin
        wrong = {
            name: self.initial + gain * (values - self.initial) + offset / per_kelvin(name)
            for name, values in self.temperatures.items()
            if name in sensors
        }
        return self.corrected({**self.temperatures, **wrong})

    def corrected(self, temperatures: Mapping[str, Array]) -> Record:
        """Return the record with its baseline taken off, and one reading for a steady stage."""
        later = np.flatnonzero(self.stage > 0)
        new = (self.is_steady[later] == 0) | (np.diff(self.stage[later], prepend=0) != 0)
        firsts = np.flatnonzero(new)
        sizes, readings = np.diff(np.r_[firsts, len(later)]), {}
        for sensor, values in temperatures.items():
            offset, drift = self.baseline(sensor, values)
            level = (values - offset - drift * self.time)[later]
            readings[sensor] = np.r_[self.initial, np.add.reduceat(level, firsts) / sizes]
        time, stage = np.r_[0.0, self.time[later[firsts]]], np.r_[0, self.stage[later[firsts]]]
        for name, rest in self.record.readings.items():
            # Each channel in its own unit. One that was not logged has no value.
            rise = readings.get(name, np.full(len(time), np.nan)) - self.initial
            is_plain = name in readings and rest[0] == self.initial
            readings[name] = (
                readings[name] if is_plain else self.source.series.per_kelvin(name) * rise
            )
        return replace(self.record, time=time, stage=stage).with_readings(readings)


def formula(
    case: Case, records: Records, is_white: bool, standard: SimulatedStandard | None = None
) -> FormulaAnswer:
    """Return the method's answer; or none, and a warning that says why.

    `is_white` tells that the model left plain noise, so that nothing need be widened.
    """
    if case.method is None:
        return FormulaAnswer({}, None, {}, ())
    try:
        method, seen, runs = _prepared(case, records)
        estimate = method.read(seen)
    except HeatcellError as error:
        return FormulaAnswer({}, None, {}, (f"the formula is left out: {error}",))

    others = method.comparisons(seen)
    estimate = replace(estimate, details={**estimate.details, **others})
    scatter, failures = _scatter(method, seen, runs)
    widening = 1.0 if is_white else max(map(_widening, estimate.fits), default=1.0)
    if not is_white and isinstance(method, OwnMethod):  # it shows no residuals of its own
        widening = max(run.source.slow for run in runs)
    results, values = _results(method, estimate), {}
    stated, varied = _stated(case, records, results, standard), list(_varied(case, records))
    factors = standard.factors() if standard else {}
    needs_gain = _needs_gain(method, seen, runs, results)
    for name, value in ((name, one) for name, one in results.items() if name not in needs_gain):
        moves = (one[name] - value for one in varied)
        factor = factors.get(name, 1.0)
        parts = {"readings": factor * math.hypot(widening * scatter.get(name, value), *moves)}
        parts |= {path: effects[name] for path, effects in stated.items()}
        unit = UNITS.get(name) or estimate.details[name][1]
        values[name] = if_determined(
            Measured(factor * value, math.hypot(*parts.values()), unit, parts)
        )

    warnings = [*estimate.warnings, *_uncovered(method, runs)]
    if needs_gain:
        names = " and ".join(needs_gain).replace("_", " ")
        warnings.append(f"the formula's {names} is left out: it needs the signal's gain")
    if failures > 0.05:
        warnings.append(
            f"the formula has no answer for {failures:.0%} of records as noisy as this one, "
            "so its uncertainty is too small"
        )
    warnings += filter(None, [case.method.alone()[1], NOTE if standard else None])
    notes = {run.record.name: list(_baseline_notes(run)) for run in runs}
    if others:
        listed = (f"{key.replace('_', ' ')} {x:.4g} {unit}" for key, (x, unit) in others.items())
        before = ", before the calibration" if standard else ""
        notes[runs[0].record.name].append(f"Side by side{before}: {', '.join(listed)}.")
    return FormulaAnswer(values, estimate, notes, tuple(warnings))


def _results(method: Method, estimate: Estimate) -> dict[str, float]:
    of_cell = {
        name: estimate.details[name][0] for name in method.of_the_cell if name in estimate.details
    }
    return {name: float(value) for name, value in {**estimate.values, **of_cell}.items()}


def _prepared(
    case: Case, records: Records, stated: Case | None = None
) -> tuple[Method, Observation, list[_Run]]:
    logged = tuple(_as_logged(case, stated or case, records))
    experiment, method = measurement(changed(case, runs=logged))
    seen, runs = observe(experiment), []
    schedules = lower(experiment).schedules
    for run, record, schedule in zip(experiment.runs, seen.records, schedules, strict=True):
        if record.name not in records:
            raise InputError(f"{method.name} reads runs.{record.name}, which has no record")
        series = (source := records[record.name]).series
        powers = [power_channel(name) for name in leaders(case, run) if method.needs_power]
        needed = [*method.sensor_keys().values(), *powers]
        if isinstance(method, OwnMethod):  # which of them it reads is not known
            needed = [name for name in needed if name in series.temperatures]
        if missing := [name for name in needed if name not in series.temperatures]:
            raise InputError(f"{series.file} has no column for {missing[0]}; give --column")
        columns = {name: series.temperatures[name] for name in needed}
        known = ~np.isnan(list(columns.values())).any(axis=0)
        time, stage = series.time[known], series.stages(schedule)[known]
        if not (stage > 0).any():
            raise InputError(f"no row of {series.file} has all the method's sensors")
        columns = {name: values[known] for name, values in columns.items()}
        steady = np.array([0.0, *(step.is_steady for step in schedule.steps)])[stage]
        runs.append(
            _Run(record, schedule.initial_temperature, time, stage, steady, columns, source)
        )
    seen = replace(seen, records=tuple(run.corrected(run.temperatures) for run in runs))
    method = method.alone()[0]
    if isinstance(method, Albrecht) and method.time is not None:
        time = heated_period(seen.records[0]).time
        nearest = float(time[np.abs(time - method.time).argmin()])
        if abs(nearest - method.time) <= runs[0].source.series.interval:
            method = changed(method, time=nearest)
    return method, seen, runs


def _as_logged(case: Case, stated: Case, records: Records) -> Iterator[Run]:
    """Yield the runs with the logged boundaries, plus whatever the case adds to the stated ones."""
    for run, first in zip(case.runs, stated.runs, strict=True):
        for logged in records[run.name].series.boundaries.values() if run.name in records else ():
            run = with_means(run, first, logged)
        yield run


def _scatter(
    method: Method, seen: Observation, runs: Sequence[_Run]
) -> tuple[dict[str, float], float]:
    """Return the answers' spread under fresh noise like the record's, and how often none came.

    Each reading is moved up or down by its noise, in the pattern of a column of a Hadamard matrix.
    The columns are orthogonal, so this is exact for a linear method and fewer readings than draws.
    """
    size = sum(len(run.time) * len(run.temperatures) for run in runs)
    is_straight = isinstance(method, LineSource) and method.time_correction is not True
    draws = 32 if len(runs) > 1 or size > _LONG else 512 if is_straight else 128
    signs = np.random.default_rng(0).choice([-1.0, 1.0], size)
    answers = []
    for row in linalg.hadamard(draws)[:, 1:]:
        moves, first, records = signs * np.resize(row, size), 0, []
        for run in runs:
            moved = {}
            for name, values in run.temperatures.items():
                own, first = moves[first : first + len(values)], first + len(values)
                moved[name] = values + run.source.noise[name] * own
            records.append(run.corrected(moved))
        with suppress(HeatcellError):
            answers.append(_results(method, method.read(replace(seen, records=tuple(records)))))
    names = answers[0] if len(answers) > 2 else ()
    spread = {name: float(np.std([one[name] for one in answers])) for name in names}
    return spread, 1 - len(answers) / draws


def _widening(fit: Regression) -> float:
    """Return the residuals' slow part over the white noise in them, as standard deviations.

    A smooth bend is left out: that is the formula's bias, and no chance.
    """
    x = np.log(fit.x[fit.inside]) if fit.log_x else fit.x[fit.inside]
    if len(x) < 5 * (fit.degree + 1):
        return 1.0
    residuals = fit.y[fit.inside] - fit.fitted
    residuals = residuals - np.polynomial.Legendre.fit(x, residuals, fit.degree)(x)
    return slow_over_white(residuals, float(np.mean(np.diff(residuals) ** 2)) / 2)


def slow_over_white(residuals: Array, white: float) -> float:
    """Return the error of the residuals' mean, over that with white noise of some variance."""
    weights, fresh = correlation.autoregression(residuals)
    if not len(weights) or not white:
        return 1.0
    memory = min(fresh / (1 - weights.sum()) ** 2, len(residuals))
    return math.sqrt(max(memory * np.mean(residuals**2) / white, 1.0))


def _stated(
    case: Case, records: Records, results: Results, standard: SimulatedStandard | None
) -> dict[str, dict[str, float]]:
    """Return each stated uncertainty's effect: half the change from one side of it to the other."""

    def calibrated(found: Results, entry: Stated | None, error: float) -> Results:
        factors = standard.factors(entry, error) if standard else {}
        return {name: value * factors.get(name, 1.0) for name, value in found.items()}

    table, effects, results = as_table(case), {}, calibrated(results, None, 0.0)
    for entry in stated_uncertainties(table):
        answers = []
        for error in (-entry.uncertainty, entry.uncertainty):
            with suppress(HeatcellError):  # no such cell on this side
                answers.append(calibrated(_with_error(case, records, entry, error), entry, error))
        sides = len(answers) or 1
        first, last = [*answers, results, results][:2]
        effects[entry.name] = {name: abs(last[name] - first[name]) / sides for name in results}
    return effects


def _varied(case: Case, records: Records) -> Iterator[Results]:
    for name, record in records.items():
        for other in record.variations():
            with suppress(HeatcellError):
                method, seen, _ = _prepared(case, {**records, name: other})
                yield _results(method, method.read(seen))
        for entry in logged_powers(as_table(case), record.series):
            with suppress(HeatcellError):
                yield _with_error(case, records, entry, entry.uncertainty)


def _with_error(case: Case, records: Records, entry: Stated, error: float) -> Results:
    if entry.sensors:
        method, seen, runs = _prepared(case, records)
        gain, offset = (1 + error, 0.0) if entry.is_gain else (1.0, error)
        seen = replace(
            seen, records=tuple(run.misread(entry.sensors, gain, offset) for run in runs)
        )
    else:
        moved = Case(**with_overrides(as_table(case), entry.shifted(error)))
        method, seen, _ = _prepared(moved, records, case)
    return _results(method, method.read(seen))


def _needs_gain(
    method: Method, seen: Observation, runs: Sequence[_Run], results: Results
) -> list[str]:
    """Return the results that change with the gain of a signal, where that is not known."""
    names: set[str] = set()
    for sensor in {name for run in runs for name in run.source.series.scales}:
        try:
            records = tuple(run.misread([sensor], 1.05, 0.0) for run in runs)
            other = _results(method, method.read(replace(seen, records=records)))
        except HeatcellError:
            return list(results)
        names |= {name for name, value in results.items() if abs(other[name] / value - 1) > 1e-5}
    return [name for name in results if name in names]


def _uncovered(method: Method, runs: Sequence[_Run]) -> list[str]:
    window = getattr(method, "window", None)
    if not isinstance(window, tuple):
        return []
    record, time = runs[0].record, runs[0].time
    zero = next((stage.start for stage in record.stages if stage.is_heated), 0.0)
    first, last = max(time[0] - zero, window[0]), min(time[-1] - zero, window[1])
    if last - first >= 0.9 * (window[1] - window[0]):
        return []
    return [f"the record covers only {first:g} s to {last:g} s of method.window"]


def _baseline_notes(run: _Run) -> list[str]:
    if not (run.stage == 0).any():
        but = ", less the model's drift" * bool(run.source.drifts)
        return [f"Without a baseline, the formula takes the temperatures as they are{but}."]
    notes = []
    for sensor, values in run.temperatures.items():
        if sensor in run.source.series.conversions or sensor in run.source.series.scales:
            continue  # it is no temperature
        offset, drift = run.baseline(sensor, values)
        slope = (
            f", drifting by {1e3 * drift:+.3g} mK/s, which the formula takes off" if drift else ""
        )
        notes.append(f"The baseline of {sensor} is {run.initial + offset - 273.15:.4f} °C{slope}.")
    return notes
