"""The ladder of discretisations, and how far to climb it for a given error."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from heatcell.cells.errors import InputError
from heatcell.cells.problem import Problem
from heatcell.geometry.plan import Plan, plan_for

# The check's degree, and the answer's. High degrees on coarse meshes are cheapest. In 1-D the two
# differ by 2: a symmetric profile in one cell gains nothing from an odd degree, and would look exact.
DEGREES = {1: (4, 6), 2: (3, 4), 3: (3, 4)}
MOST_UNKNOWNS = {1: 20_000, 2: 600_000, 3: 400_000}

_COARSEST = {1: 1.2, 2: 1.0, 3: 0.7}  # the fineness at level 0
_FINER = 1.2  # cells shrink by this factor from one level to the next
_LAST_LEVEL = 24
_LONGEST_JUMP = 5


@dataclass(frozen=True)
class Discretisation:
    """A problem with the dimension and the level of refinement to solve it at."""

    problem: Problem
    dimension: int
    level: int = 0
    mirror_z: bool = True  # whether a mirror plane at z = 0 may halve the mesh

    @property
    def degrees(self) -> tuple[int, int]:
        return DEGREES[self.dimension]

    @cached_property
    def plan(self) -> Plan:
        return self._plan(sharpen=True)

    @property
    def check_plan(self) -> Plan:
        """The answer's own plan, unless a strong singularity calls for a blunter one."""
        return self._plan(sharpen=False) if self.plan.is_sharpened else self.plan

    def _plan(self, sharpen: bool) -> Plan:
        fineness = _COARSEST[self.dimension] * _FINER**self.level
        return plan_for(
            self.problem, self.dimension, fineness, sharpen=sharpen, mirror_z=self.mirror_z
        )

    @property
    def estimated_unknowns(self) -> int:
        return int(self.plan.chart.cell_count * self.degrees[1] ** self.dimension)

    @property
    def is_within_limit(self) -> bool:
        return (
            self.level <= _LAST_LEVEL and self.estimated_unknowns <= MOST_UNKNOWNS[self.dimension]
        )

    def require_within_limit(self) -> None:
        if not self.is_within_limit:
            raise InputError(
                f"the mesh would have about {self.estimated_unknowns:,} unknowns, over the limit of "
                f"{MOST_UNKNOWNS[self.dimension]:,} in {self.dimension}-D; use fewer cell.layers or "
                "sensors, a longer interval between readings, or a lower dimension"
            )

    def refined(self, excess: float) -> "Discretisation | None":
        """Return the next one to try for an error `excess` times too large, or None if none can do."""

        def up(levels: int) -> Discretisation:
            return replace(self, level=self.level + levels)

        order = self.degrees[0] + 1  # that of the lower degree, whose error we see
        if not up(_levels_to_gain(excess, order + 2)).is_within_limit:
            return None  # out of reach even if all goes well, so do not spend minutes on the way
        wanted = min(_levels_to_gain(1.2 * excess, order), _LONGEST_JUMP)
        return next((up(n) for n in range(wanted, 0, -1) if up(n).is_within_limit), None)


def _levels_to_gain(factor: float, order: int) -> int:
    """Return how many levels divide an error of this order of convergence by a factor."""
    return max(1, math.ceil(min(math.log(factor), 100) / (order * math.log(_FINER))))
