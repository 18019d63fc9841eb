"""D(τ): the mean rise of a plane source of radius r, in P/(π^1.5 r λ), at τ = √(at)/r."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
import scipy

from heatcell.cells.problem.signals import Array

_LOGS = np.linspace(math.log(1e-4), math.log(1e3), 500)


def shape(tau: Array, rings: int | None, slab: float = math.inf, order: int = 0) -> Array:
    """Return D(τ), or with `order` 1 its derivative by ln τ: after ISO 22007-2.

    For m rings, D = [m(m+1)]⁻² ∫ σ⁻² Σₗ Σⱼ l j exp(−(l² + j²)/(4m²σ²)) I₀(lj/(2m²σ²)) dσ.
    It diverges as ln τ at 0, so it is known only up to a constant. For a full disc (no rings) it is
    √π ∫ J₁(x)² erf(xτ)/x² dx = ∫ [1 − e⁻ᵘ (I₀(u) + I₁(u))] dσ, with u = 1/(2σ²).

    Between slabs h thick with insulated backs, the integrand gains the factor
    1 + 2 Σᵢ exp(−(ih/(rσ))²). `slab` is h/r.
    """
    logs = np.clip(np.log(tau), _LOGS[0], _LOGS[-1])
    return np.asarray(_integral(rings, slab)(logs, order))


@lru_cache(maxsize=64)
def _integral(rings: int | None, slab: float) -> Any:
    sigma = np.exp(_LOGS)
    images = 1.0 if slab == math.inf else _images(slab / sigma)
    integral = scipy.interpolate.CubicSpline(_LOGS, sigma * _slope(rings) * images).antiderivative()
    integral.c[-1] += 0.0 if rings else sigma[0]
    return integral


@lru_cache(maxsize=64)
def _slope(rings: int | None) -> Array:
    """Return dD/dτ in a bulk sample."""
    u = np.exp(-2 * _LOGS) / 2
    if rings is None:
        plain = 1 - scipy.special.i0e(u) - scipy.special.i1e(u)
        return np.asarray(np.where(u < 1e-4, u / 2 - u**2 / 4, plain))
    radii = np.arange(1, rings + 1) / rings
    products, gaps = np.outer(radii, radii).ravel(), np.subtract.outer(radii, radii).ravel()
    terms = np.exp(-np.outer(u, gaps**2) / 2) * scipy.special.i0e(np.outer(u, products))
    return np.asarray(2 * u * (terms @ products) / (rings + 1) ** 2)


def _images(ratio: Array) -> Array:
    """Return 1 + 2 Σ exp(−(i · ratio)²). For a small ratio, Poisson's form of it is the quicker."""
    count = np.arange(1, 5)
    direct, dual = (
        1 + 2 * np.exp(-(np.outer(x, count) ** 2)).sum(axis=1) for x in (ratio, np.pi / ratio)
    )
    return np.asarray(
        np.where(ratio > math.sqrt(math.pi), direct, math.sqrt(math.pi) / ratio * dual)
    )
