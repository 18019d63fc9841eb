"""A power as a product of columns and constants, such as V × I, I²R or V²/R."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from heatcell.analysis.records.columns.numbers import electrical_unit
from heatcell.analysis.records.formats import unit_names
from heatcell.analysis.records.formats.grid import Grid
from heatcell.analysis.records.formats.headings import Heading, chosen
from heatcell.cells import units
from heatcell.cells.errors import InputError

FORMS = (
    "'COLUMN [V] * COLUMN [A]', 'COLUMN [A]^2 * R ohm' or 'COLUMN [V]^2 / R ohm', "
    "with the resistance for R"
)
_KINDS = [
    units.Dimension("factor", unit, "", 0.0, math.inf)
    for unit in (
        "V", "A", "ohm", "ohm m^-1", "V m^-1", "A V^-1", "m", "m^2", "m^3",
        "W", "W m^-1", "W m^-2", "W m^-3",
    )
]  # fmt: skip
_AMOUNT = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\[\].,][^\[\]]*)?")
_RAISED = re.compile(r"(.*?)\s*(?:\^\s*([-+]?[1-9])|(²))")


@dataclass(frozen=True)
class Factor:
    column: Heading | None  # none for a constant
    size: float  # the SI value of the constant, or of 1 in the column
    unit: str  # in SI; empty for a plain number
    text: str
    exponent: int = 1


def is_product(text: str, headings: Sequence[Heading]) -> bool:
    """Return whether an option has operators that are no part of a column's name or unit."""
    if _column(text, headings):
        return False
    return len(_pieces(text)) > 1 or _RAISED.fullmatch(text.strip()) is not None


def factors_of(text: str, grid: Grid) -> list[Factor]:
    pieces, found = _pieces(text), []
    while pieces:
        # A name such as U/V, or a unit such as ohm/m, has an operator in it.
        sizes = range(len(pieces), 1, -1)
        size = next((n for n in sizes if _belong_together(pieces[:n], grid.headings)), 1)
        sign = -1 if pieces[0][0] == "/" else 1
        inner = _factor("".join(pieces[:size])[1:].strip(), grid)
        found += [replace(one, exponent=sign * one.exponent) for one in inner]
        pieces = pieces[size:]
    return found


def scale_of(factors: Sequence[Factor]) -> tuple[float, units.Dimension]:
    """Return the SI value of the product where every column reads 1, and its kind of power."""
    if not any(one.column for one in factors):
        raise InputError(
            f"--power: {written(factors)} has no column; a constant power belongs in the case"
        )
    exponents: Counter[str] = Counter()
    for one in factors:
        for name, _, exponent in (part.partition("^") for part in one.unit.split()):
            exponents[name] += int(exponent or 1) * one.exponent
    unit = " ".join(f"{name}^{exponent}" for name, exponent in exponents.items() if exponent)
    for dimension in unit_names.POWERS:
        if units.convert(1.0, unit, dimension) is not None:
            return math.prod(one.size**one.exponent for one in factors), dimension
    raise InputError(
        f"--power: {written(factors)} is not a power in W, W/m, W/m² or W/m³; write it like {FORMS}"
    )


def written(factors: Sequence[Factor]) -> str:
    def term(one: Factor) -> str:
        times = abs(one.exponent)
        power = "²" if times == 2 else f"^{times}"
        return f" {'×/'[one.exponent < 0]} " + (one.text if times == 1 else f"({one.text}){power}")

    text = "".join(map(term, factors))
    return text[3:] if factors[0].exponent > 0 else f"1{text}"


def _pieces(text: str) -> list[str]:
    """Cut before each operator outside brackets. Every piece starts with its operator."""
    pieces, depth = ["*"], 0
    for char in text.replace("**", "^"):
        depth += (char in "([") - (char in ")]")
        if char in "*×·/" and not depth:
            pieces.append("")
        pieces[-1] += char
    return pieces


def _belong_together(pieces: Sequence[str], headings: Sequence[Heading]) -> bool:
    text = "".join(pieces)[1:].strip()
    if _column(match[1] if (match := _RAISED.fullmatch(text)) else text, headings):
        return True
    below = pieces[-1][1:].strip()
    is_unit = below[:1].isalpha() and (below == "m" or not _column(below, headings))
    amount = _AMOUNT.fullmatch(pieces[0][1:].strip())
    return len(pieces) == 2 and pieces[1][0] == "/" and is_unit and bool(amount and amount[2])


def _column(text: str, headings: Sequence[Heading]) -> list[Heading]:
    try:
        return chosen(text, headings, "")
    except InputError:
        return []


def _factor(text: str, grid: Grid) -> list[Factor]:
    if not text:
        raise InputError(f"--power: a factor is missing; write it like {FORMS}")
    if not _column(text, grid.headings):
        if amount := _AMOUNT.fullmatch(text):
            if amount[2] and not amount[2].startswith(("^", "²")):
                return [_constant(text, float(amount[1]), amount[2])]
            if not amount[2] and not text.isdecimal():
                return [_constant(text, float(amount[1]), "")]
        if match := _RAISED.fullmatch(text):
            inner, times = _factor(match[1], grid), int(match[2] or 2)
            return [replace(one, exponent=one.exponent * times) for one in inner]
        if text[0] + text[-1] == "()":
            return factors_of(text[1:-1], grid)
    heading, *others = chosen(text, grid.headings, "--power ")
    if others:
        raise InputError(f"--power: '{text}' is a sum; a factor is one column or a constant")
    unit = electrical_unit(grid, heading)
    amount = _AMOUNT.fullmatch(unit)  # such as [12 V], for a column of 0 and 1
    number, bare = (float(amount[1]), amount[2] or "") if amount else (1.0, unit)
    if not unit or not number or not (scale := _in_si(bare)):
        fault = f"is in '{unit}'" if unit else "has no unit"
        raise InputError(
            f"--power: {heading} {fault}; write it as '{heading.with_unit('UNIT')}', with a unit "
            "such as V or mA. A plain factor needs a decimal point"
        )
    return [Factor(heading, number * scale[0], scale[1], f"{heading} in {unit}")]


def _constant(text: str, number: float, unit: str) -> Factor:
    scale = _in_si(unit)
    if (match := _RAISED.fullmatch(unit)) and not (scale and "m^" in scale[1]):
        raise InputError(
            f"--power: in '{text}' the number may be raised too, or only its unit; "
            f"write '({number:g} {match[1]})^{match[2] or 2}' for both"
        )
    if not scale or not 1e-30 < abs(number) < 1e30:
        raise InputError(
            f"--power: '{text}' is neither a column nor a constant other than zero, such as "
            f"12.5 ohm; a column's unit goes in brackets, as in {FORMS}"
        )
    return Factor(None, number * scale[0], scale[1], text)


def _in_si(unit: str) -> tuple[float, str] | None:
    if unit.strip() in ("", "%"):
        return 0.01 if unit.strip() else 1.0, ""
    for size_of, name in (
        (unit_names.volts, "V"),
        (unit_names.amperes, "A"),
        (unit_names.ohms, "ohm"),
    ):
        if size := size_of(unit):
            return size, name
    unit = re.sub("(?i)ohms?|Ω", "ohm", unit.strip())
    found = ((units.convert(1.0, unit, kind), kind.unit) for kind in _KINDS)
    return next(((size, name) for size, name in found if size), None)
