"""Guessing from a column's values what it holds, so that an error can suggest a column."""

import re
from collections.abc import Collection, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from heatcell.analysis.records.columns.clock import is_named_time
from heatcell.analysis.records.columns.numbers import electrical_unit, fault_codes, numbers
from heatcell.analysis.records.formats import unit_names
from heatcell.analysis.records.formats.grid import Grid
from heatcell.analysis.records.formats.headings import Heading, folded, listing
from heatcell.cells.errors import InputError
from heatcell.cells.problem.signals import Array

_NO_SENSOR = re.compile(
    r"\b(run|stage|day|doy|year|hhmm|scan|record|index|count(er)?|ref(erence)?|cjc?|junction|"
    r"room|ambient|amb|panel|ptemp|batt(ery)?|heater|power|current|supply|shunt|laser|set ?point|"
    r"humidity|rh|pressure|flow)\b"
)
_TEMPERATURE = re.compile(r"temp|^tc?\d*\b")


def no_sensor(grid: Grid, sensors: Collection[str]) -> InputError:
    """Return the error for a file in which no sensor has a column."""
    likely = _likely_sensor(grid)
    sensor = next(iter(sensors)) if len(sensors) == 1 else "SENSOR"
    if likely is None:
        cure = (
            f"say which is which with --column '{sensor}=COLUMN', or '{sensor}=COLUMN [UNIT]' "
            "with a unit such as degC"
        )
    else:
        has_unit = unit_names.kelvin(electrical_unit(grid, likely))
        column = _name(likely, grid.headings) if has_unit else likely.with_unit("UNIT")
        cure = f"{likely} changes most like one; if it is, give --column '{sensor}={column}'"
        cure += "" if has_unit else f", with {_examples(electrical_unit(grid, likely))} for UNIT"
    return InputError(
        f"no column has the name of a sensor ({', '.join(sensors)}): {listing(grid.headings)}; "
        + cure
    )


def doubt_about_time(grid: Grid, used: Collection[int]) -> InputError | None:
    """Return the error for a file without a known time, if an unused column could be it."""
    free = [one for one in grid.headings if one.index not in used]
    found = [one for one in free if _could_be_time(grid, one)]
    if not found:
        return _interrupted(grid, used)
    column = found[0].number if len(found) == 1 else "COLUMN"
    cures = [f"--time '{column} [UNIT]', with a unit such as s or min"]
    if any(_is_counter(_values(grid, one)) for one in found):
        cures.append(f"--time '{column} [STEP s]' if it counts rows that are STEP seconds apart")
    return InputError(
        f"no column is known to be the time, but {' or '.join(map(str, found[:8]))} could be; "
        f"give {', or '.join(cures)}, or --time none for the case's interval"
    )


def _interrupted(grid: Grid, used: Collection[int]) -> InputError | None:
    """Return the error for a file without a time whose rows are not one series of readings."""
    # A fault is one word or none, and what has several is a remark or a heading.
    remark = re.compile(r"[^\W\d]{2}\S*\s+\S")
    lines = [
        line
        for line, row in zip(grid.lines, grid.rows, strict=True)
        if line < grid.lines[-1] - 5 and any(remark.search(row[index]) for index in used)
    ]
    if not lines:
        return None
    return InputError(
        f"has no time, and text among its readings, first in line {lines[0]}; keep one series "
        "of readings, or give --time none if every row takes the case's interval"
    )


def _examples(unit: str) -> str:
    if unit_names.volts(unit):
        return "a conversion such as type K, 40.5 uV/K or signal"
    return "a conversion such as Pt100" if unit_names.ohms(unit) else "a unit such as degC"


def _name(heading: Heading, headings: Sequence[Heading]) -> str:
    """Return a column's name if an option can give it as it is, and otherwise its number."""
    is_unique = sum(one.is_called(heading.name) for one in headings) == 1
    is_plain = re.fullmatch(r"[^\W\d][\w .-]*", heading.name)
    return heading.name if is_unique and is_plain else str(heading.number)


def _values(grid: Grid, heading: Heading) -> Array:
    try:
        values = numbers(grid, heading, None)
    except InputError:  # either decimal mark shows the column's course
        values = numbers(grid, heading, "point")
    return values[~np.isnan(values)]


def _could_be_time(grid: Grid, heading: Heading) -> bool:
    unit = electrical_unit(grid, heading)
    kinds = (
        unit_names.kelvin,
        unit_names.volts,
        unit_names.amperes,
        unit_names.ohms,
        unit_names.is_power,
    )
    if any(kind(unit) for kind in kinds) or heading.is_called("run") or heading.is_called("stage"):
        return False
    values = _values(grid, heading)
    if 2 * len(values) < len(grid.rows):  # it may hold times in an unknown form
        cells = grid.sample(heading.index)
        return 2 * len({one for one in cells if len(re.findall(r"\d", one)) > 3}) > len(cells)
    return _is_even(values) or (
        _only_rises(values) and not _TEMPERATURE.search(folded(heading.name))
    )


def _only_rises(values: Array) -> bool:
    """Return whether values rise but for a few restarts, and are more than a switch's two."""
    steps = np.diff(values)
    ups, downs = int((steps > 0).sum()), int((steps < 0).sum())
    return ups >= max(4 * downs, 1 if len(steps) == 1 else 2)


def _is_even(values: Array) -> bool:
    """Return whether most steps are alike, upwards or downwards."""
    steps = np.diff(values)
    usual = float(np.median(steps)) if len(steps) else 0.0
    return usual != 0 and bool(np.mean(np.abs(steps - usual) < 0.05 * abs(usual)) > 0.7)


def _is_counter(values: Array) -> bool:
    return _is_even(values) and abs(float(np.median(np.diff(values)))) == 1


def _swing(values: Array) -> float:
    """Return the range of a curve that clearly rises or falls; 0 for noise, a switch or a code."""
    values = values[~fault_codes(values)]
    if len(np.unique(values)) < 6:
        return 0.0
    noise = 0.6 * float(np.median(np.abs(np.diff(values, 2))))
    smooth = np.median(sliding_window_view(values, 3), axis=1)
    swing = float(np.ptp(smooth))
    return swing if swing > max(10 * noise, 2 * float(np.abs(np.diff(smooth)).max())) else 0.0


def _likely_sensor(grid: Grid) -> Heading | None:
    """Return the only column that behaves like a sensor, or the one that varies by far the most."""
    is_timed = bool(grid.clocks) or any(map(is_named_time, grid.headings))
    in_kelvin, others, has_temperatures = {}, {}, False
    for one in grid.headings:
        unit = electrical_unit(grid, one)
        if is_named_time(one) or _NO_SENSOR.search(folded(one.name)):
            continue
        values = _values(grid, one)
        if scale := unit_names.kelvin(unit):
            in_kelvin[one], has_temperatures = _swing(values) * scale[0], True
        elif unit_names.volts(unit) or unit_names.ohms(unit):
            others[one] = _swing(values)
        elif not unit and not _is_even(values) and (values != np.round(values)).any():
            others[one] = _swing(values)
            is_timed |= _TEMPERATURE.search(folded(one.name)) is not None
        else:
            is_timed |= not unit and _is_even(values)
    swings = in_kelvin if has_temperatures else others
    lively = sorted((one for one in swings if swings[one]), key=lambda one: -swings[one])
    if not lively:
        return None
    best, is_known = lively[0], has_temperatures or bool(electrical_unit(grid, lively[0]))
    if not (is_known or is_timed) and _only_rises(_values(grid, best)):
        return None  # it may be an uneven time
    # Numbers of unknown kind cannot be compared in size.
    alike = has_temperatures or all("temp" in folded(one.name) for one in lively)
    return best if len(lively) == 1 or (alike and swings[best] > 5 * swings[lively[1]]) else None
