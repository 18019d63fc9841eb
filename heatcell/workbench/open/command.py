"""heatcell open"""

from typing import Annotated

import typer

from heatcell.shell import common
from heatcell.shell.common import option


def command(
    case: Annotated[
        str | None,
        typer.Argument(
            metavar="[CASE]", help="A case file, or a built-in case. Without it, the gallery."
        ),
    ] = None,
    port: Annotated[int, option("N", "The port on 127.0.0.1. By default any free one.")] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
) -> None:
    """Open the workbench in the browser. Ctrl-C ends it.

    The first line of output is its address, with a token that only you should have.
    """
    with common.reporting(as_json=False):
        from heatcell.workbench.open.server import serve

        serve(case, port, browse=not no_browser)
