"""Makes `references.json`: the entries of the named cells, or else all. Some need NGSolve.

python -m heatcell.benchmarks.recompute [CELL ...]

Each reference is solved twice, and its distance from the poorer solution is its stated error.
"""

import json
import sys
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from heatcell.analysis.case import Case
from heatcell.analysis.causes.removal import without
from heatcell.benchmarks import references
from heatcell.benchmarks.peers.cells import NEEDLE, describe
from heatcell.benchmarks.suite import CELLS
from heatcell.cells.lowering.experiment import lower
from heatcell.cells.problem.signals import Array
from heatcell.solvers.discretisation import of_size
from heatcell.solvers.parallel.ranks import world
from heatcell.solvers.solution import solve
from heatcell.validation.exact.laplace import layered_rise

type _Reference = dict[str, Any]

_UNKNOWNS = 400_000  # in 2-D
_SECTIONS = (7, 12, 2.2, 44), (6, 10, 1.8, 36)  # as `validation.hard.peer.Resolution` takes them
_ON_SECTION = "NGSolve in 2-D, with hp-refined triangles of order 7"


def _exact(case: Case) -> _Reference:
    clocks = (run.clock()[0].tolist() for run in lower(case).schedules)
    rises = [layered_rise(case, times, run) for run, times in enumerate(clocks)]
    return _curves(case, "the layers' Laplace transform", 1e-9, rises)


def _by_heatcell(case: Case) -> _Reference:
    solution = solve(of_size(lower(case), 2, _UNKNOWNS), 1e-7, world(None))
    source = f"heatcell in 2-D, with {solution.unknowns} unknowns"
    error = max(curves.relative_errors()[0] for curves in solution.curves)
    return _curves(case, source, error, [curves.rise for curves in solution.curves])


def _on_section(case: Case) -> _Reference:
    from heatcell.validation.hard import peer

    rises = (peer.rises(lower(case), peer.Resolution(*one)) for one in _SECTIONS)
    fine, coarse = (one[: len(case.sensors)] for one in rises)
    return _curves(case, _ON_SECTION, references.distance(coarse, fine), [fine])


def _on_tetrahedra(order: int, case: Case) -> _Reference:
    from heatcell.benchmarks import tetrahedra

    fine, coarse = (tetrahedra.rises(lower(case), one) for one in (order, order - 1))
    source = f"NGSolve in 3-D, with Netgen's tetrahedra of order {order}"
    return _curves(case, source, references.distance(coarse, fine), [fine])


def _budget(case: Case) -> _Reference:
    from heatcell.benchmarks.peers import tuned_budget
    from heatcell.validation.hard import peer

    cell, causes = describe(NEEDLE), tuned_budget.CAUSES
    times, biases = tuned_budget.fitted_times(cell), np.empty((2,) + (2,) * len(causes))
    for which, *present in np.ndindex(biases.shape):
        absent = [cause for cause, is_in in zip(causes, present, strict=True) if not is_in]
        (rises,) = peer.rises(lower(without(case, absent)), peer.Resolution(*_SECTIONS[which]))
        fitted = rises[np.isin(cell.runs[0].times, times)]
        biases[which, *present] = tuned_budget.bias_of(cell, times, fitted)
    fine, coarse = map(tuned_budget.figures_of, biases)
    names = "bias", *sorted(["formula", *causes])
    return {
        "source": _ON_SECTION,
        "error": float(f"{np.abs(fine - coarse).max():.1e}"),
        "budget": dict(zip(names, fine.round(10).tolist(), strict=True)),
    }


def _curves(case: Case, source: str, error: float, rises: Sequence[Array]) -> _Reference:
    units = lower(case).units[: len(case.sensors)]
    rows = (one[0] if len(units) == 1 else one[: len(units)] for one in rises)
    return {
        "source": source,
        "error": float(f"{max(error, 1e-9):.1e}"),  # they are rounded as well
        **({"units": units} if set(units) != {"K"} else {}),
        "rises": [(one.round(9) + 0.0).tolist() for one in rows],
    }


_MAKERS: dict[str, Callable[[Case], _Reference]] = {
    "sphere": _exact,
    "guard": _on_section,
    "rim": _on_section,
    "dual": partial(_on_tetrahedra, 6),
    "void": partial(_on_tetrahedra, 5),
    "budget": _budget,
}


def main(names: Sequence[str]) -> None:
    path = Path(str(references.FILE))
    for name in names or CELLS:
        made = _MAKERS.get(name, _by_heatcell)(references.case_of(CELLS[name]))
        print(f"{name}: {made['source']}, good to {made['error']}", flush=True)
        known = json.loads(path.read_bytes()) | {name: made}
        lines = (f'"{one}": {json.dumps(known[one])}' for one in CELLS if one in known)
        path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
