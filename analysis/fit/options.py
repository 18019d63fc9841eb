"""What a user says about the sensors' errors, and about which readings to use."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from heatcell.cells import units
from heatcell.cells.errors import InputError, suggest

type Modes = str | Mapping[str, str]  # for all sensors, or by sensor with "" for the rest

MODES = "auto", "hold", "share", "free"


@dataclass(frozen=True)
class Span:
    """A stretch of time on the clock of one run, or of all."""

    first: float
    last: float
    run: str | None = None

    def __str__(self) -> str:
        if self.first == self.last:
            return f"at {self.first:.8g} s"
        ends = ("from", self.first), ("up to", self.last)
        return " ".join(f"{word} {time:.8g} s" for word, time in ends if math.isfinite(time))

    def applies_to(self, run: str) -> bool:
        return self.run in (None, run)


@dataclass(frozen=True)
class Options:
    """The freedom of each sensor's errors, as one of `MODES`, and the stretches to use."""

    offsets: Mapping[str, str]
    drifts: Mapping[str, str]
    gains: Mapping[str, str]
    windows: Sequence[Span] = ()  # for the model; a run without one is used whole
    excluded: Sequence[Span] = ()  # from the model and the formula


def modes_by_sensor(option: str, given: Modes, sensors: Collection[str]) -> dict[str, str]:
    """Return every sensor's mode."""
    modes = {"": given} if isinstance(given, str) else dict(given)
    for name, mode in modes.items():
        if name and name not in sensors:
            raise InputError(
                f"{option} {name}: the case has no such sensor; {suggest(name, sensors)}"
            )
        if mode not in MODES:
            raise InputError(f"{option} cannot be '{mode}'; choose from {', '.join(MODES)}")
    return {name: modes.get(name, modes.get("", "auto")) for name in sensors}


def span(option: str, text: str, runs: Collection[str]) -> Span:
    """Read `FROM:TO` or `RUN=FROM:TO`. An end may be left open, and one time stands for itself."""
    run, _, times = text.rpartition("=")
    if run and run not in runs:
        raise InputError(f"{option} {text}: the case has no run '{run}'; {suggest(run, runs)}")
    ends = [part.strip() for part in times.split(":")]
    if len(ends) > 2 or not any(ends) or (len(ends) == 1 and option == "--window"):
        raise InputError(f"{option} '{text}' is not FROM:TO; write it like '60 s:300 s' or '10 h:'")
    try:
        first = units.TIME_SHIFT.parse(ends[0]) if ends[0] else -math.inf
        last = units.TIME_SHIFT.parse(ends[-1]) if ends[-1] else math.inf
    except InputError as error:
        raise InputError(f"{option}: {error}") from None
    if first > last:
        raise InputError(f"{option} '{text}' ends before it begins; put the earlier time first")
    return Span(first, last, run or None)


def line_span(text: str) -> tuple[int, int] | None:
    """Read `line 7` or `lines 10:20`. Return None for anything that does not speak of lines."""
    if not text.strip().startswith("line") or "=" in text:
        return None
    match = re.fullmatch(r"lines?\s*(\d{1,9})(?:\s*[:-]\s*(\d{1,9}))?", text.strip())
    if not match or not 1 <= int(match[1]) <= int(match[2] or match[1]):
        raise InputError(f"--exclude '{text}' names no lines; write 'line 7' or 'lines 10:20'")
    return int(match[1]), int(match[2] or match[1])
