"""A cheap solve that predicts each cell's share of a reading's error, at any degree.

A reading errs by a(u − uₕ, z − zₕ), where u is the response to a source and z that to heat put in
at the sensor: Becker and Rannacher, Acta Numerica 10 (2001) 1. A cell's share is at most the product
of the two errors' norms on it. Both fields are taken in Laplace's domain, where the response at a
rate s is like that to a step after a time 1/s.
"""

import math, os
from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass

import numpy as np
from dolfinx import la

from heatcell.cells.problem.problem import Condition, Problem, Schedule
from heatcell.cells.problem.signals import Array, Signal
from heatcell.solvers.adaptive.roughness import DEGREE, Roughness, gauge_of
from heatcell.solvers.curves import sizes_of
from heatcell.solvers.linear.resolvent import factored
from heatcell.solvers.space.domain import Domain
from heatcell.solvers.space.operators import assembled

K = dict(weak=0.05, s0=2.0, s1=0.1, n=2)


@dataclass(frozen=True)
class _Source:
    """Bodies and faces that are driven alike."""

    bodies: tuple[int, ...]
    faces: tuple[int, ...]
    duration: float  # for which it is on


def predicted_errors(domain: Domain, problem: Problem, cells: int) -> Array:
    """Return errors by parent cell. Collective."""
    properties = (body.properties for body in problem.assembly.bodies)
    capacities = np.array([one.heat_capacity if one else 0.0 for one in properties])
    errors: dict[Hashable, Array] = defaultdict(lambda: np.zeros(cells))
    sizes: dict = defaultdict(float)
    with assembled(domain, problem.assembly, DEGREE) as operators:
        gauge, vector = gauge_of(operators, capacities), la.vector(operators.space.dofmap.index_map)
        parents = domain.parents[: len(gauge.dofs)]

        def measured(field: Array, shift: float) -> Roughness:
            vector.array[: len(field)] = field
            vector.scatter_forward()
            return gauge(vector.array, shift)

        for number, run in enumerate(problem.schedules):
            sources = list(_sources(run))
            for conductances, shift in _settings(run):
                with factored(operators, conductances, shift) as resolvent:
                    fields = [resolvent.response(one.bodies, one.faces) for one in sources]
                    duals = [measured(resolvent.solve(row), shift) for row in operators.sensors]
                for source, field in zip(sources, fields, strict=True):
                    primal = measured(field, shift)
                    weight = -math.expm1(-shift * source.duration) if shift else 1.0
                    seen = weight * np.abs(operators.total(operators.sensors @ field))
                    seen = np.maximum(seen, K['weak'] * sizes_of(seen[:, None], operators.units(0)))
                    for sensor, dual in enumerate(duals):
                        key = number, conductances, source, sensor
                        own = weight * primal.error * dual.error
                        errors[key] = np.maximum(errors[key], np.bincount(parents, own, cells))
                        sizes[key] = max(sizes[key], seen[sensor])
        return operators.total(np.max([errors[key] / sizes[key] for key in errors], axis=0))


def _settings(run: Schedule) -> Iterator[tuple[tuple[float, ...], float]]:
    """Yield each set of the faces' conductances, with the rates that it is seen at."""
    for conductances, is_steady in dict.fromkeys((one.conductances, one.is_steady) for one in run.steps):
        if is_steady:
            yield conductances, 0.0
        else:
            rates = np.geomspace(K['s0'] / run.starts()[-1], K['s1'] / run.shortest_time(), int(K['n']))
            yield from ((conductances, rate) for rate in rates.tolist())


def _sources(run: Schedule) -> Iterator[_Source]:
    """Yield all that disturbs a run: heaters, driven faces, and faces whose law changes."""
    steps = run.steps
    bodies: dict[tuple[Signal, ...], list[int]] = defaultdict(list)
    for body, signals in enumerate(zip(*(one.heating for one in steps), strict=True)):
        bodies[signals].append(body)
    for signals, members in bodies.items():
        if duration := sum(one.duration for one, g in zip(steps, signals, strict=True) if not g.is_zero):
            yield _Source(tuple(members), (), duration)
    for heater in dict.fromkeys(loop.heater for one in steps for loop in one.loops):
        yield _Source(heater.bodies, (), math.inf)
    faces: dict[tuple[Condition, ...], list[int]] = defaultdict(list)
    for face, laws in enumerate(zip(*(one.conditions for one in steps), strict=True)):
        faces[laws].append(face)
    for (first, *others), members in faces.items():
        at_rest = Signal.constant(run.initial_temperature if first.conductance else 0.0)
        if first.drive != at_rest or any(one != first for one in others):
            yield _Source((), tuple(members), math.inf)
