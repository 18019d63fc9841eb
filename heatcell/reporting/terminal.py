"""The terminal: tables, messages, and progress."""

import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from heatcell.reporting import wording
from heatcell.reporting.columns import Narrowing

_QUIET = 3.0  # s before a log file gets progress lines


def title(on: Console, text: str) -> None:
    if text:
        on.print(wording.printable(text), style="bold")


def complain(message: str) -> None:
    lines = (
        message.split("\n") if "Traceback (most" in message or 'File "' in message else [message]
    )
    note("heatcell: " + "\n".join(map(wording.printable, lines)))


def note(line: str) -> None:
    """Print a line on standard error. If nobody can read it there, the work goes on."""
    try:
        print(line, file=sys.stderr, flush=True)
    except OSError:
        abandon(sys.stderr)


def abandon(stream: TextIO) -> None:
    """Send the rest of a stream that has failed to nowhere, or Python would try again at exit."""
    with suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Yield a reporter: a spinner on a terminal, elsewhere plain lines once work is long."""
    from heatcell.geometry.mesh import child  # it loads NumPy

    screen, start = console(stderr=True), time.monotonic()
    if screen.is_terminal:
        with screen.status("starting") as status:

            def show(message: str) -> None:
                status.update(Text(message))

            with child.reported_to(show):
                yield show
        return

    def log(message: str) -> None:
        if (elapsed := time.monotonic() - start) > _QUIET or "3-D" in message:
            note(f"[{elapsed:4.0f} s] {message}")

    with child.reported_to(log):
        yield log


class _Console(Console):
    def print(self, *objects: Any, **options: Any) -> None:
        options.setdefault("crop", False)  # a cropped number is another number
        super().print(*objects, **options)

    def on_broken_pipe(self) -> None:
        raise BrokenPipeError  # Rich would exit at once, before any warning is given


def console(stderr: bool = False) -> Console:
    # Without markup, a user's "[sic]" stays text.
    return _Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def table(
    heads: Sequence[str], rows: Iterable[Sequence[str | Text]], numbers: Iterable[int] | None = None
) -> Table:
    """Return a table. The columns of `numbers`, by default all but the first, align right."""
    result = Narrowing(box=box.SIMPLE_HEAD, pad_edge=False)
    right = set(range(1, len(heads)) if numbers is None else numbers)
    for column, head in enumerate(heads):
        justify = "right" if column in right else "left"
        result.add_column(Text(head), justify=justify, overflow="fold", no_wrap=column == 0)  # type: ignore[arg-type]
    for row in rows:
        result.add_row(*(Text(cell) if isinstance(cell, str) else cell for cell in row))
    return result
