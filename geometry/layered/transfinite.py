"""Gmsh meshes a plan's patches as transfinite lines, quadrilaterals or hexahedra."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from heatcell.geometry.layered.plan import Plan
from heatcell.geometry.mesh import child, gmsh_session
from heatcell.geometry.mesh.tagged import TaggedMesh

type _Box = tuple[tuple[float, ...], ...]  # a patch, or a side, edge or corner of one: its corners

_OPTIONS = {
    "Geometry.AutoCoherence": 0,  # shared entities are made once, so there is nothing to merge
    "Mesh.ElementOrder": 1,
    "Mesh.SecondOrderLinear": 1,
    "Mesh.SecondOrderIncomplete": 0,
    "Mesh.HighOrderOptimize": 0,
    "Mesh.FlexibleTransfinite": 0,
    "Mesh.SubdivisionAlgorithm": 0,
    "Mesh.Smoothing": 0,
}


def generate(plan: Plan) -> TaggedMesh:
    """Return the mesh of a plan, in metres."""
    flat = replace(plan, chart=replace(plan.chart, to_space=np.asarray))  # which can be pickled
    mesh = child.call_if_in_use(_in_chart, flat)
    return replace(mesh, points=plan.chart.to_space(mesh.points))


def _in_chart(plan: Plan) -> TaggedMesh:
    chart = plan.chart
    cavity = [patch for patch in chart.patches if patch.block not in plan.regions]
    inner = {frozenset(side) for patch in cavity for side in _sides(patch.corners)}
    with gmsh_session.model(_OPTIONS) as gmsh:
        boxes = _Boxes(gmsh.model.geo)
        groups: dict[tuple[int, int], list[int]] = defaultdict(list)
        for patch in (patch for patch in chart.patches if patch.block in plan.regions):
            entity = boxes.add(patch.corners, patch.counts)
            groups[chart.dimension, plan.regions[patch.block]].append(entity)
            for side, name in zip(map(frozenset, _sides(patch.corners)), patch.sides, strict=True):
                if face := ("inner" if side in inner else name):
                    groups[chart.dimension - 1, plan.faces.index(face)].append(boxes.tags[side])
        gmsh.model.geo.synchronize()
        for (dimension, tag), entities in groups.items():
            gmsh.model.addPhysicalGroup(dimension, entities, tag + 1)
        gmsh.model.mesh.generate(chart.dimension)
        if chart.arc:
            gmsh.model.mesh.setOrder(gmsh_session.CURVED_DEGREE)
        return gmsh_session.extract(gmsh, chart.dimension)


def _sides(box: _Box) -> list[_Box]:
    """Return the two ends of a box in each of its directions."""
    return [
        tuple(corner for index, corner in enumerate(box) if index >> direction & 1 == end)
        for direction in range(len(box).bit_length() - 1)
        for end in (0, 1)
    ]


class _Boxes:
    """Adds boxes of any dimension to a model, each once however many patches share it."""

    def __init__(self, geo: Any) -> None:
        self.tags: dict[frozenset[tuple[float, ...]], int] = {}
        self._geo = geo

    def add(self, box: _Box, counts: tuple[int, ...]) -> int:
        key = frozenset(box)
        if key not in self.tags:
            self.tags[key] = self._create(box, counts)
        return self.tags[key]

    def _create(self, box: _Box, counts: tuple[int, ...]) -> int:
        geo = self._geo
        if not counts:
            return int(geo.addPoint(*(*box[0], 0, 0)[:3]))
        if len(counts) == 1:
            tag = geo.addLine(*(self.add((corner,), ()) for corner in sorted(box)))
            geo.mesh.setTransfiniteCurve(tag, counts[0] + 1)
            return int(tag)
        sides = [
            self.add(side, counts[: index // 2] + counts[index // 2 + 1 :])
            for index, side in enumerate(_sides(box))
        ]
        around = [box[index] for index in (0, 1, 3, 2, 4, 5, 7, 6)[: len(box)]]
        corners = [self.add((corner,), ()) for corner in around]
        if len(counts) == 2:
            edges = zip(around, (*around[1:], around[0]), strict=True)
            loop = [self.tags[frozenset(edge)] * (1 if edge[0] < edge[1] else -1) for edge in edges]
            tag = geo.addPlaneSurface([geo.addCurveLoop(loop)])
            geo.mesh.setTransfiniteSurface(tag, cornerTags=corners)
            geo.mesh.setRecombine(2, tag)
        else:
            tag = geo.addVolume([geo.addSurfaceLoop(sides)])
            geo.mesh.setTransfiniteVolume(tag, corners)
        return int(tag)
