"""The numbers of a case, by path: what sweeps vary, fits free, and uncertainties attach to."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Annotated, Any

from pydantic import BeforeValidator

from heatcell.cells import units
from heatcell.cells.case.controls import is_control, power_channel
from heatcell.cells.case.paths import path_of, value_at
from heatcell.cells.errors import InputError, suggest
from heatcell.cells.tables import Frozen, refuse_repeats

_ZERO_IF_ABSENT = {
    r".*\.contact_resistance": units.RESISTANCE.unit,
    r"runs\..*\.power\..*\.offset": "K",
    r"runs\..*\.drift": units.DRIFT.unit,
    r"sensors\..*\.time_constant": "s",
}
_DIFFERENCES = "amplitude", "noise", "resolution", "offset"
_TEXTS = (
    *("format", "title", "name", "source", "file", "material", "sample", "layer", "sensor"),
    *("face", "control", "follow", "gap"),
)


@dataclass(frozen=True)
class Parameter:
    """One number of a case."""

    path: str
    value: float  # SI
    unit: str  # SI; empty for a plain number
    is_change: bool = False  # whether it is written with its sign, as a change in [actual] is

    def format(self, value: float) -> str | float:
        """Return another SI value as an override for this path."""
        if self.is_change:
            return f"{float(value):+} {self.unit}".strip()
        if value < 0 and self.path.startswith("actual."):
            raise InputError(
                f"{self.path} cannot be a negative value, which would be read as a change; write "
                "it in [actual] as a change, with its sign"
            )
        return f"{float(value)!r} {self.unit}" if self.unit else float(value)

    def parse(self, text: object, difference: bool = False) -> float:
        """Return the SI value of text in this parameter's unit. A difference of 1 °C is 1 K."""
        try:
            if not self.unit:
                return units.plain_number(text)
            dimension = units.Dimension(
                "this value", self.unit, f"{self.value:g} {self.unit}", -1e30, 1e30
            )
            difference = difference or self.is_change
            on_scale = self.unit == "K" and not difference and not self.path.endswith(_DIFFERENCES)
            return replace(dimension, absolute=on_scale).parse(text)
        except InputError as error:
            raise InputError(f"{self.path}: {error}") from None


def parameter(table: Mapping[str, Any], path: str) -> Parameter:
    """Return the number at a path of a checked case's table (`as_table`), whose units are SI."""
    value = value_at(table, path)
    for pattern, unit in _ZERO_IF_ABSENT.items():
        if value is None and re.fullmatch(pattern, path):
            return Parameter(path, 0.0, unit)
    if value is None:
        known = [one.path for one in numbers(table)]
        near = get_close_matches(path, known, n=1, cutoff=0.9)
        cure = (
            f"did you mean '{near[0]}'?" if near else "give it one first, in the file or by --set"
        )
        raise InputError(f"{path}: the case has no such value; {cure}")
    if is_control(value):
        raise InputError(f"{path} is controlled; name its setpoint or offset, or set a power first")
    number, _, unit = str(value).partition(" ")
    try:
        return Parameter(path, float(number), unit, is_change(path, value))
    except ValueError:
        raise InputError(f"{path} is not a single number; name one, as in cell.offset.1") from None


def is_change(path: str, value: Any) -> bool:
    """Return whether a checked case's value is a change in [actual], and not what is there."""
    return path.startswith("actual.") and isinstance(value, str) and value[:1] in "+-"


def numbers(table: Mapping[str, Any]) -> Iterator[Parameter]:
    """Yield every number of a checked case's table."""

    def within(node: Any, location: tuple[str | int, ...]) -> Iterator[Parameter]:
        if isinstance(node, Mapping | list):
            for key, item in node.items() if isinstance(node, Mapping) else enumerate(node):
                yield from within(item, (*location, key))
        elif not isinstance(node, bool) and location[-1] not in _TEXTS:
            number, _, unit = str(node).partition(" ")
            if re.fullmatch(r"-?\d+(\.\d+)?(e[+-]\d+)?", number):
                yield Parameter(path_of(table, location), float(number), unit)

    yield from within(
        {key: node for key, node in table.items() if key not in ("uncertainty", "actual")}, ()
    )


@dataclass(frozen=True)
class Stated:
    """An entry of [uncertainty]. Paths between commas share one error, as do twin layers."""

    name: str
    parameters: tuple[Parameter, ...]
    uncertainty: float  # standard, SI; of the first path
    is_relative: bool = False  # whether the paths err by one fraction, or else by one amount
    sensors: tuple[str, ...] = ()  # if it is their gain or offset, which no table of a case holds

    @property
    def is_gain(self) -> bool:
        return bool(self.sensors) and not self.parameters[0].unit

    def without(self, paths: Collection[str]) -> "Stated | None":
        """Return the entry for its other paths, under its own name; None if it has no others."""
        rest = tuple(one for one in self.parameters if one.path not in paths)
        if not rest:
            return None
        share = abs(rest[0].value / self.parameters[0].value) if self.is_relative else 1.0
        return replace(self, parameters=rest, uncertainty=self.uncertainty * share)

    def as_entry(self) -> tuple[str, str]:
        """Return the key and the text that state it in [uncertainty]."""
        first, key = self.parameters[0], ",".join(one.path for one in self.parameters)
        if self.is_relative:
            return key, f"{100 * self.uncertainty / abs(first.value):.6g} %"
        return key, f"{self.uncertainty:.6g} {first.unit}".strip()

    def shifted(self, error: float) -> dict[str, str | float]:
        """Return the overrides that add an error to the first path, and its like to the others."""
        first = self.parameters[0].value
        return {
            one.path: one.format(
                one.value + (error * one.value / first if self.is_relative else error)
            )
            for one in self.parameters
        }


def stated_uncertainties(table: Mapping[str, Any]) -> list[Stated]:
    """Return the entries of a checked case's [uncertainty]."""
    try:
        entries = [_stated(table, *item) for item in table.get("uncertainty", {}).items()]
        refuse_repeats((one.path for entry in entries for one in entry.parameters), "it")
    except InputError as error:
        raise InputError(f"uncertainty: {error}") from None
    return entries


def _stated(table: Mapping[str, Any], name: str, text: str) -> Stated:
    paths = [path.strip() for path in name.split(",")]
    channels = [_channel(table, path) for path in paths]
    if any(channels):
        if not all(channels) or len({one[1].unit for one in channels if one}) > 1:
            raise InputError(f"{name}: a gain shares its error only with gains, as do offsets")
        sensors, parameters = zip(*(one for one in channels if one), strict=True)
    else:
        sensors, parameters = (), tuple(parameter(table, path) for path in paths)
    first, is_relative = parameters[0], text.strip().endswith("%")
    if any(one.unit != first.unit for one in parameters) and not is_relative:
        raise InputError(f"the paths of {name} have different units; give a percentage")
    if is_relative and not first.value:
        raise InputError(
            f"{first.path} is zero, so '{text}' of it is too; give a value with its unit"
        )
    try:
        share = units.plain_number(text.strip()[:-1]) / 100 if is_relative else 0.0
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    uncertainty = abs(first.value) * share if is_relative else first.parse(text, difference=True)
    if uncertainty < 0:
        raise InputError(f"{name} has '{text}', which is negative; drop the sign")
    return Stated(name, parameters, uncertainty, is_relative, sensors)


def _channel(table: Mapping[str, Any], path: str) -> tuple[str, Parameter] | None:
    """Return the reading whose gain or offset a path names, if it does.

    The path of a controlled power stands for the gain of the meter that reads it.
    """
    owner, _, key = path.rpartition(".")
    if path.startswith("sensors.") and key in ("gain", "offset"):
        sensor, sensors = owner.removeprefix("sensors."), table["sensors"]
        if sensor not in sensors:
            raise InputError(f"{path}: sensors has no '{sensor}'; {suggest(sensor, sensors)}")
        unit = units.FLUX.unit if "flux" in sensors[sensor] else "K"
        return sensor, Parameter(path, 1.0, "") if key == "gain" else Parameter(path, 0.0, unit)
    if ".power." in path and is_control(value_at(table, path)):
        return power_channel(path.partition(".power.")[2]), Parameter(path, 1.0, "")
    return None


def _by_path(table: Any) -> Any:
    """Flatten the tables that TOML makes of a path without quotes."""

    def entries(node: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, str]]:
        for key, value in node.items():
            if isinstance(value, Mapping):
                yield from entries(value, f"{prefix}{key}.")
            else:
                yield f"{prefix}{key}", str(value)

    return dict(entries(table, "")) if isinstance(table, Mapping) else table


Uncertainties = Annotated[Mapping[str, str], BeforeValidator(_by_path), Frozen]
