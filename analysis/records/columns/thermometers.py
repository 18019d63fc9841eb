"""A thermocouple's voltage, or a platinum resistance, to a temperature."""

from functools import cache

import numpy as np
import thermocouple_its90

from heatcell.cells.problem.signals import Array

_ICE = 273.15  # K
_A, _B, _C = 3.9083e-3, -5.775e-7, -4.183e-12  # IEC 60751
_STEP = 0.05  # K between the points of a table


def thermocouple(letter: str, volts: Array, junction: Array) -> Array:
    """Return the temperature T, in K, at which E(T) = volts + E(junction), or NaN out of range.

    E is the type's ITS-90 reference function (NIST Monograph 175). Type B is read from 250 °C up,
    since its voltage is two-valued near room temperature.
    """
    kelvin, emf, usable = _table(letter)
    total = volts + np.interp(junction, kelvin, emf, left=np.nan, right=np.nan)
    return np.asarray(np.interp(total, emf[usable:], kelvin[usable:], left=np.nan, right=np.nan))


def platinum(ratio: Array) -> Array:
    """Return the temperature, in K, of a resistance R/R₀, or NaN outside −200 to 850 °C.

    R/R₀ = 1 + A t + B t² + C (t − 100) t³, with t in °C and C = 0 above 0 °C. This is the
    Callendar–Van Dusen equation, with the coefficients of IEC 60751.
    """
    ratio = np.where((ratio >= 0.1852) & (ratio <= 3.90482), ratio, np.nan)
    t = 2 * (ratio - 1) / (_A + np.sqrt(_A**2 + 4 * _B * (ratio - 1)))
    c = np.where(ratio < 1, _C, 0.0)
    for _ in range(3):  # Newton's method, from the parabola's root at most 2.5 K away
        excess = 1 + _A * t + _B * t**2 + c * (t - 100) * t**3 - ratio
        t = t - excess / (_A + 2 * _B * t + c * (4 * t - 300) * t**2)
    return np.asarray(t + _ICE)


@cache
def _table(letter: str) -> tuple[Array, Array, int]:
    """Return kelvins, their volts, and the first point from which the volts can be inverted.

    The library converts one value at a time, which is too slow for a long record.
    """
    kind = thermocouple_its90.get(letter)
    low, high = kind.range
    celsius = np.linspace(low, high, 1 + round((high - low) / _STEP))
    millivolts = np.array([kind.emf(t) for t in celsius.tolist()])
    usable = int(np.argmax(millivolts >= kind.invertible_emf_range[0]))
    return celsius + _ICE, 1e-3 * millivolts, usable
