"""A design."""

from rich.console import Console

from heatcell.analysis.studies.results import Design
from heatcell.commands.design import phrases
from heatcell.reporting import terminal, wording
from heatcell.reporting.shares import shares_table
from heatcell.reporting.views import Rows


def show(console: Console, design: Design) -> None:
    terminal.title(console, design.case.title)
    console.print(f"\n{wording.printable(' '.join(phrases.answer(design)))}")
    for table in (phrases.checks(design), shares_table(design.quantities)):
        console.print(terminal.table(table.heads, table.rows, table.numbers))
    console.print(f"Confirmed by a whole budget, after {len(design.trials)} trials.", style="dim")


def succeeded(result: Design) -> bool:
    return result.met


def tables(result: Design) -> dict[str, Rows]:
    paths = [axis.paths[0] for axis in result.axes]
    trials = [
        (*one.parameters.values(), *map(one.values.get, result.checks), one.met)
        for one in result.trials
    ]
    values = [(path, value, result.units[path]) for path, value in result.parameters.items()]
    return {
        "design.csv": [("path", "value", "unit"), *values],
        "trials.csv": [(*paths, *result.checks, "met"), *trials],
    }
