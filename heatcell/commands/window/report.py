"""The report of the best window."""

import numpy as np
from matplotlib.colors import LogNorm

from heatcell.analysis.studies.results import Window
from heatcell.commands.window import phrases
from heatcell.reporting import figures
from heatcell.reporting.cell.sections import cell_section, runs_section
from heatcell.reporting.page import Figure, Page, Section
from heatcell.reporting.shares import shares_table


def page(result: Window) -> Page:
    budget = "Each cause's share of the bias with the best window, for the case as it is stated."
    sections = [
        Section("Bias against noise", [phrases.windows(result), _plot(result)]),
        Section("The budget", [budget, shares_table(result.quantities)]),
        cell_section(result.case),
        runs_section(result.case),
    ]
    return Page(result.case.title or "Window", phrases.answer(result), sections)


def _plot(result: Window) -> Figure:
    start, end = np.array([one.window for one in result.candidates]).T
    errors = [(one.bias, one.noise) for one in result.candidates]
    bias, noise = np.maximum(100 * np.abs(np.array(errors, dtype=float)), 1e-6).T
    unit = f" ({result.unit})" if result.unit else " (Θ)"
    with figures.new_plot(3.8) as plot:
        trade, ends = plot.subplots(1, 2)
        dots = ends.scatter(start, end, s=22, c=bias, norm=LogNorm(bias.min(), 1.01 * bias.max()))
        trade.plot(noise, bias, ".", color=figures.BLUE)
        for one, mark, name in ((result.best, "*", "best"), (result.stated, "s", "the case's")):
            if one:
                style = {"marker": mark, "markersize": 13, "fillstyle": "none", "linestyle": ""}
                index = result.candidates.index(one)
                ends.plot(*one.window, color=figures.RED, label=name, **style)
                trade.plot(noise[index], bias[index], color=figures.RED, **style)
        ends.set(xlabel=f"start{unit}", ylabel=f"end{unit}", title="All windows tried")
        trade.set(xlabel="noise (%)", ylabel="size of the bias (%)", title="The promising ones")
        timed = [ends.xaxis, ends.yaxis] if result.unit and start.min() > 0 else []
        bar = plot.colorbar(dots, ax=ends, label="size of the bias (%)")
        for axis in (trade.xaxis, trade.yaxis, bar.ax.yaxis, *timed):
            figures.log_scale(axis)
        ends.legend()
    return figures.figure(plot, "Each dot is a window. The best has the least √(bias² + noise²).")
