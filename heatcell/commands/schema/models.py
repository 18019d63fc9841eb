"""What the case's tables say about their keys, for the JSON Schema and the workbench's form."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Annotated, Any, Literal

from pydantic.fields import FieldInfo

from heatcell.analysis.methods import METHODS
from heatcell.analysis.methods.base import Method
from heatcell.cells import units
from heatcell.cells.case.sensors import Sensor
from heatcell.cells.kinds import KINDS
from heatcell.cells.kinds.base import Cell
from heatcell.cells.kinds.inclusions import SHAPES, Inclusion
from heatcell.cells.mixtures.blend import PACKING
from heatcell.cells.mixtures.models import MODELS
from heatcell.cells.mixtures.recipe import Recipe
from heatcell.cells.mixtures.soil import TEXTURES
from heatcell.cells.tables import Table

# The tables whose class one of their keys chooses.
CHOICES: dict[type, tuple[str, Mapping[str, type[Table]]]] = {
    Cell: ("kind", KINDS),
    Method: ("name", METHODS),
    Inclusion: ("shape", SHAPES),
}
_READING = Annotated[float, units.TEMPERATURE_DIFFERENCE, units.FLUX_DIFFERENCE]
_WORDS = {"model": MODELS, "lattice": PACKING, "texture": TEXTURES}
# The optional keys whose declared type does not tell how a file writes them.
_WRITTEN: dict[type[Table], dict[str, Any]] = {
    Sensor: {"noise": _READING, "resolution": _READING},
    Recipe: {key: Literal[tuple(words)] for key, words in _WORDS.items()},
}


def fields(model: type[Table]) -> dict[str, FieldInfo]:
    """Return the keys that a case file may give a table."""
    named = {one.alias or name: one for name, one in model.model_fields.items() if not one.exclude}
    for key, hint in _WRITTEN.get(model, {}).items():
        named[key] = FieldInfo.from_annotated_attribute(hint, None)
    return {key: one for key, one in named.items() if key in model.known_keys()}


def names_material(key: str) -> bool:
    return key.endswith("material") or key in ("sample", "matrix")


def dimensions_read_by(validator: Callable[..., Any]) -> tuple[units.Dimension, ...]:
    """Return the kinds of quantity that a validator is bound to."""
    held = validator.args if isinstance(validator, partial) else ()
    flat = [x for part in held for x in (part if isinstance(part, tuple) else [part])]
    flat.append(getattr(validator, "__self__", None))
    return tuple(x for x in flat if isinstance(x, units.Dimension))
