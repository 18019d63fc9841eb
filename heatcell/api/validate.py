"""The evidence that heatcell is right."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from heatcell.validation.groups import select
from heatcell.validation.results import Validation

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

__all__ = ["Validation", "validate"]


def validate(
    *,
    only: Iterable[str] | None = None,
    full: bool = False,
    comm: Intracomm | None = None,
    progress: Callable[[str], None] | None = None,
) -> Validation:
    """Check the solver against exact solutions, and published claims against the solver.

    `only` names the groups of checks to run. `full` adds the slow 3-D runs and the validity maps.
    A check that fails raises nothing: see `passed` in the result. The call is collective over
    `comm`, by default all ranks, which share the solves among them.
    """
    groups = select(only, full)
    from heatcell.solvers.parallel import failing_together, world
    from heatcell.validation import suite

    ranks = world(comm)
    with failing_together(ranks):
        return suite.validate(groups, full, ranks, progress or (lambda _: None))
