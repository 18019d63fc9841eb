"""The temperatures and heat flows at the moment that a steady method reads.

They come from one more solve of the real cell, with more probes. So each has its own error.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from heatcell.analysis.budget.results import Budget
from heatcell.analysis.case import as_read
from heatcell.analysis.simulation.powers import powers_of
from heatcell.cells.case.experiment import as_built
from heatcell.cells.lowering.experiment import lower
from heatcell.cells.problem.blocks import volumes
from heatcell.cells.problem.layered_solids import Ball, Point, Prism
from heatcell.cells.problem.problem import Probe, Problem, Step
from heatcell.cells.problem.signals import Array
from heatcell.solvers.discretisation import Discretisation

_FRACTIONS = np.linspace(1e-4, 1 - 1e-4, 13)  # of a layer; its faces may have two temperatures
_NEAR_EDGE = 0.95
# Two degrees may agree by chance on a single value, unlike on the worst of all readings.
_SAFETY = 3.0


@dataclass(frozen=True)
class Traverse:
    """The temperature in K along a line through the layers, against z or r in m."""

    offset: float  # m: of the line from a plate's axis, or from a cylinder's middle
    places: Array
    temperatures: Array


@dataclass(frozen=True)
class Flow:
    """Heat in W, with an estimated bound on its error, and any mean flux in W/m²."""

    name: str
    watts: float
    error: float
    flux: float | None = None
    is_outwards: bool = False  # or else upwards, if it crosses a body


@dataclass(frozen=True)
class SteadyState:
    is_plate: bool
    time: float | None  # None in a steady stage
    traverses: tuple[Traverse, ...]
    layers: tuple[tuple[int, float, float], ...]  # the body, start and end along the first of them
    heaters: tuple[Flow, ...]
    faces: tuple[Flow, ...]  # inwards, where a face's law gives it
    other_faces: tuple[str, ...]  # the rest goes through these
    bodies: tuple[Flow, ...]
    problem: Problem


def steady_state(budget: Budget) -> SteadyState | None:
    """Return None unless the method is steady, and its cell was solved here and has layers."""
    method = budget.case.method
    if method is None or budget._scene is None or budget._scene.problem.assembly.is_imported:
        return None
    if (number := method.steady_stage(budget._seen[0])) is None:
        return None
    from mpi4py import MPI

    from heatcell.solvers.solution import solve

    experiment = as_read(as_built(budget.case))
    problem, is_plate = lower(experiment), experiment.cell.kind == "plate"
    schedule = problem.schedules[0]
    step, (clock, stages) = schedule.steps[number - 1], schedule.clock()
    last = int(np.flatnonzero(stages == number)[-1])
    lines = _lines(problem, is_plate, budget.dimension)
    crossings, faces = dict(_crossings(problem, is_plate)), dict(_faces(problem, step))
    points = {point: Probe("", point=point) for line in lines.values() for point in line}
    means = [probe for probe in faces if step.conductances[probe.face or 0]]
    probes = (*problem.probes, *points.values(), *crossings, *means)
    probed = replace(problem, probes=probes, schedules=(schedule,))
    solution = solve(Discretisation(probed, budget.dimension), budget.tolerance / 10, MPI.COMM_SELF)

    curves = solution.curves[0]
    errors = _SAFETY * np.abs(curves.rise - curves.check)[:, last] + curves.unseen
    values = (curves.rise + probed.levels(schedule))[:, last]
    read = {probe: (values[row], errors[row]) for row, probe in enumerate(probes)}
    time, sizes = clock[last], solution.volumes or volumes(problem.assembly)

    def crossing(probe: Probe, width: float) -> Flow:
        area = sum(sizes[body] for body in problem.bodies_read_by(probe)) / width
        flux, error = read[probe]
        return Flow(probe.name, area * flux, area * error, flux, probe.flux == "outwards")

    def inflow(probe: Probe, area: float) -> Flow:
        law = step.conditions[probe.face or 0]
        flux, error = float(law.drive(time - schedule.starts()[number - 1])), 0.0
        if law.conductance:
            flux = law.conductance * (flux + schedule.drift * time - read[probe][0])
            error = law.conductance * read[probe][1]
        return Flow(probe.name, area * flux, area * error, flux)

    unsure = dict(zip((one.name for one in schedule.heaters), errors[len(probes) :], strict=True))
    powers = powers_of(probed, solution, 0, experiment.runs[0].stages[number - 1].heaters)
    known = {probe.name for probe in faces}
    spotted = {spot.face for spot in problem.spots}
    return SteadyState(
        is_plate,
        None if step.is_steady else float(time),
        tuple(
            Traverse(
                offset,
                np.array([point[2 * is_plate] for point in line]),
                np.array([read[points[point]][0] for point in line]),
            )
            for offset, line in lines.items()
        ),
        tuple(_layers(problem, is_plate)),
        tuple(Flow(name, one[last], unsure.get(name, 0.0)) for name, one in powers.items()),
        tuple(inflow(*item) for item in faces.items()),
        tuple(
            face
            for index, face in enumerate(problem.assembly.faces)
            if face not in known and (index in spotted or not step.conditions[index].is_insulated)
        ),
        tuple(crossing(*item) for item in crossings.items()),
        problem,
    )


def _point(along: float, offset: float, is_plate: bool) -> Point:
    return (offset, 0.0, along) if is_plate else (along, 0.0, offset)


def _layers(problem: Problem, is_plate: bool) -> Iterator[tuple[int, float, float]]:
    layout = problem.layout
    reaches = (float(one.reach(np.zeros(1))[0]) for one in layout.outlines)
    for start, end in pairwise(layout.levels if is_plate else (0.0, *reaches)):
        bodies = problem.bodies_at(_point((start + end) / 2, 0.0, is_plate))
        if bodies and problem.assembly.bodies[bodies[0]].properties:
            yield bodies[0], start, end


def _lines(problem: Problem, is_plate: bool, dimension: int) -> dict[float, list[Point]]:
    """Return the points of a line through the middle, and of one near the edge if that differs."""
    hull, offsets = problem.layout.hull, [0.0]
    if dimension > 1 and isinstance(hull, Prism):
        offsets.append(_NEAR_EDGE * (hull.outline.nearest if is_plate else hull.top))
    places = [a + (b - a) * float(f) for _, a, b in _layers(problem, is_plate) for f in _FRACTIONS]

    def is_inside(point: Point) -> bool:
        bodies = problem.bodies_at(point)
        return bool(bodies) and all(problem.assembly.bodies[one].properties for one in bodies)

    return {
        offset: list(filter(is_inside, (_point(x, offset, is_plate) for x in places)))
        for offset in offsets
    }


def _crossings(problem: Problem, is_plate: bool) -> Iterator[tuple[Probe, float]]:
    """Yield a probe of each layer's mean flux, and the layer's extent w along that.

    ∫ q dV/w is the heat that crosses the layer, as a mean over that extent.
    """
    assembly, layout = problem.assembly, problem.layout
    for index, body in enumerate(assembly.bodies):
        is_layer = isinstance(body.solid, Prism | Ball) and body.properties and body.name
        if not is_layer or index != assembly.index(body.name) or not layout.blocks_of(index):
            continue
        if is_plate and isinstance(body.solid, Prism):
            yield Probe(body.name, body=index, flux="axial"), body.solid.top - body.solid.bottom
        rings = [ring for ring, _ in layout.blocks_of(index)]
        outlines = layout.outlines[max(min(rings) - 1, 0) : max(rings) + 1]
        if (min(rings) or not is_plate) and all(one.is_axisymmetric for one in outlines):
            width = outlines[-1].size - (outlines[0].size if min(rings) else 0.0)
            yield Probe(body.name, body=index, flux="outwards"), width


def _faces(problem: Problem, step: Step) -> Iterator[tuple[Probe, float]]:
    """Yield a probe and the area of each outer face whose mean temperature tells its heat flow."""
    hull = problem.layout.hull
    if isinstance(hull, Prism):
        around = (8 if hull.outline.square else 2 * math.pi) * hull.outline.size
        areas = {"side": around * (hull.top - hull.bottom)}
        is_solid = "inner" not in problem.assembly.faces
        areas |= dict.fromkeys(("top", "bottom"), hull.outline.area) if is_solid else {}
    else:
        areas = {"outer": 4 * math.pi * hull.radius**2}
    for index, (face, law) in enumerate(zip(problem.assembly.faces, step.conditions, strict=True)):
        is_plain = not law.emissivity and all(spot.face != index for spot in problem.spots)
        if face in areas and is_plain and law.conductance < math.inf and not law.is_insulated:
            yield Probe(face, face=index), areas[face]
