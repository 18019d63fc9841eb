"""Cutting the cells at a corner into layers that shrink geometrically towards it.

Only the cells that touch the corner are cut, so the cost is a sum over the corners. Along an edge
in 3-D, the pieces keep their length. They follow their parent's curved shape. This is the geometric
mesh of hp methods: see C. Schwab, p- and hp-Finite Element Methods (1998).
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from itertools import combinations, pairwise, permutations

from heatcell.geometry.corners.pieces import Piece, Pieces
from heatcell.geometry.mesh import reference_cell
from heatcell.geometry.mesh.tagged import TaggedMesh

type Hinge = tuple[int, ...]  # the sorted vertices of a corner: one in 2-D, two in 3-D


def with_layers(mesh: TaggedMesh, depths: Mapping[Hinge, int], ratio: float) -> TaggedMesh:
    """Return a mesh with so many layers at each hinge. Joined hinges get the most of any."""
    hinges = [hinge for hinge, depth in depths.items() if depth]
    if not hinges:
        return mesh
    pieces = Pieces(mesh, {vertex for hinge in hinges for vertex in hinge})
    is_box = reference_cell.is_box(mesh.cells)
    for batch in _batches(hinges, pieces, is_box):
        fractions = [ratio**layer for layer in range(max(depths[one] for one in batch) + 1)]
        parents = pieces.parents_at({vertex for hinge in batch for vertex in hinge})
        inner = pieces.vertices_on(batch, parents)
        if not is_box:
            _halve_chords(pieces, parents, inner, batch)
        cut = _cut_box if is_box else _cut_simplex
        for parent in parents:
            pieces.of[parent] = [
                part
                for piece in pieces.of[parent]
                for part in (
                    [piece] if inner.isdisjoint(piece) else cut(pieces, piece, inner, fractions)
                )
            ]
    return pieces.as_mesh()


def _batches(hinges: list[Hinge], pieces: Pieces, is_box: bool) -> Iterator[set[Hinge]]:
    """Yield chains of hinges that can be cut at once. A box may have only one edge on a chain."""
    waiting, at = set(hinges), defaultdict(list)
    for hinge in hinges:
        for vertex in hinge:
            at[vertex].append(hinge)

    def fits(vertices: set[int], added: Hinge) -> bool:
        boxes = (pieces.vertices[parent] for parent in pieces.parents_at(added))
        touching = (tuple(sorted(vertices.intersection(box))) for box in boxes)
        return all(len(one) == 1 or one in waiting for one in touching)

    while waiting:
        vertices: set[int] = set()
        front = [min(waiting)]
        while front:
            hinge = front.pop()
            added = set(hinge) - vertices
            if added and hinge in waiting and (not is_box or fits(vertices | added, hinge)):
                vertices |= added
                front += [other for vertex in added for other in at[vertex]]
        batch = {hinge for hinge in waiting if vertices.issuperset(hinge)}
        waiting -= batch
        yield batch


def _halve_chords(
    pieces: Pieces, parents: Iterable[int], inner: set[int], batch: set[Hinge]
) -> None:
    """Halve the edges that join two places on a chain, so that no layers run along them."""
    for parent in parents:
        on_chain = sorted(inner.intersection(pieces.vertices[parent]))
        for a, b in (pair for pair in combinations(on_chain, 2) if pair not in batch):
            middle = pieces.between(a, b, 0.5)
            pieces.of[parent] = [
                tuple(middle if vertex == end else vertex for vertex in piece)
                for piece in pieces.of[parent]
                for end in ((a, b) if a in piece and b in piece else (None,))
            ]


def _cut_simplex(
    pieces: Pieces, simplex: Piece, inner: set[int], fractions: list[float]
) -> Iterator[Piece]:
    """Yield the staircase simplices of each layer, which is a product of two simplices and a line.

    Vertices go by their numbers, so that neighbours cut the side between them alike.
    """
    near, far = sorted(inner.intersection(simplex)), sorted(set(simplex) - inner)
    for ends in pairwise([*fractions, 0.0]):
        for stairs in _staircases(len(near), len(far)):
            piece = tuple(pieces.between(near[i], far[j], ends[k]) for i, j, k in stairs)
            if len(set(piece)) == len(piece):
                yield piece


@cache
def _staircases(near: int, far: int) -> list[list[tuple[int, int, int]]]:
    walks = sorted(set(permutations([0] * (near - 1) + [1] * (far - 1) + [2])))
    return [
        [(walk[:n].count(0), walk[:n].count(1), walk[:n].count(2)) for n in range(len(walk) + 1)]
        for walk in walks
    ]


def _cut_box(
    pieces: Pieces, box: Piece, inner: set[int], fractions: list[float]
) -> Iterator[Piece]:
    """Yield a shrunken box, and for each layer a frustum on each side that faces the corner."""
    near = [corner for corner, vertex in enumerate(box) if vertex in inner]
    along = near[0] ^ near[-1]  # the bit of the edge's direction, if the box has an edge there

    def shrunk(corner: int, fraction: float) -> int:
        return pieces.between(box[near[0] & ~along | corner & along], box[corner], fraction)

    corners = range(len(box))
    for bit in (1 << k for k in range(len(box).bit_length() - 1) if 1 << k != along):
        far = bit & ~near[0]
        for outer, within in pairwise(fractions):
            yield tuple(
                shrunk(c & ~bit | far, outer if c & bit == far else within) for c in corners
            )
    yield tuple(shrunk(corner, fractions[-1]) for corner in corners)
