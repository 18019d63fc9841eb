"""Cases and results as they show themselves in Jupyter: a summary, and the main plot."""

import io
from contextlib import suppress
from typing import Any

from rich.console import Console
from rich.table import Table

from heatcell.analysis import plottable
from heatcell.analysis.case import Case
from heatcell.cells.errors import HeatcellError
from heatcell.cells.process import TURN
from heatcell.reporting import figures, views
from heatcell.reporting.cell.sections import cell_section, runs_section
from heatcell.reporting.page import Block, PageTable, Subtitle, fragment


class _Collector(Console):
    """Keeps what a view prints, as the blocks of a page."""

    def __init__(self) -> None:
        super().__init__(file=io.StringIO(), force_jupyter=False)
        self.blocks: list[Block] = []

    def print(self, *objects: Any, **options: Any) -> None:
        for one in objects:
            if isinstance(one, Table):
                cells = ([str(cell) for cell in column.cells] for column in one.columns)
                numbers = [k for k, column in enumerate(one.columns) if column.justify == "right"]
                heads = [str(column.header) for column in one.columns]
                # A column of bars is drawn for a terminal's type, and the plot takes its place.
                count = len(heads) - ("|" in heads[-1])
                rows = [row[:count] for row in zip(*cells, strict=True)]
                self.blocks.append(PageTable(heads[:count], rows, numbers))
            elif text := str(one).strip():
                self.blocks.append(Subtitle(text) if options.get("style") == "bold" else text)


def as_html(shown: Any) -> str:
    with TURN:
        if isinstance(shown, Case):
            method = [f"The method is {shown.method.name}."] if shown.method else []
            parts = *cell_section(shown).blocks, *runs_section(shown).blocks
            return fragment([Subtitle(shown.title or "A case"), *method, *parts], ())
        console = _Collector()
        views.of(shown).show(console, shown)
        if isinstance(shown, plottable.Plottable):
            with suppress(HeatcellError):  # it has nothing to plot
                if (plot := shown.plot()) is not None:
                    console.blocks.append(figures.figure(plot, ""))
        return fragment(console.blocks, shown.warnings)
