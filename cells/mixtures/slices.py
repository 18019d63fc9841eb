"""Formulas that cut a mixture into columns along the heat flow, or into slices across it.

Columns that exchange no heat give a lower bound on the conductivity. Slices that each have one
temperature give an upper bound. The symbols are those of `fields`.
"""

import math

from heatcell.cells.mixtures.blend import PACKING, Blend, Grains

_FAR_BETTER = 100.0  # the k₁/k₀ above which Cheng takes a phase to conduct perfectly


def parallel(blend: Blend) -> float:
    """Layers along the flow, k = Σ xᵢ kᵢ: the upper bound of any mixture. Law (1970), eq. 7."""
    grains = sum(phase.fraction * phase.conductivity for phase in blend.phases)
    return (1 - blend.fraction) * blend.matrix + grains


def series(blend: Blend) -> float:
    """Layers across the flow, 1/k = Σ xᵢ/kᵢ: the lower bound of any mixture. Law (1970), eq. 8."""
    grains = sum(phase.fraction / phase.conductivity for phase in blend.phases)
    return 1 / ((1 - blend.fraction) / blend.matrix + grains)


def cheng_vachon(blend: Blend) -> float:
    """Slices in which the grains' share is a parabola, of height and width B = √(3x/2):

        1/k = (1 − B)/k₀ + B ∫₀¹ du / (k₀ + B (k₁ − k₀)(1 − u²)),  for x up to 2/3.

    Two kinds of grains are added one after the other, and the two orders are averaged. There, a
    kind that conducts 100 times better than the matrix counts as a perfect conductor, and two such
    kinds count as one. Law (1970), equations 10, 11, 17 and 18.
    """
    phases = [phase for phase in blend.phases if phase.fraction]
    if len(phases) < 2:
        return _parabolic(blend.matrix, phases[0]) if phases else blend.matrix
    first, second = (
        Grains(math.inf, one.fraction) if one.conductivity > _FAR_BETTER * blend.matrix else one
        for one in phases
    )
    if first.conductivity == second.conductivity == math.inf:
        return min(_parabolic(blend.matrix, Grains(math.inf, blend.fraction)), parallel(blend))

    def nested(inner: Grains, outer: Grains) -> float:
        within = Grains(inner.conductivity, inner.fraction / (1 - outer.fraction))
        return _parabolic(_parabolic(blend.matrix, within), outer)

    return min((nested(first, second) + nested(second, first)) / 2, parallel(blend))


def de_vries_lower(blend: Blend) -> float:
    """The lower bound for spheres of radius a in a simple cubic lattice of period 2h, by columns:

        k/k₀ = 1 − s + s ∫₀¹ 2z dz / (1 + δ/h − (a/h)(1 − k₀/k₁) z),  s = π a² / 4h²

    δ is the temperature jump's length. Where spheres touch in flats of radius ζa, h = a √(1 − ζ²)
    and the share ζ² of s conducts as the grains do. De Vries (1952), equations 28, 31 and 33.
    """
    (ratio,), reach, flat = blend.ratios, _reach(blend), blend.spot**2
    shadow = math.pi / 4 * reach**2
    path = 1 + blend.skin * reach / math.sqrt(1 - flat)
    columns = _column_mean((path - reach + reach / ratio) / path) / path
    return blend.matrix * (1 - shadow + shadow * (flat * ratio + (1 - flat) * columns))


def de_vries_upper(blend: Blend) -> float:
    """The upper bound for the same lattice, by slices. It is a bound with a temperature jump too:

        k₀/k = 1 − a/h + (a/h) ∫₀¹ du / (1 + s (k₁/k₀ − 1)(1 − u²))

    With flat spots, the integral ends at u = √(1 − ζ²). De Vries (1952), equations 29 and 32.
    """
    (ratio,), reach, flat = blend.ratios, _reach(blend), blend.spot**2
    excess = math.pi / 4 * reach**2 * (ratio - 1)
    neck = 1 + excess * flat
    return blend.matrix / (1 - reach + reach * _slice_mean(excess * (1 - flat) / neck) / neck)


def _reach(blend: Blend) -> float:
    """Return a/h. For a bed that is denser than this lattice can be, the spheres just touch."""
    return 1.0 if blend.spot else min(1.0, math.cbrt(blend.fraction / PACKING["simple-cubic"]))


def _parabolic(matrix: float, grains: Grains) -> float:
    width = min(math.sqrt(1.5 * grains.fraction), 1 - 1e-15)
    return matrix / (1 - width + width * _slice_mean(width * (grains.conductivity / matrix - 1)))


def _slice_mean(m: float) -> float:
    """Return ∫₀¹ du / (1 + m (1 − u²)), for m > −1."""
    if m in (0, math.inf):
        return 1 / (1 + m)
    root = math.sqrt(abs(m))
    return (math.asinh(root) if m > 0 else math.asin(root)) / (root * math.sqrt(1 + m))


def _column_mean(end: float) -> float:
    """Return ∫₀¹ 2z dz / (1 − c z), where end = 1 − c > 0."""
    c = 1 - end
    if abs(c) < 1e-3:  # here the closed form would lose its digits by cancellation
        return sum(2 * c**n / (n + 2) for n in range(5))
    return -2 * (math.log(end) + c) / c**2
