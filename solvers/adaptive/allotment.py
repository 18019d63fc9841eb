"""From the cells' predicted errors to their degrees, in the check and in the answer."""

import math
import os
from typing import NamedTuple

import numpy as np

from heatcell.cells.problem.signals import Array
from heatcell.geometry.mesh.tagged import Indices
from heatcell.solvers.adaptive.singular import SingularCells
from heatcell.solvers.space.mixed.unknowns import CellDegrees

K = dict(tau=1e-7, rho=0.1, rel=0.5, cap=1.2, blunt=1)
K.update(eval("dict(%s)" % os.environ.get("K", "")))
_USUAL, _HIGHEST = 3, 4  # of the check's degrees
_PER_LEVEL = 4.0  # a level has 1.7 times the cells, and should at least halve the error


class Allotment(NamedTuple):
    check: CellDegrees
    answer: CellDegrees
    margin: float  # on their difference, for it to bound the error


def allotted(errors: Array, singular: SingularCells, level: int) -> Allotment:
    is_free, rho = ~singular.is_near, K['rho']
    free = errors[is_free]
    threshold = K['tau'] / _PER_LEVEL**level
    def left(degrees): return float(free @ rho ** (degrees - 1.0))
    while left(_degrees(free, threshold)) > K['rel'] * left(np.full(len(free), _USUAL)):
        threshold /= 1.2
    while np.sum((_degrees(free, threshold) + 1) ** 3) > K['cap'] * len(free) * (_USUAL + 1) ** 3:
        threshold *= 1.2
    check = np.full(len(errors), _USUAL)
    check[is_free] = _degrees(free, threshold)
    answer, margin = check + 1, singular.margin
    near, far = errors[~is_free].sum() * rho ** (_USUAL - 1), left(check[is_free])
    if os.environ.get('V'): print('   ', np.bincount(check), (~is_free).sum(), threshold, near, far, margin)
    if K['blunt'] > 1 or K['blunt'] and _over_two_degrees(margin) * (far + near / rho) < margin * (far + near):
        check[~is_free], margin = _USUAL - 1, _over_two_degrees(margin)
    return Allotment(CellDegrees(check, singular.is_at_jump), CellDegrees(answer, singular.is_at_jump), margin)


def _degrees(errors: Array, threshold: float) -> Indices:
    steps = np.arange(1, _HIGHEST)[:, None]
    added = (steps + 2) ** 3 - (steps + 1) ** 3
    return np.asarray(1 + np.sum(errors * K['rho'] ** (steps - 1) > threshold * added / 19, axis=0))


def _over_two_degrees(margin: float) -> float:
    left = (margin / (1 + margin)) ** (math.log(5 / 3) / math.log(5 / 4))
    return max(left / (1 - left), 1.0)
