"""Properties that depend on temperature, as a case file gives them: a table or a polynomial."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Annotated, Any

import numpy as np
from numpy.polynomial import Polynomial
from pydantic import PlainSerializer, PlainValidator

from heatcell.cells import units
from heatcell.cells.errors import InputError, suggest
from heatcell.cells.units import Dimension

_FORMS = (
    "{ table = [[temperature, value], ...] } or "
    "{ polynomial = [value, slope, ...], about = temperature }"
)
_MOST_TERMS = 10
_VANISHED = 1e-3  # a polynomial is valid only while it is above this share of its nominal value


@dataclass(frozen=True)
class PropertyCurve:
    """A table that is interpolated linearly; or, with `about`, Σ valuesₙ (T − about)ⁿ."""

    values: tuple[float, ...]
    temperatures: tuple[float, ...] = ()
    about: float | None = None
    reference: float | None = None  # the temperature of its nominal value, which the case sets
    key: str = ""  # where the case file defines it, for messages

    @property
    def nominal(self) -> float:
        assert self.reference is not None
        if self.about is None:
            return float(np.interp(self.reference, self.temperatures, self.values))
        return float(Polynomial(self.values)(self.reference - self.about))

    def scaled(self, factor: float) -> "PropertyCurve":
        return replace(self, values=tuple(factor * value for value in self.values))

    def valid(self) -> tuple[float, float]:
        """Return the ends of a table, or of the range in which a polynomial stays positive."""
        if self.about is None:
            return self.temperatures[0], self.temperatures[-1]
        assert self.reference is not None
        roots = (Polynomial(self.values) - _VANISHED * self.nominal).trim().roots()
        ends = [self.about + float(root.real) for root in roots if root.imag == 0]
        return (
            max([units.TEMPERATURE.lowest, *(end for end in ends if end < self.reference)]),
            min([units.TEMPERATURE.highest, *(end for end in ends if end > self.reference)]),
        )

    def require(self, temperature: float, slack: float = 0.0) -> None:
        """Refuse a temperature that is more than `slack` kelvins outside the valid range."""
        low, high = self.valid()
        if low - slack <= temperature <= high + slack:
            return
        what, cure = "table covers", "add a row"
        if self.about is not None:
            what, cure = "polynomial is positive only from", "give one that holds there"
        raise InputError(
            f"{self.key}: the {what} {low:.6g} K to {high:.6g} K, but the material is at "
            f"{temperature:.6g} K; {cure}, or keep the runs within that range"
        )


def nominal(value: float | PropertyCurve) -> float:
    """Return a constant, or a curve's value at its reference temperature."""
    return value.nominal if isinstance(value, PropertyCurve) else value


def varying(value: float | PropertyCurve) -> PropertyCurve | None:
    return value if isinstance(value, PropertyCurve) else None


def _parse(dimension: Dimension, value: Any) -> float | PropertyCurve:
    if not isinstance(value, Mapping):
        return dimension.parse(value)
    keys = "table", "polynomial", "about"
    for key in value:
        if key not in keys:
            raise InputError(f"unknown key '{key}'; {suggest(str(key), keys)}")
    if set(value) == {"table"}:
        return _table(value["table"], dimension)
    if set(value) == {"polynomial", "about"}:
        return _polynomial(value["polynomial"], value["about"], dimension)
    raise InputError(f"write a value that depends on temperature as {_FORMS}")


def _table(rows: Any, dimension: Dimension) -> PropertyCurve:
    is_list = isinstance(rows, list | tuple) and len(rows) >= 2
    if not is_list or not all(isinstance(row, list | tuple) and len(row) == 2 for row in rows):
        raise InputError("write a table as two rows or more, each [temperature, value]")
    temperatures = tuple(units.TEMPERATURE.parse(row[0]) for row in rows)
    for lower, higher in pairwise(temperatures):
        if higher <= lower:
            raise InputError(
                f"the table has {higher:g} K after {lower:g} K; make the temperatures increase"
            )
    return PropertyCurve(tuple(dimension.parse(row[1]) for row in rows), temperatures)


def _polynomial(terms: Any, about: Any, dimension: Dimension) -> PropertyCurve:
    if not isinstance(terms, list | tuple) or not 1 <= len(terms) <= _MOST_TERMS:
        raise InputError(f"write a polynomial as a list of 1 to {_MOST_TERMS} coefficients")
    values = (_coefficient(dimension, power).parse(term) for power, term in enumerate(terms))
    return PropertyCurve(tuple(values), about=units.TEMPERATURE.parse(about))


def _coefficient(dimension: Dimension, power: int) -> Dimension:
    """Return the dimension of a polynomial's coefficient of (T − about)ⁿ, where n is `power`."""
    unit = dimension.unit.replace("K)", f"K^{power + 1})") if power else dimension.unit
    if power + 1 == _MOST_TERMS:  # the parser of units reads only exponents of one digit
        unit = dimension.unit.replace("K)", f"K K^{power})")
    name = f"{dimension.name} per K^{power}" if power else dimension.name
    return Dimension(name, unit, f"0.1 {unit}", -1e30, 1e30)


def _write(dimension: Dimension, value: float | PropertyCurve) -> Any:
    if not isinstance(value, PropertyCurve):
        return dimension.format(value)
    kelvin = units.TEMPERATURE.format
    if value.about is None:
        rows = zip(value.temperatures, value.values, strict=True)
        return {"table": [[kelvin(at), dimension.format(one)] for at, one in rows]}
    terms = [_coefficient(dimension, n).format(one) for n, one in enumerate(value.values)]
    return {"polynomial": terms, "about": kelvin(value.about)}


def _curve(dimension: Dimension) -> tuple[PlainValidator, PlainSerializer]:
    return PlainValidator(partial(_parse, dimension)), PlainSerializer(partial(_write, dimension))


ConductivityCurve = Annotated[float | PropertyCurve, *_curve(units.CONDUCTIVITY)]
HeatCapacityCurve = Annotated[float | PropertyCurve, *_curve(units.HEAT_CAPACITY)]
SpecificHeatCurve = Annotated[float | PropertyCurve, *_curve(units.SPECIFIC_HEAT)]
