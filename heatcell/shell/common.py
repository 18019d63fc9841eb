"""The options that commands share, and how a command loads its case and reports the outcome."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from heatcell.cells.errors import InputError, describe
from heatcell.cells.storage import require_writable
from heatcell.reporting import output, terminal, views

if TYPE_CHECKING:
    from heatcell.calls import Intracomm


class DimensionChoice(StrEnum):
    AUTO = "auto"
    ONE = "1"
    TWO = "2"
    THREE = "3"


def option(metavar: str, meaning: str, *names: str) -> Any:
    """Return an option that takes a value. Without a name, it has that of its parameter."""
    return typer.Option(*names, metavar=metavar, help=meaning)


CaseArgument = Annotated[
    str, typer.Argument(metavar="CASE", help="A case file, or the name of a built-in case.")
]
SetOption = Annotated[
    list[str] | None,
    option("PATH=VALUE", "Change one value, such as 'cell.length=80 mm'. Repeatable.", "--set"),
]
DimensionOption = Annotated[
    DimensionChoice,
    typer.Option(
        help="1 is radial or through a plate, 2 axisymmetric. auto: the lowest that is exact."
    ),
]
CurveTolerance = Annotated[
    float | None,
    option(
        "FRACTION", "The largest numerical error, over a run's span. By default 2e-4, in 3-D 1e-3."
    ),
]
BiasTolerance = Annotated[
    float | None,
    option(
        "FRACTION",
        "The largest numerical error of the bias and of each share. By default 5e-4, "
        "in 3-D 1.5e-3.",
    ),
]
TieOption = Annotated[
    list[str] | None,
    option(
        "PATH=EXPRESSION",
        "Make a value follow others, such as 'cell.height=cell.length+80mm'. Repeatable.",
    ),
]
JobsOption = Annotated[
    int, option("N", "Without mpiexec: how many processes. 0 is one on each core.")
]
OverOption = Annotated[
    list[str] | None,
    option(
        "PATH=LOW:HIGH",
        "A range that you expect to meet, such as the sample's conductivity. "
        "The worst case in it counts. Repeatable.",
    ),
]
OutOption = Annotated[
    Path | None, option("DIR", "Write result.json, the tables as CSV, and report.html here.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object, in SI units.")]


def run_on_case(
    function: Callable[..., views.Result],
    source: str,
    assignments: list[str] | None,
    dimension: DimensionChoice,
    out: Path | None,
    as_json: bool,
) -> None:
    """Load a case, call `function(case, dimension=, comm=, progress=)`, deliver its result."""
    with reporting(as_json):
        from heatcell.cells.case.paths import parse_assignment
        from heatcell.loading import load, naming

        with together(out) as comm:
            with naming(source):
                overrides = dict(map(parse_assignment, assignments or ()))
            case = load(source, overrides, comm=comm)
        with naming(source), terminal.progress() as progress:
            result = function(case, dimension=dimension.value, comm=comm, progress=progress)
        status = deliver(result, comm, out, as_json)
    raise typer.Exit(status)


@contextmanager
def together(out: Path | None = None) -> Iterator[Intracomm]:
    """Yield all MPI ranks, after checking that any output folder can be written to."""
    from heatcell.calls import on_ranks
    from heatcell.solvers.parallel.ranks import on_root

    with on_ranks(None) as comm:
        if out is not None:
            on_root(comm, lambda: require_writable(out))
        yield comm


def deliver(result: views.Result, comm: Intracomm, out: Path | None, as_json: bool) -> int:
    """Print and save a result on rank 0, and return the exit status."""
    from heatcell.solvers.parallel.ranks import on_root

    if comm.rank == 0 and not as_json:
        views.of(result).show(terminal.console(), result)
    if out is not None:
        paths = on_root(comm, lambda: output.save(result, out))
        print(f"Wrote {', '.join(map(str, paths))}", file=sys.stderr if as_json else sys.stdout)
    if comm.rank == 0 and as_json:
        print(output.as_json(output.document(result)))
    for warning in result.warnings:
        terminal.complain(f"warning: {warning}")
    return 0 if views.succeeded(result) else 1


def split(options: list[str] | None) -> list[str]:
    """Return the names that a repeatable option gives, singly or with commas between."""
    return [name.strip() for names in options or () for name in names.split(",")]


def print_json(content: dict[str, Any]) -> None:
    print(output.as_json(output.plain(content)))


@contextmanager
def reporting(as_json: bool) -> Iterator[None]:
    """Turn any failure into one message and an exit status."""
    try:
        yield
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        raise
    except (Exception, KeyboardInterrupt) as error:
        if os.environ.get("HEATCELL_DEBUG"):
            raise
        terminal.complain(describe(error))
        if as_json:
            print_json({"error": describe(error)})
        if isinstance(error, KeyboardInterrupt):
            raise typer.Exit(130) from None
        raise typer.Exit(2 if isinstance(error, InputError) else 1) from None
