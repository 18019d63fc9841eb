"""The report of a cell's decay rates."""

import numpy as np

from heatcell.analysis.simulation.results import Rates
from heatcell.reporting import figures, wording
from heatcell.reporting.cell.sections import cell_section
from heatcell.reporting.page import Block, Page, PageTable, Section


def page(rates: Rates) -> Page:
    answer = [
        f"In run {name}, the cell's slowest decay rate is {run.finite_element[0]:.5g} /s"
        + (
            f", against {run.layered[0]:.5g} /s if it were endless."
            if run.layered[0] or run.finite_element[0]
            else "."
        )
        for name, run in rates.runs.items()
    ]
    rows = [
        (name, str(mode), f"{real:.6e}", wording.rounded_up(error), f"{layered:.6e}")
        for name, run in rates.runs.items()
        for mode, (real, error, layered) in enumerate(
            zip(run.finite_element, run.numerical_error, run.layered, strict=True), 1
        )
    ]
    heads = "run", "mode", "real cell, 1/s", "numerical error", "endless cell, 1/s"
    caption = (
        "The real cell has further modes across its width or length, so only the first "
        "rates correspond."
    )
    blocks: list[Block] = [
        figures.figure(main_plot(rates), caption),
        PageTable(heads, rows),
        wording.solved_with(rates.dimension, rates.unknowns),
    ]
    return Page(
        rates.case.title or "Decay rates",
        answer,
        [cell_section(rates.case), Section("The rates", blocks)],
    )


def main_plot(rates: Rates) -> figures.Plot:
    with figures.new_plot(3.0) as plot:
        axes = plot.subplots()
        for name, run in rates.runs.items():
            modes = np.arange(len(run.layered)) + 1
            (line,) = axes.plot(
                modes, run.finite_element, "o-", label=f"{wording.label(name)}: real cell"
            )
            axes.plot(
                modes,
                run.layered,
                "x--",
                color=line.get_color(),
                label=f"{wording.label(name)}: endless cell",
            )
        axes.set(xlabel="mode", ylabel="decay rate (1/s)", xticks=modes, ylim=(0, None))
        plot.legend(loc="outside right center", fontsize=8.5)
    return plot
