"""Looking up a case's materials by name. A mixture names its phases, which may be mixtures too."""

from collections.abc import Iterator, Mapping

from heatcell.cells.errors import InputError, suggest
from heatcell.cells.materials.material import Material, Properties, properties
from heatcell.cells.mixtures.mixing import Prediction, heat_capacity, ingredients, predict
from heatcell.cells.mixtures.recipe import Recipe

type MaterialsByName = Mapping[str, Material | Recipe]

_DEEPEST = 4  # mixtures within mixtures


def resolve(
    materials: MaterialsByName, name: str, key: str, within: tuple[str, ...] = ()
) -> Properties:
    """Return a material's properties. For messages, `key` is where the case file names it."""
    if name not in materials:
        cure = suggest(name, materials)
        raise InputError(f"{key}: unknown material '{name}'; define [materials.{name}], or {cure}")
    if isinstance(entry := materials[name], Material):
        return properties(entry)
    if name in within:
        raise InputError(f"{key}: the mixture '{name}' would contain itself; name another material")
    if len(within) >= _DEEPEST:
        raise InputError(f"{key}: mixtures nest at most {_DEEPEST} deep; name a plain material")
    prediction, capacity = _mixed(materials, entry, (*within, name))
    return Properties(prediction.conductivity, capacity)


def doubts(materials: MaterialsByName) -> Iterator[str]:
    """Yield a warning for each mixture that is outside its formula's range."""
    for name, entry in materials.items():
        if isinstance(entry, Recipe):
            for warning in _mixed(materials, entry, (name,))[0].warnings:
                yield f"materials.{name}: {entry.model}: {warning}"


def _mixed(
    materials: MaterialsByName, recipe: Recipe, chain: tuple[str, ...]
) -> tuple[Prediction, float]:
    path, parts = f"materials.{chain[-1]}", []
    for key, name in ingredients(recipe).items():
        parts.append(part := resolve(materials, name, f"{path}.{key}", chain))
        if part != Properties(part.conductivity, part.heat_capacity):
            raise InputError(
                f"{path}.{key}: '{name}' depends on direction or temperature; a mixture needs "
                "phases with one conductivity and one heat capacity, so give their means"
            )
    try:
        prediction = predict(recipe, tuple(part.conductivity for part in parts))
    except InputError as error:
        raise InputError(f"{path}.{error}") from None
    return prediction, heat_capacity(recipe, [part.heat_capacity for part in parts])
