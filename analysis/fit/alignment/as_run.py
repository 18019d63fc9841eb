"""A case and its files to the case as it was run, and the readings of each run."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from heatcell.analysis.case import Case
from heatcell.analysis.fit.alignment.controlled import channel_units, with_power_channels
from heatcell.analysis.fit.alignment.levels import baseline_rows
from heatcell.analysis.fit.alignment.matching import about
from heatcell.analysis.fit.alignment.plateau import with_level_errors
from heatcell.analysis.fit.alignment.run_clock import align
from heatcell.analysis.fit.alignment.series import BY_TIME, TimeSeries, sampled
from heatcell.analysis.fit.options import Span
from heatcell.analysis.records.reading import Log
from heatcell.cells import limits, units
from heatcell.cells.case.experiment import channels
from heatcell.cells.case.parameters import parameter, stated_uncertainties
from heatcell.cells.case.runs import clock_time
from heatcell.cells.errors import InputError
from heatcell.cells.lowering.experiment import lower
from heatcell.cells.problem.signals import Array
from heatcell.cells.problem.symmetry import choose_dimension
from heatcell.cells.tables import as_table, changed
from heatcell.solvers.discretisation import Discretisation
from heatcell.solvers.parallel.ranks import Comm


def as_run(
    case: Case,
    logs: Mapping[str, tuple[str, Log]],
    starts: Sequence[str],
    excluded: Sequence[Span],
    comm: Comm,
) -> tuple[Case, dict[str, TimeSeries]]:
    """Return the case with the logged powers and durations, and each recorded run's series."""
    if len(starts) not in (0, 1, len(logs)):
        raise InputError(
            f"--start is given {len(starts)} times; give it once, or once for each run"
        )
    try:
        times = [units.TIME_SHIFT.parse(text) for text in starts]
    except InputError as error:
        raise InputError(f"--start: {error}") from None
    runs, records = {run.name: run for run in case.runs}, {}
    faces = lower(case).assembly.faces
    for index, (name, (file, log)) in enumerate(logs.items()):
        with about(file):
            expected = partial(_expected, case, name, comm)
            start = times[index % len(times)] if times else None
            own, others = with_power_channels(log, case, runs[name]), channel_units(case)
            run, series = align(
                runs[name], faces, own, start, excluded, expected, others, case.sensors
            )
        steps = dict.fromkeys(series.temperatures, 0.0) | {
            key: (one.resolution or 0.0) / series.per_kelvin(key)
            for key, one in case.sensors.items()
            if key not in series.scales
        }
        series = with_level_errors(series, baseline_rows(series, run), steps)
        series = _without_artefact(changed(case, runs=(run,)), series)
        warnings = tuple(f"record {file}: {warning}" for warning in series.warnings)
        records[name] = replace(series, file=file, warnings=warnings)
        if run.interval and (total := clock_time(run)):  # which may have changed
            least = total * len(case.sensors) * len(runs) / limits.READINGS
            run = changed(run, interval=min(max(run.interval, least), total))
        runs[name] = run
    table = as_table(changed(case, runs=tuple(runs.values())))
    table["uncertainty"] = _uncertainties(case, table)
    return Case(**table), records


def _without_artefact(case: Case, series: TimeSeries) -> TimeSeries:
    """Return a series without the readings that its method knows to show only the instrument."""
    method = case.method and case.method.instrument
    if method is None or method.sensor not in series.temperatures:
        return series
    values = series.temperatures[method.sensor]
    baseline, known = series.baselines.get(method.sensor), ~np.isnan(values)
    level = baseline.level if baseline else case.runs[0].initial_temperature
    with suppress(InputError):  # the formula will say what is wrong
        if span := method.artefact(case, series.time[known], values[known] - level):
            spoilt = (series.time >= span[0]) & (series.time <= span[1])
            note = (
                f"{method.sensor} shows a spike from the flash, so its {spoilt.sum():,} readings "
                f"up to {span[1]:.3g} s are left out."
            )
            return replace(series.only(~spoilt), notes=(*series.notes, note))
    return series


def _uncertainties(case: Case, logged: Mapping[str, object]) -> dict[str, str]:
    """Return the stated uncertainties, as fractions where a logged power has another unit."""
    result = dict(case.uncertainty)
    for entry in (one for one in stated_uncertainties(as_table(case)) if not one.sensors):
        now = {one.path: _unit(logged, one.path) for one in entry.parameters}
        if all(now[one.path] == one.unit for one in entry.parameters):
            continue
        del result[entry.name]
        # A path is gone if the record does not reach its stage.
        if rest := entry.without([path for path, unit in now.items() if unit is None]):
            key, text = replace(rest, is_relative=bool(rest.parameters[0].value)).as_entry()
            result[key] = text
    return result | dict(_imbalances(case, logged))


def _imbalances(case: Case, logged: Mapping[str, object]) -> Iterator[tuple[str, str]]:
    """Yield the offset of each follower's sensor as the uncertainty of its controller's offset."""
    entries = stated_uncertainties(as_table(case))
    stated = {one.path for entry in entries for one in entry.parameters}
    for entry in (one for one in entries if one.sensors and not one.is_gain):
        paths = [
            f"runs.{run.name}.stages.{number}.power.{name}.offset"
            for run in case.runs
            for number, stage in enumerate(run.stages, start=1)
            for name, one in stage.controlled.items()
            if one.follow and one.control in entry.sensors and one.follow not in entry.sensors
        ]
        if paths := [path for path in paths if path not in stated and _unit(logged, path)]:
            yield ",".join(paths), f"{entry.uncertainty!r} K"


def _unit(table: Mapping[str, object], path: str) -> str | None:
    try:
        return parameter(table, path).unit
    except InputError:
        return None


def _expected(case: Case, name: str, comm: Comm, time: Array) -> dict[str, Array]:
    """Return roughly what the sensors of the case as stated read at these times."""
    from heatcell.solvers.solution import solve  # bad input need not wait for DOLFINx

    problem = lower(case)
    run = next(one for one in problem.schedules if one.name == name)
    schedule, places = sampled(run, TimeSeries(name, time, np.full(len(time), BY_TIME)))
    problem = replace(problem, schedules=(schedule,))
    solution = solve(Discretisation(problem, choose_dimension(problem, "auto")), 1e-2, comm)
    return dict(zip(channels(case), solution.curves[0].rise[:, places], strict=True))
