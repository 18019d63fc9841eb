"""The sizes of triangles or tetrahedra, from the physics and the curvature.

The rules are those of `lengths`. But these elements cannot be long and thin, so halving their size
on a surface takes four times as many. They therefore grow faster with the distance from the
sensors.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise, product

from heatcell.cells.problem.free_solids import Bead, Box, Free, Imported, Rod
from heatcell.cells.problem.layered_solids import Ball, Point, Prism, Solid, outside_of
from heatcell.cells.problem.problem import Probe, Problem
from heatcell.geometry.sizing.lengths import is_driven

type Size = Callable[[float, float, float], float]

GROWTH = 0.8
ARC = 0.95  # the angle that an element may span on a curved surface, in radians
_PER_DIFFUSION_LENGTH = 1.5
_PER_SOURCE_DISTANCE = 0.3
_PER_SENSOR_DISTANCE = 0.2  # the least size at a surface; at an edge it is a quarter of this


@dataclass(frozen=True)
class _Surface:
    solid: Solid | Free
    curved: float  # the size that its curvature allows
    edge: float  # the size at its edges
    flat: float  # the least size on a thin plate, whose elements are cut thinner along z instead
    is_source: bool


def size_function(
    problem: Problem, fineness: float, dimension: int, roundness: float = 1.0
) -> Size:
    """Return the elements' size at any point. `roundness` refines curved surfaces alone."""
    surfaces, hull = _surfaces(problem, dimension), problem.layout.hull
    layer = boundary_layer(problem)
    faces = range(len(problem.assembly.faces))
    hull_drives = any(is_driven(problem, face) for face in faces)
    sensors = [_sensor_distance(problem, probe) for probe in problem.probes if not probe.difference]
    has_points = any(probe.point for probe in problem.probes)
    largest = hull.outline.farthest

    def size(x: float, y: float, z: float) -> float:
        excesses = [surface.solid.excesses(x, y, z) for surface in surfaces]
        distances = list(map(outside_of, excesses))
        to_sensor = min(distance(x, y, z) for distance in sensors)
        to_source = abs(outside_of(hull.excesses(x, y, z))) if hull_drives else math.inf
        for surface, distance in zip(surfaces, distances, strict=True):
            if surface.is_source and distance < to_source:
                to_source = abs(distance)
        diffusive = max(layer, _PER_SOURCE_DISTANCE * to_source, _PER_SENSOR_DISTANCE * to_sensor)
        least = largest
        for surface, excess, distance in zip(surfaces, excesses, distances, strict=True):
            least = min(least, max(diffusive, surface.flat) + GROWTH * abs(distance))
            to_curved = (
                math.hypot(excess[0], max(excess[-1], 0)) if len(excess) > 1 else abs(distance)
            )
            least = min(least, surface.curved / roundness + GROWTH * to_curved)
            if len(excess) > 1:
                at_edge = max(surface.edge, _PER_SENSOR_DISTANCE / 4 * to_sensor) / fineness
                to_edge = math.hypot(*sorted(excess)[-2:])
                least = min(least, at_edge + GROWTH * to_edge)
        if has_points:
            least = min(least, diffusive + GROWTH * to_sensor)
        return least / fineness

    return size


def boundary_layer(problem: Problem) -> float:
    """Return the size that resolves the first reading, in the slowest material."""
    diffusivity = min(
        body.properties.diffusivity for body in problem.assembly.bodies if body.properties
    )
    shortest = min(schedule.shortest_time() for schedule in problem.schedules)
    return _PER_DIFFUSION_LENGTH * math.sqrt(diffusivity * shortest)


def count_cells(size: Size, low: tuple[float, ...], high: tuple[float, ...], most: int) -> int:
    """Return about how many simplices fill a box, counting up to `most`. In 2-D, x is r."""
    dimension = len(low)
    per_cube, total, boxes = {2: 3.2, 3: 14.0}[dimension], 0.0, [(low, high)]
    while boxes and total <= most:
        low, high = boxes.pop()
        middle = [(a + b) / 2 for a, b in zip(low, high, strict=True)]
        here = size(*middle) if dimension == 3 else size(middle[0], 0.0, middle[1])
        sides = [b - a for a, b in zip(low, high, strict=True)]
        if max(sides) < here:  # then the size cannot be much smaller anywhere in the box
            total += per_cube * math.prod(sides) / here**dimension
            continue
        halves = (
            ((a, m), (m, b)) if side > max(sides) / 2 else ((a, b),)
            for a, m, b, side in zip(low, middle, high, sides, strict=True)
        )
        boxes += [tuple(zip(*corner, strict=True)) for corner in product(*halves)]  # type: ignore[misc]
    return math.ceil(total)


def _surfaces(problem: Problem, dimension: int) -> list[_Surface]:
    radii = [outline.nearest for outline in problem.layout.outlines]
    gaps = dict.fromkeys(radii, math.inf)  # from each outline to the nearest other
    for inner, outer in pairwise(radii):
        gaps[inner], gaps[outer] = min(gaps[inner], outer - inner), outer - inner
    surfaces = []
    for index, body in enumerate(problem.assembly.bodies):
        solid, heated = body.solid, any(step.heats(index) for step in problem.steps())
        assert not isinstance(solid, Imported)
        if isinstance(solid, Prism | Ball):
            sizes = _layer_sizes(solid, gaps.get(solid.outline.nearest, math.inf), dimension)
        else:
            sizes = _free_sizes(solid)
        surfaces.append(_Surface(solid, *sizes, heated))
    return surfaces


def _layer_sizes(solid: Solid, gap: float, dimension: int) -> tuple[float, float, float]:
    radius = solid.outline.size
    # The gap between a chord and its arc must be well below the thickness of the next layer.
    # Otherwise curving the elements turns some inside out.
    curved = min(ARC * radius, math.sqrt(3 * radius * gap))
    if isinstance(solid, Ball):
        return curved, radius, 0.0
    edge = 0.5 * min(radius, solid.top - solid.bottom)
    if dimension == 2:
        return 3 * radius, edge, 0.0
    flat = 0.15 * radius if is_flat(solid) else 0.0
    return 3 * radius if solid.outline.square else curved, max(edge, 0.08 * radius), flat


def _free_sizes(solid: Free) -> tuple[float, float, float]:
    match solid:
        case Rod():
            return ARC * solid.radius, 0.7 * min(solid.radius, solid.length), 0.0
        case Bead():  # it has an edge only where a stratum ends
            return ARC * solid.radius, 0.1 * solid.radius, 0.0
        case Box():
            return 4 * min(solid.half_extent), 0.7 * min(solid.half_extent), 0.0


def is_flat(solid: Solid) -> bool:
    """Return whether a prism is a thin plate, which is better cut along z than meshed finely."""
    return isinstance(solid, Prism) and solid.top - solid.bottom < 0.5 * solid.outline.size


def _sensor_distance(problem: Problem, probe: Probe) -> Size:
    """Return the distance from a sensor, or from any of its mirror images."""
    if probe.point is not None:
        return _from_point(probe.point)
    if probe.body is None:
        return _from_face(problem, probe)
    solid = probe.within or problem.assembly.bodies[probe.body].solid
    assert not isinstance(solid, Imported)
    return lambda x, y, z: max(outside_of(solid.excesses(x, y, z)), 0.0)


def _from_face(problem: Problem, probe: Probe) -> Size:
    whole, face = probe.within or problem.layout.hull, problem.assembly.faces[probe.face or 0]
    if isinstance(whole, Prism) and face in ("top", "bottom"):
        level = whole.top if face == "top" else whole.bottom
        return lambda x, y, z: math.hypot(max(whole.outline.excess(x, y), 0.0), abs(z) - abs(level))
    cavities = (body.solid for body in problem.assembly.bodies if body.properties is None)
    wall = next(cavities) if face == "inner" else problem.layout.hull
    assert isinstance(wall, Prism | Ball)
    return lambda x, y, z: abs(wall.excesses(x, y, z)[0])


def _from_point(point: Point) -> Size:
    a, b, c = map(abs, point)
    radius = math.hypot(a, b)

    def distance(x: float, y: float, z: float) -> float:
        # Where y = 0, the mesh may be a section in r and z, with x as the radius.
        across = math.hypot(abs(x) - a, abs(y) - b) if y else abs(abs(x) - radius)
        return math.hypot(across, abs(z) - c)

    return distance
