"""The sizes of Gmsh's triangles or tetrahedra, from the physics and the curvature.

The rules are those of `geometry.sizing.lengths`. But these elements cannot be long and thin, so
halving their size on a surface takes four times as many. They therefore grow faster with the
distance from the sensors.
"""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from heatcell.cells.problem.free_solids import Bead, Box, Rod
from heatcell.cells.problem.layered_solids import Ball, Point, Prism, outside_of
from heatcell.geometry.free.occ import bounds
from heatcell.geometry.free.scenery import Scenery
from heatcell.geometry.free.sheets import Shape
from heatcell.geometry.sizing.size_field import ARC, GROWTH, is_flat

type Size = Callable[[float, float, float], float]
type Knot = tuple[Point, float, float]  # the centre and radius of a ball, and the size within it

_PER_SOURCE_DISTANCE = 0.3
_PER_SLEEVED_DISTANCE = 0.8  # the same on a layer, from a source whose sleeve grades it
PER_SENSOR_DISTANCE = 0.2  # the least size at a surface; at an edge it is a quarter of this


@dataclass(frozen=True)
class _Surface:
    solid: Shape
    curved: float  # the size that its curvature allows
    edge: float  # the size at its edges
    flat: float  # the least size on a thin plate, whose elements are cut thinner along z instead


def size_function(
    scenery: Scenery,
    shapes: Mapping[int, Sequence[Shape]],
    sleeved: Collection[int] = (),
    knots: Sequence[Knot] = (),
    roundness: float = 1.0,
) -> Size:
    """Return the elements' size at any point.

    `shapes` is what Gmsh sees of each body, which for those that are `sleeved` may be nothing.
    `roundness` refines curved surfaces alone.
    """
    hull, fineness, layer = scenery.hull, scenery.fineness, scenery.layer
    solids = list(dict.fromkeys(one for own in shapes.values() for one in own))
    stones = [
        one for one in solids if isinstance(one, Bead) and one == Bead(one.centre, one.radius)
    ]
    stones = stones if len(stones) > 4 else []  # so many are quicker as an array
    by_solid = {one: _surface(one, solids, scenery.frame.coordinates == "rz") for one in solids}
    balls = [(one.centre, one.radius, by_solid.pop(one).curved / roundness) for one in stones]
    surfaces = list(by_solid.values())
    balls += [(centre, radius, size * fineness) for centre, radius, size in knots]
    table = np.array([(*centre, *rest) for centre, *rest in balls]).reshape(-1, 5).T.copy()
    centres, radii, least_sizes = table[:3], table[3], table[4]
    sources = [one for k in scenery.heated for one in shapes.get(k, ())]
    wrapped = [scenery.bodies[k] for k in scenery.heated if k in sleeved]
    sensors = [one.distance for one in scenery.sensors]
    has_points = any(isinstance(one.place, tuple) for one in scenery.sensors)
    largest = hull.outline.farthest

    def size(x: float, y: float, z: float) -> float:
        to_sensor = min(distance(x, y, z) for distance in sensors)
        to_source = abs(outside_of(hull.excesses(x, y, z))) if scenery.hull_drives else math.inf
        for one in sources:
            to_source = min(to_source, abs(outside_of(one.excesses(x, y, z))))
        to_sleeved = min((outside_of(one.excesses(x, y, z)) for one in wrapped), default=math.inf)
        floor = max(layer, PER_SENSOR_DISTANCE * to_sensor)
        diffusive = max(floor, _PER_SOURCE_DISTANCE * min(to_source, to_sleeved))
        on_layers = min(_PER_SOURCE_DISTANCE * to_source, _PER_SLEEVED_DISTANCE * to_sleeved)
        least = largest
        for surface in surfaces:
            excess = surface.solid.excesses(x, y, z)
            distance = to_curved = abs(outside_of(excess))
            is_layer = isinstance(surface.solid, Prism | Ball)
            near = max(floor, on_layers, surface.flat) if is_layer else diffusive
            if len(excess) > 1:
                to_curved = math.hypot(excess[0], max(excess[-1], 0))
                at_edge = max(surface.edge, PER_SENSOR_DISTANCE / 4 * to_sensor) / fineness
                least = min(least, at_edge + GROWTH * math.hypot(*sorted(excess)[-2:]))
            curved = surface.curved / roundness
            least = min(least, near + GROWTH * distance, curved + GROWTH * to_curved)
        if balls:
            beyond = np.sqrt(((centres - ((x,), (y,), (z,))) ** 2).sum(axis=0)) - radii
            if stones:
                beyond[: len(stones)] = to_stones = np.abs(beyond[: len(stones)])
                least = min(least, diffusive + GROWTH * to_stones.min())
            least = min(least, (least_sizes + GROWTH * np.maximum(beyond, 0.0)).min())
        if has_points:
            least = min(least, diffusive + GROWTH * to_sensor)
        return float(least / fineness)

    return size


def cells_in(scenery: Scenery, size: Size, most: int) -> Iterator[tuple[Point, float]]:
    """Yield places in a cell, and about how many simplices lie at each, up to `most` in all."""
    dimension, boxes = scenery.dimension, [bounds(scenery.hull, scenery.frame)]
    per_cube, total = {2: 3.2, 3: 14.0}[dimension], 0.0
    while boxes and total <= most:
        low, high = boxes.pop()
        middle = [(a + b) / 2 for a, b in zip(low, high, strict=True)]
        place = scenery.place_of(middle)
        here, sides = size(*place), [b - a for a, b in zip(low, high, strict=True)]
        if max(sides) < here:  # then the size cannot be much smaller anywhere in the box
            total += (count := per_cube * math.prod(sides) / here**dimension)
            yield place, count
            continue
        halves = (
            ((a, m), (m, b)) if side > max(sides) / 2 else ((a, b),)
            for a, m, b, side in zip(low, middle, high, sides, strict=True)
        )
        boxes += [tuple(zip(*corner, strict=True)) for corner in product(*halves)]  # type: ignore[misc]


def radial_gap(solid: Shape, others: Sequence[Shape]) -> float:
    """Return the distance from a round solid's surface to the nearest concentric one."""
    if isinstance(solid, Prism):
        radii = [one.outline.nearest for one in (solid, *others) if isinstance(one, Prism)]
    elif isinstance(solid, Rod):
        rods = [one for one in (solid, *others) if isinstance(one, Rod)]
        off_axis = (
            max(solid.excesses(*end)[0] for end in (one.start, one.end)) + solid.radius
            for one in rods
        )
        pairs = zip(rods, off_axis, strict=True)
        radii = [one.radius for one, off in pairs if off < 1e-6 * solid.radius]
    elif isinstance(solid, Box):
        return math.inf
    else:
        balls = [one for one in (solid, *others) if isinstance(one, Ball | Bead)]
        radii = [one.radius for one in balls if centre_of(one) == centre_of(solid)]
    return min((abs(one - radii[0]) for one in radii if one != radii[0]), default=math.inf)


def centre_of(ball: Ball | Bead) -> Point:
    return ball.centre if isinstance(ball, Bead) else (0.0, 0.0, 0.0)


def _surface(solid: Shape, others: Sequence[Shape], is_revolved: bool) -> _Surface:
    if isinstance(solid, Box):
        return _Surface(solid, 4 * min(solid.half_extent), 0.7 * min(solid.half_extent), 0.0)
    radius = solid.outline.size if isinstance(solid, Prism) else solid.radius
    # The gap between a chord and its arc must be well below the thickness of the next layer.
    # Otherwise curving the elements turns some inside out.
    curved = min(ARC * radius, math.sqrt(3 * radius * radial_gap(solid, others)))
    if isinstance(solid, Rod):
        return _Surface(solid, curved, 0.7 * min(radius, solid.length), 0.0)
    if isinstance(solid, Ball | Bead):  # it has an edge only where a stratum ends
        return _Surface(solid, curved, 0.1 * radius, 0.0)
    edge = 0.5 * min(radius, solid.top - solid.bottom)
    if is_revolved:
        return _Surface(solid, 3 * radius, edge, 0.0)
    curved = 3 * radius if solid.outline.square else curved
    return _Surface(solid, curved, max(edge, 0.08 * radius), 0.15 * radius * is_flat(solid))
