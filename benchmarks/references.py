"""The suite's true curves, stored so that no fault of the solver under test can move them.

`python -m heatcell.benchmarks.references > benchmarks/references.json` computes them again.
"""

import json
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from heatcell.analysis.case import Case
from heatcell.benchmarks.suite import CELLS, BenchmarkCell
from heatcell.cells.case.files import builtin_table
from heatcell.cells.case.paths import with_overrides
from heatcell.cells.lowering.experiment import lower
from heatcell.cells.problem.signals import Array

_UNKNOWNS = 400_000  # in 2-D


def case_of(cell: BenchmarkCell) -> Case:
    return Case(**with_overrides(builtin_table(cell.case), cell.changes))


def error_of(name: str, rises: Sequence[Array]) -> float:
    """Return the largest error over the span, in the worst run. Readings may be more frequent."""
    errors = []
    for rise, true in zip(rises, map(np.array, _stored()[name]["rises"]), strict=True):
        shared = np.ravel(rise)[:: (np.size(rise) - 1) // (len(true) - 1)]
        errors.append(np.abs(shared - true).max() / np.ptp(true))
    return float(np.max(errors))


def own_error(name: str) -> float:
    """Return a reference's own estimated error, over the span."""
    return float(_stored()[name]["error"])


@cache
def _stored() -> Any:
    return json.loads(files("heatcell.benchmarks").joinpath("references.json").read_bytes())


def _computed(cell: BenchmarkCell) -> dict[str, Any]:
    from heatcell.solvers.discretisation import of_size
    from heatcell.solvers.parallel.ranks import world
    from heatcell.solvers.solution import solve
    from heatcell.validation.exact.laplace import layered_rise

    problem = lower(case := case_of(cell))
    if problem.assembly.is_spherical:
        clocks = (run.clock()[0].tolist() for run in problem.schedules)
        rises = [layered_rise(case, times, run)[0] for run, times in enumerate(clocks)]
        source, error = "the layers' Laplace transform", 1e-9
    else:
        solution = solve(of_size(problem, 2, _UNKNOWNS), 1e-7, world(None))
        rises = [curves.rise[0] for curves in solution.curves]
        source = f"heatcell in 2-D, with {solution.unknowns} unknowns"
        error = float(f"{max(curves.error / curves.span for curves in solution.curves):.1e}")
    return {
        "source": source,
        "error": error,
        "rises": [(one.round(9) + 0.0).tolist() for one in rises],
    }


if __name__ == "__main__":
    lines = (f'"{name}": {json.dumps(_computed(cell))}' for name, cell in CELLS.items())
    print("{\n" + ",\n".join(lines) + "\n}")
