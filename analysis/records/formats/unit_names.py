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
_AMPERES = {"[uμ]a|microamps?": 1e-6, "ma|milliamp(ere)?s?": 1e-3, "a|amp(ere)?s?": 1.0}
_OHMS = {"m(ohms?|ω)": 1e-3, "ohms?|ω": 1.0, "k(ilo)?(ohms?|ω)|kilohms?": 1e3}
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


def amperes(unit: str) -> float | None:
    return _look_up(unit, _AMPERES)


def ohms(unit: str) -> float | None:
    size = _look_up(unit, _OHMS)
    return 1e6 if size == 1e-3 and unit.strip().startswith("M") else size


def step(unit: str) -> float | None:
    """Return the seconds in a counter's step, such as `2 s`."""
    match = re.fullmatch(r"\s*((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d\d?)?)\s*(\D+)", unit)
    return (float(match[1]) * (seconds(match[2]) or 0) or None) if match else None


def thermocouple(unit: str) -> tuple[str, str] | None:
    """Return the unit, which may be empty, and the letter in `mV type K`."""
    match = re.fullmatch(
        r"(.*?)[\s,]*\b(?:type[\s-]*([BEJKNRST])|([BEJKNRST])[\s-]type)", unit, re.I
    )
    return (match[1], (match[2] or match[3]).upper()) if match else None


def platinum(unit: str) -> tuple[str, int] | None:
    """Return the unit, which may be empty, and the ohms at 0 °C in `kohm Pt1000`."""
    match = re.fullmatch(r"(.*?)[\s,]*\bpt[\s-]?([1-9]\d{1,4})", unit, re.I)
    return (match[1], int(match[2])) if match else None


def is_electrical(unit: str) -> bool:
    return bool(volts(unit) or amperes(unit) or ohms(unit))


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
