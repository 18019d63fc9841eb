"""Cells of the types that mesh tools write, as cells of one type that the solvers take."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from heatcell.cells.errors import InputError
from heatcell.cells.problem.signals import Array
from heatcell.geometry.mesh.tagged import Elements, Indices, NamedMesh

# The sides of each shape, by its number of vertices. They are in Abaqus's order, S1 first.
SIDES = {
    4: ((0, 1, 2), (0, 3, 1), (1, 3, 2), (2, 3, 0)),
    5: ((0, 1, 2, 3), (0, 4, 1), (1, 4, 2), (2, 4, 3), (3, 4, 0)),
    6: ((0, 1, 2), (3, 5, 4), (0, 3, 4, 1), (1, 4, 5, 2), (2, 5, 3, 0)),
    8: ((0, 1, 2, 3), (4, 7, 6, 5), (0, 4, 5, 1), (1, 5, 6, 2), (2, 6, 7, 3), (3, 7, 4, 0)),
}
EDGES = {3: ((0, 1), (1, 2), (2, 0)), 4: ((0, 1), (1, 2), (2, 3), (3, 0))}  # the same in 2-D
_CORNER = (0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)
_CORNER_EDGES = (0, 1), (1, 2), (0, 2), (0, 3), (1, 3), (2, 3)
_CUBE = (0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)
_CUBE_EDGES = (
    *((0, 1), (1, 2), (2, 3), (3, 0)),
    *((4, 5), (5, 6), (6, 7), (7, 4)),
    *((0, 4), (1, 5), (2, 6), (3, 7)),
)
_CUBE_MIDDLES = (0, 7), (1, 6), (0, 5), (3, 6), (0, 2), (4, 6), (0, 6)
# By the number of nodes: the shape, its vertices, and the pairs that further nodes halve.
_COMPLETE = {
    4: ("tetrahedron", _CORNER, ()),
    10: ("tetrahedron", _CORNER, _CORNER_EDGES),
    8: ("hexahedron", _CUBE, ()),
    27: ("hexahedron", _CUBE, _CUBE_EDGES + _CUBE_MIDDLES),
}
_TRIANGLE, _SQUARE = ((0, 0), (1, 0), (0, 1)), ((0, 0), (1, 0), (1, 1), (0, 1))
_PLANE = {
    3: ("triangle", _TRIANGLE, ()),
    6: ("triangle", _TRIANGLE, EDGES[3]),
    4: ("quadrilateral", _SQUARE, ()),
    9: ("quadrilateral", _SQUARE, (*EDGES[4], (0, 2))),
}
_HALVES = {4: ((0, 1, 2), (0, 2, 3)), 9: ((0, 1, 2, 4, 5, 8), (0, 2, 3, 8, 6, 7))}


@dataclass(frozen=True)
class MixedMesh:
    """Blocks of cells with their nodes in VTK's order. A block's width tells its type."""

    points: Array
    blocks: Sequence[Indices]
    volumes: Mapping[str, Indices]  # the cells are numbered through all blocks
    faces: Mapping[str, Sequence[Indices]]  # blocks of facets, by vertex
    dimension: int = 3  # of the cells; the points always have three coordinates


def unified(mesh: MixedMesh) -> NamedMesh:
    """Return cells of one type. Straight ones that are mixed or collapsed become simplices."""
    if mesh.dimension == 2:
        return _in_plane(mesh)
    points, widths = mesh.points, {block.shape[1] for block in mesh.blocks}
    if widths <= SIDES.keys() and (widths not in ({4}, {8}) or _has_collapsed(mesh)):
        return _split(mesh)
    if len(widths) != 1 or not widths <= {*_COMPLETE, 20}:
        raise InputError(
            f"it has curved cells of {' and '.join(map(str, sorted(widths)))} nodes; such a mesh "
            "must be all of tetrahedra, or all of hexahedra, so mesh it in that way or at order 1"
        )
    nodes = np.concatenate(mesh.blocks).astype(np.int64)
    if widths == {20}:
        points, nodes = _with_middles(points, nodes)
    cells = _elements(nodes)
    corners = 3 if cells.shape == "tetrahedron" else 4
    return NamedMesh(points, cells, mesh.volumes, _facets(mesh.faces, corners))


def _in_plane(mesh: MixedMesh) -> NamedMesh:
    """Return triangles or quadrilaterals. Among triangles, each quadrilateral becomes two."""
    points, widths = mesh.points, {block.shape[1] for block in mesh.blocks}
    if not (widths <= {3, 4} or widths <= {6, 8, 9}):
        raise InputError(
            f"it has cells of {' and '.join(map(str, sorted(widths)))} nodes; mesh it all at order "
            "1, or all at order 2"
        )
    pieces, parents, start = [], [], 0
    for block in (one.astype(np.int64) for one in mesh.blocks):
        if block.shape[1] == 8:  # the ninth node that leaves its shape as it is
            middles = np.repeat([-0.25, 0.5], 4) @ points[block]
            block = np.column_stack([block, len(points) + np.arange(len(block))])
            points = np.vstack([points, middles])
        rows, halves = start + np.arange(len(block)), _HALVES.get(block.shape[1], ())
        own = [block]
        if halves and (widths & {3, 6} or (widths == {4} and _has_collapsed(mesh))):
            own = [_from_bluntest(points, block)[:, half] for half in halves]
        pieces += own
        parents += [rows] * len(own)
        start += len(block)
    nodes, volumes = _gathered(mesh, pieces, parents)
    return NamedMesh(points, _elements(nodes, 2), volumes, _facets(mesh.faces, 2))


def _has_collapsed(mesh: MixedMesh) -> bool:
    """Return whether a cell lists a node twice, as ANSYS and Abaqus write a prism among bricks."""
    return not all(_is_distinct(block).all() for block in mesh.blocks)


def _is_distinct(nodes: Indices) -> NDArray[np.bool_]:
    return np.asarray(np.diff(np.sort(nodes, axis=1)).all(axis=1))


def _gathered(
    mesh: MixedMesh, pieces: Sequence[Indices], parents: Sequence[Indices]
) -> tuple[Indices, dict[str, Indices]]:
    """Return the pieces of cells, and the volumes in those. Collapsed simplices are left out."""
    nodes, parent = np.concatenate(pieces).astype(np.int64), np.concatenate(parents)
    if nodes.shape[1] == mesh.dimension + 1:
        nodes, parent = nodes[is_kept := _is_distinct(nodes)], parent[is_kept]
    return nodes, {name: np.flatnonzero(np.isin(parent, own)) for name, own in mesh.volumes.items()}


def _from_bluntest(points: Array, quadrilaterals: Indices) -> Indices:
    """Return the cells with their first diagonal through the corner that spans the least area."""
    x = points[quadrilaterals[:, :4]]
    areas = np.cross(np.roll(x, -1, axis=1) - x, np.roll(x, 1, axis=1) - x)
    signed = np.einsum("cvx,cx->cv", areas, areas.sum(axis=1))
    turned = quadrilaterals[:, [1, 2, 3, 0, 5, 6, 7, 4, 8][: quadrilaterals.shape[1]]]
    return np.where(signed.argmin(axis=1)[:, None] % 2, turned, quadrilaterals)


def _elements(nodes: Indices, dimension: int = 3) -> Elements:
    shape, _, halved = (_COMPLETE if dimension == 3 else _PLANE)[count := nodes.shape[1]]
    tags = np.zeros(len(nodes), dtype=np.int64)
    return Elements(shape, 2 if halved else 1, _reference(count, dimension), nodes, tags)


def _reference(count: int, dimension: int = 3) -> Array:
    _, vertices, halved = (_COMPLETE if dimension == 3 else _PLANE)[count]
    middles = (np.add(vertices[a], vertices[b]) / 2 for a, b in halved)
    return np.array([*vertices, *middles], dtype=float)


def _facets(faces: Mapping[str, Sequence[Indices]], corners: int) -> dict[str, Indices]:
    """Return each face's facets. One of the wrong shape is no cell's, and so is refused if used."""
    none = np.empty((0, corners), dtype=np.int64)
    return {
        name: np.concatenate([none, *(one[:, np.arange(corners) % one.shape[1]] for one in blocks)])
        for name, blocks in faces.items()
    }


def _with_middles(points: Array, nodes: Indices) -> tuple[Array, Indices]:
    """Return hexahedra of 27 nodes that have the same shape as these of 20."""
    given, columns, keys = _reference(27)[:20], [], []
    for middle in _reference(27)[20:]:
        on = np.all((given == middle) | (middle == 0.5), axis=1)
        weights = on * np.where(np.arange(20) < 8, -0.25, 0.5 if on.sum() == 8 else 0.25)
        columns.append(np.einsum("n,cnx->cx", weights, points[nodes]))
        keys.append(np.tile(np.sort(nodes[:, :8][:, on[:8]], axis=1), 2)[:, :8])
    _, first, index = np.unique(np.vstack(keys), axis=0, return_index=True, return_inverse=True)
    added = len(points) + index.reshape(7, -1).T
    return np.vstack([points, np.vstack(columns)[first]]), np.hstack([nodes, added])


def _split(mesh: MixedMesh) -> NamedMesh:
    """Join each cell's lowest vertex to the triangles of its other sides.

    Each side is cut through its own lowest vertex, so that neighbours cut it alike. See
    J. Dompierre et al., Proceedings of the 8th International Meshing Roundtable (1999) 195.
    A cell with a side that two neighbours have cut the other way is joined to its middle instead.
    """
    points, edges, pieces, parents, start = mesh.points, _edges(mesh), [], [], 0
    for block in mesh.blocks:
        apex, sides = block.min(axis=1).astype(np.int64), SIDES[block.shape[1]]
        is_crossed = np.array([_is_crossed(block[:, side], edges) for side in sides])
        starred = np.flatnonzero(is_crossed.any(axis=0))
        apex[starred] = len(points) + np.arange(len(starred))
        points = np.vstack([points, points[block[starred]].mean(axis=1)])
        for side, is_turned in zip(sides, is_crossed, strict=True):
            rows = np.flatnonzero((block[:, side] != apex[:, None]).all(axis=1))
            for triangles in _triangles(block[rows][:, side], is_turned[rows]):
                pieces.append(np.column_stack([apex[rows], triangles]))
                parents.append(start + rows)
        start += len(block)
    nodes, volumes = _gathered(mesh, pieces, parents)
    faces = {
        name: [half[_is_distinct(half)] for block in blocks for half in _triangles(block)]
        for name, blocks in mesh.faces.items()
    }
    return NamedMesh(points, _elements(nodes), volumes, _facets(faces, 3))


def _triangles(polygons: Indices, is_turned: NDArray[np.bool_] | bool = False) -> list[Indices]:
    """Cut quadrilaterals through their lowest vertex, or if turned, along the other diagonal."""
    if polygons.shape[1] == 3:
        return [polygons]
    first = polygons.argmin(axis=1) + is_turned
    turned = np.take_along_axis(polygons, (first[:, None] + range(4)) % 4, axis=1)
    return [turned[:, [0, 1, 2]], turned[:, [0, 2, 3]]]


def _is_crossed(polygons: Indices, edges: Indices) -> NDArray[np.bool_]:
    """Return the quadrilaterals whose usual cut would cross an edge of the cells beyond them."""
    if polygons.shape[1] == 3:
        return np.zeros(len(polygons), dtype=bool)
    other = _edge_keys(_triangles(polygons, True)[1][:, :2])
    found = edges[np.searchsorted(edges, other) % len(edges)]
    return np.asarray((found == other) & _is_distinct(polygons))


def _edges(mesh: MixedMesh) -> Indices:
    """Return the sorted keys of all the cells' edges."""
    keys = [
        _edge_keys(block[:, pair])
        for block in mesh.blocks
        for side in SIDES[block.shape[1]]
        for pair in pairwise((*side, side[0]))
        if pair[0] < pair[1]  # the next side has it the other way round
    ]
    return np.sort(np.concatenate(keys))


def _edge_keys(pairs: Indices) -> Indices:
    return np.asarray(pairs.min(axis=1).astype(np.int64) << 32 | pairs.max(axis=1))
