"""The temperature fields that a parametric basis must hold, for one set of coefficients.

They are each source's response to a step, and the decay of what each source has left from earlier
phases. Any history of the sources is a sum of such responses.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from heatcell.cells.problem.problem import Step
from heatcell.cells.problem.signals import Array, Signal
from heatcell.solvers.linear.resolvent import Resolvent, factored
from heatcell.solvers.parametric import affine
from heatcell.solvers.space.operators import Operators
from heatcell.solvers.transient.modes import convolve
from heatcell.solvers.transient.reduction import KrylovSpace, ReducedSystem

_PER_DECADE = 8  # snapshots
_MOST_VECTORS = 600


@dataclass(frozen=True)
class TrainingRun:
    """A run whose temperature fields the basis must be able to represent."""

    steps: tuple[Step, ...]
    drives: Mapping[int, Sequence[Signal]]  # by source and step
    shortest: float  # the briefest time that matters
    longest: float
    together: Mapping[int, tuple[int, ...]]  # bodies of one name, which the first one's drive heats

    def members(self, source: int) -> tuple[int, ...]:
        return self.together.get(source, (source,))


@dataclass(frozen=True)
class Snapshots:
    """The fields of one phase: of consecutive steps with the same boundary conductances."""

    held: affine.Held
    is_steady: bool
    sources: frozenset[int]
    lifts: Mapping[int, Array]  # by source, for the held faces
    groups: Sequence[Array]  # each by time and unknown, of one scale, and 0 on the held faces


def snapshots(
    operators: Operators, training_run: TrainingRun, tolerance: float
) -> Iterator[Snapshots]:
    """Yield the fields of each phase of a run."""
    states: dict[int, Array] = {}  # what each source has left
    bodies = len(training_run.steps[0].heating)
    for (is_steady, conductances), numbered in groupby(
        enumerate(training_run.steps), key=lambda pair: (pair[1].is_steady, pair[1].conductances)
    ):
        phase = dict(numbered)
        held = affine.held(next(iter(phase.values())))
        shift = 0.0 if is_steady else 2 / math.sqrt(training_run.shortest * training_run.longest)
        drives = {
            source: [signals[k] for k in phase] for source, signals in training_run.drives.items()
        }
        drives = {i: own for i, own in drives.items() if not all(g.is_zero for g in own)}
        with factored(operators, conductances, shift) as resolvent:
            responses = {
                i: resolvent.response(training_run.members(i), [])
                if i < bodies
                else resolvent.response([], [i - bodies])
                for i in drives
            }
            lifts = {i: field for i, field in responses.items() if i - bodies in held}
            if is_steady:
                groups = [field[None] for i, field in responses.items() if i not in lifts]
                states = {i: drives[i][-1].values[0] * field for i, field in responses.items()}
            elif responses or states:
                motion = _Motion(resolvent, states, responses, lifts, training_run, tolerance)
                groups = motion.groups()
                states = motion.end(drives, [step.duration for step in phase.values()])
            else:
                groups = []
        sources = frozenset(one for i in drives for one in training_run.members(i))
        yield Snapshots(held, is_steady, sources, lifts, groups)


class _Motion:
    """A timed phase in a Krylov space that vanishes on the held faces."""

    def __init__(
        self,
        resolvent: Resolvent,
        states: Mapping[int, Array],
        responses: Mapping[int, Array],
        lifts: Mapping[int, Array],
        training_run: TrainingRun,
        tolerance: float,
    ) -> None:
        def released(field: Array) -> Array:  # the seed whose gain is this field's amplitudes
            return resolvent.solve(resolvent.stored(field))

        self._states, self._sources, self._lifts = list(states), list(responses), lifts
        self._shift = resolvent.shift
        seeds = [released(field) for field in states.values()]
        seeds += [released(field) if i in lifts else field for i, field in responses.items()]
        decades = math.log10(4 * training_run.longest / training_run.shortest)
        self._times = np.geomspace(
            training_run.shortest / 2, 2 * training_run.longest, math.ceil(_PER_DECADE * decades)
        )
        self._space = KrylovSpace(resolvent, np.zeros(len(seeds[0])), seeds)
        self._reduced = self._converged(tolerance)

    def groups(self) -> list[Array]:
        return [
            np.array([self._space.state(row) for row in one])
            for one in self._sampled(self._reduced)
        ]

    def end(
        self, drives: Mapping[int, Sequence[Signal]], durations: Sequence[float]
    ) -> dict[int, Array]:
        """Return what each source leaves at the end of the phase."""
        rates, gains = self._reduced.modes.rates, self._reduced.modes.gains
        left = dict(zip(self._states, gains * np.exp(-rates * sum(durations)), strict=False))
        lifted = {}
        for i, gain in zip(self._sources, gains[len(self._states) :], strict=True):
            driven = np.zeros(len(rates))
            for signal, duration in zip(drives[i], durations, strict=True):
                driven *= np.exp(-rates * duration)
                driven += convolve(rates, signal, np.array([duration]))[0]
            if i in self._lifts:
                level = drives[i][-1](durations[-1])
                driven, lifted[i] = (rates + self._shift) * driven - level, level * self._lifts[i]
            left[i] = left.get(i, 0.0) + gain * driven
        shapes = self._reduced.shapes
        return {i: self._space.state(shapes @ y) + lifted.get(i, 0.0) for i, y in left.items()}

    def _sampled(self, reduced: ReducedSystem) -> list[Array]:
        """Return each seed's fields, by time and Krylov vector."""
        rates = reduced.modes.rates
        decay = np.exp(-np.outer(self._times, rates))
        rise = convolve(rates, Signal.constant(1.0), self._times)
        kernels = [decay] * len(self._states)
        kernels += [self._shift * rise - decay if i in self._lifts else rise for i in self._sources]
        gains = reduced.modes.gains
        return [(k * gain) @ reduced.shapes.T for k, gain in zip(kernels, gains, strict=True)]

    def _converged(self, tolerance: float) -> ReducedSystem:
        space = self._space
        space.extend(16 * space.width)
        reduced = space.reduced()
        while not space.is_complete and space.size < _MOST_VECTORS:
            before = np.array(self._sampled(reduced))
            space.extend(max(4 * space.width, space.size // 6))
            reduced = space.reduced()
            moved = np.array(self._sampled(reduced))
            size = np.linalg.norm(moved, axis=2).max(axis=1)
            moved[:, :, : before.shape[2]] -= before
            if np.all(np.linalg.norm(moved, axis=2).max(axis=1) <= tolerance * size):
                break
        return reduced
