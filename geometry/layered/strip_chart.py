"""The chart of nested circles in which one mesh line follows each edge of a strip along x.

It is the polar chart with its rays turned. The sector next to the positive x axis narrows until it
is the strip, and the others open out behind it, with small elements at the strip's edge.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from heatcell.cells.problem.bodies import Strip
from heatcell.cells.problem.layered_solids import Outline
from heatcell.cells.problem.signals import Array
from heatcell.geometry.layered.charts import Chart, Patch
from heatcell.geometry.layered.polar_chart import polar
from heatcell.geometry.sizing.lengths import Sizes

_PER_RADIAN = 1.0  # elements, at a growth of 1
_INSIDE, _OUTSIDE = 2.2, 3.2  # the logarithm of about how much the elements grow from the edge


def with_strip(
    outlines: tuple[Outline, ...], sizes: Sizes, mirrors: Sequence[bool], strip: Strip
) -> Chart:
    """Return the chart of the cross-section. `in_strip` tells its patches apart."""
    count = max(2, round(_PER_RADIAN * math.pi / 2 / sizes.growth))
    plain = polar(outlines, sizes, mirrors, np.linspace(0, math.pi / 4, count + 1))
    rays = np.linspace(0, math.pi, 4 * count + 1)
    inside = 1 - _spread(count, _INSIDE)[::-1]
    outside = _spread(3 * count, _OUTSIDE)

    def to_space(x: Array) -> Array:
        points = plain.to_space(x)
        radius, angle = np.hypot(*points.T), np.arctan2(points[:, 1], points[:, 0])
        edge = np.arcsin(strip.half_width / np.maximum(radius, strip.start))
        of_edge = np.interp(np.abs(angle), rays, [*inside, *(1 - outside[1:])])
        turned = edge * of_edge + math.pi * np.interp(np.abs(angle), rays[count:], outside)
        share = np.clip((radius - outlines[0].size) / (strip.start - outlines[0].size), 0, 1)
        angle += share * (np.sign(angle) * turned - angle)
        return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])

    return replace(plain, to_space=to_space, arc=math.pi * float(np.diff(outside).max()))


def in_strip(patch: Patch) -> bool:
    """Return whether a patch of a ring lies in the sector along the positive x axis."""
    return all(x > 0 and x >= abs(y) for x, y, *_ in patch.corners)


def _spread(count: int, growth: float) -> Array:
    """Return nodes from 0 to 1, with elements that grow geometrically."""
    return np.asarray(np.expm1(growth * np.linspace(0, 1, count + 1)) / math.expm1(growth))
