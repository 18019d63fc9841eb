"""Our solids as OpenCASCADE entities: in space, or their sections in r–z or in x–y."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from heatcell.cells.problem.free_solids import Bead, Box, Free, Imported, Rod
from heatcell.cells.problem.layered_solids import Ball, Outline, Point, Prism, Solid
from heatcell.cells.problem.signals import Array
from heatcell.geometry.mesh.tagged import Frame

type Entities = list[tuple[int, int]]

# Boolean operations can fail without a word where a round surface's seam or pole meets another
# surface. These turn the seams (a sphere's about the axis given, a rod's about its own) elsewhere.
TURNS = ((0, 0, 1), 3.9), ((1, 0.1, 0.2), 1.9), ((0.3, 1, 0.5), 4.4), ((1, 0, 0), 0.0)


def bounds(hull: Solid, frame: Frame) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Return the lowest and the highest corner of the part of a cell that a frame meshes."""
    size, (x, y) = hull.outline.size, hull.outline.centre
    along = (hull.bottom, hull.top) if isinstance(hull, Prism) else (-size, size)
    spans = {"x": (x - size, x + size), "y": (y - size, y + size), "z": along, "r": (0.0, size)}
    for name, mirror in zip("xyz", frame.mirrors, strict=True):
        spans[name] = (0.0, spans[name][1]) if mirror else spans[name]
    low, high = zip(*(spans[name] for name in frame.coordinates), strict=True)
    return low, high


@dataclass(frozen=True)
class Builder:
    """Adds solids to a model, scaled. They must be round about z for "rz", and upright for "xy"."""

    kernel: Any
    frame: Frame
    scale: float
    turn: int  # which of `TURNS`
    seams: Mapping[Rod, Point]  # the direction of a rod's seam, where a sleeve must meet it

    @property
    def dimension(self) -> int:
        return len(self.frame.coordinates)

    def part(self, hull: Solid) -> Entities:
        """Add the part of a cell that the frame meshes."""
        frame = self.frame
        low, high = map(np.array, bounds(hull, frame))
        margin = 0.1 * (high - low)  # keeps the box from touching round surfaces
        is_cut = [name == "r" or frame.mirrors["xyz".index(name)] for name in frame.coordinates]
        window = self._block(np.where(is_cut, low, low - margin), high + margin)
        return list(self.kernel.intersect(self.add(hull), window)[0])

    def within(self, solid: Solid | Free | Imported, part: Entities) -> Entities:
        """Add what lies of a solid in a part, which may be nothing."""
        return list(self.kernel.intersect(self.add(solid), self.kernel.copy(part))[0])

    def add(self, solid: Solid | Free | Imported) -> Entities:
        if self.frame.coordinates == "xy":
            return self._section(solid)
        match solid:
            case Ball(radius):
                return self._bead(Bead((0.0, 0.0, 0.0), radius))
            case Bead():
                return self._bead(solid)
            case Rod(start, end, radius) if self.dimension == 2:
                return self._block((0, min(start[2], end[2])), (radius, max(start[2], end[2])))
            case Rod() if solid in self.seams:
                return self._turned(solid, np.array(self.seams[solid]))
            case Rod(start, end, radius):
                base, axis = self.scale * np.array(start), self.scale * np.subtract(end, start)
                rod = [(3, self.kernel.addCylinder(*base, *axis, self.scale * radius))]
                self.kernel.rotate(rod, *base, *axis * np.sign(axis[2] or 1), TURNS[self.turn][1])
                return rod
            case Prism(outline, bottom, top) if self.dimension == 2:
                return self._block((0, bottom), (outline.size, top))
            case Prism(Outline(size, True, (x, y)), bottom, top):
                return self._block((x - size, y - size, bottom), (x + size, y + size, top))
            case Prism(Outline(radius, False, centre), bottom, top):
                return self.add(Rod((*centre, bottom), (*centre, top), radius))
            case Box(centre, half):
                return self._block(np.subtract(centre, half), np.add(centre, half))
        raise TypeError(f"{solid} has no shape of its own")

    def polyhedron(self, outlines: Sequence[Array]) -> Entities:
        """Add the solid through some polygons, of which the first and the last may be points."""
        kernel, count = self.kernel, max(map(len, outlines))
        rings = [[kernel.addPoint(*self.scale * at) for at in one] for one in outlines]
        line = cache(kernel.addLine)

        def face(*around: int) -> int:
            corners = list(dict.fromkeys(around))
            sides = pairwise([*corners, corners[0]])
            loop = kernel.addCurveLoop([line(*sorted(ends)) for ends in sides])
            return int(kernel.addPlaneSurface([loop]))

        faces = [face(*ring) for ring in (rings[0], rings[-1]) if len(ring) > 1]
        for low, high in pairwise(ring * (count // len(ring)) for ring in rings):
            faces += [face(low[k - 1], low[k], high[k], high[k - 1]) for k in range(count)]
        return [(3, kernel.addVolume([kernel.addSurfaceLoop(faces)]))]

    def line(self, ends: Array) -> tuple[int, int]:
        return 1, self.kernel.addLine(*(self.kernel.addPoint(*self.scale * at) for at in ends))

    def _section(self, solid: Solid | Free | Imported) -> Entities:
        match solid:
            case Rod((x, y, _), _, radius) | Prism(Outline(radius, False, (x, y))):
                at, size = self.scale * np.array((x, y, 0.0)), self.scale * radius
                disc = [(2, self.kernel.addDisk(*at, size, size))]
                self.kernel.rotate(disc, *at, 0, 0, 1, TURNS[self.turn][1])
                return disc
            case Prism(Outline(size, True, (x, y))):
                return self._block((x - size, y - size), (x + size, y + size))
            case Box((x, y, _), (a, b, _)):
                return self._block((x - a, y - b), (x + a, y + b))
        raise TypeError(f"{solid} varies along z")

    def _turned(self, rod: Rod, seam: Array) -> Entities:
        length, axis = self.scale * rod.length, np.subtract(rod.end, rod.start) / rod.length
        made = [(3, self.kernel.addCylinder(0, 0, 0, 0, 0, length, self.scale * rod.radius))]
        # Euler's angles: about the rod, then down from z, then about z.
        tilt, swing = math.acos(np.clip(axis[2], -1, 1)), math.atan2(axis[1], axis[0])
        sideways = np.array([-math.sin(swing), math.cos(swing), 0.0])
        spin = math.atan2(seam @ sideways, seam @ np.cross(sideways, axis))
        for about, angle in (((0, 0, 1), spin), ((0, 1, 0), tilt), ((0, 0, 1), swing)):
            self.kernel.rotate(made, 0, 0, 0, *about, angle)
        self.kernel.translate(made, *self.scale * np.array(rod.start))
        return made

    def _bead(self, bead: Bead) -> Entities:
        centre, radius = np.array(bead.centre[:: 4 - self.dimension]), bead.radius
        at, size = self.scale * centre, self.scale * radius
        if self.dimension == 2:
            ball = [(2, self.kernel.addDisk(*at, 0, size, size))]
        else:
            ball = [(3, self.kernel.addSphere(*at, size))]
            self.kernel.rotate(ball, *at, *TURNS[self.turn][0], TURNS[self.turn][1])
        if bead.bottom <= centre[-1] - radius and bead.top >= centre[-1] + radius:
            return ball
        low, high = centre - 2 * radius, centre + 2 * radius
        low[-1], high[-1] = max(low[-1], bead.bottom), min(high[-1], bead.top)
        return list(self.kernel.intersect(ball, self._block(low, high))[0])

    def _block(self, low: ArrayLike, high: ArrayLike) -> Entities:
        corner, sides = self.scale * np.array(low), self.scale * np.subtract(high, low)
        if self.dimension == 2:
            return [(2, self.kernel.addRectangle(*corner, 0, *sides))]
        return [(3, self.kernel.addBox(*corner, *sides))]
