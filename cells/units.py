"""Text such as "1.2 mm" or "0.3 W/m·K" to a number in SI units."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

from heatcell.cells.errors import InputError
from heatcell.cells.storage import cache_folder

_NUMBER = re.compile(
    r"[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?|(?:nan|infinity|inf)(?![a-z]))", re.I
)
_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
# 1.2×10⁻³, or 10^-3 alone.
_POWER_OF_TEN = re.compile(
    r"^(?:([+-]?(?:\d+(?:\.\d*)?|\.\d+)) ?[x×*·⋅∙] ?|([+-]?))10"
    r"(?: ?(?:\^|\*\*) ?[({]?([+-]?\d{1,3})[)}]?|⁺?(⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]{1,3}))(?![\d.⁰¹²³⁴⁵⁶⁷⁸⁹])",
    re.I,
)
_SPELLINGS = (
    (r"(?i)(?:(?:°|\bdeg(?:rees?)?)\s*)?\b(?:celsius|centigrade)\b", " degC"),
    (r"(?i)(?:(?:°|\bdeg(?:rees?)?)\s*)?\bfahrenheit\b", " degF"),
    (r"(?i)(?:(?:°|\bdeg(?:rees?)?)\s*)?\bkelvins?\b", " K"),
    (r"\bmils?\b", "thou"),  # to pint, a mil is an angle
    (r"[µμ]", "u"),
    (r"(?:[°º˚]\s*|\bdeg(?:rees?)?\s+)([CFR])(?![a-z])", r" deg\1"),
    (r"(?i)(?:[°º˚]|\bdeg(?:rees?)?)\s*c\b", " degC"),
    (r"(?i)(?:[°º˚]|\bdeg(?:rees?)?)\s*f\b", " degF"),
    (r"(?i)(?:[°º˚]|\bdeg(?:rees?)?)\s*k\b|[°º˚]\s*(?-i:K)", " K"),
    (r"℃", " degC"),
    (r"℉", " degF"),
    (r"°", " deg"),
    (r"\*\*", "^"),
    (r"\^\s*[({]([+-]?\d)[)}]", r"^\1"),
    (r"[·⋅∙•×*]|(?<=\w)\.(?=[a-zA-Z])|(?<=\w)-(?=[a-zA-Z])", " "),
    (r"(?<=[a-zA-Z])(-?\d)", r"^\1"),
    (r"(\^-?\d)(?=[a-zA-Z])", r"\1 "),
)
# The symbols that people write with nothing between them, as in Wm⁻¹K⁻¹; the longer ones first.
_SYMBOL = re.compile(r"deg[CF]|o[CF]|k?cal|Btu|ft|hr?|[umkM]?[WJ]|k?g|[ucm]?m|[KkCcFswj]")
_MEANT = {"k": "K", "w": "W", "j": "J", "c": "degC", "C": "degC", "F": "degF"}
_MEANT |= {"oC": "degC", "oF": "degF"}
# Pint takes a fifth of a second to load. These need no parsing: SI unit, factor and offset.
_FAMILIAR = {
    **{unit: (unit, 1.0, 0.0) for unit in ("K", "W", "W/m", "W/m^2", "W/m^3")},
    "cm": ("m", 1e-2, 0.0),
    "mm": ("m", 1e-3, 0.0),
    "um": ("m", 1e-6, 0.0),
    "ms": ("s", 1e-3, 0.0),
    "min": ("s", 60.0, 0.0),
    "h": ("s", 3600.0, 0.0),
    "mW": ("W", 1e-3, 0.0),
    "degC": ("K", 1.0, 273.15),
    "mm^2/s": ("m^2/s", 1e-6, 0.0),
    "MJ/(m^3 K)": ("J/(m^3 K)", 1e6, 0.0),
    # The built-in materials, which every case reads, have these too.
    "cal/(g K)": ("J/(kg K)", 4184.0, 0.0),
    "cal/(cm s K)": ("W/(m K)", 100 * 4.184, 0.0),
    "Btu/(hr ft degF)": ("W/(m K)", 1.730734908136483, 0.0),
    "ft^2/hr": ("m^2/s", 2.5806399999999997e-05, 0.0),
}
_LONGEST = 200  # characters of a quantity
# Names with one-digit exponents only: pint evaluates arithmetic, and 9^9^9^9 would never end.
_UNIT = re.compile(r"(?:1\s*/)?(?:(?:[^\W\d]|\))(?:\s*\^\s*[+-]?\d)?|[\s/(%])*")


@dataclass(frozen=True)
class Dimension:
    """A kind of quantity: its SI unit and the range in which heatcell accepts it."""

    name: str
    unit: str
    example: str
    lowest: float
    highest: float
    zero_allowed: bool = False
    absolute: bool = False  # a temperature on a scale, as opposed to a difference

    def parse(self, text: object) -> float:
        """Return the SI value of a number with its unit, or say what is wrong with it."""
        return parse_any(text, (self,))[0]

    def format(self, value: float) -> str:
        """Return text that parses back to exactly this value."""
        return f"{float(value)!r} {self.unit}"


LENGTH = Dimension("length", "m", "1.2 mm", 1e-9, 1e5)
DEPTH = Dimension("length", "m", "40 mm", 1e-9, 1e5, zero_allowed=True)
COORDINATE = Dimension("length", "m", "0 mm", -1e5, 1e5)
DURATION = Dimension("time", "s", "300 s", 1e-12, 1e13)
INSTANT = Dimension("time", "s", "60 s", 1e-12, 1e13, zero_allowed=True)
TIME_SHIFT = Dimension("time", "s", "3 s", -1e13, 1e13)
ANGLE = Dimension("angle", "rad", "90 deg", -10.0, 10.0)
TEMPERATURE = Dimension("temperature", "K", "20 degC", 0.0, 1e5, absolute=True)
TEMPERATURE_DIFFERENCE = Dimension("temperature difference", "K", "2 K", 0.0, 1e5)
TEMPERATURE_SHIFT = Dimension("temperature difference", "K", "0.02 K", -1e5, 1e5)
SETPOINT = Dimension("temperature", "K", "30 degC", -1e5, 1e5, absolute=True)  # or a difference
DRIFT = Dimension("rate of change of temperature", "K/s", "0.1 mK/s", -1e6, 1e6)
CONDUCTIVITY = Dimension("conductivity", "W/(m K)", "0.3 W/(m K)", 1e-8, 1e9)
HEAT_CAPACITY = Dimension("heat capacity per volume", "J/(m^3 K)", "1.3 MJ/(m^3 K)", 1e-3, 1e12)
TOTAL_HEAT_CAPACITY = Dimension("heat capacity", "J/K", "12 mJ/K", 0.0, 1e9)
DIFFUSIVITY = Dimension("diffusivity", "m^2/s", "0.2 mm^2/s", 1e-14, 1e6)
DENSITY = Dimension("density", "kg/m^3", "1500 kg/m^3", 1e-4, 1e6)
SPECIFIC_HEAT = Dimension("specific heat", "J/(kg K)", "800 J/(kg K)", 1e-4, 1e7)
RESISTANCE = Dimension("contact resistance", "m^2 K/W", "1e-3 m^2 K/W", 0.0, 1e12)
CONDUCTANCE = Dimension("heat transfer coefficient", "W/(m^2 K)", "10 W/(m^2 K)", 0.0, 1e15)
FLUX = Dimension("heat flux", "W/m^2", "100 W/m^2", -1e18, 1e18)  # as a pulse of a picosecond
FLUX_DIFFERENCE = Dimension("heat flux", "W/m^2", "0.05 W/m^2", 0.0, 1e12)
POWER = Dimension("power", "W", "0.2 W", 0.0, 1e15)
POWER_PER_LENGTH = Dimension("power per length", "W/m", "4 W/m", 0.0, 1e12)
POWER_PER_AREA = Dimension("power per area", "W/m^2", "100 W/m^2", 0.0, 1e18)
POWER_DENSITY = Dimension("power per volume", "W/m^3", "1 MW/m^3", 0.0, 1e24)


def parse_any(text: object, choices: tuple[Dimension, ...]) -> tuple[float, Dimension]:
    """Return the SI value of a quantity, and which of the dimensions it has."""
    examples = " or ".join(f'"{choice.example}"' for choice in choices)
    if hasattr(text, "magnitude") and hasattr(text, "units"):  # a pint quantity of any registry
        text = f"{text.magnitude} {text.units:D}"
    if isinstance(text, bool) or not isinstance(text, str | int | float):
        raise InputError(f"expected a number with its unit, in quotes, such as {examples}")
    number, unit = _split(str(text), examples)
    for dimension in choices:
        if (value := convert(number, unit, dimension)) is not None:
            return _in_range(value, str(text), dimension), dimension
    wanted = " or ".join(choice.name for choice in choices)
    raise InputError(f"'{unit}' in '{text}' is not a unit of {wanted}; write it like {examples}")


def plain_number(text: object) -> float:
    """Return a finite number that has no unit."""
    if not _NUMBER.fullmatch(str(text).strip()) or not math.isfinite(value := float(str(text))):
        raise InputError(
            f"'{text}' is not a plain number; write it with a decimal point, such as 0.5"
        )
    return value


def convert(number: float, unit: str, dimension: Dimension) -> float | None:
    """Return number × unit in SI, or None if the unit does not have this dimension."""
    if unit == dimension.unit:
        return number
    scale = _scale(unit, dimension)
    if scale is None:
        return None
    # Rounding off the last bit lets "6 in" equal "152.4 mm".
    return float(f"{number * scale[0] + scale[1]:.14g}")


def _split(text: str, examples: str) -> tuple[float, str]:
    plain = " ".join(text.replace("−", "-").replace("–", "-").split())
    if len(plain) > _LONGEST:
        raise InputError(f"'{plain[:40]}...' is too long for a quantity; write it like {examples}")
    plain = _POWER_OF_TEN.sub(_as_exponent, plain)
    if re.match(r"[+-]?[\d.]*,\d", plain):
        raise InputError(f"'{text}' has a comma; use a decimal point, and no thousands separator")
    if not (match := _NUMBER.match(plain)):
        raise InputError(f"'{text}' does not start with a number; write it like {examples}")
    number, unit = float(match[0]), plain[match.end() :].strip()
    if not math.isfinite(number):
        raise InputError(f"'{text}' is not finite; give a finite value such as {examples}")
    if not unit:
        raise InputError(f"{text} has no unit; write it in quotes with one, such as {examples}")
    return number, unit


def _as_exponent(match: re.Match[str]) -> str:
    return f"{match[1] or f'{match[2]}1'}e{(match[3] or match[4]).translate(_SUPERSCRIPTS)} "


def _in_range(value: float, text: str, dimension: Dimension) -> float:
    if dimension.lowest <= value <= dimension.highest or (value == 0 and dimension.zero_allowed):
        return value
    if value < 0 and dimension.absolute:
        raise InputError(f"'{text}' is below absolute zero; give a temperature above 0 K")
    if value <= 0 <= dimension.lowest:
        cure = "zero or more" if dimension.zero_allowed or dimension.lowest == 0 else "above zero"
        fault = "zero" if value == 0 else "negative"
        raise InputError(f"'{text}' is {fault}; give a {dimension.name} that is {cure}")
    raise InputError(
        f"'{text}' is out of range; give a {dimension.name} from {dimension.lowest:g} "
        f"to {dimension.highest:g} {dimension.unit}"
    )


def _scale(unit: str, dimension: Dimension) -> tuple[float, float] | None:
    if unit not in _FAMILIAR:
        return _parsed_scale(unit, dimension)
    si, factor, offset = _FAMILIAR[unit]
    return (factor, offset * dimension.absolute) if si == dimension.unit else None


@cache
def _parsed_scale(unit: str, dimension: Dimension) -> tuple[float, float] | None:
    """Return the factor and offset to SI of the first reading that has the right dimension."""
    if len(unit) > _LONGEST:
        return None
    registry = _registry()
    for reading in _readings(unit):
        if len(reading) > 100 or not _UNIT.fullmatch(reading):
            continue
        if dimension.absolute and "delta_" in reading:
            continue
        if dimension.unit != ANGLE.unit and re.search(r"\bdeg(?:rees?)?\b", reading):
            continue  # to pint, a degree is the plain number 0.017
        try:
            parsed = registry.parse_units(reading, as_delta=True)
            zero, one = (registry.Quantity(x, parsed) for x in (0.0, 1.0))
            factor = float((one - zero).m_as(dimension.unit))
            return factor, float(zero.m_as(dimension.unit)) if dimension.absolute else 0.0
        except Exception:  # pint's parser raises many kinds of error on malformed text
            continue
    return None


def _readings(unit: str) -> Iterator[str]:
    """Yield the literal reading of a unit, then the looser ones that people mean by it."""
    unit = re.sub("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda match: "^" + match[0].translate(_SUPERSCRIPTS), unit)
    for pattern, replacement in _SPELLINGS:
        unit = re.sub(pattern, replacement, unit)
    literal = unit.strip()
    bare_degrees = re.sub(r"\b([CF])\b", r"deg\1", literal)  # not coulomb or farad
    unglued = re.sub(r"\b([cmk]?m|k?g)K\b", r"\1 K", bare_degrees)  # not millikelvin
    unglued = re.sub(r"\bK([cm]?m)\b", r"K \1", unglued)
    for reading in (literal, bare_degrees, unglued, re.sub("[a-zA-Z]+", _apart, literal)):
        yield reading
        numerator, slash, denominator = reading.partition("/")
        if slash and "/" not in denominator:
            yield f"{numerator}/({denominator})"  # W/m K


def _apart(word: re.Match[str]) -> str:
    """Return a word as the symbols that it is made of, if it is."""
    symbols = _SYMBOL.findall(word[0])
    is_doubtful = bool({"w", "j"} & set(symbols[1:]))  # milli or mega?
    if (
        "".join(symbols) != word[0]
        or is_doubtful
        or re.search("[ucm]m[ucm]?m|m[uc]m|[uc]mm|ss", word[0])
    ):
        return word[0]
    return " ".join(_MEANT.get(symbol, symbol) for symbol in symbols)


@cache
def _registry() -> Any:
    import pint  # a quarter of a second, which `--help` need not spend

    try:
        return pint.UnitRegistry(cache_folder=cache_folder() / "units")  # ten times as quick
    except Exception:  # a cache that is read-only, or half written by another rank
        return pint.UnitRegistry()
