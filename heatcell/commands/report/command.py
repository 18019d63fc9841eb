"""heatcell report"""

from pathlib import Path
from typing import Annotated

import typer

import heatcell
from heatcell.reporting import origin, output, terminal, views
from heatcell.shell import common, launcher, streams


def command(
    stored: Annotated[
        Path,
        typer.Argument(metavar="RESULT", help="A result.json of any release, or its folder."),
    ],
    out: common.OutOption = None,
    as_json: common.JsonOption = False,
) -> None:
    """Show a stored result, or write its report, without solving."""
    with common.reporting(as_json):
        from heatcell.commands.report.api import file_of

        result = heatcell.read(stored)
        if launcher.rank() > 0:
            return
        paths = output.write_again(result, out, file_of(stored)) if out else []
        with streams.printing():
            if as_json:
                print(output.as_json(output.document(result)))
            else:
                views.of(result).show(terminal.console(), result)
        for warning in result.warnings:
            terminal.complain(f"warning: {warning}")
        if lacks := origin.of(result).lacks:
            terminal.complain(f"left out, as the stored result lacks it: {'; '.join(lacks)}")
        if paths:
            terminal.note(f"Wrote {', '.join(map(str, paths))}")
