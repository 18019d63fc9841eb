"""Solids that may lie anywhere, unlike the prisms and balls that cells are layered from."""

import math
from dataclasses import dataclass

from heatcell.cells.problem.layered_solids import Point, outside_of


@dataclass(frozen=True)
class Rod:
    """A cylinder with flat ends."""

    start: Point
    end: Point
    radius: float

    @property
    def centre(self) -> Point:
        (a, b, c), (d, e, f) = self.start, self.end
        return (a + d) / 2, (b + e) / 2, (c + f) / 2

    @property
    def length(self) -> float:
        return math.dist(self.start, self.end)

    @property
    def volume(self) -> float:
        return math.pi * self.radius**2 * self.length

    @property
    def half_extent(self) -> Point:
        x, y, z = (
            abs(b - a) / 2 + self.radius * math.sqrt(max(1 - ((b - a) / self.length) ** 2, 0))
            for a, b in zip(self.start, self.end, strict=True)
        )
        return x, y, z

    @property
    def is_axisymmetric(self) -> bool:
        return self.start[:2] == self.end[:2] == (0.0, 0.0)

    def is_mirrored_in(self, axis: int) -> bool:
        """Return whether changing the sign of one coordinate leaves the solid as it is."""
        return {_mirrored(self.start, axis), _mirrored(self.end, axis)} == {self.start, self.end}

    def excesses(self, x: float, y: float, z: float) -> tuple[float, ...]:
        """Return how far a point lies beyond each of the surfaces that bound the solid."""
        (a, b, c), (d, e, f), length = self.start, self.end, self.length
        u, v, w = (d - a) / length, (e - b) / length, (f - c) / length
        along = (x - a) * u + (y - b) * v + (z - c) * w
        across = math.hypot(x - a - along * u, y - b - along * v, z - c - along * w)
        return across - self.radius, abs(along - length / 2) - length / 2


@dataclass(frozen=True)
class Bead:
    """A ball, or the part of it between two heights."""

    centre: Point
    radius: float
    bottom: float = -math.inf
    top: float = math.inf

    @property
    def volume(self) -> float:
        low, high = (
            min(max(z - self.centre[2], -self.radius), self.radius) for z in (self.bottom, self.top)
        )
        return math.pi * (self.radius**2 * (high - low) - (high**3 - low**3) / 3)

    @property
    def half_extent(self) -> Point:
        return self.radius, self.radius, self.radius

    @property
    def is_axisymmetric(self) -> bool:
        return self.centre[:2] == (0.0, 0.0)

    def is_mirrored_in(self, axis: int) -> bool:
        return self.centre[axis] == 0 and (axis < 2 or self.bottom == -self.top)

    def excesses(self, x: float, y: float, z: float) -> tuple[float, ...]:
        return math.dist((x, y, z), self.centre) - self.radius, max(self.bottom - z, z - self.top)


@dataclass(frozen=True)
class Box:
    """A block with its edges along the axes."""

    centre: Point
    half_extent: Point

    is_axisymmetric = False

    @property
    def volume(self) -> float:
        return 8 * math.prod(self.half_extent)

    def is_mirrored_in(self, axis: int) -> bool:
        return self.centre[axis] == 0

    def excesses(self, x: float, y: float, z: float) -> tuple[float, ...]:
        (a, b, c), (d, e, f) = self.centre, self.half_extent
        return abs(x - a) - d, abs(y - b) - e, abs(z - c) - f


@dataclass(frozen=True)
class Imported:
    """A named volume of the user's own geometry."""

    file: str
    scale: float  # metres per unit of the file
    volume_name: str
    # A two-dimensional file has one of these two:
    axis: int | None = None  # the coordinate, from 0 for x, whose axis it is turned about
    depth: float | None = None  # its extent across its own plane

    @property
    def dimension(self) -> int:
        return 3 if self.axis is None and self.depth is None else 2


type Free = Rod | Bead | Box


def upright(axis: int) -> tuple[int, int, int]:
    """Return the coordinates that become x, y and z when a cell is stood on this axis."""
    first, second = (k for k in range(3) if k != axis)
    return first, second, axis


def distance(solid: Free, point: Point) -> float:
    """Return the distance from a solid's surface; negative inside."""
    return outside_of(solid.excesses(*point))


def _mirrored(point: Point, axis: int) -> tuple[float, ...]:
    return tuple(-x if k == axis else x for k, x in enumerate(point))
