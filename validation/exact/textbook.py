"""Closed forms in plain numbers. They share no code with heatcell, even to read a case."""

import math

import scipy


def shell_resistance(power: int, inner: float, outer: float, conductivity: float) -> float:
    """Return ∫ dx/(λ xᵐ): of a slab, a tube or a spherical shell, for m = 0, 1, 2."""
    return (outer - inner, math.log(outer / inner), 1 / inner - 1 / outer)[power] / conductivity


def conducting_probe(fourier: float, capacity_ratio: float, resistance: float) -> float:
    """Return ΔT · λ/q′ of a perfectly conducting, heated cylinder of radius b in an endless sample.

        G = 2α²/π³ ∫₀^∞ (1 − e^(−τu²)) / (u³ Δ) du,    α = 2 c_sample/c_probe,  h = Rλ/b,  τ = at/b²
        Δ = [u J₀ − (α − h u²) J₁]² + [u Y₀ − (α − h u²) Y₁]²

    Carslaw and Jaeger, Conduction of Heat in Solids, 13.7.
    """
    alpha, special = 2 / capacity_ratio, scipy.special

    def integrand(logarithm: float) -> float:
        u = math.exp(logarithm)
        factor = alpha - resistance * u**2
        first = u * special.j0(u) - factor * special.j1(u)
        second = u * special.y0(u) - factor * special.y1(u)
        return float(-math.expm1(-fourier * u**2) / (u**2 * (first**2 + second**2)))

    integral = scipy.integrate.quad(integrand, -20, 12, points=range(-6, 5), limit=200)[0]
    return float(2 * alpha**2 / math.pi**3 * integral)
