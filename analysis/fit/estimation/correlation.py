"""Residuals that follow one another: whether they do, and what that costs an estimate."""

import math

import numpy as np
from scipy import linalg, special

from heatcell.cells.problem.signals import Array

_FEWEST = 20
_HIGHEST_ORDER = 24
_BY_CHANCE = 1e-4  # how often plain noise may be taken for a pattern


def autoregression(residuals: Array) -> tuple[Array, float]:
    """Return a and the variance of e in rₖ = Σ aⱼ rₖ₋ⱼ + eₖ, as a fraction of that of r.

    The Yule–Walker estimate, of the order that Schwarz's criterion prefers: none for white noise.
    """
    size = len(residuals)
    best, lowest = (np.zeros(0), 1.0), 0.0
    if size < _FEWEST or not residuals.any():
        return best
    lags = range(min(_HIGHEST_ORDER, size // 10) + 1)
    rho = np.array([residuals[lag:] @ residuals[: size - lag] for lag in lags])
    rho /= rho[0]
    for order in lags[1:]:
        weights = linalg.solve_toeplitz(rho[:order], rho[1 : order + 1])
        fresh = max(1 - float(weights @ rho[1 : order + 1]), 1e-12)
        if (score := size * math.log(fresh) + order * math.log(size)) < lowest:
            best, lowest = (weights, fresh), score
    return best


def covariance(gains: Array, residuals: Array, parameters: float) -> Array:
    """Return G R Gᵀ, where R is the correlation matrix that one curve's residuals suggest.

    The fitted parameters have taken up some of the slow part of the noise, which the few
    independent stretches of a correlated curve cannot spare; the result is raised for that.
    """
    weights, fresh = autoregression(residuals)
    if not len(weights):
        return gains @ gains.T
    size = len(residuals)
    spectrum = fresh / np.abs(np.fft.rfft(np.r_[1.0, -weights], 16 * size)) ** 2
    rho = np.fft.irfft(spectrum)[:size]
    independent = size / max(float(spectrum[0]), 1.0)
    spent = 1 + 2 * parameters / max(independent, parameters)
    return np.asarray(spent * gains @ linalg.matmul_toeplitz(rho / rho[0], gains.T))


def has_pattern(residuals: Array) -> bool:
    """Return whether neighbours, or the means of long stretches, agree more than chance allows."""
    size, squares = len(residuals), float(residuals @ residuals)
    if size < _FEWEST or not squares:
        return False
    neighbours = float(residuals[1:] @ residuals[:-1]) / squares
    blocks = np.array_split(residuals, min(16, size // 4))
    between = sum(len(block) * block.mean() ** 2 for block in blocks)
    freedom = len(blocks), size - len(blocks)
    ratio = (between / freedom[0]) / max((squares - between) / freedom[1], 1e-300)
    chances = special.ndtr(-neighbours * math.sqrt(size)), special.fdtrc(*freedom, ratio)
    return bool(min(chances) < _BY_CHANCE)
