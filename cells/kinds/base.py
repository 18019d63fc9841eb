"""What every kind of cell provides, and the parts that several kinds share."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import pairwise
from typing import ClassVar, Self

from heatcell.cells import limits
from heatcell.cells.errors import InputError, metres
from heatcell.cells.kinds.inclusions import AnyInclusion
from heatcell.cells.kinds.inclusions import Part as Part
from heatcell.cells.materials.material import Properties
from heatcell.cells.problem.blocks import refuse_sliver
from heatcell.cells.problem.bodies import Assembly, Body
from heatcell.cells.problem.free_solids import Imported
from heatcell.cells.problem.layered_solids import Outline, Solid
from heatcell.cells.tables import Length, Name, Resistance, Table, changed, refuse_repeats

# From a material's name, and the key of the table that names it.
type Lookup = Callable[[str, str], Properties]


class Shape(IntEnum):
    """The shape of a one-dimensional cell: the power of the coordinate in its volume element."""

    PLANE = 0
    CYLINDER = 1
    SPHERE = 2


@dataclass(frozen=True)
class Stratum:
    """A layer of the one-dimensional cell, between two radii or two values of z."""

    name: str
    material: str
    start: float
    end: float


class Layer(Part):
    contact_resistance: Resistance | None = None  # towards the next layer


class RadialLayer(Layer):
    radius: Length


class Cover(Table):
    """A rim or a pair of caps."""

    material: Name
    thickness: Length
    contact_resistance: Resistance | None = None  # towards all that it covers


class Outlined(Table):
    """A table whose outline is a circle or a square."""

    radius: Length | None = None
    width: Length | None = None


class Cell(Table):
    """A kind of cell."""

    shape: ClassVar[Shape]
    causes: ClassVar[tuple[str, ...]]  # those that its error budget always lists

    kind: str
    layers: tuple[Layer, ...]
    inclusions: tuple[AnyInclusion, ...] = ()

    @abstractmethod
    def assembly(self, lookup: Lookup) -> Assembly:
        """Return the bodies and contacts, or say why the dimensions make no cell."""

    @abstractmethod
    def strata(self) -> tuple[Stratum, ...]:
        """Return the nominal one-dimensional cell, from the axis, centre or bottom outwards."""

    def check_names(self) -> None:
        """Refuse no layers or too many, a name used twice, and a contact with nothing."""
        check_parts(self.parts(), "cell.layers", limits.LAYERS)
        refuse_repeats(
            (part.name for part in (*self.parts(), *self.inclusions)),
            "cell.layers with cell.inclusions",
        )
        if self.layers[-1].contact_resistance is not None:
            raise InputError(
                f"{layer_key(self.layers[-1])}.contact_resistance: the last layer has no next "
                "layer to touch; "
                "move it to the layer before, or to a boundary { temperature, contact_resistance }"
            )

    def parts(self) -> tuple[Part, ...]:
        """Return the pieces that can be heated or read by name."""
        return self.layers

    def sample_parts(self) -> tuple[Part, ...]:
        """Return the pieces of which at least one must be made of the sample."""
        return self.parts()

    def nominal_name(self, part: str) -> str:
        """Return the name of the layer that stands for a part in the one-dimensional cell."""
        return part

    def heated_length(self) -> float | None:
        """Return the length that a power in W/m refers to, if the cell has one."""
        return None

    def without_edges(self) -> Self:
        """Return the cell that, with its ends or its side insulated, acts as an infinite one."""
        return self

    def with_pieces(self, **values: object) -> Self:
        """Return the cell with the same values in every layer, ring, cover and inclusion."""
        layers = tuple(changed(one, **values) for one in self.layers)
        inclusions = tuple(changed(one, **values) for one in self.inclusions)
        return changed(self, layers=layers, inclusions=inclusions)

    def made_of(self, material: str) -> Self:
        """Return the cell as one solid piece of a material."""
        return self.with_pieces(material=material, contact_resistance=None)

    def rounded(self) -> Self:
        """Return the cell centred, and round at equal area."""
        return self


def layer_key(layer: Part) -> str:
    return f"cell.layers.{layer.name}"


def body(part: Part, solid: Solid | Imported, lookup: Lookup, key: str | None = None) -> Body:
    key = key or layer_key(part)
    return Body(part.name, solid, lookup(part.material, key), key)


def outline_of(table: Outlined, key: str) -> Outline:
    if table.width is None and table.radius is not None:
        return Outline(table.radius)
    if table.radius is None and table.width is not None:
        return Outline(table.width / 2, square=True)
    raise InputError(f"give either {key}.radius (round) or {key}.width (square), and only one")


def made_round[T: Outlined](table: T) -> T:
    return changed(table, radius=outline_of(table, "").equal_area_radius, width=None)


def check_parts(parts: Sequence[Part], key: str, limit: int) -> None:
    if not 1 <= len(parts) <= limit:
        raise InputError(f"{key} has {len(parts)} entries; give 1 to {limit}")
    refuse_repeats((part.name for part in parts), key)


def check_increasing(radii: Sequence[tuple[str, float]]) -> None:
    """Refuse radii, given with their keys, that are out of order."""
    for (inner_key, inner), (outer_key, outer) in pairwise(radii):
        if outer > inner:
            refuse_sliver(outer - inner, outer, inner_key, outer_key, "the outer radius")
        else:
            raise InputError(
                f"{outer_key} ({metres(outer)}) is not larger than {inner_key} ({metres(inner)}); "
                "list the layers from the inside out, each with its outer radius"
            )


def neighbour_resistances(layers: Sequence[Layer]) -> dict[tuple[int, int], float | None]:
    return {(i, i + 1): layer.contact_resistance for i, layer in enumerate(layers[:-1])}


def radial_strata(layers: Sequence[Part], edges: Sequence[float]) -> tuple[Stratum, ...]:
    spans = zip(layers, pairwise(edges), strict=True)
    return tuple(Stratum(layer.name, layer.material, *span) for layer, span in spans)
