"""Decay rates."""

from rich.console import Console

from heatcell.analysis.simulation.results import Rates
from heatcell.reporting import terminal, wording
from heatcell.reporting.views import Rows


def show(console: Console, rates: Rates) -> None:
    terminal.title(console, rates.case.title)
    for name, run in rates.runs.items():
        console.print(f"\nRun {name}: decay rates in 1/s")
        columns = zip(run.finite_element, run.numerical_error, run.layered, strict=True)
        rows = (
            (str(mode), f"{real:.6e}", f"± {wording.rounded_up(error)}", f"{layered:.6e}")
            for mode, (real, error, layered) in enumerate(columns, start=1)
        )
        console.print(
            terminal.table(("mode", "real cell", "numerical error", "endless layered cell"), rows)
        )
    console.print(wording.solved_with(rates.dimension, rates.unknowns), style="dim")


def tables(result: Rates) -> dict[str, Rows]:
    return {"rates.csv": _rows(result)}


def _rows(result: Rates) -> Rows:
    yield "run", "mode", "finite_element (1/s)", "numerical_error (1/s)", "layered (1/s)"
    for name, run in result.runs.items():
        rows = zip(run.finite_element, run.numerical_error, run.layered, strict=True)
        yield from ((name, mode, *row) for mode, row in enumerate(rows, start=1))
