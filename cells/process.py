"""What the libraries must not disturb in the user's process: its signals, and its other threads."""

import ctypes
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# PETSc, Gmsh, MPI's collective calls and Matplotlib all take one thread at a time.
TURN = threading.RLock()

_LIBC = ctypes.CDLL(None)
_Action = ctypes.c_char * 512  # larger than any system's struct sigaction
_SIGNALS = [int(one) for one in signal.Signals if one not in (signal.SIGKILL, signal.SIGSTOP)]


@contextmanager
def handlers_kept() -> Iterator[None]:
    """Undo what a library does to the signal handlers as it starts.

    Python's `signal` knows neither the handlers that C has set, nor any thread but the first.
    """
    actions = {number: _Action() for number in _SIGNALS}
    known = [n for n, action in actions.items() if _LIBC.sigaction(n, None, action) == 0]
    with sigterm_deferred():  # any thread that the library starts then never takes it
        try:
            yield
        finally:
            for number in known:
                _LIBC.sigaction(number, actions[number], None)


@contextmanager
def sigterm_deferred() -> Iterator[Callable[[], None]]:
    """Hold SIGTERM back for a block, and yield a function that lets in one that is waiting.

    While METIS orders a matrix, it takes SIGTERM for an error of its own, and MUMPS then crashes.
    """
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [])

    def let_in() -> None:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])

    try:
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])
        yield let_in
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
