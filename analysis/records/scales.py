"""The units of headings, which come in any case and in looser spellings than a case file's."""

import re
import unicodedata

from heatcell.cells import units
from heatcell.cells.errors import InputError
from heatcell.cells.units import Dimension

POWERS = units.POWER, units.POWER_PER_LENGTH, units.POWER_PER_AREA, units.POWER_DENSITY
DAY = 86400.0

_TIMES = {
    r"[uμ]s(ec)?|microseconds?": 1e-6,
    r"ms(ec)?|millis(econds?)?": 1e-3,
    r"s|secs?|seconds?|sek(unden?)?|с|сек|秒": 1.0,
    r"mins?|minutes?|minuten|мин": 60.0,
    r"h|hrs?|hours?|std|stunden?|ч": 3600.0,
    r"d|days?|doy": DAY,
}
_DEGREES = r"(°|o|deg(rees?)?|grad)?"
_TEMPERATURES = {  # the factor and the offset to kelvin
    rf"{_DEGREES}(c|с|celsius)": (1.0, 273.15),
    rf"{_DEGREES}(f|fahrenheit)": (5 / 9, 459.67 * 5 / 9),
    rf"{_DEGREES}(k|kelvin)": (1.0, 0.0),
    r"mk": (1e-3, 0.0),
}
_VOLTS = {"[uμ]v|microvolts?": 1e-6, "mv|millivolts?": 1e-3, "v|volts?": 1.0}
_POWER = re.compile(r"[mkuμ]?w(atts?)?(/c?m\^?[23]?|m\^?[-−][123])?|btu/hr?")
_CLOCKS = re.compile(r"hhmm|h+:m+(in)?(:s+)?|m+(in)?:s+")


def plain(unit: str) -> str:
    return re.sub(r"[\s_.]", "", unicodedata.normalize("NFKC", unit).casefold())


def seconds(unit: str) -> float | None:
    return _look_up(unit, _TIMES)


def kelvin(unit: str) -> tuple[float, float] | None:
    return _look_up(unit, _TEMPERATURES)


def volts(unit: str) -> float | None:
    return _look_up(unit, _VOLTS)


def is_power(unit: str) -> bool:
    return _POWER.fullmatch(plain(unit)) is not None


def is_clock(unit: str) -> bool:
    return _CLOCKS.fullmatch(plain(unit)) is not None


def is_unit(unit: str) -> bool:
    return bool(seconds(unit) or kelvin(unit) or volts(unit) or is_power(unit) or is_clock(unit))


def sensitivity(unit: str) -> tuple[float, float] | None:
    """Return the number in a thermocouple's `40.5 uV/K`, and the volts in its unit."""
    match = re.fullmatch(r"\s*(-?[\d.]+)\s*(\w+)\s*/\s*(K|°C|degC)\s*", unit)
    if match and (size := volts(match[2])) and (number := units.plain_number(match[1])):
        return number, size
    return None


def watts(unit: str) -> tuple[float, Dimension]:
    """Return the SI value of 1 in a power's unit: `W/m`, or `1056 W` for fractions of that."""
    if not re.match(r"\s*[\d.]", unit):
        if unit.strip().startswith("MW"):
            raise InputError(f"'{unit}' may be milliwatts in capitals; write mW, or 1e6 W")
        spelling = plain(unit).replace("w", "W ").replace("W atts", "W ").replace("W att", "W ")
        unit = f"1 {spelling.replace('btu', 'Btu').replace('u/h', 'u/hr').replace('rr', 'r')}"
    return units.parse_any(unit, POWERS)


def _look_up[T](unit: str, table: dict[str, T]) -> T | None:
    return next((v for pattern, v in table.items() if re.fullmatch(pattern, plain(unit))), None)
