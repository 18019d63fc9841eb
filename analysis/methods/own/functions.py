"""A user's function: loading it, telling when it has changed, and sending it to other processes.

A case's table holds only a function's digest. The function itself is kept here, and is put here
only by a caller who passes it. So no file can make heatcell run Python.
"""

import dis
import hashlib
import importlib.util
import io
import marshal
import os
import pickle
import sys
import sysconfig
import traceback
import types
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from heatcell.cells.errors import USERS_TRACEBACK, InputError, suggest

type Function = Callable[[Any], Any]

_GIVEN: dict[str, Function] = {}


@dataclass(frozen=True)
class GivenFunction:
    """A function and its digest. Unpickled in a worker, it is known there too."""

    digest: str
    function: Function

    def __reduce__(self) -> tuple[Any, ...]:
        try:
            return _arrived, (self.digest, _packed(self.function))
        except Exception as error:
            raise InputError(
                f"the method cannot be sent to other processes ({error}); run it with one job"
            ) from None


def keep(function: Function) -> str:
    """Make a function known, and return its digest."""
    _GIVEN[digest := digest_of(function)] = function
    return digest


def given(digest: object) -> GivenFunction | None:
    return (
        GivenFunction(digest, _GIVEN[digest])
        if isinstance(digest, str) and digest in _GIVEN
        else None
    )


def from_file(text: str) -> Function:
    """Return the function that `file.py:name` names. The file may import its neighbours."""
    file, colon, name = text.rpartition(":")
    if not (file and colon and name.isidentifier()):
        raise InputError(
            f"--method '{text}' is not FILE.py:FUNCTION; write it like my_file.py:slope"
        )
    path = Path(file).expanduser().absolute()
    spec = importlib.util.spec_from_file_location("heatcell_own_method", path)
    if not path.is_file() or spec is None:
        raise InputError(f"--method: there is no Python file '{file}'; check the path")
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    sys.modules[spec.name] = module = importlib.util.module_from_spec(spec)
    try:
        with users_code(f"loading {file}"):
            # From the source: cached bytecode would miss an edit within the same second.
            exec(compile(path.read_bytes(), path, "exec"), vars(module))
    finally:
        del sys.modules[spec.name]  # so that its functions are pickled whole
    if not callable(function := getattr(module, name, None)):
        own = [
            key for key, one in vars(module).items() if getattr(one, "__module__", "") == spec.name
        ]
        raise InputError(f"--method: {file} has no function '{name}'; {suggest(name, own)}")
    return function  # type: ignore[no-any-return]


@contextmanager
def users_code(what: str) -> Iterator[None]:
    """Let an exception pass as it is, marked with the part of its traceback that is the user's."""
    try:
        yield
    except (Exception, SystemExit) as error:
        frames = error.__traceback__
        while frames and frames.tb_frame.f_globals.get("__name__", "").startswith(
            ("heatcell.", "contextlib")
        ):
            frames = frames.tb_next
        lines = traceback.format_exception(type(error), error, frames)
        setattr(error, USERS_TRACEBACK, f"{what} failed:\n{''.join(lines).rstrip()}")
        raise


def digest_of(function: Function) -> str:
    """Return a digest of a function's code and of all that it refers to.

    An installed package counts by its name and time. If something cannot be described, the digest
    is new each time, so that nothing is taken for unchanged.
    """
    stream = io.BytesIO()
    try:
        _Describer(stream).dump(function)
    except Exception:
        return uuid.uuid4().hex
    return hashlib.sha256(stream.getvalue()).hexdigest()[:32]


class _Describer(pickle.Pickler):
    """Pickles the user's functions, classes and modules by their content. It is never loaded."""

    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream)
        self._met: set[int] = set()

    def persistent_id(self, item: Any) -> Any:
        """Sort a set of names, whose order differs from one process to the next."""
        is_names = type(item) in (set, frozenset) and all(type(one) is str for one in item)
        return ("set", *sorted(item)) if is_names else None

    def reducer_override(self, item: Any) -> Any:
        if item is str or item is list or item is tuple:  # what the descriptions are made of
            return NotImplemented
        if isinstance(item, types.CodeType):
            return tuple, ((item.co_code, item.co_consts, item.co_names),)
        if isinstance(item, types.ModuleType | types.FunctionType | type):
            module = (
                item if isinstance(item, types.ModuleType) else sys.modules.get(item.__module__)
            )
            # What a package makes as it runs, such as a wrapper, may hold anything.
            if _is_installed(module) and "<locals>" not in getattr(item, "__qualname__", ""):
                return str, (f"{_edition(module)} {item.__name__}",)
            if id(item) in self._met:
                return str, (f"{getattr(module, '__name__', '')} {item.__name__}",)
            self._met.add(id(item))
            return list, (list(_contents(item)),)
        if isinstance(item, property | staticmethod | classmethod):
            return list, ([getattr(item, "fget", None) or getattr(item, "__func__", None)],)
        return (list, ([item.__wrapped__],)) if hasattr(item, "cache_info") else NotImplemented


def _contents(item: types.ModuleType | types.FunctionType | type) -> Iterator[Any]:
    if not isinstance(item, types.FunctionType):
        own = vars(item).items()
        yield from (pair for pair in own if callable(pair[1]) or not pair[0].startswith("__"))
        yield getattr(item, "__bases__", ())
        return
    yield item.__code__, item.__defaults__, item.__kwdefaults__, vars(item)
    yield [cell.cell_contents for cell in item.__closure__ or ()]
    for code in _codes(item.__code__):
        known = item.__globals__
        yield from ((name, known[name]) for name in code.co_names if name in known)
        yield from _imported(code, known)


def _codes(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for inner in code.co_consts:
        yield from _codes(inner) if isinstance(inner, types.CodeType) else ()


def _imported(code: types.CodeType, within: dict[str, Any]) -> Iterator[types.ModuleType]:
    """Yield the modules that a function imports when it is called, which it may not yet be."""
    steps = [one for one in dis.get_instructions(code) if one.opname != "EXTENDED_ARG"]
    for level, names, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME":
            with suppress(ImportError):
                yield __import__(step.argval, within, None, names.argval, level.argval)


def _is_installed(module: types.ModuleType | None) -> bool:
    if module is None or module.__name__ == "__main__":
        return False
    # A folder without an __init__.py has no file.
    file = getattr(module, "__file__", None) or next(iter(vars(module).get("__path__", ())), None)
    is_ours = module.__name__.partition(".")[0] == "heatcell"
    return file is None or is_ours or file.startswith(_libraries())


def _edition(module: types.ModuleType | None) -> str:
    """Return an installed module's name and time, which changes when it is installed again."""
    file = getattr(module, "__file__", None)
    written = os.stat(file).st_mtime_ns if file and os.path.exists(file) else 0
    return f"{getattr(module, '__name__', '')} {written}"


@cache
def _libraries() -> tuple[str, ...]:
    own = (sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib"))
    return (*own, *(path for path in sys.path if path.endswith(("site-packages", "dist-packages"))))


def _packed(function: Function) -> bytes:
    import cloudpickle  # a lambda, or a notebook's function, has no name to be imported by

    class Packer(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, item: Any) -> Any:
            if isinstance(item, types.CodeType):  # with its file's name, for tracebacks
                return marshal.loads, (marshal.dumps(item),)
            return super().reducer_override(item)

    Packer(stream := io.BytesIO()).dump(function)
    return stream.getvalue()


def _arrived(digest: str, content: bytes) -> GivenFunction:
    _GIVEN[digest] = function = pickle.loads(content)
    return GivenFunction(digest, function)
