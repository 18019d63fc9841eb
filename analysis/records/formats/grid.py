"""Lines of text to a table: the separator, where the readings begin, and the headings above."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from heatcell.analysis.records.formats import quotes, unit_names
from heatcell.analysis.records.formats.headings import Heading, heading_of, headings_of
from heatcell.analysis.records.formats.syntax import (
    SEPARATORS,
    Row,
    is_value,
    separator_of,
    split,
    spread,
    usual_shape,
    value_columns,
)
from heatcell.cells.errors import InputError

type Spans = Sequence[tuple[int, int]]  # the first and last line of each

_FAULT = re.compile(r"[-+]?(nan|inf(inity)?)|n/?a|#\S+[!?]|#n/a|err(or)?|overload", re.I)


@dataclass(frozen=True)
class Sheet:
    """All the rows of a text or of a workbook's sheet."""

    rows: Sequence[Row]
    lines: Sequence[int]  # at which each row begins in the file, from 1
    form: str
    aligned: Sequence[str] | None = None  # each row's text, if spaces separate the fields
    excluded: Sequence[int] = ()  # the lines that the user left out, but for empty ones
    top: int = 0  # the line of the first reading, if any lines are excluded


@dataclass(frozen=True)
class Grid:
    """The rows from the first reading on, all of one width."""

    headings: tuple[Heading, ...]
    rows: Sequence[Row]
    lines: Sequence[int]  # of each row in the file, from 1
    misshapen: Sequence[int]  # the lines left out for their number of fields
    form: str
    excluded: Sequence[int] = ()
    title: str = ""  # of its run, if the file has a table for each
    above: Sequence[Row] = ()  # the last rows before the readings
    top: int = 0  # the line of the first reading, even if that is excluded
    mark: str = ""  # the decimal mark, if the file declares it
    clocks: Mapping[int, int] = field(default_factory=dict)  # each column's time, if declared

    def column(self, index: int) -> list[str]:
        return [row[index] for row in self.rows]

    def sample(self, index: int) -> list[str]:
        return [row[index].strip() for row in spread(self.rows)]


def is_within(line: int, spans: Spans) -> bool:
    return any(first <= line <= last for first, last in spans)


def sheet_of_text(lines: Sequence[str], encoding: str, spans: Spans, decimal: str | None) -> Sheet:
    judged = lines
    if spans:
        judged = [text for line, text in enumerate(lines, 1) if not is_within(line, spans)]
    if _is_one_column(judged, decimal):
        separator, form = "\t", f"{encoding} text in one column"
    else:
        separator = separator_of(judged)
        form = f"{encoding} text, separated by {SEPARATORS[separator]}"
    texts, starts = quotes.joined(lines, separator)
    return Sheet(split(texts, separator), starts, form, texts if separator == " " else None)


def without(sheet: Sheet, spans: Spans) -> Sheet:
    """Leave out lines. A span that starts above the readings and reaches them keeps headings."""
    if not spans:
        return sheet
    top = sheet.lines[_first_reading(sheet.rows, usual_shape(sheet.rows)[0])]
    spans = [(max(first, top) if last >= top else first, last) for first, last in spans]
    ends = [*(line - 1 for line in sheet.lines[1:]), sheet.lines[-1]]
    kept, excluded = [], []
    for index, (line, end) in enumerate(zip(sheet.lines, ends, strict=True)):
        if not any(first <= end and line <= last for first, last in spans):
            kept.append(index)
        elif "".join(sheet.rows[index]).strip():
            excluded.append(line)
    rows = [sheet.rows[index] for index in kept]
    if not any(map(value_columns, rows)):
        raise InputError("has no readings outside the excluded lines; correct --exclude")
    aligned = sheet.aligned and [sheet.aligned[index] for index in kept]
    lines = [sheet.lines[index] for index in kept]
    return replace(sheet, rows=rows, lines=lines, aligned=aligned, excluded=excluded, top=top)


def grid_of(sheet: Sheet, ragged: bool = False) -> Grid:
    """Find the table among the rows. If `ragged`, some of its columns may end early."""
    rows, aligned = sheet.rows, sheet.aligned
    values, width = usual_shape(rows)
    first = _first_reading(rows, values)
    while width == 1 and first and _FAULT.fullmatch("".join(rows[first - 1]).strip()):
        first -= 1  # in a single column, nothing else tells a fault from a heading
    if ragged:
        values = tuple(sorted({i for row in rows[first : first + 5] for i in value_columns(row)}))
        width = max(map(len, rows[first : first + 5]))

    above = [i for i in range(max(first - 12, 0), first) if "".join(rows[i]).strip()]
    heads = [rows[i] if aligned is None else _words(aligned[i], rows[first]) for i in above[-4:]]
    headings = headings_of(heads, width, values, exact=aligned is not None)
    width = len(headings)

    kept, lines, misshapen = [], [], []
    for line, row in zip(sheet.lines[first:], rows[first:], strict=True):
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
    titles = [rows[i] for i in above]
    return Grid(
        headings, kept, lines, misshapen, sheet.form, sheet.excluded, above=titles, top=sheet.top
    )


def _is_one_column(lines: Sequence[str], decimal: str | None) -> bool:
    """Return whether lines such as `21,5` are one reading each, and not two whole numbers."""
    pattern = re.compile(r"\s*([-+]?\d+),\d+(?:[eE][-+]?\d+)?\s*")
    sample = [text for text in spread(lines) if re.match(r"\s*[-+]?\d", text)]
    wholes = [match[1] for match in map(pattern.fullmatch, sample) if match]
    # A first field that never repeats is a time.
    if 2 * len(wholes) <= len(sample) or len(set(wholes)) == len(wholes):
        return False
    heads = [text for text in lines[: lines.index(sample[0])] if re.search(r"[^\W\d]", text)]
    unit = heading_of(0, heads[-1].strip(), "").unit if heads and "," not in heads[-1] else ""
    return decimal == "comma" or bool(unit_names.kelvin(unit) or unit_names.is_electrical(unit))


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
    return bool(streak) and not any(value_columns(row) for row in rows[index + 1 : index + 50])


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
