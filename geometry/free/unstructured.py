"""Triangles or tetrahedra for a cell with free solids, by Gmsh's OpenCASCADE kernel."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from heatcell.cells.errors import HeatcellError, InputError
from heatcell.cells.problem import symmetry
from heatcell.cells.problem.free_solids import Imported
from heatcell.cells.problem.layered_solids import Prism, Solid
from heatcell.cells.problem.problem import Probe, Problem
from heatcell.geometry.free import occ
from heatcell.geometry.mesh import child, gmsh_session
from heatcell.geometry.mesh.legend import frame_of, legend_for
from heatcell.geometry.mesh.tagged import Frame, Legend, TaggedMesh
from heatcell.geometry.sizing import size_field
from heatcell.geometry.sizing.grading import Feature, graded
from heatcell.geometry.sizing.lengths import sizes_for

type _Region = tuple[int, frozenset[Solid]]  # a body, and the sensors' solids that it lies within

# Each a way to turn the seams, and how much finer than usual to make curved surfaces.
_ATTEMPTS = (0, 1.0), (1, 1.0), (0, 1.3), (2, 1.3), (3, 1.7), (1, 2.2)
_MOST_CELLS = 300_000  # counting stops here, far over any limit on unknowns


@dataclass(frozen=True)
class FreePlan:
    """An unstructured mesh before it is made."""

    problem: Problem
    frame: Frame
    fineness: float
    regions: Mapping[_Region, int]
    legend: Legend

    @property
    def dimension(self) -> int:
        return len(self.frame.coordinates)

    @cached_property
    def cell_count(self) -> int:
        """An estimate, good to a factor of about two."""
        size = size_field.size_function(self.problem, self.fineness, self.dimension)
        return size_field.count_cells(
            size, *occ.bounds(self.problem.layout.hull, self.frame), _MOST_CELLS
        )


def free_plan(
    problem: Problem, dimension: int, fineness: float, mirrors: tuple[bool, ...]
) -> FreePlan:
    usable = [a and b for a, b in zip(mirrors, symmetry.self_mirrors(problem), strict=True)]
    frame = frame_of("rz" if dimension == 2 else "xyz", usable)
    regions: dict[_Region, int] = {}
    for body in (i for i, one in enumerate(problem.assembly.bodies) if one.properties):
        cuts = list(_cuts_in(problem, body))
        if len(cuts) > 8:
            raise InputError(
                "over 8 sensors limit the mean of one layer of a cell with inclusions; use fewer"
            )
        for subset in (s for count in range(len(cuts) + 1) for s in combinations(cuts, count)):
            regions[body, frozenset(subset)] = len(regions)

    def regions_of(probe: Probe) -> list[int]:
        bodies = problem.bodies_at(probe.point) if probe.point else problem.bodies_read_by(probe)
        own = (key for key in regions if key[0] in bodies and probe.within in (None, *key[1]))
        return [regions[key] for key in own]

    shape_error = (size_field.ARC / fineness / 2) ** 6 / 200
    legend = legend_for(problem, frame, [body for body, _ in regions], regions_of, shape_error)
    return FreePlan(problem, frame, fineness, regions, legend)


def generate(plan: FreePlan) -> TaggedMesh:
    """Return the mesh of a plan, in metres."""
    fault = ""
    for turn, roundness in _ATTEMPTS:
        try:
            return child.call(_attempt, plan, turn, roundness)
        except (HeatcellError, MemoryError):
            raise
        except Exception as error:  # Gmsh raises nothing more specific
            fault = str(error)
    raise InputError(
        f"Gmsh cannot mesh the cell ({fault}); this happens where one of cell.inclusions only just "
        "touches another surface, so move it clear, or clearly into it"
    )


def _attempt(plan: FreePlan, turn: int, roundness: float) -> TaggedMesh:
    scale = 100 / plan.problem.layout.hull.outline.farthest  # OpenCASCADE's tolerances are absolute
    options = gmsh_session.SIMPLEX_OPTIONS | {
        "Mesh.MeshSizeExtendFromBoundary": 0,
        "Mesh.MeshSizeFromPoints": 0,
    }
    with gmsh_session.model(options) as gmsh:
        _build(gmsh, plan, occ.Builder(gmsh.model.occ, plan.dimension, scale, turn))
        _mesh(
            gmsh,
            size_field.size_function(plan.problem, plan.fineness, plan.dimension, roundness),
            plan.dimension,
            scale,
        )
        if not gmsh_session.is_untangled(gmsh, plan.dimension):
            raise RuntimeError("its curved cells fold over")
        mesh = gmsh_session.extract(gmsh, plan.dimension)
    return _verified(replace(mesh, points=mesh.points / scale), plan)


def _verified(mesh: TaggedMesh, plan: FreePlan) -> TaggedMesh:
    """Return a mesh if, by the solids' own equations, each cell lies in its tag's body."""
    problem, cells = plan.problem, mesh.cells
    centre = np.linalg.norm(
        cells.reference - 1 / (plan.dimension + 1), axis=1
    ).argmin()  # a node inside
    places = mesh.points[cells.nodes[:, centre]]
    places = np.insert(places, 1, 0.0, axis=1) if plan.dimension == 2 else places
    slack = 1e-3 * np.ptp(mesh.points[cells.nodes], axis=1).max(axis=1)
    solids = [
        body.solid for body in problem.assembly.bodies if not isinstance(body.solid, Imported)
    ]
    for place, region, margin in zip(places.tolist(), cells.tags, slack, strict=True):
        *before, own = (
            max(solid.excesses(*place)) for solid in solids[: plan.legend.region_body[region] + 1]
        )
        if own > margin or min(before, default=0.0) < -margin:
            raise RuntimeError("a boolean operation has lost a body")
    _require_present(problem, {plan.legend.region_body[region] for region in np.unique(cells.tags)})
    return mesh


def _mesh(gmsh: Any, size: size_field.Size, dimension: int, scale: float) -> None:
    def scaled(_dim: int, _tag: int, x: float, y: float, z: float, _default: float) -> float:
        return scale * (
            size(x / scale, y / scale, z / scale)
            if dimension == 3
            else size(x / scale, 0.0, y / scale)
        )

    gmsh.model.mesh.setSizeCallback(scaled)
    gmsh.model.mesh.generate(dimension)
    gmsh.model.mesh.setOrder(gmsh_session.CURVED_DEGREE)


def _cuts_in(problem: Problem, body: int) -> dict[Solid, None]:
    places = (*problem.probes, *problem.spots)
    return {
        one.within: None for one in places if one.within and body in problem.bodies_read_by(one)
    }


def _build(gmsh: Any, plan: FreePlan, builder: occ.Builder) -> None:
    """Cut the cell into pieces, give each to the first body that covers it, and tag them."""
    problem, dimension, kernel = plan.problem, plan.dimension, gmsh.model.occ
    bodies, hull = problem.assembly.bodies, problem.layout.hull
    cuts = list({one.within: None for one in (*problem.probes, *problem.spots) if one.within})
    solids = [*(body.solid for body in bodies), *cuts, *_boundary_layers(plan)]
    part = builder.part(hull, plan.frame)
    tools = [builder.within(solid, part) for solid in solids]
    whole = _measure(hull, plan.frame) * builder.scale**dimension
    _, children = kernel.fragment(part, [entity for tool in tools for entity in tool])
    kernel.synchronize()
    total = sum(kernel.getMass(*piece) for piece in gmsh.model.getEntities(dimension))
    if not math.isclose(total, whole, rel_tol=1e-4):
        raise RuntimeError("a boolean operation has lost a part of the cell")

    pieces = iter(children[len(part) :])
    covered = [{tag for _ in tool for _, tag in next(pieces)} for tool in tools]
    groups: dict[tuple[int, int], list[int]] = defaultdict(list)
    owner = {}
    for _, piece in gmsh.model.getEntities(dimension):
        owner[piece] = body = next(i for i in range(len(bodies)) if piece in covered[i])
        within = (
            cut
            for cut in _cuts_in(problem, body)
            if piece in covered[len(bodies) + cuts.index(cut)]
        )
        if bodies[body].properties:
            groups[dimension, plan.regions[body, frozenset(within)]].append(piece)

    cavity = {piece for piece, body in owner.items() if bodies[body].properties is None}
    for _, facet in gmsh.model.getEntities(dimension - 1):
        sides = set(gmsh.model.getAdjacencies(dimension - 1, facet)[0].tolist())
        face = "inner" if len(sides) == 2 and len(sides & cavity) == 1 else None
        if len(sides) == 1 and not sides & cavity:
            face = _outer_face(
                np.array(kernel.getCenterOfMass(dimension - 1, facet)) / builder.scale, plan
            )
        if face:
            groups[dimension - 1, problem.assembly.faces.index(face)].append(facet)
    if cavity:
        gmsh.model.removeEntities([(dimension, piece) for piece in cavity], recursive=True)
    for (dim, tag), entities in groups.items():
        gmsh.model.addPhysicalGroup(dim, entities, tag + 1)


def _measure(hull: Solid, frame: Frame) -> float:
    """Return the volume, or the r–z area, of the part of a cell that a frame meshes."""
    radius, is_plane = hull.outline.size, frame.coordinates == "rz"
    if isinstance(hull, Prism):
        whole = (radius if is_plane else hull.outline.area) * (hull.top - hull.bottom)
    else:
        whole = math.pi * radius**2 * (1 / 2 if is_plane else 4 / 3 * radius)
    return float(whole / 2 ** sum(frame.mirrors))


def _require_present(problem: Problem, present: set[int]) -> None:
    """Refuse to heat or read what other inclusions have taken the place of."""
    assembly = problem.assembly
    used = [name for name, _ in problem.metered]
    used += [assembly.bodies[probe.body].name for probe in problem.probes if probe.body is not None]
    for name in used:
        if not present & set(assembly.members(name)):
            raise InputError(
                f"{assembly.bodies[assembly.index(name)].key} is heated or read, but inclusions "
                "listed before it leave nothing of it; list it first, or move it"
            )


def _boundary_layers(plan: FreePlan) -> list[Solid]:
    """Return slices that cut thin plates along z, where tetrahedra alone would be too thick."""
    problem, layout = plan.problem, plan.problem.layout
    if plan.dimension == 2 or not size_field.is_flat(layout.hull):
        return []
    sizes = sizes_for(problem, 0.5 * plan.fineness)
    slices: list[Solid] = []
    for slab, features in enumerate(sizes.slabs):
        thickness = layout.levels[slab + 1] - layout.levels[slab]
        least = thickness / 4 / plan.fineness
        blunt = [Feature(one.position, max(one.size, least)) for one in features]
        nodes = graded(layout.levels[slab], layout.levels[slab + 1], blunt, sizes.growth)
        slices += [Prism(layout.outlines[-1], layout.levels[0], z) for z in nodes[1:-1]]
    return slices


def _outer_face(centre: np.ndarray, plan: FreePlan) -> str | None:
    """Return an outer surface's face, from its centroid; None on the axis or a mirror."""
    layout, frame = plan.problem.layout, plan.frame
    place = dict(zip(frame.coordinates, centre, strict=False))
    slack = 1e-7 * layout.outlines[-1].farthest
    planes = ["r", *(name for name, mirror in zip("xyz", frame.mirrors, strict=True) if mirror)]
    if any(abs(place.get(name, math.inf)) < slack for name in planes):
        return None
    if not layout.levels:
        return "outer"
    ends = {"bottom": layout.levels[0], "top": layout.levels[-1]}
    return next((face for face, z in ends.items() if abs(place["z"] - z) < slack), "side")
