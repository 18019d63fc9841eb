"""The outer surface of a mesh, and whether the volumes inside it are joined."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import scipy

from heatcell.cells.problem.signals import Array
from heatcell.geometry.mesh import reference_cell
from heatcell.geometry.mesh.tagged import Elements, Indices

_FACETS = {2: "interval", 3: "triangle", 4: "quadrilateral"}  # by their number of vertices


@dataclass(frozen=True)
class Surface:
    """The facets that only one cell has, and the pairs of cells that share the others."""

    facets: Elements  # tagged by their cell
    keys: Indices  # each facet's sorted vertices
    neighbours: Indices
    shared: Indices  # the sorted vertices of the facet between each pair


def surface_of(cells: Elements) -> Surface:
    """Return the surface of cells of any degree, which in 2-D is a line."""
    corners, weights = reference_cell.unit_corners(cells), reference_cell.vertex_weights(cells)
    sides = reference_cell.parts_of(cells, corners.shape[1] - 1)
    # Each side's nodes, in the order of their places on the unit facet.
    local = []
    for side in sides:
        on = np.flatnonzero(np.isclose(weights[:, side].sum(axis=1), 1))
        places = weights[on][:, side] @ corners[: len(side), :-1]
        order = np.lexsort(np.round(places, 6).T)
        local.append(on[order])

    keys, alone, pairs = reference_cell.paired_sides(cells)
    cell, own = np.divmod(alone, len(sides))
    nodes = cells.nodes[cell[:, None], np.array(local)[own]]
    facets = Elements(_FACETS[keys.shape[1]], cells.degree, places[order], nodes, cell)
    return Surface(facets, keys[alone], pairs // len(sides), keys[pairs[:, 0]])


def planes(corners: Array, inner: Array) -> tuple[Array, Array]:
    """Return the middle of each facet, and its unit normal that points away from a point."""
    middle = corners.mean(axis=1)
    normal = np.linalg.svd(corners - middle[:, None], full_matrices=False)[2][:, -1]
    return middle, np.where(np.vecdot(middle - inner, normal)[:, None] < 0, -normal, normal)


def depths_in(corners: Array, points: Array) -> Array:
    """Return how far within each convex facet a point's foot is, over its size; < 0 outside it."""
    found = []
    for first, *others in combinations(range(corners.shape[1]), corners.shape[2]):
        edges = corners[:, others] - corners[:, [first]]
        shares = np.einsum("fx,fxe->fe", points - corners[:, first], np.linalg.pinv(edges))
        found.append(np.minimum(shares.min(axis=1), 1 - shares.sum(axis=1)))
    return np.asarray(np.max(found, axis=0))


def connected_parts(surface: Surface, cell_count: int) -> Indices:
    """Return, for each cell, the number of the connected part that it lies in."""
    links = np.ones(len(surface.neighbours)), tuple(surface.neighbours.T)
    graph = scipy.sparse.coo_array(links, shape=(cell_count, cell_count))
    return np.asarray(
        scipy.sparse.csgraph.connected_components(graph, directed=False)[1], dtype=np.int64
    )


def pressed_pairs(points: Array, cells: Elements, surface: Surface, label: Indices) -> Indices:
    """Return pairs of cells, of different labels, where one lies against the other's facet."""
    unit, corners = reference_cell.unit_corners(cells), points[reference_cell.vertices_of(cells)]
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
    highest = local.max(axis=1) if reference_cell.is_box(cells) else local.sum(axis=1)
    inside = (local.min(axis=1, initial=1.0) > 0) & (highest < 1)
    return np.column_stack([own[facet[inside]], other[inside]])


def cracked_facets(points: Array, cells: Elements, surface: Surface) -> Indices:
    """Return the outer facets that lie flat against another, as at doubled or hanging nodes."""
    corners = points[surface.keys]
    centres = points[reference_cell.vertices_of(cells)[surface.facets.tags]].mean(axis=1)
    middles, normals = planes(corners, centres)
    reach = 1e-3 * np.vecdot(middles - centres, normals)
    _, nearest = scipy.spatial.KDTree(middles).query(middles, k=min(len(middles), 12))
    facet, rank = np.nonzero(np.vecdot(normals[nearest], normals[:, None]) < -0.99)
    other = nearest[facet, rank]
    gaps = np.abs(np.vecdot(middles[facet] - middles[other], normals[other]))
    facet, other = (one[gaps < np.minimum(reach[facet], reach[other])] for one in (facet, other))
    return np.unique(facet[depths_in(corners[other], middles[facet]) > -1e-9])
