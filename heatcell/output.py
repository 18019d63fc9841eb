"""Results as files: JSON for programs, CSV for spreadsheets."""

import csv
import io
import json
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from heatcell.analysis.results import Budget, Rates, Simulation
from heatcell.cells.storage import write_together
from heatcell.cells.tables import Table, as_table

type Result = Simulation | Budget | Rates

FORMAT = 1
_COMMANDS = {Simulation: "simulate", Budget: "budget", Rates: "rates"}


def save(result: Result, folder: str | os.PathLike[str]) -> list[Path]:
    """Write `result.json` and the result's table as CSV into a folder, and return their paths.

    Files of the same names are replaced, but only by whole ones. Under MPI, call it on one rank.
    """
    name, rows = _table(result)
    contents = {name: _csv(rows), "result.json": (as_json(document(result)) + "\n").encode()}
    return write_together(Path(folder), contents)


def document(result: Result) -> dict[str, Any]:
    """Return what `--json` prints and `result.json` holds."""
    head = {"format": FORMAT, "heatcell": version("heatcell"), "command": _COMMANDS[type(result)]}
    body = plain(result)
    body["case"] = body.pop("case")  # last: it is the longest part that a person might read
    return head | body


def as_json(content: Mapping[str, Any]) -> str:
    return json.dumps(content, allow_nan=False)


def plain(value: Any) -> Any:
    """Return a value as dictionaries, lists, numbers and text."""
    if isinstance(value, Table):
        return as_table(value)
    if is_dataclass(value):
        public = (field.name for field in fields(value) if not field.name.startswith("_"))
        return {name: plain(getattr(value, name)) for name in public}
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return [plain(item) for item in value] if isinstance(value, tuple | list) else value


def _table(result: Result) -> tuple[str, Iterable[Sequence[Any]]]:
    match result:
        case Simulation():
            return "readings.csv", _readings(result)
        case Budget():
            return "budget.csv", _budget(result)
        case Rates():
            return "rates.csv", _rates(result)


def _readings(result: Simulation) -> Iterator[Sequence[Any]]:
    yield "run", "stage", "time (s)", *(f"{name} (K)" for name in result.case.sensors)
    for name, run in result.runs.items():
        columns = (column.tolist() for column in (run.stage, run.time, *run.sensors.values()))
        yield from ((name, *row) for row in zip(*columns, strict=True))


def _budget(result: Budget) -> Iterator[Sequence[Any]]:
    yield "quantity", "true", "apparent", "bias", "numerical_error", "cause", "share", "alone"
    for name, one in result.quantities.items():
        head = name, one.true, one.apparent, one.bias, one.numerical_error
        causes = [(cause, part.share, part.alone) for cause, part in one.causes.items()]
        yield from ((*head, *cause) for cause in causes or [("", "", "")])


def _rates(result: Rates) -> Iterator[Sequence[Any]]:
    yield "run", "mode", "finite_element (1/s)", "numerical_error (1/s)", "layered (1/s)"
    for name, run in result.runs.items():
        rows = zip(run.finite_element, run.numerical_error, run.layered, strict=True)
        yield from ((name, mode, *row) for mode, row in enumerate(rows, start=1))


def _csv(rows: Iterable[Sequence[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([_as_text(cell) for cell in row] for row in rows)
    # Without the mark, spreadsheets read anything beyond ASCII in the local code page.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def _as_text(cell: Any) -> Any:
    """Keep a spreadsheet from taking a user's name for a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@")) else cell
