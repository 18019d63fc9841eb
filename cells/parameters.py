"""The numbers of a case, by path: what sweeps vary, fits free, and uncertainties attach to."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any

from pydantic import BeforeValidator

from heatcell.cells import units
from heatcell.cells.errors import InputError
from heatcell.cells.paths import value_at
from heatcell.cells.tables import Frozen

_ZERO_IF_ABSENT = {"contact_resistance": units.RESISTANCE.unit}
_DIFFERENCES = "amplitude", "noise", "resolution"


@dataclass(frozen=True)
class Parameter:
    """One number of a case."""

    path: str
    value: float  # SI
    unit: str  # SI; empty for a plain number

    def format(self, value: float) -> str | float:
        """Return another SI value as an override for this path."""
        return f"{float(value)!r} {self.unit}" if self.unit else float(value)

    def parse(self, text: object, difference: bool = False) -> float:
        """Return the SI value of text in this parameter's dimension. A difference of 1 °C is 1 K."""
        try:
            if not self.unit:
                return units.plain_number(text)
            dimension = units.Dimension(
                "this value", self.unit, f"{self.value:g} {self.unit}", -1e30, 1e30
            )
            on_scale = self.unit == "K" and not difference and not self.path.endswith(_DIFFERENCES)
            return replace(dimension, absolute=on_scale).parse(text)
        except InputError as error:
            raise InputError(f"{self.path}: {error}") from None


def parameter(table: Mapping[str, Any], path: str) -> Parameter:
    """Return the number at a path of a checked case's table (`as_table`), whose units are SI."""
    value = value_at(table, path)
    if value is None and (unit := _ZERO_IF_ABSENT.get(path.rpartition(".")[2])):
        return Parameter(path, 0.0, unit)
    if value is None:
        raise InputError(
            f"{path}: the case has no such value; give it one first, in the file or by --set"
        )
    number, _, unit = str(value).partition(" ")
    try:
        return Parameter(path, float(number), unit)
    except ValueError:
        raise InputError(f"{path} is not a single number; name one, as in cell.offset.1") from None


def standard_uncertainties(table: Mapping[str, Any]) -> dict[str, float]:
    """Return the entries of a checked case's [uncertainty] in SI units, by path."""
    result = {}
    for path, text in table.get("uncertainty", {}).items():
        try:
            stated = parameter(table, path)
            if text.strip().endswith("%"):
                result[path] = abs(stated.value) * units.plain_number(text.strip()[:-1]) / 100
            else:
                result[path] = stated.parse(text, difference=True)
        except InputError as error:
            raise InputError(f"uncertainty: {error}") from None
        if result[path] < 0:
            raise InputError(f"uncertainty: {path} has '{text}', which is negative; drop the sign")
    return result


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
