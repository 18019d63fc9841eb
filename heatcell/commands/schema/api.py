"""A JSON Schema of the case file, made from the tables that read it."""

import inspect
from collections.abc import Mapping
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeAliasType, Union, get_args, get_origin

from pydantic import PlainValidator

from heatcell.analysis.case import Case
from heatcell.analysis.methods.base import Method
from heatcell.cells import units
from heatcell.cells.case.controls import Control
from heatcell.cells.case.histories import PowerHistory
from heatcell.cells.case.runs import Boundary, Stage
from heatcell.cells.materials.material import builtin_materials
from heatcell.cells.tables import Table
from heatcell.commands.schema import models, values
from heatcell.commands.schema.values import Schema

_PLAIN: dict[Any, Schema] = {
    str: {"type": "string"},
    bool: {"type": "boolean"},
    int: {"type": ["integer", "string"]},
    float: values.NUMBER,
    Any: {},
}


def schema() -> dict[str, Any]:
    """Return a JSON Schema (draft 7) of the case file, which gives an editor its keys.

    It knows every key and its form. Units, and how values must agree, are checked only by `load`.

    Returns:
        The schema, as a dictionary for `json.dump`.
    """
    known: Schema = {}
    whole = _table(Case, known)
    whole["required"].insert(0, "format")
    head = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "A heatcell case"}
    return head | whole | {"description": "A thermal measurement cell.", "definitions": known}


def _of(hint: Any, known: Schema) -> Schema:
    """Return the schema of a type, and add the tables that it refers to to those known."""
    hint = hint.__value__ if isinstance(hint, TypeAliasType) else hint
    outer, inner = get_origin(hint), get_args(hint)
    if outer is Annotated:
        readers = [one.func for one in inner if isinstance(one, PlainValidator)]
        if kinds := [one for one in inner if isinstance(one, units.Dimension)]:
            return values.quantity(*kinds)
        return values.read_by(readers[0]) if readers else _of(inner[0], known)
    if outer in (Union, UnionType):
        forms = [_of(one, known) for one in inner if one is not NoneType]
        return values.either(*forms) if len(forms) > 1 else forms[0]
    if outer is Literal:
        return {"enum": list(inner)}
    if outer is Mapping:
        return {"type": "object", "additionalProperties": _of(inner[1], known)}
    if outer is tuple and ... in inner:
        return {"type": "array", "items": _of(inner[0], known)}
    if outer is tuple:
        return values.listed(*(_of(one, known) for one in inner))
    if hint in _PLAIN:
        return _PLAIN[hint]
    if hint.__name__ not in known:
        known[hint.__name__] = (_choice if hint in models.CHOICES else _table)(hint, known)
    reference = {"$ref": f"#/definitions/{hint.__name__}"}
    return values.either({"enum": ["insulated"]}, reference) if hint is Boundary else reference


def _choice(base: type, known: Schema) -> Schema:
    key, kinds = models.CHOICES[base]
    forms = [_table(model, known) for model in kinds.values()]
    for name, form in zip(kinds, forms, strict=True):
        form["properties"][key] = {"enum": [name], "description": form["description"]}
        form["required"] = list(dict.fromkeys([key, *form["required"]]))
    return {"anyOf": forms}


def _table(model: type[Table], known: Schema) -> Schema:
    keys, required = {}, []
    for key, field in models.fields(model).items():
        keys[key] = _own_form(model, key, known) or _of(field.rebuild_annotation(), known)
        required += [key] * field.is_required()
        if issubclass(model, Method) and keys[key].get("items") == _PLAIN[str] and key != "runs":
            keys[key] = values.either(keys[key], _PLAIN[str])  # one sensor needs no list
    summary = inspect.cleandoc(model.__doc__ or "").partition("\n\n")[0].replace("\n", " ")
    return values.table(keys, required) | {"description": summary}


def _own_form(model: type[Table], key: str, known: Schema) -> Schema | None:
    """Return the schema of a key whose type does not tell how a file writes it."""
    if models.names_material(key):
        about = "The name of one of [materials], or of a built-in material."
        return {"type": "string", "description": about, "examples": sorted(builtin_materials())}
    if model is Stage and key == "power":
        return _of(Mapping[str, PowerHistory | Control], known)
    if model is Case and key == "uncertainty":  # a path without quotes makes nested tables
        return {"type": "object", "description": 'Standard uncertainties by path, such as "1 %".'}
    return None
