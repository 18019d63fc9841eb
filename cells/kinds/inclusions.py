"""Inclusions and strata, as a case file gives them."""

from abc import abstractmethod
from typing import Annotated, Self

from pydantic import BeforeValidator, SerializeAsAny, model_validator

from heatcell.cells.errors import InputError, metres
from heatcell.cells.problem.free_solids import Bead, Box, Free, Rod
from heatcell.cells.tables import Coordinate, Length, Name, Resistance, Table, one_of

type _Place = tuple[Coordinate, Coordinate, Coordinate]


class Part(Table):
    """A named piece of one material."""

    name: Name
    material: Name


class Inclusion(Part):
    """A body that takes the place of whatever the cell has there. It ends at the cell's surface."""

    shape: str
    contact_resistance: Resistance | None = None  # all around it

    @abstractmethod
    def solid(self) -> Free: ...


class RodInclusion(Inclusion):
    start: _Place
    end: _Place
    radius: Length

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        if self.solid().length < 1e-3 * self.radius:
            raise InputError("start and end are the same point, or nearly; move them apart")
        return self

    def solid(self) -> Rod:
        return Rod(self.start, self.end, self.radius)


class SphereInclusion(Inclusion):
    centre: _Place
    radius: Length

    def solid(self) -> Bead:
        return Bead(self.centre, self.radius)


class BoxInclusion(Inclusion):
    centre: _Place
    size: tuple[Length, Length, Length]

    def solid(self) -> Box:
        x, y, z = self.size
        return Box(self.centre, (x / 2, y / 2, z / 2))


SHAPES: dict[str, type[Inclusion]] = {
    "rod": RodInclusion,
    "sphere": SphereInclusion,
    "box": BoxInclusion,
}
AnyInclusion = Annotated[SerializeAsAny[Inclusion], BeforeValidator(one_of("shape", SHAPES))]


class Bed(Table):
    """A stratum: between two heights, the sample is of another material."""

    material: Name
    bottom: Coordinate | None = None  # by default, as far as the sample goes
    top: Coordinate | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.bottom is None and self.top is None:
            raise InputError("has neither bottom nor top; give at least one")
        if self.bottom is not None and self.top is not None and self.bottom >= self.top:
            raise InputError(
                f"top ({metres(self.top)}) is not above bottom ({metres(self.bottom)}); z points up"
            )
        return self
