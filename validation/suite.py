"""Running groups of checks."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path

from heatcell.analysis.simulation.refinement import Progress
from heatcell.solvers.parallel.ranks import Comm
from heatcell.validation.groups import GROUPS
from heatcell.validation.kinds import kind_of
from heatcell.validation.results import (
    Check,
    Finding,
    MeasuredExperiment,
    MethodBias,
    Plot,
    Validation,
    ValidityMap,
)
from heatcell.validation.runner import Runner, attempt


def validate(
    groups: Sequence[str], full: bool, records: Path | None, comm: Comm, progress: Progress
) -> Validation:
    """Return what these groups find. Every rank gets the same."""
    # PETSc and SLEPc start collectively on import, so no rank may be the only one to need them.
    import_module("heatcell.solvers.linear.spectrum")
    findings: list[Finding] = []
    seconds, warnings = {}, list[str]()
    for group in groups:
        runner = Runner(comm, full, partial(_announce, progress, group), records)
        start = _processor_time()
        run = import_module(f"heatcell.validation.{GROUPS[group].module}").run
        for finding in attempt(GROUPS[group].title, partial(run, runner)):
            findings.append(_labelled(finding, group))
        seconds[group] = comm.allreduce(_processor_time() - start)
        warnings += runner.warnings

    def all_of[T](kind: type[T]) -> tuple[T, ...]:
        return tuple(finding for finding in findings if isinstance(finding, kind))

    own = Validation(
        passed=all(check.verdict != "failed" for check in all_of(Check)),
        full=full,
        groups=seconds,
        checks=all_of(Check),
        methods=all_of(MethodBias),
        maps=all_of(ValidityMap),
        plots=all_of(Plot),
        warnings=tuple(warnings),
        experiments=all_of(MeasuredExperiment),
    )
    agreed: Validation = comm.bcast(own)
    return agreed


def _labelled(finding: Finding, group: str) -> Finding:
    if not isinstance(finding, Check | Plot):
        return finding
    grouped = replace(finding, group=group)
    return replace(grouped, kind=kind_of(grouped))


def _processor_time() -> float:
    return sum(os.times()[:4])  # with that of the jobs that we launch


def _announce(progress: Progress, group: str, message: str) -> None:
    progress(f"{group}: {message}")
