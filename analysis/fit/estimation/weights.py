"""The weight of each reading: by its curve's noise, and less or none if it lies far off.

The loss is Huber's, which is least squares up to three times the residuals' usual size and linear
beyond. Readings that jump away from the curve and back are set aside altogether.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from heatcell.analysis.fit.alignment.scatter import MAD, Mask, scatter, strays
from heatcell.analysis.fit.alignment.series import Indices
from heatcell.analysis.fit.estimation.readings import ReadingVector, SensorCurve
from heatcell.cells.problem.signals import Array

ENOUGH = 8.0  # degrees of freedom, for a curve to give its own noise
FAR = 7.0  # times the usual residual, which no noise reaches
_HUBER = 3.0  # at which the loss costs normal noise under 0.1 % of its efficiency
_CLIP = 4.0  # no one residual counts for more than this in the noise, or in a test
_QUIETEST = 1e-7  # of the readings' range: no curve gets an infinite weight
_PIN = 30.0  # the weight of a pinned baseline, over that of all the rest of its curve


@dataclass(frozen=True)
class Weights:
    values: Array  # 1/K: the factor on each residual
    noise: Array  # K, of each reading or mean
    used: Mask
    limits: Array  # K: the size at which each residual is clipped

    def resembles(self, other: "Weights") -> bool:
        if (self.used != other.used).any():
            return False
        return bool(np.ptp(np.log(self.values[self.used] / other.values[self.used])) < 0.05)

    def are_far(self, residuals: Array) -> Mask:
        return np.asarray(self.used & (np.abs(residuals) > self.limits * FAR / _CLIP))

    def clipped(self, residuals: Array) -> Array:
        return np.asarray(self.used * np.clip(residuals, -self.limits, self.limits))


def first_weights(
    readings: ReadingVector, kept: Mask, is_pinned: bool, old: Weights | None
) -> Weights:
    """Return weights to start from: those of an earlier fit, or else equal ones."""
    noise = old.noise if old else 1 / np.sqrt(readings.counts)
    used = kept & old.used if old else kept
    values = _pinned(readings, used / noise) if is_pinned else used / noise
    return Weights(values, noise, used, np.full(len(noise), np.inf))


def reweighted(
    readings: ReadingVector,
    kept: Mask,
    is_pinned: bool,
    residuals: Array,
    spare: Array,
    error: float,
) -> Weights:
    """Return the weights that a fit's residuals suggest. `error` is the model's numerical one."""
    root = np.sqrt(readings.counts)
    least = max(_QUIETEST * float(np.ptp(readings.values)), 1e-10)
    used, usual = kept.copy(), np.full(len(kept), np.inf)
    for curve in readings.curves:
        rows = np.arange(curve.rows.start, curve.rows.stop)[kept[curve.rows]]
        floor = max(curve.resolution / 12**0.5, error / 3, least)
        used[rows] = ~_strays(readings, rows, residuals, floor)
        rows = rows[used[rows] & ~readings.is_baseline[rows]]
        used[rows] = ~_off_plateau(readings, rows, residuals, floor)
        rows = rows[used[rows]]
        if len(rows) >= ENOUGH:
            single = residuals[rows] * root[rows]
            size = max(MAD * float(np.median(np.abs(single))), scatter(single), floor)
            usual[rows] = size / root[rows]
    single = used * np.clip(residuals, -_CLIP * usual, _CLIP * usual) * root
    noise = np.empty(len(kept))
    for curve in readings.curves:
        noise[curve.rows] = np.maximum(_noise(readings, curve, single, spare, is_pinned), least)
    noise /= root
    values = used / noise / np.sqrt(np.maximum(np.abs(residuals) / (_HUBER * usual), 1.0))
    return Weights(_pinned(readings, values) if is_pinned else values, noise, used, _CLIP * usual)


def small_sample_factor(freedom: float) -> float:
    """Return t₉₅/1.96, so that 1.96 uncertainties hold 95 % although the noise is estimated."""
    return float(special.stdtrit(freedom, 0.975) / special.ndtri(0.975)) if freedom > 0.5 else 1.0


def _strays(readings: ReadingVector, rows: Indices, residuals: Array, floor: float) -> Mask:
    """Look at each stage by itself, for a wrong model's residuals may jump where one begins."""
    root = np.sqrt(readings.counts[rows])
    noise = np.maximum(scatter(residuals[rows] * root) / root, floor)
    cuts = 1 + np.flatnonzero(np.diff(readings.stage[rows]) | np.diff(readings.is_baseline[rows]))
    parts = zip(np.split(residuals[rows], cuts), np.split(noise, cuts), strict=True)
    return np.concatenate([strays(part, own, max(len(part) // 8, 1)) for part, own in parts])


def _off_plateau(readings: ReadingVector, rows: Indices, residuals: Array, floor: float) -> Mask:
    """Return the rows of a steady stage that lie far from its others, as all should be alike."""
    result, steady = np.zeros(len(rows), dtype=bool), ~readings.is_timed[rows]
    for stage in np.unique(readings.stage[rows[steady]]):
        if (own := steady & (readings.stage[rows] == stage)).sum() >= ENOUGH:
            away = np.abs(residuals[rows[own]] - np.median(residuals[rows[own]]))
            result[own] = away > FAR * max(MAD * float(np.median(away)), scatter(away), floor)
    return result


def _noise(
    readings: ReadingVector, curve: SensorCurve, single: Array, spare: Array, is_pinned: bool
) -> Array:
    """Return the noise by a curve's residuals; if those are too few, as stated or by all."""

    def spread(own: Array, shares: Array) -> float:
        freedom = float(shares.sum())
        size = float(np.sqrt(own @ own / freedom)) if freedom > 0.5 else 0.0
        return size * small_sample_factor(freedom)

    own, shares = single[curve.rows], spare[curve.rows]
    if shares.sum() < ENOUGH:
        return np.full(len(own), curve.stated_noise or spread(single, spare))
    before = readings.is_baseline[curve.rows]
    if not is_pinned or shares[~before].sum() < ENOUGH:
        return np.full(len(own), spread(own, shares))
    # The model's misfit is no noise of the baseline.
    is_long = shares[before].sum() >= ENOUGH
    quiet = spread(own[before], shares[before]) if is_long else scatter(own[~before & (shares > 0)])
    rest = spread(own[~before], shares[~before])
    return np.where(before, max(quiet, curve.resolution / 12**0.5), rest)


def _pinned(readings: ReadingVector, values: Array) -> Array:
    """Return weights with which a baseline alone decides whatever it can."""
    result = values.copy()
    for curve in readings.curves:
        own, before = result[curve.rows], readings.is_baseline[curve.rows]
        if own[before].any() and own[~before].any():
            own[before] *= _PIN * np.linalg.norm(own[~before]) / np.linalg.norm(own[before])
    return result
