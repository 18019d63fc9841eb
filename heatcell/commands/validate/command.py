"""heatcell validate"""

from pathlib import Path
from typing import Annotated

import typer

import heatcell
from heatcell.reporting import terminal
from heatcell.shell import common
from heatcell.shell.common import option
from heatcell.validation.groups import GROUPS, select


def command(
    only: Annotated[
        list[str] | None, option("GROUP", f"Run this group alone. Repeatable: {', '.join(GROUPS)}.")
    ] = None,
    full: Annotated[
        bool, typer.Option("--full", help="Add the rehearsed fits, 3-D runs and validity maps.")
    ] = False,
    records: Annotated[
        Path | None, option("DIR", "Fit the public measured records in this folder.")
    ] = None,
    out: common.OutOption = None,
    as_json: common.JsonOption = False,
) -> None:
    """Check the solver, and published claims with it.

    The exit status is 1 if a check fails. A refuted claim is a finding, and fails nothing.
    """
    writes = ["checks.csv", "methods.csv", "maps.csv"]
    with common.reporting(as_json):
        groups = select(common.split(only), full)
        with common.together(out, writes) as comm, terminal.progress() as progress:
            result = heatcell.validate(
                only=groups, full=full, records=records, comm=comm, progress=progress
            )
        status = common.deliver(result, comm, out, as_json)
    raise typer.Exit(status)
