"""Whether a fit's residuals are noise.

A test for any pattern at all needs a large one. So the residuals are also searched for the few
shapes that real faults leave, after the fit has absorbed what it can of each: a step from the
baseline, a drift, and a smooth bend. Errors within the stated uncertainties are allowed for.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy import special

from heatcell.analysis.fit.alignment.scatter import Mask, scatter
from heatcell.analysis.fit.estimation.correlation import has_pattern
from heatcell.analysis.fit.estimation.readings import ReadingVector, SensorCurve
from heatcell.analysis.fit.estimation.squares import FitTask, Optimum, basis_of, with_stated
from heatcell.analysis.fit.estimation.weights import ENOUGH
from heatcell.cells.problem.signals import Array

_BY_CHANCE = 0.005  # how often plain noise may show one of the shapes, in any of the curves
_CONTRADICTED = 3.5  # standard deviations, for a stated value
_MOST_STAGES = 4  # that each get a bend of their own


@dataclass(frozen=True)
class Misfit:
    """What the model fails to fit. It is false if there is nothing."""

    curves: tuple[SensorCurve, ...] = ()
    inputs: tuple[int, ...] = ()  # the stated values that the readings contradict

    def __bool__(self) -> bool:
        return bool(self.curves or self.inputs)


@dataclass(frozen=True)
class _Whitened:
    """The residuals over their noise, with a row added for each stated input."""

    residuals: Array
    doubt: Array
    basis: Array  # of what the fit and the stated inputs can absorb
    weights: Array
    spare: Array
    driven: Array


def misfit_of(task: FitTask, best: Optimum) -> Misfit:
    white, readings = _whitened(task, best), task.readings
    curves = []
    for curve in readings.curves:
        used = best.weights.used[curve.rows]
        own = (white.residuals[: len(best.residuals)] * best.weights.noise)[curve.rows][used]
        single = own * np.sqrt(readings.counts[curve.rows][used])
        if not len(own) or _size(own) <= task.error or _is_rounding(curve, own):
            continue
        driven = float((readings.driven * np.sqrt(readings.counts))[curve.rows].max())
        allowed = _BY_CHANCE / len(readings.curves)
        shown = (_chance(white, curve, shape) < allowed for shape in _shapes(readings, curve))
        # Their weight is low, and they are no faults. So they must not pass unseen.
        are_far = best.weights.are_far(best.unexplained)[curve.rows].any()
        if are_far or any(shown) or _is_rough_misfit(curve, single, driven):
            curves.append(curve)
    rows = slice(len(best.residuals), None)
    spread = np.sqrt(np.maximum(white.spare[rows], 1e-6))
    off = (np.abs(white.residuals[rows]) - np.abs(white.doubt[rows])) / spread > _CONTRADICTED
    off &= np.abs(white.residuals[rows]) > 2.5
    return Misfit(tuple(curves), tuple(np.flatnonzero(off).tolist()))


def resemblance(task: FitTask, best: Optimum, effect: Array) -> tuple[float, float, float]:
    """Return how much of an effect the residuals show, beyond what the fit can absorb of it.

    That is its size in standard errors, with its sign; its share of their excess over noise; and
    how many of its own uncertainties the first unknown moves by for one such standard error.
    """
    white, count = _whitened(task, best), len(effect)
    own = np.r_[white.weights * effect, np.zeros(len(best.errors))]
    own -= white.basis @ (white.basis.T @ own)
    own /= (length := max(float(np.linalg.norm(own)), 1e-300))
    spread = max(float(np.linalg.norm(best.gains[0] * best.weights.noise)), 1e-300)
    found, total = float(own @ white.residuals), float(white.residuals @ white.residuals)
    size, freedom = max(abs(found) - abs(float(own @ white.doubt)), 0.0), white.spare.sum() - 1
    if (
        freedom < 3
        or _size(best.unexplained[best.weights.used]) <= task.error
        or is_rounding(task, best)
    ):
        return 0.0, 0.0, 0.0
    variance = max(total - found**2, 1e-300) / freedom + float(white.driven.max()) ** 2
    chance = max(float(special.stdtr(freedom, -size / math.sqrt(variance))), 1e-300)
    # Few residuals show their own noise only roughly, so it is taken at its largest.
    noise = (freedom + 4 * math.sqrt(freedom)) * scatter(
        white.residuals[:count][best.weights.used]
    ) ** 2
    share = size**2 / max(total - noise, size**2, 1e-300)
    leverage = abs(float(best.gains[0] @ effect)) / length / spread
    return math.copysign(-special.ndtri(chance), found), share, leverage


def is_rounding(task: FitTask, best: Optimum) -> bool:
    """Return whether the last digit explains the residuals of any curve."""
    used, curves = best.weights.used, task.readings.curves
    return any(_is_rounding(one, best.unexplained[one.rows][used[one.rows]]) for one in curves)


def _is_rounding(curve: SensorCurve, residuals: Array) -> bool:
    """A slow curve rounds to a sawtooth, which is no noise but no misfit either."""
    allowed = math.hypot(0.35 * curve.resolution, scatter(residuals))
    return curve.is_rounded and bool(len(residuals)) and _size(residuals) < allowed


def _whitened(task: FitTask, best: Optimum) -> _Whitened:
    weights, added = best.weights.used / best.weights.noise, np.zeros(len(best.errors))
    basis = basis_of(with_stated(best.design, task.effects, weights))

    def left(values: Array) -> Array:
        return np.asarray(values - basis @ (basis.T @ values))

    residuals = np.r_[weights * best.weights.clipped(best.unexplained), -best.errors]
    spare = np.r_[best.weights.used, added + 1] - np.einsum("ij,ij->i", basis, basis)
    doubt = left(np.r_[weights * task.doubt, added])
    return _Whitened(left(residuals), doubt, basis, weights, spare, weights * task.readings.driven)


def _is_rough_misfit(curve: SensorCurve, single: Array, driven: float) -> bool:
    """Return whether residuals follow one another, or exceed the stated or the evident noise."""
    size, count = _size(single), len(single)
    if 0 < curve.stated_noise < size / (1.3 + 3 / math.sqrt(count)) - driven:
        return True
    if count >= ENOUGH and size > (1.3 + 20 / count) * math.hypot(scatter(single), driven):
        return True
    return has_pattern(single) and (not driven or size > 1.2 * math.hypot(scatter(single), driven))


def _shapes(readings: ReadingVector, curve: SensorCurve) -> Iterator[Array]:
    """Yield the step, the drift and the bend, each as columns by reading of the curve."""
    after, stage = ~readings.is_baseline[curve.rows], readings.stage[curve.rows]
    time, age = readings.time[curve.rows], readings.age[curve.rows]
    timed = after & readings.is_timed[curve.rows] & (age > 0)
    yield after[:, None].astype(np.float64)
    yield time[:, None]
    degree = 3 if timed.sum() >= 40 else 2 if timed.sum() >= 14 else 1
    bends = [_polynomials(time, timed, degree)]
    stages = np.unique(stage[after])
    for number in stages if len(stages) <= _MOST_STAGES else ():
        own = after & (stage == number)
        order = min(degree, int((own & timed).sum()) // 8)
        bends.append(_polynomials(np.log(np.where(timed, age, 1.0)), own, order))
    yield np.hstack(bends)


def _polynomials(x: Array, inside: Mask, degree: int) -> Array:
    result = np.zeros((len(x), degree + 1))
    if inside.any():
        scaled = 2 * (x[inside] - x[inside].min()) / (np.ptp(x[inside]) or 1.0) - 1
        result[inside] = legvander(scaled, degree)
    return result


def _chance(white: _Whitened, curve: SensorCurve, shape: Array) -> float:
    """Return how often noise would resemble a shape as much as the residuals do, by an F-test."""
    rows = curve.rows
    own = basis_of(shape * white.weights[rows, None])
    absorbed = white.basis[rows].T @ own
    sizes, turns = np.linalg.eigh(np.eye(own.shape[1]) - absorbed.T @ absorbed)
    turns = turns[:, sizes > 1e-9] / np.sqrt(sizes[sizes > 1e-9])
    if not (count := turns.shape[1]):
        return 1.0
    found, numerical = (turns.T @ (own.T @ one[rows]) for one in (white.residuals, white.doubt))
    excess = max(float(np.linalg.norm(found) - np.linalg.norm(numerical)), 0.0) ** 2
    left = white.residuals + white.basis @ (absorbed @ (turns @ found))
    left[rows] -= own @ (turns @ found)
    if white.spare[rows].sum() < ENOUGH:
        if curve.stated_noise:
            return float(special.chdtrc(count, excess / (1 + white.driven[rows].max() ** 2)))
        rows = slice(0, len(white.weights))
    if (freedom := float(white.spare[rows].sum()) - count) < 3:
        return 1.0
    variance = float(left[rows] @ left[rows]) / freedom
    variance += float(white.driven[curve.rows].max()) ** 2
    return float(special.fdtrc(count, freedom, excess / count / max(variance, 1e-300)))


def _size(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))
