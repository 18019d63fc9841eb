"""The chart of concentric shells, in the r–z plane or in space."""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from heatcell.cells.problem.signals import Array
from heatcell.geometry.layered.charts import Chart, joined, layer_of, wrapped_core
from heatcell.geometry.sizing.grading import whole


def ball(rings: list[Array], dimension: int, growth: float, mirrors: Sequence[bool]) -> Chart:
    """Return shells around a cube, on the positive side of each mirror. `rings` has their radii."""
    count = whole(math.pi / 4 / growth)
    radii = joined(rings)
    core = 0.7 * radii[1] / math.sqrt(dimension)
    layers = [len(nodes) - 1 for nodes in rings]

    def to_space(x: Array) -> Array:
        on_core, layer, fraction = layer_of(x, sum(layers))
        ray = np.tan(math.pi / 4 * on_core)  # so that the elements span equal angles
        length = np.maximum(np.linalg.norm(ray, axis=1), 1.0)
        index = layer.astype(int)
        inner = np.where(index == 0, core, radii[index] / length)
        return np.asarray(ray * (inner + fraction * (radii[index + 1] / length - inner))[:, None])

    octants = product(*((1,) if mirror else (1, -1) for mirror in mirrors))
    patches = [
        patch
        for signs in octants
        for patch in wrapped_core(signs, (count,) * dimension, layers, "outer")
    ]
    return Chart(tuple(patches), to_space, math.pi / 4 / count)
