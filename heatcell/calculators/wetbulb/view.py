"""A wet bulb's constants and errors."""

from rich.console import Console

from heatcell.calculators.wetbulb import report
from heatcell.calculators.wetbulb.wet_bulb import WetBulb
from heatcell.reporting import terminal
from heatcell.reporting.views import Rows

_COLUMNS = "peclet", "nusselt", "radiation_error", "stem_error", "numerical_error"


def show(console: Console, result: WetBulb) -> None:
    terminal.title(console, report.title(result))
    console.print(report.setting(result))
    for table in (report.theories(result), report.results(result)):
        console.print(terminal.table(table.heads, table.rows, table.numbers))
    console.print(report.legend(result), style="dim")


def tables(result: WetBulb) -> dict[str, Rows]:
    return {"wetbulb.csv": _rows(result)}


def _rows(result: WetBulb) -> Rows:
    formulas = sorted({name for row in result.rows for name in row.radiation_formulas})
    sizes = "diameter (m)", "length (m)", "stem_diameter (m)", "speed (m/s)"
    constants = "constant (1/K)", "ideal_constant (1/K)"
    yield *sizes, *constants, *_COLUMNS, *(f"radiation_formulas.{name}" for name in formulas)
    for row in result.rows:
        yield (
            *(row.bulb.diameter, row.bulb.length, row.bulb.stem_diameter, row.speed),
            *(row.constant, row.ideal_constant),
            *(getattr(row, name) for name in _COLUMNS),
            *(row.radiation_formulas.get(name, "") for name in formulas),
        )
