"""The report of a validation."""

import re
import textwrap
from collections.abc import Sequence
from math import ceil

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.contour import QuadContourSet
from matplotlib.figure import Figure as Drawing
from scipy.interpolate import RegularGridInterpolator

from heatcell.commands.validate import phrases
from heatcell.reporting import figures
from heatcell.reporting.page import Block, Page, PageTable, Section
from heatcell.validation.groups import GROUPS
from heatcell.validation.results import BIAS_LIMIT, Check, Plot, Validation, ValidityMap

VERDICTS = (
    "A check of heatcell passes or fails. A published claim is confirmed or refuted, or it is "
    "undetermined: the source does not print a value that it needs, and the plausible values "
    "give figures on both sides. A computed range is that over the plausible values, which the "
    "note gives."
)
MAPS = (
    "The bias of each method, interpolated between the points of a grid. The black line is 1 %, "
    "and the white region is within it. Dots are the design rules, which are found by bisection; "
    "the ringed one is also solved in 3-D. In grey regions the method has no answer."
)
RULES = (
    "From the stated value on, the bias stays within 1 % up to the edge of the map. Each rule "
    "holds for its map's plain cell; for your own cell, use heatcell design."
)

_LEVELS = np.array([-30, -10, -3, -1, 1, 3, 10, 30])  # %
_COLUMNS = 3


def page(result: Validation) -> Page:
    sections = []
    if failed := [check for check in result.checks if check.verdict == "failed"]:
        sections.append(Section("What failed", [_table(failed)]))
    sections.append(Section("How to read this", [VERDICTS]))
    for group in result.groups:
        blocks: list[Block] = [GROUPS[group].summary]
        if group == "methods":
            blocks.append(PageTable(*phrases.method_table(result), numbers=(3, 4, 5)))
        if group == "maps" and result.maps:
            blocks += [
                figures.figure(draw_maps(result.maps), MAPS),
                PageTable(("map", "its cell"), [(one.name, one.cell) for one in result.maps], ()),
                f"Design rules. {RULES}",
                PageTable(*phrases.rule_table(result), numbers=()),
            ]
        blocks.append(_table([check for check in result.checks if check.group == group]))
        plots = (plot for plot in result.plots if plot.group == group)
        blocks += [figures.figure(draw(plot), plot.caption) for plot in plots]
        sections.append(Section(GROUPS[group].title, blocks))
    return Page("Validation of heatcell", phrases.summary(result), sections)


def check_table(checks: Sequence[Check]) -> phrases.Table:
    rows: list[tuple[str, ...]] = [
        (
            one.name,
            _unbroken(phrases.expected(one)),
            _unbroken(phrases.computed(one)),
            one.verdict,
            f"{one.note} Source: {one.source}.".strip() if one.source else one.note,
        )
        for one in checks
    ]
    return ("what", "expected", "computed", "verdict", "note"), rows


def draw(plot: Plot) -> Drawing:
    with figures.new_plot() as drawing:
        axes, colour = drawing.subplots(), -1
        for series in plot.series:
            marks = {"line": "-", "points": "o", "both": "o-", "limit": "--"}[series.style]
            is_reference = series.style == "limit" or series.name == "exact"
            colour += not is_reference
            axes.plot(
                series.x,
                series.y,
                marks,
                color=figures.INK if is_reference else figures.COLOURS[colour],
                label=None if series.name in axes.get_legend_handles_labels()[1] else series.name,
                markersize=3.5,
                linewidth=1.0 if is_reference else None,
            )
        for name in plot.logarithmic:
            figures.log_scale(axes.xaxis if name == "x" else axes.yaxis)
        axes.set(xlabel=plot.x_label, ylabel=plot.y_label)
        axes.grid()
        drawing.legend(loc="outside right upper")
    return drawing


def draw_maps(maps: Sequence[ValidityMap]) -> Drawing:
    rows = ceil(len(maps) / _COLUMNS)
    with figures.new_plot(2.15 * rows + 0.7) as drawing:
        grid = drawing.subplots(rows, _COLUMNS, squeeze=False).ravel()
        filled = [_draw_map(axes, one) for axes, one in zip(grid, maps, strict=False)]
        for axes in grid[len(maps) :]:
            axes.remove()
        used = list(grid[: len(maps)])
        drawing.colorbar(filled[0], ax=used, location="top", aspect=45, pad=0.01, label="bias (%)")
    return drawing


def _draw_map(axes: Axes, chart: ValidityMap) -> QuadContourSet:
    # Biases go as powers, so between the points we interpolate what is nearly their logarithm.
    scale, known = 30 * BIAS_LIMIT, 100 * np.array(chart.bias, dtype=float)
    between = RegularGridInterpolator((np.log(chart.y), np.log(chart.x)), np.arcsinh(known / scale))
    x, y = (np.geomspace(values[0], values[-1], 81) for values in (chart.x, chart.y))
    between.bounds_error, between.fill_value = False, None
    bias = scale * np.sinh(between((np.log(y)[:, None], np.log(x))))
    colours = colormaps["RdBu_r"](np.linspace(0.05, 0.95, len(_LEVELS) + 1))
    colours[len(_LEVELS) // 2] = 1.0
    filled = axes.contourf(x, y, bias, _LEVELS, colors=colours, extend="both")
    limits = [one for one in (-1, 1) if np.nanmin(bias) < 100 * BIAS_LIMIT * one < np.nanmax(bias)]
    axes.contour(x, y, bias, limits, colors="black", linewidths=1.3, linestyles="solid")
    for rule in chart.rules:
        if rule.x is not None:
            axes.plot(rule.x, rule.y, "o", color="black", markersize=3.5, clip_on=False)
    axes.plot(
        *chart.confirmed_at, "o", color="black", fillstyle="none", markersize=9, clip_on=False
    )
    for axis in (axes.xaxis, axes.yaxis):
        figures.log_scale(axis)
    axes.set(facecolor=figures.GREY, xlim=(x[0], x[-1]), ylim=(y[0], y[-1]))
    axes.spines[:].set_visible(True)
    axes.tick_params(which="both", labelsize=7.5)
    quantity = "" if chart.quantity == "conductivity" else f": {chart.quantity.replace('_', ' ')}"
    axes.set_title(textwrap.fill(chart.name + quantity, 27), size=8.5)
    axes.set_xlabel(chart.x_label, size=8.5, labelpad=1)
    axes.set_ylabel(chart.y_label, size=8.5, labelpad=1)
    return filled


def _unbroken(figure: str) -> str:
    """Keep a number with its unit, in a narrow column."""
    return re.sub(r"(?<![±o]) (?!±|to )", "\u00a0", figure)


def _table(checks: Sequence[Check]) -> PageTable:
    return PageTable(*check_table(checks), numbers=())
