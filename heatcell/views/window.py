"""The best window."""

from rich.console import Console

from heatcell import terminal, wording
from heatcell.analysis.studies.results import Window
from heatcell.report import answers
from heatcell.report.page import Page
from heatcell.views import Rows


def show(console: Console, result: Window) -> None:
    terminal.title(console, result.case.title)
    console.print(f"\n{wording.printable(' '.join(answers.of_window(result)))}")
    for table in (answers.windows(result), answers.causes(result.quantities)):
        console.print(terminal.table(table.heads, table.rows))


def succeeded(result: Window) -> bool:
    return result.tolerance_met


def tables(result: Window) -> dict[str, Rows]:
    rows = [(*one.window, one.bias, one.noise, one.total) for one in result.candidates]
    return {"windows.csv": [("start", "end", "bias", "noise", "total"), *rows]}


def page(result: Window) -> Page:
    from heatcell.report.window import page

    return page(result)
