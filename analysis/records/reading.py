"""A file to the runs that it holds."""

import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby, pairwise

import numpy as np
from numpy.typing import NDArray

from heatcell.analysis.records import channels, clock, text, workbook
from heatcell.analysis.records.channels import Channel, Power
from heatcell.analysis.records.grid import Grid, grid_of_rows, grid_of_text
from heatcell.analysis.records.hints import Hints
from heatcell.analysis.records.numbers import numbers
from heatcell.cells.errors import InputError
from heatcell.cells.signals import Array

type Rows = NDArray[np.intp]


@dataclass(frozen=True)
class Log:
    """One run, as it was logged."""

    label: str  # its name in a column `run`, or else its number in the file
    time: Array | None  # s, never falling
    is_timer: bool  # whether time counts from a zero of its own, and is not a date
    temperatures: Mapping[str, Array]  # K, by sensor; NaN for a fault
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
) -> list[Log]:
    """Return the runs in a file, given the case's sensors and heated layers.

    Unless `timed`, the file need not have a time.
    """
    hints, content = hints or Hints(), text.read_bytes(path)
    if not workbook.is_workbook(content):
        grid = grid_of_text(*text.lines_of(content, hints.encoding))
        return _logs(grid, sensors, heated, hints, timed)

    found, failures = {}, []
    for name, rows in workbook.sheets_of(content, hints.sheet).items():
        try:
            grid = grid_of_rows(rows, f"sheet '{name}' of a workbook")
            found[name] = _logs(grid, sensors, heated, hints, timed)
        except InputError as error:
            failures.append((len(rows), f"sheet '{name}': {error}"))
    if len(found) > 1:
        raise InputError(
            f"the sheets {', '.join(found)} all hold readings; choose one with --sheet"
        )
    if not found:
        raise InputError(max(failures, default=(0, "has no sheet; save it again"))[1])
    return next(iter(found.values()))


def _logs(
    grid: Grid, sensors: Collection[str], heated: Sequence[str], hints: Hints, timed: bool
) -> list[Log]:
    columns = channels.sensor_columns(grid, sensors, hints)
    taken = [heading.index for group in columns.values() for heading in group]
    times = clock.time_columns(grid, hints, taken)
    if timed and not times:
        raise clock.missing_time(grid)
    if both := [heading for heading in times if heading.index in taken]:
        raise InputError(f"{both[0]} is both the time and a sensor; correct --time or --column")
    ticks = clock.clock_of(grid, times, hints) if times else None
    seconds = ticks.seconds if ticks else np.arange(len(grid.rows), dtype=float)
    rows = _in_order(seconds)
    if not len(rows):
        raise InputError(f"{times[0]} has no usable time; name the right column with --time")
    count, first, timeless = len(grid.rows), grid.lines[0], np.delete(grid.lines, rows).tolist()
    if not np.array_equal(rows, np.arange(count)):
        lines = np.array(grid.lines)[rows].tolist()
        grid = replace(grid, rows=[grid.rows[row] for row in rows.tolist()], lines=lines)
        seconds = seconds[rows]

    readings = {name: channels.temperature(grid, name, one, hints) for name, one in columns.items()}
    power = channels.power(grid, heated, hints, taken)
    spare = [one for one in grid.headings if one.index not in taken]
    run, stage = (next((h for h in spare if h.is_called(n)), None) for n in ("run", "stage"))
    stages = numbers(grid, stage, "point") if stage else None
    stages = None if stages is None or np.isnan(stages).any() else stages

    used = [*readings.values(), *([power.channel] if power else [])]
    notes = [f"Read {count:,} rows of {grid.form}, from line {first}."]
    notes += [f"Time is {' and '.join(map(str, times))}, {ticks.reading}."] if ticks else []
    notes += [channel.note for channel in used]
    notes += [
        f"Sensor {name} has no column, and is skipped." for name in sensors if name not in columns
    ]
    losses = (
        *_dropped(grid.misshapen, "the wrong number of fields"),
        *_dropped(timeless, "no usable time"),
        *(fault for channel in used for fault in channel.faults),
    )

    labels = [cell.strip() for cell in grid.column(run.index)] if run else None
    logs = []
    for label, part in _parts(seconds, labels):
        logged = power and replace(power.channel, values=power.channel.values[part])
        log = Log(
            label=label,
            time=seconds[part] if ticks else None,
            is_timer=bool(ticks and ticks.is_timer),
            temperatures={name: one.values[part] for name, one in readings.items()},
            rises=frozenset(name for name, one in readings.items() if one.is_rise),
            power=replace(power, channel=logged) if power and logged else None,
            stage=None if stages is None else stages[part],
            notes=tuple(notes),
            losses=losses,
        )
        logs.append(log)
    return logs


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
