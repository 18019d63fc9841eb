"""The standard streams, which may be closed, full, or those of a rank that is to keep quiet."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from heatcell.reporting import terminal

_UNREAD = 141  # a shell's status for a program whose reader has gone
_OF_WRITING = errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EBADF


def prepare(is_quiet: bool) -> None:
    """Make both streams take any text."""
    for name in ("stdout", "stderr"):
        if is_quiet or getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
        getattr(sys, name).reconfigure(errors="replace")


@contextmanager
def printing() -> Iterator[None]:
    """Exit if standard output fails: in silence if its reader, such as `head`, has had enough."""
    try:
        try:
            yield
        finally:
            sys.stdout.flush()
    except BrokenPipeError:
        terminal.abandon(sys.stdout)
        raise SystemExit(_UNREAD) from None
    except OSError as error:
        if error.errno not in _OF_WRITING:
            raise
        terminal.abandon(sys.stdout)
        terminal.complain(f"cannot write to standard output: {error.strerror}")
        raise SystemExit(1) from None
