"""The best window."""

from rich.console import Console

from heatcell.analysis.studies.results import Window
from heatcell.commands.window import phrases
from heatcell.reporting import terminal, wording
from heatcell.reporting.shares import shares_table
from heatcell.reporting.views import Rows


def show(console: Console, result: Window) -> None:
    terminal.title(console, result.case.title)
    console.print(f"\n{wording.printable(' '.join(phrases.answer(result)))}")
    for table in (phrases.windows(result), shares_table(result.quantities)):
        console.print(terminal.table(table.heads, table.rows))


def tables(result: Window) -> dict[str, Rows]:
    rows = [(*one.window, one.bias, one.noise, one.total) for one in result.candidates]
    return {"windows.csv": [("start", "end", "bias", "noise", "total"), *rows]}
