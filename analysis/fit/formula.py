"""The case's method applied to measured readings, with the uncertainty of its answer."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from heatcell.analysis.case import Case, measurement
from heatcell.analysis.fit import correlation
from heatcell.analysis.fit.results import Measured
from heatcell.analysis.fit.series import Indices, Series
from heatcell.analysis.methods.albrecht import Albrecht
from heatcell.analysis.methods.base import Estimate, Fit, Method
from heatcell.analysis.methods.heating import heated_period
from heatcell.analysis.methods.line_source import LineSource
from heatcell.analysis.methods.reference_cell import Convective
from heatcell.analysis.observation import Observation, Record, observe
from heatcell.cells import units
from heatcell.cells.errors import HeatcellError, InputError
from heatcell.cells.lowering import lower
from heatcell.cells.parameters import parameter, standard_uncertainties
from heatcell.cells.paths import with_overrides
from heatcell.cells.signals import Array
from heatcell.cells.tables import as_table, changed

type Noise = Mapping[tuple[str, str], float]  # K, by run and sensor

UNITS = {"conductivity": units.CONDUCTIVITY.unit, "diffusivity": units.DIFFUSIVITY.unit}
_LONG = 20_000  # readings, beyond which a few draws must do
_SIGNIFICANT = 3.0  # standard errors, for a baseline's slope to count as a drift


@dataclass(frozen=True)
class Outcome:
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
    drifting: frozenset[str]

    def baseline(self, sensor: str, values: Array) -> tuple[float, float]:
        """Return the offset from the initial temperature at the start, and the drift."""
        before = self.stage == 0
        if sensor in self.drifting:
            drift, level = np.polyfit(self.time[before], values[before] - self.initial, 1)
            return float(level), float(drift)
        return float(values[before].mean() - self.initial) if before.any() else 0.0, 0.0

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
        return replace(self.record, time=time, stage=stage, temperatures=readings)


def formula(
    case: Case, records: Mapping[str, Series], noise: Noise, drift: bool, is_white: bool
) -> Outcome:
    """Return the method's answer; or none, and a warning that says why.

    `is_white` tells that the model left plain noise, so that nothing need be widened.
    """
    if case.method is None:
        return Outcome({}, None, {}, ())
    try:
        method, seen, runs = _prepared(case, records, noise, drift)
        estimate = method.read(seen)
    except HeatcellError as error:
        return Outcome({}, None, {}, (f"the formula is left out: {error}",))

    scatter, failures = _scatter(method, seen, runs, noise)
    widening = 1.0 if is_white else max(map(_widening, estimate.fits), default=1.0)
    stated = _stated(case, records, noise, drift, estimate)
    values = {}
    for name, value in estimate.values.items():
        parts = {"readings": widening * scatter.get(name, float(value))}
        parts |= {path: effects[name] for path, effects in stated.items()}
        values[name] = Measured(float(value), math.hypot(*parts.values()), UNITS[name], parts)

    warnings = [*estimate.warnings, *_uncovered(method, runs)]
    if failures > 0.05:
        warnings.append(
            f"the formula has no answer for {failures:.0%} of records as noisy as this one, "
            "so its uncertainty is too small"
        )
    if isinstance(case.method, Convective) and case.method.reference_material:
        warnings.append("the formula takes h as stated: a fit has no record of the reference cell")
    notes = {run.record.name: list(_baseline_notes(run)) for run in runs}
    return Outcome(values, estimate, notes, tuple(warnings))


def _prepared(
    case: Case, records: Mapping[str, Series], noise: Noise, drift: bool
) -> tuple[Method, Observation, list[_Run]]:
    experiment, method = measurement(case)
    seen, runs = observe(experiment), []
    for record, schedule in zip(seen.records, lower(experiment).schedules, strict=True):
        if record.name not in records:
            raise InputError(f"{method.name} reads runs.{record.name}, which has no record")
        series = records[record.name]
        if missing := [name for name in experiment.sensors if name not in series.temperatures]:
            raise InputError(f"{series.file} has no column for {missing[0]}; give --column")
        columns = {name: series.temperatures[name] for name in experiment.sensors}
        known = ~np.isnan(list(columns.values())).any(axis=0)
        time, stage = series.time[known], series.stages(schedule)[known]
        if not (stage > 0).any():
            raise InputError(f"no row of {series.file} has all the method's sensors")
        columns = {name: values[known] for name, values in columns.items()}
        drifting = frozenset(
            name
            for name, values in columns.items()
            if drift and _drifts(time[stage == 0], values[stage == 0], noise[record.name, name])
        )
        steady = np.array([0.0, *(step.is_steady for step in schedule.steps)])[stage]
        runs.append(
            _Run(record, schedule.initial_temperature, time, stage, steady, columns, drifting)
        )
    seen = replace(seen, records=tuple(run.corrected(run.temperatures) for run in runs))
    if isinstance(method, Convective):
        method = changed(method, reference_material=None)
    if isinstance(method, Albrecht) and method.time is not None:
        time = heated_period(seen.records[0]).time
        nearest = float(time[np.abs(time - method.time).argmin()])
        if abs(nearest - method.time) <= records[runs[0].record.name].interval:
            method = changed(method, time=nearest)
    return method, seen, runs


def _drifts(time: Array, values: Array, noise: float) -> bool:
    if len(time) < 8 or not np.ptp(time):
        return False
    centred = time - time.mean()
    return bool(abs(centred @ values) > _SIGNIFICANT * noise * np.linalg.norm(centred))


def _scatter(
    method: Method, seen: Observation, runs: Sequence[_Run], noise: Noise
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
                moved[name] = values + noise[run.record.name, name] * own
            records.append(run.corrected(moved))
        with suppress(HeatcellError):
            answers.append(method.read(replace(seen, records=tuple(records))).values)
    names = answers[0] if len(answers) > 2 else ()
    spread = {name: float(np.std([one[name] for one in answers])) for name in names}
    return spread, 1 - len(answers) / draws


def _widening(fit: Fit) -> float:
    """Return the residuals' slow part over the white noise in them, as standard deviations.

    A smooth bend is left out: that is the formula's bias, and no chance.
    """
    x = np.log(fit.x[fit.inside]) if fit.log_x else fit.x[fit.inside]
    if len(x) < 20:
        return 1.0
    residuals = fit.y[fit.inside] - fit.fitted
    residuals = residuals - np.polynomial.Legendre.fit(x, residuals, 3)(x)
    weights, fresh = correlation.autoregression(residuals)
    if not len(weights) or not (white := np.mean(np.diff(residuals) ** 2) / 2):
        return 1.0
    memory = min(fresh / (1 - weights.sum()) ** 2, len(residuals))
    return math.sqrt(max(memory * np.mean(residuals**2) / white, 1.0))


def _stated(
    case: Case, records: Mapping[str, Series], noise: Noise, drift: bool, estimate: Estimate
) -> dict[str, dict[str, float]]:
    """Return each stated uncertainty's effect: half the change from one side of it to the other."""
    table, effects = as_table(case), {}
    for path, size in standard_uncertainties(table).items():
        stated, answers = parameter(table, path), []
        for value in (stated.value - size, stated.value + size):
            try:
                moved = Case(**with_overrides(table, {path: stated.format(value)}))
                method, seen, _ = _prepared(moved, records, noise, drift)
                answers.append(method.read(seen).values)
            except HeatcellError:  # no such cell on this side
                continue
        sides = len(answers) or 1
        first, last = [*answers, estimate.values, estimate.values][:2]
        effects[path] = {name: float(abs(last[name] - first[name])) / sides for name in first}
    return effects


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
        return ["Without a baseline, the formula takes the temperatures as they are."]
    notes = []
    for sensor, values in run.temperatures.items():
        offset, drift = run.baseline(sensor, values)
        slope = (
            f", drifting by {1e3 * drift:+.3g} mK/s, which the formula takes off" if drift else ""
        )
        notes.append(f"The baseline of {sensor} is {run.initial + offset - 273.15:.4f} °C{slope}.")
    return notes
