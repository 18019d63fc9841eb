"""What a worker is asked to do. Each task takes the progress last."""

import io
import tempfile
import zipfile
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

from heatcell.analysis.fit.results import Fit
from heatcell.calls import Progress
from heatcell.commands.budget.api import budget
from heatcell.commands.design.api import design
from heatcell.commands.fit.api import fit
from heatcell.commands.sweep.api import sweep
from heatcell.reporting import origin
from heatcell.reporting.output import save
from heatcell.reporting.page import Figure
from heatcell.workbench.solving import displays
from heatcell.workbench.solving.requests import WorkRequest

_FUNCTIONS: dict[str, Any] = {"budget": budget, "sweep": sweep, "design": design, "fit": fit}
_KEPT = 3

_results: dict[str, Any] = {}  # the last few, so that a report needs no second solve


def warm_up() -> None:
    for name in ("solvers.solution", "analysis.budget.shares"):
        import_module(f"heatcell.{name}")


def display(request: WorkRequest, progress: Progress) -> displays.Display:
    return displays.of(_result(request, progress))


def report(request: WorkRequest, whole: bool, progress: Progress) -> bytes:
    """Return the report, or else all that `--out` would write as a zip file."""
    result = _result(request, progress)
    progress("writing the report")
    with tempfile.TemporaryDirectory() as folder:
        paths = save(result, folder)
        if not whole:
            return Path(folder, "report.html").read_bytes()
        with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            for path in paths:
                archive.write(path, path.name)
        return buffer.getvalue()


def field_picture(request: WorkRequest, progress: Progress) -> Figure | None:
    """Return the temperature field of a budget, as its report has it."""
    from heatcell.reporting.cell.sections import field_sections

    sections = field_sections(_result(request, progress)._scene)
    figures = (one for section in sections for one in section.blocks if isinstance(one, Figure))
    return next((replace(one, plot=None) for one in figures), None)


def _result(request: WorkRequest, progress: Progress) -> Any:
    if request.key not in _results:
        for key in list(_results)[: 1 - _KEPT]:
            del _results[key]
        _results[request.key] = _solved(request, progress)
    return _results[request.key]


def _solved(request: WorkRequest, progress: Progress) -> Any:
    function = _FUNCTIONS[request.command]
    if not request.records:
        return function(request.case, progress=progress, **request.keywords)
    with request.record_files() as files:
        found = function(request.case, files, progress=progress, **request.keywords)
    return _reworded(found, request.as_named)


def _reworded(found: Fit, change: Callable[[str], str]) -> Fit:
    """Return a fit with a change made wherever it names its records."""
    runs = {name: replace(one, file=change(one.file)) for name, one in found.runs.items()}
    made = origin.of(found)
    found = replace(found, runs=runs, warnings=tuple(map(change, found.warnings)))
    return origin.attach(found, replace(made, call=change(made.call)))
