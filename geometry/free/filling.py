"""Gmsh's part of a free mesh: cutting the stand-in into pieces, and filling them."""

import math
from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from heatcell.cells.problem.layered_solids import Prism, Solid
from heatcell.geometry.free import cells, occ
from heatcell.geometry.free.cells import Loose
from heatcell.geometry.free.sheets import sheets_of
from heatcell.geometry.free.slender.sleeves import Sleeve
from heatcell.geometry.free.stand_in import StandIn
from heatcell.geometry.mesh import child, gmsh_session
from heatcell.geometry.mesh.tagged import Frame

_OPTIONS = gmsh_session.SIMPLEX_OPTIONS | {
    "Mesh.MeshSizeExtendFromBoundary": 0,
    "Mesh.MeshSizeFromPoints": 0,
    "Mesh.LcIntegrationPrecision": 1e-3,  # the default asks for the size a hundred times as often
}


# Gmsh's slower way to mesh a surface. Its default can lay one triangle a quarter of the way round a
# narrow band with a notch in it.
_MESH_ADAPT: dict[str, float] = {"Mesh.Algorithm": 1}


def filled(stand_in: StandIn, turn: int, roundness: float, is_careful: bool) -> Loose:
    """Return the cells outside the sleeves, in metres. Call it in a child process."""
    scenery, size = stand_in.scenery, stand_in.size(roundness)
    dimension = scenery.dimension
    scale = 100 / scenery.hull.outline.farthest  # OpenCASCADE's tolerances are absolute

    def scaled(_dim: int, _tag: int, x: float, y: float, z: float, _default: float) -> float:
        return scale * size(*scenery.place_of((x / scale, y / scale, z / scale)))

    with gmsh_session.model(_OPTIONS | _MESH_ADAPT if is_careful else _OPTIONS) as gmsh:
        child.tell("cutting the solids")
        builder = occ.Builder(gmsh.model.occ, scenery.frame, scale, turn, stand_in.seams or {})
        pieces = _cut(gmsh.model, stand_in, builder)
        gmsh.model.mesh.setSizeCallback(scaled)
        child.tell("filling them with cells")
        gmsh.model.mesh.generate(dimension)
        child.tell("curving the cells")
        gmsh.model.mesh.setOrder(gmsh_session.CURVED_DEGREE)
        points, index = gmsh_session.nodes(gmsh)
        found = gmsh_session.elements(gmsh, dimension, index, pieces)
    points = points[:, :dimension] / scale
    mesh = cells.loosened(points, found)
    if dimension == 2:  # a surface may face either way
        edges = points[mesh.vertices[:, 1:]] - points[mesh.vertices[:, :1]]
        turned = cells.node_at(cells.lattice(2)[:, ::-1])
        is_right = np.linalg.det(edges) < 0
        vertices, places = mesh.vertices.copy(), mesh.places.copy()
        vertices[is_right], places[is_right] = vertices[is_right, ::-1], places[is_right][:, turned]
        mesh = replace(mesh, vertices=vertices, places=places)
    return mesh


def _cut(model: Any, stand_in: StandIn, builder: occ.Builder) -> dict[int, list[int]]:
    """Cut the cell into pieces, and return those of each region. All others are removed."""
    scenery, dimension, kernel = stand_in.scenery, stand_in.scenery.dimension, model.occ
    part = builder.part(scenery.hull)
    shapes = {one: None for own in (*stand_in.shapes.values(), stand_in.dividers) for one in own}
    tools = [part if one == scenery.hull else builder.within(one, part) for one in shapes]
    tools += [builder.polyhedron(one.outlines()) for one in stand_in.sleeves]
    entities = list(dict.fromkeys(entity for tool in (part, *tools) for entity in tool))
    children = kernel.fragment(entities + _open_ends(stand_in, builder), [])[1] or [entities]
    kernel.synchronize()
    made = dict(zip(entities, children, strict=False))
    whole, *covered = ({tag for one in tool for _, tag in made[one]} for tool in (part, *tools))
    total = sum(kernel.getMass(dimension, piece) for piece in whole)
    expected = _measure(scenery.hull, scenery.frame) * builder.scale**dimension
    if not math.isclose(total, expected, rel_tol=1e-4):
        raise RuntimeError("a boolean operation has lost a part of the cell")

    within, sleeves = dict(zip(shapes, covered, strict=False)), covered[len(shapes) :]
    regions: dict[int, list[int]] = defaultdict(list)
    for piece in sorted(whole.difference(*sleeves)):
        covering = (k for k, own in stand_in.shapes.items() if any(piece in within[s] for s in own))
        regions[scenery.region_in(sorted(covering))].append(piece)
    regions.pop(-1, None)
    kept = {piece for own in regions.values() for piece in own}
    for sleeve, own in zip(stand_in.sleeves, sleeves, strict=True):
        _prescribe(model, sleeve, _faces(model, own) & _faces(model, kept), builder.scale)
    unwanted = [one for one in model.getEntities(dimension) if one[1] not in kept]
    model.removeEntities(unwanted, recursive=True)
    return regions


def _open_ends(stand_in: StandIn, builder: occ.Builder) -> occ.Entities:
    """Add the edges of the sleeves' open ends. Those round a rod are there already."""
    if not stand_in.seams:
        return []
    stubs = sheets_of(stand_in.seams)
    found: occ.Entities = []
    for sleeve in stand_in.sleeves:
        edges = sleeve.open_edges()
        is_arc = (stubs.distances(edges) < 1e-6 * sleeve.track.core).all(axis=1).any(axis=1)
        found += map(builder.line, edges[~is_arc])
    return found


def _faces(model: Any, pieces: Collection[int]) -> set[int]:
    return {face for piece in pieces for face in model.getAdjacencies(3, piece)[1].tolist()}


def _prescribe(model: Any, sleeve: Sleeve, faces: set[int], scale: float) -> None:
    """Make Gmsh's triangles on some faces those of a sleeve."""
    ends = {face: model.getBoundary([(2, face)], recursive=True) for face in sorted(faces)}
    points = sorted({tag for own in ends.values() for _, tag in own})
    places = np.reshape([model.getValue(0, one, []) for one in points], (-1, 3)) / scale
    twins = dict(zip(points, sleeve.vertices_at(places).tolist(), strict=True))
    if -1 in twins.values() or any(len(own) not in (3, 4) for own in ends.values()):
        raise RuntimeError("a seam runs through the cells round a rod")
    for face, own in ends.items():
        for edge in model.getAdjacencies(2, face)[1]:
            model.mesh.setTransfiniteCurve(edge, 2)
        a, b, *above = sorted((tag for _, tag in own), key=twins.__getitem__)
        model.mesh.setTransfiniteSurface(face, "Left", [a, b, *above[::-1]])


def _measure(hull: Solid, frame: Frame) -> float:
    """Return the volume, or in 2-D the area, of the part of a cell that a frame meshes."""
    radius, is_revolved = hull.outline.size, frame.coordinates == "rz"
    if frame.coordinates == "xy":
        whole = hull.outline.area
    elif isinstance(hull, Prism):
        whole = (radius if is_revolved else hull.outline.area) * (hull.top - hull.bottom)
    else:
        whole = math.pi * radius**2 * (1 / 2 if is_revolved else 4 / 3 * radius)
    return float(whole / 2 ** sum(frame.mirrors))
