"""The chart of nested circles in which one mesh line follows each edge of a strip along x.

It is the polar chart with its rays turned. The sector next to the positive x axis narrows until it
is the strip, and the others open out behind it. The strip's edge needs small elements, but further
in the field is nearly round. So more lines run beside the edge, in pairs, and the two of a pair
join in a hairpin soon after the strip ends.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np
from numpy.typing import NDArray

from heatcell.cells.problem.blocks import Block
from heatcell.cells.problem.bodies import Strip
from heatcell.cells.problem.layered_solids import Outline
from heatcell.cells.problem.signals import Array
from heatcell.geometry.layered.charts import Chart, Patch, layer_of
from heatcell.geometry.layered.polar_chart import polar
from heatcell.geometry.sizing.grading import whole
from heatcell.geometry.sizing.lengths import Sizes

type _Quad = list[tuple[float, float]]  # its corners, in the order of a patch's

# At a growth of 1:
_PER_SECTOR = 0.7  # elements
_PER_HALF_WIDTH, _PER_RADIUS = 0.25, 0.08  # the size at the edge is the lesser of these
_STEEPNESS = 2.5  # the logarithm of the most that the elements grow by, away from the edge

_CROWDING = 0.5  # at 1 the map would be flat at an edge, but the nodes' quadrature suffers from 0.7


@dataclass(frozen=True)
class _Hairpin:
    """A mesh line that comes in on one side of the strip's edge, and goes out on the other."""

    layer: int  # of elements, in which it turns
    rays: tuple[float, float]  # in the strip's sector and the next: 1 is the edge, 0 the far side


def with_strip(
    outlines: tuple[Outline, ...], sizes: Sizes, mirrors: Sequence[bool], strip: Strip
) -> Chart:
    """Return the chart of the cross-section. `in_strip` tells its patches apart."""
    count = whole(_PER_SECTOR / sizes.growth)
    plain = polar(outlines, sizes, mirrors, np.linspace(0, math.pi / 4, count + 1))
    rings = [one for one in plain.patches if in_strip(one) and one.corners[-1][1] > 0]
    blocks = [one.block for one in rings for _ in range(one.counts[0])]
    radii = plain.to_space(np.outer(np.arange(1, len(blocks) + 2), [1.0, 0.0]))[:, 0]
    hairpins = _hairpins(strip, radii[radii < strip.start * (1 + 1e-9)], count, sizes.growth)
    is_sharp = np.isclose(radii[:, None], sizes.sharp, rtol=1e-9, atol=0).any(axis=1)
    patches = [
        patch
        for signs in product((1, -1), (1,) if mirrors[1] else (1, -1))
        for patch in _quadrant(signs, count, blocks, hairpins if signs[0] > 0 else [])
    ]

    def to_space(x: Array) -> Array:
        points = plain.to_space(_crowded(x, is_sharp))
        radius, angle = np.hypot(*points.T), np.arctan2(points[:, 1], points[:, 0])
        edge = np.arcsin(strip.half_width / np.maximum(radius, strip.start))
        sectors = np.abs(angle) / (math.pi / 4)
        turned = np.where(sectors < 1, edge * sectors, edge + (math.pi - edge) * (sectors - 1) / 3)
        share = np.clip((radius - outlines[0].size) / (strip.start - outlines[0].size), 0, 1)
        angle += share * (np.sign(angle) * turned - angle)
        return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])

    return Chart(tuple(patches), to_space, math.pi / (3 * count))


def in_strip(patch: Patch) -> bool:
    """Return whether a patch of a ring lies in the sector along the positive x axis."""
    return all(x > 0 and x >= abs(y) for x, y, *_ in patch.corners)


def _crowded(x: Array, is_sharp: NDArray[np.bool_]) -> Array:
    """Return points moved within their layers, towards those of its bounds that are sharp.

    Beside a track's edge the temperature goes as the root of the distance. An element whose nodes
    crowd there follows that better at no cost, as a quarter-point element does at a crack.
    """
    on_core, layer, part = layer_of(x, len(is_sharp) - 1)
    inner, outer = is_sharp[layer.astype(int)], is_sharp[layer.astype(int) + 1]
    pull = np.where(inner & outer, 2 * part - 1, 1.0 * outer - inner)
    return x + on_core * (_CROWDING * pull * part * (1 - part))[:, None]


def _hairpins(strip: Strip, radii: Array, count: int, growth: float) -> list[_Hairpin]:
    """Return the hairpins, the widest first. `radii` bound the layers up to the strip's start."""
    edge = math.asin(strip.half_width / strip.start)
    widths = strip.start * np.array([edge, (math.pi - edge) / 3]) / count  # beside the edge
    size = min(_PER_HALF_WIDTH * strip.half_width, _PER_RADIUS * strip.start) * growth**3
    number = whole(math.log(widths[1] / size) / (_STEEPNESS * growth))
    behind = strip.start - (radii[1:] + radii[:-1]) / 2
    hairpins = []
    for k in range(1, number + 1):
        shares = (size / widths) ** (k / number)
        # A detail fades within its own width. In a thin layer the turn would make slivers.
        width = shares[1] * widths[1]
        layer = np.argmax(np.diff(radii) / (behind / width + width / behind))
        inside, outside = (1 - shares / count).tolist()
        hairpins.append(_Hairpin(int(layer), (inside, outside)))
    return hairpins


def _quadrant(
    signs: tuple[int, int], count: int, blocks: list[Block], hairpins: list[_Hairpin]
) -> Iterator[Patch]:
    """Yield the elements of a `wrapped_core` with hairpins round its diagonal, each as a patch."""

    def patch(quad: _Quad, block: Block, face: str | None) -> Patch:
        corners = tuple((signs[0] * x, signs[1] * y) for x, y in quad)
        return Patch(corners, (1, 1), block, (None, face, None, None))

    rays = [k / count for k in range(count + 1)]
    for xs, ys in product(pairwise(rays), repeat=2):
        yield patch([(x, y) for y in ys for x in xs], (0, 0), None)
    for (layer, block), axis in product(enumerate(blocks), (0, 1)):
        passing = [one.rays[axis] for one in hairpins if one.layer < layer]
        turning = [one.rays[axis] for one in hairpins if one.layer == layer]
        for quad in _layer(layer + 1, rays[:-1] + passing, turning):
            placed = [(depth * ray, depth) if axis else (depth, depth * ray) for depth, ray in quad]
            yield patch(placed, block, "side" if layer == len(blocks) - 1 else None)


def _layer(inner: int, passing: list[float], turning: list[float]) -> Iterator[_Quad]:
    """Yield a sector's elements in one layer, by depth and ray. Some rays turn to the edge here."""
    outer = inner + 1
    for first, second in pairwise(passing):
        yield [(inner, first), (outer, first), (inner, second), (outer, second)]
    bends = [(inner + k / (len(turning) + 1), ray) for k, ray in enumerate([passing[-1], *turning])]
    for wide, narrow in pairwise(bends):
        yield [wide, (outer, wide[1]), narrow, (outer, narrow[1])]
        yield [wide, narrow, (wide[0], 1), (narrow[0], 1)]
    depth, ray = bends[-1]
    yield [(depth, ray), (outer, ray), (depth, 1), (outer, 1)]
