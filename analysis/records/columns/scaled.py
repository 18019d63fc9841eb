"""The columns that hold no temperature itself: a difference, a heat flux or a controlled power."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from heatcell.analysis.records.columns import channels
from heatcell.analysis.records.columns.channels import Channel
from heatcell.analysis.records.columns.numbers import electrical_unit, fault_codes, numbers, unit_of
from heatcell.analysis.records.formats import unit_names
from heatcell.analysis.records.formats.grid import Grid
from heatcell.analysis.records.formats.headings import Heading
from heatcell.analysis.records.hints import Hints
from heatcell.cells.errors import InputError

_EXAMPLES = {
    "K": "K, mK, or a thermopile's 400 uV/K",
    "W/m^2": "W/m^2, or 0.025 W/m^2 for steps of that size",
    "W": "W or mW",
}


def scaled(grid: Grid, name: str, columns: Sequence[Heading], hints: Hints) -> Channel:
    """Return the mean of some columns in a channel's SI unit, or as a signal of unknown gain."""
    if all(unit_names.plain(unit_of(grid, one)) == "signal" for one in columns):
        return channels.temperature(grid, name, columns, hints, None)
    parts, notes, faults = [], [], list[str]()
    for heading in columns:
        unit, own = unit_of(grid, heading), grid.headings[heading.index]
        factor = _factor(unit, electrical_unit(grid, own), hints.units[name])
        if factor is None:
            fault = f"is in '{unit}'" if unit else "has no unit"
            raise InputError(
                f"{heading} {fault}; give --column '{name}={heading.with_unit('UNIT')}', with a "
                f"unit such as {_EXAMPLES[hints.units[name]]}"
            )
        values = numbers(grid, own, hints.decimal)
        parts.append(np.where(fault_codes(values), np.nan, factor * values))
        notes.append(f"{heading}, in {'units of ' * unit[0].isdigit()}{unit}")
        faults += channels.faults_of(grid, heading, parts[-1])
    subject = (
        name.replace("power.", "The power of ") if hints.units[name] == "W" else f"Sensor {name}"
    )
    note = f"{subject} is {'the mean of ' * (len(parts) > 1)}{' and '.join(notes)}."
    return Channel(np.mean(parts, axis=0), note, tuple(faults))


def _factor(unit: str, logged: str, wanted: str) -> float | None:
    """Return the SI value of 1 in a column. A difference of 1 °C is 1 K."""
    if wanted == "K":
        if slope := unit_names.sensitivity(unit):
            return (unit_names.volts(logged) or slope[1]) / (slope[0] * slope[1])
        scale = unit_names.kelvin(unit.removesuffix("rise").strip())
        return scale[0] if scale else None
    with suppress(InputError):
        factor, dimension = unit_names.watts(unit.removeprefix("-"))
        if dimension.unit == wanted:
            return -factor if unit.startswith("-") else factor
    return None
