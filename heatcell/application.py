"""The application: one command from each folder of `commands` and `calculators`."""

from importlib import import_module
from importlib.metadata import version
from typing import Annotated

import typer

from heatcell import catalogue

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


def assembled(wanted: str | None) -> typer.Typer:
    """Return the application, with the wanted command or else with all."""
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
