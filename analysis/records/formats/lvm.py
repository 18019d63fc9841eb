"""LabVIEW measurement files: a header for the file, and one for each segment of readings.

A header's line is a tag and its values, each in the column of its channel. The line `X_Value`
names the channels. `X_Columns` says whether none, the first or each has a column of times.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime

import numpy as np

from heatcell.analysis.records.formats.grid import Grid, Spans, is_within
from heatcell.analysis.records.formats.headings import Heading, heading_of
from heatcell.analysis.records.formats.syntax import Row
from heatcell.cells.errors import InputError
from heatcell.cells.problem.signals import Array

_TAG = re.compile(r"(?!(nan|inf)$)[a-z*]", re.I)
_OPENING = (
    "LabVIEW Measurement", "Channels", "Notes", "Test_Name", "Test_Series", "Test_Numbers",
    "UUT_Name", "UUT_M/N", "UUT_S/N", "X_Value",
)  # fmt: skip
_MANY = 20  # segments, which are then rather the blocks of one acquisition than runs


@dataclass
class _Segment:
    tags: dict[str, Row]
    rows: list[Row] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)

    def tag(self, name: str, column: int = 1) -> str:
        row = self.tags.get(name, ())
        text = row[column].strip() if column < len(row) else ""
        # A separator or a line break in a text is written as its code, such as \2C.
        return re.sub(r"\\(0[9AD]|2C|5C)", lambda code: chr(int(code[1], 16)), text)


def is_lvm(lines: Sequence[str]) -> bool:
    return lines[0].startswith("LabVIEW Measurement")


def runs_of(lines: Sequence[str], encoding: str, spans: Spans) -> list[Grid]:
    """Return a table for each run: a segment, with those that carry it on."""
    segments = [one for one in _segments(lines) if one.rows]
    if not segments:
        raise InputError("is a LabVIEW file without readings; export the record again")
    runs: list[list[tuple[_Segment, Array]]] = []
    for segment in segments:
        time = _times(segment)
        shift = _shift(*runs[-1][-1], segment, time, len(segments)) if runs else None
        if shift is None:
            runs.append([])
        runs[-1].append((segment, time + (shift or 0.0)))
    grids = [_grid(run, f"a LabVIEW file in {encoding}", spans) for run in runs]
    if not any(grid.rows for grid in grids):
        raise InputError("has no readings outside the excluded lines; correct --exclude")
    return [grid for grid in grids if grid.rows]


def _segments(lines: Sequence[str]) -> Iterator[_Segment]:
    stated = (re.match(r"Separator(.)", line) for line in lines[:50])
    separator = next((match[1] for match in stated if match), lines[0][19:20] or "\t")
    segment, is_special = _Segment({}), False
    for number, line in enumerate(lines, 1):
        row = tuple(line.split(separator))
        if row[0] in ("***Start_Special***", "***End_Special***"):
            is_special = "Start" in row[0]
        elif is_special or not "".join(row).strip():
            continue
        elif row[0] in _OPENING or (not segment.rows and _TAG.match(row[0])):
            if segment.rows:
                yield segment
                segment = _Segment(dict(segment.tags))
            segment.tags[row[0]] = row
        elif "***End_of_Header***" in segment.tags or "X_Value" in segment.tags:
            segment.rows.append(row)
            segment.lines.append(number)
    yield segment


def _float(cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return math.nan


def _times(segment: _Segment) -> Array:
    """Return the time of each row of the first channel, with NaN if the file gives none."""
    if segment.tag("X_Columns") != "No":
        return np.array([_float(row[0]) for row in segment.rows])
    filled = [i for i, cell in enumerate(segment.rows[0]) if cell and segment.tag("Delta_X", i)]
    axes = {(segment.tag("X0", i) or "0", segment.tag("Delta_X", i)) for i in filled}
    if len(axes) > 1:
        raise InputError(
            "its channels differ in X0 or Delta_X, and it has no column of times; "
            "write it with one X column per channel"
        )
    start, step = map(_float, next(iter(axes), ("", "")))
    # Single values written in a loop get a step of 1, whatever the loop's pace.
    if step == 1 and segment.tag("Samples") == "1" and len(segment.rows) > 1:
        step = math.nan
    return start + step * np.arange(len(segment.rows), dtype=float)


def _stamp(segment: _Segment) -> float:
    clock, _, fraction = segment.tag("Time").replace(",", ".").partition(".")
    try:
        moment = datetime.strptime(f"{segment.tag('Date')} {clock}", "%Y/%m/%d %H:%M:%S")
    except ValueError:
        return math.nan
    return (moment - datetime(2000, 1, 1)).total_seconds() + _float(f"0.{fraction}")


def _shift(
    before: _Segment, earlier: Array, segment: _Segment, time: Array, count: int
) -> float | None:
    """Return the time to add to a segment to continue the one before; None for a new run."""
    same = ("X_Value", "Y_Unit_Label", "Test_Name")
    if any(before.tags.get(tag) != segment.tags.get(tag) for tag in same):
        return None
    step = float(np.median(np.diff(earlier))) if len(earlier) > 1 else math.inf
    if time[0] > earlier[-1]:
        return 0.0 if time[0] - earlier[-1] <= 2.5 * step or count > _MANY else None
    # Each block of one acquisition may count from zero. Their stamps then show no pause.
    start = earlier[0] + _stamp(segment) - _stamp(before)
    return float(start - time[0]) if 0 < start - earlier[-1] <= 2.5 * step else None


def _headings(segment: _Segment) -> tuple[list[Heading], Mapping[int, int]]:
    """Return the columns, and the column of times that each has."""
    width = len(segment.tags.get("X_Value") or segment.rows[0])
    headings, clocks, clock = [], {}, 0
    for index in range(width):
        text = segment.tag("X_Value", index)
        if index == 0 or text == "X_Value":
            is_time = segment.tag("X_Dimension", index + 1) in ("", "Time")
            clock, unit = index, segment.tag("X_Unit_Label", index + 1) or "s" * is_time
            headings.append(Heading(index, "X_Value", "X_Value", unit))
        else:
            headings.append(heading_of(index, text, segment.tag("Y_Unit_Label", index)))
        clocks[index] = clock
    return headings, clocks


def _grid(run: Sequence[tuple[_Segment, Array]], form: str, spans: Spans) -> Grid:
    first = run[0][0]
    headings, clocks = _headings(first)
    width, has_comment = len(headings), headings[-1].text == "Comment"
    rows, lines, misshapen, excluded = [], [], [], []
    for segment, time in run:
        shift = 0.0 if first.tag("X_Columns") == "No" else time[0] - _float(segment.rows[0][0])
        for row, line, moment in zip(segment.rows, segment.lines, time.tolist(), strict=True):
            if is_within(line, spans):
                excluded.append(line)
            elif not has_comment and "".join(row[width:]).strip():
                misshapen.append(line)
            else:
                cells = [*row, *[""] * width][:width]
                for index in set(clocks.values()) if abs(shift) > 0 else ():
                    cells[index] = _text(_float(cells[index]) + shift)
                if first.tag("X_Columns") == "No":
                    cells[0] = _text(moment)
                rows.append(tuple(cells))
                lines.append(line)
    mark = first.tag("Decimal_Separator")
    grid = Grid(tuple(headings), rows, lines, misshapen, form, excluded, first.tag("Test_Name"))
    is_timed = any(np.isfinite(time).any() for _, time in run)
    mark = mark if mark in (".", ",") else ""
    return replace(grid, top=first.lines[0], mark=mark, clocks=clocks if is_timed else {})


def _text(seconds: float) -> str:
    """Return a time without a decimal mark, so that it reads alike with either."""
    return f"{seconds * 1e12:.0f}e-12" if math.isfinite(seconds) else ""
