"""Ending a command on Ctrl-C or on a scheduler's SIGTERM, with one line and the usual status."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import FrameType

from heatcell.cells.errors import Terminated, describe, exit_status

_GRACE = 2.0  # s for tidying up after SIGTERM; less than a failed rank waits for the others
_RELAY = signal.SIGALRM  # by which the thread that takes SIGTERM interrupts the first

_received: list[KeyboardInterrupt] = []


def is_stopping() -> bool:
    return bool(_received)


def cause(error: BaseException) -> BaseException:
    """Return the signal behind an error, if there is one: a library may have disguised it."""
    return _received[0] if _received else error


@contextmanager
def on_signals() -> Iterator[None]:
    """Raise an exception in the block on either signal, and then exit with a message.

    SIGTERM is blocked in every thread, and one waits for it. So METIS's handler never sees it.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    ended = threading.Event()
    watcher = threading.Thread(target=_watch, args=(ended,), daemon=True)
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])
    wanted = (n for n in (signal.SIGINT, _RELAY) if signal.getsignal(n) is not signal.SIG_IGN)
    handlers = {number: signal.signal(number, _raise) for number in wanted}
    watcher.start()
    try:
        yield
    except BaseException:
        if not _received or os.environ.get("HEATCELL_DEBUG"):
            raise
        _say(_received[0])
        raise SystemExit(exit_status(_received[0])) from None
    finally:
        ended.set()
        with suppress(ProcessLookupError):  # it has had its signal, and has gone
            signal.pthread_kill(watcher.ident or 0, signal.SIGTERM)
        watcher.join()
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if not _received:  # or else a launcher's second SIGTERM would cut the exit short
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        _received.clear()


def _raise(number: int, _: FrameType | None) -> None:
    _received.append(KeyboardInterrupt() if number == signal.SIGINT else Terminated())
    raise _received[-1]


def _watch(ended: threading.Event) -> None:
    signal.sigwait([signal.SIGTERM])
    if ended.is_set():
        return
    signal.pthread_kill(threading.main_thread().ident or 0, _RELAY)
    if not ended.wait(_GRACE):  # it is inside a library, perhaps waiting for a rank that has gone
        _say(Terminated())
        os._exit(exit_status(Terminated()))


def _say(error: BaseException) -> None:
    with suppress(OSError):
        print(f"heatcell: {describe(error)}", file=sys.stderr, flush=True)
