"""The options that commands share, and how a command loads its case and reports the outcome."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, redirect_stdout, suppress
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from heatcell.cells.errors import USERS_TRACEBACK, HeatcellError, describe, exit_status
from heatcell.reporting import origin, output, terminal, views
from heatcell.reporting.folder import require_free
from heatcell.shell import launcher, stopping, streams

if TYPE_CHECKING:
    from heatcell.analysis.case import Case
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
MethodOption = Annotated[
    str | None,
    option("FILE.py:NAME", "A Python function of your own, in place of the case's method."),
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
    writes: Sequence[str] = (),
    reads: Sequence[str] = (),
) -> None:
    """Load a case, call `function(case, dimension=, comm=, progress=)`, deliver its result.

    `writes` has patterns for the names of the command's own files, and `reads` its further inputs.
    """
    with reporting(as_json):
        from heatcell.analysis.case import Case
        from heatcell.cells.case.files import read_table
        from heatcell.cells.case.paths import parse_assignment, with_overrides
        from heatcell.loading import naming
        from heatcell.solvers.parallel.ranks import on_root

        with together() as comm:
            with naming(source):
                overrides = dict(map(parse_assignment, assignments or ()))
                stated = on_root(comm, lambda: read_table(source))
                case = Case(**with_overrides(stated, overrides))
            inputs = [Path(source), *map(Path, reads), *output.geometry_files(case)]
            _require_free(comm, out, writes, inputs)
            aside = redirect_stdout(sys.stderr) if as_json else nullcontext()  # a method may print
            with aside, naming(source), terminal.progress() as progress:
                result = function(case, dimension=dimension.value, comm=comm, progress=progress)
            if overrides:
                result = _with_idle_settings(result, case, overrides, stated)
        status = deliver(result, comm, out, as_json, inputs, source)
    raise typer.Exit(status)


def _with_idle_settings(
    result: Any, case: Case, overrides: Mapping[str, Any], stated: Mapping[str, Any]
) -> Any:
    """Return a result with a warning for each `--set` that has made no difference to it."""
    from heatcell.analysis.sense.changes import idle_settings

    varied = [value for axis in getattr(result, "axes", ()) for value in axis.values]
    is_replaced = type(result.case.method) is not type(case.method)  # by --method
    idle = idle_settings(case, overrides, stated, result._command, varied, is_replaced)
    return replace(result, warnings=(*idle, *result.warnings))


@contextmanager
def together(out: Path | None = None, writes: Sequence[str] = ()) -> Iterator[Intracomm]:
    """Yield all MPI ranks, after checking that any output folder can take these files."""
    from heatcell.calls import on_ranks

    with on_ranks(None) as comm:
        if warning := launcher.check_world():
            terminal.complain(f"warning: {warning}")
        _require_free(comm, out, writes, ())
        yield comm


def _require_free(
    comm: Intracomm, out: Path | None, writes: Sequence[str], inputs: Collection[Path]
) -> None:
    from heatcell.solvers.parallel.ranks import on_root

    if out is not None:
        on_root(comm, lambda: require_free(out, (*output.EVERY_RESULT, *writes), inputs))


def deliver(
    result: views.Result,
    comm: Intracomm,
    out: Path | None,
    as_json: bool,
    inputs: Collection[Path] = (),
    source: str | None = None,
) -> int:
    """Save a result and then print it, on rank 0. Either is done even if the other fails."""
    from heatcell.calls import on_ranks
    from heatcell.solvers.parallel.ranks import on_root

    if result._command in sys.argv[1:3]:  # or else a program has called the application
        origin.typed_as(result, sys.argv[1:], source)
    paths: list[Path] = []
    failure = None
    try:
        with on_ranks(comm):
            paths = on_root(comm, lambda: output.write(result, out, inputs)) if out else []
    except Exception as error:
        if os.environ.get("HEATCELL_DEBUG") and not isinstance(error, HeatcellError):
            raise
        failure = error
    try:
        if comm.rank == 0:
            _print(result, paths, as_json, failure)
    finally:
        for warning in result.warnings:
            terminal.complain(f"warning: {warning}")
        if failure:
            terminal.complain(describe(failure))
    return exit_status(failure) if failure else 0 if views.succeeded(result) else 1


def _print(
    result: views.Result, paths: list[Path], as_json: bool, failure: Exception | None
) -> None:
    wrote = f"Wrote {', '.join(map(str, paths))}"
    if as_json and paths:
        terminal.note(wrote)
    with streams.printing():
        if as_json:
            error = {"error": describe(failure)} if failure else {}
            print(output.as_json(output.document(result) | error))
        else:
            views.of(result).show(terminal.console(), result)
            print(f"{wrote}\n" if paths else "", end="")


def split(options: list[str] | None) -> list[str]:
    """Return the names that a repeatable option gives, singly or with commas between."""
    return [name.strip() for names in options or () for name in names.split(",")]


def print_json(content: dict[str, Any]) -> None:
    with streams.printing():
        print(output.as_json(output.plain(content)))


@contextmanager
def reporting(as_json: bool) -> Iterator[None]:
    """Turn any failure into one message and an exit status."""
    try:
        yield
    except (Exception, KeyboardInterrupt, SystemExit) as caught:
        # A `sys.exit()` in a user's method would pass for success, without a result.
        is_our_exit = isinstance(caught, SystemExit) and not hasattr(caught, USERS_TRACEBACK)
        if is_our_exit or os.environ.get("HEATCELL_DEBUG"):
            raise
        error = stopping.cause(caught)
        if not stopping.is_stopping():  # or else that says so itself
            terminal.complain(describe(error))
        if as_json:
            with suppress(SystemExit):  # the first failure decides the status
                print_json({"error": describe(error)})
        raise typer.Exit(exit_status(error)) from None
