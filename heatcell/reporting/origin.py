"""Where a result came from: the call that made it, the software, and any file it was read from."""

import inspect
import os
import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import wraps
from typing import Any

import numpy as np

from heatcell.reporting import wording

CASE_FILE = "case.toml"  # what a call names the case, which its result holds whole

# What changes only how a result is found or delivered, or is already applied to its case.
_IDLE_KEYWORDS = "comm", "progress", "keep", "jobs", "ranks_per_point"
_IDLE_OPTIONS = "--set", "--out", "--jobs", "--ranks-per-point"


@dataclass(frozen=True)
class Provenance:
    """The part of an origin that a result's JSON holds."""

    call: str
    versions: Mapping[str, str]


@dataclass(frozen=True)
class Origin:
    """It is no field of a result, so a changed copy of a result does not claim it."""

    call: str = ""  # the command or Python call that gives the result from `CASE_FILE`
    typed: str = ""  # the command as it was typed
    versions: Mapping[str, str] | None = None  # None for those that run now
    stored: Mapping[str, Any] | None = None  # the JSON that it was read from
    lacks: tuple[str, ...] = ()  # what that JSON does not hold, in words


def of(result: object) -> Origin:
    return getattr(result, "_origin", Origin())


def attach[R](result: R, origin: Origin) -> R:
    object.__setattr__(result, "_origin", origin)
    return result


def recorded[**P, R](function: Callable[P, R]) -> Callable[P, R]:
    """Make a public function, whose first argument is a case, note its call in its result."""
    signature = inspect.signature(function)

    @wraps(function)
    def noting(*arguments: P.args, **keywords: P.kwargs) -> R:
        result = function(*arguments, **keywords)
        given = list(signature.bind(*arguments, **keywords).arguments.items())[1:]
        parts = [
            f"{name}={text}"
            for name, value in given
            if name not in _IDLE_KEYWORDS
            and (text := _literal(value)) != _literal(signature.parameters[name].default)
        ]
        call = f"heatcell.{function.__name__}({', '.join([repr(CASE_FILE), *parts])})"
        return attach(result, Origin(call))

    return noting


def _literal(value: object) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_literal(k)}: {_literal(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple):
        items = ", ".join(map(_literal, value))
        return f"[{items}]" if isinstance(value, list) else f"({items}{',' * (len(value) == 1)})"
    if isinstance(value, os.PathLike):
        return repr(os.fspath(value))
    if hasattr(value, "magnitude") and hasattr(value, "units"):  # a pint quantity
        sizes = np.asarray(value.magnitude).tolist()
        unit = f"{value.units:D}"
        is_list = isinstance(sizes, list)
        return repr([f"{one} {unit}" for one in sizes] if is_list else f"{sizes} {unit}")
    if callable(value):  # its repr has an address, which differs from run to run
        return str(getattr(value, "__name__", type(value).__name__))
    return repr(value)


def typed_as[R](result: R, words: Sequence[str], source: str | None = None) -> R:
    """Return a result with the command line that made it. `source` is the word for its case."""
    kept: list[str] = []
    rest = iter(words[1:])
    for word in rest:
        if word in _IDLE_OPTIONS:
            next(rest, None)
        elif word == source:
            kept, source = [*kept, CASE_FILE], None
        elif word != "--json" and word.partition("=")[0] not in _IDLE_OPTIONS:
            kept.append(word)
    call, typed = (
        wording.printable(shlex.join(["heatcell", *one])) for one in ([*words[:1], *kept], words)
    )
    return attach(result, replace(of(result), call=call, typed=typed))
