"""Results as files: JSON for programs, CSV for spreadsheets, and a report for people."""

import csv
import io
import json
import os
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from heatcell.analysis import plottable
from heatcell.cells.storage import write_together
from heatcell.cells.tables import Table, as_table
from heatcell.reporting import views

FORMAT = 1


def save(result: views.Result, folder: str | os.PathLike[str]) -> list[Path]:
    """Write a result into a folder, as `result.json`, tables in CSV and `report.html`.

    Files of the same names are replaced, but only by whole ones. Under MPI, call it on one rank.

    Args:
        result: What a function such as `budget` or `simulate` returned.
        folder: Where to write. It is made if it does not exist.

    Returns:
        The paths of the files.
    """
    from heatcell.reporting.page import render

    view = views.of(result)
    contents = {name: as_csv(rows) for name, rows in view.tables(result).items()}
    contents |= view.files(result) if hasattr(view, "files") else {}
    contents["result.json"] = (as_json(document(result)) + "\n").encode()
    contents |= dict.fromkeys(getattr(view, "COPIES", ()), contents["result.json"])
    contents["report.html"] = render(plottable.presenter.page(result), result).encode()
    return write_together(Path(folder), contents)


def document(result: views.Result) -> dict[str, Any]:
    """Return what `--json` prints and `result.json` holds."""
    head = {"format": FORMAT, "heatcell": version("heatcell"), "command": result._command}
    body = plain(result)
    return head | dict(sorted(body.items(), key=lambda item: item[0] == "case"))  # the case last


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


def as_csv(rows: views.Rows) -> bytes:
    buffer = io.StringIO()
    csv.writer(buffer).writerows([_as_text(cell) for cell in row] for row in rows)
    text = buffer.getvalue()
    # Without the mark, spreadsheets read anything beyond ASCII in the local code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _as_text(cell: Any) -> Any:
    """Keep a spreadsheet from taking a user's name for a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@")) else cell
