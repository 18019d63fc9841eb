"""Thin round layers: Gmsh sees one surface, which is afterwards opened into flat prisms."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from heatcell.cells.problem.free_solids import Bead
from heatcell.cells.problem.layered_solids import Ball, Outline, Point, Prism
from heatcell.cells.problem.signals import Array
from heatcell.geometry.free import cells
from heatcell.geometry.free.cells import Loose
from heatcell.geometry.free.scenery import Scenery
from heatcell.geometry.free.sheets import Shape, Sheets, meetings, sheets_of
from heatcell.geometry.free.sizes import centre_of
from heatcell.geometry.free.slender.sleeves import Sleeve
from heatcell.geometry.mesh.tagged import Indices

_THIN = 0.1  # of the radius: the most for all layers of a coat together
_ON = 1e-7  # of the radius: how far from a surface its nodes may lie


@dataclass(frozen=True)
class Coat:
    """Concentric spheres or cylinders whose radii differ little."""

    surface: Bead | Prism  # the outermost. A cylinder runs through the whole cell.
    radii: tuple[float, ...]
    solids: frozenset[int]

    def standing_for(self, solid: Shape) -> Shape:
        """Return one of its solids, grown to the outermost radius."""
        if isinstance(solid, Prism):
            return replace(solid, outline=replace(solid.outline, size=self.radii[-1]))
        assert isinstance(solid, Ball | Bead)
        return replace(solid, radius=self.radii[-1])


def coats_in(scenery: Scenery) -> Iterator[Coat]:
    """Yield the coats that no ball cuts or touches."""
    families: dict[tuple[Point, bool], dict[int, float]] = defaultdict(dict)
    for k, solid in enumerate(scenery.solids):
        if isinstance(solid, Prism) and not solid.outline.square:
            families[(*solid.outline.centre, 0.0), True][k] = solid.outline.size
        elif isinstance(solid, Ball | Bead):
            families[centre_of(solid), False][k] = solid.radius
    hull = scenery.hull
    for (centre, is_cylinder), members in families.items():
        left = sorted(set(members.values()))
        while left:
            radii = tuple(one for one in left if one >= (1 - _THIN) * left[-1])
            left = left[: -len(radii)]
            surface: Bead | Prism = Bead(centre, radii[-1])
            if is_cylinder and isinstance(hull, Prism):
                surface = Prism(Outline(radii[-1], False, centre[:2]), hull.bottom, hull.top)
            others = (one for k, one in enumerate(scenery.solids) if k not in members)
            balls = (one for one in others if isinstance(one, Ball | Bead))
            if len(radii) > 1 and all(_is_clear(surface, radii, one) for one in balls):
                yield Coat(surface, radii, frozenset(k for k in members if members[k] in radii))


def _is_clear(surface: Bead | Prism, radii: Sequence[float], ball: Ball | Bead) -> bool:
    beyond, thickness = surface.excesses(*centre_of(ball))[0], radii[-1] - radii[0]
    holds_it = isinstance(surface, Bead) and ball.radius > beyond + 2 * radii[-1]
    return holds_it or beyond > ball.radius or -beyond > ball.radius + 1.5 * thickness


def opened(
    mesh: Loose, coat: Coat, scenery: Scenery, around: Sheets, sleeves: Sequence[Sleeve]
) -> Loose:
    """Return a mesh with a coat's layers in it. The cells within give way to them."""
    sheet, radii = sheets_of([coat.surface]), np.array(coat.radii)
    beyond = sheet.values(mesh.places)[..., 0]
    cell, side = np.nonzero(
        np.all(np.abs(beyond[:, cells.side_nodes(3)]) < _ON * radii[-1], axis=2)
    )
    corners = np.array([[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]])
    triangles = mesh.vertices[cell[:, None], corners[side]]
    once = np.unique(np.sort(triangles, axis=1), axis=0, return_index=True)[1]
    nodes = mesh.places[cell[once, None], cells.side_nodes(3)[side[once]]]
    vertices, first, triangles = np.unique(triangles[once], return_index=True, return_inverse=True)
    points = nodes[:, cells.corners(2)].reshape(-1, 3)[first]
    normals = sheet.gradient(0, points)
    directions, rank = _ways_in(points, normals, around, scenery, sleeves, _ON * radii[-1])

    def moved(places: Array, along: Array, radius: Array | float) -> Array:
        offsets = (places - sheet.origin[0]) @ sheet.across[0]
        steps = meetings(offsets, along @ sheet.across[0], radius)[1]
        if np.isnan(steps).any():
            raise RuntimeError("something crosses a thin layer too obliquely")
        return np.asarray(places + steps[..., None] * along)

    # Each triangle sweeps out three tetrahedra in a layer, as its corners step outwards in turn.
    own = points[triangles]
    turning = np.cross(own[:, 1] - own[:, 0], own[:, 2] - own[:, 0])
    is_left = np.sum(turning * normals[triangles[:, 0]], axis=1) > 0
    base, turn = (
        np.where(is_left[:, None], (0, 1, 2), (1, 0, 2)),
        np.argsort(rank[triangles], axis=1),
    )
    numbers = mesh.vertices.max() + 1 + np.arange(len(radii) * len(points)).reshape(len(radii), -1)
    numbers[-1] = vertices
    rows, parts = np.arange(len(base))[:, None], []
    for step in range(3):
        corner = np.column_stack([base, turn[:, step]])
        is_up = np.column_stack([np.argsort(turn, axis=1)[rows, base] < step, rows >= 0])
        steps = cells.lattice(3) @ np.eye(3, dtype=np.int64)[corner]
        below, along = nodes[rows, cells.node_at(steps)], steps @ directions[triangles]
        for layer in range(len(radii) - 1):
            places = moved(below, along, radii[layer + is_up] @ cells.weights(3).T)
            regions = scenery.regions_at(places[:, cells.middle(3)])
            parts.append((numbers[layer + is_up, triangles[rows, corner]], places, regions))

    at = np.searchsorted(vertices, mesh.vertices).clip(max=len(vertices) - 1)
    gives_way = (vertices[at] == mesh.vertices) & (beyond[:, cells.middle(3), None] < 0)
    shifts = (moved(points, directions, radii[0]) - points)[at] * gives_way[..., None]
    within = np.where(gives_way, numbers[0, at], mesh.vertices)
    parts.append((within, mesh.places + cells.weights(3) @ shifts, mesh.tags))
    return Loose(*map(np.concatenate, zip(*parts, strict=True)))


def _ways_in(
    points: Array,
    normals: Array,
    around: Sheets,
    scenery: Scenery,
    sleeves: Sequence[Sleeve],
    slack: float,
) -> tuple[Array, Indices]:
    """Return directions that keep vertices on other surfaces, and the order that they step in."""
    barred, order = np.zeros((len(points), 3, 3)), np.zeros(len(points))
    for sheet, is_on in enumerate((around.distances(points) < slack).T):
        is_on &= np.abs(np.sum(around.gradient(sheet, points) * normals, axis=1)) < 1 - 1e-9
        barred[is_on] += around.across[sheet] + np.outer(around.normal[sheet], around.normal[sheet])
    for axis in np.flatnonzero(scenery.frame.mirrors):
        barred[np.abs(points[:, axis]) < slack, axis, axis] += 1
    for sleeve in sleeves:
        twins, axis = sleeve.vertices_at(points), sleeve.track.axes[2]
        barred[twins >= 0] += np.eye(3) - np.outer(axis, axis)
        columns = 1 + twins % len(sleeve.section.points)
        order = np.where(twins >= 0, columns * np.sign(normals @ axis), order)
    values, vectors = np.linalg.eigh(barred)
    free = vectors * (values < 1e-9)[:, None]
    directions = np.einsum("pik,pjk,pj->pi", free, free, normals)
    if np.any((cosines := np.linalg.norm(directions, axis=1)) < math.cos(1.25)):
        raise RuntimeError("something crosses a thin layer too obliquely")
    return directions / cosines[:, None], np.argsort(np.argsort(order, kind="stable"))
