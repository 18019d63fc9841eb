"""Makes `references.json`. It needs NGSolve, and keeps the entries whose cells are unchanged.

python -m heatcell.validation.hard.references
"""

import json
from collections.abc import Mapping

import numpy as np
from mpi4py import MPI

from heatcell.analysis.budget.shared_models import SharedModels
from heatcell.analysis.budget.shares import budget
from heatcell.analysis.case import Case
from heatcell.calls import quiet
from heatcell.cells.lowering.experiment import lower
from heatcell.cells.problem.problem import Problem
from heatcell.solvers.curves import Curves
from heatcell.solvers.discretisation import Discretisation
from heatcell.solvers.parallel.ranks import Comm
from heatcell.solvers.solution import Solution
from heatcell.validation.hard import peer
from heatcell.validation.hard.catalogue import CELLS, REFERENCES, HardCell
from heatcell.validation.solving import Table

# The reference, and a poorer one in every respect. Their difference is the reference's doubt.
_FINE, _COARSE = peer.Resolution(6, 10, 2.2, 34), peer.Resolution(5, 7, 1.8, 28)
_READINGS = (1, 2, 5, 15, 30, 31, 33, 45)  # errors peak just after a change


class _ByPeer(SharedModels):
    """Takes the solver's place in a budget."""

    def solve(self, discretisation: Discretisation, comm: Comm) -> Solution:
        return Solution(0, (curves_of(discretisation.problem),))


def curves_of(problem: Problem) -> Curves:
    fine, coarse = (peer.rises(problem, one) for one in (_FINE, _COARSE))
    return Curves(fine, coarse, np.zeros(len(fine)), problem.units)


def reference_of(cell: HardCell) -> Table:
    """Return a cell's entry: its rises at some readings, and any bias with its shares."""
    case = Case(**cell.table)
    curves = curves_of(lower(case))
    readings = [one for one in _READINGS if one < curves.rise.shape[1]]
    rises = [[_rounded(x) for x in row] for row in curves.rise[:, readings]]
    entry: Table = {"digest": cell.digest, "readings": readings, "rises": rises}
    entry["doubt"] = _rounded(curves.error, 2)
    if cell.has_budget:
        found = budget(case, "auto", 0.5, MPI.COMM_SELF, quiet, _ByPeer(0.0))
        quantity = found.quantities["conductivity"]
        shares = {name: _rounded(one.share) for name, one in quantity.causes.items()}
        entry["budget"] = {"bias": _rounded(quantity.bias), **shares}
        entry["budget_doubt"] = _rounded(quantity.numerical_error, 2)
    return entry


def _rounded(value: float, digits: int = 9) -> float:
    return float(f"{value:.{digits}g}")


def _save(entries: Mapping[str, Table]) -> None:
    names = (cell.name for cell in CELLS if cell.name in entries)
    lines = (f"{json.dumps(name)}: {json.dumps(entries[name])}" for name in names)
    REFERENCES.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def main() -> None:
    entries = json.loads(REFERENCES.read_text(encoding="utf-8")) if REFERENCES.exists() else {}
    for cell in CELLS:
        known = entries.get(cell.name, {})
        if known.get("digest") != cell.digest or cell.has_budget != ("budget" in known):
            print(cell.name, flush=True)
            entries[cell.name] = reference_of(cell)
            _save(entries)


if __name__ == "__main__":
    main()
