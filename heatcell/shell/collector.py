"""Sparing a command the time that Python's garbage collector spends on the libraries' objects."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager

_AT_START = 600_000  # objects: the libraries, a small budget and its report make fewer


@contextmanager
def put_off() -> Iterator[None]:
    """Let the first collection wait until the libraries are loaded, and do without the last."""
    usual = gc.get_threshold()

    def as_usual(*_: object) -> None:
        gc.set_threshold(*usual)

    atexit.register(gc.freeze)
    gc.set_threshold(_AT_START)
    gc.callbacks.append(as_usual)
    try:
        yield
    finally:
        gc.callbacks.remove(as_usual)
        gc.freeze()  # this pair counts all objects as old, or the collection would come now
        gc.unfreeze()
        as_usual()
