"""The search for the cheapest design that passes, with every larger one's bias passing too.

A bias that crosses zero passes in a narrow band, which any change of the sample moves. Asking that
every larger cell pass too rules such bands out. The limit on the rise need hold only at the answer.
"""

import math
from collections.abc import Callable, Iterator
from itertools import product

import numpy as np
import scipy

from heatcell.analysis.studies.acceptance import Evaluator, Place
from heatcell.cells.problem.signals import Array

_SCAN = 24  # intervals along one parameter
_BATCH = 4  # not the number of ranks, on which the answer must not depend
_PRECISION = 1e-3  # of the value
_NEAR = 0.7  # a peak of the excess above this may hide a failure between its neighbours
_LEVELS = {2: 5, 3: 4, 4: 3}  # of the first grid, by the number of parameters
_MARGIN = 0.998


def along_one(evaluator: Evaluator) -> Place | None:
    """Return the lowest value of one parameter that passes, by a scan and then the secant rule."""
    scan = [(u,) for u in np.linspace(1, 0, _SCAN + 1).tolist()]
    for start in range(0, len(scan), _BATCH):
        if any(one.bias_excess > 1 for one in evaluator.try_out(scan[start : start + _BATCH])):
            break
    for _ in range(3):
        evaluator.try_out(_beside_peaks(evaluator))
    while (best := cheapest(evaluator, sum)) is not None:
        below = max((place for place in evaluator.verdicts if place < best), default=None)
        inside = [] if below is None else _between(evaluator, below, best)
        if not inside:
            return best
        evaluator.try_out(inside)
    evaluator.try_out(scan)  # to tell how near the best comes
    return None


def among_several(evaluator: Evaluator, cost: Callable[[Place], float]) -> Place | None:
    """Return the passing place of least cost: from a coarse grid, and then by COBYLA."""
    levels = np.linspace(1, 0, _LEVELS[evaluator.count]).tolist()
    evaluator.try_out(product(levels, repeat=evaluator.count))
    if (start := cheapest(evaluator, cost)) is None:
        return None
    _descend(evaluator, cost, start, 1 / (len(levels) - 1))
    checked = None
    while (best := cheapest(evaluator, cost)) not in (None, checked):
        assert best is not None
        checked = best
        evaluator.try_out(product(*({u, (1 + u) / 2, 1.0} for u in best)))
        evaluator.try_out(_raised(best, k, 0.1) for k in range(evaluator.count))
    return best


def cheapest(evaluator: Evaluator, cost: Callable[[Place], float]) -> Place | None:
    """Return the best place so far that passes, with no failure of a bias at or above it."""
    tried = evaluator.verdicts.items()
    failures = [place for place, one in tried if one.exists and one.bias_excess > 1]
    above = np.reshape(failures, (-1, evaluator.count))
    passing = (p for p, one in tried if one.excess <= 1 and not np.all(above >= p, axis=1).any())
    return min(passing, key=lambda place: (cost(place), place), default=None)


def _beside_peaks(evaluator: Evaluator) -> Iterator[Place]:
    places = sorted(evaluator.verdicts)
    heights = [evaluator.verdicts[place].bias_excess for place in places]
    for k in range(1, len(places) - 1):
        is_peak = heights[k] > max(heights[k - 1], heights[k + 1])
        if is_peak and heights[k] > _NEAR and max(heights[k:]) <= 1:
            yield from (((places[k][0] + places[j][0]) / 2,) for j in (k - 1, k + 1))


def _between(evaluator: Evaluator, below: Place, above: Place) -> list[Place]:
    """Return new places that close in on the limit: around the secant's root, and halfway."""
    (low,), (high,) = evaluator.values(below), evaluator.values(above)
    ends = evaluator.space.axes[0].values
    size = max(
        min(abs(float(high)), float(ends[1]) - float(ends[0])), 0.01 * abs(float(high) - float(low))
    )
    if abs(float(high) - float(low)) <= _PRECISION * size:
        return []
    fails, passes = evaluator.verdicts[below].excess, evaluator.verdicts[above].excess
    root = (fails - 1) / (fails - passes) if math.isfinite(fails) and fails > 1 else 0.5
    shares = {max(root - 0.04, root / 2), min(root + 0.04, (1 + root) / 2), 0.5}
    places = {
        evaluator.values(p := (below[0] + s * (above[0] - below[0]),)): p for s in sorted(shares)
    }
    return [place for values, place in places.items() if values not in ((low,), (high,))]


def _raised(place: Place, index: int, share: float) -> Place:
    return tuple(u + share * (1 - u) if k == index else u for k, u in enumerate(place))


def _descend(
    evaluator: Evaluator, cost: Callable[[Place], float], start: Place, step: float
) -> None:
    """Try places along the limit, towards less cost. The evaluator keeps what is found."""

    def place_of(x: Array) -> Place:
        return tuple(np.clip(x, 0, 1).round(4).tolist())

    def room(x: Array) -> Array:
        place = place_of(x)
        own, *others = evaluator.try_out(
            [place, *(_raised(place, k, 1.0) for k in range(len(place)))]
        )
        used = [own.excess, *(one.bias_excess if one.exists else 0.0 for one in others)]
        return np.asarray(np.log(_MARGIN / np.clip(used, 0.2, 20.0)))

    def objective(x: Array) -> float:
        return math.log(min(cost(place_of(x)), 1e3 * cost(start)) / cost(start))

    scipy.optimize.minimize(
        objective,
        start,
        method="COBYLA",
        bounds=[(0, 1)] * len(start),
        constraints={"type": "ineq", "fun": room},
        options={"rhobeg": step / 2, "tol": 1e-3, "maxiter": 20 * len(start)},
    )
