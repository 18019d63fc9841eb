"""heatcell bench, and heatcell bench compare"""

from pathlib import Path
from typing import Annotated

import typer

import heatcell
from heatcell.benchmarks.suite import SCALED, SIZES
from heatcell.cells.errors import InputError
from heatcell.reporting import terminal
from heatcell.shell import common
from heatcell.shell.common import option

command = typer.Typer(subcommand_metavar="[compare OLD NEW]")


@command.callback(invoke_without_command=True)
def bench(
    context: typer.Context,
    size: Annotated[
        list[str] | None,
        option("SIZE", f"{', '.join(SIZES)}. Repeatable. By default small.", "--size"),
    ] = None,
    only: Annotated[
        list[str] | None,
        option("NAME", "Only the cases with these words, such as needle-3d. Repeatable."),
    ] = None,
    repeats: Annotated[
        int | None, option("N", "Runs of each case. By default 5 if small, 3 if medium, else 1.")
    ] = None,
    ranks: Annotated[
        str | None, option("N,N,…", "Add strong and weak scaling over these numbers of ranks.")
    ] = None,
    scaled: Annotated[
        str | None, option("NAME", f"The case to scale. By default {SCALED}.")
    ] = None,
    peers: Annotated[
        bool,
        typer.Option(
            "--peers", help="Add a race with a textbook script and NGSolve: some minutes."
        ),
    ] = False,
    out: Annotated[
        Path | None, option("DIR", "Write results.json, the tables as CSV, and report.html here.")
    ] = None,
    as_json: common.JsonOption = False,
) -> None:
    """Time a fixed suite of cases, and check their answers.

    The exit status is 1 if a case fails, or is wrong by more than it states.
    """
    if context.invoked_subcommand is not None:
        if any(context.params.values()):
            context.fail("the options of compare go after it")
        return
    writes = ["results.json", "cases.csv", "scaling.csv", "peers.csv"]
    with common.reporting(as_json):
        counts = _counts(ranks)
        with common.together(out, writes) as comm, terminal.progress() as progress:
            result = heatcell.bench(
                sizes=common.split(size),
                only=common.split(only),
                repeats=repeats,
                ranks=counts,
                scaled=scaled,
                peers=peers,
                comm=comm,
                progress=progress,
            )
        status = common.deliver(result, comm, out, as_json)
    raise typer.Exit(status)


@command.command()
def compare(
    old: Annotated[Path, typer.Argument(metavar="OLD", help="A results.json, or its folder.")],
    new: Annotated[Path, typer.Argument(metavar="NEW", help="The same, of the run to judge.")],
    no_times: Annotated[
        bool, typer.Option("--no-times", help="Judge accuracy and work alone, as CI should.")
    ] = False,
    as_json: common.JsonOption = False,
) -> None:
    """Judge a run against an older one.

    The exit status is 1 on a regression in accuracy, in work, or in time beyond the measured noise.
    Times are compared only between like machines.
    """
    with common.reporting(as_json):
        with common.together() as comm:
            result = heatcell.compare(old, new, times=not no_times)
        status = common.deliver(result, comm, None, as_json)
    raise typer.Exit(status)


def _counts(text: str | None) -> list[int]:
    try:
        return (
            [] if text is None else [int(word) for word in text.replace(",", " ").split() or [""]]
        )
    except ValueError:
        raise InputError(f"--ranks cannot be {text!r}; give whole numbers, such as 1,2,4") from None
