"""A reduced model that is affine in the properties: mesh once, then solve by small dense algebra.

The samples are problems of one `family`. They differ only in conductivities, heat capacities,
contact resistances, heat transfer coefficients, drives and timing, and they mark out a region: give
its extremes, in any number. A coefficient that is the same in all of them is taken as fixed.

    start = discretisation_for(samples, dimension)
    model = build(start, samples, tolerance, comm)  # collective; all the rest is local
    model.solve(problem)  # as solution.solve: curves of both degrees, with their error
    model.rises(problem, times)
    model.changes(problem, nudged, times)

Where the error is too large, build again on `start.refined(excess)`. Outside the region, the
answers degrade gradually and the error estimate no longer vouches for them.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from heatcell.cells.problem.problem import CLOCK_ROUNDING, Problem, Schedule
from heatcell.cells.problem.signals import Array
from heatcell.solvers.curves import Curves, sizes_of
from heatcell.solvers.discretisation import Discretisation
from heatcell.solvers.parallel.ranks import Comm
from heatcell.solvers.parametric import affine
from heatcell.solvers.parametric.affine import family
from heatcell.solvers.parametric.projected import Projection, evaluate
from heatcell.solvers.parametric.training import train
from heatcell.solvers.parametric.training_points import examples
from heatcell.solvers.solution import BothDegrees, Solution, in_both_degrees, thread_pools
from heatcell.solvers.space.operators import Operators

__all__ = ["ParametricModel", "build", "discretisation_for", "family"]

_LOOSER = 4.0
_TIGHTER = 0.6  # at each level

type Times = Sequence[Array] | None


@dataclass(frozen=True)
class ParametricModel:
    """The rises in kelvin of any problem that it `covers`.

    `times` holds an array for each run, on the run's clock and in any order; None stands for the
    runs' own readings. A time at the end of a stage belongs to that stage, the last stage goes on
    beyond its end, and a time of 0 or less reads the state before the first timed stage.
    """

    _both: BothDegrees[Projection]
    _frame: Hashable
    _is_mirrored: bool

    @property
    def unknowns(self) -> int:
        return self._both.unknowns

    def covers(self, problem: Problem) -> bool:
        """Return whether a problem has the samples' shape, sources and held faces."""
        blocks = self._both.answer.blocks
        return (
            problem.is_affine
            and affine.frame(problem) == self._frame
            and (not self._is_mirrored or affine.has_mirror(problem))
            and all(
                (block := blocks.get(affine.held(step))) is not None
                and step.is_steady in block.kinds
                and affine.sources(run, step) <= block.sources
                for run in problem.schedules
                for step in run.steps
            )
        )

    def rises(self, problem: Problem, times: Times = None) -> list[Array]:
        """Return each run's rises, by sensor and time."""
        return [run[0, 0] for run in self._runs([self._both.answer], problem, times)]

    def solve(self, problem: Problem, times: Times = None) -> Solution:
        """Return the rises in both degrees, which gives their numerical error."""
        both, units = self._both, problem.units
        unseen = both.shared_error + both.answer.error
        curves = (
            Curves(rise, both.widened(rise, check), unseen * sizes_of(rise, units), units)
            for (rise,), (check,) in self._runs([both.answer, both.check], problem, times)
        )
        return Solution(both.unknowns, tuple(curves), margin=both.margin)

    def changes(
        self, problem: Problem, nudged: Sequence[Problem], times: Times = None
    ) -> list[tuple[Array, Array]]:
        """Return each run's rises, and their differential by nudged problem, sensor and time.

        A nudged problem gives a direction: its coefficients (c, λ, 1/R, h, the drives) less the
        problem's. The differential is the exact derivative along it, with no truncation error. For
        ∂rise/∂p, nudge the case's p by about a millionth, and divide by that step. The samples must
        differ in whatever is nudged, and the stages' durations cannot be.
        """
        if any(_durations(other) != _durations(problem) for other in nudged):
            raise ValueError("a nudged problem must have the problem's own stages")
        runs = self._runs([self._both.answer], problem, times, nudged)
        return [(run[0], run[1:]) for (run,) in runs]

    def _runs(
        self,
        projections: Sequence[Projection],
        problem: Problem,
        times: Times,
        nudged: Sequence[Problem] = (),
    ) -> list[Array]:
        """Return each run's rises and changes, by projection, direction, sensor and time."""
        if not all(map(self.covers, (problem, *nudged))):
            raise ValueError("the problem is not of the family that the model was built for")
        results = []
        for index, run in enumerate(problem.schedules):
            clock, stage = run.clock() if times is None else _staged(run, times[index])
            inside = [stage == k + 1 for k in range(len(run.steps))]
            own = [
                np.maximum(clock[mask] - start, 0.0)
                for mask, start in zip(inside, run.starts(), strict=False)
            ]
            others = [(other.assembly, other.schedules[index]) for other in nudged]
            result = np.zeros((len(projections), 1 + len(nudged), len(problem.probes), len(clock)))
            with thread_pools().limit(limits=1):  # threads only slow such small matrices down
                for target, projection in zip(result, projections, strict=True):
                    steps = evaluate(projection, (problem.assembly, run), own, others)
                    for mask, readings in zip(inside, steps, strict=True):
                        target[:, :, mask] = readings
            results.append(result)
        return results


def discretisation_for(samples: Sequence[Problem], dimension: int) -> Discretisation:
    """Return the coarsest discretisation that is graded for the extremes of the samples."""
    assemblies = [sample.assembly for sample in samples]
    versions = zip(*(assembly.bodies for assembly in assemblies), strict=True)
    slowest = tuple(
        min(bodies, key=lambda body: body.properties.diffusivity if body.properties else 0.0)
        for bodies in versions
    )
    contrasts = [
        np.ptp(np.log(affine.conductivities(one)[: len(affine.capacities(one))]))
        for one in assemblies
    ]
    runs = {
        (index, *(affine.sources(run, step) for step in run.steps)): run
        for index, run in sorted(
            (pair for sample in samples for pair in enumerate(sample.schedules)),
            key=lambda pair: -pair[1].shortest_time(),
        )
    }
    mirrored = all(map(affine.has_mirror, samples))
    candidates = (
        Discretisation(
            replace(samples[0], assembly=assembly, schedules=tuple(runs.values())),
            dimension,
            mirror_z=mirrored,
            is_for_model=True,
        )
        for assembly in (
            replace(assemblies[0], bodies=slowest),
            assemblies[int(np.argmax(contrasts))],
        )
    )
    return max(candidates, key=lambda candidate: candidate.estimated_unknowns)


def build(
    discretisation: Discretisation, samples: Sequence[Problem], tolerance: float, comm: Comm
) -> ParametricModel:
    """Return the model of the samples' region. The basis errs by a fraction of the tolerance."""
    if len(set(map(family, samples))) != 1:
        raise ValueError("the samples of a parametric model must be of one family")
    if not all(sample.is_affine for sample in samples):
        raise ValueError("the samples of a parametric model must be linear")
    assembly, spread = discretisation.problem.assembly, examples(samples)
    tolerance *= _TIGHTER**discretisation.level

    def trained(operators: Operators, is_answer: bool) -> Projection:
        # The check gets a poorer basis too, so that its distance shows the basis's error.
        return train(operators, assembly, spread, tolerance * (1.0 if is_answer else _LOOSER))

    both = in_both_degrees(discretisation, trained, comm)
    return ParametricModel(both, affine.frame(samples[0]), discretisation.mirror_z)


def _durations(problem: Problem) -> list[float]:
    return [step.duration for step in problem.steps()]


def _staged(run: Schedule, times: Array) -> tuple[Array, Array]:
    """Return the times, and the stage of each from 1; 0 for those before any stage."""
    timed = np.array([k for k, step in enumerate(run.steps) if not step.is_steady], dtype=int)
    if not len(timed):
        return times, np.full(len(times), len(run.steps))
    ends = run.starts()[timed + 1] + CLOCK_ROUNDING * run.interval
    within = timed[np.searchsorted(ends[:-1], times)] + 1
    return times, np.where(times > 0, within, timed[0])
