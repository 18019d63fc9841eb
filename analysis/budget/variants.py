"""The variants of a budget: each solved once, read by the method, and refined on demand."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from heatcell.analysis.budget.backlog import Backlog, Order
from heatcell.analysis.budget.shared_models import SharedModels
from heatcell.analysis.case import Case, as_read, standard_of
from heatcell.analysis.causes.removal import UNTOLD, without, without_unseen_inclusions
from heatcell.analysis.methods.base import Estimate, Method
from heatcell.analysis.methods.calibrated import apply
from heatcell.analysis.methods.observation import Observation, observe
from heatcell.analysis.simulation import refinement
from heatcell.cells.case.experiment import Experiment, as_built, true_properties
from heatcell.cells.errors import HeatcellError
from heatcell.cells.lowering.experiment import lower
from heatcell.cells.problem.problem import Problem
from heatcell.cells.problem.signals import Array
from heatcell.cells.problem.symmetry import choose_dimension, dimension_for_readings
from heatcell.solvers.discretisation import Discretisation
from heatcell.solvers.parallel.farm import Farm
from heatcell.solvers.parallel.ranks import Comm
from heatcell.solvers.parallel.workers import Worker

if TYPE_CHECKING:
    from heatcell.solvers.solution import Solution

type Rises = Sequence[Sequence[Array]]  # by cell and run; then by sensor and reading
type _Key = tuple[str, tuple[int, ...]]  # a variant's label, and its cells' levels

# An estimate's error is judged by its change on the coarser discretisation, which can be small by
# chance. So it is never taken as less than a share of the curves' own error.
# The share is larger with the curves' margin, for the answer then has most of the check's error.
_MARGINS, _LEAST_PASSED = (1.5, 2.0), (0.2, 1.0)
_ALIKE = 1e-8  # relative: a wall that has been moved out of reach leaves about as much
_RETRIES = 2  # refinements, for a method that fails only on the coarser discretisation's curves


@dataclass(frozen=True)
class Variant:
    """A cell with some causes taken away, and any companions that the method measures with it."""

    label: str
    experiments: tuple[Experiment, ...]
    starts: tuple[Discretisation, ...]
    told: tuple[Experiment, ...]  # the same cells as the method is told them
    standard: int | None = None  # where the calibration's cells begin among them
    _stated: list[Observation] = field(default_factory=list, compare=False, repr=False)

    @classmethod
    def of(
        cls,
        label: str,
        case: Case,
        absent: Collection[str],
        dimension: int | str,
        take_away: Callable[[Experiment, Collection[str]], Experiment] = without,
    ) -> "Variant":
        """Return a case's cell without some causes, and without its calibration."""
        method = case.method
        assert method is not None

        def cells(source: Case, causes: Collection[str]) -> tuple[Experiment, ...]:
            own = take_away(as_read(source), causes)
            return own, *method.companions(own)

        built = as_built(case) if case.actual and "as_built" not in absent else case
        real = cells(built, absent)
        is_as_told = built is case and UNTOLD.isdisjoint(absent)
        told = real if is_as_told else cells(case, set(absent) - UNTOLD)

        def start(experiment: Experiment) -> Discretisation:
            if absent and dimension == "auto":  # only the real cell's field is drawn
                problem = lower(without_unseen_inclusions(experiment))
                return Discretisation(problem, dimension_for_readings(problem))
            return Discretisation(
                problem := lower(experiment), choose_dimension(problem, dimension)
            )

        return cls(label, real, tuple(map(start, real)), told)

    @classmethod
    def whole(cls, case: Case, dimension: int | str) -> "Variant":
        """Return the real cell, followed by that of its calibration."""
        real = cls.of("the real cell", case, (), dimension)
        if (standard := standard_of(case)) is None:
            return real
        known = cls.whole(standard, dimension)
        experiments, starts = real.experiments + known.experiments, real.starts + known.starts
        return cls(
            "the calibrated cell", experiments, starts, real.told + known.told, len(real.told)
        )

    def stated(self) -> list[Observation]:
        """Return each cell's observation at rest, for `read` to fill in."""
        if not self._stated:  # they take longer to make than to read
            self._stated[:] = (
                replace(observe(one), standard=true_properties(one) if k == self.standard else None)
                for k, one in enumerate(self.told)
            )
        return list(self._stated)

    @property
    def dimension(self) -> int:
        return self.starts[0].dimension


@dataclass(frozen=True)
class Reading:
    """What the method reads from a variant, and the numerical error of each value."""

    estimate: Estimate
    errors: dict[str, float]


class VariantSolver:
    """Solves variants. Those that come to the same problem share one solution."""

    def __init__(
        self,
        method: Method,
        tolerance: float,
        comm: Comm,
        progress: refinement.Progress,
        shared_models: SharedModels | None = None,
        workers: Sequence[Worker] = (),
    ) -> None:
        self.method, self._tolerance, self.shared_models = method, tolerance, shared_models
        self.comm, self._farm = comm, Farm(comm, workers)
        # A formula can amplify a curve's error, so the reduction gets a tenth of the tolerance.
        self._backlog = Backlog(self._farm, tolerance / 10, progress)
        self._real: Problem | None = None  # the first to be asked for, whose field is kept
        self._attempts: dict[Problem, refinement.Attempt[Solution]] = {}
        self._readings: dict[_Key, Reading] = {}
        self._unread: list[Variant] = []

    def expect(self, variants: Iterable[Variant]) -> None:
        """Name the variants that will be read, from the real one on, to share their work out."""
        if self.shared_models or self._farm.width == 1:
            return
        self._unread = list(variants)
        self._backlog.expect(order for one in self._unread for order in self._orders(one))

    def expect_to_refine(self, excesses: Iterable[tuple[Variant, float]]) -> None:
        """Name the variants that may be refined next. Idle cores take those after the first."""
        if self.shared_models or self._farm.width == 1:
            return
        orders: dict[Problem, Order] = {}
        for variant, excess in excesses:
            for attempt in self.attempts(variant):
                if finer := attempt.finer(excess):
                    orders.setdefault(finer.problem, self._order(finer, variant.label))
        self._backlog.expect(list(orders.values())[: self._farm.width])

    def read(self, variant: Variant) -> Reading:
        """Return the method's reading at the variant's present refinement."""
        for retries_left in range(_RETRIES, -1, -1):
            key = self._key(variant)
            self._read_on_ranks()
            if key in self._readings:
                break
            estimate = read(self.method, variant.stated(), self.rises(variant))
            try:
                self._readings[key] = self._checked(variant, estimate)
                break
            except HeatcellError:
                if not (retries_left and self.refine(variant, 10.0)):
                    raise
        return self._readings[key]

    def refine(self, variant: Variant, excess: float) -> bool:
        """Refine a variant whose error is `excess` tolerances; return whether that was possible."""
        refined = False
        for problem in dict.fromkeys(start.problem for start in variant.starts):
            solve = partial(self._solve, label=variant.label)
            coarser = self._attempts[problem]
            if finer := coarser.refined(excess, solve):
                # A solution that is too large to draw has no field, and the last picture stays.
                fields = finer.result.fields or coarser.result.fields
                self._attempts[problem] = replace(
                    finer, result=replace(finer.result, fields=fields)
                )
                refined = True
        return refined

    def converge(self, variant: Variant, truth: Mapping[str, float]) -> None:
        """Refine one variant until its biases are within the tolerance, or no finer mesh helps."""
        while True:
            errors = self.read(variant).errors
            excess = max(errors[name] / true for name, true in truth.items()) / self._tolerance
            if excess <= 1 or not self.refine(variant, excess):
                return

    def reads_alike(self, variant: Variant, stated: Sequence[Observation], rises: Rises) -> bool:
        """Return whether the method gets a variant's values from other cells or curves too."""
        values, is_alike = self.read(variant).estimate.values, False
        with suppress(Exception):  # the curves may be absurd, and a user's function raise anything
            others = read(self.method, stated, rises).values
            is_alike = all(math.isclose(others[key], values[key], rel_tol=_ALIKE) for key in values)
        return all(self.comm.allgather(is_alike))  # no rank may go its own way

    def is_sharp(self, variant: Variant) -> bool:
        """Return whether a variant's reading is within half the tolerance as it is."""
        reading = self.read(variant)
        values, most = reading.estimate.values, self._tolerance / 2
        return all(error <= most * values[name] for name, error in reading.errors.items())

    def rises(self, variant: Variant) -> Rises:
        return rises_of([attempt.result for attempt in self.attempts(variant)])

    def unknowns(self, variant: Variant) -> int:
        return self._attempts[variant.starts[0].problem].result.unknowns

    def attempts(self, variant: Variant) -> "list[refinement.Attempt[Solution]]":
        """Return the present solutions of a variant's cell and its companions."""
        return [self._attempt(start, variant.label) for start in variant.starts]

    def _key(self, variant: Variant) -> _Key:
        return variant.label, tuple(one.discretisation.level for one in self.attempts(variant))

    def _checked(self, variant: Variant, estimate: Estimate) -> Reading:
        """Return an estimate with its errors, from what the method reads on the check's curves."""
        solutions = [attempt.result for attempt in self.attempts(variant)]
        check = read(self.method, variant.stated(), rises_of(solutions, "check"))
        relative = [run.relative_errors() for one in solutions for run in one.curves]
        seen, unseen = np.max(relative, axis=0).tolist()
        passed = float(np.interp(max(one.margin for one in solutions), _MARGINS, _LEAST_PASSED))
        errors = {
            name: max(abs(value - check.values[name]), passed * seen * value) + unseen * value
            for name, value in estimate.values.items()
        }
        return Reading(estimate, errors)

    def _read_on_ranks(self) -> None:
        """Share out the reading of the expected variants that are solved. Failures come in turn."""
        if self.comm.size == 1 or not self._unread:
            return
        waiting, self._unread, ready = self._unread, [], {}
        for variant in waiting:
            if not all(map(self._backlog.has_solved, self._orders(variant))):
                self._unread.append(variant)
            elif (key := self._key(variant)) not in self._readings:
                ready[key] = variant
        own = {}
        for key, variant in list(ready.items())[self.comm.rank :: self.comm.size]:
            with suppress(Exception):
                estimate = read(self.method, variant.stated(), self.rises(variant))
                own[key] = self._checked(variant, estimate)
        for readings in self.comm.allgather(own):
            self._readings |= readings

    def _orders(self, variant: Variant) -> Iterator[Order]:
        """Return the solves that a variant still lacks."""
        starts = (one for one in variant.starts if one.problem not in self._attempts)
        return (self._order(one, variant.label) for one in starts)

    def _attempt(self, start: Discretisation, label: str) -> "refinement.Attempt[Solution]":
        if start.problem not in self._attempts:
            self._attempts[start.problem] = refinement.Attempt(start, self._solve(start, label))
        return self._attempts[start.problem]

    def _solve(self, discretisation: Discretisation, label: str) -> "Solution":
        order = self._order(discretisation, label)
        if self.shared_models and (solution := self.shared_models.solve(discretisation, self.comm)):
            return solution
        return self._backlog.solve(order)

    def _order(self, discretisation: Discretisation, label: str) -> Order:
        self._real = self._real or discretisation.problem
        return Order(discretisation, discretisation.problem == self._real, label)


def rises_of(solutions: Sequence["Solution"], which: str = "rise") -> Rises:
    return [[getattr(curves, which) for curves in solution.curves] for solution in solutions]


def read(method: Method, stated: Sequence[Observation], rises: Rises) -> Estimate:
    """Return what a method reads from a cell and its companions, as stated, with these rises."""
    pairs = zip(stated, rises, strict=True)
    return apply(method, [cell.with_rises(runs) for cell, runs in pairs])
