"""A mesh of a line, a half plane or a mirrored part, as the whole cell in space."""

import math
from dataclasses import dataclass, replace

import numpy as np

from heatcell.cells.problem.blocks import lay_out
from heatcell.cells.problem.problem import Problem
from heatcell.cells.problem.signals import Array
from heatcell.geometry.mesh.subdivision import Lattice
from heatcell.geometry.mesh.tagged import Indices

# By the count of a lattice cell's corners: meshio's name, VTK's order, and the order that mirrors
# it.
_KINDS = {
    4: ("tetra", [0, 1, 2, 3], [0, 2, 1, 3]),
    6: ("wedge", [0, 1, 2, 3, 4, 5], [0, 2, 1, 3, 5, 4]),
    8: ("hexahedron", [0, 1, 3, 2, 4, 5, 7, 6], [0, 3, 2, 1, 4, 7, 6, 5]),
}


@dataclass(frozen=True)
class Unfolded:
    """Straight cells in space. A point on a contact is there once for each side."""

    points: Array
    cells: Indices
    body: Indices
    parent: Indices
    source: Indices  # for each point, the lattice's point that has its temperature

    @property
    def cell_type(self) -> str:
        return _KINDS[self.cells.shape[1]][0]


def half_plane(lattice: Lattice, problem: Problem) -> Unfolded:
    """Return the whole r–z half plane of a 1-D or 2-D mesh. A 3-D one is only mirrored in z."""
    frame = lattice.frame
    part = Unfolded(
        lattice.points, lattice.cells, lattice.body, lattice.parent, np.arange(len(lattice.points))
    )
    if len(frame.coordinates) == 1:
        part = _widened(part, frame.coordinates, problem)
    if frame.mirrors[2]:
        part = _mirrored(part, -1, _twins(problem))
    return part


def unfold(lattice: Lattice, problem: Problem) -> Unfolded:
    """Return the whole cell."""
    frame, part = lattice.frame, half_plane(lattice, problem)
    if frame.coordinates != "xyz":
        part = _revolved(part, problem)
    for axis in np.flatnonzero(frame.mirrors[:2]).tolist():
        part = _mirrored(part, axis, np.arange(len(problem.assembly.bodies)))
    return _oriented(part)


def _swept(part: Unfolded, layers: list[Array], closed: bool = False) -> Unfolded:
    """Return the cells that a part sweeps out as its points go through these positions."""
    count, steps = len(part.points), len(layers) - (not closed)
    cells = [
        np.hstack([part.cells + k * count, part.cells + (k + 1) % len(layers) * count])
        for k in range(steps)
    ]
    body, parent = np.tile(part.body, steps), np.tile(part.parent, steps)
    return Unfolded(
        np.vstack(layers), np.vstack(cells), body, parent, np.tile(part.source, len(layers))
    )


def _widened(part: Unfolded, coordinate: str, problem: Problem) -> Unfolded:
    """Return a line as the r–z half plane."""
    x, layout = part.points[:, 0], problem.layout
    if coordinate == "s":
        return _swept(
            part, [np.outer(x, [math.sin(a), math.cos(a)]) for a in np.linspace(0, math.pi, 33)]
        )
    if coordinate == "r":
        return _swept(
            part, [np.column_stack([x, 0 * x + z]) for z in (layout.levels[0], layout.levels[-1])]
        )
    return _swept(
        part, [np.column_stack([0 * x + r, x]) for r in (0.0, layout.outlines[-1].nearest)]
    )


def _revolved(part: Unfolded, problem: Problem) -> Unfolded:
    wall, (radius, z) = problem.layout.outlines[-1], part.points.T
    angles = np.linspace(0, 2 * math.pi, 48 if len(z) < 20_000 else 16, endpoint=False)
    rays = (
        np.column_stack([np.cos(angles), np.sin(angles)]).round(15)
        * (wall.reach(angles) / wall.nearest)[:, None]
    )
    return _swept(part, [np.column_stack([np.outer(radius, ray), z]) for ray in rays], closed=True)


def _twins(problem: Problem) -> Indices:
    """Return each body's mirror image in z = 0."""
    twins = np.arange(len(problem.assembly.bodies))
    for ring in lay_out(problem.assembly).owner if problem.assembly.is_layered else ():
        twins[list(ring)] = ring[::-1]
    return twins


def _mirrored(part: Unfolded, axis: int, twins: Indices) -> Unfolded:
    """Add the mirror image. It shares the plane's points, unless it is another body there."""
    count, images = len(part.points), part.points.copy()
    images[:, axis] *= -1
    shared = np.abs(images[:, axis]) <= 1e-10 * np.abs(images[:, axis]).max()
    shared[part.cells[twins[part.body] != part.body]] = False
    index = np.where(shared, np.arange(count), count + np.cumsum(~shared) - 1)
    return Unfolded(
        np.vstack([part.points, images[~shared]]),
        np.vstack([part.cells, index[part.cells]]),
        np.concatenate([part.body, twins[part.body]]),
        np.concatenate([part.parent, part.parent + part.parent.max() + 1]),
        np.concatenate([part.source, part.source[~shared]]),
    )


def _oriented(part: Unfolded) -> Unfolded:
    """Return the cells in VTK's order, all with a positive volume."""
    corners = part.cells.shape[1]
    _, order, mirror = _KINDS[corners]
    cells = part.cells[:, order]
    x = part.points[cells]
    base = x[:, : 3 if corners == 4 else corners // 2]
    normal = np.cross(base[:, 2] - base[:, 0], base[:, -1] - base[:, 1])
    height = x[:, base.shape[1] :].mean(axis=1) - base.mean(axis=1)
    return replace(
        part,
        cells=np.where((np.sum(normal * height, axis=1) < 0)[:, None], cells[:, mirror], cells),
    )
