"""The cells at singular edges, whose degrees a pilot solve cannot choose.

A degree gains little there, and the layers, links and margins of `geometry.corners` are made for
the usual ones.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from heatcell.cells.problem.problem import Problem
from heatcell.geometry.corners.depths import Depth
from heatcell.geometry.corners.finding import Corner, corners_of
from heatcell.geometry.mesh.reference_cell import vertices_of
from heatcell.geometry.mesh.tagged import Legend
from heatcell.geometry.meshes import Meshes

_KINK = 45.0  # degrees: where a surface turns by less, α is over 0.8


@dataclass(frozen=True)
class SingularCells:
    """By cell of the mesh before any layers were cut."""

    is_near: NDArray[np.bool_]  # it touches a singular edge
    is_at_jump: NDArray[np.bool_]  # and the temperature may jump at that edge
    is_at_rim: NDArray[np.bool_]  # it touches a milder one, such as the rim of a needle's tip
    margin: float


def singular_cells(meshes: Meshes, legend: Legend, problem: Problem) -> SingularCells:
    def touching(corners: Iterable[Corner]) -> NDArray[np.bool_]:
        ends = [vertex for one in corners for vertex in one.vertices]
        return np.asarray(np.isin(vertices_of(meshes.plain.cells), ends).any(axis=1))

    jumps = touching(one.corner for one in meshes.depths if _may_jump(one.corner, problem))
    sharp = touching(one.corner for one in meshes.depths if one.answer or one.margin > 1)
    kinks = corners_of(meshes.plain, legend, problem, _KINK)
    rims = touching(one for one in kinks if Depth(one, 0, 0, True).margin > 1)
    return SingularCells(sharp | jumps, jumps, rims, meshes.margin)


def _may_jump(corner: Corner, problem: Problem) -> bool:
    """Return whether a contact meets a third body there, or two held faces meet that differ."""
    bodies = [body for body in corner.bodies if body >= 0]
    pairs = zip(bodies, [*bodies[1:], *bodies[:1]], strict=True)
    resists = {bool(problem.assembly.resistance(a, b)) for a, b in pairs if a != b}
    laws = ({step.conditions[face] for face in corner.faces} for step in problem.steps())
    return len(resists) > 1 or any(
        sum(one.conductance == math.inf for one in own) > 1 for own in laws
    )
