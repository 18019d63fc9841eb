"""The three ways to a mesh, and which of them a problem takes."""

from heatcell.cells.problem.problem import Problem
from heatcell.cells.problem.symmetry import is_plane
from heatcell.geometry.free import unstructured
from heatcell.geometry.free.unstructured import FreePlan, free_plan
from heatcell.geometry.imported import user_mesh
from heatcell.geometry.imported.user_mesh import FilePlan, file_plan
from heatcell.geometry.layered import transfinite
from heatcell.geometry.layered.plan import Plan, plan_for
from heatcell.geometry.mesh.tagged import TaggedMesh

type AnyPlan = Plan | FreePlan | FilePlan

# How much finer a mesh in x–y is than one in r–z, which has no circles to follow. Boxes have the
# lower degree.
_PLANE_TRIANGLES, _PLANE_BOXES = 1.5, 2.0


def choose_plan(
    problem: Problem,
    dimension: int,
    fineness: float,
    *,
    mirror_z: bool,
    mirror_xy: bool,
    gentle: bool = False,
) -> AnyPlan:
    """Return graded boxes wherever the cell allows them: only they can be long and thin."""
    if problem.assembly.is_imported:
        return file_plan(problem, fineness)
    if dimension == 2 and is_plane(problem):
        fineness *= _PLANE_BOXES if problem.assembly.is_layered else _PLANE_TRIANGLES
    if problem.assembly.is_layered:
        mirrors = {"mirror_z": mirror_z, "mirror_xy": mirror_xy}
        return plan_for(problem, dimension, fineness, gentle=gentle, **mirrors)
    return free_plan(problem, dimension, fineness, (mirror_xy, mirror_xy, mirror_z))


def generate(plan: AnyPlan) -> TaggedMesh:
    """Return the mesh of a plan, in metres."""
    match plan:
        case Plan():
            return transfinite.generate(plan)
        case FreePlan():
            return unstructured.generate(plan)
        case FilePlan():
            return user_mesh.generate(plan)
