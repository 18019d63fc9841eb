"""Reading a record: from a logger's file to the runs that it holds."""

import os
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import groupby, pairwise

import numpy as np
from numpy.typing import NDArray

from heatcell.analysis.records import run_groups
from heatcell.analysis.records.columns import channels, clock, guesses, powers
from heatcell.analysis.records.columns.channels import Channel, Power
from heatcell.analysis.records.columns.numbers import numbers
from heatcell.analysis.records.columns.scaled import scaled
from heatcell.analysis.records.formats import lvm, text, workbook
from heatcell.analysis.records.formats.grid import Grid, Sheet, grid_of, sheet_of_text, without
from heatcell.analysis.records.formats.headings import Heading, chosen
from heatcell.analysis.records.hints import Hints
from heatcell.cells.errors import InputError
from heatcell.cells.problem.signals import Array

type Rows = NDArray[np.intp]
type Reader = Callable[[Grid], list[Log]]


@dataclass(frozen=True)
class Log:
    """One run, as it was logged."""

    label: str  # its title or its name in a column `run`, or else its number in the file
    time: Array | None  # s, never falling
    is_timer: bool  # whether time counts from a zero of its own, and is not a date
    temperatures: Mapping[
        str, Array
    ]  # K by sensor, or in the unit of `Hints.units`; NaN for a fault
    rises: frozenset[str]  # the sensors whose zero is arbitrary
    power: Power | None
    stage: Array | None  # from a column `stage`
    notes: tuple[str, ...]  # what was understood
    losses: tuple[str, ...]  # what was left out
    unscaled: Mapping[str, str] = field(default_factory=dict)  # a signal's unit, by sensor
    boundaries: Mapping[str, Channel] = field(default_factory=dict)  # temperatures, by face


def read(
    path: str | os.PathLike[str],
    sensors: Collection[str],
    heated: Sequence[str] = (),
    hints: Hints | None = None,
    timed: bool = True,
    side_by_side: bool = False,
) -> list[Log]:
    """Return the runs in a file, given the case's sensors and heated layers.

    A log has no time if the file has none. If `timed`, a column that could be it must be settled.
    Options that single out one of several runs side by side give that one, unless `side_by_side`.
    """
    hints, content = hints or Hints(), text.read_bytes(path)
    reader = partial(_logs, sensors=sensors, heated=heated, hints=hints, timed=timed)

    def logs_of(sheet: Sheet) -> list[Log]:
        return _sheet(without(sheet, hints.excluded_lines), sensors, hints, reader, side_by_side)

    if not workbook.is_workbook(content):
        lines, encoding = text.lines_of(content, hints.encoding)
        if lvm.is_lvm(lines):
            return _each(lvm.runs_of(lines, encoding, hints.excluded_lines), reader)
        return logs_of(sheet_of_text(lines, encoding, hints.excluded_lines, hints.decimal))

    found, failures = {}, []
    for name, rows in workbook.sheets_of(content, hints.sheet).items():
        try:
            form = f"sheet '{name}' of a workbook"
            found[name] = logs_of(Sheet(rows, range(1, len(rows) + 1), form))
        except InputError as error:
            failures.append((len(rows), f"sheet '{name}': {error}"))
    if timed and hints.time is None:
        # A sheet without a time, beside one with a time or a longer one, is rather a summary.
        longest = max((size for size, _ in failures), default=0)
        found = {name: logs for name, logs in found.items() if logs[0].time is not None} or {
            name: logs for name, logs in found.items() if sum(map(size_of, logs)) >= longest
        }
    if len(found) > 1:
        raise InputError(
            f"the sheets {', '.join(found)} all hold readings; choose one with --sheet"
        )
    if not found:
        raise InputError(max(failures, default=(0, "has no sheet; save it again"))[1])
    return next(iter(found.values()))


def size_of(log: Log) -> int:
    return len(next(iter(log.temperatures.values())))


def _sheet(
    sheet: Sheet, sensors: Collection[str], hints: Hints, reader: Reader, side_by_side: bool
) -> list[Log]:
    """Read a sheet as one table, or else as runs side by side."""
    if side_by_side and (runs := _runs_side_by_side(sheet, sensors, hints)):
        return _each(runs, reader)
    try:
        return reader(grid_of(sheet))
    except InputError:
        if not (runs := _runs_side_by_side(sheet, sensors, hints)):
            raise
    return _each(runs, reader)


def _runs_side_by_side(sheet: Sheet, sensors: Collection[str], hints: Hints) -> list[Grid]:
    if sheet.aligned is not None:  # between spaces, the end of a short run leaves no trace
        return []
    runs: list[Grid] = []
    with suppress(InputError):  # the same error comes again when the table itself is read
        runs = [run for run in run_groups.runs_of(grid_of(sheet, ragged=True), hints) if run.rows]
        # What repeats must be a sensor, and not only a flag or a power.
        for run in runs:
            groups = channels.sensor_columns(run, sensors, hints).values()
            if not any(len(one.numbers) > 1 for group in groups for one in group):
                return []
    return [replace(run, form=f"{run.form}, one of {len(runs)} runs side by side") for run in runs]


def _each(grids: Sequence[Grid], reader: Reader) -> list[Log]:
    """Read a table for each run, and call the runs by their titles if these tell them apart."""
    if len(grids) == 1:
        return reader(grids[0])
    logs = [replace(log, label=grid.title) for grid in grids for log in reader(grid)]
    rises = frozenset(name for log in logs for name in log.rises)
    logs = [_with_rises(log, rises) for log in logs]
    if len({log.label for log in logs} - {""}) == len(logs):
        return logs
    return [replace(log, label=str(number)) for number, log in enumerate(logs, 1)]


def _with_rises(log: Log, rises: frozenset[str]) -> Log:
    """Treat this run's kelvins as rises if the other runs' are, even if it starts above 1 K."""
    for name in sorted((rises & log.temperatures.keys()) - log.rises):
        values = log.temperatures[name]
        if (values[~np.isnan(values)][:1] < channels.LOW).all():
            notes = (
                f"{note.rpartition(', in ')[0]}, a rise as in the other runs."
                if note.startswith(f"Sensor {name} is ")
                else note
                for note in log.notes
            )
            log = replace(log, rises=log.rises | {name}, notes=tuple(notes))
    return log


def _logs(
    grid: Grid, sensors: Collection[str], heated: Sequence[str], hints: Hints, timed: bool
) -> list[Log]:
    columns = channels.sensor_columns(grid, sensors, hints)
    faces = {
        face: chosen(column, grid.headings, f"--boundary {face}=")
        for face, column in hints.boundaries.items()
    }
    cold = channels.junction_columns(grid, hints)
    taken = [one.index for group in (*columns.values(), *faces.values(), cold) for one in group]
    times = clock.time_columns(grid, hints, taken)
    if both := [heading for heading in times if heading.index in taken]:
        raise InputError(f"{both[0]} is both the time and a sensor; correct --time or --column")
    count, first = len(grid.rows), grid.lines[0]
    ticks = clock.clock_of(grid, times, hints) if times else None
    grid, seconds, timeless = _sorted(grid, ticks)

    junction = channels.junction(grid, cold, hints)
    readings = {
        name: scaled(grid, name, own, hints)
        if name in hints.units
        else channels.temperature(grid, name, own, hints, junction)
        for name, own in columns.items()
    }
    boundaries = {n: channels.boundary(grid, n, c, hints, junction) for n, c in faces.items()}
    power = powers.power(grid, heated, hints, taken)
    busy = [*taken, *(power.columns if power else ())]
    if times:
        clock.check_shared(grid, times[0], busy, hints)
    elif timed and hints.time is None and (doubt := guesses.doubt_about_time(grid, busy)):
        raise doubt
    spare = [one for one in grid.headings if one.index not in taken]
    run, stage = (next((h for h in spare if h.is_called(n)), None) for n in ("run", "stage"))

    used = [*readings.values(), *boundaries.values()]
    is_referred = any(channel.is_referred for channel in used)
    used += [junction] if junction and is_referred else []
    used += [power.channel] if power else []
    notes = [f"Read {count:,} rows of {grid.form}, from line {first}."]
    notes += [_exclusion(len(grid.excluded))] if hints.excluded_lines else []
    notes += [f"Time is {' and '.join(map(str, times))}, {ticks.reading}."] if ticks else []
    notes += [channel.note for channel in used]
    if junction and not is_referred:
        notes.append("No column is read as a thermocouple's voltage, so --junction is not used.")
    if heated and not power and hints.power is None:
        notes += powers.unused_product(grid, taken)
    skipped = (name for name in sensors if name not in columns and hints.units.get(name) != "W")
    notes += [f"Sensor {name} has no column, and is skipped." for name in skipped]
    is_counted = timed and not ticks  # so that a row's place is its time
    losses = (
        *_dropped(grid.misshapen, "the wrong number of fields"),
        *_dropped(timeless, "no usable time"),
        *(_empty_lines(grid) if is_counted else ()),
        *dict.fromkeys(fault for channel in used for fault in channel.faults),
    )
    whole = Log(
        label="",
        time=seconds if ticks else None,
        is_timer=bool(ticks and ticks.is_timer),
        temperatures={name: one.values for name, one in readings.items()},
        rises=frozenset(name for name, one in readings.items() if one.is_rise),
        power=power,
        stage=_stages(grid, stage),
        notes=tuple(notes),
        losses=losses,
        unscaled={name: one.unscaled for name, one in readings.items() if one.unscaled is not None},
        boundaries=boundaries,
    )
    labels = [cell.strip() for cell in grid.column(run.index)] if run else None
    return [
        _cut(whole, label, _places(grid, part) if is_counted else np.arange(len(seconds))[part])
        for label, part in _parts(seconds, labels)
    ]


def _sorted(grid: Grid, ticks: clock.Clock | None) -> tuple[Grid, Array, list[int]]:
    """Return the table in the order of time, its times, and the lines that have none."""
    seconds = ticks.seconds if ticks else np.arange(len(grid.rows), dtype=float)
    rows = _in_order(seconds)
    if ticks and not len(rows):
        raise InputError(
            f"{ticks.columns[0]} has no usable time; name the right column with --time, "
            "or give --time none for the case's interval"
        )
    timeless = np.delete(grid.lines, rows).tolist()
    if not np.array_equal(rows, np.arange(len(grid.rows))):
        lines = np.array(grid.lines)[rows].tolist()
        grid = replace(grid, rows=[grid.rows[row] for row in rows.tolist()], lines=lines)
    return grid, seconds[rows], timeless


def _stages(grid: Grid, heading: Heading | None) -> Array | None:
    stages = numbers(grid, heading, "point") if heading else None
    return None if stages is None or np.isnan(stages).any() else stages


def _places(grid: Grid, part: slice) -> Rows:
    """Return a run's rows, with −1 for each one left out, so that the others keep their time."""
    lines = np.array(grid.lines[part])
    lost = np.array([*grid.misshapen, *grid.excluded], dtype=int)
    lost = lost[(lost > (lines[0] if part.start else grid.top - 1)) & (lost < lines[-1])]
    rows = np.arange(len(grid.lines))[part]
    return np.insert(rows, np.searchsorted(lines, lost), -1)


def _cut(log: Log, label: str, rows: Rows) -> Log:
    def cut(values: Array) -> Array:
        return np.where(rows < 0, np.nan, values[rows])

    def channel(one: Channel) -> Channel:
        return replace(one, values=cut(one.values))

    # A row that was left out is in the stage of the one before.
    filled = np.maximum(np.maximum.accumulate(rows), rows[rows >= 0][0])
    return replace(
        log,
        label=label,
        time=None if log.time is None else log.time[rows],
        temperatures={name: cut(values) for name, values in log.temperatures.items()},
        power=log.power and replace(log.power, channel=channel(log.power.channel)),
        stage=None if log.stage is None else log.stage[filled],
        boundaries={face: channel(one) for face, one in log.boundaries.items()},
    )


def _exclusion(count: int) -> str:
    return f"{'1 line is' if count == 1 else f'{count:,} lines are'} left out by --exclude."


def _empty_lines(grid: Grid) -> tuple[str, ...]:
    """Warn of empty lines in a single column, where each may be a reading that is missing."""
    known = {*grid.lines, *grid.misshapen, *grid.excluded}
    span = range(grid.lines[0], grid.lines[-1]) if len(grid.headings) == 1 else ()
    empty = [line for line in span if line not in known]
    if not empty:
        return ()
    return (
        f"empty lines take no time ({len(empty):,}, first line {empty[0]}); "
        "write NAN in those that stand for a missing reading",
    )


def _in_order(seconds: Array) -> Rows:
    """Return the rows that have a time, oldest first, but for lone ones out of sequence."""
    rows = np.flatnonzero(~np.isnan(seconds))
    steps = np.diff(seconds[rows])
    if len(steps) > 1 and (steps < 0).mean() > 0.9:
        rows = rows[::-1]
    time = seconds[rows]
    if len(time) < 10:
        return rows
    before, own, after = time[:-2], time[1:-1], time[2:]
    stray = (before < after) & ((own < before) | (own > after))
    return np.delete(rows, 1 + np.flatnonzero(stray))


def _parts(seconds: Array, labels: Sequence[str] | None) -> list[tuple[str, slice]]:
    """Split the rows where the timer restarts, or a column `run` changes."""
    cuts = {0, len(seconds), *(1 + np.flatnonzero(np.diff(seconds) < 0)).tolist()}
    if labels is not None:
        cuts |= set(np.cumsum([len(list(same)) for _, same in groupby(labels)]).tolist())
    if len(cuts) > 1000:
        raise InputError(
            f"the time goes back, or the run changes, {len(cuts) - 2:,} times; "
            "sort the rows by run and time, or name the right column with --time"
        )
    spans = list(pairwise(sorted(cuts)))
    names = [labels[start] if labels else "" for start, _ in spans]
    if len(set(names)) < len(names) or not all(names):
        names = [str(number) for number in range(1, len(spans) + 1)]
    return [(name, slice(*span)) for name, span in zip(names, spans, strict=True)]


def _dropped(lines: Sequence[int], reason: str) -> tuple[str, ...]:
    if not lines:
        return ()
    count = "1 row is" if len(lines) == 1 else f"{len(lines):,} rows are"
    return (f"{count} dropped for {reason}, first in line {lines[0]}",)
