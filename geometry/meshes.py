"""From a plan to the meshes of the check and the answer: Gmsh's, with layers at its corners."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from heatcell.cells.problem.problem import Problem
from heatcell.geometry.choice import AnyPlan, generate
from heatcell.geometry.corners import finding, layers
from heatcell.geometry.corners.depths import BARE_MARGIN, Depth, Layering, depth_at
from heatcell.geometry.corners.ends import End, ends_among
from heatcell.geometry.free import arcs
from heatcell.geometry.free.unstructured import FreePlan
from heatcell.geometry.layered.plan import Plan
from heatcell.geometry.mesh import wedges
from heatcell.geometry.mesh.reference_cell import vertices_of
from heatcell.geometry.mesh.tagged import Link, TaggedMesh

_RATIO = 0.15  # of successive layers at first; (√2 − 1)² = 0.17 is the best for any r^α in 1-D
_GOAL = {2: 1e-4, 3: 3e-3}  # at level 0. Each level halves it, as it does other errors.
# Above α = 0.6 a degree halves the error. But among simplices, layers cost less than refining.
_SHARP, _MILD = 0.6, 0.9
# By the cells' shape: the least size over the coordinates, for Jacobians that keep three digits.
_LEAST = {"quadrilateral": 1e-13, "triangle": 1e-11, "hexahedron": 1e-10, "tetrahedron": 1e-10}
# By the widest angle of a cell at a singular edge. At 159° and 171°, 1.4 and 2.1 were needed.
_WEDGE_ANGLES, _WEDGE_MARGINS = (125, 160, 180), (BARE_MARGIN, 2.2, 4.0)
_THINNEST_TETRAHEDRON = 1e-6  # over its length: its determinant loses twice as many digits
_CELLS_IN_A_LAYER = {"quadrilateral": 8, "triangle": 12, "hexahedron": 8, "tetrahedron": 60}


@dataclass(frozen=True)
class Meshes:
    """Gmsh's mesh, and the layers to cut into it. A layered mesh in 3-D has yet to be bent."""

    plain: TaggedMesh
    in_space: TaggedMesh  # the same vertices, where they really are
    ratio: float
    depths: tuple[Depth, ...] = ()
    ends: tuple[End, ...] = ()
    has_links: bool = False
    shape_error: float = 0.0  # as measured, where the plan cannot promise it

    @cached_property
    def margin(self) -> float:
        """The factor on the difference between check and answer, for it to bound the error."""
        singular = [one.corner.vertices for one in self.depths if one.answer or one.margin > 1]
        least = max((one.margin for one in self.depths), default=1.0)
        if not singular or self.plain.cells.shape != "tetrahedron":
            return least
        cells = wedges.wedges_at(vertices_of(self.plain.cells), np.array(singular))
        widest = math.degrees(wedges.angles_of(self.plain.points[cells]).max())
        return max(least, float(np.interp(widest, _WEDGE_ANGLES, _WEDGE_MARGINS, left=1.0)))

    def with_layers(self) -> tuple[TaggedMesh, TaggedMesh]:
        """Return the check's mesh and the answer's, which are one object if they are alike."""
        check = {one.corner.vertices: one.check for one in self.depths}
        answer = {one.corner.vertices: one.answer for one in self.depths}
        finer = layers.with_layers(self.plain, answer, self.ratio)
        if check == answer:
            return finer, finer
        return layers.with_layers(self.plain, check, self.ratio), finer

    def links(self, is_check: bool) -> tuple[Link, ...]:
        """Return what stands for the scales below the last layer, where contacts end."""
        return tuple(one.link(self.in_space, is_check) for one in self.ends if self.has_links)


def meshes_of(
    plan: AnyPlan, problem: Problem, level: int, shrinking: float, room: float, may_link: bool
) -> Meshes:
    """Return a plan's meshes, which are finer than the first by `shrinking`.

    The layers may add about `room` cells, but a corner that needs them gets at least two. A link
    holds for one set of isotropic conductivities, so `may_link` only if those stay as they are.
    """
    if isinstance(plan, Plan) and plan.chart.arc:
        plain = generate(plan.unbent)
        in_space = replace(plain, points=plan.chart.to_space(plain.points))
    else:
        plain = in_space = generate(plan)
    ratio, shape, dimension = _RATIO ** (1 / shrinking), plain.cells.shape, plain.points.shape[1]
    bare = Meshes(plain, in_space, ratio)
    if isinstance(plan, FreePlan) and dimension == 3:
        bare = replace(bare, shape_error=arcs.shape_error(plain, plan.scenery))
    if not (corners := finding.corners_of(in_space, plan.legend, problem)):
        return bare

    thinnest = _THINNEST_TETRAHEDRON if shape == "tetrahedron" else _LEAST[shape]
    layering = Layering(
        ratio,
        _GOAL[dimension] / 2**level,
        _SHARP if plan.legend.is_structured or (dimension == 3 and not level) else _MILD,
        _LEAST[shape] if plain.cells.degree == 1 else max(_LEAST[shape], _LEAST["triangle"]),
        int(math.log(thinnest, ratio)),
        may_link and set(plan.legend.axial_ratio) <= {1.0},
    )
    ends = ends_among(corners, in_space, plan.legend)
    depths = [depth_at(one, ends.get(one), layering) for one in corners]

    def cells(most: int) -> int:
        return _CELLS_IN_A_LAYER[shape] * sum(min(one.answer, most) for one in depths)

    most = next((count for count in range(layering.most, 2, -1) if cells(count) <= room), 2)
    if most < layering.most:
        depths = [depth_at(one, ends.get(one), replace(layering, most=most)) for one in corners]
    return replace(
        bare, depths=tuple(depths), ends=tuple(ends.values()), has_links=layering.has_links
    )
