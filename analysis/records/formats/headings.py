"""A column's name and unit, from the rows above it; and a column as an option names it."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

from heatcell.analysis.records.formats import unit_names
from heatcell.cells.errors import InputError, suggest

_BRACKETS = re.compile(r"(.*?)\s*(?:\[([^\[\]]*)\]|\(([^()]*)\))")


@dataclass(frozen=True)
class Heading:
    index: int
    text: str  # as the file has it; empty without a header
    name: str
    unit: str
    is_given: bool = False  # whether the unit is an option's
    numbers: tuple[int, ...] = ()  # in the file, and in the other runs, if they stand side by side

    @property
    def number(self) -> int:
        """The column's place in the file, from 1."""
        return self.numbers[0] if self.numbers else self.index + 1

    def __str__(self) -> str:
        return f"column {self.number}" + (f" '{self.text[:60]}'" if self.text else "")

    def is_called(self, name: str) -> bool:
        return bool(self.text) and folded(name) in (folded(self.name), folded(self.text))

    def with_unit(self, unit: str) -> str:
        """Return how an option gives this column a unit."""
        return f"{self.number} [{unit}]"


def folded(name: str) -> str:
    """Return a name without case, and with one spelling of its accents and spaces."""
    plain = unicodedata.normalize("NFKC", name).casefold().lstrip("'")
    return " ".join(plain.replace("_", " ").split())


def headings_of(
    above: Sequence[Sequence[str]], width: int, values: Sequence[int], exact: bool
) -> tuple[Heading, ...]:
    """Return every column's heading, from the last rows above the readings."""
    rows = [[cell.strip() for cell in row] for row in above if not exact or len(row) == width]
    unit_rows = [row for row in rows if _is_unit_row(row)]
    name_rows = [row for row in rows if row not in unit_rows] or unit_rows[:1]

    def named(row: Sequence[str]) -> tuple[bool, int]:
        cells = [row[i] for i in values if i < len(row) and row[i]]
        return len(row) == width or any(_parts(cell)[1] for cell in cells), len(cells)

    names = max(reversed(name_rows), key=lambda row: named(row)[::-1], default=[])
    if 1 < len(names) <= values[-1] and any(_parts(cell)[1] for cell in names):
        raise InputError(
            f"has {len(names)} headings over {values[-1] + 1} columns of numbers, as when commas "
            "are both separator and decimal mark; export it with semicolons or tabs, or add the "
            "missing headings"
        )
    is_sparse = 2 * named(names)[1] <= len(values) - (len(values) > 2)
    # A counter in the first column often has no heading.
    is_counted = len(names) == width == 2 and not names[0]
    if len(names) <= values[-1] or (is_sparse and not is_counted):
        names = []  # a title
    width = max(width, len(names)) if named(names)[0] else width

    def heading(index: int) -> Heading:
        text = names[index] if index < len(names) else ""
        text = text.lstrip("#%").strip() or text if index == 0 else text
        below = next((row[index].strip("[]() ") for row in unit_rows if index < len(row)), "")
        return heading_of(index, text, below)

    return tuple(map(heading, range(width)))


def heading_of(index: int, text: str, below: str) -> Heading:
    """Return a heading from its text, and from the unit that the file states apart from it."""
    name, unit = _parts(text)
    is_own = unit_names.is_unit(unit) or (
        unit_names.is_electrical(unit) and not unit_names.is_unit(below)
    )
    return Heading(index, text, name, unit if is_own else below or unit)


def chosen(text: str, headings: Sequence[Heading], option: str) -> list[Heading]:
    """Return the columns of `A`, `A [unit]` or `A+B [unit]`, each a name or a number from 1."""
    if whole := called(text.strip(), headings, option):
        return [whole]
    parts = []
    for part in re.split(r"\+(?![^\[]*\])", text):
        match = re.fullmatch(r"(.*?)\s*\[([^\[\]]*)\]", part.strip())
        name, unit = match.groups() if match else (part.strip(), "")
        parts.append((_one(name, headings, option), unit.strip()))
    shared = parts[-1][1] if sum(bool(unit) for _, unit in parts) == 1 else ""
    return [
        replace(one, unit=unit or shared, is_given=True) if unit or shared else one
        for one, unit in parts
    ]


def called(name: str, headings: Sequence[Heading], option: str) -> Heading | None:
    """Return the one column of this name, if there is any. Case decides only between several."""
    found = [heading for heading in headings if heading.is_called(name)]
    exact = [heading for heading in found if name in (heading.name, heading.text)]
    if len(found) > 1 and len(exact) != 1:
        raise InputError(
            f"{' and '.join(map(str, found))} are all called '{name}'; choose one by its "
            f"number, with {option}NUMBER"
        )
    return (exact or found)[0] if found else None


def listing(headings: Sequence[Heading]) -> str:
    if not any(heading.text for heading in headings):
        return f"it has {len(headings)} columns without headings"
    names = (f"{one.number} '{one.text[:40]}'" for one in headings[:30] if one.text)
    return f"its columns are {', '.join(names)}"


def _one(name: str, headings: Sequence[Heading], option: str) -> Heading:
    for heading in headings if name.isdecimal() and len(name) < 9 else ():
        if int(name) in (heading.number, *heading.numbers):
            return heading
    if found := called(name, headings, option):
        return found
    names = [heading.name for heading in headings if heading.name]
    cure = suggest(name, names) if names else f"give a number from 1 to {len(headings)}"
    raise InputError(f"{option}{name}: there is no such column; {cure}")


def _parts(text: str) -> tuple[str, str]:
    """Split `T [K]`, `T (K)`, `T/K`, `T in K`, `T, K`, `T K` or `T_K`."""
    text = unicodedata.normalize("NFKC", text)
    if match := _BRACKETS.fullmatch(text):
        return match[1], (match[2] or match[3] or "").strip()
    for gap in re.finditer(r"\s+in\s+|\s*[/,]\s*|[\s_]+|(?=°)", text[:200]):
        if gap.start() and unit_names.is_unit(text[gap.end() :]):
            return text[: gap.start()], text[gap.end() :]
    # "seconds" is a name and a unit, but "K", "h" or "s" alone may be any name.
    return text, text if len(text) > 1 and unit_names.is_unit(text) else ""


def _is_unit_row(row: Sequence[str]) -> bool:
    cells = [cell.strip("[]() ") for cell in row if cell.strip("[]()- ")]
    if any(match and match[1] for match in map(_BRACKETS.fullmatch, row)):
        return False
    known = sum(unit_names.is_unit(cell) or cell in ("TS", "RN") for cell in cells)
    if known and all(unit_names.is_unit(cell) or unit_names.is_electrical(cell) for cell in cells):
        return True
    return known > 0 and (2 * known > len(cells) or all(len(cell) <= 3 for cell in cells))
