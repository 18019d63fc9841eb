"""What a study varies: PATH[,PATH]=LOW:HIGH[:COUNT][:log], or a list of values."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from heatcell.cells import units
from heatcell.cells.case.controls import is_control
from heatcell.cells.case.parameters import Parameter, parameter
from heatcell.cells.case.paths import parse_assignment, unquoted, value_at
from heatcell.cells.errors import InputError
from heatcell.cells.tables import refuse_repeats

type Value = float | str | bool
type Values = str | Sequence[Any]
type CaseTable = Mapping[str, Any]

MOST_POINTS = 20_000
POWERS = units.POWER, units.POWER_PER_LENGTH, units.POWER_PER_AREA, units.POWER_DENSITY


@dataclass(frozen=True)
class Axis:
    """Paths that take the same values.

    Attributes:
        paths: The paths.
        unit: The SI unit of the values, or None if they are not numbers.
        values: The values, in `unit`. A range without a count has its two ends as values.
        logarithmic: Whether the values go in equal ratios, and not in equal steps.
    """

    paths: tuple[str, ...]
    unit: str | None
    values: tuple[Value, ...]
    logarithmic: bool = False

    @property
    def name(self) -> str:
        return ",".join(self.paths)

    def at(self, fraction: float) -> float:
        """Return the value that lies a fraction of the way through a range."""
        low, high = float(self.values[0]), float(self.values[-1])
        if fraction in (0, 1):
            return high if fraction else low
        value = (
            low * (high / low) ** fraction if self.logarithmic else low + (high - low) * fraction
        )
        return float(f"{value:.12g}")


def grid(table: CaseTable, vary: Mapping[str, Values]) -> tuple[Axis, ...]:
    """Return the axes of a sweep."""
    if not vary:
        raise InputError("nothing varies; add --vary, such as cell.length=20mm:200mm:10")
    axes = tuple(_axis(table, "--vary", *item, counted=True) for item in vary.items())
    refuse_repeats((path for axis in axes for path in axis.paths), "--vary")
    _refuse_size(math.prod(len(axis.values) for axis in axes))
    return axes


def ranges(table: CaseTable, option: str, vary: Mapping[str, Values]) -> tuple[Axis, ...]:
    """Return ranges, each from LOW:HIGH or a pair. A wide one is searched in its logarithm."""
    axes = tuple(_axis(table, option, *item, counted=False) for item in vary.items())
    refuse_repeats((path for axis in axes for path in axis.paths), option)
    return axes


def assignments(option: str, texts: Sequence[str] | None) -> dict[str, str]:
    """Split the uses of an option at their equals signs."""
    pairs = [tuple(part.strip() for part in text.split("=", 1)) for text in texts or ()]
    for text, pair in zip(texts or (), pairs, strict=True):
        if len(pair) != 2 or not all(pair):
            raise InputError(f"{option} '{text}' needs a name, then '=', then a value; see --help")
    refuse_repeats((pair[0] for pair in pairs), option)
    return {pair[0]: pair[1] for pair in pairs}


def _axis(table: CaseTable, option: str, key: str, values: Values, counted: bool) -> Axis:
    try:
        paths = tuple(unquoted(path.strip()) for path in key.split(","))
        if counted and (not isinstance(values, str) or ":" not in values):
            return _listed(table, paths, values.split(",") if isinstance(values, str) else values)
        parts = [one.strip() for one in values.split(":")] if isinstance(values, str) else [*values]
        return _range(table, paths, parts, counted)
    except InputError as error:
        raise InputError(f"{option} {key}: {str(error).removeprefix(f'{key}: ')}") from None


def _listed(table: CaseTable, paths: tuple[str, ...], texts: Sequence[Any]) -> Axis:
    _refuse_size(len(texts))
    if not len(texts) or any(not str(text).strip() for text in texts):
        raise InputError("a value is missing; write LOW:HIGH:COUNT, or values between commas")
    stated = value_at(table, paths[0])
    if isinstance(stated, bool) or (isinstance(stated, str) and not _is_number(stated)):
        words = (
            parse_assignment(f"_={text}")[1] if isinstance(text, str) else text for text in texts
        )
        axis = Axis(paths, None, tuple(words))
        if not all(isinstance(value, str | bool) for value in axis.values):
            raise InputError("list single values, such as names of materials")
    else:
        number = _number(table, paths, texts[0])
        axis = Axis(paths, number.unit, tuple(map(number.parse, texts)))
    if len(set(axis.values)) < len(axis.values):
        raise InputError("a value is listed twice; remove one")
    return axis


def _range(table: CaseTable, paths: tuple[str, ...], parts: list[Any], counted: bool) -> Axis:
    spacing = parts.pop() if parts and str(parts[-1]) in ("log", "lin") else None
    if len(parts) != 2 + counted:
        form = "LOW:HIGH:COUNT, with :log after it for equal ratios" if counted else "LOW:HIGH"
        raise InputError(f"write {form}, each end with its unit")
    number = _number(table, paths, parts[0])
    low, high = map(number.parse, parts[:2])
    if low == high or (low > high and not counted):
        raise InputError(f"'{parts[0]}' is not below '{parts[1]}'; put the lower end first")
    if spacing == "log" and min(low, high) <= 0:
        raise InputError("a logarithmic range needs both ends above zero; raise the lower one")
    wide = not counted and spacing is None and 0 < 3 * low < high
    axis = Axis(paths, number.unit, (low, high), spacing == "log" or wide)
    if not counted:
        return axis
    if not (parts[2].isascii() and parts[2].isdigit()) or float(parts[2]) < 2:
        raise InputError(f"the count cannot be '{parts[2]}'; give a whole number from 2")
    _refuse_size(float(parts[2]))
    return replace(axis, values=tuple(map(axis.at, np.linspace(0, 1, int(parts[2])).tolist())))


def _number(table: CaseTable, paths: Sequence[str], example: Any) -> Parameter:
    """Return the first path's number; a power takes the form that the example has.

    A controlled power becomes a stated one.
    """
    first, *others = (
        Parameter(path, 0.0, "W") if is_control(value_at(table, path)) else parameter(table, path)
        for path in paths
    )
    powers = [power.unit for power in POWERS]
    if all(".power." in one.path and one.unit in powers for one in (first, *others)):
        return replace(first, unit=units.parse_any(example, POWERS)[1].unit)
    for other in others:
        if other.unit != first.unit:
            raise InputError(
                f"{first.path} and {other.path} have different units, so they cannot share a "
                "value; use --tie"
            )
    return first


def _is_number(text: str) -> bool:
    try:
        return math.isfinite(float(text.partition(" ")[0]))
    except ValueError:
        return False


def _refuse_size(points: float) -> None:
    if points > MOST_POINTS:
        raise InputError(
            f"the grid has {points:,.0f} points, over the limit of {MOST_POINTS:,}; "
            "give --vary lower counts"
        )
