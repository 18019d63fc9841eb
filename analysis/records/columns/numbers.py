"""A column's text to numbers: decimal marks, thousands, units in cells, and fault codes."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from heatcell.analysis.records.formats import unit_names
from heatcell.analysis.records.formats.grid import Grid
from heatcell.analysis.records.formats.headings import Heading
from heatcell.cells.errors import InputError
from heatcell.cells.problem.signals import Array

_MARKS = {"point": ".", "comma": ","}
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\d\s.,)-][^\d]*)")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+") for mark in ".,"}
_CODES = (
    85, 99, 99.9, 99.99, 127, 888, 999, 999.9, 999.99, 6999, 7999, 8888, 9999, 9999.9, 32767, 32768,
    65535, 99999, 999999,
)  # fmt: skip
_OVERFLOW = 1e9
_CHUNK = 500  # cells converted at once; one odd cell slows only its own chunk


def unit_of(grid: Grid, heading: Heading) -> str:
    """Return a column's unit: its heading's, or else the one written in its cells."""
    found = (_WITH_UNIT.fullmatch(cell) for cell in grid.sample(heading.index))
    written = (match[2] for match in found if match)
    return heading.unit or next(
        (unit for unit in written if unit_names.is_unit(unit) or unit_names.is_electrical(unit)), ""
    )


def electrical_unit(grid: Grid, heading: Heading) -> str:
    """Return a column's unit, also from a heading such as `I_mA` or `R/ohm`.

    Such a heading keeps its whole name, since `probe_A` is seldom a current.
    """
    *name, last = re.split(r"[\s_/,]+", heading.text)
    is_unit = unit_names.is_electrical(last) and (
        len(last) > 1 or re.search(r"(?i)^i\d?\b|curr|strom|heat|shunt", " ".join(name))
    )
    return unit_of(grid, heading) or (last if is_unit else "")


def numbers(grid: Grid, heading: Heading, decimal: str | None) -> Array:
    """Return a column's numbers, with NaN where a cell holds none."""
    cells, unit = grid.column(heading.index), unit_of(grid, heading)
    mark = _MARKS[decimal] if decimal else decimal_mark(grid, heading)

    def converted(chunk: Sequence[str]) -> Array:
        joined = "\n".join(chunk)
        if "_" not in joined and (mark == "." or "." not in joined):
            with suppress(ValueError):
                return np.array(joined.replace(mark, ".").split("\n"), dtype=float)
        return np.array([_number(cell, mark, unit) for cell in chunk])

    values = np.concatenate(
        [converted(cells[i : i + _CHUNK]) for i in range(0, len(cells), _CHUNK)]
    )
    return np.where(np.isfinite(values), values, np.nan)


def decimal_mark(grid: Grid, heading: Heading) -> str:
    """Return a column's decimal mark: by its own cells, or else by those of the other columns."""
    cells = _bare(grid.sample(heading.index))
    used = _marks(cells)
    if proven := _unambiguous(cells):
        return proven.most_common(1)[0][0]
    if grid.mark:
        return grid.mark
    every = [cell for one in grid.headings for cell in _bare(grid.sample(one.index))]
    if len(elsewhere := _unambiguous(every)) == 1:
        return next(iter(elsewhere))
    if not used:
        return "."
    # All are like 21,301. That could be thousands beside a plain 998, or beside the other mark.
    hundreds = any(re.fullmatch(r"\d{3}", cell) for cell in cells)
    if len(_marks(every)) == 1 and not (hundreds and min(map(len, cells)) < 5 and _leaps(cells)):
        return used.pop()
    example = next(cell for cell in cells if _marks([cell]))
    raise InputError(
        f"in {heading}, '{example}' may have a decimal mark or a thousands separator; "
        "settle it with --decimal point or --decimal comma"
    )


def fault_codes(values: Array, greatest: float = _OVERFLOW) -> NDArray[np.bool_]:
    """Return where a logger wrote a code such as −999, far from all that it measured."""
    overflow = np.abs(values) >= greatest
    suspect = np.isin(np.abs(values), _CODES)
    sound = values[~(suspect | overflow | np.isnan(values))]
    if not len(sound):
        return overflow | (suspect & (np.abs(values) > 900))
    low, high = np.quantile(sound, [0.001, 0.999])
    room = max(high - low, 0.05 * abs(high))
    return np.asarray(overflow | (suspect & ((values < low - room) | (values > high + room))))


def spikes(values: Array) -> NDArray[np.bool_]:
    """Return the readings that differ from their neighbours by more than the curve's range."""
    result, known = np.zeros(len(values), dtype=bool), ~np.isnan(values)
    if known.sum() >= 20:
        smooth = np.median(sliding_window_view(np.pad(values[known], 2, "reflect"), 5), axis=1)
        away = np.abs(values[known] - smooth)
        result[known] = away > max(3 * np.ptp(smooth), 20 * float(away.mean()))
    return result


def _bare(cells: Sequence[str]) -> list[str]:
    """Return the digits and marks of those cells that are numbers, and not dates or fault codes."""
    found = (re.fullmatch(r"[-+−(]?([\d.,\s'’]+)(?:[eE][-+]?\d+|[^\d:]*)", cell) for cell in cells)
    digits = (re.sub(r"[\s'’]", "", match[1]) for match in found if match)
    return [cell for cell in digits if not re.fullmatch(r"\d+\.\d\d?\.\d+|9{3,}[.,]?[09]*", cell)]


def _marks(cells: Sequence[str]) -> set[str]:
    return {mark for mark in ".," if any(mark in cell for cell in cells)}


def _unambiguous(cells: Sequence[str]) -> Counter[str]:
    """Count the cells that can be read in only one way, by their decimal mark."""
    found: Counter[str] = Counter()
    for cell in cells:
        marks = re.findall("[.,]", cell)
        if len(marks) > 1 and len(set(marks)) == 1:
            found["," if marks[0] == "." else "."] += 1
        elif marks and not _GROUPED[marks[-1]].fullmatch(cell):
            found[marks[-1]] += 1
    return found


def _leaps(cells: Sequence[str]) -> bool:
    """Return whether the cells with a mark, taken as decimals, lie far below those without."""
    marked = [float(cell.replace(",", ".")) for cell in cells if _marks([cell])]
    return max(marked) < 100


def _number(cell: str, mark: str, unit: str) -> float:
    if "_" not in cell and (mark == "." or "." not in cell):
        with suppress(ValueError):
            return float(cell.replace(mark, "."))
    text = unicodedata.normalize("NFKC", cell).strip().replace("−", "-")
    if (match := _WITH_UNIT.fullmatch(text)) and _same_unit(match[2], unit):
        text = match[1]
    if match := re.fullmatch(r"\((.*)\)|(.*)-", text):  # (5) and 5- both mean −5
        text = f"-{match[1] or match[2]}"
    whole, _, fraction = text.partition(mark)
    if re.fullmatch(r"[-+]?\d{1,3}(?:[.,\s'’]\d{3})+", whole):
        whole = re.sub(r"[.,\s'’]", "", whole)
    text = re.sub("[dD]", "e", f"{whole}.{fraction}" if fraction else whole)
    if "." in whole or not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text):
        return math.nan
    return float(text)


def _same_unit(first: str, second: str) -> bool:
    alike = (
        kind(first) and kind(first) == kind(second)
        for kind in (unit_names.seconds, unit_names.kelvin)
    )
    return unit_names.plain(first) == unit_names.plain(second) or any(alike)
