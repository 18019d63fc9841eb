"""The cell's readings as a function of the unknowns: by a full solve, and cheaply near one.

Properties, contacts, h and drives enter the matrices linearly, so the reduced model gives their
effect and its exact derivatives. A dimension, a time, or anything in a non-linear cell is
linearised by a second full solve. The difference between the full and the reduced solution is
carried along, so an optimum at the point of the full solve is the full model's own.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, fields

import numpy as np

from heatcell.analysis.fit.estimation.unknowns import TrialProblem, Trials
from heatcell.analysis.simulation import refinement
from heatcell.cells.errors import InputError
from heatcell.cells.problem.problem import Problem
from heatcell.cells.problem.signals import Array
from heatcell.cells.problem.symmetry import choose_dimension
from heatcell.solvers.discretisation import Discretisation
from heatcell.solvers.parallel.ranks import Comm
from heatcell.solvers.parametric import affine, parametric_model
from heatcell.solvers.solution import Solution, solve

REGION = math.log(2.5)  # how far the reduced model is trained on either side of its centre
_BASIS_TOLERANCE = 5e-4  # the full solve corrects it, so only its derivatives need be good
_LARGE = 8_000  # unknowns, beyond which quadratic elements do for those derivatives
_NUDGE = 1e-6
_STEP = 5e-3  # of a difference between two meshes: far above their error, and still linear


class _Quadratic(Discretisation):
    @property
    def degrees(self) -> tuple[int, int]:
        return 1, 2


@dataclass(frozen=True)
class FullSolve:
    """A full solve."""

    readings: Array
    doubt: Array  # their difference from the lower degree's
    error: float  # K
    excess: float  # the error over what the tolerance allows
    level: int
    dimension: int
    unknowns: int


@dataclass(frozen=True)
class TrialSolver:
    """Solves trials. Its calls are collective."""

    trials: Trials
    dimension: int | str
    tolerance: float
    comm: Comm
    progress: refinement.Progress

    def full(self, x: Array, level: int = 0, refine: bool = True) -> FullSolve:
        trial = self.trials(x)
        dimension = choose_dimension(trial.problem, self.dimension)

        def solved(discretisation: Discretisation) -> FullSolve:
            refinement.announce(self.progress, "the full model", discretisation)
            return self._full(
                trial, discretisation, solve(discretisation, self.tolerance, self.comm)
            )

        start = Discretisation(trial.problem, dimension, level)
        return refinement.converge(start, solved, lambda one: one.excess if refine else 0.0)

    def difference(self, x: Array, full: FullSolve, index: int) -> Array:
        """Return one unknown's derivative from a second solve, on the side that makes a cell."""
        for step in (_STEP, -_STEP):
            if self.trials.allows(moved := along(x, index, step)):
                return (self.full(moved, full.level, refine=False).readings - full.readings) / step
        raise InputError(
            f"{self.trials.unknowns[index].path} cannot change by itself in this cell; "
            "leave it out of --free and [uncertainty]"
        )

    def reduced(self, x: Array, linear: Sequence[int]) -> "ReducedModel":
        """Return the reduced model around x, for these unknowns."""
        unknowns, points = self.trials.unknowns, [x]
        for index in linear:
            is_free = unknowns[index].bounds != (0.0, 0.0)
            reach = REGION if is_free and not unknowns[index].scale else 0.05
            points += [along(x, index, reach), along(x, index, -reach)]
        problems = [self.trials(point).problem for point in points if self.trials.allows(point)]
        samples = [one for one in problems if affine.family(one) == affine.family(problems[0])]
        dimension = choose_dimension(samples[0], self.dimension)
        start = parametric_model.discretisation_for(samples, dimension)
        if start.dimension == 3 and start.estimated_unknowns > _LARGE:
            start = _Quadratic(**{one.name: getattr(start, one.name) for one in fields(start)})
        refinement.announce(self.progress, "the reduced model", start)
        model = parametric_model.build(start, samples, _BASIS_TOLERANCE, self.comm)
        return ReducedModel(self.trials, model, x, list(linear))

    def _full(
        self, trial: TrialProblem, discretisation: Discretisation, solution: Solution
    ) -> FullSolve:
        rises = trial.rises([run.rise for run in solution.curves])
        return FullSolve(
            readings=trial.initial() + rises,
            doubt=rises - trial.rises([run.check for run in solution.curves]),
            error=max(run.error for run in solution.curves),
            excess=max(run.excess(self.tolerance) for run in solution.curves),
            level=discretisation.level,
            dimension=discretisation.dimension,
            unknowns=solution.unknowns,
        )


@dataclass(frozen=True)
class ReducedModel:
    """The readings as a function of the linear unknowns, with the others as at the centre."""

    trials: Trials
    model: parametric_model.ParametricModel
    centre: Array
    linear: list[int]
    _recent: dict[Hashable, Array] = field(default_factory=dict, repr=False, compare=False)

    def readings(self, x: Array) -> Array:
        return self._remembered(x, None)

    def derivatives(self, x: Array, indices: Sequence[int]) -> Array:
        """Return the exact derivatives, by unknown and reading."""
        return self._remembered(x, tuple(indices))

    def _remembered(self, x: Array, indices: tuple[int, ...] | None) -> Array:
        """Keep the last few answers, as several fits start from the same point."""
        key = (x := self._own(x)).tobytes(), indices
        found = self._recent.pop(key, None)
        self._recent[key] = self._computed(x, indices) if found is None else found
        if len(self._recent) > 32:
            del self._recent[next(iter(self._recent))]
        return self._recent[key]

    def _computed(self, x: Array, indices: tuple[int, ...] | None) -> Array:
        trial = self.trials(x)
        if indices is None:
            return trial.initial() + trial.rises(self.model.rises(trial.problem))
        nudged = [self.trials(along(x, index, _NUDGE)) for index in indices]
        runs = self.model.changes(trial.problem, [one.problem for one in nudged])
        levels = np.array([one.initial() - trial.initial() for one in nudged])
        return np.asarray((levels + trial.rises([change for _, change in runs])) / _NUDGE)

    def _own(self, x: Array) -> Array:
        own = self.centre.copy()
        own[self.linear] = x[self.linear]
        return own


@dataclass(frozen=True)
class Surrogate:
    """The full model near the point of a full solve."""

    anchor: Array
    base: Array  # the full solve's readings, less the reduced model's
    reduced: ReducedModel | None
    differences: dict[int, Array]  # the derivatives by the other unknowns

    def readings(self, x: Array) -> Array:
        result = self.base + (self.reduced.readings(x) if self.reduced else 0.0)
        for index, derivative in self.differences.items():
            result = result + derivative * (x[index] - self.anchor[index])
        return result

    def jacobian(self, x: Array, indices: Sequence[int]) -> Array:
        """Return the derivatives, by reading and unknown."""
        columns = dict(self.differences)
        if self.reduced and (linear := [index for index in indices if index not in columns]):
            columns |= zip(linear, self.reduced.derivatives(x, linear), strict=True)
        return np.column_stack([columns[index] for index in indices])


def tangent(model: Surrogate, x: Array, indices: Sequence[int]) -> Surrogate:
    """Return the model's linearisation at x, which costs next to nothing to evaluate."""
    slopes = dict(zip(indices, model.jacobian(x, indices).T, strict=True))
    return Surrogate(x, model.readings(x), None, slopes)


def along(x: Array, index: int, step: float) -> Array:
    moved = x.copy()
    moved[index] += step
    return moved


def is_linear(trials: Trials, x: Array, index: int) -> bool:
    """Return whether an unknown changes only coefficients that the reduced model takes."""
    is_delay = trials.unknowns[index].run and trials.unknowns[index].first.unit == "s"
    if is_delay or not trials.allows(moved := along(x, index, _STEP)):
        return False
    before, after = trials(x).problem, trials(moved).problem
    if not before.is_affine:
        return False
    if affine.family(before) != affine.family(after) or _durations(before) != _durations(after):
        return False
    return before.schedules != after.schedules or _coefficients(before) != _coefficients(after)


def _durations(problem: Problem) -> list[float]:
    return [step.duration for step in problem.steps()]


def _coefficients(problem: Problem) -> list[float]:
    return [*affine.capacities(problem.assembly), *affine.conductivities(problem.assembly)]
