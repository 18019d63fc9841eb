"""The command line: one command from each folder of `commands` and `calculators`."""

import os
import sys
from importlib import import_module
from importlib.metadata import version
from typing import Annotated

import typer

from heatcell import catalogue
from heatcell.cells.limits import THREAD_VARIABLES

_RANK_VARIABLES = "PMI_RANK", "PMIX_RANK", "OMPI_COMM_WORLD_RANK", "SLURM_PROCID", "PALS_RANKID"
_FIRST = ["budget", "simulate", "sweep", "design", "window", "fit"]  # in the help


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"heatcell {version('heatcell')}")
        raise typer.Exit


def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Simulate a thermal measurement cell, and say how wrong its textbook formula is and why.

    Start with: heatcell budget needle-in-sand

    Exit status: 0 done, 1 a check failed or a target cannot be met, 2 bad input.
    """


def application(wanted: str | None = None) -> typer.Typer:
    """Return the application; with only the wanted command, if that is one, to start faster."""
    app = typer.Typer(
        callback=_options,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    packages = catalogue.commands()
    names = sorted(packages, key=lambda name: ([*_FIRST, name].index(name), name))
    for name in [wanted] if wanted in names else names:
        command = import_module(f"{packages[name]}.command").command
        if isinstance(command, typer.Typer):  # it has commands of its own
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app


def main() -> None:
    for name in THREAD_VARIABLES:  # before NumPy is loaded
        os.environ.setdefault(name, "1")
    launched = [os.environ[name] for name in _RANK_VARIABLES if name in os.environ]
    if not launched:  # one process needs no network, and probing for one can abort MPI's start
        os.environ.setdefault("UCX_TLS", "self,sm")
    elif int(launched[0]):  # rank 0 speaks for all
        sys.stdout = sys.stderr = open(os.devnull, "w")  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    application(sys.argv[1] if sys.argv[1:] else None)(prog_name="heatcell")
