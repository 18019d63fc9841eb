"""The command line's start. It loads next to nothing before it can answer Ctrl-C."""

import os
import sys
from typing import TYPE_CHECKING

from heatcell.cells.limits import THREAD_VARIABLES
from heatcell.shell import collector, launcher, stopping

if TYPE_CHECKING:
    import typer


def application(wanted: str | None = None) -> "typer.Typer":
    """Return the application; with only the wanted command, if that is one, to start faster."""
    from heatcell.application import assembled

    return assembled(wanted)


def main() -> None:
    with stopping.on_signals(), collector.put_off():
        for name in THREAD_VARIABLES:  # before NumPy is loaded
            os.environ.setdefault(name, "1")
        os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # or it reads every package's files
        if not launcher.is_launched():  # it needs no network, and probing can abort MPI's start
            os.environ.setdefault("UCX_TLS", "self,sm")
        from heatcell.shell import streams

        streams.prepare(is_quiet=launcher.rank() > 0)  # rank 0 speaks for all
        with streams.printing():
            application(sys.argv[1] if sys.argv[1:] else None)(prog_name="heatcell")
