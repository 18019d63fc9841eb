"""Paths, which name one value of a case, such as `runs.main.stages.1.duration`."""

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from typing import Any

from heatcell.cells.errors import InputError, suggest
from heatcell.cells.materials.material import builtin_materials
from heatcell.cells.tables import as_table

# Optional lists, with the entries that they have when a file leaves them out.
_DEFAULT_LISTS = {"cell.offset": ["0 m", "0 m"]}
_KEYED_BY_PATH = "uncertainty", "calibration.set", "actual"
_FIRST_KEYS = "at", "layer", "face", "flux", "difference"  # each is enough to make a new sensor


def with_overrides(table: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Return a copy of a case's table with the value at each path replaced; None removes it."""
    result = deepcopy(dict(table))
    for written, value in overrides.items():
        path = unquoted(written)
        _adopt_builtin_material(result, path)
        parent, key = _locate(result, path, create=True)
        if value is not None:
            parent[key] = deepcopy(value)
        elif isinstance(parent, list) or key in parent:
            del parent[key]
        else:
            raise InputError(f"{path} cannot be removed: the case does not have it")
    return result


def value_at(table: Mapping[str, Any], path: str) -> Any:
    """Return the value at a path, or None if its table exists but leaves it out."""
    copy, path = deepcopy(dict(table)), unquoted(path)
    _adopt_builtin_material(copy, path)
    parent, key = _locate(copy, path, create=False)
    return parent[key] if isinstance(parent, list) else parent.get(key)


def is_within(path: str, whole: str) -> bool:
    """Return whether a path is another, or names a part of it."""
    return f"{path}.".startswith(f"{whole}.")


def unquoted(path: str) -> str:
    """Return a path without the quotes that a case file needs around some names."""
    return re.sub(r"""(?<![^.,])(?:"([^"]+)"|'([^']+)')(?![^.,])""", r"\1\2", path)


def by_path(table: Any) -> Any:
    """Flatten the tables that TOML makes of paths without quotes."""

    def entries(node: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
        for key, value in node.items():
            if isinstance(value, Mapping) and value and "." not in str(key):
                yield from entries(value, f"{prefix}{key}.")
            else:
                yield f"{prefix}{key}", value

    return dict(entries(table, "")) if isinstance(table, Mapping) else table


def parse_assignment(text: str) -> tuple[str, Any]:
    """Split PATH=VALUE. Lists, tables and booleans are TOML, `none` is None, the rest is text."""
    path, equals, value = (part.strip() for part in text.partition("="))
    if not (path and equals and value):
        raise InputError(f"'{text}' is not PATH=VALUE; write it like 'cell.length=80 mm'")
    path = unquoted(path)
    if value == "none":
        return path, None
    if value[0] not in "[{\"'" and value not in ("true", "false"):
        return path, value
    try:
        return path, tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        if value[0] + value[-1] == "[]" and not set(value[1:-1]) & set("[]{}\"'"):
            return path, [item.strip() for item in value[1:-1].split(",")]  # [60 s, 300 s]
        raise InputError(
            f"{path}: cannot read {value}; write a list or a table as in a case file, "
            'such as { temperature = "20 degC" }'
        ) from None


def path_of(table: Any, location: Sequence[str | int]) -> str:
    """Return the path of a place in a case's table that is given by keys and list indices."""
    parts = []
    for key in location:
        if isinstance(key, int) and isinstance(table, list | tuple):
            table = table[key] if key < len(table) else None
            parts.append(_label(table, key))
        else:
            table = table.get(key) if isinstance(table, Mapping) else None
            parts.append(str(key))
    return ".".join(parts)


def _label(entry: Any, index: int) -> str:
    """Return what a path calls an entry of a list: its name, or its number from 1."""
    name = entry.get("name") if isinstance(entry, Mapping) else None
    return name if isinstance(name, str) and name.strip() else str(index + 1)


def _locate(table: dict[str, Any], path: str, create: bool) -> tuple[Any, Any]:
    """Return the container of a path's value, and the key or index in it."""
    node: Any = table
    rest, walked = path, ""
    while True:
        if isinstance(node, list):
            keys: dict[str, Any] = {_label(entry, i): i for i, entry in enumerate(node)}
        elif isinstance(node, dict):
            keys = {key: key for key in node}
        else:
            raise InputError(
                f"{path}: {walked} is a single value, with no parts; set it as a whole"
            )
        # The longest match, because a name may have dots in it.
        matches = [label for label in keys if f"{rest}.".startswith(f"{label}.")]
        label = max(matches, key=len) if matches else rest.partition(".")[0]
        label = rest if walked in _KEYED_BY_PATH else label
        rest = rest[len(label) + 1 :]
        # A value deep inside an unknown material or sensor is a misspelling, not a new table.
        named = walked in ("materials", "sensors") and rest and rest not in _FIRST_KEYS
        if not matches and (isinstance(node, list) or named or not label or (rest and not create)):
            raise InputError(
                f"{path}: {walked or 'the case'} has no '{label}'; {suggest(label, keys)}"
            )
        key, walked = keys.get(label, label), f"{walked}.{label}".lstrip(".")
        if not rest:
            return node, key
        if not matches or node[key] == "insulated":
            node[key] = list(_DEFAULT_LISTS[walked]) if walked in _DEFAULT_LISTS else {}
        elif isinstance(node[key], tuple):
            node[key] = list(node[key])
        elif walked in _KEYED_BY_PATH:
            node[key] = by_path(node[key])
        node = node[key]


def _adopt_builtin_material(table: dict[str, Any], path: str) -> None:
    """Copy a built-in material into the case, if the path leads into one."""
    section, name, *inside = (*path.split("."), "")
    if section == "materials" and any(inside) and name in builtin_materials():
        materials = table.setdefault("materials", {})
        if isinstance(materials, dict):
            materials.setdefault(name, as_table(builtin_materials()[name]))
