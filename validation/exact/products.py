"""A uniform finite cylinder or block that cools to one ambient temperature.

Θ = (T − ambient)/(initial − ambient) is the product of the Θ of the endless plates and the endless
cylinder whose intersection the body is: Carslaw and Jaeger, Conduction of Heat in Solids, 1.15.
"""

import math
from collections.abc import Sequence

import numpy as np

from heatcell.analysis.closed_form import profile
from heatcell.analysis.closed_form.stack import Slab, Stack
from heatcell.cells.case.experiment import Experiment, look_up
from heatcell.cells.kinds.base import Shape
from heatcell.cells.lowering.experiment import lower
from heatcell.cells.problem.signals import Array
from heatcell.validation.exact.laplace import talbot


def product_rise(experiment: Experiment, times: Sequence[float]) -> Array:
    """Return the rises at point sensors, in the first run's first stage."""
    problem, material = lower(experiment), look_up(experiment, experiment.sample)
    schedule = problem.schedules[0]
    wall = problem.layout.outlines[-1]
    levels = problem.layout.levels
    top, bottom, side = schedule.steps[0].conductances
    (ambient,) = {face.drive.values[0] for face in schedule.steps[0].conditions if face.conductance}
    along = Stack(Shape.PLANE, (Slab(levels[0], levels[-1], material),), (bottom, top))
    across = Stack(
        Shape.PLANE if wall.square else Shape.CYLINDER, (Slab(0, wall.size, material),), (0, side)
    )

    rises = []
    for probe in problem.probes:
        assert probe.point is not None
        x, y, z = probe.point
        factors = [(across, u) for u in ((abs(x), abs(y)) if wall.square else (math.hypot(x, y),))]
        theta = np.prod(
            [[_theta(*factor, t) for t in times] for factor in (*factors, (along, z))], axis=0
        )
        rises.append((theta - 1) * (schedule.initial_temperature - ambient))
    return np.array(rises)


def _theta(stack: Stack, x: float, time: float) -> float:
    if time == 0:
        return 1.0
    drives = [float(h > 0) for h in stack.conductances]
    warming = talbot(
        lambda s: np.array([profile.solve(stack, [0.0], drives, s).at((x, x)) / s]), time
    )
    return float(1 - warming[0])
