"""Where a contact resistance ends at a third body that touches both its sides perfectly.

Heat goes round the contact through that body, at ever smaller scales. One more degree then gains
little, so the difference between two degrees is no bound on the error until it is widened.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from heatcell.cells.problem.bodies import Assembly
from heatcell.cells.problem.problem import Problem
from heatcell.geometry.mesh.tagged import TaggedMesh
from heatcell.geometry.sizing import corners

_SHARP = 0.45  # a crack in one material has α = 1/2, and the plain estimate holds there
_SAFETY = 3.0  # as in Roache's grid convergence index, for a rate that is not observed
_DEGREES = 3, 4


@dataclass(frozen=True)
class ContactEnd:
    sides: tuple[int, int]  # the bodies that the contact parts
    bridge: int
    alpha: float
    place: tuple[float, float] | None = None  # r and z, in a layered cell

    def described(self, assembly: Assembly) -> str:
        first, second, bridge = (assembly.bodies[one].key for one in (*self.sides, self.bridge))
        return (
            f"the contact between {first} and {second} ends at {bridge}, and the heat that goes "
            "round that edge depends on details far smaller than any apparatus has; give the "
            f"contacts of {bridge} a contact_resistance too"
        )


def in_layers(problem: Problem) -> list[ContactEnd]:
    """Return the sharp ends among a cell's layers, rings and rim."""
    layout, ends = problem.layout, []
    for ring, slab in product(range(1, len(layout.outlines)), range(1, layout.slabs)):
        around = {layout.owner[ring - i][slab - j] for i, j in product((0, 1), repeat=2)}
        place = layout.outlines[ring - 1].nearest, layout.levels[slab]
        for sides, bridge in _bridged(problem.assembly, around):
            if (alpha := corners.exponent(problem, ring, slab)) < _SHARP:
                ends.append(ContactEnd(sides, bridge, alpha, place))
    return ends


def in_mesh(assembly: Assembly, mesh: TaggedMesh) -> list[ContactEnd]:
    """Return the sharp ends in a mesh that is tagged by body, as if they met at right angles."""
    tags, ends = mesh.cells.tags, []
    nodes = {body: np.unique(mesh.cells.nodes[tags == body]) for body in np.unique(tags).tolist()}
    for (first, second), bridge in _bridged(assembly, nodes):
        shared = np.intersect1d(np.intersect1d(nodes[first], nodes[second]), nodes[bridge])
        three = (assembly.bodies[one].properties for one in (first, second, bridge))
        alpha = corners.exponent_of_tee(*(one.conductivity for one in three if one))
        if len(shared) > 1 and alpha < _SHARP:
            ends.append(ContactEnd((first, second), bridge, alpha))
    return ends


def margin(ends: Iterable[ContactEnd]) -> float:
    """Return by how much the difference between two degrees must be widened.

    If the answer's error is ρ times the check's, it is ρ/(1 − ρ) times their difference. At such an
    end, the error falls with the degree p as (p + 1)^(−4α).
    """
    ratios = (((_DEGREES[0] + 1) / (_DEGREES[1] + 1)) ** (4 * one.alpha) for one in ends)
    return max((_SAFETY * ratio / (1 - ratio) for ratio in ratios), default=1.0)


def _bridged(assembly: Assembly, bodies: Iterable[int]) -> Iterator[tuple[tuple[int, int], int]]:
    solid = [one for one in bodies if assembly.bodies[one].properties]
    for contact, bridge in product(assembly.contacts, solid):
        sides = contact.first, contact.second
        is_among = set(sides) <= set(solid) and bridge not in sides and assembly.resistance(*sides)
        if is_among and not any(assembly.resistance(one, bridge) for one in sides):
            yield sides, bridge
