"""The suite's true answers, stored so that no fault of the solver under test can move them.

`benchmarks/recompute.py` makes them.
"""

import json
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from heatcell.analysis.case import Case
from heatcell.benchmarks.suite import BenchmarkCell
from heatcell.cells.case.files import builtin_table
from heatcell.cells.case.paths import with_overrides
from heatcell.cells.problem.signals import Array

FILE = files("heatcell.benchmarks").joinpath("references.json")


def case_of(cell: BenchmarkCell) -> Case:
    return Case(**with_overrides(builtin_table(cell.case), cell.changes))


def error_of(name: str, values: Sequence[Array]) -> float:
    """Return the largest error of each run's rises, which are by sensor and reading.

    The values of a budget are one array: its bias, and then its shares in the order of their names.
    """
    known = _stored()[name]
    if "budget" in known:
        (figures,) = values
        return float(np.abs(figures - np.array([*known["budget"].values()])).max())
    runs = zip(values, map(np.array, known["rises"]), strict=True)
    return float(np.max([distance(rises, true, known.get("units")) for rises, true in runs]))


def distance(rises: Array, true: Array, units: Sequence[str] | None = None) -> float:
    """Return the largest error over the span in its unit. The rises may have more readings."""
    rises, true = np.atleast_2d(rises, true)
    errors = np.abs(rises[:, :: (rises.shape[1] - 1) // (true.shape[1] - 1)] - true).max(axis=1)
    kinds, spans = np.array(units or ["K"] * len(true)), np.ptp(true, axis=1)
    return float(np.max(errors / [spans[kinds == kind].max() for kind in kinds]))


def own_error(name: str) -> float:
    """Return a reference's own estimated error, in the same measure."""
    return float(_stored()[name]["error"])


@cache
def _stored() -> Any:
    return json.loads(FILE.read_bytes())
