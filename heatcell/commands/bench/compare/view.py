"""The comparison of two benchmarks."""

from dataclasses import astuple, fields

from rich.console import Console

from heatcell.benchmarks.results import Change, Comparison
from heatcell.commands.bench import phrases
from heatcell.reporting import terminal, wording
from heatcell.reporting.page import Page, PageTable, Section
from heatcell.reporting.views import Rows


def show(console: Console, result: Comparison) -> None:
    for heads, rows in (phrases.ratio_table(result), phrases.regression_table(result)):
        if rows:
            console.print(
                terminal.table(heads, [list(map(wording.printable, row)) for row in rows])
            )
    console.print(phrases.judgement(result), style="bold")


def succeeded(result: Comparison) -> bool:
    return result.passed


def tables(result: Comparison) -> dict[str, Rows]:
    return {"changes.csv": [[one.name for one in fields(Change)], *map(astuple, result.changes)]}


def page(result: Comparison) -> Page:
    sections = [Section("New over old", [PageTable(*phrases.ratio_table(result))])]
    if not result.passed:
        sections.insert(0, Section("Regressions", [PageTable(*phrases.regression_table(result))]))
    return Page("Two benchmarks compared", [phrases.judgement(result)], sections)
