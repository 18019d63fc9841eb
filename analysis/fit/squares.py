"""Weighted least squares, with the offsets and drifts projected out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize, special

from heatcell.analysis.fit.model import Surrogate
from heatcell.analysis.fit.readings import Readings
from heatcell.cells.signals import Array

_SINGULAR = 1e-9  # of the largest singular value, with all columns of one length
_ENOUGH = 8.0  # degrees of freedom, for a curve to give its own noise
_QUIETEST = 1e-7  # of the readings' range: no curve gets an infinite weight


@dataclass(frozen=True)
class Optimum:
    x: Array
    shifts: Array  # the offsets and drifts
    residuals: Array  # K: the readings less the model
    noise: Array  # K, of each reading or mean
    freedom: float  # readings less parameters
    design: Array  # ∂model/∂(free unknowns, shifts), by reading


def fitted(
    model: Surrogate, readings: Readings, x: Array, free: Sequence[int], bounds: Array, noise: Array
) -> Array:
    """Return the unknowns that fit best within bounds, which hold a row for each of the free."""
    weights = (readings.counts > 0) / noise
    scaled = readings.columns * weights[:, None]
    basis = linalg.orth(scaled / _lengths(scaled)) if scaled.size else scaled

    def whole(part: Array) -> Array:
        result = x.copy()
        result[free] = part - 1
        return result

    def projected(columns: Array) -> Array:
        return np.asarray(columns - basis @ (basis.T @ columns))

    # The solver sizes its first step, and its tolerance, by the unknowns: so they count from 1.
    found = optimize.least_squares(
        lambda part: projected(weights * (model.readings(whole(part)) - readings.values)),
        np.clip(x[free], *bounds.T) + 1,
        lambda part: projected(weights[:, None] * model.jacobian(whole(part), free)),
        bounds=tuple(bounds.T + 1),
        x_scale=1.0,
        ftol=1e-8,
        xtol=1e-7,
        gtol=None if np.ptp(readings.values) else 1e-12,
        max_nfev=40,
    )
    return whole(found.x)


def optimum(
    model: Surrogate,
    readings: Readings,
    x: Array,
    free: Sequence[int],
    bounds: Array,
    noise: Array | None = None,
) -> Optimum:
    """Fit, with each curve weighted by its own residuals."""
    noise = 1 / np.sqrt(readings.counts) if noise is None else noise
    for _ in range(4):
        x = fitted(model, readings, x, free, bounds, noise)
        left = readings.values - model.readings(x)
        shifts = gain(readings.columns, noise) @ left
        residuals = left - readings.columns @ shifts
        design = np.hstack([model.jacobian(x, free), readings.columns])
        spare = 1 - np.einsum("ij,ji->i", design, gain(design, noise))
        noise, old = _noise(readings, residuals, spare), noise
        if np.ptp(np.log(noise / old)) < 0.1:
            break
    return Optimum(x, shifts, residuals, noise, float(spare.sum()), design)


def gain(design: Array, noise: Array) -> Array:
    """Return how the estimates follow the readings, (JᵀWJ)⁻¹JᵀW: huge, where J is singular."""
    if not design.size:
        return design.T
    scaled = design / noise[:, None]
    lengths = _lengths(scaled)
    left, sizes, right = np.linalg.svd(scaled / lengths, full_matrices=False)
    inverse = (right.T / np.maximum(sizes, _SINGULAR)) @ left.T
    return np.asarray(inverse / lengths[:, None] / noise)


def small_sample_factor(freedom: float) -> float:
    """Return t₉₅/1.96, so that 1.96 uncertainties hold 95 % although the noise is estimated."""
    return float(special.stdtrit(freedom, 0.975) / special.ndtri(0.975)) if freedom > 0.5 else 1.0


def _lengths(columns: Array) -> Array:
    return np.asarray(np.maximum(np.linalg.norm(columns, axis=0), 1e-30))


def _noise(readings: Readings, residuals: Array, spare: Array) -> Array:
    """Return the noise by each curve's residuals; if those are too few, as stated or by all."""
    squares = readings.counts * residuals**2
    least = max(_QUIETEST * float(np.ptp(readings.values)), 1e-10)

    def spread(rows: slice) -> float:
        freedom = float(spare[rows].sum())
        return float(np.sqrt(squares[rows].sum() / freedom)) if freedom > 0.5 else 0.0

    noise = np.empty(len(residuals))
    for curve in readings.curves:
        if (freedom := float(spare[curve.rows].sum())) >= _ENOUGH:
            own = spread(curve.rows) * small_sample_factor(freedom)
        else:
            pooled = spread(slice(None)) * small_sample_factor(float(spare.sum()))
            own = curve.stated_noise or pooled
        noise[curve.rows] = max(own, least)
    return noise / np.sqrt(readings.counts)
