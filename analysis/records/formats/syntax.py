"""Recognising values in a table's text, and splitting its lines into cells."""

import csv
import re
from collections import Counter
from collections.abc import Sequence

from heatcell.cells.errors import InputError

type Row = tuple[str, ...]

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_NUMBER = r"[-+−(]?[.,]?\d(?:[\d.,'’]|\s(?=\d{3}(?!\d)))*(?<![.,])\.?(?:[ed][-+]?\d+)?[-)]?"
_CLOCK = r"\d+:\d\d(?::\d+){0,2}(?:[.,]\d+)?\s*(?:[ap]m)?\s*(?:z|utc|[-+]\d\d:?\d*)?"
_DATE = r"\d{1,4}[-/. ]+(?:\d\d?|[a-z]{3,9})[-/. ]+\d{1,4}|[a-z]{3,9}\.? \d\d?,? \d{4}"
_VALUE = re.compile(
    rf"{_NUMBER}(?:\s*[a-zµ°℃Ω][a-z/²°Ω]{{0,4}})?|{_CLOCK}|(?:{_DATE})(?:[t, ]+{_CLOCK})?", re.I
)
_SAMPLE = 300  # rows, spread over the file, from which its form is judged


def spread[T](items: Sequence[T]) -> Sequence[T]:
    return items[:: 1 + len(items) // _SAMPLE]


def is_value(cell: str) -> bool:
    """Return whether a cell looks like a number, a date or a time."""
    return len(cell) < 80 and _VALUE.fullmatch(cell.strip()) is not None


def value_columns(row: Row) -> tuple[int, ...]:
    return tuple(i for i, cell in enumerate(row) if is_value(cell))


def usual_shape(rows: Sequence[Row]) -> tuple[tuple[int, ...], int]:
    """Return the columns in which a reading has values, and its number of fields."""
    sample = [(value_columns(row), len(row)) for row in spread(rows)]
    shapes = Counter(shape for shape, _ in sample if shape)
    if not shapes:
        raise InputError("has no rows of numbers; export the record with its readings")
    values = max(shapes, key=lambda shape: shapes[shape] * len(shape))
    return values, Counter(size for shape, size in sample if shape == values).most_common(1)[0][0]


def split(lines: Sequence[str], separator: str) -> list[Row]:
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


def separator_of(lines: Sequence[str]) -> str:
    """Return the separator that leaves the most lines with whole values, and none cut up."""
    sample = [line for line in spread(lines) if re.search(r"\d", line)]

    def merit(separator: str) -> float:
        total = 0.0
        for row in split(sample, separator):
            numeric = [cell for cell in row if re.search(r"\d", cell)]
            if len(row) > 1 and numeric:
                total += sum(map(is_value, numeric)) / len(numeric)
        return total

    merits = {separator: merit(separator) for separator in SEPARATORS}
    # No number has a tab, a semicolon or a bar in it, so these need less evidence.
    best = max(merits, key=lambda one: merits[one] * (1 if one in ", " else 1.6))
    return best if merits[best] else ","
