"""An experiment: materials, a cell, its sensors and its runs."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, SerializeAsAny, model_validator

from heatcell.cells.errors import InputError
from heatcell.cells.inclusions import Bed
from heatcell.cells.kinds import KINDS, LAYERED_KINDS
from heatcell.cells.kinds.base import Cell
from heatcell.cells.materials import Material, Properties, builtin_materials
from heatcell.cells.mixtures import shelf
from heatcell.cells.mixtures.recipe import Recipe, material_or_recipe
from heatcell.cells.parameters import Uncertainties
from heatcell.cells.runs import Run
from heatcell.cells.tables import (
    Coordinate,
    Frozen,
    FrozenDict,
    Length,
    Name,
    Table,
    TemperatureDifference,
    one_of,
)

_AnyMaterial = Annotated[Material | Recipe, BeforeValidator(material_or_recipe)]


class Sensor(Table):
    """An ideal thermometer: it reads a point, or a layer's mean, and disturbs nothing."""

    at: tuple[Coordinate, Coordinate, Coordinate] | None = None
    layer: Name | None = None
    radius: Length | None = None  # limits the mean to this distance from the axis or centre
    length: Length | None = None  # limits the mean to this length of the axis, around z = 0
    noise: TemperatureDifference | None = None  # the standard deviation of a reading
    resolution: TemperatureDifference | None = None  # the step between values that it can show

    @model_validator(mode="after")
    def _point_or_mean(self) -> Self:
        if (self.at is None) == (self.layer is None):
            raise InputError("give either at = [x, y, z] for a point, or layer = NAME for a mean")
        if self.at is not None and (self.radius or self.length):
            key = "radius" if self.radius else "length"
            raise InputError(f"has at and {key}, but {key} limits a layer's mean; remove it")
        return self


class Experiment(Table):
    """A case file without its method."""

    format: Literal[1] = 1
    title: str = ""
    sample: Name
    materials: Annotated[Mapping[Name, _AnyMaterial], Frozen] = FrozenDict()
    cell: Annotated[SerializeAsAny[Cell], BeforeValidator(one_of("kind", KINDS))]
    strata: tuple[Bed, ...] = ()
    nominal: (
        Annotated[SerializeAsAny[Cell], BeforeValidator(one_of("kind", LAYERED_KINDS))] | None
    ) = None
    sensors: Annotated[Mapping[Name, Sensor], Field(min_length=1), Frozen]
    runs: tuple[Run, ...] = Field(min_length=1)
    uncertainty: Uncertainties = FrozenDict()  # standard ones, by path


def look_up(experiment: Experiment, name: str, key: str = "sample") -> Properties:
    """Return the properties of the material named at a key: the case's own, or else built in."""
    return shelf.resolve({**builtin_materials(), **experiment.materials}, name, key)


def material_warnings(experiment: Experiment) -> tuple[str, ...]:
    """Return a warning for each mixture of the case that is outside its formula's range."""
    return tuple(shelf.doubts({**builtin_materials(), **experiment.materials}))


def true_properties(experiment: Experiment) -> Properties:
    """Return the sample's properties that a method should find: axial for a plate, else radial."""
    is_plate = (experiment.nominal or experiment.cell).kind == "plate"
    return look_up(experiment, experiment.sample).isotropic(axial=is_plate)
