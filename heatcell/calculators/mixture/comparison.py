"""One model's answer for a mixture, or those of all that apply."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import ClassVar

from heatcell.analysis.plottable import Plottable
from heatcell.calls import Intracomm, Progress, on_ranks
from heatcell.cells import units
from heatcell.cells.errors import InputError, suggest
from heatcell.cells.materials.material import builtin_materials, properties
from heatcell.cells.mixtures.blend import PACKING
from heatcell.cells.mixtures.mixing import Prediction, blend_of, heat_capacity, ingredients, predict
from heatcell.cells.mixtures.models import FORMULAS, SOIL
from heatcell.cells.mixtures.recipe import Recipe
from heatcell.cells.tables import changed

TOLERANCE = 2e-4


@dataclass(frozen=True)
class Mixture(Plottable):
    """A mixture's conductivity, by one model or by several.

    Attributes:
        model: The model that was chosen, or None.
        conductivity: That model's answer in W/(m K), or None if none was chosen.
        numerical_error: If it is a unit cell, an estimated bound on its error, in W/(m K).
        heat_capacity: The mean by volume in J/(m³ K), or None unless all ingredients are built-in
            materials.
        models: The answer of each model that was used, by its name.
        tolerance_met: Whether every unit cell's numerical error is within the tolerance.
        warnings: What the user should know about this result, as text.
        recipe: The mixture as it was given, with the keys of a case file, in SI units.
    """

    _command: ClassVar = "mixture"

    model: str | None
    conductivity: float | None
    numerical_error: float | None
    heat_capacity: float | None
    models: Mapping[str, Prediction]
    tolerance_met: bool
    warnings: tuple[str, ...]
    recipe: Recipe
    _conductivities: tuple[float, ...] = field(repr=False)  # of the ingredients


def evaluate(
    recipe: Recipe, tolerance: float | None, comm: Intracomm | None, progress: Progress
) -> Mixture:
    """Return the result of a recipe's model.

    Without a model, every formula that applies is used, and the unit cell of any named lattice.
    """
    limit = TOLERANCE if tolerance is None else tolerance
    if not 1e-7 <= limit <= 0.1:
        raise InputError(f"tolerance: {limit:g} is out of range; give a fraction from 1e-7 to 0.1")
    conductivities, capacities = ingredient_properties(recipe)

    def by(model: str) -> Prediction:
        if model not in PACKING:
            return predict(changed(recipe, model=model), conductivities)
        from heatcell.calculators.unit_cells.lattices import solve

        with on_ranks(comm) as ranks:
            blend = blend_of(changed(recipe, model=model), conductivities)
            return solve(blend, limit, ranks, progress)

    chosen = SOIL if recipe.is_soil else recipe.model
    models, refusals = {}, []
    for name in [chosen] if chosen else FORMULAS:
        try:
            models[name] = by(name)
        except InputError as error:
            refusals.append(error)
    if not models:
        raise refusals[0]
    if recipe.lattice and not chosen:
        models[recipe.lattice] = by(recipe.lattice)
    return Mixture(
        model=chosen,
        conductivity=models[chosen].conductivity if chosen else None,
        numerical_error=models[chosen].numerical_error if chosen else None,
        heat_capacity=heat_capacity(recipe, capacities) if capacities else None,
        models=models,
        tolerance_met=all(
            (one.numerical_error or 0) <= limit * one.conductivity for one in models.values()
        ),
        warnings=tuple(f"{name}: {text}" for name, one in models.items() for text in one.warnings),
        recipe=recipe,
        _conductivities=conductivities,
    )


def ingredient_properties(recipe: Recipe) -> tuple[tuple[float, ...], list[float]]:
    """Return the conductivities, and the heat capacities if all are known."""
    conductivities, capacities, bare = [], [], {}
    for key, text in ingredients(recipe).items():
        key = key.removesuffix(".material")
        try:
            conductivity, capacity, bare[key] = _ingredient(text, may_be_void=key != "matrix")
        except InputError as error:
            raise InputError(f"{key}: {error}") from None
        conductivities.append(conductivity)
        capacities += [capacity] if capacity else []
    without = [
        key for (key, is_bare), k in zip(bare.items(), conductivities, strict=True) if is_bare and k
    ]
    if without and not all(bare.values()):
        raise InputError(
            f"{without[0]}: it has no unit, though others do; write it like '0.3 W/(m K)'"
        )
    return tuple(conductivities), capacities if len(capacities) == len(conductivities) else []


def _ingredient(text: str, may_be_void: bool) -> tuple[float, float | None, bool]:
    """Return the conductivity, any heat capacity, and whether it was a number without a unit."""
    if text in builtin_materials():
        known = properties(builtin_materials()[text])
        return known.conductivity, known.heat_capacity, False
    if text[0].isalpha() and text.lower() not in ("inf", "nan"):
        cure = suggest(text, builtin_materials())
        raise InputError(f"'{text}' is no conductivity or built-in material; {cure}")
    is_bare = False
    with suppress(InputError):
        text, is_bare = units.CONDUCTIVITY.format(units.plain_number(text)), True
    return replace(units.CONDUCTIVITY, zero_allowed=may_be_void).parse(text), None, is_bare
