"""A cheap solve that predicts each cell's share of the readings' errors.

A reading errs by a(u − uₕ, z − zₕ), where u is the response to a source, and z that to heat put in
at the sensor: Becker and Rannacher, Acta Numerica 10 (2001) 1. A cell's share of that is at most
the product of the two errors' norms on it. Both fields are taken in Laplace's domain, where the
response at a rate s is like that to a step after a time 1/s.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from heatcell.cells.problem.problem import Condition, Problem, Schedule
from heatcell.cells.problem.signals import Array, Signal
from heatcell.solvers.adaptive.roughness import DEGREE, Roughness, roughness_on
from heatcell.solvers.curves import sizes_of
from heatcell.solvers.linear.resolvent import factored
from heatcell.solvers.space.domain import Domain
from heatcell.solvers.space.operators import Operators, assembled

_WEAKEST = 0.05  # of the largest reading: a method may use a weak sensor, but not one at rest
_SLOW, _FAST = 2.0, 0.1  # the rates, times the run's length and times its shortest time
_STEP = 30.0  # the most that one rate is of the one before


@dataclass(frozen=True)
class _Source:
    """Bodies and faces that are driven alike."""

    bodies: tuple[int, ...]
    faces: tuple[int, ...]
    duration: float  # for which it is on


def predicted_errors(domain: Domain, problem: Problem, parents: int) -> Array:
    """Return the most that each parent cell adds to a reading's relative error, at degree 1."""
    with assembled(domain, problem.assembly, DEGREE) as operators:
        roughness = roughness_on(domain, operators.space, problem.assembly)
        worst = np.zeros(len(roughness.capacity))
        for run in problem.schedules:
            for conductances, rates in _laws(run).items():
                own = _errors(operators, roughness, list(_sources(run)), conductances, rates)
                worst = np.maximum(worst, own)
        return operators.total(np.bincount(domain.parents[: len(worst)], worst, parents))


def _errors(
    operators: Operators,
    roughness: Roughness,
    sources: list[_Source],
    conductances: tuple[float, ...],
    rates: set[float],
) -> Array:
    """Return the same by this rank's cell, under one set of the faces' laws."""
    sizes = np.zeros((len(sources), len(operators.sensors)))
    primals, duals = [], []
    for rate in sorted(rates):
        with factored(operators, conductances, rate) as resolvent:
            fields = [
                resolvent.response(one.bodies, one.faces)
                * (-math.expm1(-rate * one.duration) if rate else 1)
                for one in sources
            ]
            duals.append([roughness(resolvent.solve(row), rate) for row in operators.sensors])
        primals.append([roughness(one, rate) for one in fields])
        for size, field in zip(sizes, fields, strict=True):
            size[:] = np.maximum(size, np.abs(operators.total(operators.sensors @ field)))
    worst = np.zeros(len(roughness.capacity))
    for k, size in enumerate(sizes):
        size = np.maximum(size, _WEAKEST * sizes_of(size[:, None], operators.units(0)))
        weights = 1 / np.where(size, size, math.inf)
        for primal, dual in zip(primals, duals, strict=True):
            worst = np.maximum(worst, primal[k] * np.max(weights[:, None] * dual, axis=0))
    return worst


def _laws(run: Schedule) -> dict[tuple[float, ...], set[float]]:
    """Return each set of the faces' conductances, with the rates that its readings depend on."""
    laws: dict[tuple[float, ...], set[float]] = defaultdict(set)
    for step in run.steps:
        if step.is_steady:
            laws[step.conductances].add(0.0)
        else:
            slow = _SLOW / run.starts()[-1]
            fast = max(_FAST / run.shortest_time(), slow)
            count = 1 + math.ceil(math.log(fast / slow, _STEP))
            laws[step.conductances].update(np.geomspace(slow, fast, count).tolist())
    return laws


def _sources(run: Schedule) -> Iterator[_Source]:
    """Yield all that disturbs a run: heated bodies, driven faces, and faces whose law changes."""
    bodies: dict[tuple[Signal, ...], list[int]] = defaultdict(list)
    for body, signals in enumerate(zip(*(one.heating for one in run.steps), strict=True)):
        bodies[signals].append(body)
    for signals, members in bodies.items():
        on = (step.duration for step, g in zip(run.steps, signals, strict=True) if not g.is_zero)
        if duration := sum(on):
            yield _Source(tuple(members), (), duration)
    faces: dict[tuple[Condition, ...], list[int]] = defaultdict(list)
    for face, laws in enumerate(zip(*(one.conditions for one in run.steps), strict=True)):
        faces[laws].append(face)
    for members in faces.values():
        if run.drives(members[0]):
            yield _Source((), tuple(members), math.inf)
