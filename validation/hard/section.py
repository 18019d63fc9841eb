"""A round cell's section in r and z, meshed by Netgen and hp-refined at every vertex."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

import ngsolve
from netgen import occ

from heatcell.cells.problem.free_solids import Bead
from heatcell.cells.problem.layered_solids import Prism
from heatcell.cells.problem.problem import Problem

_SIZE = 100.0  # of the cell in the mesh's unit, because OpenCASCADE's tolerances are absolute
_NEAR = 1e-6 * _SIZE
_SHRINK = 0.17  # from layer to layer
_RAYS = 720


@dataclass(frozen=True)
class HpSection:
    """A mesh whose materials are named by body, and whose edges as in `sides` and `faces`."""

    mesh: Any
    metres: float  # in the mesh's unit
    sides: dict[str, tuple[int, int]]  # of each edge between two bodies
    faces: dict[str, tuple[int, int]]  # of each outer edge: its body and its face


def section_of(problem: Problem, layers: int, fineness: float) -> HpSection:
    """Return the mesh of a cell that consists of coaxial prisms and beads."""
    hull = problem.layout.hull
    assert isinstance(hull, Prism)
    metres = max(hull.outline.size, hull.top - hull.bottom) / _SIZE
    whole, pieces = _drawn(hull, metres), list[Any]()
    for index, body in enumerate(problem.assembly.bodies):
        piece = _drawn(body.solid, metres) * whole
        for earlier in pieces:
            piece = piece - earlier
        piece.faces.name = str(index)
        pieces.append(piece)
    shape, sides, faces = occ.Glue(pieces), {}, {}
    solids = (one.properties for one in problem.assembly.bodies if one.properties)
    slowest = min(one.diffusivity for one in solids) * problem.schedules[0].shortest_time()
    for number, edge in enumerate(shape.edges):
        edge.name, middle = f"edge{number}", sum(edge.parameter_interval) / 2
        at, along = edge.Value(middle), edge.Tangent(middle)
        step = _NEAR / math.hypot(along.x, along.y)
        beside = ((at.x + k * along.y, at.y - k * along.x) for k in (step, -step))
        bodies = [one for x, y in beside if (one := body_at(problem, x, y, metres)) is not None]
        if len(bodies) == 2:
            sides[edge.name] = min(bodies), max(bodies)
            resolving = max(4 * math.sqrt(slowest) / metres, edge.mass / 60)
            radius = at.x if abs(along.x) < 1e-9 * abs(along.y) else math.inf  # for ln r
            edge.maxh = min(resolving, edge.mass / 3, radius) / fineness
        elif at.x > _NEAR:
            end = "top" if at.y * metres > (hull.top + hull.bottom) / 2 else "bottom"
            face = "side" if abs(along.y) > abs(along.x) else end
            faces[edge.name] = bodies[0], problem.assembly.faces.index(face)
    places = {(vertex.p.x, vertex.p.y) for vertex in shape.vertices}
    for vertex in shape.vertices:
        vertex.hpref = int(vertex.p.x > _NEAR)
        distances = (math.dist(place, (vertex.p.x, vertex.p.y)) for place in places)
        vertex.maxh = min(one for one in distances if one > _NEAR) / (2 * fineness)
    meshed = occ.OCCGeometry(shape, dim=2).GenerateMesh(maxh=_SIZE / 5 / fineness, grading=0.5)
    mesh = ngsolve.Mesh(meshed)
    mesh.RefineHP(layers, _SHRINK)
    if not problem.assembly.is_layered:
        mesh.Curve(6)
    return HpSection(mesh, metres, sides, faces)


def body_at(problem: Problem, r: float, z: float, metres: float) -> int | None:
    """Return the body at a point of the mesh, or None outside the cell."""

    def holds(solid: Any) -> bool:
        return r > 0 and bool(max(solid.excesses(r * metres, 0.0, z * metres)) < 0)

    inside = (k for k, body in enumerate(problem.assembly.bodies) if holds(body.solid))
    return next(inside, None) if holds(problem.layout.hull) else None


def angles_at(problem: Problem, r: float, z: float, metres: float) -> dict[int | None, float]:
    """Return the angle that each body fills round a point of the mesh."""
    turns = (2 * math.pi * (ray + 0.5) / _RAYS for ray in range(_RAYS))
    ring = ((r + _NEAR * math.cos(turn), z + _NEAR * math.sin(turn)) for turn in turns)
    counts = Counter(body_at(problem, *place, metres) for place in ring)
    return {body: 2 * math.pi * count / _RAYS for body, count in counts.items()}


def _drawn(solid: object, metres: float) -> Any:
    if isinstance(solid, Bead):
        return occ.WorkPlane().Circle(0, solid.centre[2] / metres, solid.radius / metres).Face()
    assert isinstance(solid, Prism)
    assert solid.outline.is_axisymmetric
    sizes = solid.outline.size / metres, (solid.top - solid.bottom) / metres
    return occ.WorkPlane().MoveTo(0, solid.bottom / metres).Rectangle(*sizes).Face()
