"""Dates and times of day, as text, to seconds."""

import math
import re
import warnings
from collections.abc import Sequence
from datetime import datetime
from functools import cache

import numpy as np

from heatcell.analysis.records.formats import unit_names
from heatcell.analysis.records.formats.headings import Heading
from heatcell.analysis.records.formats.syntax import spread
from heatcell.analysis.records.formats.unit_names import DAY
from heatcell.cells.errors import InputError
from heatcell.cells.problem.signals import Array

_STAMP = re.compile(r"(?:(.*?\d)[T,\s]+)??(\d+:\d\d.*)")
_CLOCK = re.compile(
    r"(\d+):([0-5]\d(?:[.,]\d+)?)(?::([0-6]\d(?:[.,]\d+)?))?\s*([ap]m)?"
    r"\s*(?:z|utc|([-+])(\d\d):?(\d\d)?)?",
    re.I,
)
_MILLISECONDS = re.compile(r"(?<![\d:])(\d+:\d\d(?::\d\d|(?=:\d{3}))):(\d+)(?![\d:])")
_EPOCH = datetime(1970, 1, 1)


def seconds_of(
    cells: Sequence[str], heading: Heading, order: str | None
) -> tuple[Array, bool, str]:
    """Return the seconds, whether they are a timer's, and how the text was read."""
    if (quick := _iso(cells)) is not None:
        return quick, False, "as timestamps"
    cells = _with_fractions(cells, heading)
    found = [_STAMP.fullmatch(cell.strip()) for cell in cells]
    days = [
        match[1] or "" if match else cell.strip() for match, cell in zip(found, cells, strict=True)
    ]
    clocks = [match[2] if match else "0:00" for match in found]
    within = np.array(list(map(cache(_time_of_day), clocks)))
    if 2 * sum(map(bool, days)) > len(days):
        midnight, reading = _days(days, heading, order)
        return midnight + within, False, reading

    within[[match is None for match in found]] = np.nan
    example = next((match[2] for match in found if match), "")
    if example.count(":") == 1 and not re.search("[ap]m", example, re.I):
        unit = unit_names.plain(heading.unit)
        if not unit_names.is_clock(unit) and not re.search("[.,]", example):
            raise InputError(
                f"'{example}' in {heading} may be hours and minutes, or minutes and seconds; "
                f"give --time '{heading.with_unit('h:min')}' or '{heading.with_unit('min:s')}'"
            )
        if not unit.startswith("h"):
            return within / 60, True, "as minutes and seconds"
    if np.nanmin(within[:1], initial=math.inf) == 0:
        return within, True, "as hours, minutes and seconds"
    return across_midnight(within), False, "as the time of day"


def across_midnight(seconds: Array) -> Array:
    result, known = seconds.copy(), ~np.isnan(seconds)
    result[known] += DAY * np.cumsum(np.diff(seconds[known], prepend=0.0) < -DAY / 2)
    return result


def _with_fractions(cells: Sequence[str], heading: Heading) -> Sequence[str]:
    """Turn the milliseconds in 09:15:03:250 or 15:03:250 into a decimal fraction."""
    if not any(map(_MILLISECONDS.search, spread(cells))):
        return cells
    found = list(filter(None, map(_MILLISECONDS.search, cells)))
    widths = {len(match[2]) for match in found}
    # Some programs write 5 ms as :5, which shows only beside a :250.
    if max(widths) < 3 or (max(widths) > 3 and len(widths) > 1):
        raise InputError(
            f"'{found[0][0]}' in {heading} may end in hundredths or thousandths of a second, or "
            "begin with days; write a point before a fraction, or name another column with --time"
        )
    return [_MILLISECONDS.sub(lambda one: f"{one[1]}.{one[2]:0>3}", cell) for cell in cells]


def _iso(cells: Sequence[str]) -> Array | None:
    """Read plain ISO timestamps all at once, if every cell is one."""
    if not re.fullmatch(r"\d{4}-\d\d-\d\d[T ][\d:.]+", cells[0]) or min(map(len, cells)) < 16:
        return None
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # NumPy warns of a time zone
        try:
            stamps = np.array(cells, dtype="datetime64[us]")
        except (ValueError, Warning):
            return None
    return np.asarray((stamps - np.datetime64(0, "us")) / np.timedelta64(1, "s"))


def _time_of_day(text: str) -> float:
    if not (match := _CLOCK.fullmatch(text)):
        return math.nan
    hour, minute, second, half, sign, zone_hour, zone_minute = match.groups("0")
    hours = float(hour) if half == "0" else float(hour) % 12 + 12 * (half.lower() == "pm")
    zone = (3600 * int(zone_hour) + 60 * int(zone_minute)) * (-1 if sign == "-" else 1)
    minutes, seconds = (float(part.replace(",", ".")) for part in (minute, second))
    return 3600 * hours + 60 * minutes + seconds - zone


def _days(days: Sequence[str], heading: Heading, order: str | None) -> tuple[Array, str]:
    """Return each date's midnight. Day or month first is asked only if it changes an interval."""
    distinct = list(dict.fromkeys(days))
    ways = {
        way: np.array([_midnight(day, way == "day-first") for day in distinct])
        for way in ([order] if order else ["day-first", "month-first"])
    }
    fewest = min(np.isnan(way).sum() for way in ways.values())
    ways = {name: way for name, way in ways.items() if np.isnan(way).sum() == fewest}
    name, midnights = next(iter(ways.items()))
    known = np.flatnonzero(~np.isnan(midnights))
    if not all(np.array_equal(np.diff(w[known]), np.diff(midnights[known])) for w in ways.values()):
        raise InputError(
            f"the dates in {heading}, such as '{distinct[known[-1]]}', may have the day or the "
            "month first; settle it with --dates day-first or --dates month-first"
        )
    if order and (wrong := [d for d in distinct if _only_other(d, order == "day-first")]):
        raise InputError(f"'{wrong[0]}' in {heading} is not a {order} date; correct --dates")
    by_text = dict(zip(distinct, midnights.tolist(), strict=True))
    reading = f"as {name} timestamps" if len(ways) == 1 else "as timestamps"
    return np.array([by_text[day] for day in days]), reading


def _only_other(text: str, day_first: bool) -> bool:
    return math.isnan(_midnight(text, day_first)) and not math.isnan(_midnight(text, not day_first))


def _midnight(text: str, day_first: bool) -> float:
    from dateutil import parser

    in_digits = re.fullmatch(r"(\d\d?)([-/.])\s?(\d\d?)\2\s?\d{2,4}", text)
    if len(re.findall(r"\d+|[^\W\d]+", text)) < 3:
        return math.nan
    try:
        date = parser.parse(text, dayfirst=day_first and bool(in_digits), ignoretz=True)
    except (ValueError, OverflowError):
        return math.nan
    if in_digits and date.day != int(in_digits[1 if day_first else 3]):
        return math.nan  # dateutil swaps the two without a word
    return (date - _EPOCH).total_seconds()
