"""A gas pycnometer's findings."""

from rich.console import Console

from heatcell.calculators.pycnometer.pycnometry import Pycnometry
from heatcell.reporting import terminal
from heatcell.reporting.page import Page, PageTable, Section
from heatcell.reporting.views import Rows

_HEADS = "quantity", "value", "unit"
_UNITS = {
    "solid_volume": "m³",
    "apparent_density": "kg/m³",
    "bulk_density": "kg/m³",
    "solid_fraction": "",
    "porosity": "",
}


def show(console: Console, result: Pycnometry) -> None:
    console.print(_answer(result))
    console.print(terminal.table(_HEADS, _rounded(result), numbers=(1,)))


def tables(result: Pycnometry) -> dict[str, Rows]:
    return {"pycnometer.csv": [_HEADS, *_rows(result)]}


def page(result: Pycnometry) -> Page:
    table = PageTable(_HEADS, _rounded(result), numbers=(1,))
    return Page("Gas pycnometry", [_answer(result)], [Section("The sample", [table])])


def _answer(result: Pycnometry) -> str:
    return (
        f"By the {result.method} method, the solids take {result.solid_volume * 1e6:.4g} mL. "
        f"An error of 1 % in a reading makes {result.amplification:.2g} % of that."
    )


def _rows(result: Pycnometry) -> list[tuple[str, float, str]]:
    rows = ((name, getattr(result, name), unit) for name, unit in _UNITS.items())
    return [row for row in rows if row[1] is not None]


def _rounded(result: Pycnometry) -> list[tuple[str, str, str]]:
    return [(name.replace("_", " "), f"{value:.5g}", unit) for name, value, unit in _rows(result)]
