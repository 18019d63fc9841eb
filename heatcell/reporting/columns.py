"""A table for a narrow screen: it wraps its words, and overflows rather than break a number."""

import re
from collections.abc import Sequence

from rich.cells import cell_len
from rich.console import Console, ConsoleOptions, RenderResult
from rich.table import Column, Table

_NUMBER = re.compile(r"(?<![\w.])\d")  # not the digit in a name or a path
_FOLDED = 12  # characters, to which a long name may be folded
_BETWEEN, _EDGES = 3, 2  # characters between two columns, and around them all


class Narrowing(Table):
    """A table that chooses its columns' widths itself, if they do not all fit."""

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        frame = _BETWEEN * (len(self.columns) - 1) + _EDGES
        steps = list(zip(*map(_widths, self.columns), strict=True))
        if steps and sum(steps[0]) + frame > options.max_width:
            widths = _narrowed(steps, options.max_width - frame)
            for column, width in zip(self.columns, widths, strict=True):
                column.width, column.no_wrap = width, False
            options = options.update_width(sum(widths) + frame + 2 * len(widths))
        return super().__rich_console__(console, options)


def _widths(column: Column) -> tuple[int, int, int, int]:
    """Return a column's width: whole, wrapped, with its names folded, and at the very least."""

    def widest(texts: Sequence[str]) -> int:
        return max([1, *map(cell_len, texts)])

    cells = [line for cell in column.cells for line in str(cell).splitlines()]
    lines = [*str(column.header).splitlines(), *cells]
    words = [word for line in lines for word in line.split()]
    numbers = widest([word for word in words if _NUMBER.search(word)])
    with_units = widest([one for one in cells if len(one) <= _FOLDED and _NUMBER.search(one)])
    folded = min(widest(words), max(_FOLDED, numbers))
    return widest(lines), max(widest(words), with_units), max(folded, with_units), folded


def _narrowed(steps: Sequence[Sequence[int]], room: int) -> list[int]:
    """Take from the widest column that can spare it, by one step after another, until all fit."""
    widths = list(steps[0])
    for floors in steps[1:]:
        while sum(widths) > room and (loose := [i for i, w in enumerate(widths) if w > floors[i]]):
            widths[max(loose, key=widths.__getitem__)] -= 1
    return widths
