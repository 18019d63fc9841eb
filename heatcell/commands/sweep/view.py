"""A sweep."""

import re
from collections.abc import Sequence
from typing import Any

from rich.console import Console

from heatcell.analysis.studies.results import Sweep
from heatcell.commands.sweep import phrases
from heatcell.reporting import terminal, wording
from heatcell.reporting.views import Rows

_MOST_SHOWN = 120
_TOTALS = "true", "apparent", "bias", "numerical_error"


def show(console: Console, sweep: Sweep) -> None:
    terminal.title(console, sweep.case.title)
    for name in phrases.quantities(sweep):
        console.print(f"\n{wording.printable(phrases.summary(sweep, name))}")
        heads, rows = phrases.table(sweep, name)
        if len(rows) <= _MOST_SHOWN:
            _print(console, heads, rows)
    if len(sweep.rows) > _MOST_SHOWN:
        console.print(f"For the table of all {len(sweep.rows):,} points, use --out or --json.")
    if sweep.reused:
        console.print(f"{sweep.reused:,} points were on disk already.", style="dim")


def succeeded(result: Sweep) -> bool:
    return all(row.tolerance_met for row in result.rows)


def tables(result: Sweep) -> dict[str, Rows]:
    return {"sweep.csv": _rows(result)}


def _print(console: Console, heads: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Print a table with narrow headings."""
    broken = [re.sub(r"([._])(?=\w)", r"\1\n", head).replace(" (", "\n(") for head in heads]
    console.print(terminal.table(broken, rows, numbers=range(len(heads))))


def _rows(sweep: Sweep) -> Rows:
    causes = {name: phrases.causes(sweep, name) for name in phrases.quantities(sweep)}
    heads = list(sweep.units)
    for name, own in causes.items():
        heads += [f"{name}.{key}" for key in _TOTALS]
        heads += [f"{name}.{cause}.{key}" for key in ("share", "alone") for cause in own]
    yield (*heads, "rise", "dimension", "unknowns", "tolerance_met", "warnings", "error")
    for row in sweep.rows:
        cells: list[Any] = [row.parameters.get(path) for path in sweep.units]
        for name, own in causes.items():
            quantity = row.quantities.get(name)
            parts = [quantity.causes.get(cause) if quantity else None for cause in own]
            cells += [getattr(quantity, key, None) for key in _TOTALS]
            cells += [getattr(part, key, None) for key in ("share", "alone") for part in parts]
        notes = "; ".join(row.warnings), row.error
        yield (*cells, row.rise, row.dimension, row.unknowns, row.tolerance_met, *notes)
