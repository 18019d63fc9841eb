"""A case as it is being edited: a text, and the form's changes to it. It need not be valid."""

import os
from collections.abc import Mapping, MutableMapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import tomlkit

from heatcell.analysis.case import Case
from heatcell.cells import limits
from heatcell.cells.case import files
from heatcell.cells.case.paths import by_path, is_within, parse_assignment, value_at, with_overrides
from heatcell.cells.errors import InputError
from heatcell.workbench.editing.admission import admitted, safe_name

BY_PATH = "uncertainty", "actual", "calibration.set"  # the tables whose keys are paths


@dataclass(frozen=True)
class Draft:
    """Whatever is typed is kept, so that a fault in one place loses nothing in another."""

    source: str  # what a command calls the case
    original: str
    base: str  # the text as it was opened, or last edited as text
    changes: Mapping[str, Any] = field(default_factory=dict)  # by path; None removes
    # Only for a file that the terminal named: its `cell.file` as written, and as a whole path.
    geometry: tuple[str, str] | None = None

    @classmethod
    def of_builtin(cls, name: str) -> Self:
        return cls(name, text := files.builtin_text(name), text)

    @classmethod
    def of_upload(cls, name: str, content: bytes) -> Self:
        if len(content) > limits.FILE_BYTES:
            raise InputError(f"is larger than {limits.FILE_BYTES:,} bytes, the limit for a case")
        return cls(safe_name(name), text := files.decode_text(content), text)

    @classmethod
    def of_source(cls, source: str) -> Self:
        """Return the case that the terminal names. Only this one may have a geometry file."""
        if not os.path.exists(source) or os.path.isdir(source):
            files.read_table(source)  # it knows what to say if that is no built-in case either
            return cls.of_builtin(source)
        text, geometry = files.decode_text(files.read_file(Path(source))), None
        with suppress(InputError, KeyError, TypeError):  # the page shows what is wrong with it
            written = files.parse_text(text)["cell"]["file"]
            geometry = written, files.read_table(source)["cell"]["file"]
        return cls(source, text, text, geometry=geometry)

    @property
    def stem(self) -> str:
        return safe_name(self.source).removesuffix(".toml")

    @property
    def is_edited(self) -> bool:
        return bool(self.changes) or self.base != self.original

    @property
    def file_name(self) -> str:
        """The name of the case file when it is downloaded."""
        return f"{self.stem}{'-edited' * self.is_edited}.toml"

    def table(self) -> dict[str, Any]:
        return with_overrides(files.parse_text(self.base), self.changes)

    def case(self) -> Case:
        table, (written, whole) = self.table(), self.geometry or (None, None)
        cell = table.get("cell")
        if written and isinstance(cell, dict) and cell.get("file") == written:
            cell["file"] = whole
        return admitted(table, whole)

    def with_value(self, path: str, value: Any) -> Self:
        """Return the draft with a new value at a path, or with none."""
        return self._with_flat_keys(path)._with(path, value)

    def _with_flat_keys(self, path: str) -> Self:
        """Paths without quotes make nested tables, in which a whole path finds no key to change."""
        for whole in (one for one in BY_PATH if path.startswith(f"{one}.")):
            with suppress(InputError):
                if (flat := by_path(given := value_at(self.table(), whole))) != given:
                    return self._with(whole, flat)
        return self

    def _with(self, path: str, value: Any) -> Self:
        others = {key: one for key, one in self.changes.items() if not is_within(key, path)}
        without = replace(self, changes=others)
        before = None
        with suppress(InputError):  # its table is not there yet
            before = value_at(without.table(), path)
        return without if before == value else replace(self, changes={**others, path: value})

    def with_text(self, text: str) -> Self:
        return replace(self, base=text, changes={})

    def text(self) -> str:
        """Return the case file with the changes in it, and its comments if TOML Kit keeps them."""
        if not self.changes:
            return self.base
        table = self.table()
        with suppress(tomlkit.exceptions.TOMLKitError, InputError):
            _update(document := tomlkit.parse(self.base), files.parse_text(self.base), table)
            if _content(files.parse_text(text := tomlkit.dumps(document))) == _content(table):
                return text
        return files.as_text(table)

    def words(self) -> list[str] | None:
        """Return the case and its `--set` options, or None if a command needs the edited file."""
        if self.base != self.original:
            return None
        words = [self.source]
        for path, value in self.changes.items():
            bare = f"[{', '.join(map(str, value))}]" if isinstance(value, list) else value
            plain = f"{path}={bare}" if isinstance(value, str | list) else ""
            quoted = f"{path}={inline(value)}"
            word = next((one for one in (plain, quoted) if _sets(one, path, value)), None)
            if word is None:
                return None
            words += ["--set", word]
        return words


def inline(value: Any) -> str:
    """Return a value as TOML on one line, or `none`."""
    if value is None:
        return "none"
    holder = tomlkit.array()
    holder.append(value)
    return holder.as_string()[1:-1]


def _content(table: dict[str, Any]) -> dict[str, Any]:
    """Return a table without its empty parts, which dotted keys cannot write."""
    return files.parse_text(files.as_text(table))


def _sets(word: str, path: str, value: Any) -> bool:
    try:
        found = parse_assignment(word)
    except InputError:
        return False
    is_number = type(value) in (int, float)  # --set leaves those as text, which a case accepts
    return found == (path, str(value) if is_number else value)


def _update(node: Any, old: Any, new: Any) -> None:
    """Change a table or list of a TOML document from one content to another, key by key."""
    for key in [key for key in old if key not in new] if isinstance(old, dict) else ():
        del node[key]
    for key, value in new.items() if isinstance(new, dict) else enumerate(new):
        before = old.get(key) if isinstance(old, dict) else old[key]
        if before == value:
            continue
        is_list = isinstance(before, list) and isinstance(value, list) and len(before) == len(value)
        is_table = isinstance(node[key] if before else None, MutableMapping)
        if is_list or (is_table and isinstance(value, dict)):
            _update(node[key], before, value)
        elif isinstance(value, dict) and before is not None:
            node[key] = tomlkit.value(inline(value))
        else:
            node[key] = value
