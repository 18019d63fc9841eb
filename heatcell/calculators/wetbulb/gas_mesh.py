"""The gas around a wet bulb, and its stem: triangles in (r, z), in units of the bulb's radius."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from heatcell.calculators.wetbulb.bulb import Bulb
from heatcell.geometry.mesh import gmsh_session
from heatcell.geometry.mesh.tagged import TaggedMesh

GAS, STEM = 0, 1  # regions
WET, ROOT, FAR = 0, 1, 2  # faces; the root is where the stem meets the bulb

_REACH = 500.0  # half-lengths, to the far face: a copper stem has settled by then
_GROWTH = 0.5  # of the cells' size with distance
_OPTIONS = gmsh_session.SIMPLEX_OPTIONS | {
    "Mesh.MeshSizeExtendFromBoundary": 0,
    "Mesh.MeshSizeFromPoints": 0,
    "Mesh.LcIntegrationPrecision": 1e-4,
}


def around(bulb: Bulb, layer: float, fineness: float) -> TaggedMesh:
    """Return the mesh, for a boundary layer of this thickness at the bulb's nose."""
    straight, stem = bulb.length / bulb.diameter - 1, bulb.stem_diameter / bulb.diameter
    far, neck = _REACH * (1 + straight), straight + math.sqrt(1 - stem**2)

    def size(_: int, __: int, r: float, z: float, *___: float) -> float:
        gap = abs(math.hypot(r, max(abs(z) - straight, 0.0)) - 1)
        thickening = math.sqrt(1 + max(z + straight, 0.0))
        sizes = [min(0.4, 1.5 * layer * thickening) + _GROWTH * gap]
        if stem:  # the flux is singular where the wet surface ends, and the stem has its own layer
            sizes.append(min(stem, layer) / 200 + _GROWTH * math.hypot(r - stem, z - neck))
            beside = math.hypot(r - stem, min(z - neck, 0.0))
            along = max(z - neck, 0.0)
            sizes.append(min(stem, 3 * layer) + _GROWTH * beside + 0.03 * along)
        return min(sizes) / fineness

    with gmsh_session.model(_OPTIONS) as gmsh:
        geo = gmsh.model.geo

        def at(r: float, z: float) -> int:
            return int(geo.addPoint(r, z, 0.0))

        nose = at(0, -straight - 1)
        tail = at(stem, neck)
        fore = at(0, -straight)
        aft = at(0, straight)
        waist = [at(1, z) for z in sorted({-straight, straight})]
        wet = [
            geo.addCircleArc(nose, fore, waist[0]),
            *(geo.addLine(*pair) for pair in pairwise(waist)),
            geo.addCircleArc(waist[-1], aft, tail),
        ]
        rim = [at(stem, math.sqrt(far**2 - stem**2)), at(far, 0), at(0, -far)]
        centre = at(0, 0)
        outside = [geo.addCircleArc(first, centre, second) for first, second in pairwise(rim)]
        flank = geo.addLine(tail, rim[0])
        loop = geo.addCurveLoop([*wet, flank, *outside, geo.addLine(rim[-1], nose)])
        regions, faces = {GAS: geo.addPlaneSurface([loop])}, {WET: wet, FAR: outside}
        if stem:
            foot, head = at(0, straight + 1), at(0, far)
            faces[ROOT] = [geo.addCircleArc(tail, aft, foot)]
            sides = [*faces[ROOT], geo.addLine(foot, head), geo.addLine(head, rim[0]), -flank]
            regions[STEM] = geo.addPlaneSurface([geo.addCurveLoop(sides)])
        geo.synchronize()
        for tag, surface in regions.items():
            gmsh.model.addPhysicalGroup(2, [surface], tag + 1)
        for tag, curves in faces.items():
            gmsh.model.addPhysicalGroup(1, curves, tag + 1)
        gmsh.model.mesh.setSizeCallback(size)
        gmsh.model.mesh.generate(2)
        gmsh.model.mesh.setOrder(2)
        return _without_loose_nodes(gmsh_session.extract(gmsh, 2))


def _without_loose_nodes(mesh: TaggedMesh) -> TaggedMesh:
    """Drop the arcs' centres: DOLFINx wants every node to be a cell's."""
    used = np.unique(mesh.cells.nodes)
    cells, facets = (
        replace(one, nodes=np.searchsorted(used, one.nodes)) for one in (mesh.cells, mesh.facets)
    )
    return TaggedMesh(mesh.points[used], cells, facets)
