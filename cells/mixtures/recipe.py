"""A recipe: the table that defines a mixture in a case file. Its phases name other materials."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, PlainSerializer, PlainValidator, model_validator

from heatcell.cells import units
from heatcell.cells.errors import InputError, suggest
from heatcell.cells.materials.material import Material
from heatcell.cells.mixtures.blend import PACKING, SHAPES, Triple
from heatcell.cells.mixtures.models import MODELS, SOIL
from heatcell.cells.mixtures.soil import TEXTURES
from heatcell.cells.tables import Depth, Length, Name, Resistance, Table, Temperature

PRESSURE = units.Dimension("pressure", "Pa", "101.3 kPa", 1e-3, 1e9)
_OF_SOIL = "water", "temperature", "pressure", "texture", "critical_water"
_OF_GRAINS = "matrix", "lattice", "radius", "contact_resistance", "temperature_jump", "contact_spot"


def _fraction(given: object) -> float:
    text = str(given).strip()
    value = units.plain_number(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    if not 0 <= value <= 1:
        raise InputError(f"{text} is no fraction; give one from 0 to 1, such as 0.3 or '30 %'")
    return value


def _shape(given: object) -> str | Triple:
    if isinstance(given, list | tuple) and len(given) == 3:
        a, b, c = axes = [units.plain_number(axis) for axis in given]
        if min(axes) > 1e-9 * max(axes) > 0:
            return a, b, c
    elif isinstance(given, str) and given in SHAPES:
        return given
    raise InputError(
        f"{given} is no shape; give {', '.join(SHAPES)}, or an ellipsoid's three axes above zero"
    )


def _among(what: str, names: Any) -> AfterValidator:
    def known(name: str) -> str:
        if name not in names:
            raise InputError(f"unknown {what} '{name}'; {suggest(name, names)}")
        return name

    return AfterValidator(known)


Fraction = Annotated[float, PlainValidator(_fraction), PlainSerializer(float)]
Shape = Annotated[
    str | Triple,
    PlainValidator(_shape),
    PlainSerializer(lambda shape: shape if isinstance(shape, str) else list(shape)),
]
Pressure = Annotated[float, PlainValidator(PRESSURE.parse), PlainSerializer(PRESSURE.format)]


class Phase(Table):
    """Grains of one material and shape."""

    material: Name
    fraction: Fraction  # of the whole volume
    shape: Shape | None = None
    sphericity: Annotated[Fraction, Field(gt=0)] | None = None


class Recipe(Table):
    """A mixture: grains in a matrix, or the solids of a soil with its water."""

    model: Annotated[str, _among("model", MODELS)] | None = None
    matrix: Name | None = None
    phases: tuple[Phase, ...] = Field(min_length=1)
    lattice: Annotated[str, _among("lattice", PACKING)] | None = None
    radius: Length | None = None  # of the grains
    contact_resistance: Resistance | None = None  # over the whole surface of each grain
    temperature_jump: Depth | None = None  # the thickness of gas with the jump's resistance
    contact_spot: Fraction | None = None  # the radius of the spots where grains touch / theirs
    water: Fraction | None = None
    temperature: Temperature | None = None
    pressure: Pressure | None = None
    texture: Annotated[str, _among("texture", TEXTURES)] | None = None
    critical_water: Annotated[Fraction, Field(gt=0)] | None = None
    source: str | None = None

    @property
    def is_soil(self) -> bool:
        return self.model == SOIL or (self.model is None and self.water is not None)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for key in _OF_GRAINS if self.is_soil else _OF_SOIL:
            if getattr(self, key) is not None:
                fault = "is not for" if self.is_soil else "is only for"
                raise InputError(f"{key} {fault} the model {SOIL}; leave it out")
        if self.is_soil and self.water is None:
            raise InputError("water is missing; give its fraction of the volume, 0 if dry")
        if not self.is_soil and self.matrix is None:
            raise InputError("matrix is missing; give the phase that surrounds the others")
        if self.lattice and self.model not in (None, "rayleigh", self.lattice):
            raise InputError(f"lattice is for the model rayleigh, not {self.model}; leave it out")
        if (self.contact_resistance or self.temperature_jump) and self.radius is None:
            raise InputError("radius is missing; a resistance on the grains needs their size")
        if (self.contact_spot or 0) > 0.5:
            raise InputError("contact_spot is too large for a sphere; give at most 0.5")
        total = math.fsum([*(phase.fraction for phase in self.phases), self.water or 0])
        if total > 1 + 1e-12:
            parts = "phases and water" if self.water else "phases"
            raise InputError(f"{parts} fill {total:g} of the volume; give at most 1 in all")
        return self


def material_or_recipe(table: Any) -> Any:
    """Return an entry of [materials] as a `Material` or a `Recipe`, according to its keys."""
    if isinstance(table, Material | Recipe):
        return table
    if not (isinstance(table, Mapping) and {"model", "matrix", "phases"} & set(table)):
        return Material.model_validate(table)
    if own := [key for key in table if key in Material.model_fields and key != "source"]:
        raise InputError(
            f"is a mixture, whose {own[0]} follows from its phases; change those, or replace the "
            "whole table by a plain material"
        )
    recipe = Recipe.model_validate(table)
    if recipe.model is None:
        raise InputError('model is missing; add one, such as model = "maxwell"')
    if recipe.model in PACKING:
        raise InputError(
            f"model is '{recipe.model}', a finite-element solve; use rayleigh with that lattice, "
            "or take the conductivity from `heatcell mixture` into a plain material"
        )
    return recipe
