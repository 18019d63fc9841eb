"""Lines of text to a table: the separator, where the readings begin, and the headings above."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from heatcell.analysis.records.headings import Heading, headings_of
from heatcell.cells.errors import InputError

type Row = tuple[str, ...]

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_NUMBER = r"[-+−(]?[.,]?\d(?:[\d.,'’]|\s(?=\d{3}(?!\d)))*(?<![.,])\.?(?:[ed][-+]?\d+)?[-)]?"
_CLOCK = r"\d+:\d\d(?::\d\d)?(?:[.,]\d+)?\s*(?:[ap]m)?\s*(?:z|utc|[-+]\d\d:?\d*)?"
_DATE = r"\d{1,4}[-/. ]+(?:\d\d?|[a-z]{3,9})[-/. ]+\d{1,4}|[a-z]{3,9}\.? \d\d?,? \d{4}"
_VALUE = re.compile(
    rf"{_NUMBER}(?:\s*[a-zµ°℃][a-z/²°]{{0,4}})?|{_CLOCK}|(?:{_DATE})(?:[t, ]+{_CLOCK})?", re.I
)
_SAMPLE = 300  # rows, spread over the file, from which its form is judged


@dataclass(frozen=True)
class Grid:
    """The rows from the first reading on, all of one width."""

    headings: tuple[Heading, ...]
    rows: Sequence[Row]
    lines: Sequence[int]  # of each row in the file, from 1
    misshapen: Sequence[int]  # the lines left out for their number of fields
    form: str

    def column(self, index: int) -> list[str]:
        return [row[index] for row in self.rows]

    def sample(self, index: int) -> list[str]:
        return [row[index].strip() for row in spread(self.rows)]


def spread[T](items: Sequence[T]) -> Sequence[T]:
    return items[:: 1 + len(items) // _SAMPLE]


def is_value(cell: str) -> bool:
    """Return whether a cell looks like a number, a date or a time."""
    return len(cell) < 80 and _VALUE.fullmatch(cell.strip()) is not None


def grid_of_text(lines: Sequence[str], encoding: str) -> Grid:
    separator = _separator([line for line in spread(lines) if re.search(r"\d", line)])
    form = f"{encoding} text, separated by {_SEPARATORS[separator]}"
    return grid_of_rows(_split(lines, separator), form, lines if separator == " " else None)


def grid_of_rows(rows: Sequence[Row], form: str, aligned: Sequence[str] | None = None) -> Grid:
    """Find the table among rows. `aligned` holds their lines, if spaces separate the fields."""
    shapes = Counter(_value_columns(row) for row in spread(rows))
    del shapes[()]
    if not shapes:
        raise InputError("has no rows of numbers; export the record with its readings")
    values = max(shapes, key=lambda shape: shapes[shape] * len(shape))
    widths = Counter(len(row) for row in spread(rows) if _value_columns(row) == values)
    width, first = widths.most_common(1)[0][0], _first_reading(rows, values)

    above = [i for i in range(max(first - 12, 0), first) if "".join(rows[i]).strip()][-4:]
    heads = [rows[i] if aligned is None else _words(aligned[i], rows[first]) for i in above]
    headings = headings_of(heads, width, values, exact=aligned is not None)
    width = len(headings)

    kept, lines, misshapen = [], [], []
    for line, row in enumerate(rows[first:], first + 1):
        if not "".join(row).strip():
            continue
        if len(row) != width:
            # Between spaces an empty field leaves no trace, and the others would move up.
            if any(map(is_value, row[width:])) or (aligned is not None and len(row) <= values[-1]):
                misshapen.append(line)
                continue
            row = (*row, *[""] * width)[:width]
        kept.append(row)
        lines.append(line)
    if len(misshapen) > len(kept) / 2:
        raise InputError(
            f"its rows differ in their number of fields, first in line {misshapen[0]}; "
            "export it with a separator that no number contains, such as a tab"
        )
    return Grid(headings, kept, lines, misshapen, form)


def _split(lines: Sequence[str], separator: str) -> list[Row]:
    if separator == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    # Each line is one row, so that a stray quote cannot swallow the readings after it.
    closed = (line.replace('"', "") if line.count('"') % 2 else line for line in lines)
    try:
        rows = list(map(tuple, csv.reader(closed, delimiter=separator, skipinitialspace=True)))
        if len(rows) != len(lines):
            rows = [tuple(line.replace('"', "").split(separator)) for line in lines]
    except csv.Error:
        raise InputError("has a line too long for a table; export the record as CSV") from None
    return rows


def _separator(lines: Sequence[str]) -> str:
    """Return the separator that leaves the most lines with whole values, and none cut up."""

    def merit(separator: str) -> float:
        total = 0.0
        for row in _split(lines, separator):
            numeric = [cell for cell in row if re.search(r"\d", cell)]
            if len(row) > 1 and numeric:
                total += sum(map(is_value, numeric)) / len(numeric)
        return total

    merits = {separator: merit(separator) for separator in _SEPARATORS}
    # No number has a tab, a semicolon or a bar in it, so these need less evidence.
    best = max(merits, key=lambda one: merits[one] * (1 if one in ", " else 1.6))
    return best if merits[best] else ","


def _value_columns(row: Row) -> tuple[int, ...]:
    return tuple(i for i, cell in enumerate(row) if is_value(cell))


def _first_reading(rows: Sequence[Row], values: tuple[int, ...]) -> int:
    def share(row: Row) -> float:
        return sum(i < len(row) and is_value(row[i]) for i in values) / len(values)

    streak: list[int] = []
    for index, row in enumerate(rows):
        if share(row) > 0.5:
            streak.append(index)
            if len(streak) == 5:
                break
        elif any(char.isalpha() for char in "".join(row)) and share(row[: values[0] + 1]) == 0:
            streak = streak if _is_last(rows, index, streak) else []
    if not streak:
        raise InputError("has no table of readings; export the record with one row for each")
    # Rows with a fault are readings too: surely if they are whole, else if headings stand above.
    first = doubtful = streak[0]
    for index in range(first - 1, max(first - 10_000, -1), -1):
        row = rows[index]
        if share(row[: values[0] + 1]) and len(row) == len(rows[first]):
            first = doubtful = index
        elif share(row):
            doubtful = index
        elif "".join(row).strip():
            return doubtful if len(row) > values[-1] and all(row[i] for i in values) else first
    return first


def _is_last(rows: Sequence[Row], index: int, streak: Sequence[int]) -> bool:
    """Return whether words follow the last numbers of a short file, as a footer does."""
    return bool(streak) and not any(_value_columns(row) for row in rows[index + 1 : index + 50])


def _words(line: str, reading: Row) -> Row:
    """Split a line of headings above aligned columns, whose names may have spaces in them."""
    line = line.strip().lstrip("#%").strip()
    words = re.findall(r'"[^"]*"|[^\s\[(]+(?:\s?[\[(][^\])]*[\])])?|[\[(][^\])]*[\])]', line)
    ways = [[word.strip('"') for word in way] for way in (re.split(r"\s{2,}|\t", line), words)]
    for way in ways:
        if len(way) == len(reading):
            return tuple(way)
    for way in ways:  # one heading for a date and its time
        clock = next((i for i, cell in enumerate(reading) if i and ":" in cell), None)
        if clock and len(way) == len(reading) - 1:
            return (*way[: clock - 1], "date", *way[clock - 1 :])
    return ()
