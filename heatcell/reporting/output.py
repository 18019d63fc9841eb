"""Results as files: JSON for programs, CSV for spreadsheets, and a report for people."""

import csv
import gc
import io
import json
import os
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields, is_dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from heatcell.analysis import plottable
from heatcell.cells.errors import InputError
from heatcell.cells.process import TURN
from heatcell.cells.tables import Table, as_table
from heatcell.reporting import origin, views
from heatcell.reporting.folder import replace_result
from heatcell.reporting.versions import versions

FORMAT = 1
EVERY_RESULT = "result.json", "report.html"

_READABLE = "fitted.toml", "exported.toml", "exported.msh", "results.json"


def save(result: views.Result, folder: str | os.PathLike[str]) -> list[Path]:
    """Write a result into a folder, as `result.json`, tables in CSV and `report.html`.

    It takes the place of any earlier result there, whose other files are removed. Only those that
    a later call may read, such as `fitted.toml`, stay. Under MPI, call it on one rank.

    Args:
        result: What a function such as `budget` or `simulate` returned.
        folder: Where to write. It is made if it does not exist.

    Returns:
        The paths of the files.

    Raises:
        InputError: If it would replace a record or geometry file of the result, or a file that
            heatcell did not write or that has been edited since. Nothing is written then.
    """
    return _saved(result, Path(folder), ())


def _saved(result: views.Result, folder: Path, sources: Collection[Path]) -> list[Path]:
    contents = _contents(result)
    # A result does not know which file its case came from, so any that could be it must stay.
    readable = [Path(folder, name) for name in _READABLE if name not in contents]
    records = [Path(name) for name in getattr(views.of(result), "inputs", lambda _: ())(result)]
    # The working folder may have changed since, so a record of the same name stays too.
    records += [Path(folder, one.name) for one in records if one.name not in contents]
    inputs = [*sources, *readable, *records, *geometry_files(getattr(result, "case", None))]
    return replace_result(folder, result._command, contents, inputs)


def write(result: views.Result, folder: Path, inputs: Collection[Path]) -> list[Path]:
    """Save a result that has been made from these files, and no others."""
    return replace_result(folder, result._command, _contents(result), inputs)


def write_again(result: views.Result, folder: Path, source: Path) -> list[Path]:
    """Save a result that was read from a file. Beside that file, only add a missing report."""
    own = folder / "result.json"
    if not (own.exists() and own.samefile(source)):
        return _saved(result, folder, [source])
    if os.path.lexists(folder / "report.html"):
        raise InputError(
            f"{folder / 'report.html'} exists already, and may show what the stored result does "
            "not hold; choose another folder"
        )
    report = {"report.html": _contents(result)["report.html"]}
    return replace_result(folder, result._command, report, list(folder.iterdir()))


def geometry_files(case: Any) -> list[Path]:
    """Return the files of a case's own geometry, if it has any."""
    if case is None or case.cell.kind != "mesh":
        return []
    from heatcell.geometry.imported.sources import sources

    return sources(Path(case.cell.file))


def _contents(result: views.Result) -> dict[str, bytes]:
    with TURN, _without_collecting():
        from heatcell.reporting.page import render

        view = views.of(result)
        contents = {name: as_csv(rows) for name, rows in view.tables(result).items()}
        contents |= view.files(result) if hasattr(view, "files") else {}
        contents["result.json"] = (as_json(document(result)) + "\n").encode()
        contents |= dict.fromkeys(getattr(view, "COPIES", ()), contents["result.json"])
        contents["report.html"] = render(plottable.presenter.page(result), result).encode()
    return contents


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Pause the garbage collector, which would search every object again and again for plots."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def document(result: views.Result) -> dict[str, Any]:
    """Return what `--json` prints and `result.json` holds."""
    made = origin.of(result)
    if made.stored is not None:
        return dict(made.stored)
    head = {"format": FORMAT, "heatcell": version("heatcell"), "command": result._command}
    body = plain(result)
    if "case" in body:
        body["provenance"] = plain(origin.Provenance(made.call, versions()))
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
