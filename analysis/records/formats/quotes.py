"""Line breaks inside quoted cells, told apart from stray quotes."""

import re
from collections.abc import Sequence
from itertools import pairwise

from heatcell.analysis.records.formats.syntax import is_value, split, spread, usual_shape

_MOST_LINES = 200  # of one row; a row of headings may have a break in each


def joined(lines: Sequence[str], separator: str) -> tuple[Sequence[str], Sequence[int]]:
    """Return the lines with each row on one, and the line of the file at which each begins."""
    opening = [index for index, line in enumerate(lines) if line.count('"') % 2]
    if len(opening) < 2:
        return lines, range(1, len(lines) + 1)
    shape = usual_shape(split(spread(lines), separator))
    texts: list[str] = []
    starts: list[int] = []
    done = 0
    for first, last in pairwise(opening):
        if first < done or last - first > _MOST_LINES:
            continue
        row = "\n".join(lines[first : last + 1])
        if _is_one_row(row, separator, *shape):
            texts += [*lines[done:first], re.sub(r" *\n *", " ", row)]
            starts += range(done + 1, first + 2)
            done = last + 1
    return [*texts, *lines[done:]], [*starts, *range(done + 1, len(lines) + 1)]


def _is_one_row(text: str, separator: str, values: Sequence[int], width: int) -> bool:
    """Return whether every line break lies in a well-quoted cell that holds no reading."""
    gap = r"[ \t]+" if separator == " " else re.escape(separator)
    field = re.compile(rf'(?: *"((?:[^"]|"")*+)" *?|(?:(?!{gap})[^"\n])*+)(?:{gap}|\Z)')
    text, place, column = text.strip(" "), 0, 0
    while place < len(text):
        if not (match := field.match(text, place)):
            return False
        head, *others = (match[1] or "").split("\n")
        if others:
            rest = ("",) * column + split([head], separator)[0]
            later = [index for index in values if index > column]
            if later and all(index < len(rest) and is_value(rest[index]) for index in later):
                return False
            if any(_is_reading(row, values, width) for row in split(others, separator)):
                return False
        place, column = match.end(), column + 1
    return True


def _is_reading(row: Sequence[str], values: Sequence[int], width: int) -> bool:
    found = [index < len(row) and is_value(row[index]) for index in values]
    return 2 * sum(found) > len(found) or (found[0] and len(row) == width)
