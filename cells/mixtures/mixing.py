"""A mixture's conductivity and heat capacity, from its recipe and its ingredients' properties."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from heatcell.cells.errors import InputError
from heatcell.cells.mixtures import soil
from heatcell.cells.mixtures.blend import (
    FIBRE,
    PACKING,
    SHAPES,
    SPHERE,
    Blend,
    Grains,
    Triple,
    depolarisation,
    sphericity,
    spheroid,
)
from heatcell.cells.mixtures.models import FORMULAS, SOIL, check
from heatcell.cells.mixtures.recipe import Phase, Recipe

_VOID = 1e-20  # W/(m K), in place of a conductivity of 0, by which some formulas would divide
_SOIL_GRAIN = spheroid(0.125)  # five times as wide as thick: de Vries (1952), section 20
_WATER_CAPACITY, _AIR_CAPACITY = 4.177e6, 1.212e3  # J/(m³ K) at 20 °C
_ROOM = soil.ICE + 20


@dataclass(frozen=True)
class Prediction:
    """What one model gives for a mixture.

    Attributes:
        conductivity: The mixture's conductivity, in W/(m K).
        numerical_error: For a unit cell, an estimated bound on its error, in W/(m K).
        unknowns: For a unit cell, the number of unknowns.
        warnings: What the user should know about this result, as text.
    """

    conductivity: float
    numerical_error: float | None = None
    unknowns: int | None = None
    warnings: tuple[str, ...] = ()


def ingredients(recipe: Recipe) -> dict[str, str]:
    """Return the materials that a recipe names, by key: the matrix, if any, and then the phases."""
    phases = {f"phases.{n}.material": one.material for n, one in enumerate(recipe.phases, 1)}
    return phases if recipe.matrix is None else {"matrix": recipe.matrix, **phases}


@lru_cache(maxsize=256)  # a case looks its materials up many times
def predict(recipe: Recipe, conductivities: tuple[float, ...]) -> Prediction:
    """Return what a recipe's formula gives. The conductivities are ordered as `ingredients`."""
    if recipe.is_soil:
        ground = _soil_of(recipe, conductivities)
        value = (soil.peat if recipe.texture == "peat" else soil.mineral)(ground)
        return Prediction(value, warnings=tuple(_soil_doubts(recipe, ground)))
    blend, model = blend_of(recipe, conductivities), str(recipe.model)
    check(model, blend)
    formula = FORMULAS[model]
    return Prediction(formula.function(blend), warnings=tuple(formula.doubts(blend)))


def heat_capacity(recipe: Recipe, capacities: Sequence[float]) -> float:
    """Return the mean heat capacity by volume, which for a soil includes its air and water."""
    fractions = [phase.fraction for phase in recipe.phases]
    if recipe.is_soil:
        fractions = [recipe.water or 0.0, *fractions]
        capacities = [_AIR_CAPACITY, _WATER_CAPACITY, *capacities]
    fractions = [1 - math.fsum(fractions), *fractions]
    return math.fsum(x * capacity for x, capacity in zip(fractions, capacities, strict=True))


def blend_of(recipe: Recipe, conductivities: Sequence[float]) -> Blend:
    matrix, *others = conductivities
    phases = tuple(_grains(*pair, SPHERE) for pair in zip(recipe.phases, others, strict=True))
    length = (recipe.contact_resistance or 0.0) * matrix + (recipe.temperature_jump or 0.0)
    lattice = recipe.model if recipe.model in PACKING else recipe.lattice
    skin = length / recipe.radius if recipe.radius else 0.0
    return Blend(matrix, phases, skin, recipe.contact_spot or 0.0, lattice or "simple-cubic")


def _grains(phase: Phase, conductivity: float, default: Triple) -> Grains:
    if isinstance(phase.shape, tuple):
        factors, roundness = depolarisation(phase.shape), sphericity(phase.shape)
    else:
        factors = SHAPES[phase.shape] if phase.shape else default
        roundness = float(factors == SPHERE)
    return Grains(conductivity or _VOID, phase.fraction, factors, phase.sphericity or roundness)


def _soil_of(recipe: Recipe, conductivities: Sequence[float]) -> soil.Soil:
    temperature = _ROOM if recipe.temperature is None else recipe.temperature
    pressure = recipe.pressure or soil.ATMOSPHERE
    if temperature < soil.ICE:
        raise InputError(f"temperature: {SOIL} is not for frozen soil; give 0 °C or more")
    if temperature > 600 or soil.saturation_pressure(temperature) > 0.99 * pressure:
        raise InputError("temperature: the water boils; lower it, or raise the pressure")
    if not any(phase.fraction for phase in recipe.phases):
        raise InputError("phases: a soil needs solids; give them a fraction above zero")
    if any(phase.sphericity for phase in recipe.phases):
        raise InputError(f"phases: {SOIL} cannot use a sphericity; give a shape instead")
    texture = soil.TEXTURES[recipe.texture or "coarse"]
    texture = replace(texture, critical=recipe.critical_water or texture.critical)
    shape = FIBRE if recipe.texture == "peat" else _SOIL_GRAIN
    solids = (_grains(*pair, shape) for pair in zip(recipe.phases, conductivities, strict=True))
    fluids = soil.fluids_at(temperature, pressure)
    return soil.Soil(tuple(solids), recipe.water or 0.0, fluids, texture)


def _soil_doubts(recipe: Recipe, ground: soil.Soil) -> Iterator[str]:
    if (recipe.temperature or _ROOM) > soil.ICE + 75:
        yield "it is tried from 0 to 75 °C only"
    if 0 < ground.water < ground.texture.critical:
        yield (
            f"below a water fraction of {ground.texture.critical:g}, the vapour's share is "
            "uncertain: expect errors of 20 % or more"
        )
    if recipe.texture != "peat" and not 0.25 <= ground.porosity <= 0.6:
        yield f"it is tried on mineral soils of porosity 0.25 to 0.6, not {ground.porosity:.3g}"
