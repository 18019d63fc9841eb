"""The logged power: which columns give it, and its values in SI units."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from heatcell.analysis.records.columns import products
from heatcell.analysis.records.columns.channels import Channel, Power, faults_of
from heatcell.analysis.records.columns.numbers import electrical_unit, fault_codes, numbers, unit_of
from heatcell.analysis.records.formats import unit_names
from heatcell.analysis.records.formats.grid import Grid
from heatcell.analysis.records.formats.headings import Heading, chosen, folded
from heatcell.analysis.records.hints import Hints
from heatcell.cells.errors import InputError
from heatcell.cells.problem.signals import Array

_HEATER = re.compile(r"(heat(er|ing) ?)?power|heater|(heiz)?leistung|puissance")


def power(grid: Grid, heated: Sequence[str], hints: Hints, taken: Collection[int]) -> Power | None:
    """Return the logged power, if there is any, and which of the heated layers takes it."""
    if hints.power == "none" or (hints.power is None and not heated):
        return None
    layer, equals, text = (hints.power or "").partition("=")
    if not equals or "[" in layer:
        layer, text = "", hints.power or ""
    if products.is_product(text, grid.headings):
        return _product(grid, text, layer.strip(), heated, hints)
    columns = chosen(text, grid.headings, "--power ") if text else _heaters(grid, heated, taken)
    if not columns:
        return None
    heading = columns[0]
    if len(columns) > 1:
        raise InputError(
            f"{' and '.join(map(str, columns))} could each be the power; choose one with "
            "--power COLUMN, or keep the case's with --power none"
        )
    named = [one for one in heated if heading.is_called(one)]
    layer = _layer([layer.strip()] if layer else named or heated, heated, heading, heading.number)
    unit = unit_of(grid, heading)
    try:
        factor, dimension = unit_names.watts(unit)
    except InputError:
        if unit_names.is_electrical(unit):
            cure = f"is in {unit}; give --power a product: {products.FORMS}"
        else:
            cure = (
                f"has no clear unit; give --power '{heading.with_unit('UNIT')}', with a unit such "
                "as W, or such as 50 W for fractions of that"
            )
        raise InputError(f"the power in {heading} {cure}; or give --power none") from None
    values = numbers(grid, heading, hints.decimal)
    values = np.where(fault_codes(values), np.nan, factor * values)
    note = f"The power of {layer} is {heading}, in {'units of ' * unit[0].isdigit()}{unit}."
    channel = Channel(values, note, faults_of(grid, heading, values))
    return Power(channel, dimension, layer, (heading.index,))


def unused_product(grid: Grid, taken: Collection[int]) -> list[str]:
    """Return a note on a voltage and a current. They may be a heater's, or anything else's."""
    free = {one: electrical_unit(grid, one) for one in grid.headings if one.index not in taken}
    volts = [one for one, unit in free.items() if unit_names.volts(unit)]
    amperes = [one for one, unit in free.items() if unit_names.amperes(unit)]
    if not volts or not amperes:
        return []
    factors = (str(kind[0].number) if len(kind) == 1 else "COLUMN" for kind in (volts, amperes))
    return [
        f"The case's power is kept. If {' or '.join(map(str, volts[:4]))} is the heater's voltage "
        f"and {' or '.join(map(str, amperes[:4]))} its current, "
        f"give --power '{' * '.join(factors)}'."
    ]


def _product(grid: Grid, text: str, layer: str, heated: Sequence[str], hints: Hints) -> Power:
    factors = products.factors_of(text, grid)
    size, dimension = products.scale_of(factors)
    layer = _layer([layer] if layer else heated, heated, f"'{text}'", f"'{text}'")
    columns = {one.column: _readings(grid, one.column, hints) for one in factors if one.column}
    faults = [fault for one, values in columns.items() for fault in faults_of(grid, one, values)]
    with np.errstate(all="ignore"):
        terms = [columns[one.column] ** one.exponent for one in factors if one.column]
        # A heater warms whichever way the current flows.
        values = np.abs(size * np.prod(terms, axis=0))
    is_known = ~np.isnan(list(columns.values())).any(axis=0)
    if len(rows := np.flatnonzero(is_known & ~np.isfinite(values))):
        faults.append(
            f"the power divides by zero in {len(rows):,} of {len(values):,} rows, "
            f"first in line {grid.lines[rows[0]]}"
        )
    values[~np.isfinite(values)] = np.nan
    if np.isnan(values).all():
        raise InputError(f"--power: '{text}' has a value in no row; check its columns")
    note = f"The power of {layer} is {products.written(factors)}, which gives {dimension.unit}."
    used = tuple(one.index for one in columns)
    return Power(Channel(values, note, tuple(faults)), dimension, layer, used)


def _readings(grid: Grid, heading: Heading, hints: Hints) -> Array:
    values = numbers(grid, heading, hints.decimal)
    faulty = fault_codes(values)
    # A supply that is set to 85 mA writes just that, for as long as it is on.
    level = faulty & (np.abs(values) < 900)
    return np.where(faulty & ~(level & (level.mean() > 0.05)), np.nan, values)


def _layer(layers: Sequence[str], heated: Sequence[str], what: object, option: object) -> str:
    if len(layers) != 1 or layers[0] not in heated:
        raise InputError(
            f"{what} is a power, and the case heats {' and '.join(heated) or 'no layer'}; "
            f"give --power LAYER={option} with a heated layer, or --power none"
        )
    return layers[0]


def _heaters(grid: Grid, heated: Sequence[str], taken: Collection[int]) -> list[Heading]:
    def is_heater(heading: Heading) -> bool:
        unit = unit_of(grid, heading)
        named = _HEATER.fullmatch(folded(heading.name)) is not None
        if not unit_names.is_power(unit):
            return named and not unit_names.is_unit(unit) and not unit_names.is_electrical(unit)
        # W/m² alone may as well be a heat flux sensor, or the sun.
        return named or any(map(heading.is_called, heated)) or "2" not in unit_names.plain(unit)

    return [one for one in grid.headings if one.index not in taken and is_heater(one)]
