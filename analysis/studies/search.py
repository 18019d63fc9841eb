"""The search for the cheapest design that passes, with every larger one's bias passing too.

A bias that crosses zero passes in a narrow band, which any change of the sample moves. Asking that
every larger cell pass too rules such bands out. The limit on the rise need hold only at the answer.

Among several parameters, some may make a cause grow, as a longer run does the wall's. Those are
held at the design's own value, or the cell would be sized for a run that nobody makes.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import scipy

from heatcell.analysis.studies.acceptance import Evaluator, Place, Verdict
from heatcell.cells.problem.signals import Array

type Cost = Callable[[Place], float]

_SCAN = 24  # intervals along one parameter
_BATCH = 4  # not the number of ranks, on which the answer must not depend
_PRECISION = 1e-3  # of the value
_NEAR = 0.7  # a peak of the excess above this may hide a failure between its neighbours
_LEVELS = {2: 5, 3: 4, 4: 3}  # of the first grid, by the number of parameters
_MARGIN = 0.998


@dataclass(frozen=True)
class Guard:
    """The larger cells whose bias must pass too, for a design to count."""

    held: frozenset[int] = frozenset()  # the parameters that keep the design's own value
    is_strict: bool = False  # whether those must be free to grow too, once all others have

    def covers(self, place: Place, other: Place) -> bool:
        """Return whether a design answers for another cell."""
        if any(theirs < own for own, theirs in zip(place, other, strict=True)):
            return False
        is_beyond = self.is_strict and other == self._grown(other)
        return is_beyond or all(other[k] == place[k] for k in self.held)

    def ends(self, place: Place) -> list[Place]:
        """Return a design with each parameter in turn at the end of its range."""
        ends = [_raised(place, k, 1.0) for k in range(len(place)) if k not in self.held]
        return ends + ([self._grown(place)] if self.held else [])

    def samples(self, place: Place) -> list[Place]:
        """Return cells all through those that a design answers for."""
        found = list(product(*({u, (1 + u) / 2, 1.0} for u in place)))
        found += [_raised(one, k, 0.1) for one in (place, self._grown(place)) for k in self.held]
        found += [_raised(place, k, 0.1) for k in range(len(place))]
        return [other for other in found if self.covers(place, other)]

    def _grown(self, place: Place) -> Place:
        return tuple(u if k in self.held else 1.0 for k, u in enumerate(place))


_WHOLE_BOX = Guard()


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


def among_several(evaluator: Evaluator, cost: Cost, then: Cost) -> Place | None:
    """Return the passing place of least cost; among equals, that for which `then` is least."""
    levels = np.linspace(1, 0, _LEVELS[evaluator.count]).tolist()
    grid = list(product(levels, repeat=evaluator.count))
    passing = [p for p, one in zip(grid, evaluator.try_out(grid), strict=True) if one.excess <= 1]
    if not passing:
        return None

    def harmful(place: Place) -> frozenset[int]:
        raised = {k: _raised(place, k, 1.0) for k in range(len(place))}
        tight = (k for k in raised if evaluator.try_out([raised[k]])[0].bias_excess > _NEAR)
        return frozenset(k for k in tight if evaluator.has_larger_cause(raised[k], than=place))

    guard = Guard(harmful(min(passing, key=lambda place: (cost(place), then(place)))))
    while (best := _least(evaluator, guard, cost, then)) and (more := harmful(best) - guard.held):
        guard = Guard(guard.held | more)
    if best and guard.held and evaluator.cancels(best):
        return _least(evaluator, replace(guard, is_strict=True), cost, then)
    return best


def cheapest(
    evaluator: Evaluator, cost: Callable[[Place], Any], guard: Guard = _WHOLE_BOX
) -> Place | None:
    """Return the best place so far that passes, with no failure of a bias that it answers for."""
    tried = evaluator.verdicts.items()
    failures = [place for place, one in tried if one.exists and one.bias_excess > 1]
    passing = sorted((p for p, one in tried if one.excess <= 1), key=lambda p: (cost(p), p))
    return next((p for p in passing if not any(guard.covers(p, f) for f in failures)), None)


def _least(evaluator: Evaluator, guard: Guard, cost: Cost, then: Cost) -> Place | None:
    """Go from the best place so far along the limit, and then down each parameter to it."""

    def both(place: Place) -> tuple[float, float]:
        return float(f"{cost(place):.9g}"), then(place)

    def checked() -> Place | None:
        last = None
        while (best := cheapest(evaluator, both, guard)) not in (None, last):
            assert best is not None
            evaluator.try_out(guard.samples(last := best))
        return best

    if (start := cheapest(evaluator, both, guard)) is None:
        return None
    _descend(evaluator, guard, cost, start, 1 / (_LEVELS[evaluator.count] - 1))
    for _ in range(2):  # a shorter run, say, makes room for a smaller radius
        for index in range(evaluator.count):
            if (best := checked()) and both(_at(best, index, 0.0)) < both(best):
                _lower(evaluator, guard, best, index)
    return checked()


def _lower(evaluator: Evaluator, guard: Guard, start: Place, index: int) -> None:
    """Try ever longer steps down one parameter, and bisect the first that fails."""

    def passes(u: float) -> bool:
        place = _at(start, index, u)
        if evaluator.try_out([place])[0].excess > 1:
            return False
        return all(_used(one) <= 1 for one in evaluator.try_out(guard.ends(place)))

    good, step = start[index], _PRECISION
    while good and passes(bad := max(good - step, 0.0)):
        good, step = bad, 4 * step
    while good and good - bad > 1.5 * _PRECISION:
        middle = (good + bad) / 2
        good, bad = (middle, bad) if passes(middle) else (good, middle)


def _used(verdict: Verdict) -> float:
    return verdict.bias_excess if verdict.exists else 0.0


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
    return _at(place, index, 1.0 if share == 1 else place[index] + share * (1 - place[index]))


def _at(place: Place, index: int, u: float) -> Place:
    return (*place[:index], u, *place[index + 1 :])


def _descend(evaluator: Evaluator, guard: Guard, cost: Cost, start: Place, step: float) -> None:
    """Try places along the limit, towards less cost. The evaluator keeps what is found."""

    def place_of(x: Array) -> Place:
        return tuple(np.clip(x, 0, 1).round(4).tolist())

    def room(x: Array) -> Array:
        place = place_of(x)
        own, *others = evaluator.try_out([place, *guard.ends(place)])
        used = [own.excess, *map(_used, others)]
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
