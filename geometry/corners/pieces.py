"""Some cells of a mesh while they are cut into pieces, and the mesh that results."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from heatcell.cells.problem.signals import Array
from heatcell.geometry.mesh import reference_cell
from heatcell.geometry.mesh.tagged import Elements, Indices, TaggedMesh

type Piece = tuple[int, ...]  # its vertices, in the order of the unit cell's corners


class Pieces:
    """The cells at some vertices. A new vertex is a weighted mean of its parent's own."""

    def __init__(self, mesh: TaggedMesh, touched: set[int]) -> None:
        vertices = reference_cell.vertices_of(mesh.cells)
        parents = np.flatnonzero(np.isin(vertices, list(touched)).any(axis=1)).tolist()
        self.vertices = {parent: tuple(vertices[parent].tolist()) for parent in parents}
        self.of: dict[int, list[Piece]] = {parent: [own] for parent, own in self.vertices.items()}
        self._mesh, self._at = mesh, defaultdict(list)
        self._weights: dict[int, dict[int, float]] = {}
        self._added: dict[tuple[int, int, float], int] = {}
        for parent, own in self.vertices.items():
            for vertex in own:
                self._at[vertex].append(parent)
                self._weights[vertex] = {vertex: 1.0}

    def parents_at(self, vertices: Iterable[int]) -> list[int]:
        return sorted({parent for vertex in vertices for parent in self._at[vertex]})

    def vertices_on(self, hinges: set[tuple[int, ...]], parents: Iterable[int]) -> set[int]:
        """Return the vertices on some corners of the mesh, with those that earlier cuts added."""
        supports = hinges | {(vertex,) for hinge in hinges for vertex in hinge}
        present = {vertex for parent in parents for piece in self.of[parent] for vertex in piece}
        return {one for one in present if tuple(sorted(self._weights[one])) in supports}

    def between(self, start: int, end: int, fraction: float) -> int:
        """Return the vertex at a fraction of the way from one to another."""
        if start == end or fraction in (0, 1):
            return end if fraction else start
        if (key := (start, end, fraction)) not in self._added:
            self._added[key] = vertex = len(self._mesh.points) + len(self._added)
            first, second = self._weights[start], self._weights[end]
            self._weights[vertex] = {
                one: (1 - fraction) * first.get(one, 0.0) + fraction * second.get(one, 0.0)
                for one in first | second
            }
        return self._added[key]

    def as_mesh(self) -> TaggedMesh:
        """Return the mesh with the pieces in place of their parents."""
        cells, facets, old = self._mesh.cells, self._mesh.facets, list(self.of)
        parents = np.repeat(old, [len(own) for own in self.of.values()])
        vertices, corners = self._corners()
        cut, sides, tags = self._facets()
        # A node is named by its weights on the vertices, which is the same from every cell.
        names = np.random.default_rng(0).integers(2**64, size=vertices.max() + 1, dtype=np.uint64)

        def named(elements: Elements, own: Indices) -> NDArray[np.uint64]:
            weights = reference_cell.vertex_weights(elements) * cells.degree**3
            return np.asarray(names[own] @ np.round(weights).astype(np.uint64).T)

        before, after = named(cells, np.array([*self.vertices.values()])), named(cells, vertices)
        keys, first = np.unique(np.append(before, after), return_index=True)
        added = first[first >= before.size] - before.size
        number = np.empty(len(keys), dtype=np.int64)
        number[first < before.size] = cells.nodes[old].ravel()[first[first < before.size]]
        number[first >= before.size] = len(self._mesh.points) + np.arange(len(added))
        piece, node = np.divmod(added, after.shape[1])
        places = np.einsum("nv,nvx->nx", reference_cell.vertex_weights(cells)[node], corners[piece])
        points = np.vstack([self._mesh.points, self._mapped(parents[piece], places)])

        def joined(whole: Elements, gone: list[int], own: Indices, more: Indices) -> Elements:
            nodes = number[np.searchsorted(keys, named(whole, own))]
            return replace(
                whole,
                nodes=np.vstack([np.delete(whole.nodes, gone, axis=0), nodes]),
                tags=np.append(np.delete(whole.tags, gone), more),
            )

        cells = joined(cells, old, vertices, cells.tags[parents])
        facets = joined(facets, cut, sides, tags)
        used, nodes = np.unique(cells.nodes, return_inverse=True)
        return TaggedMesh(
            points[used],
            replace(cells, nodes=nodes.reshape(cells.nodes.shape)),
            replace(facets, nodes=np.searchsorted(used, facets.nodes)),
            np.append(np.delete(np.arange(len(self._mesh.cells.tags)), old), parents),
        )

    def _corners(self) -> tuple[Indices, Array]:
        """Return each piece's vertices, and their places in its parent's unit cell."""
        weights = [
            [[self._weights[one].get(own, 0.0) for own in self.vertices[parent]] for one in piece]
            for parent, pieces in self.of.items()
            for piece in pieces
        ]
        vertices = np.array([piece for pieces in self.of.values() for piece in pieces])
        return vertices, np.array(weights) @ reference_cell.unit_corners(self._mesh.cells)

    def _mapped(self, parents: Indices, places: Array) -> Array:
        cells, points = self._mesh.cells, []
        for own in np.array_split(np.arange(len(parents)), 1 + len(parents) // 10_000):
            nodes = self._mesh.points[cells.nodes[parents[own]]]
            values = reference_cell.shape_values(cells, places[own])
            points.append(nodes[:, 0] + np.einsum("pn,pnx->px", values, nodes - nodes[:, :1]))
        return np.vstack(points)

    def _facets(self) -> tuple[list[int], Indices, Indices]:
        """Return the tagged facets that the parents have; and their pieces' vertices and tags."""
        cells, facets = self._mesh.cells, self._mesh.facets
        own = reference_cell.vertices_of(facets)
        near = np.flatnonzero(np.isin(own, list(self._at)).all(axis=1)).tolist()
        row_of = {frozenset(own[row].tolist()): row for row in near}
        sides = reference_cell.parts_of(cells, cells.reference.shape[1] - 1)

        def sides_of(piece: Piece) -> Iterator[Piece]:
            return (tuple(piece[corner] for corner in side) for side in sides)

        found = [
            (row_of[whole], part)
            for parent, pieces in self.of.items()
            for whole in map(frozenset, sides_of(self.vertices[parent]))
            if whole in row_of
            for piece in pieces
            for part in sides_of(piece)
            if all(whole.issuperset(self._weights[vertex]) for vertex in part)
        ]
        rows = [row for row, _ in found]
        parts = np.array([part for _, part in found], dtype=np.int64).reshape(-1, own.shape[1])
        return rows, parts, facets.tags[rows]
