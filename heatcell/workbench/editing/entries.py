"""One line of the form, and the way between what is typed in it and a case's value."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from heatcell.cells import units
from heatcell.cells.errors import InputError

_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"


@dataclass(frozen=True)
class TextBox:
    """A number alone is in the unit beside the box. Any other unit may be typed with it."""

    name: str  # within its list
    text: str
    unit: str = ""
    hint: str = ""  # what holds if it is empty
    dimensions: tuple[units.Dimension, ...] = ()
    is_plain: bool = False  # a number without a unit

    def takes_unit(self, typed: str) -> bool:
        return not typed.strip() or bool(re.fullmatch(_NUMBER, typed.strip()))

    def value(self, typed: str) -> Any:
        """Return what the case gets. A fault is kept as text, for the case to refuse."""
        typed = typed.strip()
        if typed and self.unit and self.takes_unit(typed):
            return f"{typed} {self.unit}"
        if self.is_plain and re.fullmatch(_NUMBER, typed):
            return int(typed) if re.fullmatch(r"[+-]?\d{1,15}", typed) else float(typed)
        if typed.startswith(("[", "{")):
            with suppress(ValueError, RecursionError):
                return tomllib.loads(f"value = {typed}")["value"]
        return typed

    def fault(self, typed: str) -> str | None:
        """Return what is wrong with a quantity, whatever else is wrong with the case."""
        if self.dimensions and isinstance(value := self.value(typed), str) and value:
            try:
                units.parse_any(value, self.dimensions)
            except InputError as error:
                return str(error)
        return None


@dataclass(frozen=True)
class FormEntry:
    """A value at a path. It has boxes to type in, or else choices."""

    path: str
    label: str
    is_shown: bool  # at first: it is given, or it must be
    boxes: tuple[TextBox, ...] = ()
    is_list: bool = False
    choices: Mapping[str, Any] = field(default_factory=dict)  # the value, by its label
    chosen: str | None = None

    def value(self, typed: Sequence[str]) -> Any:
        """Return what the case gets from the boxes, or None if they are empty."""
        if not "".join(typed).strip():
            return None
        values = [box.value(text) for box, text in zip(self.boxes, typed, strict=True)]
        return values if self.is_list else values[0]

    def switched(self, choice: str, left: dict[str, Any]) -> Any:
        """Return a choice's value. `left` keeps the tables of earlier ones, for a way back."""
        if self.chosen is not None and isinstance(self.choices[self.chosen], dict):
            left[self.chosen] = self.choices[self.chosen]
        if choice not in left:
            return self.choices[choice]
        # Methods share keys, whose latest values hold. A face's other laws are only examples.
        return left[choice] | (self.choices[choice] if self.path == "method" else {})


def number_and_unit(value: Any) -> tuple[str, str] | None:
    """Split a quantity such as "60 mm"."""
    match = re.fullmatch(rf"({_NUMBER})\s+([^\W\d].*|[°%].*)", str(value).strip())
    return (match[1], match[2]) if match else None


def blamed(message: str, paths: Sequence[str]) -> list[str]:
    """Return the paths of the form that an error's message names, in its order."""
    found = {
        path: match.start()
        for path in paths
        # A list's entry has its number after the path. A word such as "sample" counts only first.
        if (match := re.search(rf"(?<![\w.]){re.escape(path)}(\.\d+)?(?!\.?\w)", message))
        and ("." in path or match.start() == 0)
    }
    if found:
        return sorted(found, key=found.__getitem__)
    table, colon, rest = message.partition(":")  # a fault of a whole table names keys in it
    keys = (path for path in paths if colon and path.rpartition(".")[0] == table)
    return [path for path in keys if re.search(rf"\b{re.escape(path.rpartition('.')[2])}\b", rest)]


def plainly(message: str, names: Mapping[str, str]) -> str:
    """Return a message with the form's names for its paths, except in an option's value."""

    def name(match: re.Match[str]) -> str:
        return match[0] if match["option"] else names.get(match[0], match[0])

    return re.sub(r"(?P<option>--[\w-]+ '?)?[\w-]+(\.[\w-]+)+", name, message)
