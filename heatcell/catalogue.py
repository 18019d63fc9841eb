"""Finds each command's folder, and in it what presents the command's result.

A folder has a `command`, and for a result a `view`. Its `report` is loaded only when it is needed,
as that takes Matplotlib; a report without plots may be in the view.
"""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from heatcell.cells.errors import HeatcellError
from heatcell.cells.process import TURN

_WITHIN = {"compare": "bench"}  # the commands under another


def commands() -> dict[str, str]:
    """Return each command's package, by its name."""
    rooms = (Path(__file__).with_name(name) for name in ("commands", "calculators", "workbench"))
    folders = (path.parent for room in rooms for path in sorted(room.glob("*/command.py")))
    return {folder.name: f"heatcell.{folder.parent.name}.{folder.name}" for folder in folders}


def view(result: Any) -> Any:
    return import_module(f"{_package(result)}.view")


def page(result: Any) -> Any:
    return _report(result).page(result)


def plot(result: Any) -> Any:
    """Return a result's main plot: the one that its report offers, or else that report's first."""
    with TURN:
        return _main_plot(result)


def _main_plot(result: Any) -> Any:
    if hasattr(report := _report(result), "main_plot"):
        return report.main_plot(result)
    for block in (block for section in report.page(result).sections for block in section.blocks):
        if getattr(block, "plot", None) is not None:
            return block.plot
    raise HeatcellError("this result has nothing to plot")


def to_pyvista(result: Any) -> Any:
    with TURN:
        from heatcell.reporting import vtk_files

        return vtk_files.to_pyvista(result)


def _package(result: Any) -> str:
    name = result._command
    return f"{commands()[_WITHIN[name]]}.{name}" if name in _WITHIN else commands()[name]


def _report(result: Any) -> Any:
    name = f"{_package(result)}.report"
    return import_module(name) if find_spec(name) else view(result)
