"""The outer surface of a mesh, and whether the volumes inside it are joined."""

from dataclasses import dataclass

import numpy as np
import scipy

from heatcell.cells.problem.signals import Array
from heatcell.geometry.mesh.reference_cell import is_box
from heatcell.geometry.mesh.tagged import Elements, Indices

_FACETS = {2: "interval", 3: "triangle", 4: "quadrilateral"}  # by their number of vertices


@dataclass(frozen=True)
class Surface:
    """The facets that only one cell has, and the pairs of cells that share the others."""

    facets: Elements  # tagged by their cell
    keys: Indices  # each facet's sorted vertices
    neighbours: Indices


def surface_of(cells: Elements) -> Surface:
    """Return the surface of cells of any degree, which in 2-D is a line."""
    reference, axes = cells.reference, range(cells.reference.shape[1])
    # Each side of the reference cell: where its nodes are, and the coordinates that run along it.
    sides = [(np.isclose(reference[:, k], 0), np.delete(reference, k, axis=1)) for k in axes]
    if is_box(cells):
        sides += [(np.isclose(reference[:, k], 1), np.delete(reference, k, axis=1)) for k in axes]
    else:
        sides.append((np.isclose(reference.sum(axis=1), 1), reference[:, 1:]))
    local = [np.flatnonzero(on)[np.lexsort(np.round(along[on], 6).T)] for on, along in sides]
    on_facet = sides[0][1][local[0]]
    is_vertex = np.all(np.isclose(on_facet, np.round(on_facet)), axis=1)

    keys = np.sort(cells.nodes[:, np.array(local)[:, is_vertex]], axis=2).reshape(
        -1, is_vertex.sum()
    )
    order = np.lexsort(keys.T)
    shared = np.all(keys[order[1:]] == keys[order[:-1]], axis=1)
    alone = order[~(np.append(shared, False) | np.append(False, shared))]
    cell, side = np.divmod(alone, len(sides))
    nodes = cells.nodes[cell[:, None], np.array(local)[side]]
    facets = Elements(_FACETS[keys.shape[1]], cells.degree, on_facet, nodes, cell)
    return Surface(
        facets, keys[alone], np.column_stack([order[:-1][shared], order[1:][shared]]) // len(sides)
    )


def parts_of(surface: Surface, cell_count: int) -> Indices:
    """Return, for each cell, the number of the connected part that it lies in."""
    links = np.ones(len(surface.neighbours)), tuple(surface.neighbours.T)
    graph = scipy.sparse.coo_array(links, shape=(cell_count, cell_count))
    return np.asarray(
        scipy.sparse.csgraph.connected_components(graph, directed=False)[1], dtype=np.int64
    )


def pressed_pairs(points: Array, cells: Elements, surface: Surface, label: Indices) -> Indices:
    """Return pairs of cells, of different labels, where one lies against the other's facet."""
    is_vertex = np.all(np.isclose(cells.reference, np.round(cells.reference)), axis=1)
    unit, corners = cells.reference[is_vertex], points[cells.nodes[:, is_vertex]]
    centres, own = corners.mean(axis=1), surface.facets.tags
    middles = points[surface.keys].mean(axis=1)
    outside = middles + 1e-3 * (middles - centres[own])
    outer = np.unique(own)
    _, nearest = scipy.spatial.KDTree(centres[outer]).query(
        outside, k=list(range(1, min(len(outer), 16) + 1))
    )
    facet, rank = np.nonzero(label[outer[nearest]] != label[own][:, None])
    other = outer[nearest[facet, rank]]
    # Local coordinates in the other cell, by the affine map that fits its vertices best.
    fit = np.linalg.pinv(np.column_stack([unit, np.ones(len(unit))])) @ corners[other]
    local = np.einsum("ni,nij->nj", outside[facet] - fit[:, -1], np.linalg.pinv(fit[:, :-1]))
    highest = local.max(axis=1) if is_box(cells) else local.sum(axis=1)
    inside = (local.min(axis=1, initial=1.0) > 0) & (highest < 1)
    return np.column_stack([own[facet[inside]], other[inside]])
