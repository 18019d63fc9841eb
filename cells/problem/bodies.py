"""The neutral description that every kind of cell lowers to: bodies, contacts and faces."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations

from heatcell.cells.errors import InputError
from heatcell.cells.materials.material import Properties
from heatcell.cells.problem.free_solids import Free, Imported
from heatcell.cells.problem.layered_solids import Ball, Prism, Solid


@dataclass(frozen=True)
class Strip:
    """The part of a disc beyond a radius that lies within a distance of the positive x axis."""

    start: float
    half_width: float


@dataclass(frozen=True)
class Body:
    """What is left of a solid after the bodies listed before it have taken their place."""

    name: str
    solid: Solid | Free | Imported
    properties: Properties | None  # None for a cavity, whose surface is the face `inner`
    key: str = field(compare=False)  # where the case file defines it, for messages
    strip: Strip | None = None  # if it is only this part of its solid, which no layout shows


@dataclass(frozen=True)
class Contact:
    """A resistance (m² K/W) wherever two bodies touch. All others touch perfectly."""

    first: int
    second: int
    resistance: float


@dataclass(frozen=True)
class Assembly:
    """A cell's bodies and their contacts. Strata have the name of the layer that they lie in."""

    bodies: tuple[Body, ...]
    contacts: tuple[Contact, ...]
    named_faces: tuple[str, ...] = ()  # of an imported geometry, whose other faces are `outer`

    @property
    def is_spherical(self) -> bool:
        return isinstance(self.bodies[-1].solid, Ball)

    @property
    def is_imported(self) -> bool:
        return isinstance(self.bodies[-1].solid, Imported)

    @property
    def is_layered(self) -> bool:
        """Whether all bodies are nested prisms or balls, which a layout describes completely."""
        return all(isinstance(body.solid, Prism | Ball) for body in self.bodies)

    @property
    def faces(self) -> tuple[str, ...]:
        if self.is_imported:
            return (*self.named_faces, "outer")
        outside = ("outer",) if self.is_spherical else ("top", "bottom", "side")
        hollow = any(body.properties is None for body in self.bodies)
        return (*outside, "inner") if hollow else outside

    def index(self, name: str) -> int:
        """Return the layer, ring, inclusion or volume of a name."""
        return self.members(name)[-1]

    def members(self, name: str) -> tuple[int, ...]:
        """Return the bodies that a name heats or reads: a layer's strata, and then the layer."""
        return tuple(index for index, body in enumerate(self.bodies) if body.name == name)

    def resistance(self, first: int, second: int) -> float:
        pair = {first, second}
        return next((c.resistance for c in self.contacts if {c.first, c.second} == pair), 0.0)


# As much as 40 nm of copper. Below it, the rounding error of 1/R would do more harm than R itself.
_NEGLIGIBLE_RESISTANCE = 1e-10


def contacts(resistances: Mapping[tuple[int, int], float | None]) -> tuple[Contact, ...]:
    """Return the contacts among these pairs of bodies that are not perfect."""
    return tuple(
        Contact(*pair, resistance)
        for pair, resistance in resistances.items()
        if resistance is not None and resistance >= _NEGLIGIBLE_RESISTANCE
    )


def labels(assembly: Assembly) -> list[str]:
    """Return a different name for each body, also for a rim, caps, a cavity or a stratum."""
    names: list[str] = []
    for index, body in enumerate(assembly.bodies):
        name = body.name or (body.key.removeprefix("cell.") if body.properties else "cavity")
        if body.name and index != assembly.index(body.name):
            name = f"{name} {body.key.split()[0].replace('strata', 'stratum').replace('.', ' ')}"
        taken = {*names, *(other.name for other in assembly.bodies)} - {body.name}
        names.append(f"{name} ({index + 1})" if name in taken else name)
    return names


def refuse_on_contact(where: str, bodies: Sequence[int], assembly: Assembly) -> None:
    """Refuse a point that these bodies share, if the temperature jumps between two of them."""
    for first, second in combinations(bodies, 2):
        if assembly.resistance(first, second):
            raise InputError(
                f"{where} is on the contact between {assembly.bodies[first].key} and "
                f"{assembly.bodies[second].key}, where the contact_resistance makes the "
                "temperature jump; move it a little to the side that you mean"
            )
