"""One checked mesh from Gmsh's cells, the coats and the sleeves."""

import numpy as np

from heatcell.cells.problem.layered_solids import Prism
from heatcell.cells.problem.signals import Array
from heatcell.geometry.free import cells, coats, rounding, untangling
from heatcell.geometry.free.cells import Loose
from heatcell.geometry.free.scenery import Scenery
from heatcell.geometry.free.sheets import sheets_of
from heatcell.geometry.free.slender.sleeves import Sleeve
from heatcell.geometry.free.stand_in import StandIn
from heatcell.geometry.mesh import reference_cell
from heatcell.geometry.mesh.tagged import Elements, Indices, TaggedMesh

_MIRROR = -1  # in the place of a face; also the axis


class FoldedError(RuntimeError):
    """Cells that are inside out: how many, and where the first of them is."""

    def __init__(self, count: int, place: tuple[float, ...]) -> None:
        super().__init__(count, place)
        self.count, self.place = count, place


def completed(mesh: Loose, stand_in: StandIn) -> list[Loose]:
    """Return Gmsh's cells with the coats opened, and then those of each sleeve."""
    scenery = stand_in.scenery
    around = sheets_of(one for own in stand_in.shapes.values() for one in own)
    mesh = rounding.rounded(mesh, around) if scenery.dimension == 3 else mesh
    for coat in stand_in.coats:
        mesh = coats.opened(mesh, coat, scenery, around, stand_in.sleeves)
    parts = [mesh]
    for sleeve in stand_in.sleeves:
        first = max(int(one.vertices.max()) for one in parts) + 1
        parts.append(_set_into(mesh, sleeve, scenery, first))
    return parts


def checked(parts: list[Loose], scenery: Scenery) -> TaggedMesh:
    """Return the mesh of some parts, if they fit together, fill their bodies and do not fold."""
    dimension = scenery.dimension
    points, mesh = cells.joined([one.where(one.tags >= 0) for one in parts])
    sides = mesh.nodes[:, cells.side_nodes(dimension)].reshape(
        len(mesh.nodes) * (dimension + 1), -1
    )
    _, alone, pairs = reference_cell.paired_sides(mesh)
    corners = points[sides[alone][:, cells.corners(dimension - 1)]]
    faces = _faces_of(_in_space(corners, scenery), scenery)
    outer, tags = alone[faces != _MIRROR], np.repeat(mesh.tags, dimension + 1)
    is_fixed = np.abs(points) < _slack(scenery)
    is_fixed[sides[np.append(outer, pairs[tags[pairs[:, 0]] != tags[pairs[:, 1]], 0])]] = True
    points = untangling.untangled(points, mesh, is_fixed)
    if len(folded := untangling.folded(points, mesh)):
        place = _in_space(points[mesh.nodes[folded[0]]], scenery).mean(axis=0)
        raise FoldedError(len(folded), tuple(place.tolist()))
    # Only now: until it is untangled, a sliver with four vertices on a ball lies within that.
    _require_bodies(_in_space(points[mesh.nodes], scenery), mesh.tags, scenery)
    facets: Elements = cells.as_elements(dimension - 1, sides[outer], faces[faces != _MIRROR])
    return TaggedMesh(points, mesh, facets)


def _set_into(mesh: Loose, sleeve: Sleeve, scenery: Scenery, first: int) -> Loose:
    """Return a sleeve's cells, with a mesh's numbers for the vertices that both have."""
    own, at = np.unique(mesh.vertices, return_index=True)
    twins = sleeve.vertices_at(mesh.places[:, cells.corners(3)].reshape(-1, 3)[at])
    numbers = first + np.arange(len(sleeve.vertices))
    numbers[twins[twins >= 0]] = own[twins >= 0]
    places = sleeve.places()
    return Loose(numbers[sleeve.tetrahedra], places, scenery.regions_at(places[:, cells.middle(3)]))


def _in_space(points: Array, scenery: Scenery) -> Array:
    return points if scenery.lacking is None else np.insert(points, scenery.lacking, 0.0, axis=-1)


def _slack(scenery: Scenery) -> float:
    return 3e-8 * scenery.hull.outline.farthest


def _require_bodies(places: Array, regions: Indices, scenery: Scenery) -> None:
    """Check by the solids' own equations that each cell lies in its body, and in none before it."""
    excesses = sheets_of(scenery.bodies).excesses(places[:, cells.middle(scenery.dimension)])
    margin = 1e-3 * np.ptp(places, axis=1).max(axis=1, keepdims=True)
    body = np.array([body for body, _ in scenery.regions])[regions, None]
    others = np.arange(len(scenery.bodies))
    if np.any((others == body) & (excesses > margin) | (others < body) & (excesses < -margin)):
        raise RuntimeError("a boolean operation has lost a body")


def _faces_of(corners: Array, scenery: Scenery) -> Indices:
    """Return the face that each unshared side lies on. Any other would be a crack in the mesh."""
    hull, slack, faces = scenery.hull, _slack(scenery), scenery.faces
    found = np.full(len(corners), len(faces))
    solid = {body for body, _ in scenery.regions}
    if cavities := [one for k, one in enumerate(scenery.bodies) if k not in solid]:
        is_within = (sheets_of(cavities).excesses(corners) < slack).all(axis=1).any(axis=1)
        found[is_within] = faces.index("inner")
    is_outer = (np.abs(sheets_of([hull]).values(corners)) < slack).all(axis=1).any(axis=1)
    found[is_outer] = faces.index("side" if isinstance(hull, Prism) else "outer")
    if isinstance(hull, Prism):
        for face, z in (("bottom", hull.bottom), ("top", hull.top)):
            found[(np.abs(corners[..., 2] - z) < slack).all(axis=1)] = faces.index(face)
    planes = np.array(scenery.frame.mirrors) | (scenery.frame.coordinates == "rz", False, False)
    found[(np.abs(corners[..., planes]) < slack).all(axis=1).any(axis=1)] = _MIRROR
    if np.any(found == len(faces)):
        raise RuntimeError("its cells do not fit together")
    return found
