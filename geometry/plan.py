"""From a problem to the chart of its mesh, in a given dimension and halved at every mirror plane."""

import math
from dataclasses import dataclass

import numpy as np

from heatcell.cells import symmetry
from heatcell.cells.layout import Block, Layout
from heatcell.cells.problem import Probe, Problem
from heatcell.cells.shapes import Point
from heatcell.cells.signals import Array
from heatcell.geometry.ball import ball
from heatcell.geometry.charts import Chart, line, product
from heatcell.geometry.mesh import Gauge, Legend
from heatcell.geometry.polar import polar
from heatcell.geometry.sizes import Sizes, sizes_for
from heatcell.geometry.spacing import graded


@dataclass(frozen=True)
class Plan:
    """A mesh before it is made: cheap, and enough to tell its size."""

    chart: Chart
    regions: dict[Block, int]  # cavities have none
    faces: tuple[str, ...]
    legend: Legend
    is_sharpened: bool


@dataclass(frozen=True)
class _View:
    """Which part of the cell the mesh covers, and in which coordinates."""

    layout: Layout
    across: int  # the number of coordinates across the axis; for a sphere, of all coordinates
    along: bool  # whether z is a coordinate
    mirrored: bool  # whether only z ≥ 0 is meshed


def plan_for(
    problem: Problem, dimension: int, fineness: float, *, sharpen: bool, mirror_z: bool
) -> Plan:
    """Return the plan of a mesh. The dimension must be exact for the problem."""
    view, sizes = _view(problem, dimension, mirror_z), sizes_for(problem, fineness, sharpen)
    layout, bodies = problem.layout, problem.assembly.bodies
    if problem.assembly.is_spherical:
        radial_power = 3 - dimension
        rings = _radial_nodes(sizes)
        chart = _radial(rings, "outer") if dimension == 1 else ball(rings, dimension, sizes.growth)
    else:
        radial_power = int(view.across == 1)
        charts = [_section(view, sizes)] if view.across else []
        charts += [_axial(view, sizes)] if view.along else []
        chart = charts[0] if len(charts) == 1 else product(*charts)

    blocks = sorted({patch.block for patch in chart.patches})
    solid = [block for block in blocks if bodies[layout.body(block)].properties is not None]
    regions = {block: region for region, block in enumerate(solid)}
    legend = Legend(
        radial_power,
        tuple(map(layout.body, solid)),
        tuple(_gauge(probe, view, regions) for probe in problem.probes),
        shape_error=(chart.arc / 2) ** 6 / 500,  # of a quartic through five points of the arc
    )
    return Plan(chart, regions, problem.assembly.faces, legend, sizes.is_sharpened)


def _view(problem: Problem, dimension: int, mirror_z: bool) -> _View:
    if problem.assembly.is_spherical:
        return _View(problem.layout, dimension, along=False, mirrored=False)
    layered_in_z = problem.layout.slabs > 1 or not symmetry.is_uniform_along_axis(problem)
    along = dimension > 1 or (symmetry.is_uniform_across_axis(problem) and layered_in_z)
    mirrored = along and mirror_z and symmetry.has_mid_plane_mirror(problem)
    return _View(problem.layout, dimension - along, along, mirrored)


def _radial_nodes(sizes: Sizes) -> list[Array]:
    edges = sizes.radii
    return [
        graded(edges[i], edges[i + 1], ring, sizes.growth) for i, ring in enumerate(sizes.rings)
    ]


def _radial(rings: list[Array], face: str) -> Chart:
    return line({(ring, 0): nodes for ring, nodes in enumerate(rings)}, (None, face))


def _section(view: _View, sizes: Sizes) -> Chart:
    outlines = view.layout.outlines
    if view.across == 2 and not all(outline.square for outline in outlines):
        return polar(outlines, sizes)
    # A square meets this in 2-D only if nothing varies across it, so any radius will do.
    chart = _radial(_radial_nodes(sizes), "side")
    return chart if view.across == 1 else product(chart, chart)


def _axial(view: _View, sizes: Sizes) -> Chart:
    levels = np.array(view.layout.levels)
    if view.mirrored:
        levels[levels < 1e-10 * levels[-1]] = 0.0
    pieces = {
        (0, slab): graded(levels[slab], levels[slab + 1], features, sizes.growth)
        for slab, features in enumerate(sizes.slabs)
        if levels[slab + 1] > levels[slab]
    }
    return line(pieces, (None if view.mirrored else "bottom", "top"))


def _gauge(probe: Probe, view: _View, regions: dict[Block, int]) -> Gauge:
    layout = view.layout
    if probe.point is not None:
        blocks, point = layout.blocks_at(probe.point), _coordinates(probe.point, view)
    else:
        assert probe.body is not None
        blocks, point = layout.blocks_of(probe.body, probe.within), None
    folded = {image for block in blocks for image in _images(block, view)}
    return Gauge(tuple(sorted(regions[block] for block in folded if block in regions)), point)


def _images(block: Block, view: _View) -> list[Block]:
    """Return a block and its mirror image, with the directions that the mesh lacks collapsed."""
    ring, slab = block[0] if view.across else 0, block[1] if view.along else 0
    if not view.mirrored:
        return [(ring, slab)]
    return [(ring, slab), (ring, view.layout.slabs - 1 - slab)]


def _coordinates(point: Point, view: _View) -> tuple[float, ...]:
    x, y, z = point
    if not view.layout.levels:
        spherical = (math.hypot(x, y, z),), (math.hypot(x, y), abs(z)), (abs(x), abs(y), abs(z))
        return spherical[view.across - 1]
    wall = view.layout.outlines[-1]
    folded = tuple(u if offset else abs(u) for u, offset in zip((x, y), wall.centre, strict=True))
    across = ((), (min(math.hypot(x, y), wall.nearest),), folded)[view.across]
    return (*across, abs(z) if view.mirrored else z) if view.along else across
