"""What is really there, where that differs from what the case states and the method goes by."""

import re
from collections.abc import Mapping
from typing import Any

from heatcell.cells import units
from heatcell.cells.case.parameters import is_change, parameter
from heatcell.cells.case.paths import is_within, value_at, with_overrides
from heatcell.cells.errors import InputError

_FIXED = "format", "title", "sample", "method", "nominal", "calibration", "uncertainty", "actual"
_CLOCK = ".duration", ".interval", ".initial_temperature"


def built_table(table: Mapping[str, Any]) -> dict[str, Any]:
    """Return a checked case's table with its [actual] values in place of the stated ones."""
    changes = {}
    for path, given in table["actual"].items():
        is_clock = path.startswith("runs.") and path.endswith(_CLOCK)
        if path.startswith("sensors.") and path.endswith((".noise", ".resolution")):
            raise InputError(f"{path} is never told to a method; state it as it really is")
        if path.partition(".")[0] in _FIXED or is_clock:
            raise InputError(
                f"{path} cannot differ; this table is for the cell, its materials and sensors, and "
                "the powers and boundaries"
            )
        if (amount := change_in(table, path, given)) is not None:
            stated = parameter(table, path)
            given = stated.format(stated.value + amount)
        changes[path] = None if given == "none" else given
    return with_overrides({**table, "actual": {}, "uncertainty": {}, "calibration": None}, changes)


def change_in(table: Mapping[str, Any], path: str, given: Any) -> float | None:
    """Return what a change such as "+2 %" or "-0.3 mm" adds, in SI; None if it is a value."""
    if not isinstance(given, str) or not re.match(r"\s*[-+−]\s*[\d.]", given):
        return None
    stated, text = parameter(table, path), given.strip().replace("−", "-")
    if not text.endswith("%"):
        amount = stated.parse(text, difference=True)
        # Only a negative value can be taken for a change: a place, or degrees below zero.
        if amount < stated.value / 2 < 0 or (amount < 0 and stated.parse(text) != amount):
            raise InputError(
                f"{path}: '{text}' has a sign, and so is a change, but looks like a value; give "
                "the difference from the stated value" + ", in K" * (stated.unit == "K")
            )
        return amount
    if not stated.value:
        raise InputError(f"{path} is zero, so '{text}' of it is too; give the change with a unit")
    return stated.value * units.plain_number(text[:-1]) / 100


def overridden(table: Mapping[str, Any], path: str) -> str | None:
    """Return the entry of a checked [actual] that puts a value in the place of a path's, if any."""
    values = (key for key, one in table["actual"].items() if not is_change(f"actual.{key}", one))
    return next((key for key in values if is_within(path, key)), None)


def in_si(table: Mapping[str, Any], built: Mapping[str, Any]) -> dict[str, Any]:
    """Return a table's [actual], written as the case's own values are, so that paths reach them."""
    written = {}
    for path, given in table["actual"].items():
        amount = change_in(table, path, given)
        if amount is None:
            written[path] = given if given == "none" else value_at(built, path)
        elif given.strip().endswith("%"):
            written[path] = f"{100 * amount / parameter(table, path).value:+.12g} %"
        else:
            written[path] = f"{amount:+} {parameter(table, path).unit}".strip()
    return written
