"""Robust weighted least squares, with the sensors' offsets, drifts and gains projected out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, optimize

from heatcell.analysis.fit.alignment.scatter import Mask
from heatcell.analysis.fit.estimation.model import Surrogate, tangent
from heatcell.analysis.fit.estimation.readings import ReadingVector
from heatcell.analysis.fit.estimation.terms import SensorTerm, columns_of, gains_of
from heatcell.analysis.fit.estimation.weights import Weights, first_weights, reweighted
from heatcell.cells.problem.signals import Array

_SINGULAR = 1e-9  # of the largest singular value, with all columns of one length
_STRAIGHT = 1e-3  # a step in x over which the model is its tangent
_NEAR = 0.1  # and one that the tangent gets nearly right


@dataclass(frozen=True)
class FitTask:
    """What is to be fitted, and what is known of the errors that are not fitted."""

    model: Surrogate
    readings: ReadingVector
    free: Sequence[int]
    bounds: Array  # of x, with a row for each of the free
    kept: Mask  # the readings to use
    effects: Array  # K, by reading and stated input, for one standard uncertainty of it
    doubt: Array  # K: the model's difference from a coarser one
    error: float  # K: the bound on its numerical error
    terms: tuple[SensorTerm, ...] = ()
    is_doubted: bool = False  # whether stated uncertainties may explain none of the residuals
    is_pinned: bool = False  # whether the baselines outweigh the rest


@dataclass(frozen=True)
class Optimum:
    x: Array
    sizes: Array  # of the terms
    residuals: Array  # K: the readings less the model and the terms
    unexplained: Array  # the same, less what errors within the stated uncertainties explain
    errors: Array  # those errors, in standard uncertainties
    design: Array  # ∂fitted/∂(free unknowns, terms), by reading
    gains: Array  # ∂(free unknowns, terms)/∂readings
    spare: Array  # each reading's share of the degrees of freedom
    weights: Weights


def optimum(task: FitTask, x: Array, weights: Weights | None = None) -> Optimum:
    """Fit, weigh each curve and reading by the residuals, and fit again until nothing changes."""
    weights = first_weights(task.readings, task.kept, task.is_pinned, weights)
    for _ in range(12):
        # The model is dear, so the weights are settled on its tangent.
        straight = replace(task, model=tangent(task.model, x, task.free))
        best = _settled(straight, x, weights)
        weights, step = best.weights, np.abs(best.x - x).max()
        if step < _STRAIGHT:
            return best
        if step < _NEAR:
            x = best.x
        elif np.abs((moved := fitted(task, x, weights.values, _STRAIGHT)) - x).max() < _STRAIGHT:
            return _evaluated(straight, moved, weights)  # in a valley so flat that tangents mislead
        else:
            x = moved
    return _evaluated(task, x, weights)


def _settled(straight: FitTask, x: Array, weights: Weights) -> Optimum:
    for _ in range(20):
        best = _evaluated(straight, x := fitted(straight, x, weights.values), weights)
        old, weights = weights, _reweighted(straight, best)
        if weights.resembles(old):
            break
    return _evaluated(straight, x, weights)


def fitted(task: FitTask, x: Array, weights: Array, enough: float = 1e-7) -> Array:
    """Return the unknowns that fit best within their bounds, by variable projection."""
    model, readings, free = task.model, task.readings, task.free
    last: dict[bytes, tuple[Array, Array, Array]] = {}

    def whole(part: Array) -> Array:
        result = x.copy()
        result[free] = part - 1
        return result

    def solved(part: Array) -> tuple[Array, Array, Array]:
        """Return the weighted residuals, a basis of the terms, and the sensors' gains."""
        if (key := part.tobytes()) not in last:
            last.clear()
            rough = model.readings(whole(part))
            columns = columns_of(task.terms, readings, rough)
            sizes = gain(columns, weights) @ (readings.values - rough)
            left = weights * (rough + columns @ sizes - readings.values)
            last[key] = (
                left,
                basis_of(weights[:, None] * columns),
                gains_of(task.terms, sizes, len(left)),
            )
        return last[key]

    def jacobian(part: Array) -> Array:
        _, basis, factors = solved(part)
        slopes = (weights * factors)[:, None] * model.jacobian(whole(part), free)
        return np.asarray(slopes - basis @ (basis.T @ slopes))

    # The solver sizes its first step, and its tolerance, by the unknowns: so they count from 1.
    found = optimize.least_squares(
        lambda part: solved(part)[0],
        np.clip(x[free], *task.bounds.T) + 1,
        jacobian,
        bounds=tuple(task.bounds.T + 1),
        x_scale=1.0,
        ftol=1e-11 if task.is_pinned else 1e-8,
        xtol=enough,
        gtol=None if np.ptp(readings.values) else 1e-12,
        max_nfev=40,
    )
    return whole(found.x)


def gain(design: Array, weights: Array) -> Array:
    """Return how the estimates follow the readings, (JᵀWJ)⁻¹JᵀW: huge, where J is singular."""
    if not design.size:
        return design.T
    scaled = design * weights[:, None]
    lengths = _lengths(scaled)
    left, sizes, right = np.linalg.svd(scaled / lengths, full_matrices=False)
    inverse = (right.T / np.maximum(sizes, _SINGULAR)) @ left.T
    return np.asarray(inverse / lengths[:, None] * weights)


def basis_of(columns: Array) -> Array:
    """Return orthonormal columns with the same span."""
    return linalg.orth(columns / _lengths(columns), _SINGULAR) if columns.size else columns


def with_stated(design: Array, effects: Array, weights: Array) -> Array:
    """Return the weighted design with the stated inputs as further unknowns.

    Each adds a row too, which says that its error is 0 ± 1.
    """
    above = np.hstack([design, effects]) * weights[:, None]
    return np.vstack([above, np.eye(above.shape[1])[design.shape[1] :]])


def _evaluated(task: FitTask, x: Array, weights: Weights) -> Optimum:
    readings, rough = task.readings, task.model.readings(x)
    columns = columns_of(task.terms, readings, rough)
    sizes = gain(columns, weights.values) @ (readings.values - rough)
    residuals = readings.values - rough - columns @ sizes
    factors = gains_of(task.terms, sizes, len(rough))
    design = np.hstack([factors[:, None] * task.model.jacobian(x, task.free), columns])
    gains = gain(design, weights.values)
    spare = weights.used * (1 - np.einsum("ij,ji->i", design, gains))
    unexplained, errors = residuals, np.zeros(task.effects.shape[1])
    if errors.size and not task.is_doubted:
        whole = with_stated(design, task.effects, weights.values)
        found = gain(whole, np.ones(len(whole)))[:, : len(rough)] @ (weights.values * residuals)
        unexplained = residuals - np.hstack([design, task.effects]) @ found
        errors = found[design.shape[1] :]
    return Optimum(x, sizes, residuals, unexplained, errors, design, gains, spare, weights)


def _reweighted(task: FitTask, best: Optimum) -> Weights:
    return reweighted(
        task.readings, task.kept, task.is_pinned, best.unexplained, best.spare, task.error
    )


def _lengths(columns: Array) -> Array:
    return np.asarray(np.maximum(np.linalg.norm(columns, axis=0), 1e-30))
