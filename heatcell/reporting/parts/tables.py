"""Tables that fit a page: paths get plain names, long words may break, and a wide table splits.

The style sheet does the rest from each table's least width, which is counted here in characters.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from unicodedata import east_asian_width

from heatcell.reporting.parts import names

_WIDEST = 96  # characters, which the narrowest printed page holds in type of about 8 pt
_BETWEEN = 2  # characters between columns
_LONGEST_WORD = 16
_LONGEST_NUMBER = 26  # a longer entry in a column of numbers may wrap


@dataclass(frozen=True)
class TableEntry:
    """A table's cell. A line may break between its pieces, and at spaces unless it is whole."""

    pieces: Sequence[str]
    path: Sequence[str]  # the pieces of the path that it names
    is_number: bool
    is_whole: bool
    width: int


@dataclass(frozen=True)
class FittedTable:
    heads: Sequence[TableEntry]
    rows: Sequence[Sequence[TableEntry]]
    width: int


def fitted(
    heads: Sequence[str],
    rows: Sequence[Sequence[str]],
    numbers: Sequence[int] | None,
    keys: int = 1,
) -> Iterator[FittedTable]:
    """Yield a table in as many parts as the page needs. Each has the first `keys` columns."""
    numbers = range(1, len(heads)) if numbers is None else numbers
    columns = [
        [
            _entry(head, index in numbers, False),
            *(
                _entry(row[index] if index < len(row) else "", index in numbers, True)
                for row in rows
            ),
        ]
        for index, head in enumerate(heads)
    ]
    widths = [_BETWEEN + max(one.width for one in column) for column in columns]
    first = list(range(min(keys, len(heads))))
    parts = [first.copy()]
    for index in range(len(first), len(heads)):
        if parts[-1] != first and sum(widths[k] for k in (*parts[-1], index)) > _WIDEST:
            parts.append(first.copy())
        parts[-1].append(index)
    for part in parts:
        top, *rest = zip(*(columns[k] for k in part), strict=True)
        yield FittedTable(top, rest, sum(widths[k] for k in part))


def _entry(text: str, is_number: bool, is_body: bool) -> TableEntry:
    match = re.fullmatch(r"(\d+ )?(.+?)( \([^.]+\))?", str(text), re.S)
    before, path, after = match.groups("") if match else ("", "", "")
    name = names.plain(path)
    shown = names.unit(f"{before}{name}{after}" if name else str(text))
    is_whole = is_number and is_body and len(shown) <= _LONGEST_NUMBER
    pieces, paths = [shown] if is_whole else _pieces(shown), _pieces(path) if name else []
    words = pieces if is_whole else [word for one in (*pieces, *paths) for word in one.split(" ")]
    # Bold type is wider by about a seventh.
    width = round(max(map(_width, words), default=0) * (1 if is_body else 1.15))
    return TableEntry(pieces, paths, is_number, is_whole, width)


def _width(word: str) -> float:
    """Return about how many digits would be as wide."""
    return sum(
        1.6 if one in "WMmw%@" or east_asian_width(one) in "WF" else 1.2 if one.isupper() else 1.0
        for one in word
    )


def _pieces(text: str) -> list[str]:
    """Split text at the joints of a path or a name, and within any word that is still long."""
    parts = re.split(r"(?<=[.,_-])(?=[^\W\d_]{2})", text)
    marked = (re.sub(rf"([^ ]{{{_LONGEST_WORD}}})(?=[^ ])", "\\1\0", one) for one in parts)
    return [piece for one in marked for piece in one.split("\0")]
