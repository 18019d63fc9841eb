"""A one-dimensional layered cell with known properties."""

from dataclasses import dataclass

from heatcell.cells.kinds.base import Shape
from heatcell.cells.materials.material import Properties

type Span = tuple[float, float]  # of the coordinate; a point if both are equal


@dataclass(frozen=True)
class Slab:
    """A layer between two values of the coordinate: z for a plate, else the radius."""

    start: float
    end: float
    properties: Properties
    resistance: float = 0.0  # m² K/W, towards the next layer


@dataclass(frozen=True)
class Stack:
    """Layers in order, and the conductance at each end: 0 insulates, infinity holds."""

    shape: Shape
    slabs: tuple[Slab, ...]
    conductances: tuple[float, float]  # W/(m² K); the first is 0 at an axis or a centre

    @property
    def is_solid(self) -> bool:
        """Whether the first layer reaches an axis or a centre."""
        return self.shape is not Shape.PLANE and self.slabs[0].start == 0


def measure(shape: Shape, start: float, end: float) -> float:
    """Return ∫ xᵐ dx: a layer's volume per area, per radian and length, or per steradian."""
    return (end ** (shape + 1) - start ** (shape + 1)) / (shape + 1)
