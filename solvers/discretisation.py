"""The ladder of discretisations, and how far to climb it for a given error."""

import math
import os
from bisect import bisect_left
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count

from heatcell.cells.errors import InputError
from heatcell.cells.problem.problem import Problem
from heatcell.geometry.choice import AnyPlan, choose_plan
from heatcell.geometry.corners.finding import Corner
from heatcell.geometry.free.unstructured import FreePlan
from heatcell.geometry.imported.user_mesh import FilePlan, file_plan
from heatcell.geometry.layered.plan import Plan
from heatcell.geometry.mesh.reference_cell import is_box
from heatcell.geometry.meshes import Meshes, meshes_of

# The check's degree, and the answer's. High degrees on coarse meshes are cheapest. In 1-D the two
# differ by 2: a symmetric profile in one cell gains nothing from an odd degree, and would look
# exact.
DEGREES = {1: (4, 6), 2: (3, 4), 3: (3, 4)}
LIMIT_VARIABLE = "HEATCELL_MAX_UNKNOWNS"

# Refinement stops at these numbers of unknowns, for the sake of time. Memory is checked apart.
_MOST = {1: 20_000, 2: 600_000, 3: 400_000}
_MOST_BY_ITERATING = 3_000_000  # for layered cells in 3-D, and meshes that the user has made
_FOR_LAYERS = 120_000  # unknowns, at most, for all corners together
_TRIANGLE_DEGREES = 4, 6
_DEGREE_LADDER = (1, 2), (2, 3), (3, 4), (4, 5)  # for tetrahedra, and for a user's mesh
_LARGE_MESH = 20_000  # cells, from which it is worth trying a lower degree first
_SECTION_LADDER = (1, 2), (2, 3), _TRIANGLE_DEGREES, (5, 7)  # for a user's mesh in 2-D
_LARGE_SECTIONS = 50_000, 5_000  # cells, from which its first two are worth trying
_COARSEST = {1: 1.2, 2: 1.0, 3: 0.7}  # the fineness at level 0
_FINER = 1.2  # cells shrink by this factor from one level to the next
_MOST_LAWS = 4  # in one run, for mixed degrees: each needs its own pilot solves
_LAST_LEVEL = 24
_LONGEST_JUMP = 5


@dataclass(frozen=True)
class Discretisation:
    """A problem with the dimension and the level of refinement to solve it at.

    The levels first raise the degree, where there is a choice of them, and then shrink the cells.
    """

    problem: Problem
    dimension: int
    level: int = 0
    mirror_z: bool = True  # whether a mirror plane at z = 0 may halve the mesh
    mirror_xy: bool = True
    is_for_fields: bool = False  # whether the user will read it anywhere, not only at sensors
    is_for_model: bool = False  # for a parametric model, which keeps many whole fields
    finer_by: float = 1.0  # than its level, for a size between two levels
    limit: int | None = None  # on the unknowns, in place of the usual one

    @property
    def degrees(self) -> tuple[int, int]:
        return self._ladder[min(self.level, len(self._ladder) - 1)]

    @property
    def may_mix_degrees(self) -> bool:
        """Whether each tetrahedron may have the degree that the readings need of it."""
        if self.dimension < 3 or self.degrees != DEGREES[3] or not isinstance(self.plan, FreePlan):
            return False
        if self.is_for_fields or self.limit:  # a benchmark must keep its size
            return False
        runs = self.problem.schedules
        laws = max(len({step.conductances for step in run.steps}) for run in runs)
        return (
            self.problem.is_linear and laws <= _MOST_LAWS and not any(run.heaters for run in runs)
        )

    @cached_property
    def plan(self) -> AnyPlan:
        coarsest = _COARSEST[self.dimension] if self.problem.assembly.is_layered else 1.0
        return choose_plan(
            self.problem,
            self.dimension,
            self.finer_by * coarsest * self._shrinking,
            mirror_z=self.mirror_z,
            mirror_xy=self.mirror_xy,
            gentle=self.is_for_fields or self.dimension == 1,  # where cells cost nothing
        )

    @cached_property
    def meshes(self) -> Meshes:
        """Gmsh's mesh, and the layers that its corners need. Not collective."""
        room = min(self.most_unknowns - self.estimated_unknowns, _FOR_LAYERS)
        cells = room * self.plan.cell_count / self.estimated_unknowns
        may_link = self.problem.is_linear and not self.is_for_model
        return meshes_of(self.plan, self.problem, self.level, self._shrinking, cells, may_link)

    @property
    def unresolved(self) -> list[Corner]:
        """The corners whose error no refinement will lower much."""
        start = replace(self, level=0, finer_by=1.0) if self.level or self.finer_by != 1 else self
        return [one.corner for one in start.meshes.depths if not one.is_enough]

    @property
    def estimated_unknowns(self) -> int:
        plan = self.plan
        are_boxes = isinstance(plan, Plan) or (
            isinstance(plan, FilePlan) and is_box(plan.coarsest.cells)
        )
        cubes = plan.cell_count / (1 if are_boxes else math.factorial(self.dimension))
        return max(1, round(cubes * self.degrees[1] ** self.dimension))

    @property
    def most_unknowns(self) -> int:
        if self.limit is not None:
            return self.limit
        if text := os.environ.get(LIMIT_VARIABLE):
            return _limit_in(text)
        is_plain = self.dimension == 3 and self.problem.is_linear and not self.is_for_model
        if is_plain and (isinstance(self.plan, Plan) or self._is_fixed):
            return _MOST_BY_ITERATING
        return _MOST[self.dimension]

    @property
    def is_within_limit(self) -> bool:
        last = len(self._ladder) - 1 if self._is_fixed else _LAST_LEVEL
        return self.level <= last and self.estimated_unknowns <= self.most_unknowns

    def require_within_limit(self) -> None:
        if self.is_within_limit:
            return
        assembly = self.problem.assembly
        cure = (
            "use fewer cell.layers or sensors, a longer interval between readings, or a "
            "lower dimension"
        )
        if assembly.is_imported:
            cure = "give cell.file larger cells, or fewer small details"
        elif isinstance(self.plan, FreePlan):
            cure = self.plan.why_large()
        raise InputError(
            f"the mesh would have about {self.estimated_unknowns:,} unknowns or more, "
            f"over the limit of {self.most_unknowns:,} in {self.dimension}-D; {cure}; or raise "
            f"the limit with {LIMIT_VARIABLE}"
        )

    def refined(self, excess: float) -> "Discretisation | None":
        """Return the next to try for an error `excess` times too large; None if none can do."""

        def up(levels: int) -> Discretisation:
            return replace(self, level=self.level + levels)

        if self.level < len(self._ladder) - 1:
            return up(1) if up(1).is_within_limit else None
        order = self.degrees[0] + 1  # that of the lower degree, whose error we see
        wanted = _levels_to_gain(1.2 * excess, order)
        is_likely = up(wanted).is_within_limit

        def is_worth_trying(
            levels: int,
        ) -> bool:  # refine without much hope only while that is quick
            finer = up(levels)
            return finer.is_within_limit and (
                is_likely or finer.estimated_unknowns <= _MOST[self.dimension]
            )

        if not is_worth_trying(_levels_to_gain(excess, order + 1)):
            return None  # even the best rate would not meet the tolerance
        jumps = range(min(wanted, 1 if self.unresolved else _LONGEST_JUMP), 0, -1)
        return next((up(n) for n in jumps if is_worth_trying(n)), None)

    @property
    def _is_fixed(self) -> bool:
        return self.problem.assembly.is_imported and file_plan(self.problem, 1.0).is_fixed

    @cached_property
    def _ladder(self) -> tuple[tuple[int, int], ...]:
        if self.problem.assembly.is_layered:
            return (DEGREES[self.dimension],)
        if self.dimension == 2 and self._is_fixed:
            cells = file_plan(self.problem, 1.0).cell_count
            return _SECTION_LADDER[sum(cells < most for most in _LARGE_SECTIONS) :]
        if self.dimension == 2:
            return (_TRIANGLE_DEGREES,)
        cells = choose_plan(
            self.problem, 3, 1.0, mirror_z=self.mirror_z, mirror_xy=self.mirror_xy
        ).cell_count
        if self._is_fixed:
            return _DEGREE_LADDER[0 if cells > _LARGE_MESH else 1 :]
        return _DEGREE_LADDER[1 if cells > _LARGE_MESH else 2 : 3]

    @property
    def _shrinking(self) -> float:
        return _FINER ** max(self.level - len(self._ladder) + 1, 0)


def of_size(problem: Problem, dimension: int, unknowns: int) -> Discretisation:
    """Return a layered problem's discretisation that is nearest to a size, whatever the limit."""

    def at(step: int) -> Discretisation:
        return Discretisation(problem, dimension, finer_by=1.01**step, limit=10 * unknowns)

    ceiling = next(n for n in count(0, 50) if at(n).estimated_unknowns >= unknowns)
    above = bisect_left(range(ceiling), unknowns, key=lambda step: at(step).estimated_unknowns)
    nearby = at(max(above - 1, 0)), at(above)
    return min(nearby, key=lambda one: abs(math.log(one.estimated_unknowns / unknowns)))


def _limit_in(text: str) -> int:
    with suppress(ValueError, OverflowError):
        if (limit := int(float(text))) > 0:
            return limit
    raise InputError(f"{LIMIT_VARIABLE} cannot be {text!r}; give a number, such as 2e7")


def _levels_to_gain(factor: float, order: int) -> int:
    """Return how many levels divide an error of this order of convergence by a factor."""
    return max(1, math.ceil(min(math.log(factor), 100) / (order * math.log(_FINER))))
