"""The columns of temperature and power: which they are, and their values in SI units."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from heatcell.analysis.records import scales
from heatcell.analysis.records.grid import Grid
from heatcell.analysis.records.headings import Heading, called, chosen, folded, listing
from heatcell.analysis.records.hints import Hints
from heatcell.analysis.records.numbers import fault_codes, numbers, spikes, unit_of
from heatcell.cells import units
from heatcell.cells.errors import InputError, suggest
from heatcell.cells.signals import Array

_HEATER = re.compile(r"(heat(er|ing) ?)?power|heater|(heiz)?leistung|puissance")
_HOTTEST = 5000.0  # K


@dataclass(frozen=True)
class Channel:
    """Values by row, with NaN for a fault."""

    values: Array
    note: str
    faults: tuple[str, ...]  # a sentence for each column that has any
    is_rise: bool = False  # whether its zero is arbitrary


@dataclass(frozen=True)
class Power:
    channel: Channel
    dimension: units.Dimension
    layer: str


def sensor_columns(grid: Grid, sensors: Collection[str], hints: Hints) -> dict[str, list[Heading]]:
    """Return the columns of each sensor that has any."""
    for name in hints.columns:
        if name not in sensors:
            raise InputError(
                f"--column {name}: the case has no such sensor; {suggest(name, sensors)}"
            )
    found = {}
    others = [one for one in grid.headings if not scales.seconds(one.unit)]  # "t [s]" is not T
    for name in sensors:
        option = f"--column {name}="
        if name in hints.columns:
            found[name] = chosen(hints.columns[name], grid.headings, option)
        elif heading := called(name, others, option):
            twins = [other for other in sensors if other != name and other == heading.name]
            found |= {} if twins else {name: [heading]}
    if not found:
        likely = [one for one in grid.headings if scales.kelvin(one.unit)]
        example = likely[0].name or likely[0].index + 1 if likely else "2 [degC]"
        raise InputError(
            f"no column has the name of a sensor ({', '.join(sensors)}): {listing(grid.headings)}; "
            f"say which is which, as in --column '{next(iter(sensors))}={example}'"
        )
    return found


def temperature(grid: Grid, sensor: str, columns: Sequence[Heading], hints: Hints) -> Channel:
    """Return a sensor's readings in kelvin: the mean of its columns, where all have a value."""
    parts = [_kelvin(grid, sensor, heading, hints) for heading in columns]
    sources = " and ".join(part.note for part in parts)
    return Channel(
        np.mean([part.values for part in parts], axis=0),
        f"Sensor {sensor} is {'the mean of ' * (len(parts) > 1)}{sources}.",
        tuple(fault for part in parts for fault in part.faults),
        any(part.is_rise for part in parts),
    )


def power(grid: Grid, heated: Sequence[str], hints: Hints, taken: Collection[int]) -> Power | None:
    """Return the logged power, if there is any, and which of the heated layers takes it."""
    if hints.power == "none" or (hints.power is None and not heated):
        return None
    layer, equals, text = (hints.power or "").partition("=")
    if not equals or "[" in layer:
        layer, text = "", hints.power or ""
    columns = chosen(text, grid.headings, "--power ") if text else _heaters(grid, heated, taken)
    if not columns:
        return None
    heading = columns[0]
    if len(columns) > 1:
        raise InputError(
            f"{' and '.join(map(str, columns))} could each be the power; choose one, as in "
            f"--power {heading.index + 1}, or keep the case's with --power none"
        )
    named = [one for one in heated if heading.is_called(one)]
    layers = [layer.strip()] if layer else named or heated
    if len(layers) != 1 or layers[0] not in heated:
        raise InputError(
            f"{heading} is a power, and the case heats {' and '.join(heated) or 'no layer'}; "
            f"give --power LAYER={heading.index + 1} with a heated layer, or --power none"
        )
    unit = unit_of(grid, heading)
    try:
        factor, dimension = scales.watts(unit)
    except InputError:
        raise InputError(
            f"the power in {heading} has no clear unit; give --power '{heading.with_unit('W')}', "
            f"or '{heading.with_unit('50 W')}' for fractions of 50 W, or --power none"
        ) from None
    values = numbers(grid, heading, hints.decimal)
    values = np.where(fault_codes(values), np.nan, factor * values)
    note = f"The power of {layers[0]} is {heading}, in {'units of ' * unit[0].isdigit()}{unit}."
    return Power(Channel(values, note, _faults(grid, heading, values)), dimension, layers[0])


def _heaters(grid: Grid, heated: Sequence[str], taken: Collection[int]) -> list[Heading]:
    def is_heater(heading: Heading) -> bool:
        unit = unit_of(grid, heading)
        named = _HEATER.fullmatch(folded(heading.name)) is not None
        if not scales.is_power(unit):
            return named and not scales.is_unit(unit)
        # W/m² alone may as well be a heat flux sensor, or the sun.
        return named or any(map(heading.is_called, heated)) or "2" not in scales.plain(unit)

    return [one for one in grid.headings if one.index not in taken and is_heater(one)]


def _kelvin(grid: Grid, sensor: str, heading: Heading, hints: Hints) -> Channel:
    unit, values = unit_of(grid, heading), numbers(grid, heading, hints.decimal)
    values = np.where(fault_codes(values), np.nan, values)
    if scale := scales.kelvin(unit):
        values = values * scale[0] + scale[1]
        near_zero = (np.abs(values[~np.isnan(values)][:1]) < 1).all()
        is_rise = not scale[1] and bool(near_zero)
    elif slope := scales.sensitivity(unit):
        logged = scales.volts(grid.headings[heading.index].unit) or slope[1]
        values, is_rise = values * logged / (slope[0] * slope[1]), True
    else:
        fault = f"is in '{unit}'" if unit else "has no unit"
        what, example = "a unit of temperature", "degC"
        if scales.volts(unit):
            what, example = "the thermocouple's sensitivity", "40.5 uV/K"
        raise InputError(
            f"{heading} {fault}; give {what}, "
            f"as in --column '{sensor}={heading.with_unit(example)}'"
        )
    if not is_rise:
        values[(values <= 0) | (values > _HOTTEST)] = np.nan
    values[spikes(values)] = np.nan
    note = f"{heading}, {'a rise ' * is_rise}in {unit}"
    return Channel(values, note, _faults(grid, heading, values), is_rise)


def _faults(grid: Grid, heading: Heading, values: Array) -> tuple[str, ...]:
    rows = np.flatnonzero(np.isnan(values)).tolist()
    cells = Counter(grid.rows[row][heading.index].strip()[:20] for row in rows)
    kinds = ", ".join(
        f"{count:,} × {repr(cell) if cell else 'empty'}" for cell, count in cells.most_common(4)
    )
    if len(rows) == len(values):
        raise InputError(
            f"{heading} has no usable value ({kinds}); check the column, its unit and --decimal"
        )
    if not rows:
        return ()
    return (
        f"{heading} has no usable value in {len(rows):,} of {len(values):,} rows, first in line "
        f"{grid.lines[rows[0]]} ({kinds}{', …' * (len(cells) > 4)})",
    )
