"""The columns of temperature: which they are, and their values in kelvin."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from heatcell.analysis.records.columns import guesses, thermometers
from heatcell.analysis.records.columns.numbers import (
    electrical_unit,
    fault_codes,
    numbers,
    spikes,
    unit_of,
)
from heatcell.analysis.records.formats import unit_names
from heatcell.analysis.records.formats.grid import Grid
from heatcell.analysis.records.formats.headings import Heading, called, chosen
from heatcell.analysis.records.hints import Hints
from heatcell.cells import units
from heatcell.cells.errors import InputError, suggest
from heatcell.cells.problem.signals import Array

LOW = 20.0  # K, below which a first reading may as well be a rise
_HOTTEST = 5000.0  # K
_JUNCTION = "--junction '0 degC' for an ice bath, another temperature, or --junction COLUMN"


@dataclass(frozen=True)
class Channel:
    """Values by row, with NaN for a fault."""

    values: Array
    note: str
    faults: tuple[str, ...]  # a sentence for each column that has any
    is_rise: bool = False  # whether its zero is arbitrary
    unscaled: str | None = None  # the file's unit, for a signal of unknown gain
    is_referred: bool = False  # whether the junction's temperature entered


@dataclass(frozen=True)
class Power:
    channel: Channel
    dimension: units.Dimension
    layer: str
    columns: tuple[int, ...] = ()


def sensor_columns(grid: Grid, sensors: Collection[str], hints: Hints) -> dict[str, list[Heading]]:
    """Return the columns of each sensor that has any."""
    for name in hints.columns:
        if name not in sensors:
            raise InputError(
                f"--column {name}: the case has no such sensor; {suggest(name, sensors)}"
            )
    found = {}
    others = [one for one in grid.headings if not unit_names.seconds(one.unit)]  # "t [s]" is not T
    for name in sensors:
        option = f"--column {name}="
        if name in hints.columns:
            found[name] = chosen(hints.columns[name], grid.headings, option)
        elif heading := called(name, others, option):
            twins = [other for other in sensors if other != name and other == heading.name]
            found |= {} if twins else {name: [heading]}
    if not found:
        raise guesses.no_sensor(grid, sensors)
    return found


def junction_columns(grid: Grid, hints: Hints) -> list[Heading]:
    """Return the columns of the reference junction; none if it is a constant, or not given."""
    if hints.junction is None or _is_temperature(hints.junction):
        return []
    try:
        return chosen(hints.junction, grid.headings, "--junction ")
    except InputError as error:
        raise InputError(f"{error} (a temperature needs its unit, as in '0 degC')") from None


def junction(grid: Grid, columns: Sequence[Heading], hints: Hints) -> Channel | None:
    """Return the temperature of the thermocouples' reference junction, if it is given."""
    if hints.junction is None:
        return None
    if not columns:
        try:
            kelvin = units.TEMPERATURE.parse(hints.junction)
        except InputError as error:
            raise InputError(f"--junction: {error}") from None
        note = f"The reference junction is at {hints.junction.strip()}."
        return Channel(np.full(len(grid.rows), kelvin), note, ())
    found = _mean(grid, "The reference junction", "--junction '", columns, hints, None)
    if found.is_rise or found.unscaled is not None:
        raise InputError(
            f"--junction: {columns[0]} gives no absolute temperature; name a column in a unit "
            "such as degC or Pt100, or give a temperature such as '0 degC'"
        )
    return found


def temperature(
    grid: Grid, sensor: str, columns: Sequence[Heading], hints: Hints, reference: Channel | None
) -> Channel:
    """Return a sensor's readings in kelvin, or as they are if its gain is unknown."""
    return _mean(grid, f"Sensor {sensor}", f"--column '{sensor}=", columns, hints, reference)


def boundary(
    grid: Grid, face: str, columns: Sequence[Heading], hints: Hints, reference: Channel | None
) -> Channel:
    found = _mean(grid, f"Boundary {face}", f"--boundary '{face}=", columns, hints, reference)
    if found.unscaled is not None:
        raise InputError(
            f"--boundary {face}: a signal of unknown gain gives no temperature; "
            "give the column's unit, or its thermometer's type"
        )
    return found


def faults_of(grid: Grid, heading: Heading, values: Array, cure: str = "") -> tuple[str, ...]:
    rows = np.flatnonzero(np.isnan(values)).tolist()
    cells = Counter(grid.rows[row][heading.index].strip()[:20] for row in rows)
    kinds = ", ".join(
        f"{count:,} × {repr(cell) if cell else 'empty'}" for cell, count in cells.most_common(4)
    )
    if len(rows) == len(values):
        raise InputError(
            f"{heading} has no usable value ({kinds}); "
            f"check the column, its unit{cure} and --decimal"
        )
    if not rows:
        return ()
    return (
        f"{heading} has no usable value in {len(rows):,} of {len(values):,} rows, first in line "
        f"{grid.lines[rows[0]]} ({kinds}{', …' * (len(cells) > 4)})",
    )


def _is_temperature(text: str) -> bool:
    match = re.fullmatch(r"\s*[-+−]?[\d.,]+\s*([^\d\[]+)", text)
    return bool(match and unit_names.kelvin(match[1]))


def _mean(
    grid: Grid,
    subject: str,
    option: str,
    columns: Sequence[Heading],
    hints: Hints,
    reference: Channel | None,
) -> Channel:
    """Return the mean of the columns, where all have a value."""
    parts = [_column(grid, option, heading, hints, reference) for heading in columns]
    if len({part.unscaled for part in parts}) > 1:
        raise InputError(
            f"{' and '.join(map(str, columns))} have no mean, since a signal can be averaged only "
            "with signals in the same unit; name one column"
        )
    sources = " and ".join(part.note for part in parts)
    return Channel(
        np.mean([part.values for part in parts], axis=0),
        f"{subject} is {'the mean of ' * (len(parts) > 1)}{sources}.",
        tuple(fault for part in parts for fault in part.faults),
        any(part.is_rise for part in parts),
        parts[0].unscaled,
        any(part.is_referred for part in parts),
    )


def _column(
    grid: Grid, option: str, heading: Heading, hints: Hints, reference: Channel | None
) -> Channel:
    unit, own = unit_of(grid, heading), grid.headings[heading.index]
    logged = electrical_unit(grid, own)
    # Cells that carry a unit carry the file's, and not the option's conversion.
    values = numbers(grid, heading if unit_names.kelvin(unit) else own, hints.decimal)
    if unit_names.plain(unit) == "signal":
        return _signal(grid, heading, values, "" if logged == unit else logged)
    values = np.where(fault_codes(values), np.nan, values)
    found = _converted(values, heading, unit, logged, reference)
    if found is None:
        raise _no_conversion(option, heading, unit if heading.is_given else logged)
    values = found.values
    if not found.is_rise:
        values[(values <= 0) | (values > _HOTTEST)] = np.nan
    values[spikes(values)] = np.nan
    # The junction's faults are counted under its own column.
    own_values = values
    if found.is_referred and reference and not np.isnan(values).all():
        own_values = np.where(np.isnan(reference.values), 0.0, values)
    cure = (
        ""
        if unit_names.kelvin(unit)
        else ", the thermometer's range" + ", --junction" * found.is_referred
    )
    faults = faults_of(grid, heading, own_values, cure)
    return replace(found, note=f"{heading}, {found.note}", faults=faults)


def _converted(
    values: Array, heading: Heading, unit: str, logged: str, reference: Channel | None
) -> Channel | None:
    """Return a column in kelvin, or None if `unit` and the file's unit do not say how."""
    if scale := unit_names.kelvin(unit):
        values = values * scale[0] + scale[1]
        first = np.abs(values[~np.isnan(values)][:1])
        is_rise = not scale[1] and bool((first < 1).all())
        is_low = not scale[1] and not is_rise and bool((first < LOW).all())
        doubt = f" above absolute zero (for rises, write [{unit} rise])" * is_low
        return Channel(values, f"{'a rise ' * is_rise}in {unit}{doubt}", (), is_rise)
    if (match := re.fullmatch(r"(.*\S)\s+rise", unit)) and (scale := unit_names.kelvin(match[1])):
        return Channel(values * scale[0], f"a rise in {match[1]}", (), True)
    if slope := unit_names.sensitivity(unit):
        rise = values * (unit_names.volts(logged) or slope[1]) / (slope[0] * slope[1])
        if reference is None:
            return Channel(rise, f"a rise in {unit}", (), True)
        return Channel(reference.values + rise, f"at {unit}", (), is_referred=True)
    # A heading such as "T (Pt100)" names the thermometer, and mostly stands over degrees.
    if (couple := unit_names.thermocouple(unit)) and (couple[0] or heading.is_given):
        stated, letter = couple[0] or logged, couple[1]
        if not (size := unit_names.volts(stated)):
            return None
        if reference is None:
            raise InputError(
                f"{heading} is a type {letter} thermocouple, whose voltage depends on the "
                f"temperature of its reference junction; give {_JUNCTION}"
            )
        kelvin = thermometers.thermocouple(letter, size * values, reference.values)
        return Channel(kelvin, f"a type {letter} thermocouple in {stated}", (), is_referred=True)
    if (element := unit_names.platinum(unit)) and (element[0] or heading.is_given):
        stated = element[0] or (logged if logged and not unit_names.platinum(logged) else "ohm")
        if size := unit_names.ohms(stated):
            kelvin = thermometers.platinum(size * values / element[1])
            return Channel(kelvin, f"a Pt{element[1]} in {stated}", ())
    return None


def _signal(grid: Grid, heading: Heading, values: Array, unit: str) -> Channel:
    sizes = np.abs(values[np.abs(values) < 1e30])
    # A signal may be of any size, so only what dwarfs it is an overflow.
    overflow = max(1e9, 1e3 * float(np.quantile(sizes, 0.6))) if len(sizes) else 1e30
    values = np.where(fault_codes(values, overflow), np.nan, values)
    note = f"{heading}, a signal of unknown gain"
    return Channel(values, note, faults_of(grid, heading, values), unscaled=unit)


def _no_conversion(option: str, heading: Heading, unit: str) -> InputError:
    def form(text: str) -> str:
        return f"{option}{heading.with_unit(text)}'"

    fault = f"is in '{unit}'" if unit else "has no unit"
    signal = ", or [signal] if its gain is unknown" * option.startswith("--column")
    if unit_names.volts(unit):
        cure = (
            f"give {form(f'{unit} type LETTER')} with --junction for a thermocouple, or a "
            f"constant sensitivity such as [40.5 uV/K]{signal}"
        )
    elif unit_names.ohms(unit):
        cure = f"give {form(f'{unit} PtOHMS')} for a platinum resistance, such as Pt100 or Pt1000"
        cure += signal
    elif heading.is_given and (couple := unit_names.thermocouple(unit)):
        fault = "has no known unit of voltage"
        cure = f"give {form(f'UNIT type {couple[1]}')}, with a unit such as mV"
    elif heading.is_given and (element := unit_names.platinum(unit)):
        fault = "is not in ohms, by its heading"
        cure = f"if it is, give {form(f'UNIT Pt{element[1]}')}, with ohm or kohm"
    elif re.search(r"\btype\b", unit, re.I) and heading.is_given:
        fault, cure = f"has the unknown '{unit}'", "the types are B, E, J, K, N, R, S and T"
    else:
        cure = f"give {form('UNIT')}, with a unit such as degC, K, mV type K or Pt100{signal}"
    return InputError(f"{heading} {fault}; {cure}")
