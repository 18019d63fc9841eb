"""The base of every table in a case file, and the types of the values in them."""

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Annotated, Any, NoReturn, Self, cast

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    PlainSerializer,
    PlainValidator,
    model_validator,
)

from heatcell.cells import units
from heatcell.cells.errors import InputError, suggest


class Table(BaseModel):
    """An immutable table that refuses unknown keys. Its quantities are floats in SI units."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, table: Any) -> Any:
        return refuse_unknown_keys(table, cls.known_keys())

    @classmethod
    def known_keys(cls) -> list[str]:
        """Return the keys that a case file may give this table."""
        return [field.alias or name for name, field in cls.model_fields.items()]


def refuse_unknown_keys(table: Any, known: Collection[str]) -> Any:
    for key in table if isinstance(table, Mapping) else ():
        if key not in known:
            raise InputError(f"unknown key '{key}'; {suggest(str(key), known)}")
    return table


def changed[T: Table](table: T, **values: Any) -> T:
    """Return a copy with other values, given as they are stored (SI) and not checked again."""
    return table.model_copy(update=values)


def as_table(table: Table) -> dict[str, Any]:
    """Return a table in the case file's vocabulary; it reads back to an equal one."""
    return table.model_dump(mode="json", exclude_none=True, by_alias=True)


class FrozenDict[V](dict[str, V]):
    """A dictionary that cannot be changed; unlike a mapping proxy, it can be pickled."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("a case cannot be changed; use heatcell.load(case, overrides=...)")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[type[Self], tuple[dict[str, V]]]:
        return type(self), (dict(self),)


def one_of[T: Table](key: str, choices: Mapping[str, type[T]]) -> Callable[[Any], T]:
    """Return a validator that picks a table's class by the value of one of its keys."""

    def validate(table: Any) -> T:
        if isinstance(table, tuple(choices.values())):
            return cast(T, table)
        if not isinstance(table, Mapping) or key not in table:
            raise InputError(f"expected a table whose {key} is one of {', '.join(choices)}")
        choice = str(table[key])
        if choice not in choices:
            raise InputError(f"unknown {key} '{choice}'; {suggest(choice, choices)}")
        return choices[choice].model_validate(table)

    return validate


def refuse_repeats(names: Iterable[str], key: str) -> None:
    """Refuse a list of tables in which two have the same name."""
    seen: set[str] = set()
    for name in names:
        if name in seen:
            raise InputError(f"{key} has the name '{name}' twice; give each its own name")
        seen.add(name)


def _checked_name(name: str) -> str:
    if not name.strip() or not name.isprintable() or len(name) > 200:
        raise InputError(f"{name[:40]!r} cannot be a name; use 1 to 200 printable characters")
    return name


def _quantity(dimension: units.Dimension) -> tuple[PlainValidator, PlainSerializer]:
    return PlainValidator(dimension.parse), PlainSerializer(dimension.format)


Name = Annotated[str, AfterValidator(_checked_name)]
Frozen = AfterValidator(FrozenDict)

Length = Annotated[float, *_quantity(units.LENGTH)]
Depth = Annotated[float, *_quantity(units.DEPTH)]
Coordinate = Annotated[float, *_quantity(units.COORDINATE)]
Duration = Annotated[float, *_quantity(units.DURATION)]
Instant = Annotated[float, *_quantity(units.INSTANT)]
Temperature = Annotated[float, *_quantity(units.TEMPERATURE)]
TemperatureDifference = Annotated[float, *_quantity(units.TEMPERATURE_DIFFERENCE)]
TemperatureShift = Annotated[float, *_quantity(units.TEMPERATURE_SHIFT)]
Drift = Annotated[float, *_quantity(units.DRIFT)]
Conductivity = Annotated[float, *_quantity(units.CONDUCTIVITY)]
HeatCapacity = Annotated[float, *_quantity(units.HEAT_CAPACITY)]
Diffusivity = Annotated[float, *_quantity(units.DIFFUSIVITY)]
Density = Annotated[float, *_quantity(units.DENSITY)]
Resistance = Annotated[float, *_quantity(units.RESISTANCE)]
Conductance = Annotated[float, *_quantity(units.CONDUCTANCE)]
