"""A chart is a set of patches with shared corners, and a map from them to the real cell.

Gmsh's tolerances are relative to the size of the model, and a 25 µm wire in a 50 mm sample is near
them. So Gmsh divides well-proportioned patches evenly, and the map then moves the nodes. That
grades the elements, and puts the nodes of a higher degree exactly on the curved surfaces.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from heatcell.cells.problem.blocks import Block
from heatcell.cells.problem.signals import Array


@dataclass(frozen=True)
class Patch:
    """A line, quadrilateral or hexahedron that is divided evenly, in one block of the layout."""

    corners: tuple[tuple[float, ...], ...]  # bit k of a corner's index is its end in direction k
    counts: tuple[int, ...]  # the number of elements in each direction
    block: Block
    sides: tuple[str | None, ...]  # the face at each end of each direction, where there is one


@dataclass(frozen=True)
class Chart:
    """Patches that share whole sides, and the map from their coordinates to metres."""

    patches: tuple[Patch, ...]
    to_space: Callable[[Array], Array]  # its arrays have a row for each point
    arc: float = 0.0  # the widest angle that a curved element spans

    @property
    def dimension(self) -> int:
        return len(self.patches[0].counts)

    @property
    def cell_count(self) -> int:
        return sum(math.prod(patch.counts) for patch in self.patches)


def line(pieces: Sequence[tuple[Block, Array]], ends: tuple[str | None, str | None]) -> Chart:
    """Return the chart of consecutive intervals, each given by its block and its nodes."""
    patches, start = [], 0
    for index, (block, nodes) in enumerate(pieces):
        end = start + len(nodes) - 1
        sides = (ends[0] if index == 0 else None, ends[1] if index == len(pieces) - 1 else None)
        patches.append(Patch(((start,), (end,)), (end - start,), block, sides))
        start = end
    nodes = joined([nodes for _, nodes in pieces])
    return Chart(tuple(patches), lambda x: np.interp(x, np.arange(len(nodes)), nodes))


def joined(pieces: list[Array]) -> Array:
    """Return the nodes of consecutive intervals, with the shared ones once."""
    return np.concatenate([pieces[0][:1], *(nodes[1:] for nodes in pieces)])


def product(first: Chart, second: Chart) -> Chart:
    """Return the Cartesian product. Each patch is in the outer or upper of its factors' blocks."""
    patches = tuple(
        Patch(
            tuple(p + q for q in b.corners for p in a.corners),
            a.counts + b.counts,
            (max(a.block[0], b.block[0]), max(a.block[1], b.block[1])),
            a.sides + b.sides,
        )
        for a in first.patches
        for b in second.patches
    )

    def to_space(x: Array) -> Array:
        left, right = np.hsplit(x, [first.dimension])
        return np.hstack([first.to_space(left), second.to_space(right)])

    return Chart(patches, to_space, max(first.arc, second.arc))


def wrapped_core(
    signs: tuple[int, ...], counts: tuple[int, ...], layers: list[int], face: str
) -> list[Patch]:
    """Return the patches of one quadrant or octant: a unit square or cube, and the rings around it.

    `counts` is the number of elements along each axis of that core, and `layers` the number across
    each ring. Layer k of elements lies between max|X| = k + 1 and k + 2.
    """
    dimension = len(signs)
    bits = [tuple(corner >> k & 1 for k in range(dimension)) for corner in range(2**dimension)]

    def signed(corner: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(sign * x for sign, x in zip(signs, corner, strict=True))

    patches = [Patch(tuple(map(signed, bits)), counts, (0, 0), (None,) * 2 * dimension)]
    inner = 1
    for ring, count in enumerate(layers):
        ends = inner, inner + count
        for axis in range(dimension):
            corners = (
                tuple(ends[bit[axis]] * (k == axis or bit[k]) for k in range(dimension))
                for bit in bits
            )
            sides: list[str | None] = [None] * (2 * dimension)
            sides[2 * axis + 1] = face if ring == len(layers) - 1 else None
            divisions = (*counts[:axis], count, *counts[axis + 1 :])
            patches.append(Patch(tuple(map(signed, corners)), divisions, (ring, 0), tuple(sides)))
        inner += count
    return patches


def layer_of(x: Array, layers: int) -> tuple[Array, Array, Array]:
    """Return each point's projection on a `wrapped_core`, its layer, and how far through it is."""
    depth = np.maximum(np.abs(x).max(axis=1), 1.0)
    layer = np.minimum(np.floor(depth - 1), layers - 1)
    return x / depth[:, None], layer, depth - 1 - layer
