"""The surfaces of solids as planes, cylinders and spheres, for many points at once."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from heatcell.cells.problem.free_solids import Bead, Box, Free, Rod
from heatcell.cells.problem.layered_solids import Ball, Outline, Prism, Solid
from heatcell.cells.problem.signals import Array
from heatcell.geometry.mesh.tagged import Indices

type Shape = Solid | Free
type _Sheet = tuple[Array, Array, Array, float]

_AXES = np.eye(3)


@dataclass(frozen=True, eq=False)
class Sheets:
    """Surfaces |P (x − o)| + n·(x − o) = r. A solid is where all its own have a lower value."""

    origin: Array
    across: Array  # P: 0 for a plane, 1 for a sphere, and for a cylinder it takes out the axis
    normal: Array  # n: 0 unless it is a plane
    radius: Array
    owner: Indices  # the solid, in rising order

    def values(self, points: Array) -> Array:
        """Return how far points lie beyond each sheet, along a new last axis."""
        offsets = points[..., None, :] - self.origin
        radial = np.einsum("sij,...sj->...si", self.across, offsets)
        flat = np.sum(offsets * self.normal, axis=-1)
        return np.asarray(np.linalg.norm(radial, axis=-1) + flat - self.radius)

    def excesses(self, points: Array) -> Array:
        """Return how far points lie outside each solid; negative inside."""
        return self._greatest(self.values(points))

    def distances(self, points: Array) -> Array:
        """Return a lower bound on the distance from each sheet, where it bounds its solid."""
        values = self.values(points)
        return np.asarray(np.maximum(np.abs(values), self._greatest(values)[..., self.owner]))

    def gradient(self, sheet: int, points: Array) -> Array:
        radial = (points - self.origin[sheet]) @ self.across[sheet]
        length = np.linalg.norm(radial, axis=-1, keepdims=True)
        return np.asarray(self.normal[sheet] + radial / np.where(length, length, 1.0))

    def meetings(self, sheet: int, points: Array, direction: Array) -> tuple[Array, Array]:
        """Return how far along a direction lines enter and leave a sheet; NaN if they miss it."""
        offsets = points - self.origin[sheet]
        if self.radius[sheet]:
            across = self.across[sheet]
            return meetings(offsets @ across, direction @ across, self.radius[sheet])
        slope = direction @ self.normal[sheet]
        at = -(offsets @ self.normal[sheet]) / (slope if abs(slope) > 1e-12 else math.nan)
        return (at, at * math.nan) if slope < 0 else (at * math.nan, at)

    def _greatest(self, values: Array) -> Array:
        starts = np.flatnonzero(np.diff(self.owner, prepend=-1))
        return np.asarray(np.maximum.reduceat(values, starts, axis=-1))


def meetings(offsets: Array, directions: Array, radius: Array | float) -> tuple[Array, Array]:
    """Return both t for which |offset + t · direction| is a radius, or NaN."""
    a, b = np.sum(directions**2, axis=-1), np.sum(offsets * directions, axis=-1)
    square = b**2 - a * (np.sum(offsets**2, axis=-1) - radius**2)
    root = np.sqrt(np.where((square > 0) & (a > 1e-24), square, math.nan))
    return (-b - root) / a, (-b + root) / a


def sheets_of(solids: Iterable[Shape]) -> Sheets:
    rows = [(*sheet, index) for index, solid in enumerate(solids) for sheet in _sheets(solid)]
    return Sheets(*map(np.array, zip(*rows, strict=True)))


def as_rod(solid: Shape) -> Rod | None:
    """Return a solid as a rod, if it is a cylinder."""
    if isinstance(solid, Prism) and not solid.outline.square:
        centre = solid.outline.centre
        return Rod((*centre, solid.bottom), (*centre, solid.top), solid.outline.size)
    return solid if isinstance(solid, Rod) else None


def direction_of(rod: Rod) -> Array:
    return np.asarray(np.subtract(rod.end, rod.start) / rod.length)


def _sheets(solid: Shape) -> Iterator[_Sheet]:
    def plane(point: Iterable[float], normal: Array) -> _Sheet:
        return np.array(point), 0 * _AXES, normal, 0.0

    match as_rod(solid) or solid:
        case Rod(start, end, radius) as rod:
            axis = direction_of(rod)
            yield np.array(start), _AXES - np.outer(axis, axis), np.zeros(3), radius
            yield from (plane(start, -axis), plane(end, axis))
        case Ball(radius):
            yield np.zeros(3), _AXES, np.zeros(3), radius
        case Bead(centre, radius, bottom, top):
            yield np.array(centre), _AXES, np.zeros(3), radius
            for z, sign in ((bottom, -1), (top, 1)):
                if abs(z - centre[2]) < radius:
                    yield plane((0.0, 0.0, z), sign * _AXES[2])
        case Prism(Outline(size, _, (x, y)), bottom, top):
            yield from _sheets(Box((x, y, (bottom + top) / 2), (size, size, (top - bottom) / 2)))
        case Box(centre, half):
            for normal in (*_AXES, *-_AXES):
                yield plane(centre + normal * half, normal)
