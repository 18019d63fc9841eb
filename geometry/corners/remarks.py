"""What to tell the user of a corner that decides the answer at scales which no apparatus has."""

import math
from collections.abc import Iterable
from functools import cache

import numpy as np

from heatcell.cells.problem.bodies import Assembly
from heatcell.geometry.corners.finding import Corner
from heatcell.geometry.mesh.tagged import Legend, TaggedMesh

_ROUGHNESS = 1e-6  # m: no edge is made more exactly
_DECISIVE = 0.01  # of a contact's heat


def described(corner: Corner, assembly: Assembly) -> str:
    """Return the corner's name, and the key that takes its singularity away."""
    keys = {body: assembly.bodies[body].key for body in corner.bodies if body >= 0}
    why = "depends on details far smaller than any apparatus has"
    if sides := corner.ended_contact:
        first, second = (keys.pop(body) for body in sorted(sides))
        bridge = " and ".join(keys.values())
        return (
            f"the contact between {first} and {second} ends at {bridge}, and the heat that goes "
            f"round that edge {why}; give the contacts of {bridge} a contact_resistance too"
        )
    bodies = " and ".join(keys.values())
    if corner.faces:
        faces = " and ".join(dict.fromkeys(f"boundary.{assembly.faces[k]}" for k in corner.faces))
        return (
            f"the heat that flows at the edge of {bodies} and {faces} {why}; give the held face "
            "an h in place of its temperature, or the contact there a contact_resistance"
        )
    return f"the heat that flows where {bodies} meet {why}; give them a contact_resistance"


def sharpest(corners: Iterable[Corner]) -> Corner | None:
    """Return the corner that is most singular at the scale of a surface's roughness."""
    return min(corners, key=lambda one: min(f.exponent(_ROUGHNESS) for f in one.fans), default=None)


def decisive(corners: Iterable[Corner], mesh: TaggedMesh, legend: Legend) -> Corner | None:
    """Return the end of a contact that lets much heat round it within 1 µm, if there is one."""
    body = np.array(legend.region_body)[mesh.cells.tags]

    @cache
    def width(sides: tuple[int, int]) -> float:  # about its area over its edge's length
        shared = np.intersect1d(*(mesh.cells.nodes[body == side] for side in sides))
        extent = np.ptp(mesh.points[shared], axis=0)
        return float(np.linalg.norm(extent)) / (2 * (len(extent) - 1))

    ends = [(one, sides) for one in corners if (sides := one.ended_contact)]
    shares = {one: _unreal_share(one, width(sides)) for one, sides in ends}
    return max((one for one in shares if shares[one] > _DECISIVE), key=shares.get, default=None)  # type: ignore[arg-type]


def _unreal_share(corner: Corner, width: float) -> float:
    """Return about how much of a contact's heat goes round its end within 1 µm of the edge.

    Over each factor e in distance, the third body conducts g = 1/Σ(angle/λ) per length of the edge.
    That path dies away as r^(2α), so in all it is g/α.
    """
    fan = corner.fans[0]
    cut = max(range(len(fan.lengths)), key=fan.lengths.__getitem__)
    sides = cut, (cut + 1) % len(fan.lengths)
    a, b = (fan.conductivities[k] for k in sides)
    others = (k for k in range(len(fan.angles)) if k not in sides)
    alpha = fan.exponent(_ROUGHNESS)
    bypass = 1 / (alpha * sum(fan.angles[k] / fan.conductivities[k] for k in others))
    reach = max(min(width, fan.lengths[cut]), _ROUGHNESS)
    within = 1 - math.tanh(alpha * math.log(reach / _ROUGHNESS))
    return bypass * within / (bypass + width * a * b / (a + b) / fan.lengths[cut])
