"""Trying cells against a design's limits, in the worst case over the ranges of the sample."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from heatcell.analysis.case import measurement
from heatcell.analysis.simulation import refinement
from heatcell.analysis.studies.axes import Axis
from heatcell.analysis.studies.limits import QUANTITIES, RISE, Limits, excess
from heatcell.analysis.studies.points import Job, solve_points
from heatcell.analysis.studies.results import LimitCheck, Row
from heatcell.analysis.studies.space import Point, Space
from heatcell.cells.errors import InputError
from heatcell.solvers.parallel.farm import Farm

# A candidate design. Each parameter is scaled to its range: 0 at the end that is sought, 1 at the
# other.
type Place = tuple[float, ...]


@dataclass(frozen=True)
class Verdict:
    """How a candidate design does against the limits.

    An excess is a value divided by its limit, so at most 1 passes. It is infinite if the cell has
    no budget.
    """

    checks: dict[str, LimitCheck]
    rows: tuple[Row, ...]
    error: str | None = None
    exists: bool = True  # whether the cell can be built at all

    @property
    def bias_excess(self) -> float:
        found = (excess(check) for name, check in self.checks.items() if name != RISE)
        return math.inf if self.error else max(found, default=0.0)

    @property
    def excess(self) -> float:
        return max([self.bias_excess, *map(excess, self.checks.values())])


@dataclass
class Evaluator:
    """Checks candidate designs against the limits, and remembers the results.

    Each is solved once for each scenario, which is one point within the ranges of `--over`.
    """

    job: Job
    limits: Limits
    count: int  # of the design's own axes, which precede the ranges
    mirrored: bool  # whether the largest value is sought
    farm: Farm
    progress: refinement.Progress
    scenarios: list[Point]
    verdicts: dict[Place, Verdict] = field(default_factory=dict)
    _rejected: dict[Place, Verdict] = field(default_factory=dict)
    _least_errors: dict[str, float] = field(default_factory=dict)
    _rows: dict[tuple[Point, bool, float | None], Row] = field(default_factory=dict)

    @property
    def space(self) -> Space:
        return self.job.space

    def values(self, place: Place) -> Point:
        pairs = zip(self.space.axes, place, strict=False)
        return tuple(_rounded(axis, 1 - u if self.mirrored else u) for axis, u in pairs)

    def label(self, place: Place) -> str:
        return replace(self.space, axes=self.space.axes[: self.count]).label(self.values(place))

    def try_out(self, places: Iterable[Place]) -> list[Verdict]:
        """Return the verdict on each place over the present scenarios, and remember it."""
        places = list(places)
        self.verdicts.update(
            zip(places, self.evaluate(places, self.scenarios, self.job), strict=True)
        )
        self.verdicts.update(self._rejected)
        return [self.verdicts[place] for place in places]

    def reject(self, place: Place, verdict: Verdict) -> None:
        """Overrule the verdict on a place, and on those that round to the same cell.

        A whole budget's numerical error covers its shares too, and so is larger than the search
        knew. From now on the search allows for it everywhere.
        """
        self._least_errors = {
            name: 1.05 * one.numerical_error for name, one in verdict.checks.items()
        }
        same = (one for one in self.verdicts if self.values(one) == self.values(place))
        self._rejected.update(dict.fromkeys(same, verdict))
        self.try_out(self.verdicts)

    def evaluate(
        self, places: Sequence[Place], scenarios: Sequence[Point], job: Job
    ) -> list[Verdict]:
        points = [(*self.values(place), *one) for place in places for one in scenarios]
        new = [p for p in dict.fromkeys(points) if (p, job.causes, job.tolerance) not in self._rows]
        if new:
            self.progress(f"trying {self.label(places[0])}{' and others' * (len(places) > 1)}")
            for point, row in zip(new, solve_points(job, new, self.farm)[0], strict=True):
                self._rows[point, job.causes, job.tolerance] = row
        size = len(scenarios)
        return [self._verdict(points[k : k + size], job) for k in range(0, len(points), size)]

    def has_larger_cause(self, place: Place, than: Place) -> bool:
        """Return whether some cause does more harm in one cell's worst case than in another."""
        tried = {one: self.evaluate([place], [one], self.job)[0] for one in self.scenarios}
        worst = max(tried, key=lambda one: tried[one].bias_excess)
        if tried[worst].error:
            return tried[worst].exists
        after, before = (self._budgets(one, [worst])[0] for one in (place, than))
        for name, limit in self._quantity_limits().items():
            new, old = (
                row.quantities[name].causes if not row.error else {} for row in (after, before)
            )
            if any(abs(new[c].alone) > abs(old[c].alone) + limit / 4 for c in new.keys() & old):
                return True
        return False

    def cancels(self, place: Place) -> bool:
        """Return whether opposite causes hide more than a limit, or whether that is unknown."""
        for row in self._budgets(place, self.scenarios):
            for name in self.limits.bounds.keys() & self._quantity_limits():
                causes = {} if row.error else row.quantities[name].causes
                shares = [cause.share for cause in causes.values()]
                hidden = (sum(map(abs, shares)) - abs(sum(shares))) / 2
                if not shares or hidden > self.limits.bounds[name]:
                    return True
        return False

    def _quantity_limits(self) -> dict[str, float]:
        """Return the tightest limit on each quantity's bias, or on a share of it."""
        limits: dict[str, float] = {}
        for name, limit in self.limits.bounds.items():
            if name != RISE:
                quantity = name if name in QUANTITIES else self.limits.quantity
                limits[quantity] = min(limit, limits.get(quantity, limit))
        return limits

    def _budgets(self, place: Place, scenarios: Sequence[Point]) -> tuple[Row, ...]:
        return self.evaluate([place], scenarios, replace(self.job, causes=True, rise=True))[0].rows

    def _verdict(self, points: Sequence[Point], job: Job) -> Verdict:
        rows = tuple(self._rows[point, job.causes, job.tolerance] for point in points)
        for point, row in zip(points, rows, strict=True):
            if row.error:
                reason = f"at {self.space.label(point)}: {row.error}"
                return Verdict({}, rows, reason, exists=self._exists(point))
        ranged = [path for axis in self.space.axes[self.count :] for path in axis.paths]
        least = {} if job.causes else self._least_errors
        return Verdict(self.limits.checks(rows, ranged, least), rows)

    def _exists(self, point: Point) -> bool:
        try:
            measurement(self.space.case(point))
        except InputError:
            return False
        return True


def corners(ranges: Sequence[Axis]) -> list[Point]:
    """Return the corners of the ranges, and their middle."""
    middle = tuple(axis.at(0.5) for axis in ranges)
    return list(dict.fromkeys([middle, *product(*(axis.values for axis in ranges))]))


def lattice(ranges: Sequence[Axis]) -> list[Point]:
    """Return points all through the ranges, since a bias may peak inside them."""
    levels = np.linspace(0, 1, {1: 9, 2: 5}.get(len(ranges), 3)).tolist()
    return list(product(*(map(axis.at, levels) for axis in ranges)))


def _rounded(axis: Axis, fraction: float) -> float:
    """Return a value that a person can type, and at most 1/2000 of the range from the exact one."""
    value, (low, high) = axis.at(fraction), map(float, axis.values)
    if fraction in (0, 1):
        return value
    size = min(abs(value), high - low) if axis.logarithmic or low > 0 else high - low
    return min(max(round(value, 3 - math.floor(math.log10(size))), low), high)
