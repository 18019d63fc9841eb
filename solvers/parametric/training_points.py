"""The coefficients that a parametric basis is trained on: spread over the region of its samples."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from heatcell.cells.problem.bodies import Assembly
from heatcell.cells.problem.problem import Problem, Schedule, Step
from heatcell.cells.problem.signals import Array, Signal
from heatcell.solvers.parametric import affine
from heatcell.solvers.parametric.snapshots import TrainingRun
from heatcell.solvers.parametric.training import TrainingPoint

_MOST = 40
_FILLERS = 200  # points between the samples
_LEAST_REACH = 0.05  # in the logarithm: derivatives need a basis that reaches beyond the point


def examples(samples: Sequence[Problem]) -> list[TrainingPoint]:
    """Return the middle of the region, then always the point farthest from those before it."""
    logs = np.log([affine.coefficients(sample) for sample in samples])
    points = _spread(np.unique(logs, axis=0))
    runs = zip(*(sample.schedules for sample in samples), strict=True)
    training_runs = [_training_run(versions, samples[0].assembly) for versions in runs]
    return [_example(samples[0], training_runs, np.exp(point)) for point in points]


def _example(
    problem: Problem, training_runs: Sequence[TrainingRun], coefficients: Array
) -> TrainingPoint:
    """Undo `affine.coefficients`."""
    solids, terms = (
        len(affine.capacities(problem.assembly)),
        len(affine.conductivities(problem.assembly)),
    )
    timed = sum(not step.is_steady for step in problem.steps())
    capacities, conductivities, laws, times = np.split(
        coefficients, [solids, solids + terms, len(coefficients) - timed]
    )
    # Rounded, so that stages with one law stay one phase.
    h, durations = (float(f"{value:.9g}") for value in laws), iter(times.tolist())

    def changed(step: Step) -> Step:
        conditions = tuple(
            replace(face, conductance=next(h)) if 0 < face.conductance < math.inf else face
            for face in step.conditions
        )
        duration = step.duration if step.is_steady else next(durations)
        return replace(step, conditions=conditions, duration=duration)

    own = tuple(replace(one, steps=tuple(map(changed, one.steps))) for one in training_runs)
    return TrainingPoint(capacities, conductivities, own)


def _training_run(versions: Sequence[Schedule], assembly: Assembly) -> TrainingRun:
    """Return a run in which every source is on wherever it is in any version."""
    steps = versions[0].steps
    drives: dict[int, list[Signal]] = {}
    for run in dict.fromkeys(versions):
        for k, step in enumerate(run.steps):
            for source, signal in enumerate(affine.drives(run, step)):
                if not signal.is_zero:
                    drives.setdefault(source, [signal.scaled(0.0)] * len(steps))[k] = signal
    shortest = min(run.shortest_time() for run in versions)
    longest = max(float(run.starts()[-1]) for run in versions)
    heated = (body for source, body in enumerate(assembly.bodies) if source in drives)
    heaters = {assembly.members(body.name) for body in heated}
    together = {one[0]: one for one in heaters}
    drives = {k: own for k, own in drives.items() if all(k not in one[1:] for one in heaters)}
    return TrainingRun(steps, drives, shortest, longest, together)


def _spread(logs: Array) -> Array:
    middle = (logs.min(axis=0) + logs.max(axis=0)) / 2
    _, sizes, axes = np.linalg.svd(logs - logs[0], full_matrices=False)
    axes = axes[sizes > 1e-10]  # coefficients that move together keep doing so
    if not len(axes):
        return logs[:1]
    reach = np.maximum(np.ptp(logs, axis=0) / 2, _LEAST_REACH)
    random = np.random.default_rng(0)
    moves = reach * np.clip(random.uniform(-1.3, 1.3, (_FILLERS, len(reach))), -1, 1)
    fillers = logs[0] + (np.vstack([middle, middle + moves]) - logs[0]) @ axes.T @ axes
    points = np.vstack([fillers, logs])
    chosen, distance = [0], np.full(len(points), np.inf)
    while len(chosen) < _MOST:
        distance = np.minimum(distance, np.linalg.norm(points - points[chosen[-1]], axis=1))
        chosen.append(int(distance.argmax()))
    return np.asarray(points[chosen])
