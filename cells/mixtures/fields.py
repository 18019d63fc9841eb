"""Formulas from the temperature field around one grain. They differ in what surrounds the grain.

k is the conductivity of the mixture, k₀ that of the matrix, and kᵢ that of the phase with volume
fraction xᵢ. x is the fraction of all grains, and K(κ) is `blend.field_ratio`.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from heatcell.cells.mixtures.blend import FIBRE, FLAKE, Blend, Triple, field_ratio

# The coefficient c of the first term that Rayleigh adds to Maxwell: de Vries (1952), section 4.
_OCTUPOLE = {"simple-cubic": 1.31, "body-centred": 0.129, "face-centred": 0.0752}


def maxwell(blend: Blend) -> float:
    """Maxwell, Burger and Eucken: k = Σ xᵢ Kᵢ kᵢ / Σ xᵢ Kᵢ, with Kᵢ = K(kᵢ/k₀) and K₀ = 1.

    For ellipsoids that are far apart. De Vries (1952), equation 9.
    """
    ratios = [field_ratio(blend.skinned(one) / blend.matrix, one.factors) for one in blend.phases]
    return _weighted(blend, ratios)


def hamilton_crosser(blend: Blend) -> float:
    """Maxwell's mean with Kᵢ = n k₀ / (kᵢ + (n − 1) k₀), where n = 3 / sphericity is empirical.

    For grains of any shape that are far apart. Law (1970), equations 9 and 15.
    """
    shapes = [3 / phase.sphericity for phase in blend.phases]
    return _weighted(blend, [n / (k + n - 1) for n, k in zip(shapes, blend.ratios, strict=True)])


def boettcher(blend: Blend) -> float:
    """Böttcher, Polder and van Santen: k = k₀ + Σ xᵢ (kᵢ − k₀) K(kᵢ/k).

    Each ellipsoid lies in the mixture itself. For small contrasts. De Vries (1952), equation 16.
    """
    phases = [(blend.skinned(phase), phase) for phase in blend.phases]

    def excess(k: float) -> float:
        added = sum(
            one.fraction * (own - blend.matrix) * field_ratio(own / k, one.factors)
            for own, one in phases
        )
        return (blend.matrix + added) / k - 1

    return _root(excess, [blend.matrix, *(own for own, _ in phases)])


def bruggeman(blend: Blend) -> float:
    """Bruggeman's differential formula: (1 − x) dk/dx = Σ (xᵢ/x) (kᵢ − k) K(kᵢ/k).

    Grains are added little by little, all phases in their final proportions. For spheres it gives
    1 − x = (k₁ − k)/(k₁ − k₀) · ∛(k₀/k). Up to x = 0.7. De Vries (1952), equations 22 and 23a.
    """
    from scipy.integrate import fixed_quad
    from scipy.optimize import brentq

    if not (total := blend.fraction):
        return blend.matrix
    phases = [(blend.skinned(one), one) for one in blend.phases]

    def rate(k: float) -> float:  # the derivative of ln k with respect to −ln(1 − x)
        ratios = [(own / k, one) for own, one in phases]
        return sum(p.fraction / total * (r - 1) * field_ratio(r, p.factors) for r, p in ratios)

    # Flakes make the equation stiff, so we integrate the fraction as a function of k instead. ln k
    # is written as its limit for x → 1, less gap · e^(−t). Then −ln(1 − x) is smooth in t.
    limit = _root(rate, [own for own, _ in phases])
    gap = math.log(limit / blend.matrix)

    def spent(start: float, t: float) -> float:
        def added(times: Iterable[float]) -> list[float]:
            return [(left := gap * math.exp(-t)) / rate(limit * math.exp(-left)) for t in times]

        return float(fixed_quad(added, start, t, n=10)[0])

    t, wanted = 0.0, -math.log(max(1 - total, 1e-300))
    while (left := abs(gap) * math.exp(-t)) > 1e-10:
        end = t + 1 / max(left, 1)
        if (step := spent(t, end)) >= wanted:
            t = brentq(lambda to, t, x: spent(t, to) - x, t, end, (t, wanted), xtol=1e-15)
            break
        t, wanted = end, wanted - step
    return limit * math.exp(-gap * math.exp(-t))


def niesel(blend: Blend) -> float:
    """Niesel's dispersion: 1 − x = (k₁ − k)/(k₁ − k₀) · ((k₁ + 5k₀)/(k₁ + 5k))^(2/5).

    This is Bruggeman's formula, with all grains but flakes taken to be long fibres.
    Law (1970), equations 4 and 6.
    """
    phases = tuple(replace(phase, factors=_thin(phase.factors)) for phase in blend.phases)
    return bruggeman(replace(blend, phases=phases))


def niesel_symmetric(blend: Blend) -> float:
    """Niesel's mixture, Σ xᵢ (kᵢ − k) K(kᵢ/k) = 0, where the matrix too is fibres or flakes.

    For two phases of which neither surrounds the other. Law (1970), equations 3 and 5.
    """
    (grains,) = blend.phases
    shares = (1 - grains.fraction, blend.matrix), (grains.fraction, grains.conductivity)

    def excess(k: float) -> float:
        return sum(x * (own / k - 1) * field_ratio(own / k, shape) for x, own in shares)

    shape = _thin(grains.factors)
    return _root(excess, [blend.matrix, grains.conductivity])


def rayleigh(blend: Blend) -> float:
    """Rayleigh's lattices, with κ = k₁/k₀. De Vries (1952), equations 26 and 27.

    Spheres:    k/k₀ = 1 + 3x / ((κ + 2)/(κ − 1) − x − c x^(10/3) (κ − 1)/(κ + 4/3))
    Cylinders:  k/k₀ = 1 + 2x / (1/β − x − 0.3058 β x⁴ − 0.01336 β x⁸),  β = (κ − 1)/(κ + 1)

    The series are cut short, so they fail as the grains come to touch.
    """
    (grains,) = blend.phases
    x, is_flat = grains.fraction, blend.lattice == "square-cylinders"

    def response(order: int) -> float:
        ratio = blend.skinned(grains, order) / blend.matrix
        return (ratio - 1) / (ratio + 1 + (0 if is_flat else 1 / order))

    if is_flat:
        higher = 0.305828 * response(3) * x**4 + 0.013362 * response(7) * x**8
    else:
        higher = _OCTUPOLE[blend.lattice] * response(3) * x ** (10 / 3)
    dipole = response(1)
    return blend.matrix * (1 + (2 if is_flat else 3) * x * dipole / (1 - dipole * (x + higher)))


def _weighted(blend: Blend, field_ratios: Sequence[float]) -> float:
    """Return the mean flux over the mean gradient, given each phase's gradient."""
    gradient = 1 - blend.fraction
    flux = gradient * blend.matrix
    for phase, ratio in zip(blend.phases, field_ratios, strict=True):
        gradient += phase.fraction * ratio
        flux += phase.fraction * ratio * blend.skinned(phase)
    return flux / gradient


def _thin(factors: Triple) -> Triple:
    return FLAKE if factors == FLAKE else FIBRE


def _root(excess: Callable[[float], float], conductivities: Sequence[float]) -> float:
    """Return the root of a decreasing function, between the least and the greatest conductivity."""
    from scipy.optimize import brentq

    low, high = math.log(min(conductivities)), math.log(max(conductivities))
    if excess(math.exp(low)) <= 0:
        return min(conductivities)
    if excess(math.exp(high)) >= 0:
        return max(conductivities)
    return math.exp(brentq(lambda log_k: excess(math.exp(log_k)), low, high, xtol=1e-14))
