"""The end of a contact, where heat goes round it through a third body.

Over each factor e in distance from the edge, the third body conducts `across` = 1/Σ(angle/λ), and
the two sides feed it through `along` = 1/Σ 1/(angle · λ). In ln r that is a uniform ladder. So for
a small α = √(across/along), all that lies within any distance is one conductance √(across · along).
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np

from heatcell.geometry.corners.finding import Corner
from heatcell.geometry.mesh.tagged import Legend, Link, TaggedMesh

# The last cell does not end the ladder exactly: results are independent of the number of layers
# for a link within about 0.8 α of ours. With the margin on it, the check's is 4 α larger.
_MISMATCH = 1.33


@dataclass(frozen=True)
class End:
    """Conductances are per length of the edge."""

    corner: Corner
    bypass: float  # of the way round the edge
    direct: float  # of the contact itself
    reach: float  # the distance up to which the way round is the easier one
    exponent: float

    @property
    def share(self) -> float:
        """About the part of the contact's heat that goes round."""
        return self.bypass / (self.bypass + self.direct)

    @property
    def doubt(self) -> float:
        """The reflection at a link that stands for all below the last layer; 1 is a short."""
        return min(_MISMATCH * self.exponent, 0.999)

    def share_within(self, distance: float) -> float:
        """Return the part of the contact's heat that goes round within a distance of the edge."""
        decades = math.log(max(self.reach / distance, 1.0))
        return self.share * (1 - math.tanh(self.exponent * decades))

    def link(self, mesh: TaggedMesh, is_check: bool) -> Link:
        """Return the link between the contact's sides. The check's errs on the side of a short."""
        corner, sides = self.corner, self.corner.ended_contact
        assert sides
        factor = (1 + self.doubt) / (1 - self.doubt) if is_check else 1.0
        reach = math.dist(corner.place, mesh.points[corner.vertices[0]]) + 1e-3 * corner.size
        others = tuple(sorted(set(corner.bodies) - set(sides)))
        return Link(corner.place, 1.5 * reach, sides, others, factor * self.bypass)


def ends_among(corners: Iterable[Corner], mesh: TaggedMesh, legend: Legend) -> dict[Corner, End]:
    """Return the corners at which a contact ends."""
    body = np.array(legend.region_body)[mesh.cells.tags]

    @cache
    def width(sides: tuple[int, int]) -> float:  # about its area over its edge's length
        shared = np.intersect1d(*(mesh.cells.nodes[body == side] for side in sides))
        extent = np.ptp(mesh.points[shared], axis=0)
        return float(np.linalg.norm(extent)) / (2 * (len(extent) - 1))

    return {one: _end(one, width(sides)) for one in corners if (sides := one.ended_contact)}


def _end(corner: Corner, width: float) -> End:
    fan = corner.fans[0]
    cut = max(range(len(fan.lengths)), key=fan.lengths.__getitem__)
    sides = cut, (cut + 1) % len(fan.lengths)
    others = (k for k in range(len(fan.angles)) if k not in sides)
    across = 1 / sum(fan.angles[k] / fan.conductivities[k] for k in others)
    along = 1 / sum(1 / (fan.angles[k] * fan.conductivities[k]) for k in sides)
    direct = width / fan.lengths[cut] / sum(1 / fan.conductivities[k] for k in sides)
    exponent = fan.exponent(fan.lengths[cut] / 2)
    bypass = min(math.sqrt(across * along), along)  # a good third body cannot draw more
    return End(corner, bypass, direct, min(width, fan.lengths[cut]), exponent)
