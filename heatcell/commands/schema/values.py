"""The schemas of the values that a function of heatcell's reads, and not pydantic itself."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from heatcell.cells import units
from heatcell.cells.case import histories
from heatcell.cells.materials import curves
from heatcell.cells.mixtures.blend import SHAPES
from heatcell.cells.units import Dimension
from heatcell.commands.schema.models import dimensions_read_by

type Schema = dict[str, Any]

NUMBER: Schema = {"type": ["number", "string"]}  # `--set` gives every number as text


def quantity(*dimensions: Dimension) -> Schema:
    """Return the schema of a number with its unit. Only heatcell can tell a wrong unit."""
    examples = [one.example for one in dimensions]
    kinds = " or ".join(dict.fromkeys(one.name for one in dimensions))
    return {
        "type": "string",
        "pattern": r"\d",
        "description": f'{kinds.capitalize()}, with its unit, such as "{examples[0]}".',
        "examples": examples,
    }


def table(keys: Schema, required: Sequence[str]) -> Schema:
    own = {"properties": keys, "required": list(required), "additionalProperties": False}
    return {"type": "object", **own}


def listed(*items: Schema) -> Schema:
    return {"type": "array", "items": list(items), "minItems": len(items), "maxItems": len(items)}


def either(first: Schema, *others: Schema) -> Schema:
    """Return a choice of forms, with the description of the usual one."""
    return {
        **{key: first[key] for key in first.keys() & {"description"}},
        "anyOf": [first, *others],
    }


def read_by(function: Callable[..., Any]) -> Schema:
    """Return the schema of what a validator reads. One that is not known here is a KeyError."""
    if isinstance(function, partial):
        forms = {histories.__name__: _history, curves.__name__: _curve}
        return forms[function.func.__module__](dimensions_read_by(function))
    if dimensions := dimensions_read_by(function):
        return quantity(*dimensions)
    flag = {"type": "boolean"}
    return {
        "_parse_duration": either(quantity(units.DURATION), {"enum": ["steady"]}),
        "_parse_correction": either(quantity(units.TIME_SHIFT), flag),
        "_parse_capacity": either(quantity(units.TOTAL_HEAT_CAPACITY), flag),
        "parse_emissivity": {**NUMBER, "minimum": 0, "maximum": 1},
        "_fraction": {**NUMBER, "description": 'A fraction, such as 0.3 or "30 %".'},
        "_shape": either({"enum": list(SHAPES)}, listed(NUMBER, NUMBER, NUMBER)),
    }[function.__name__]


def _history(dimensions: Sequence[Dimension]) -> Schema:
    value = quantity(*dimensions)
    wave = {"mean": value, "amplitude": value}
    wave |= {"period": quantity(units.DURATION), "phase": quantity(units.ANGLE)}
    forms = {
        "ramp": listed(value, value),
        "sine": table(wave, ["mean", "amplitude", "period"]),
        "table": {"type": "array", "items": listed(quantity(units.INSTANT), value)},
    }
    return either(value, table(forms, ()) | {"minProperties": 1, "maxProperties": 1})


def _curve(dimensions: Sequence[Dimension]) -> Schema:
    value, temperature = quantity(*dimensions), quantity(units.TEMPERATURE)
    rows = {"table": {"type": "array", "items": listed(temperature, value)}}
    terms = {"polynomial": {"type": "array", "items": {"type": "string"}}, "about": temperature}
    return either(value, table(rows, list(rows)), table(terms, list(terms)))
