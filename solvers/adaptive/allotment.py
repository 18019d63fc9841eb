"""From the cells' predicted errors to their degrees, in the check and in the answer."""

import math
from dataclasses import dataclass

import numpy as np

from heatcell.cells.problem.signals import Array
from heatcell.geometry.mesh.tagged import Indices
from heatcell.solvers.adaptive.singular import SingularCells
from heatcell.solvers.space.mixed.unknowns import CellDegrees

_USUAL, _HIGHEST = 3, 4  # of the check's degrees
_DECAY, _SINGULAR_DECAY = 0.1, 0.3  # about what one more degree leaves of a cell's error
_AT_RIMS = 1.6  # the margin: at r^(2/3), degree 5 has 0.57 of the error of degree 4
_WORTHWHILE = 5e-9  # the relative error for which a cell gets more unknowns, per unit of `_cost`
_PER_LEVEL = 4.0  # a level has 1.7 times the cells, and should at least halve the error
_MOST_ERROR, _MOST_COST = 0.5, 1.2  # over those of the usual degree in every cell
_STEP = 1.2


@dataclass(frozen=True)
class Allotment:
    """Degrees for all cells alike, or for each."""

    check: int | CellDegrees
    answer: int | CellDegrees
    margin: float  # on the difference of their results, for it to bound the error


def allotted(errors: Array, singular: SingularCells, level: int) -> Allotment:
    """Return each cell's degrees, from its error at degree 1.

    The answer has one degree more than the check. At singular edges that gains so little that their
    difference needs a margin, which multiplies the other cells' errors too. With two degrees
    between them there, it needs less. Either holds, and we take the one that promises less error.
    """
    is_near, is_at_rim = singular.is_near, singular.is_at_rim & ~singular.is_near
    check = np.full(len(errors), _USUAL)
    check[~is_near] = _free_degrees(errors[~is_near], level)
    richer = np.minimum(check + 1 + is_at_rim, _HIGHEST + 1)
    options = (
        (check, check + 1, max(singular.margin, _AT_RIMS * is_at_rim.any())),
        (richer - 1 - (is_near | is_at_rim), richer, _over_two_degrees(singular.margin)),
    )
    # Elsewhere, the cells of the highest degree are left out: at a point sensor they mislead.
    decays = np.where(is_near | is_at_rim, _SINGULAR_DECAY, _DECAY * (check < _HIGHEST))
    low, high, margin = min(options, key=lambda one: one[2] * errors @ decays ** (one[0] - 1))
    patch = singular.is_at_jump
    return Allotment(CellDegrees(low, patch), CellDegrees(high, patch), margin)


def _free_degrees(errors: Array, level: int) -> Indices:
    """Return the degrees at which one more is worth its cost in no cell.

    The least degree rises with the level, so that refining also mends what the pilot has missed.
    """
    steps, usual = np.arange(1, _HIGHEST)[:, None], np.full(len(errors), _USUAL)
    merits = errors * _DECAY ** (steps - 1) / (_cost(steps + 1) - _cost(steps))
    threshold = _WORTHWHILE / _PER_LEVEL**level

    def degrees() -> Indices:
        return np.asarray(
            np.maximum(1 + np.sum(merits > threshold, axis=0), min(1 + level, _USUAL))
        )

    while _left(errors, degrees()) > _MOST_ERROR * _left(errors, usual):
        threshold /= _STEP
    while _cost(degrees()).sum() > _MOST_COST * _cost(usual).sum():
        threshold *= _STEP
    return degrees()


def _left(errors: Array, degrees: Indices) -> float:
    return float(errors @ _DECAY ** (degrees - 1))


def _cost(degrees: Indices) -> Indices:
    """Return six times the answer's unknowns in a cell, from the check's degree."""
    return np.asarray((degrees + 1) ** 3)


def _over_two_degrees(margin: float) -> float:
    """Return the margin between degrees 2 and 4, from that between 3 and 4.

    A margin m allows that the answer has m/(1 + m) of the check's error. At a singularity the error
    falls as a power of the degree p: Babuška and Suri, SIAM J. Numer. Anal. 24 (1987) 750. Taking
    it as a power of p + 1 gives the larger margin.
    """
    left = (margin / (1 + margin)) ** (math.log(5 / 3) / math.log(5 / 4))
    return float(max(left / (1 - left), 1.0))
