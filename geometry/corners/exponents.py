"""How singular the temperature is at a corner between materials, contacts and faces.

At a distance r it varies as r^α f(φ). The exponent α is 2/3 at the tip of a metal needle, and 1/2
where a held patch ends. It falls towards 0 where a contact between two good conductors ends at a
poor one. If the mesh resolves nothing below a size s there, the error far away goes as s^(2α).
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

_ELEMENTS = 6  # intervals of the angle φ in each sector


@dataclass(frozen=True)
class Fan:
    """The sectors around a corner, in order. One of no conductivity is the outside.

    A resistance R after a sector equals a length Rλ of material. Seen from much farther away it is
    a perfect contact, or a held face. From much nearer, it insulates.
    """

    angles: tuple[float, ...]
    conductivities: tuple[float, ...]
    lengths: tuple[float, ...]

    def exponent(self, distance: float) -> float:
        """Return α, at most 1, at about a distance from the corner."""
        links = tuple(length < distance for length in self.lengths)
        return _exponent(self.angles, self.conductivities, links)


@lru_cache(maxsize=4096)
def _exponent(
    angles: tuple[float, ...], conductivities: tuple[float, ...], links: tuple[bool, ...]
) -> float:
    """Return the least α > 0 of (λ f′)′ + α² λ f = 0 around the corner, by finite differences."""
    nodes = np.arange(len(angles) * (_ELEMENTS + 1)).reshape(len(angles), -1)
    nodes[list(links), -1] = np.roll(nodes[:, 0], -1)[list(links)]
    identity, weights = np.eye(nodes.size), np.repeat(conductivities, _ELEMENTS)
    starts, ends = identity[nodes[:, :-1].ravel()], identity[nodes[:, 1:].ravel()]
    steps = np.repeat(angles, _ELEMENTS) / _ELEMENTS
    stiffness = (ends - starts).T * (weights / steps) @ (ends - starts)
    mass = (weights * steps / 2) @ (ends + starts)
    free = mass > 0
    free[nodes[np.equal(conductivities, 0)]] = False
    scale = np.sqrt(mass[free])
    squares = np.linalg.eigvalsh(stiffness[np.ix_(free, free)] / np.outer(scale, scale))
    return float(np.sqrt(squares[squares > 1e-9].min(initial=1.0)))
