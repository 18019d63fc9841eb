"""A mixture's conductivity."""

from rich.console import Console

from heatcell.calculators.mixture import report
from heatcell.calculators.mixture.comparison import Mixture
from heatcell.reporting import terminal
from heatcell.reporting.views import Rows


def show(console: Console, result: Mixture) -> None:
    if result.model is None:
        console.print(terminal.table(report.HEADS, report.rows(result), numbers=(1,)))
    for sentence in report.answer(result):
        console.print(sentence)


def tables(result: Mixture) -> dict[str, Rows]:
    heads = "model", "conductivity (W/(m K))", "numerical_error (W/(m K))", "warnings"
    rows = (
        (name, one.conductivity, one.numerical_error, "; ".join(one.warnings))
        for name, one in result.models.items()
    )
    return {"mixture.csv": [heads, *rows]}
