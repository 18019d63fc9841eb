"""From JSON back to a result's dataclasses, by their type hints: `output.plain` in reverse."""

from collections.abc import Mapping
from dataclasses import MISSING, fields, is_dataclass
from enum import Enum
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, TypeAliasType, Union, get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import NDArray
from pydantic import ValidationError

from heatcell.cells.errors import InputError
from heatcell.cells.tables import Table

_hints = cache(get_type_hints)


def rebuilt(hint: Any, value: Any, where: str = "") -> Any:
    """Return a value as its hint describes it. A private field is None, as JSON never has it."""
    while isinstance(hint, TypeAliasType):
        hint = hint.__value__
    outer, inner = get_origin(hint), get_args(hint)
    if outer in (Union, UnionType):
        return _one_of(inner, value, where)
    if outer in (NDArray, np.ndarray):
        return _array(inner[-1], _expect(value, list, where), where)
    if outer in (Mapping, dict):
        items = _expect(value, dict, where).items()
        return {key: rebuilt(inner[1], one, f"{where}.{key}") for key, one in items}
    if outer is tuple:
        count = len(_expect(value, list, where))
        hints = inner[:1] * count if inner[-1] is ... else inner
        if len(hints) != count:
            raise _damage(where, f"it has {count} entries, and needs {len(hints)}")
        pairs = enumerate(zip(hints, value, strict=True), start=1)
        return tuple(rebuilt(*pair, f"{where}.{number}") for number, pair in pairs)
    if outer is Literal or issubclass(hint, Enum):
        for choice in inner or hint:
            if value == getattr(choice, "value", choice):
                return choice
        raise _damage(where, f"{value!r} is none of its choices")
    if is_dataclass(hint):
        return _dataclass(hint, _expect(value, dict, where), where)
    if issubclass(hint, Table):
        try:
            return hint(**_expect(value, dict, where))
        except (InputError, ValidationError) as error:
            raise InputError(f"its {where.lstrip('.')} cannot be used: {error}") from None
    return float(value) if hint is float and type(value) is int else _expect(value, hint, where)


def _one_of(hints: tuple[Any, ...], value: Any, where: str) -> Any:
    if type(value) in hints:
        return value
    failures = []
    for hint in (one for one in hints if one is not NoneType):
        try:
            return rebuilt(hint, value, where)
        except InputError as error:
            failures.append(error)
    raise failures[0]


def _array(hint: Any, values: list[Any], where: str) -> NDArray[Any]:
    kind = np.dtype((get_args(hint) or (hint,))[0])
    array = np.array(values)
    if values and not np.can_cast(array.dtype, kind):
        raise _damage(where, "it is not a list of numbers")
    return array.astype(kind)


def _dataclass(kind: Any, table: dict[str, Any], where: str) -> Any:
    values: dict[str, Any] = {}
    for field in fields(kind):
        name = field.name
        if name in table and not name.startswith("_"):
            values[name] = rebuilt(_hints(kind)[name], table[name], f"{where}.{name}")
        elif field.default is MISSING and field.default_factory is MISSING:
            if not name.startswith("_"):
                raise _damage(f"{where}.{name}", "it is missing")
            values[name] = None
    return kind(**values)


def _expect(value: Any, kind: type, where: str) -> Any:
    if type(value) is not kind:
        words = {dict: "an object", list: "a list", str: "text", bool: "true or false"}
        raise _damage(where, f"expected {words.get(kind, 'a number')}")
    return value


def _damage(where: str, why: str) -> InputError:
    return InputError(
        f"it is damaged at {where.lstrip('.')}: {why}; restore the file, or run its command again"
    )
