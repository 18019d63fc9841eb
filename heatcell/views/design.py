"""A design."""

from rich.console import Console

from heatcell import terminal, wording
from heatcell.analysis.studies.results import Design
from heatcell.report import answers
from heatcell.report.page import Page
from heatcell.views import Rows


def show(console: Console, design: Design) -> None:
    terminal.title(console, design.case.title)
    console.print(f"\n{wording.printable(' '.join(answers.of_design(design)))}")
    for table in (answers.checks(design), answers.causes(design.quantities)):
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


def page(result: Design) -> Page:
    from heatcell.report.design import page

    return page(result)
