"""The pictures of a validation."""

import textwrap
from collections.abc import Sequence
from math import ceil

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.contour import QuadContourSet
from matplotlib.figure import Figure as Drawing
from scipy.interpolate import RegularGridInterpolator

from heatcell.commands.validate.tallies import share_of_margin
from heatcell.reporting import figures
from heatcell.validation.groups import GROUPS
from heatcell.validation.results import BIAS_LIMIT, Check, MeasuredExperiment, Plot, ValidityMap

_LEVELS = np.array([-30, -10, -3, -1, 1, 3, 10, 30])  # %
_COLUMNS = 3
_LEAST_SHARE = 1e-4  # of a margin, that is drawn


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
                color=figures.INK
                if is_reference
                else figures.COLOURS[colour % len(figures.COLOURS)],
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


def draw_margins(checks: Sequence[Check]) -> Drawing:
    groups = list(dict.fromkeys(one.group for one in checks))
    with figures.new_plot(0.26 * len(groups) + 0.9) as drawing:
        axes = drawing.subplots()
        for one in checks:
            if (share := share_of_margin(one)) is not None:
                colour = figures.RED if one.verdict == "failed" else figures.BLUE
                place = max(share, _LEAST_SHARE), groups.index(one.group)
                axes.plot(*place, "o", color=colour, markersize=4.5, alpha=0.5, markeredgewidth=0)
        axes.axvline(1.0, color=figures.INK, linestyle="--", linewidth=1.0)
        figures.log_scale(axes.xaxis)
        axes.set_yticks(range(len(groups)), [GROUPS[name].title for name in groups])
        axes.set(xlabel="error over the error that is allowed", ylim=(len(groups) - 0.5, -0.5))
        axes.grid()
    return drawing


def draw_experiment(one: MeasuredExperiment) -> Drawing:
    """Draw the readings and the model, over the residuals of those that were fitted."""
    x, measured, fitted, used = map(np.array, (one.time, one.measured, one.fitted, one.used))
    x_label, is_rise = "time (s)", one.reading_unit == "K"
    if one.is_steady:
        x, x_label = np.arange(1, len(x) + 1), "reading"
    elif x[-1] > 7200:
        x, x_label = x / 3600, "time (h)"
    size = 2.0 if len(x) > 300 else 3.5
    with figures.new_plot(4.2) as drawing:
        top, bottom = drawing.subplots(2, sharex=True, height_ratios=(3, 2))
        top.plot(x[used], measured[used], "o", color=figures.BLUE, ms=size, label="measured")
        top.plot(x, fitted, color=figures.COLOURS[1], linewidth=1.2, label="model")
        if not used.all():
            top.set_ylim(top.get_ylim())  # a spike must not squeeze the curve
            top.plot(x[~used], measured[~used], "x", color=figures.GREY, ms=4, label="set aside")
        residuals = (measured - fitted)[used] * (1e3 if is_rise else 1.0)
        bottom.plot(x[used], residuals, "o", color=figures.BLUE, ms=size)
        bottom.axhline(0.0, color=figures.INK, linewidth=0.8)
        top.set(ylabel="rise (K)" if is_rise else "heat flux (W/m²)")
        bottom.set(xlabel=x_label, ylabel=f"residual ({'mK' if is_rise else 'W/m²'})")
        if one.is_steady:
            bottom.set_xticks(x)
        top.grid()
        bottom.grid()
        drawing.legend(loc="outside right upper")
    return drawing
