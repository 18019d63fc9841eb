"""What a needle's side wall sends back to its sensors.

Heat from a line source returns from a wall at a distance d as about 2π erfc(√z) q′/4πλ, with
z = d²/at. That is less than 2π e^(−z) of the source's own rise for each e-fold of time.
"""

import math
from collections.abc import Sequence
from itertools import count

import numpy as np

from heatcell.analysis.budget.variants import Rises
from heatcell.cells.problem.bodies import Body
from heatcell.cells.problem.free_solids import Bead, Box, Rod
from heatcell.cells.problem.layered_solids import Prism
from heatcell.cells.problem.problem import Problem
from heatcell.cells.problem.signals import Array
from heatcell.geometry.sizing.lengths import is_driven
from heatcell.solvers.curves import sizes_of

_LOUDEST = 10.0  # times e^(−z), as a fraction of the largest reading


def with_echoes(problems: Sequence[Problem], rises: Rises) -> Rises | None:
    """Return the rises with more added than their walls can send back, if that has a bound."""
    delays = [delay(problem) for problem in problems]
    if not all(delays):
        return None
    weights = count(1)  # unlike in every row, lest the echoes cancel in a difference

    def echoed(problem: Problem, wait: float, clock: Array, rise: Array) -> Array:
        sizes = [_LOUDEST * next(weights) * size for size in sizes_of(rise, problem.units)]
        return np.asarray(rise + np.outer(sizes, np.exp(-wait / np.maximum(clock, 1e-3 * wait))))

    return [
        [
            echoed(problem, wait, run.clock()[0], rise)
            for run, rise in zip(problem.schedules, own, strict=True)
        ]
        for problem, wait, own in zip(problems, delays, rises, strict=True)
    ]


def delay(problem: Problem) -> float:
    """Return d²/a in s, for the way from all that heats or reads to the wall.

    It is 0 unless the wall is round and only reflects, in a linear cell that is never steady.
    """
    assembly, steps = problem.assembly, problem.steps()
    if assembly.is_imported or not problem.is_linear:
        return 0.0
    if any(step.is_steady or step.loops for step in steps):
        return 0.0
    if any(is_driven(problem, face) for face in range(len(assembly.faces))):
        return 0.0
    wall = problem.layout.outlines[-1]
    if not wall.is_axisymmetric:
        return 0.0
    outer = {
        index: body.properties
        for index, body in enumerate(assembly.bodies)
        if isinstance(body.solid, Prism) and body.solid.outline == wall and body.properties
    }
    used = {index for probe in problem.probes for index in problem.bodies_read_by(probe)}
    if not outer or (used | problem.heated) & outer.keys():
        return 0.0
    radii = [_radius(body) for index, body in enumerate(assembly.bodies) if index not in outer]
    radii += [math.hypot(*probe.point[:2]) for probe in problem.probes if probe.point]
    fastest = max(
        one.isotropic(axial).diffusivity for one in outer.values() for axial in (False, True)
    )
    return max(wall.nearest - max(radii, default=0.0), 0.0) ** 2 / fastest


def _radius(body: Body) -> float:
    """Return a distance from the axis that none of a body is beyond."""
    solid = body.solid
    if isinstance(solid, Rod | Bead | Box):
        return math.hypot(*(abs(solid.centre[k]) + solid.half_extent[k] for k in range(2)))
    return solid.outline.farthest if isinstance(solid, Prism) and not body.strip else math.inf
