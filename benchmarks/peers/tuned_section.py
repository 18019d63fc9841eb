"""The NGSolve peer's (r, z) section: a graded grid, refined further at the sample's corners."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise, product

from heatcell.benchmarks.peers.cells import SAMPLE, PeerCell

Point = tuple[float, float]
Outline = tuple[Point, ...]  # a quadrilateral, anticlockwise, or an edge
Regions = dict[str, list[Outline]]
Stretch = tuple[int, float]  # a number of cells, and the ratio of neighbours' sizes

_SHRINK = 0.2  # from ring to ring round a corner


@dataclass(frozen=True)
class Grading:
    """How to divide the stretches between the bodies' radii, and between their tops."""

    radial: tuple[Stretch, ...]
    axial: tuple[Stretch, ...]
    rings: tuple[int, ...] = ()  # round each body's edge, whose cells must not touch the axis

    def __str__(self) -> str:
        grid = "×".join(str(sum(count for count, _ in way)) for way in (self.radial, self.axial))
        return f"{grid} grid" + (f" and {sum(self.rings)} rings" if any(self.rings) else "")


def quadrilaterals(cell: PeerCell, grading: Grading) -> list[tuple[int, Outline]]:
    """Return the cells, each with the number of its body. The first begins at the origin."""
    radii = grid_lines(sorted({body.radius for body in cell.bodies}), grading.radial)
    heights = grid_lines(sorted({body.top for body in cell.bodies}), grading.axial)
    found: list[tuple[int, Outline]] = [
        (
            next(n for n, body in enumerate(cell.bodies) if r < body.radius and z < body.top),
            ((r, z), (outer, z), (outer, top), (r, top)),
        )
        for (r, outer), (z, top) in product(pairwise(radii), pairwise(heights))
    ]
    for body, rings in zip(cell.bodies, grading.rings, strict=False):
        for _ in range(rings):
            corner = body.radius, body.top
            found = [(owner, part) for owner, whole in found for part in _split(whole, corner)]
    return found


def regions(cells: Sequence[tuple[int, Outline]]) -> tuple[Regions, Regions]:
    """Return the bodies `body0`, `body1`, …, and the edges that carry a condition.

    `outer` is the cell's surface, and `touch0`, `touch2`, … are where the sample meets that body.
    """
    bodies, faces, owners = defaultdict(list), defaultdict(list), defaultdict(list)
    for owner, outline in cells:
        bodies[f"body{owner}"].append(outline)
        for edge in pairwise((*outline, outline[0])):
            owners[tuple(sorted(edge))].append(owner)
    for ends, sides in owners.items():
        if len(sides) == 1 and all(ends[1]):  # neither on the axis nor on the mirror
            faces["outer"].append(ends)
        elif len(sides) == 2 and sides.count(SAMPLE) == 1:
            faces[f"touch{sum(sides) - SAMPLE}"].append(ends)
    return bodies, faces


def grid_lines(ends: Sequence[float], stretches: Sequence[Stretch]) -> list[float]:
    """Return grid lines that close in on the core's edge, and on both ends of a middle stretch."""
    lines = [0.0]
    for index, (end, (count, ratio)) in enumerate(zip(ends, stretches, strict=True)):
        up, down = range(count), range(count)[::-1]
        powers = down if index == 0 else up if index == len(ends) - 1 else map(min, up, down)
        *reaches, total = accumulate(ratio**power for power in powers)
        start = lines[-1]
        lines += [*(start + (end - start) * reach / total for reach in reaches), end]
    return lines


def _split(outline: Outline, corner: Point) -> Iterator[Outline]:
    """Yield a small copy in the corner and two trapezoids, or a cell elsewhere as it is."""
    if corner not in outline:
        yield outline
        return
    at, (r0, z0) = outline.index(corner), corner
    a, b, c = far = outline[at + 1 :] + outline[:at]
    near_a, near_b, near_c = ((r0 + _SHRINK * (r - r0), z0 + _SHRINK * (z - z0)) for r, z in far)
    yield from ((corner, near_a, near_b, near_c), (near_a, a, b, near_b), (near_c, near_b, b, c))
