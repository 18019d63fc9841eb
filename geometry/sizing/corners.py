"""How singular the temperature is at a corner between materials.

At a distance r it varies as r^α f(φ). The exponent α is 2/3 at the tip of a metal needle, and
falls towards 0 where a contact between two good conductors ends at a poor one. With elements of
size h and degree p at the corner, the error at a distant sensor is proportional to (h/p²)^(2α).
"""

import math
from functools import cache

import numpy as np

from heatcell.cells.problem.problem import Problem

_ELEMENTS = 6  # intervals of the angle φ in each quadrant
_LEAST = 0.08  # a smaller α would need elements so small that rounding error spoils them
_GAIN = 4.0  # the wanted ratio of the check's error at a corner to the answer's: see `sharpening`
_OPEN, _CUT, _HELD = range(3)  # between two quadrants: perfect contact, no flux, or a held face


def exponent(problem: Problem, ring: int, slab: int) -> float:
    """Return α, at most 1, at the inner and lower corner of a block."""
    assembly, layout = problem.assembly, problem.layout

    def occupant(i: int, j: int) -> int | str:
        if not 0 <= j < layout.slabs:
            return "bottom" if j < 0 else "top"
        if i == len(layout.outlines):
            return "side"
        return layout.owner[i][j] if assembly.bodies[layout.owner[i][j]].properties else "inner"

    def link(first: int | str, second: int | str) -> int:
        if isinstance(first, int) and isinstance(second, int):
            # Close enough to a corner, any finite resistance insulates.
            return _CUT if assembly.resistance(first, second) else _OPEN
        face = assembly.faces.index(first if isinstance(first, str) else str(second))
        return (
            _HELD if any(step.conductances[face] == math.inf for step in problem.steps()) else _CUT
        )

    around = [occupant(ring - i, slab - j) for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))]
    materials = [
        assembly.bodies[one].properties if isinstance(one, int) else None for one in around
    ]
    conductivities = tuple(material.conductivity if material else 0.0 for material in materials)
    return _exponent(conductivities, tuple(map(link, around, around[1:] + around[:1])))


def exponent_of_tee(first: float, second: float, bridge: float) -> float:
    """Return α where a contact between two conductivities ends squarely on a flat third one."""
    return _exponent((first, second, bridge, bridge), (_CUT, _OPEN, _OPEN, _OPEN))


def sharpening(alpha: float) -> float:
    """Return how many times smaller a corner's elements must be in the answer than in the check.

    The error is estimated as the difference between the answer and a check, which is a solution of
    lower degree. That is a bound only if the answer's error is under half the check's. For α above
    0.6 the higher degree is enough. Below, we aim well under half, because the check's other errors
    can cancel its error at the corner.
    """
    return 1.0 if alpha > 0.6 else float((_GAIN / (4 / 3) ** (4 * alpha)) ** (1 / (2 * alpha)))


@cache
def _exponent(conductivities: tuple[float, ...], links: tuple[int, ...]) -> float:
    """Return the least α > 0 of (λ f′)′ + α² λ f = 0 around the corner, by finite differences."""
    nodes = np.arange(4 * (_ELEMENTS + 1)).reshape(4, -1)
    for quadrant, link in enumerate(links):
        if link == _OPEN:
            nodes[quadrant, -1] = nodes[(quadrant + 1) % 4, 0]
    step = math.pi / 2 / _ELEMENTS
    stiffness, mass = np.zeros((nodes.size, nodes.size)), np.zeros(nodes.size)
    for row, conductivity in zip(nodes, conductivities, strict=True):
        for pair in np.column_stack([row[:-1], row[1:]]):
            stiffness[np.ix_(pair, pair)] += conductivity / step * np.array([[1, -1], [-1, 1]])
            mass[pair] += conductivity * step / 2
    free = mass > 0
    for quadrant, link in enumerate(links):
        if link == _HELD:
            free[[nodes[quadrant, -1], nodes[(quadrant + 1) % 4, 0]]] = False
    scale = np.sqrt(mass[free])
    squares = np.linalg.eigvalsh(stiffness[np.ix_(free, free)] / np.outer(scale, scale))
    return float(np.clip(np.sqrt(squares[squares > 1e-11].min()), _LEAST, 1.0))
