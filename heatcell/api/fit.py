"""Measured records: the formula's answer, and the model's."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Literal

from heatcell.analysis.fit.results import Fit
from heatcell.api.common import Dimension, Progress, Source, collective, quiet

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

__all__ = ["Fit", "fit"]

type File = str | os.PathLike[str]


def fit(
    case: Source,
    records: File | Sequence[File],
    *,
    free: str | Sequence[str] = (),
    time: str | int | None = None,
    columns: Mapping[str, str | int] | None = None,
    power: str | int | None = None,
    run: str | int | Sequence[str | int] = (),
    start: str | Sequence[str] = (),
    drift: bool = True,
    dates: Literal["day-first", "month-first"] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    dimension: Dimension = "auto",
    tolerance: float | None = None,
    comm: Intracomm | None = None,
    progress: Progress | None = None,
) -> Fit:
    """Return what the case's method reads from records, and the model that fits them best.

    `records` has a file for each run. `free` has the paths to fit, by default the sample's
    conductivity. A column, for `time`, `power` or a sensor in `columns`, is a name or a number
    from 1, with any unit in brackets: `"2 [degC]"`. `run` picks a run from a file of several, and
    `start`, such as `"120 s"`, is when it begins on the record's clock. The rest is as for the
    command and for `simulate`.
    """
    with collective(case, comm) as (loaded, ranks):
        from heatcell.analysis.fit import choice, matching
        from heatcell.analysis.fit.records import as_run
        from heatcell.analysis.records.hints import Hints
        from heatcell.solvers.parallel import on_root

        by_sensor = {name: str(column) for name, column in (columns or {}).items()}
        hints = Hints(_text(time), by_sensor, _text(power), dates, decimal, encoding, sheet)
        stated, paths = choice.freed(loaded, _texts(free))
        (progress := progress or quiet)("reading the records")
        logs = on_root(
            ranks, lambda: matching.logs_by_run(stated, _texts(records), hints, _texts(run))
        )
        logged, series = as_run(stated, logs, _texts(start), ranks)
        unknowns = choice.unknowns(logged, paths)

        from heatcell.analysis.fit import fitting  # bad input need not wait for DOLFINx

        return fitting.fit(
            stated, logged, series, unknowns, drift, dimension, tolerance, ranks, progress
        )


def _text(value: str | int | None) -> str | None:
    return None if value is None else str(value)


def _texts(values: File | int | Sequence[File | int]) -> list[str]:
    many = [values] if isinstance(values, str | int | os.PathLike) else values
    return [os.fspath(one) if isinstance(one, os.PathLike) else str(one) for one in many]
