"""Pydantic's validation errors, reworded as one message that names the key and the cure."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from heatcell.cells.case.paths import path_of
from heatcell.cells.errors import InputError

_EXPECTED = {
    "string_type": "text in quotes",
    "tuple_type": "a list in square brackets (or, for tables, headings in double square brackets)",
    "dict_type": "a table",
    "mapping_type": "a table",
    "model_type": "a table",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
    "float_type": "a plain number",
    "float_parsing": "a plain number with a decimal point",
    "int_type": "a whole number",
    "int_parsing": "a whole number",
}


def complaint(error: ValidationError, table: Mapping[str, Any]) -> InputError:
    """Return the first fault in a case's table as an error for the user."""
    fault = error.errors(include_url=False)[0]
    kind, location, context = fault["type"], fault["loc"], fault.get("ctx", {})
    if location[:1] == ("runs",) and location[4:5] == ("controlled",):  # see `runs.Stage`
        location = (*location[:4], "power", *location[5:])
    path = path_of(table, [key for key in location if key != "[key]"])
    if kind == "value_error":
        return InputError(f"{path}: {context['error']}" if path else str(context["error"]))
    if kind == "missing" and isinstance(location[-1], int):
        return InputError(f"{path_of(table, location[:-1])} has too few values; add the rest")
    if kind == "missing":
        return InputError(f"{path} is missing; add it")
    if kind == "too_short":
        return InputError(f"{path} is too short; give at least {context['min_length']}")
    if kind == "too_long":
        return InputError(f"{path} has too many values; give {context['max_length']}")
    given = repr(fault["input"])
    given = given if len(given) <= 60 else f"{given[:57]}..."
    cure = f"give {_EXPECTED[kind]}" if kind in _EXPECTED else fault["msg"].replace("Input", "it")
    return InputError(f"{path} cannot be {given}; {cure}")
