"""The time of each row: a timer, a timestamp, or day, hhmm and seconds in three columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from heatcell.analysis.records.columns import dates
from heatcell.analysis.records.columns.numbers import numbers, unit_of
from heatcell.analysis.records.formats import unit_names
from heatcell.analysis.records.formats.grid import Grid
from heatcell.analysis.records.formats.headings import Heading, chosen, folded
from heatcell.analysis.records.formats.syntax import is_value
from heatcell.analysis.records.formats.unit_names import DAY
from heatcell.analysis.records.hints import Hints
from heatcell.cells.errors import InputError
from heatcell.cells.problem.signals import Array

_STAMP = r"time ?stamp|date ?/?time|date|datum|zeitstempel|epoch|unix ?time"
_TIME = rf"{_STAMP}|t|(elapsed |run ?|test )?time|elapsed|(uhr)?zeit|temps|tiempo|tempo|время"
_SERIAL_1970 = 25569  # days that spreadsheets count before 1970


@dataclass(frozen=True)
class Clock:
    seconds: Array  # NaN where a row has no time
    is_timer: bool  # whether its zero may be the start of the run
    columns: tuple[Heading, ...]
    reading: str  # how it was read


def is_named_time(heading: Heading) -> bool:
    """Return whether a heading speaks of a time, by its unit or its name."""
    if unit_names.is_unit(heading.unit):
        return bool(unit_names.seconds(heading.unit)) or unit_names.is_clock(heading.unit)
    return heading.name != "T" and re.fullmatch(_TIME, folded(heading.name)) is not None


def time_columns(grid: Grid, hints: Hints, taken: Sequence[int]) -> list[Heading]:
    """Return the columns that give the time; none if nothing looks like it."""
    if hints.time is not None:
        return [] if hints.time == "none" else chosen(hints.time, grid.headings, "--time ")
    free = [one for one in grid.headings if one.index not in (*taken, *grid.clocks.values())]
    free = [one for one in free if not unit_names.kelvin(one.unit) and any(grid.sample(one.index))]
    parts = [
        [one for one in free if re.fullmatch(pattern, folded(one.name))]
        for pattern in (r"day|doy|day of year|julian day", r"hhmm|hour.?minute", r"s|sec|seconds?")
    ]
    if len(parts[0]) == len(parts[1]) == 1 and len(parts[2]) <= 1:
        return [one for part in parts for one in part]

    timers = [one for one in free if unit_names.seconds(unit_of(grid, one))]
    stamps = [one for one in free if _is_text(grid, one)]
    named = [one for one in free if re.fullmatch(_TIME, folded(one.name))]
    if len(stamps) == 2 and [":" in _example(grid, one) for one in stamps] == [False, True]:
        stamps, pair = [], stamps
    else:
        pair = []
    found = [one for one in timers if one in named] or timers
    if not any(one in named or one.name == one.unit for one in found) and (stamps or pair):
        found = found and [*found, *stamps, *pair]  # such as a scan interval beside a timestamp
    found = found or stamps or ([] if pair else named)
    if len(found) > 1:
        raise InputError(
            f"{' and '.join(map(str, found))} could each be the time; choose one with --time COLUMN"
        )
    return found or pair or ([grid.headings[grid.clocks[taken[0]]]] if grid.clocks else [])


def check_shared(grid: Grid, time: Heading, used: Sequence[int], hints: Hints) -> None:
    """Refuse channels that the file gives other times than those in use."""
    if time.index not in grid.clocks.values():
        return
    for index in sorted({grid.clocks[one] for one in used} - {time.index}):
        ours, theirs = (numbers(grid, one, hints.decimal) for one in (time, grid.headings[index]))
        steps = np.diff(ours[~np.isnan(ours)])
        if len(steps) and (np.abs(ours - theirs) > 0.5 * abs(np.median(steps))).any():
            raise InputError(
                f"the channels in use were read at different times, in {time} and "
                f"{grid.headings[index]}; resample them to one time, or use only those of one"
            )


def clock_of(grid: Grid, columns: Sequence[Heading], hints: Hints) -> Clock:
    if all(_is_text(grid, one) for one in columns):
        cells = grid.column(columns[0].index)
        for one in columns[1:]:
            cells = [f"{a} {b}" for a, b in zip(cells, grid.column(one.index), strict=True)]
        seconds, is_timer, reading = dates.seconds_of(cells, columns[-1], hints.dates)
        return Clock(seconds, is_timer, tuple(columns), reading)
    if len(columns) > 1:
        return _summed(grid, columns, hints)

    heading = columns[0]
    values, unit = numbers(grid, heading, hints.decimal), unit_of(grid, heading)
    if step := unit_names.step(unit):
        first = step * values[~np.isnan(values)][:1].sum()
        return Clock(step * values, True, (heading,), f"in units of {unit}, from {first:g} s")
    typical = float(np.median(values[~np.isnan(values)])) if not np.isnan(values).all() else 0.0
    is_stamp = re.fullmatch(_STAMP, folded(heading.name)) or unit == "TS"
    if unit_names.plain(unit) == "hhmm":
        return _summed(grid, columns, hints)
    if (factor := unit_names.seconds(unit)) is None and is_stamp:
        is_serial = 2e4 < typical < 8e4 and np.nanmedian(np.diff(values)) < 0.5
        unit = "d" if is_serial else "s" if 3e8 < typical < 5e9 else "ms" if typical > 3e11 else ""
        factor = unit_names.seconds(unit) if typical < 5e12 else None
    if factor is None:
        fault = f"has the unknown unit '{unit}'" if unit else "has no unit"
        raise InputError(
            f"the time in {heading} {fault}; give --time '{heading.with_unit('UNIT')}', with a "
            "unit such as s or min, or a counter's step such as 2 s"
        )
    if factor * typical < 3e8:
        return Clock(factor * values, True, (heading,), f"in {unit}")
    since_1970 = factor * (values - _SERIAL_1970 * (factor == DAY))
    return Clock(since_1970, False, (heading,), f"as a date counted in {unit}")


def _summed(grid: Grid, columns: Sequence[Heading], hints: Hints) -> Clock:
    """Add up columns: by default a day, hhmm and seconds, as older loggers write them."""
    usual = ("d", "hhmm", "s") if len(columns) <= 3 else ("",) * len(columns)
    total, names = np.zeros(len(grid.rows)), []
    for heading, default in zip(columns, usual, strict=False):
        values = numbers(grid, heading, hints.decimal)
        unit = unit_names.plain(heading.unit) if unit_names.is_unit(heading.unit) else default
        unit = heading.unit if unit_names.step(heading.unit) else unit
        factor = unit_names.seconds(unit) or unit_names.step(unit)
        if unit == "hhmm" and not ((values % 100 >= 60) | (values > 2400)).any():
            total += 3600 * (values // 100) + 60 * (values % 100)
        elif factor is not None:
            total += factor * values
        else:
            raise InputError(
                f"{heading} does not hold {unit or 'a known unit'}; give each part of the time "
                "its unit, in the form --time 'COLUMN [d]+COLUMN [hhmm]+COLUMN [s]'"
            )
        names.append(unit)
    known = ~np.isnan(total)
    steps = np.diff(total[known], prepend=total[known][:1])
    if unit_names.seconds(names[0]) == DAY:  # the new year
        total[known] += np.cumsum(np.where(steps < -364 * DAY, np.ceil(-steps / DAY) * DAY, 0.0))
    elif names[0] == "hhmm":
        total = dates.across_midnight(total)
    return Clock(total, False, tuple(columns), f"as {' + '.join(names)}")


def _example(grid: Grid, heading: Heading) -> str:
    values = [cell for cell in grid.sample(heading.index) if is_value(cell)]
    return values[len(values) // 2] if 2 * len(values) > len(grid.sample(heading.index)) else ""


def _is_text(grid: Grid, heading: Heading) -> bool:
    """Return whether a column holds dates or times of day, and not plain numbers."""
    date = r"\d[-/]\w+[-/]\d|^\d+\.\d\d?\.\d|[a-z]{3}.*\d{4}"
    return re.search(rf"\d:\d|{date}", _example(grid, heading), re.I) is not None
