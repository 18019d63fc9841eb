"""What to tell the user of a corner that decides the answer at scales which no apparatus has."""

from collections.abc import Iterable

from heatcell.cells.problem.bodies import Assembly
from heatcell.geometry.corners.ends import End
from heatcell.geometry.corners.finding import Corner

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


def decisive(ends: Iterable[End]) -> Corner | None:
    """Return the end of a contact that lets much heat round it within 1 µm, if there is one."""
    worst = max(ends, key=lambda one: one.share_within(_ROUGHNESS), default=None)
    return worst.corner if worst and worst.share_within(_ROUGHNESS) > _DECISIVE else None
