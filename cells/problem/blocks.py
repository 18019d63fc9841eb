"""An assembly cut into blocks: nested rings, each cut into slabs along z."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise, product

from heatcell.cells import limits
from heatcell.cells.errors import InputError, metres
from heatcell.cells.problem.bodies import Assembly
from heatcell.cells.problem.free_solids import Bead, Box, Rod
from heatcell.cells.problem.layered_solids import Ball, Outline, Point, Prism, Solid

type Block = tuple[int, int]  # ring, slab

_ROUNDING = 1e-11  # of the cell's size: closer than this is the same place


@dataclass(frozen=True)
class Layout:
    """Ring i lies between outlines i − 1 and i; slab j between levels j and j + 1."""

    outlines: tuple[Outline, ...]
    levels: tuple[float, ...]  # none for a sphere, whose rings are shells of one slab
    owner: tuple[tuple[int, ...], ...]  # the body of each block, by ring and slab

    @property
    def slabs(self) -> int:
        return len(self.owner[0])

    @property
    def hull(self) -> Solid:
        """The whole cell, cavity included."""
        wall = self.outlines[-1]
        return Prism(wall, self.levels[0], self.levels[-1]) if self.levels else Ball(wall.size)

    def blocks(self) -> Iterator[Block]:
        return product(range(len(self.outlines)), range(self.slabs))

    def body(self, block: Block) -> int:
        return self.owner[block[0]][block[1]]

    def blocks_of(self, body: int, within: Solid | None = None) -> list[Block]:
        """Return a body's blocks, or those of them inside a solid that the layout was cut by."""
        return [
            block
            for block in self.blocks()
            if self.body(block) == body
            and (within is None or _covers(within, self.outlines, self.levels, block))
        ]

    def blocks_at(self, point: Point) -> list[Block]:
        """Return the blocks that hold a point: several on a border, none outside the cell."""
        x, y, z = point if self.levels else (math.hypot(*point), 0.0, 0.0)
        excess = [math.inf, *(outline.excess(x, y) / outline.size for outline in self.outlines)]
        rings = [i for i, (a, b) in enumerate(pairwise(excess)) if a >= -1e-9 and b <= 1e-9]
        if not self.levels:
            return [(ring, 0) for ring in rings]
        slack = _ROUNDING * (self.levels[-1] - self.levels[0])
        slabs = [j for j, (a, b) in enumerate(pairwise(self.levels)) if a - slack <= z <= b + slack]
        return list(product(rings, slabs))

    def volume(self, body: int) -> float:
        """Return a body's exact volume in m³."""
        if self.levels:
            enclosed = [0.0, *(outline.area for outline in self.outlines)]
            heights = [top - bottom for bottom, top in pairwise(self.levels)]
        else:
            enclosed = [0.0, *(4 / 3 * math.pi * outline.size**3 for outline in self.outlines)]
            heights = [1.0]
        return sum((enclosed[i + 1] - enclosed[i]) * heights[j] for i, j in self.blocks_of(body))


def lay_out(assembly: Assembly, cuts: Mapping[str, Solid] | None = None) -> Layout:
    """Cut an assembly's prisms or balls along their surfaces, and further solids' (by key)."""
    layered = {
        index: body.solid
        for index, body in enumerate(assembly.bodies)
        if isinstance(body.solid, Prism | Ball) and not body.strip
    }
    solids = {assembly.bodies[i].key: solid for i, solid in layered.items()} | dict(cuts or {})
    outlines, levels = _outlines(solids), _levels(solids)

    def owner(block: Block) -> int:
        return next(i for i, solid in layered.items() if _covers(solid, outlines, levels, block))

    slabs = range(max(len(levels) - 1, 1))
    table = tuple(tuple(owner((i, j)) for j in slabs) for i in range(len(outlines)))
    return Layout(outlines, levels, table)


@lru_cache(maxsize=64)
def volumes(assembly: Assembly) -> tuple[float, ...]:
    """Return each body's volume in m³, as far as the layout tells.

    A free solid counts whole, and nothing is taken from the layers for it. An imported body counts
    1.
    """
    if assembly.is_imported:
        return (1.0,) * len(assembly.bodies)
    layout = lay_out(assembly)
    return tuple(
        body.solid.volume if isinstance(body.solid, Rod | Bead | Box) else layout.volume(index)
        for index, body in enumerate(assembly.bodies)
    )


def _covers(
    solid: Solid, outlines: tuple[Outline, ...], levels: tuple[float, ...], block: Block
) -> bool:
    ring, slab = block
    if outlines[ring].area > solid.outline.area * (1 + 4 * _ROUNDING):
        return False
    return (
        isinstance(solid, Ball) or solid.bottom < (levels[slab] + levels[slab + 1]) / 2 < solid.top
    )


def _outlines(solids: Mapping[str, Solid]) -> tuple[Outline, ...]:
    keyed = sorted(((s.outline, key) for key, s in solids.items()), key=lambda pair: pair[0].area)
    kept = keyed[:1]
    for outline, key in keyed[1:]:
        inner, inner_key = kept[-1]
        alike = (outline.square, outline.centre) == (inner.square, inner.centre)
        if alike and math.isclose(outline.size, inner.size, rel_tol=_ROUNDING):
            continue
        if not outline.encloses(inner):
            raise InputError(
                f"the outlines of {inner_key} and {key} touch or cross; make one lie "
                "inside the other"
            )
        refuse_sliver(
            outline.nearest - inner.size, outline.size, inner_key, key, "the outer radius"
        )
        kept.append((outline, key))
    return tuple(outline for outline, _ in kept)


def _levels(solids: Mapping[str, Solid]) -> tuple[float, ...]:
    prisms = {key: solid for key, solid in solids.items() if isinstance(solid, Prism)}
    keyed = sorted((z, key) for key, prism in prisms.items() for z in (prism.bottom, prism.top))
    if not keyed:
        return ()
    height = keyed[-1][0] - keyed[0][0]
    for key, prism in prisms.items():
        refuse_sliver(prism.top - prism.bottom, height, f"the bottom of {key}", "its top")
    kept = keyed[:1]
    for level, key in keyed[1:]:
        if level - kept[-1][0] > _ROUNDING * height:
            refuse_sliver(level - kept[-1][0], height, kept[-1][1], key)
            kept.append((level, key))
    return tuple(level for level, _ in kept)


def refuse_sliver(
    thickness: float, size: float, first_key: str, second_key: str, of: str = "the cell's height"
) -> None:
    """Refuse a layer or a gap that would drown in the rounding of its coordinates."""
    if thickness < limits.THINNEST * size * (1 - 1e-6):  # the limit itself is allowed
        raise InputError(
            f"only {metres(float(f'{thickness:.3g}'))} lies between {first_key} and {second_key}, "
            f"under the limit of {limits.THINNEST:g} of {of}; close the gap, or give so thin a "
            "layer as a contact_resistance"
        )
