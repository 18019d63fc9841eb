"""Powers and boundary values as a case file gives them: constant, ramp, sine or table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import PlainSerializer, PlainValidator

from heatcell.cells import units
from heatcell.cells.errors import InputError, suggest
from heatcell.cells.problem.signals import Signal
from heatcell.cells.units import Dimension

type _Choices = tuple[Dimension, ...]


@dataclass(frozen=True)
class History:
    """A value that may vary in time. A ramp's times are 0 and 1 until its duration is known."""

    form: Literal["constant", "ramp", "sine", "table"]
    dimension: Dimension
    signal: Signal

    def over(self, duration: float) -> Signal:
        """Return the signal of a stage or run that lasts this long."""
        return replace(self.signal, times=(0.0, duration)) if self.form == "ramp" else self.signal

    def scaled(self, factor: float, dimension: Dimension) -> "History":
        return History(self.form, dimension, self.signal.scaled(factor))


def _parse(choices: _Choices, value: Any) -> History:
    if not isinstance(value, Mapping):
        number, dimension = units.parse_any(value, choices)
        return History("constant", dimension, Signal.constant(number))
    readers = {"ramp": _ramp, "sine": _sine, "table": _table}
    if len(value) != 1:
        raise InputError("a varying value has exactly one key: ramp, sine or table")
    ((form, content),) = value.items()
    if form not in readers:
        raise InputError(f"unknown key '{form}'; {suggest(str(form), readers)}")
    return readers[form](content, choices)


def _is_pair(value: Any) -> bool:
    return isinstance(value, list | tuple) and len(value) == 2


def _alike(texts: Sequence[Any], choices: _Choices) -> tuple[tuple[float, ...], Dimension]:
    """Parse quantities that must all have the dimension of the first."""
    dimension = units.parse_any(texts[0], choices)[1]
    return tuple(map(dimension.parse, texts)), dimension


def _ramp(ends: Any, choices: _Choices) -> History:
    if not _is_pair(ends):
        raise InputError("write a ramp as { ramp = [first value, last value] }")
    values, dimension = _alike(ends, choices)
    return History("ramp", dimension, Signal((0.0, 1.0), values))


def _table(rows: Any, choices: _Choices) -> History:
    if not isinstance(rows, list | tuple) or not rows or not all(map(_is_pair, rows)):
        raise InputError("write a table as { table = [[time, value], [time, value], ...] }")
    times = tuple(units.INSTANT.parse(row[0]) for row in rows)
    if times[0] != 0:
        raise InputError(f"the table starts at {times[0]:g} s; add a row for 0 s")
    for earlier, later in pairwise(times):
        if later <= earlier:
            raise InputError(
                f"the table has {later:g} s after {earlier:g} s; make the times increase, "
                "and start a new stage for a jump"
            )
    values, dimension = _alike([row[1] for row in rows], choices)
    return History("table", dimension, Signal(times, values))


def _sine(wave: Any, choices: _Choices) -> History:
    keys = ("mean", "amplitude", "period", "phase")
    for key in wave if isinstance(wave, Mapping) else ():
        if key not in keys:
            raise InputError(f"unknown key '{key}' in the sine; {suggest(str(key), keys)}")
    if not isinstance(wave, Mapping) or not all(key in wave for key in keys[:3]):
        raise InputError("write a sine as { sine = { mean = ..., amplitude = ..., period = ... } }")
    mean, dimension = units.parse_any(wave["mean"], choices)
    swing = units.TEMPERATURE_DIFFERENCE if dimension.absolute else dimension
    amplitude = swing.parse(wave["amplitude"])
    if mean - amplitude < dimension.lowest:
        raise InputError(
            f"the sine's amplitude exceeds its mean, and a {dimension.name} cannot be negative; "
            "raise the mean"
        )
    period = units.DURATION.parse(wave["period"])
    phase = units.ANGLE.parse(wave.get("phase", "0 rad"))
    return History("sine", dimension, Signal((0.0,), (mean,), amplitude, period, phase))


def _write(history: History) -> Any:
    signal, text = history.signal, history.dimension.format
    values = list(map(text, signal.values))
    match history.form:
        case "constant":
            return values[0]
        case "ramp":
            return {"ramp": values}
        case "table":
            times = map(units.INSTANT.format, signal.times)
            return {"table": [list(row) for row in zip(times, values, strict=True)]}
        case "sine":
            period, phase = units.DURATION.format(signal.period), units.ANGLE.format(signal.phase)
            wave = {"amplitude": text(signal.amplitude), "period": period, "phase": phase}
            return {"sine": {"mean": values[0], **wave}}


def _history(*choices: Dimension) -> tuple[PlainValidator, PlainSerializer]:
    return PlainValidator(partial(_parse, choices)), PlainSerializer(_write)


TemperatureHistory = Annotated[History, *_history(units.TEMPERATURE)]
SetpointHistory = Annotated[History, *_history(units.SETPOINT, units.FLUX)]
FluxHistory = Annotated[History, *_history(units.FLUX)]
PowerHistory = Annotated[
    History,
    *_history(units.POWER, units.POWER_PER_LENGTH, units.POWER_PER_AREA, units.POWER_DENSITY),
]
