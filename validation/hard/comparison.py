"""heatcell's stated errors against its distance from the stored references."""

import json
import math
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from mpi4py import MPI

from heatcell.analysis.budget.shares import budget
from heatcell.calls import quiet
from heatcell.cells.errors import HeatcellError
from heatcell.validation.hard.catalogue import CELLS, REFERENCES, HardCell
from heatcell.validation.results import FRACTION, Finding, Plot, PlotSeries
from heatcell.validation.runner import Runner
from heatcell.validation.solving import Table, rises, simulate
from heatcell.validation.verdicts import at_least, at_most, check

_SOURCE = "NGSolve's hp elements of degree 6"


@dataclass(frozen=True)
class CellErrors:
    """Errors of readings are over the largest rise. Those of a budget are in the bias."""

    name: str
    stated: float
    true: float
    doubt: float  # of the reference
    is_met: bool
    unknowns: int = 0  # of a layered cell in 2-D

    @property
    def ratio(self) -> float:
        return self.true / self.stated


def run(runner: Runner) -> Iterator[Finding]:
    cells = [cell for cell in CELLS if runner.full or cell.is_quick]

    def outcomes(cell: HardCell) -> tuple[CellErrors, CellErrors | None]:
        if (done := cells.index(cell)) % 10 == 0:
            runner.progress(f"cell {done + 1} of {len(cells)}")
        is_split = cell.has_budget and (runner.full or cell.number < 2)
        return of_readings(cell), of_budget(cell) if is_split else None

    both = runner.map(outcomes, cells)
    readings, budgets = [one for one, _ in both], [one for _, one in both if one]
    yield from _judged(readings, "hard cells")
    yield from _judged(budgets, "budgets, with their shares,")
    largest = max(readings, key=lambda one: one.unknowns)
    name = "most unknowns of a layered cell in 2-D"
    yield check(name, at_most(30_000), largest.unknowns, "", f"That is {largest.name}.")

    def dots(label: str, own: Sequence[CellErrors]) -> PlotSeries:
        true = tuple(max(one.true, 1e-10) for one in own)
        return PlotSeries(label, tuple(one.stated for one in own), true, "points")

    flat = [one for one in readings if one.name.endswith("2-D")]
    sets = {"2-D": flat, "3-D": [one for one in readings if one not in flat], "budgets": budgets}
    stated = [one.stated for one in (*readings, *budgets)]
    ends = min(stated), max(stated)
    series = (dots(label, own) for label, own in sets.items() if own)
    yield Plot(
        "Each dot is a hard cell. Below the line, the stated error bounds the true one.",
        "stated error",
        "distance from the reference",
        (*series, PlotSeries("true = stated", ends, ends, "limit")),
        "xy",
    )


def _judged(outcomes: Sequence[CellErrors], what: str) -> Iterator[Finding]:
    ratios, worst = [one.ratio for one in outcomes], max(outcomes, key=lambda one: one.ratio)
    doubts = [one.doubt / one.stated for one in outcomes]
    yield check(
        f"share of {len(outcomes)} {what} whose true error is within the stated one",
        at_least(0.99, FRACTION),
        float(np.mean(np.less_equal(ratios, 1))),
        _SOURCE,
        f"The reference's own doubt is {np.median(doubts):.2g} of the stated error in the median, "
        f"and {max(doubts):.2g} at most.",
    )
    yield check(
        f"largest ratio of the true error to the stated one, over those {what.split(',')[0]}",
        at_most(2.0),
        worst.ratio,
        _SOURCE,
        f"The median is {np.median(ratios):.2g}. The worst is {worst.name}.",
    )
    unmet = "; ".join(one.name for one in outcomes if not one.is_met)
    yield check(
        f"share of those {what.split(',')[0]} that meet the default tolerance",
        at_least(0.98, FRACTION),
        float(np.mean([one.is_met for one in outcomes])),
        "",
        unmet and f"These say that they do not: {unmet}.",
    )


def of_readings(cell: HardCell) -> CellErrors:
    """Return the errors of a cell's readings, at the default tolerance."""
    reference = _reference(cell)
    with tempfile.TemporaryDirectory() as folder:
        result = simulate(cell.case(Path(folder)), 2 if cell.meshing == "2-D" else 3)
    true = np.abs(rises(result)[1][:, reference["readings"]] - reference["rises"]).max()
    errors = result.numerical_error, true, reference["doubt"]
    stated, true, doubt = (float(one / np.abs(reference["rises"]).max()) for one in errors)
    is_counted = cell.meshing == "2-D" and "inclusions" not in cell.table["cell"]
    unknowns = result.unknowns * is_counted
    return CellErrors(cell.name, stated, true, doubt, result.tolerance_met, unknowns)


def of_budget(cell: HardCell) -> CellErrors:
    """Return the largest error of a cell's bias or of any share, at the default tolerance."""
    reference = _reference(cell)
    result = budget(cell.case(Path()), "auto", None, MPI.COMM_SELF, quiet)
    quantity = result.quantities["conductivity"]
    found = {"bias": quantity.bias} | {name: one.share for name, one in quantity.causes.items()}
    true = max(abs(found.get(name, math.inf) - one) for name, one in reference["budget"].items())
    stated, doubt = quantity.numerical_error, reference["budget_doubt"]
    return CellErrors(cell.name, stated, true, doubt, result.tolerance_met)


@cache
def _references() -> dict[str, Table]:
    return dict(json.loads(REFERENCES.read_text(encoding="utf-8")))


def _reference(cell: HardCell) -> Table:
    reference = _references().get(cell.name, {})
    if reference.get("digest") != cell.digest:
        raise HeatcellError(
            f"the stored reference is not that of {cell.name}; make it again with "
            "`python -m heatcell.validation.hard.references`"
        )
    return reference
