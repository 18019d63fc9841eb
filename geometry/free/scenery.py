"""All that a free mesh depends on. Problems that differ in nothing of it share their mesh."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from heatcell.cells.errors import InputError
from heatcell.cells.problem.free_solids import Imported
from heatcell.cells.problem.layered_solids import Ball, Point, Prism, Solid, outside_of
from heatcell.cells.problem.problem import Probe, Problem
from heatcell.cells.problem.signals import Array
from heatcell.geometry.free.sheets import Shape, sheets_of
from heatcell.geometry.mesh.tagged import Frame, Indices
from heatcell.geometry.sizing import size_field
from heatcell.geometry.sizing.grading import Feature, graded
from heatcell.geometry.sizing.lengths import is_driven, sizes_for

type Region = tuple[int, frozenset[Solid]]  # a body, and the sensors' solids that it lies within


@dataclass(frozen=True)
class Watched:
    """What a sensor reads: a point, a solid, its wall, or its flat face at a level."""

    place: Point | Shape
    is_wall: bool = False
    level: float | None = None

    def distance(self, x: float, y: float, z: float) -> float:
        """Return the distance from it, or from any of its mirror images."""
        place = self.place
        if isinstance(place, tuple):
            a, b, c = map(abs, place)
            # Where y = 0, the mesh may be a section in r and z, with x as the radius.
            across = math.hypot(abs(x) - a, abs(y) - b) if y else abs(x) - math.hypot(a, b)
            return math.hypot(across, abs(z) - c)
        excesses = place.excesses(x, y, z)
        if self.level is not None:
            return math.hypot(max(excesses[0], 0.0), abs(z) - abs(self.level))
        return abs(excesses[0]) if self.is_wall else max(outside_of(excesses), 0.0)


@dataclass(frozen=True)
class Scenery:
    """A problem without its materials and contacts, and with its runs cut down to one length."""

    frame: Frame
    fineness: float
    hull: Solid
    bodies: tuple[Shape, ...]
    cuts: tuple[Solid, ...]  # where means end, and the slices of a thin plate
    regions: tuple[Region, ...]  # a cavity has none
    faces: tuple[str, ...]
    heated: frozenset[int]
    sensors: tuple[Watched, ...]
    layer: float  # the size that resolves the first reading
    hull_drives: bool
    insulated: frozenset[str]

    @property
    def dimension(self) -> int:
        return len(self.frame.coordinates)

    @property
    def lacking(self) -> int | None:
        """The coordinate that is 0 all over a mesh in 2-D: y in "rz", and z in "xy"."""
        return self.frame.view[1] if self.dimension == 2 else None

    @property
    def solids(self) -> tuple[Shape, ...]:
        return *self.bodies, *self.cuts

    def place_of(self, coordinates: Sequence[float]) -> Point:
        """Return the point in space that has these coordinates in the mesh."""
        a, b = coordinates[:2]
        if self.frame.coordinates == "rz":
            return a, 0.0, b
        return a, b, coordinates[2] if self.dimension == 3 else 0.0

    def region_in(self, covering: list[int]) -> int:
        """Return the region of what lies in these solids alone, in rising order; −1 in a cavity."""
        within = {self.solids[index] for index in covering if index >= len(self.bodies)}
        own = (k for k, (body, cuts) in enumerate(self.regions) if body == covering[0])
        return max((k for k in own if self.regions[k][1] <= within), default=-1)

    def regions_at(self, points: Array) -> Indices:
        """Return the region of each point, by the solids' own equations."""
        inside = sheets_of(self.solids).excesses(points) < 0
        kinds, kind = np.unique(inside, axis=0, return_inverse=True)
        found = (np.flatnonzero(one).tolist() for one in kinds)
        return np.array([self.region_in(one) if one else -1 for one in found])[kind.ravel()]


def scenery_of(problem: Problem, frame: Frame, fineness: float) -> Scenery:
    assembly = problem.assembly
    bodies = tuple(one.solid for one in assembly.bodies if not isinstance(one.solid, Imported))
    limits = {one.within: None for one in (*problem.probes, *problem.spots) if one.within}
    return Scenery(
        frame,
        fineness,
        problem.layout.hull,
        bodies,
        (*limits, *(_slices(problem, fineness) if len(frame.coordinates) == 3 else ())),
        tuple(_regions(problem)),
        assembly.faces,
        problem.heated,
        tuple(
            _watched(problem, one, bodies, frame) for one in problem.probes if not one.difference
        ),
        size_field.boundary_layer(problem),
        any(is_driven(problem, face) for face in range(len(assembly.faces))),
        frozenset(filter(problem.is_insulated, assembly.faces)),
    )


def _regions(problem: Problem) -> list[Region]:
    """Return each body's regions, those within fewer solids first."""
    regions: list[Region] = []
    places = [one for one in (*problem.probes, *problem.spots) if one.within]
    for body in (i for i, one in enumerate(problem.assembly.bodies) if one.properties):
        read = (one.within for one in places if body in problem.bodies_read_by(one))
        cuts = list(dict.fromkeys(filter(None, read)))
        if len(cuts) > 8:
            raise InputError(
                "over 8 sensors limit the mean of one layer of a cell with inclusions; use fewer"
            )
        subsets = (one for count in range(len(cuts) + 1) for one in combinations(cuts, count))
        regions += [(body, frozenset(subset)) for subset in subsets]
    return regions


def _watched(problem: Problem, probe: Probe, bodies: tuple[Shape, ...], frame: Frame) -> Watched:
    if probe.point is not None:
        return Watched(probe.point)
    if probe.body is not None:
        return Watched(probe.within or bodies[probe.body])
    whole, face = probe.within or problem.layout.hull, problem.assembly.faces[probe.face or 0]
    if isinstance(whole, Prism) and face in ("top", "bottom"):
        level = whole.top if face == "top" else whole.bottom
        return Watched(whole, level=0.0 if frame.coordinates == "xy" else level)
    cavities = (body.solid for body in problem.assembly.bodies if body.properties is None)
    wall = next(cavities) if face == "inner" else problem.layout.hull
    assert isinstance(wall, Prism | Ball)
    return Watched(wall, is_wall=True)


def _slices(problem: Problem, fineness: float) -> list[Solid]:
    """Return slices that cut thin plates along z, where tetrahedra alone would be too thick."""
    layout = problem.layout
    if not size_field.is_flat(layout.hull):
        return []
    sizes = sizes_for(problem, 0.5 * fineness)
    slices: list[Solid] = []
    for slab, features in enumerate(sizes.slabs):
        least = (layout.levels[slab + 1] - layout.levels[slab]) / 4 / fineness
        blunt = [Feature(one.position, max(one.size, least)) for one in features]
        nodes = graded(layout.levels[slab], layout.levels[slab + 1], blunt, sizes.growth)
        slices += [Prism(layout.outlines[-1], layout.levels[0], z) for z in nodes[1:-1].tolist()]
    return slices
