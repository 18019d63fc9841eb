"""heatcell new"""

from pathlib import Path
from typing import Annotated

import typer

import heatcell
from heatcell.shell import common


def command(
    name: Annotated[str, typer.Argument(metavar="CASE", help="The built-in case to start from.")],
    file: Annotated[
        Path | None, typer.Argument(metavar="FILE", help="By default CASE.toml.")
    ] = None,
    as_json: common.JsonOption = False,
) -> None:
    """Write a commented copy of a built-in case."""
    with common.reporting(as_json), common.together() as comm:
        from heatcell.solvers.parallel.ranks import on_root

        path = on_root(comm, lambda: heatcell.new(name, file))
    if as_json:
        common.print_json({"path": str(path)})
    else:
        print(f"Wrote {path}")
