"""A heated rod of the sample's own material, anywhere in a square box: the method of images.

An instant's heat spreads as a Gaussian of variance 2aτ along each axis. The part of it that a
sensor sees is the Gaussian's weight over the rod: a noncentral χ² distribution across, error
functions along. Each wall adds mirror images, negative if it is held at the initial temperature.
"""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np
import scipy

from heatcell.cells.case.experiment import Experiment, look_up
from heatcell.cells.lowering.experiment import lower
from heatcell.cells.problem.layered_solids import Point, Prism
from heatcell.cells.problem.signals import Array

_REACH = 12.0  # diffusion lengths, beyond which an image adds less than e⁻³⁶


def image_rise(experiment: Experiment, times: Sequence[float]) -> Array:
    """Return the rises at point sensors in the first run, for constant powers in the first layer.

    Faces are insulated, or held at the initial temperature. A round wall must be out of reach.
    """
    problem, material = lower(experiment), look_up(experiment, experiment.sample)
    schedule = problem.schedules[0]
    rod = problem.assembly.bodies[0].solid
    box = problem.assembly.bodies[-1].solid
    assert isinstance(rod, Prism)
    assert isinstance(box, Prism)
    top, bottom, side = (-1 if h else 1 for h in schedule.steps[0].conductances)
    reach, wall = _REACH * math.sqrt(material.diffusivity * max(times)), box.outline
    across = [
        _images(x - wall.size, x + wall.size, side, side, reach) if wall.square else [(0.0, 1)]
        for x in wall.centre
    ]
    columns = np.array([(x, y, sx * sy) for (x, sx), (y, sy) in product(*across)])
    rows = np.array(_images(box.bottom, box.top, bottom, top, reach))

    def weight(point: Point, age: Array) -> Array:
        variance = 2 * material.diffusivity * age[:, None]
        distance = np.hypot(columns[:, 0] - point[0], columns[:, 1] - point[1])
        z, scale = point[2] - rows[:, 0], np.sqrt(2 * variance)
        along = scipy.special.erf((z + rod.top) / scale) - scipy.special.erf((z - rod.top) / scale)
        return np.asarray(
            _disc(rod.outline.size, distance, variance) @ columns[:, 2] * (along @ rows[:, 1]) / 2
        )

    jumps = np.diff([0.0, *(step.heating[0].values[0] for step in schedule.steps)])
    rise = np.zeros((len(problem.probes), len(times)))
    for (i, probe), (j, time) in product(enumerate(problem.probes), enumerate(times)):
        assert probe.point is not None
        for jump, start in zip(jumps, schedule.starts(), strict=False):
            if time > start * (1 + 1e-9):
                ages, weights = _quadrature(time - start)
                rise[i, j] += jump / material.heat_capacity * (weights @ weight(probe.point, ages))
    return rise


def _images(
    low: float, high: float, at_low: int, at_high: int, reach: float
) -> list[tuple[float, int]]:
    """Return the places and signs of the images of a source at 0 between two walls."""
    count, period = math.ceil(reach / (2 * (high - low))) + 1, 2 * (high - low)
    return [
        (place + n * period, sign * (at_low * at_high) ** abs(n))
        for n in range(-count, count + 1)
        for place, sign in ((0.0, 1), (2 * low, at_low))
    ]


def _disc(radius: float, distance: Array, variance: Array) -> Array:
    """Return the weight of a plane Gaussian over a disc at a distance from its centre."""
    gap = (distance - radius) / np.sqrt(variance)
    near = np.abs(gap) < 9
    weight = np.where(gap < 0, 1.0, 0.0)
    size, offset = (np.broadcast_to(x**2 / variance, gap.shape)[near] for x in (radius, distance))
    weight[near] = scipy.special.chndtr(size, 2, offset)
    return weight


def _quadrature(time: float) -> tuple[Array, Array]:
    """Return Gauss points and weights on panels that shrink geometrically towards 0."""
    edges = np.append(0.0, time * 2.0 ** np.arange(-36, 1))
    points, weights = np.polynomial.legendre.leggauss(8)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + points)).ravel(), (half * weights).ravel()
