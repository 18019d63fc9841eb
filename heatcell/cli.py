"""The command line. It only parses and prints."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, Any

import typer

from heatcell import api, output, terminal
from heatcell.cells.errors import InputError, describe
from heatcell.cells.materials import properties
from heatcell.cells.paths import parse_assignment
from heatcell.cells.storage import require_writable

_RANK_VARIABLES = "PMI_RANK", "PMIX_RANK", "OMPI_COMM_WORLD_RANK", "SLURM_PROCID", "PALS_RANKID"

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


class Dimension(StrEnum):
    AUTO = "auto"
    ONE = "1"
    TWO = "2"
    THREE = "3"


CaseArgument = Annotated[
    str, typer.Argument(metavar="CASE", help="A case file, or the name of a built-in case.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="PATH=VALUE",
        help="Change one value, such as 'cell.length=80 mm'. Repeatable.",
    ),
]
DimensionOption = Annotated[
    Dimension,
    typer.Option(
        help="1 is radial or through a plate, 2 axisymmetric. auto: the lowest that is exact."
    ),
]
OutOption = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Write the results into this folder.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object, in SI units.")]


def _tolerance(bounds: str, defaults: str) -> Any:
    return typer.Option(
        metavar="FRACTION", help=f"The largest numerical error {bounds}. By default {defaults}."
    )


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"heatcell {version('heatcell')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Simulate a thermal measurement cell, and say how wrong its textbook formula is and why.

    Start with: heatcell budget needle-in-sand

    Exit status: 0 done, 1 a check failed or a target cannot be met, 2 bad input.
    """


@app.command()
def budget(
    case: CaseArgument,
    assignments: SetOption = None,
    dimension: DimensionOption = Dimension.AUTO,
    tolerance: Annotated[
        float | None, _tolerance("of the bias and of each share", "5e-4, in 3-D 1.5e-3")
    ] = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find the method's bias, and each cause's share of it."""
    _solve(partial(api.budget, tolerance=tolerance), case, assignments, dimension, out, as_json)


@app.command()
def simulate(
    case: CaseArgument,
    assignments: SetOption = None,
    dimension: DimensionOption = Dimension.AUTO,
    tolerance: Annotated[float | None, _tolerance("over a run's span", "2e-4, in 3-D 1e-3")] = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Compute what the sensors read."""
    _solve(partial(api.simulate, tolerance=tolerance), case, assignments, dimension, out, as_json)


@app.command()
def rates(
    case: CaseArgument,
    count: Annotated[int, typer.Option(help="How many rates.")] = 3,
    assignments: SetOption = None,
    dimension: DimensionOption = Dimension.AUTO,
    tolerance: Annotated[float | None, _tolerance("over each rate", "2e-4, in 3-D 1e-3")] = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Compare the slowest decay rates with the layered theory's."""
    _solve(
        partial(api.rates, count=count, tolerance=tolerance),
        case,
        assignments,
        dimension,
        out,
        as_json,
    )


@app.command()
def cases(as_json: JsonOption = False) -> None:
    """List the built-in cases."""
    found = api.cases()
    if as_json:
        print(output.as_json({"cases": output.plain(found)}))
    else:
        terminal.show_cases(found)


@app.command()
def materials(as_json: JsonOption = False) -> None:
    """List the built-in materials and their sources."""
    found = api.materials()
    if as_json:
        keys = {name: vars(properties(one)) | {"source": one.source} for name, one in found.items()}
        print(output.as_json({"materials": keys}))
    else:
        terminal.show_materials(found)


@app.command()
def new(
    name: Annotated[str, typer.Argument(metavar="CASE", help="The built-in case to start from.")],
    file: Annotated[
        Path | None, typer.Argument(metavar="FILE", help="By default CASE.toml.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Write a commented copy of a built-in case."""
    with _reporting(as_json):
        from heatcell.solvers.parallel import on_root, world

        path = on_root(world(None), lambda: api.new(name, file))
        print(output.as_json({"path": str(path)}) if as_json else f"Wrote {path}")


def main() -> None:
    launched = [os.environ[name] for name in _RANK_VARIABLES if name in os.environ]
    if not launched:  # one process needs no network, and probing for one can abort MPI's start
        os.environ.setdefault("UCX_TLS", "self,sm")
    elif int(launched[0]):  # rank 0 speaks for all
        sys.stdout = sys.stderr = open(os.devnull, "w")  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    app(prog_name="heatcell")


def _solve(
    command: Callable[..., output.Result],
    source: str,
    assignments: list[str] | None,
    dimension: Dimension,
    out: Path | None,
    as_json: bool,
) -> None:
    with _reporting(as_json):
        from heatcell.solvers.parallel import failing_together, on_root, world

        comm = world(None)
        with failing_together(comm):
            with api.naming(source):
                overrides = dict(map(parse_assignment, assignments or ()))
            case = api.load(source, overrides, comm=comm)
            if out is not None:
                on_root(comm, lambda: require_writable(out))
        with api.naming(source), terminal.progress() as progress:
            result = command(case, dimension=dimension.value, comm=comm, progress=progress)
        if comm.rank == 0 and not as_json:
            terminal.show(result)
        if out is not None:
            paths = on_root(comm, lambda: output.save(result, out))
            print(f"Wrote {', '.join(map(str, paths))}", file=sys.stderr if as_json else sys.stdout)
        if comm.rank == 0 and as_json:
            print(output.as_json(output.document(result)))
    for warning in result.warnings:
        terminal.complain(f"warning: {warning}")
    raise typer.Exit(0 if result.tolerance_met else 1)


@contextmanager
def _reporting(as_json: bool) -> Iterator[None]:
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
            print(output.as_json({"error": describe(error)}))
        status = (
            130
            if isinstance(error, KeyboardInterrupt)
            else 2
            if isinstance(error, InputError)
            else 1
        )
        raise typer.Exit(status) from None
