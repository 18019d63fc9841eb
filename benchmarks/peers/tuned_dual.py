"""The NGSolve peer of the dual needle: a block-structured cross-section, extruded along z."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any

import ngsolve
import numpy as np
from netgen import meshing

from heatcell.benchmarks.peers import tuned_forms, tuned_mesh
from heatcell.benchmarks.peers.cells import CORE, DUAL, SAMPLE, Answer, PeerCell, describe
from heatcell.benchmarks.peers.tuned_lanczos import Lanczos, step_response
from heatcell.benchmarks.peers.tuned_section import Stretch, grid_lines

_SECOND = SAMPLE + 1  # the needle that holds the sensor
_SQUARE = 1, 1 + 1j, 1j, -1 + 1j, -1  # half of it, anticlockwise

type _Piece = tuple[int, tuple[complex, ...]]  # a body's number, and corners x + iy


@dataclass(frozen=True)
class DualSetting:
    """The order of the elements, the mesh, and the Krylov space."""

    order: int
    rings: int  # between a needle and the square round it
    beyond: Stretch  # from the two squares to the wall
    axial: tuple[Stretch, Stretch]  # along the needles, and above them
    lanczos: Lanczos

    def __str__(self) -> str:
        layers = sum(count for count, _ in self.axial)
        mesh = f"{self.rings}+{self.beyond[0]} rings in {layers} layers"
        return f"order {self.order}, {mesh}, {self.lanczos}"


# From coarse to fine: the quickest that a search found for their errors.
LADDERS = {
    (DUAL, 3): (
        DualSetting(3, 2, (3, 3), ((2, 2), (2, 4)), Lanczos(12, 3)),
        DualSetting(3, 2, (4, 2.5), ((2, 2), (2, 4)), Lanczos(12, 3)),
        DualSetting(4, 1, (3, 3), ((2, 2), (2, 8)), Lanczos(16, 3)),
        DualSetting(3, 2, (5, 1.8), ((4, 1.5), (3, 3)), Lanczos(16, 3)),
        DualSetting(5, 1, (3, 3), ((2, 3.5), (2, 4)), Lanczos(18, 2)),
        DualSetting(4, 2, (4, 2), ((3, 2), (3, 3)), Lanczos(18, 2)),
        DualSetting(4, 2, (4, 2), ((4, 2), (3, 3)), Lanczos(18, 2)),
    )
}


def solve(case: str, dimension: int, setting: DualSetting) -> Answer:
    """Mesh a quarter of the cell, and return its curve. Leaves NGSolve set to one thread."""
    ngsolve.SetNumThreads(1)
    assert (case, dimension) in LADDERS
    cell = describe(case)
    (run,) = cell.runs
    model = tuned_forms.assemble(cell, _mesh(cell, setting), setting.order)
    free = model.space.FreeDofs()
    (inverse,) = model.inverses(free, [setting.lanczos.tau])
    rises = run.source * step_response(
        model.capacity, inverse, model.core, model.sensor, setting.lanczos, run.times
    )
    rises[run.heated :] -= rises[: len(rises) - run.heated].copy()
    return Answer((rises,), free.NumSet())


def _mesh(cell: PeerCell, setting: DualSetting) -> Any:
    """Return hexahedra, and prisms on the needles' axes. The first vertex is the sensor."""
    heights = grid_lines([cell.bodies[n].top for n in (CORE, SAMPLE)], setting.axial)
    numbers: dict[tuple[complex, float], int] = {}

    def vertices(corners: Sequence[complex], z: float) -> list[int]:
        return [numbers.setdefault((corner, z), len(numbers)) for corner in corners]

    vertices([cell.bodies[_SECOND].x], 0.0)
    regions: dict[tuple[int, str, int], list[list[int]]] = defaultdict(list)
    for (owner, corners), (low, high) in product(_section(cell, setting), pairwise(heights)):
        below, above, top = vertices(corners, low), vertices(corners, high), cell.bodies[owner].top
        body = owner if low < top else SAMPLE
        regions[3, f"body{body}", len(corners)].append(below + above)
        if body != SAMPLE:
            regions[2, f"touch{body}", 4].append([*below[1:], *above[:0:-1]])
            if high == top:
                regions[2, f"touch{body}", 3].append(above)
    points = np.array([(corner.real, corner.imag, z) for corner, z in numbers])
    mesh, indices = meshing.Mesh(dim=3), {}
    mesh.AddPoints(points)
    for (dim, name, _), elements in regions.items():
        if name not in indices:
            indices[name] = mesh.AddRegion(name, dim=dim)
        mesh.AddElements(dim, indices[name], np.array(elements, dtype=np.int32))
    result = ngsolve.Mesh(mesh)
    circles = [(cell.bodies[n].x, cell.bodies[n].radius) for n in (CORE, _SECOND)]
    result.SetDeformation(tuned_mesh.rounding(result, points, circles))
    return result


def _section(cell: PeerCell, setting: DualSetting) -> Iterator[_Piece]:
    """Yield the half y ≥ 0: each needle in a square, and rings round both squares.

    No heat reaches the wall, so that is left as a polygon.
    """
    half, squares = cell.bodies[_SECOND].x / 2, []
    for owner in (CORE, _SECOND):
        centre, radius = cell.bodies[owner].x, cell.bodies[owner].radius
        squares.append([centre + half * corner for corner in _SQUARE])
        circle = [centre + radius * corner / abs(corner) for corner in _SQUARE]
        yield from ((owner, (centre, *chord)) for chord in pairwise(circle))
        ratio = (half / radius) ** (1 / setting.rings)
        yield from _rings(circle, squares[-1], (setting.rings, ratio))
    both = [*squares[1][:4], *squares[0][2:]]
    turns = np.exp(1j * np.linspace(0, math.pi, len(both)))
    yield from _rings(both, (cell.bodies[SAMPLE].radius * turns).tolist(), setting.beyond)


def _rings(
    inner: Sequence[complex], outer: Sequence[complex], stretch: Stretch
) -> Iterator[_Piece]:
    """Yield the sample's quadrilaterals between two lines of corners, growing outwards."""
    count, ratio = stretch
    shares = ((ratio**k - 1) / (ratio**count - 1) for k in range(1, count))
    between = ([a + (b - a) * share for a, b in zip(inner, outer, strict=True)] for share in shares)
    for near, far in pairwise([inner, *between, outer]):
        for (a, d), (b, c) in zip(pairwise(near), pairwise(far), strict=True):
            yield SAMPLE, (a, b, c, d)
