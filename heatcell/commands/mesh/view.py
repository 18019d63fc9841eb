"""A mesh."""

from rich.console import Console

from heatcell.analysis.simulation.meshing import Mesh
from heatcell.reporting import terminal, vtk_files, wording
from heatcell.reporting.views import Rows


def show(console: Console, mesh: Mesh) -> None:
    terminal.title(console, mesh.case.title)
    console.print(f"\n{wording.mesh_summary(mesh)}")
    console.print(terminal.table(("body", "cells"), wording.cell_counts(mesh)))
    rows = ((name, wording.place(middle) if middle else "") for name, middle in mesh.faces.items())
    console.print(
        terminal.table(("face", "around" if any(mesh.faces.values()) else ""), rows, numbers=())
    )
    console.print(
        "--out DIR draws it in report.html, and writes mesh.vtu for ParaView.", style="dim"
    )


def tables(result: Mesh) -> dict[str, Rows]:
    return {"bodies.csv": [("body", "cells"), *result.bodies.items()]}


def files(result: Mesh) -> dict[str, bytes]:
    if result._scene is None:
        return {}
    return {"mesh.vtu": vtk_files.as_vtu(result._scene, None), **result._exported}
