"""From the cells' predicted errors to their degrees, in the check and in the answer."""

import math
from dataclasses import dataclass

import numpy as np

from heatcell.cells.problem.signals import Array
from heatcell.geometry.mesh.tagged import Indices
from heatcell.solvers.adaptive.singular import SingularCells
from heatcell.solvers.space.mixed.unknowns import CellDegrees

_USUAL, _HIGHEST = 3, 4  # of the check's degrees
_DECAY = 0.1  # about what one more degree leaves of a cell's error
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

    The answer has one degree more than the check, and two at a rim: one alone could leave over half
    of the error there. At sharper edges the difference needs a margin, which multiplies the other
    cells' errors too. A check of degree 2 there needs less. Either holds, and we take the one that
    promises less error.
    """
    is_near, margin = singular.is_near, singular.margin
    check = np.full(len(errors), _USUAL)
    check[~is_near] = _free_degrees(errors[~is_near], level)
    sure = np.where(check < _HIGHEST, errors, 0.0)  # at a point sensor they are far too large
    answer = np.minimum(check + 1 + (singular.is_at_rim & ~is_near), _HIGHEST + 1)
    check = np.where(singular.is_at_rim & ~is_near, answer - 2, check)
    blunter = check - is_near
    if _over_two_degrees(margin) * _left(sure, blunter) < margin * _left(sure, check):
        check, margin = blunter, _over_two_degrees(margin)
    patch = singular.is_at_jump
    return Allotment(CellDegrees(check, patch), CellDegrees(answer, patch), margin)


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
