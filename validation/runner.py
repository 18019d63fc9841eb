"""What a group of checks works with: the ranks, which share its solves among them."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from heatcell.analysis.simulation.refinement import Progress
from heatcell.solvers.parallel.farm import Farm
from heatcell.solvers.parallel.ranks import Comm
from heatcell.validation.results import Finding
from heatcell.validation.verdicts import breakdown

type Task = Callable[[], Iterable[Finding]]


@dataclass(frozen=True)
class Runner:
    """Shares a group's checks among the ranks, which must all call its methods.

    The solves are small and many, so each runs on one rank.
    """

    comm: Comm
    full: bool
    progress: Progress
    records: Path | None = None  # the folder of measured records
    warnings: list[str] = field(default_factory=list)

    def map[T, R](self, function: Callable[[T], R], items: Sequence[T]) -> list[R]:
        """Return the function of every item, on every rank; or raise the first error on all."""
        return Farm(self.comm).all(lambda item, _: function(item), items)

    def perform(self, tasks: Mapping[str, Task]) -> list[Finding]:
        """Return what the tasks find, in their order."""

        def perform(name: str) -> list[Finding]:
            self.progress(name)
            return attempt(name, tasks[name])

        return [finding for findings in self.map(perform, list(tasks)) for finding in findings]


def attempt(name: str, task: Task) -> list[Finding]:
    """Return what a task finds. A solver that breaks down fails a check, and the rest go on."""
    try:
        return list(task())
    except Exception as error:
        if os.environ.get("HEATCELL_DEBUG"):
            raise
        return [breakdown(name, error)]
