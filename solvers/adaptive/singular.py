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
from heatcell.geometry.corners.finding import Corner
from heatcell.geometry.mesh.reference_cell import vertices_of
from heatcell.geometry.meshes import Meshes


@dataclass(frozen=True)
class SingularCells:
    """By cell of the mesh before any layers were cut."""

    is_near: NDArray[np.bool_]  # it touches a singular edge
    is_at_jump: NDArray[np.bool_]  # and the temperature may jump at that edge
    margin: float


def singular_cells(meshes: Meshes, problem: Problem) -> SingularCells:
    def touching(corners: Iterable[Corner]) -> NDArray[np.bool_]:
        ends = [vertex for one in corners for vertex in one.vertices]
        return np.asarray(np.isin(vertices_of(meshes.plain.cells), ends).any(axis=1))

    jumps = touching(one.corner for one in meshes.depths if _may_jump(one.corner, problem))
    sharp = touching(one.corner for one in meshes.depths if one.answer or one.margin > 1)
    return SingularCells(sharp | jumps, jumps, meshes.margin)


def _may_jump(corner: Corner, problem: Problem) -> bool:
    """Return whether a contact meets a third body there, or two held faces meet that differ."""
    bodies = [body for body in corner.bodies if body >= 0]
    pairs = zip(bodies, [*bodies[1:], *bodies[:1]], strict=True)
    resists = {bool(problem.assembly.resistance(a, b)) for a, b in pairs if a != b}
    laws = ({step.conditions[face] for face in corner.faces} for step in problem.steps())
    return len(resists) > 1 or any(
        sum(one.conductance == math.inf for one in own) > 1 for own in laws
    )
