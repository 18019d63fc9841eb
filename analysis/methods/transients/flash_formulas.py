"""The formulas of the flash method. Each returns a/L², in 1/s."""

import math
from collections.abc import Callable

import numpy as np
import scipy
from numpy.polynomial.polynomial import polyval

from heatcell.analysis.methods.transients.thermogram import Thermogram, means_of
from heatcell.cells.errors import NoSolutionError
from heatcell.cells.problem.signals import Array

HALF_RISE = 0.138785  # the Fourier number at which an insulated slab's rear is halfway up
# The corrections multiply Parker's result by K over this, which is 0.047 % more than HALF_RISE.
UNCORRECTED = 0.13885
CLARK_TAYLOR = -0.3461467, 0.361578, -0.06520543
COWAN = {
    5: (-0.1037162, 1.239040, -3.974433, 6.888738, -6.804883, 3.856663, -1.167799, 0.1465332),
    10: (0.054825246, 0.16697761, -0.28603437, 0.28356337, -0.13403286, 0.024077586),
}
_MOST_BIOT = 50.0
_MOST_ROOTS = 400


def parker(curve: Thermogram) -> float:
    """a = 0.138785 L²/t₅₀, for a slab that loses no heat: Parker and others (1961)."""
    return HALF_RISE / curve.time_to(0.5)


def clark_taylor(curve: Thermogram) -> float:
    """Parker's a times K/0.13885, with K a quadratic in t₇₅/t₂₅: Clark and Taylor (1975).

    On a slab it is within about 1 % up to hL/λ = 1.
    """
    ratio = curve.time_to(0.75) / curve.time_to(0.25)
    return parker(curve) * float(polyval(ratio, CLARK_TAYLOR)) / UNCORRECTED


def cowan(curve: Thermogram, multiple: int) -> float:
    """Parker's a times K/0.13885, with K a polynomial in rise(n t₅₀)/rise(t₅₀): Cowan (1963).

    n is 5 or 10. It allows for losses from the faces, and so reads low if the rim loses heat too.
    """
    half = curve.time_to(0.5)
    if multiple * half > curve.time[-1]:
        raise NoSolutionError(
            f"Cowan's formula needs a reading at {multiple} half-rise times, {multiple * half:.3g} "
            f"s after the pulse, but the last is at {curve.time[-1]:.3g} s; lengthen the run"
        )
    factor = float(polyval(2 * curve.at(multiple * half), COWAN[multiple]))
    return parker(curve) * factor / UNCORRECTED


def moments(curve: Thermogram) -> float:
    """a = F L²/m₀, by partial moments: Degiovanni and Laurent (1986).

    With v the rise over its greatest, m₀ = ∫ v dt and m = ∫ v/t dt from t₁₀ to t₈₀, and
    F = 0.08548 − 0.314 (0.5486 − m) + 0.500 (0.5486 − m)^2.63. It is within about 1 % up to
    hL/λ = 1. The last term is left out where noise puts m above 0.5486.
    """
    area, inverse = partial_moments(curve)
    short = 0.5486 - inverse
    return float((0.08548 - 0.314 * short + 0.5 * max(short, 0.0) ** 2.63) / area)


def partial_moments(curve: Thermogram) -> tuple[float, float]:
    """Return m₀ and m."""
    first, last, known = curve.time_to(0.1), curve.time_to(0.8), curve.curve[0]
    time = np.concatenate([[first], known[(known > first) & (known < last)], [last]])
    rise = curve.at(time)
    return float(np.trapezoid(rise, time)), float(np.trapezoid(rise / time, time))


def cape_lehman(curve: Thermogram, radius: float) -> tuple[float, float, Callable[[Array], Array]]:
    """Return a/L², the Biot number and the curve of the disc that fits best.

    That is `lossy_disc`, with its height free: Cape and Lehman (1963). The radius is in L.
    """
    time, rise, sizes = means_of(curve.time, curve.rise, 200)
    weights, first = np.sqrt(sizes), parker(curve)

    def height(shape: Array) -> float:
        return float((sizes * shape) @ rise / ((sizes * shape) @ shape))

    def misfit(x: Array) -> Array:
        shape = lossy_disc(first * math.exp(x[0]) * time, x[1], radius)
        return np.asarray(weights * (height(shape) * shape - rise) / curve.greatest)

    bounds = (-2.0, 0.0), (1.0, _MOST_BIOT)
    found = scipy.optimize.least_squares(
        misfit, (-0.05, 0.1), bounds=bounds, xtol=1e-10, ftol=1e-12, method="dogbox"
    )
    if found.active_mask[0] or found.x[1] > 0.99 * _MOST_BIOT:
        raise NoSolutionError("no disc with heat losses fits the curve; check the pulse and sensor")
    rate, biot = first * math.exp(found.x[0]), float(found.x[1])
    scale = height(lossy_disc(rate * time, biot, radius))
    return rate, biot, lambda times: scale * lossy_disc(rate * times, biot, radius)


def lossy_disc(fourier: Array, biot: float, radius: float) -> Array:
    """Return the rear centre's rise after an even flash, over that of an insulated disc at last.

        Σ 2b (b cos b + B sin b)/(b² + B² + 2B) e^(−b²t) · Σ 2BR/((μ² + B²R²) J₀(μ)) e^(−μ²t/R²)

    t is at/L², B = hL/λ on every face, and R the radius in L. The roots are those of
    b = 2 atan(B/b) + nπ and μ J₁(μ) = BR J₀(μ). An infinite radius gives a slab.
    """
    biot, fourier = max(biot, 1e-12), np.maximum(fourier, 5e-3)
    reach = math.sqrt(30 / fourier.min())
    turns = math.pi * np.arange(int(reach / math.pi) + 2)
    b = turns + np.where(turns, 0.0, math.sqrt(2 * biot / (1 + biot / 5)))
    for _ in range(12):
        b -= (b - 2 * np.arctan(biot / b) - turns) / (1 + 2 * biot / (b**2 + biot**2))
    weights = 2 * b * (b * np.cos(b) + biot * np.sin(b)) / (b**2 + biot**2 + 2 * biot)
    through = np.exp(-np.outer(fourier, b**2)) @ weights
    if radius**2 > 120 * fourier.max():  # the centre does not feel the rim
        return np.asarray(through)
    edge = biot * radius
    mu = _radial_roots(edge, min(int(reach * radius / math.pi) + 3, _MOST_ROOTS))
    weights = 2 * edge / ((mu**2 + edge**2) * scipy.special.j0(mu))
    across = np.exp(-np.outer(fourier, (mu / radius) ** 2)) @ weights
    return np.asarray(through * np.where(radius**2 > 120 * fourier, 1.0, across))


def _radial_roots(biot: float, count: int) -> Array:
    """Return the roots of μ J₁(μ) = B J₀(μ), by Newton's method from their asymptotic form."""
    base = math.pi * (np.arange(count) + 0.25)
    mu = base + np.arctan(biot / (base + 0.8))
    mu[0] = math.sqrt(2 * biot / (1 + biot / 2.9))
    for _ in range(10):
        j0, j1 = scipy.special.j0(mu), scipy.special.j1(mu)
        mu -= (mu * j1 - biot * j0) / (mu * j0 + biot * j1)
    return np.asarray(mu)
