"""The unit cell of a lattice of grains, as curved simplices.

Mirror planes cut a cube of side 1 from the lattice, with grains at some of its corners, and the
plane x = y halves that. Each grain owns the points nearest to it. The faces of that polyhedron are
triangulated, more finely where the next grain is near, and the triangles are drawn in along rays
to the grain's centre. Elements thus follow the gap between two grains, however thin it is.
"""

import math
from collections.abc import Iterator
from itertools import pairwise, permutations, product

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from heatcell.cells.mixtures.blend import PACKING
from heatcell.cells.problem.signals import Array
from heatcell.geometry.mesh.gmsh_session import CURVED_DEGREE
from heatcell.geometry.mesh.tagged import Elements, Indices, TaggedMesh

type _Point = tuple[float, ...]

GRAIN, MATRIX = 0, 1  # the cells' tags
COLD, HOT = 0, 1  # the facets' tags, where the last coordinate is 0 and 1

# The grains' centres, and the polyhedron's faces in the wedge x ≥ y ≥ z ≥ 0. The first corner of
# each lies midway to the next grain.
_LATTICES: dict[str, tuple[list[_Point], list[list[_Point]]]] = {
    "square-cylinders": ([(0, 0)], [[(1, 0), (1, 1)]]),
    "simple-cubic": ([(0, 0, 0)], [[(1, 0, 0), (1, 1, 0), (1, 1, 1)]]),
    "body-centred": (
        [(0, 0, 0), (1, 1, 1)],
        [
            [(0.5, 0.5, 0.5), (1, 0.25, 0.25), (1, 0.5, 0)],
            [(0.5, 0.5, 0.5), (0.75, 0.75, 0), (1, 0.5, 0)],
            [(1, 0, 0), (1, 0.25, 0.25), (1, 0.5, 0)],
        ],
    ),
    "face-centred": (
        [(0, 0, 0), (1, 1, 0), (1, 0, 1), (0, 1, 1)],
        [[(0.5, 0.5, 0), (1, 0, 0), (0.5, 0.5, 0.5)]],
    ),
}


def unit_cell(lattice: str, fraction: float, fineness: int) -> TaggedMesh:
    """Return the mesh of a lattice whose grains do not touch. Fineness counts from 1."""
    centres, faces = (np.array(part, dtype=float) for part in _LATTICES[lattice])
    dimension = centres.shape[1]
    half_spacing = float(np.linalg.norm(faces[0, 0]))
    reach = grain_radius(lattice, fraction) / half_spacing  # 1 where the grains touch
    growth = 1 + 2 / fineness
    neck = math.sqrt(2 * (1 - reach))  # the width over which the gap doubles
    rings = _graded(min(neck, 1) / (fineness + 1), growth, 1 / (fineness + 1))
    pattern = _pattern(rings, fineness + 1) if dimension == 3 else _chain(rings)
    levels, surface = _levels(reach, half_spacing, rings[1], growth)

    weights = _node_weights(dimension)
    patches = [
        pattern @ face[:, order] for face in faces for order in permutations(range(dimension))
    ]
    nodes, tags = _drawn_in(np.concatenate(patches), levels, surface, weights)
    nodes = np.concatenate([centre + (1 - 2 * centre) * nodes for centre in centres])
    tags = np.tile(tags, len(centres))
    if dimension == 3:
        half = nodes[..., 0].mean(axis=1) > nodes[..., 1].mean(axis=1)
        nodes, tags = nodes[half], tags[half]
    points, numbers = _merged(nodes)
    shape = "tetrahedron" if dimension == 3 else "triangle"
    cells = Elements(shape, CURVED_DEGREE, weights[:, 1:], numbers, tags)
    return TaggedMesh(points, cells, _ends(points, numbers, weights))


def grain_radius(lattice: str, fraction: float) -> float:
    """Return the grains' radius, in units of the cell's side."""
    midway = _LATTICES[lattice][1][0][0]
    return math.hypot(*midway) * math.pow(fraction / PACKING[lattice], 1 / len(midway))


def _graded(first: float, growth: float, largest: float) -> Array:
    """Return points from 0 to 1 whose steps grow from about `first` to at most `largest`."""
    points, step = [0.0], first
    while points[-1] < 1 - 1e-9:
        points.append(points[-1] + min(step, largest))
        step = points[-1] * (growth - 1)
    return np.array([point / points[-1] for point in points])


def _chain(rings: Array) -> Array:
    """Return segments along an edge, by segment, end and barycentric coordinate."""
    return np.array([[(1 - a, a), (1 - b, b)] for a, b in pairwise(rings)])


def _pattern(rings: Array, most: int) -> Array:
    """Return triangles in rings around a face's first corner, with `most` on the far edge."""
    counts = [0, *(max(1, most - n) for n in reversed(range(len(rings) - 1)))]

    def at(ring: int, n: int) -> tuple[float, float, float]:
        along = n / max(counts[ring], 1)
        return 1 - rings[ring], rings[ring] * (1 - along), rings[ring] * along

    triangles = []
    for inner, outer in pairwise(range(len(rings))):
        for n in range(counts[outer]):
            triangles.append([at(inner, n), at(outer, n), at(outer, n + 1)])
            if n < counts[inner]:
                triangles.append([at(inner, n), at(outer, n + 1), at(inner, n + 1)])
    return np.array(triangles)


def _levels(reach: float, half_spacing: float, finest: float, growth: float) -> tuple[Array, int]:
    """Return (a, b) of nested surfaces a p + b p/|p|, and which of them is the grain's.

    p runs over the polyhedron. The first is a small copy of it, and the last is itself.
    """
    radius = reach * half_spacing
    core, sphere, hull = np.array([(0.35 * reach, 0), (0, radius), (1, 0)])
    depths = _graded(min(2 * finest, 1), growth, 1.0)[::-1]
    count = math.ceil(math.log(1.3 / reach) / math.log(growth) * 2.5)
    heights = (np.geomspace(reach, 1.3, count + 1)[1:] - reach) / (1.3 - reach)
    inside, outside = np.outer(depths, core - sphere), np.outer(heights, hull - sphere)
    return sphere + np.concatenate([inside, outside]), len(depths) - 1


def _drawn_in(faces: Array, levels: Array, surface: int, weights: Array) -> tuple[Array, Indices]:
    """Return the nodes, by element, and the tags of the simplices under a polyhedron's faces."""
    corners, numbers = _merged(faces)
    faces = corners[np.sort(numbers, axis=1)]  # in one order, so that neighbours split alike
    apex = np.zeros_like(faces[:, :1])
    nodes = [weights @ np.concatenate([apex, levels[0, 0] * faces], axis=1)]
    tags = [GRAIN]
    for level, (corner, upper) in product(range(len(levels) - 1), _prism(faces.shape[1])):
        p, (a, b) = weights @ faces[:, corner], (weights @ levels[level + upper]).T
        nodes.append(p * (a + b / np.linalg.norm(p, axis=2))[..., None])
        tags.append(GRAIN if level < surface else MATRIX)
    return np.concatenate(nodes), np.repeat(tags, len(faces))


def _prism(corners: int) -> Iterator[tuple[Indices, Indices]]:
    """Yield a prism's simplices: each vertex's corner of the base, and whether it is on top."""
    vertex = np.arange(corners + 1)
    for last_below in range(corners):
        upper = (vertex > last_below).astype(np.int64)
        yield vertex - upper, upper


def _node_weights(dimension: int) -> Array:
    """Return the barycentric coordinates of a curved simplex's nodes."""
    steps = product(range(CURVED_DEGREE + 1), repeat=dimension + 1)
    return np.array(
        [np.divide(step, CURVED_DEGREE) for step in steps if sum(step) == CURVED_DEGREE]
    )


def _merged(nodes: Array) -> tuple[Array, Indices]:
    """Return the distinct points among nodes by element, and each node's row in them."""
    points = nodes.reshape(-1, nodes.shape[-1])
    pairs = KDTree(points).query_pairs(1e-12, output_type="ndarray")
    links = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(points), len(points)))
    labels = connected_components(links, directed=False)[1].astype(np.int64)
    return points[np.unique(labels, return_index=True)[1]], labels.reshape(nodes.shape[:-1])


def _ends(points: Array, cells: Indices, weights: Array) -> Elements:
    """Return the facets on the two faces that drive the heat flow."""
    dimension = points.shape[1]
    sides = np.concatenate([cells[:, on_side] for on_side in (weights == 0).T])
    found = [sides[np.all(abs(points[sides, -1] - end) < 1e-12, axis=1)] for end in (COLD, HOT)]
    tags = np.repeat([COLD, HOT], [len(part) for part in found])
    shape, reference = "triangle" if dimension == 3 else "interval", _node_weights(dimension - 1)
    return Elements(shape, CURVED_DEGREE, reference[:, 1:], np.concatenate(found), tags)
