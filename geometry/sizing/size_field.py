"""What the sizes of all triangles and tetrahedra share, for inclusions and for users' files."""

import math

from heatcell.cells.problem.layered_solids import Prism, Solid
from heatcell.cells.problem.problem import Problem

GROWTH = 0.8
ARC = 0.95  # the angle that an element may span on a curved surface, in radians
_PER_DIFFUSION_LENGTH = 1.5


def boundary_layer(problem: Problem) -> float:
    """Return the size that resolves the first reading, in the slowest material."""
    diffusivity = min(
        body.properties.diffusivity for body in problem.assembly.bodies if body.properties
    )
    shortest = min(schedule.shortest_time() for schedule in problem.schedules)
    return _PER_DIFFUSION_LENGTH * math.sqrt(diffusivity * shortest)


def is_flat(solid: Solid) -> bool:
    """Return whether a prism is a thin plate, which is better cut along z than meshed finely."""
    return isinstance(solid, Prism) and solid.top - solid.bottom < 0.5 * solid.outline.size
