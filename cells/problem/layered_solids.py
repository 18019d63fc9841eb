"""The solids that cells are built from."""

import math
from dataclasses import dataclass

import numpy as np

from heatcell.cells.problem.signals import Array

type Point = tuple[float, float, float]


@dataclass(frozen=True)
class Outline:
    """A circle or an upright square in the x–y plane."""

    size: float  # the radius, or half the width
    square: bool = False
    centre: tuple[float, float] = (0.0, 0.0)

    @property
    def area(self) -> float:
        return (4.0 if self.square else math.pi) * self.size**2

    @property
    def equal_area_radius(self) -> float:
        return self.size * (2 / math.sqrt(math.pi) if self.square else 1.0)

    @property
    def is_axisymmetric(self) -> bool:
        return not self.square and self.centre == (0.0, 0.0)

    @property
    def nearest(self) -> float:
        """The least distance from the z axis to the outline."""
        return -self.excess(0.0, 0.0)

    @property
    def farthest(self) -> float:
        """The greatest distance from the z axis to the outline."""
        if self.square:
            return math.hypot(*(self.size + abs(x) for x in self.centre))
        return self.size + math.hypot(*self.centre)

    def excess(self, x: float, y: float) -> float:
        """Return how far a point lies outside; negative inside."""
        dx, dy = abs(x - self.centre[0]), abs(y - self.centre[1])
        return (max(dx, dy) if self.square else math.hypot(dx, dy)) - self.size

    def encloses(self, other: "Outline") -> bool:
        """Return whether a centred outline lies inside this one without touching it."""
        if self.square and other.square:
            return other.size < self.nearest
        return other.farthest < self.nearest

    def reach(self, angle: Array) -> Array:
        """Return the distance from the z axis to the outline along rays at these angles."""
        direction = np.stack([np.cos(angle), np.sin(angle)], axis=-1)
        if self.square:
            to_side = self.size + np.sign(direction) * self.centre
            return np.asarray(1 / np.max(np.abs(direction) / to_side, axis=-1))
        along = direction @ np.array(self.centre)
        return np.asarray(along + np.sqrt(along**2 + self.size**2 - math.hypot(*self.centre) ** 2))


@dataclass(frozen=True)
class Prism:
    """An outline, extruded along z."""

    outline: Outline
    bottom: float
    top: float

    def excesses(self, x: float, y: float, z: float) -> tuple[float, ...]:
        """Return how far a point lies beyond each of the surfaces that bound the solid."""
        return self.outline.excess(x, y), max(self.bottom - z, z - self.top)


@dataclass(frozen=True)
class Ball:
    """A ball around the origin."""

    radius: float

    @property
    def outline(self) -> Outline:
        return Outline(self.radius)

    def excesses(self, x: float, y: float, z: float) -> tuple[float, ...]:
        return (math.hypot(x, y, z) - self.radius,)


type Solid = Prism | Ball


def outside_of(excesses: tuple[float, ...]) -> float:
    """Return the distance from a solid's surface, negative inside, from a point's excesses."""
    most = max(excesses)
    return most if most <= 0 else math.hypot(*(excess for excess in excesses if excess > 0))
