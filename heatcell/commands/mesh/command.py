"""heatcell mesh"""

from functools import partial
from typing import Annotated

import typer

import heatcell
from heatcell.shell import common


def command(
    case: common.CaseArgument,
    export: Annotated[
        bool,
        typer.Option(
            "--export", help="Also write the whole cell for Gmsh, and a case that reads it back."
        ),
    ] = False,
    assignments: common.SetOption = None,
    dimension: common.DimensionOption = common.DimensionChoice.AUTO,
    tolerance: Annotated[float | None, typer.Option(hidden=True)] = None,  # nothing is solved
    out: common.OutOption = None,
    as_json: common.JsonOption = False,
) -> None:
    """Mesh a case and show it, without solving."""
    if export and out is None:
        raise typer.BadParameter("it needs --out DIR to write into", param_hint="--export")
    function = partial(heatcell.mesh, export=export)
    writes = ["bodies.csv", "mesh.vtu", *(["exported.msh", "exported.toml"] if export else [])]
    common.run_on_case(function, case, assignments, dimension, out, as_json, writes)
