"""The chart of nested circles and squares: rays from the z axis, around a rectangular core.

Each quadrant has two sectors, which meet on the ray to the core's corner. The mesh lines between
two outlines change from the one shape to the other evenly in ln r. So they stay round near a
needle, even if the wall is square or off centre.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, product

import numpy as np

from heatcell.cells.problem.layered_solids import Outline
from heatcell.cells.problem.signals import Array
from heatcell.geometry.layered.charts import Chart, layer_of, wrapped_core
from heatcell.geometry.sizing.grading import SAMPLES, Feature, divide, graded, running_count, whole
from heatcell.geometry.sizing.lengths import Sizes

type _Signs = tuple[int, int]
type _Sector = tuple[_Signs, int]  # a quadrant, and the axis that the sector starts from

_ANGLE_PER_GROWTH = 1.0  # makes the elements about as long in ln r as in the angle


@dataclass(frozen=True)
class _Curve:
    """A closed mesh line between two outlines: r(φ) = inner(φ)^(1 − blend) · outer(φ)^blend."""

    inner: Outline
    outer: Outline
    blend: float

    def reach(self, angle: Array) -> Array:
        return self.inner.reach(angle) ** (1 - self.blend) * self.outer.reach(angle) ** self.blend


def polar(
    outlines: tuple[Outline, ...], sizes: Sizes, mirrors: Sequence[bool], rays: Array | None = None
) -> Chart:
    """Return the chart of the cross-section, or of a half or a quarter if it has mirror planes.

    `rays` gives every sector's angles, in place of those that the outlines need.
    """
    first = graded(0.0, outlines[0].size, sizes.rings[0], sizes.growth)
    scaled = [replace(outlines[0], size=size) for size in first[1:]]
    rings = [[_Curve(outline, outline, 0.0) for outline in scaled]]
    for pair, features in zip(pairwise(outlines), sizes.rings[1:], strict=True):
        rings.append(_curves_between(*pair, features, sizes.growth))
    core = _core(outlines, 0.7 * first[1])
    curves = [_Curve(core, core, 0.0), *(curve for ring in rings for curve in ring)]

    choices = [(1,) if mirror else (1, -1) for mirror in mirrors]
    quadrants = list(product(choices[0], choices[1]))
    angles = _angles(quadrants, core, outlines, sizes)
    angles = angles if rays is None else dict.fromkeys(angles, rays)

    def to_space(x: Array) -> Array:
        on_core, layer, fraction = layer_of(x, len(curves) - 1)
        points = _in_core(on_core, core, angles)
        for index, (inner, outer) in enumerate(pairwise(curves)):
            here = (layer == index) & (layer + fraction > 0)
            angle = np.arctan2(points[here, 1], points[here, 0])
            radius = inner.reach(angle) * (1 - fraction[here]) + outer.reach(angle) * fraction[here]
            points[here] *= (radius / np.hypot(*points[here].T))[:, None]
        return points

    layers = [len(ring) for ring in rings]
    patches = [
        patch
        for signs in quadrants
        for patch in wrapped_core(
            signs, (len(angles[signs, 1]) - 1, len(angles[signs, 0]) - 1), layers, "side"
        )
    ]
    return Chart(tuple(patches), to_space, max(np.diff(nodes).max() for nodes in angles.values()))


def _curves_between(
    inner: Outline, outer: Outline, features: list[Feature], growth: float
) -> list[_Curve]:
    """Return the closed mesh lines of a ring, with its outer outline but not its inner one."""
    if (inner.square, inner.centre) == (outer.square, outer.centre):
        start, end = inner.size, outer.size
    elif not inner.square and outer.nearest > 4 * inner.size:  # stay round for half the way
        middle = Outline(outer.nearest / 2)
        round_part = _curves_between(inner, middle, features, growth)
        return round_part + _curves_between(middle, outer, features, growth)
    else:  # grade along the longest ray: the others then have smaller elements
        start, end = inner.nearest, outer.farthest
        features = [
            replace(one, position=end) if one.position >= outer.nearest else one for one in features
        ]
    nodes = graded(start, end, features, growth)
    return [_Curve(inner, outer, math.log(x / start) / math.log(end / start)) for x in nodes[1:]]


def _core(outlines: tuple[Outline, ...], reach: float) -> Outline:
    """Return a small square whose corners lie on the same rays as those of the outlines."""
    model = outlines[-1] if outlines[-1].square else Outline(1.0, square=True)
    scale = reach / model.farthest
    return Outline(scale * model.size, True, (scale * model.centre[0], scale * model.centre[1]))


def _half_widths(core: Outline, signs: _Signs) -> Array:
    return core.size + np.multiply(signs, core.centre)


def _angles(
    quadrants: list[_Signs], core: Outline, outlines: tuple[Outline, ...], sizes: Sizes
) -> dict[_Sector, Array]:
    """Return each sector's rays, as angles from its axis."""
    samples = np.unique(np.round(np.concatenate([SAMPLES, np.linspace(0, 1, 201)]), 7))
    needs = {}
    for signs, axis in product(quadrants, (0, 1)):
        half = _half_widths(core, signs)
        angle = samples * math.atan2(half[1 - axis], half[axis])
        ray = np.roll([np.cos(angle), np.sin(angle)], axis, axis=0).T * signs
        density = _density(angle, ray, outlines, sizes)
        needs[signs, axis] = angle, running_count(angle, density)

    def count(signs: _Signs, axis: int) -> int:  # opposite sides of the core need equal counts
        facing = (key for key in needs if key[1] == axis and key[0][1 - axis] == signs[1 - axis])
        return max(whole(needs[key][1][-1]) for key in facing)

    return {sector: divide(*need, count(*sector)) for sector, need in needs.items()}


def _density(angle: Array, ray: Array, outlines: tuple[Outline, ...], sizes: Sizes) -> Array:
    """Return the number of elements per radian that the outlines need along a sector."""
    density = np.zeros_like(angle)
    for index, outline in enumerate(outlines):
        reach = outline.reach(np.arctan2(ray[:, 1], ray[:, 0]))
        size = _ANGLE_PER_GROWTH * sizes.growth * reach
        if outline.square:  # a corner needs elements as small as those across the square's sides
            nearby = [f for ring in sizes.rings[index : index + 2] for f in ring]
            at_wall = [one.size for one in nearby if one.position == sizes.radii[index + 1]]
            to_corner = np.linalg.norm(reach[:, None] * ray - reach[-1] * ray[-1], axis=1)
            size = np.minimum(size, min(at_wall, default=math.inf) + sizes.growth * to_corner)
        density = np.maximum(density, np.hypot(reach, np.gradient(reach, angle)) / size)
    return density


def _in_core(x: Array, core: Outline, angles: dict[_Sector, Array]) -> Array:
    """Map the unit squares of the quadrants onto the core, so that its sides meet the rays."""

    def along_side(sector: _Sector, u: Array) -> Array:
        nodes = angles[sector]
        return np.asarray(
            np.tan(np.interp(u, np.linspace(0, 1, len(nodes)), nodes)) / np.tan(nodes[-1])
        )

    points = np.empty_like(x)
    quadrants = {signs for signs, _ in angles}
    # Rounding can put a point of a mirror plane just on the wrong side of it.
    sign_of = np.where((x < 0) & (np.min(list(quadrants), axis=0) < 0), -1, 1)
    for signs in quadrants:
        here = np.all(sign_of == signs, axis=1)
        unit = np.abs(x[here])
        for k in (0, 1):
            # The axis is shared with the next quadrant, so it takes the mean of their spacings.
            sharing = [other for other in quadrants if other[k] == signs[k]]
            on_axis = np.mean([along_side((other, 1 - k), unit[:, k]) for other in sharing], axis=0)
            on_side = along_side((signs, 1 - k), unit[:, k])
            fraction = on_axis + unit[:, 1 - k] * (on_side - on_axis)
            points[here, k] = signs[k] * _half_widths(core, signs)[k] * fraction
    return points
