"""From a layered problem to the chart of its mesh, halved at every mirror plane."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from heatcell.cells.problem import symmetry
from heatcell.cells.problem.blocks import Block, Layout
from heatcell.cells.problem.bodies import Body
from heatcell.cells.problem.layered_solids import Prism
from heatcell.cells.problem.problem import Probe, Problem
from heatcell.cells.problem.signals import Array
from heatcell.geometry.layered.charts import Chart, Patch, line, product
from heatcell.geometry.layered.polar_chart import polar
from heatcell.geometry.layered.spherical_chart import ball
from heatcell.geometry.layered.strip_chart import in_strip, with_strip
from heatcell.geometry.mesh.legend import frame_for, frame_of, legend_for
from heatcell.geometry.mesh.tagged import Coordinates, Frame, Legend
from heatcell.geometry.sizing.grading import graded
from heatcell.geometry.sizing.lengths import Sizes, sizes_for


@dataclass(frozen=True)
class Plan:
    """A mesh before it is made: cheap, and enough to tell its size."""

    chart: Chart
    regions: dict[Block, int]  # cavities have none
    faces: tuple[str, ...]
    legend: Legend

    @property
    def cell_count(self) -> int:
        return self.chart.cell_count

    @property
    def unbent(self) -> "Plan":
        """The plan of the straight mesh that the chart's map has yet to grade and bend."""
        return replace(self, chart=Chart(self.chart.patches, lambda points: points))


def plan_for(
    problem: Problem,
    dimension: int,
    fineness: float,
    *,
    mirror_z: bool,
    mirror_xy: bool = True,
    gentle: bool = False,
) -> Plan:
    """Return the plan of a mesh. The dimension must be exact for the problem."""
    frame = _frame(problem, dimension, mirror_z, mirror_xy)
    layout, bodies = problem.layout, problem.assembly.bodies
    strips = [index for index, body in enumerate(bodies) if body.strip]
    sizes = sizes_for(problem, fineness)
    sizes = sizes.gentle() if gentle else sizes
    if frame.coordinates in ("r", "s"):
        chart = _radial(sizes, "side" if layout.levels else "outer")
    elif not layout.levels:
        mirrors = frame.mirrors if dimension == 3 else (True, frame.mirrors[2])
        chart = ball(_radial_nodes(sizes), dimension, sizes.growth, mirrors)
    elif frame.coordinates == "z":
        chart = _axial(layout, frame, sizes)
    elif frame.coordinates == "xy":
        chart = _section(layout, frame, sizes)
    elif strips:
        section = with_strip(layout.outlines, sizes, frame.mirrors[:2], bodies[strips[0]].strip)  # type: ignore[arg-type]
        chart = _strip_marked(
            product(section, _axial(layout, frame, sizes)), layout, bodies[strips[0]]
        )
    else:
        chart = product(_section(layout, frame, sizes), _axial(layout, frame, sizes))

    def body_of(block: Block) -> int:
        return strips[0] if block[0] < 0 else layout.body(block)

    blocks = sorted({patch.block for patch in chart.patches})
    solid = [block for block in blocks if bodies[body_of(block)].properties is not None]
    regions = {block: region for region, block in enumerate(solid)}
    shape_error = (chart.arc / 2) ** 6 / 500  # of a quartic through five points of the arc
    regions_of = partial(_regions_of, problem, frame, regions)
    legend = legend_for(problem, frame, list(map(body_of, solid)), regions_of, shape_error)
    legend = replace(legend, is_structured=True, margin=sizes.margin, has_slivers=bool(strips))
    return Plan(chart, regions, problem.assembly.faces, legend)


def _frame(problem: Problem, dimension: int, mirror_z: bool, mirror_xy: bool) -> Frame:
    layout = problem.layout
    single: Coordinates = "s"
    if layout.levels:
        layered_in_z = layout.slabs > 1 or not symmetry.is_uniform_along_axis(problem)
        single = "z" if symmetry.is_uniform_across_axis(problem) and layered_in_z else "r"
        mirror_z = mirror_z and symmetry.has_mid_plane_mirror(problem)
    across = (mirror_xy and offset == 0 for offset in layout.outlines[-1].centre)
    x, y = across
    x = x and not any(body.strip for body in problem.assembly.bodies)
    mirrors = x, y, mirror_z
    return frame_of(single, mirrors) if dimension == 1 else frame_for(problem, dimension, mirrors)


def _strip_marked(chart: Chart, layout: Layout, body: Body) -> Chart:
    """Return the chart with minus their ring as that of a strip's patches, so they are a region."""
    strip, solid = body.strip, body.solid
    assert strip is not None
    assert isinstance(solid, Prism)

    def marked(patch: Patch) -> Patch:
        ring, slab = patch.block
        is_beyond = layout.outlines[ring].size > strip.start * (1 + 1e-9)
        is_level = solid.bottom < sum(layout.levels[slab : slab + 2]) / 2 < solid.top
        return (
            replace(patch, block=(-ring, slab))
            if is_beyond and is_level and in_strip(patch)
            else patch
        )

    return replace(chart, patches=tuple(map(marked, chart.patches)))


def _radial_nodes(sizes: Sizes) -> list[Array]:
    edges = sizes.radii
    return [
        graded(edges[i], edges[i + 1], ring, sizes.growth) for i, ring in enumerate(sizes.rings)
    ]


def _radial(sizes: Sizes, face: str, mirrored: bool = True) -> Chart:
    pieces = [((ring, 0), nodes) for ring, nodes in enumerate(_radial_nodes(sizes))]
    if mirrored:
        return line(pieces, (None, face))
    return line([(block, -nodes[::-1]) for block, nodes in pieces[::-1]] + pieces, (face, face))


def _section(layout: Layout, frame: Frame, sizes: Sizes) -> Chart:
    if frame.coordinates == "rz":  # a square is here only if nothing varies across it
        return _radial(sizes, "side")
    if all(outline.square for outline in layout.outlines):
        return product(*(_radial(sizes, "side", mirror) for mirror in frame.mirrors[:2]))
    return polar(layout.outlines, sizes, frame.mirrors[:2])


def _axial(layout: Layout, frame: Frame, sizes: Sizes) -> Chart:
    levels, mirrored = np.array(layout.levels), frame.mirrors[2]
    if mirrored:
        levels[levels < 1e-10 * levels[-1]] = 0.0
    pieces = [
        ((0, slab), graded(levels[slab], levels[slab + 1], features, sizes.growth))
        for slab, features in enumerate(sizes.slabs)
        if levels[slab + 1] > levels[slab]
    ]
    return line(pieces, (None if mirrored else "bottom", "top"))


def _regions_of(
    problem: Problem, frame: Frame, regions: dict[Block, int], probe: Probe
) -> set[int]:
    layout = problem.layout
    blocks = layout.blocks_at(probe.point) if probe.point else problem.blocks_read_by(probe)
    folded = {image for block in blocks for image in _images(block, layout, frame)}
    folded |= {(-ring, slab) for ring, slab in folded if probe.point}  # it may lie in a strip
    return {regions[block] for block in folded if block in regions}


def _images(block: Block, layout: Layout, frame: Frame) -> list[Block]:
    """Return a block and its mirror image, with the directions that the mesh lacks collapsed."""
    ring = 0 if frame.coordinates == "z" else block[0]
    slab = block[1] if frame.coordinates.endswith("z") else 0
    return [(ring, slab), (ring, layout.slabs - 1 - slab)] if frame.mirrors[2] else [(ring, slab)]
