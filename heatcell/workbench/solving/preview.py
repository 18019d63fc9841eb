"""A first look at uploaded records: their columns, and what a fit would take them to mean."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from heatcell.analysis.fit.alignment.matching import logs_by_run
from heatcell.analysis.records.formats import lvm, text, workbook
from heatcell.analysis.records.formats.grid import Grid, Sheet, grid_of, sheet_of_text
from heatcell.analysis.records.hints import Hints
from heatcell.analysis.records.reading import Log
from heatcell.calls import Progress
from heatcell.cells.case.experiment import channels
from heatcell.cells.errors import InputError
from heatcell.reporting.page import PageTable
from heatcell.workbench.solving import charts
from heatcell.workbench.solving.charts import LiveChart
from heatcell.workbench.solving.requests import WorkRequest

_ROWS = 5
_COLUMNS = 100


@dataclass(frozen=True)
class Preview:
    table: PageTable | None  # the first rows of the first record, under numbered headings
    notes: Sequence[str] = ()
    fault: str | None = None
    charts: Sequence[LiveChart] = ()


def preview(request: WorkRequest, _: Progress) -> Preview:
    """Return the columns even of a record that is not understood, so that they can be picked."""
    known = {one.name for one in fields(Hints)}
    hints = Hints(**{key: one for key, one in request.keywords.items() if key in known})
    try:
        with request.record_files() as files:
            logs = logs_by_run(request.case, files, hints, request.keywords.get("run", []))
    except InputError as error:
        return Preview(_first_rows(request.records[0], hints, ""), fault=str(error))
    notes = [
        request.as_named(note)
        for run, (file, log) in logs.items()
        for note in (f"{file} is run {run}.", *log.notes, *log.losses)
    ]
    file, log = next(iter(logs.values()))
    table = _first_rows(Path(file), hints, " ".join(log.notes))
    absolute = channels(request.case)
    plots = [_readings(run, log, absolute) for run, (_, log) in logs.items()]
    return Preview(table, notes, charts=plots)


def _first_rows(path: Path, hints: Hints, notes: str) -> PageTable | None:
    try:
        grid = _grid(path, hints, notes)
    except InputError:  # reading it for the fit says the same
        return None
    heads = [f"{one.number}: {one.text[:40]}".removesuffix(": ") for one in grid.headings]
    rows = [[_short(cell) for cell in row[:_COLUMNS]] for row in grid.rows[:_ROWS]]
    return PageTable(heads[:_COLUMNS], rows, numbers=range(len(heads)))


def _grid(path: Path, hints: Hints, notes: str) -> Grid:
    """Return a record's cells. Of a workbook, the sheet that the notes name, or the longest."""
    content = text.read_bytes(path)
    if workbook.is_workbook(content):
        sheets = workbook.sheets_of(content, hints.sheet)
        read = [rows for name, rows in sheets.items() if f"sheet '{name}' of" in notes]
        rows = max(read or sheets.values(), key=len, default=[])
        return grid_of(Sheet(rows, range(1, len(rows) + 1), ""))
    lines, encoding = text.lines_of(content, None)
    if lvm.is_lvm(lines):
        return lvm.runs_of(lines, encoding, ())[0]
    return grid_of(sheet_of_text(lines, encoding, (), hints.decimal))


def _short(cell: str) -> str:
    with suppress(ValueError):  # a workbook's numbers come with 17 digits
        return f"{float(cell):.10g}" if len(cell) > 18 else cell
    return cell[:40]


def _readings(run: str, log: Log, absolute: dict[str, bool]) -> LiveChart:
    celsius = {k for k in log.temperatures if absolute[k] and k not in {*log.rises, *log.unscaled}}
    y = {name: one - 273.15 * (name in celsius) for name, one in log.temperatures.items()}
    x = {k: np.arange(len(y[k])) + 1.0 if log.time is None else log.time - log.time[0] for k in y}
    labels = (
        "row" if log.time is None else "time from the first row (s)",
        "temperature (°C)" if celsius == set(y) else "reading",
    )
    return charts.chart(f"Run {run}, as it was read", labels, charts.by_name(x, y, "dots"))
