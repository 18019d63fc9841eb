"""The report of a sweep: curves along one axis, and contour maps over two."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm
from matplotlib.ticker import MaxNLocator

from heatcell.analysis.studies.axes import Axis
from heatcell.analysis.studies.results import Sweep
from heatcell.cells.problem.signals import Array
from heatcell.commands.sweep import phrases
from heatcell.reporting import figures, parameters
from heatcell.reporting.axes import label, positions
from heatcell.reporting.cell.sections import cell_section, runs_section
from heatcell.reporting.page import Block, Figure, Page, PageTable, Section
from heatcell.reporting.parts.names import named

_MOST_ROWS = 200
_MOST_CURVES = 8
_LEVELS = 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50  # per cent: the lines of a map


def page(sweep: Sweep) -> Page:
    names = phrases.quantities(sweep)
    answer = [phrases.summary(sweep, name) for name in names] or ["No point could be solved."]
    sections = [Section(f"The {name}", list(_blocks(sweep, name))) for name in names]
    grid = [(", ".join(axis.paths), _values(axis)) for axis in sweep.axes]
    grid += [(path, f"= {text}") for path, text in sweep.ties.items()]
    sections.append(Section("The grid", [PageTable(("input", "values"), grid, numbers=())]))
    notes = [
        (parameters.listed(row.parameters, sweep.units), row.error or "; ".join(row.warnings))
        for row in sweep.rows
        if row.error or row.warnings
    ]
    if notes:
        table = PageTable(("point", "reason"), notes[:_MOST_ROWS], numbers=())
        sections.append(Section("Failures and warnings", [table]))
    sections += [
        replace(one, title=f"{one.title}, before anything is varied")
        for one in (cell_section(sweep.case), runs_section(sweep.case))
    ]
    return Page(sweep.case.title or "Sweep", answer, sections)


def _values(axis: Axis) -> str:
    written = [parameters.written(value, axis.unit) for value in axis.values]
    if len(written) <= 8:
        return ", ".join(written)
    return f"{len(written)} from {written[0]} to {written[-1]}"


def _blocks(sweep: Sweep, name: str) -> Iterator[Block]:
    layers = _layers(sweep, name)
    # Draw over the two longest axes; of any others, show the worst case.
    order = sorted(range(len(sweep.axes)), key=lambda k: -len(sweep.axes[k].values))
    shown = [k for k in order[:2] if len(sweep.axes[k].values) > 1] or order[:1]
    shown.sort(key=lambda k: sweep.axes[k].unit is None)
    rest = [k for k in order if k not in shown]
    stack = np.array(list(layers.values())).transpose(0, *(1 + k for k in shown + rest))
    stack = stack.reshape(*stack.shape[: 1 + len(shown)], -1)
    worst = np.nan_to_num(np.abs(stack[:1]), nan=-1.0).argmax(axis=-1, keepdims=True)
    flat = dict(zip(layers, np.take_along_axis(stack, worst, axis=-1)[..., 0], strict=True))
    others = ", ".join(named(sweep.axes[k].name) for k in rest if len(sweep.axes[k].values) > 1)
    note = f" Each point is the worst case over {others}." if others else ""
    first, *second = (sweep.axes[k] for k in shown)
    if not second:
        yield _curves(first, flat, note)
    else:
        if all(axis.unit is not None and len(axis.values) > 2 for axis in (first, *second)):
            yield _maps(first, second[0], flat, note)
        yield _family(first, second[0], flat["bias"], note)
    heads, rows = phrases.table(sweep, name)
    if len(rows) <= _MOST_ROWS:
        yield "The bias, and each cause's share of it, in per cent:"
        yield PageTable(heads, rows, numbers=range(len(heads)), keys=len(sweep.axes))
    else:
        yield f"All {len(rows):,} points are in sweep.csv."


def _layers(sweep: Sweep, name: str) -> dict[str, Array]:
    """Return the bias and each share in per cent, on the grid; NaN where there is none."""
    layers = {
        key: np.full(len(sweep.rows), np.nan) for key in ("bias", *phrases.causes(sweep, name))
    }
    for index, row in enumerate(sweep.rows):
        if quantity := row.quantities.get(name):
            layers["bias"][index] = quantity.bias
            for cause, part in quantity.causes.items():
                layers[cause][index] = part.share
    shape = [len(axis.values) for axis in sweep.axes]
    return {key: 100 * values.reshape(shape) for key, values in layers.items()}


def _line(panel: Axes, axis: Axis, values: Array, name: str, **style: object) -> None:
    x = positions(axis)
    order = np.argsort(x)
    form = "o" if axis.unit is None else ".-" if len(x) <= 30 else "-"
    panel.plot(x[order], values[order], form, label=name, **style)  # type: ignore[arg-type]


def _frame(panel: Axes, axis: Axis, quantity: str, legend: str | None = None) -> None:
    panel.axhline(0, color=figures.GREY, linewidth=0.8, zorder=1)
    label(panel.xaxis, axis)
    panel.set_ylabel(quantity)
    panel.grid()
    panel.legend(loc="upper left", bbox_to_anchor=(1, 1), title=legend)


def _curves(axis: Axis, layers: dict[str, Array], note: str) -> Figure:
    with figures.new_plot(3.8) as plot:
        panel = plot.subplots()
        _line(panel, axis, layers["bias"], "bias", color=figures.INK, linewidth=2.4, zorder=3)
        for cause, values in list(layers.items())[1:]:
            _line(panel, axis, values, cause, linewidth=1.2)
        _frame(panel, axis, "bias and shares (%)")
    return figures.figure(plot, f"The bias, and the causes' shares, which add up to it.{note}")


def _family(first: Axis, second: Axis, bias: Array, note: str) -> Figure:
    count = len(second.values)
    with figures.new_plot(3.6) as plot:
        panel = plot.subplots()
        for k in np.unique(np.linspace(0, count - 1, _MOST_CURVES).round().astype(int)):
            _line(panel, first, bias[:, k], parameters.written(second.values[k], second.unit))
        _frame(panel, first, "bias (%)", second.paths[0].rpartition(".")[2])
    return figures.figure(plot, f"The bias, for values of the {named(second.name)}.{note}")


def _maps(first: Axis, second: Axis, layers: dict[str, Array], note: str) -> Figure:
    columns, rows = np.argsort(positions(first)), np.argsort(positions(second))
    x, y = positions(first)[columns], positions(second)[rows]
    causes: Sequence[str] = list(layers)[1:]
    layout = [["bias"] * 3] * 2 + [
        [*causes[k : k + 3], ".", "."][:3] for k in range(0, len(causes), 3)
    ]
    reach = max(float(np.nanmax(np.abs(one), initial=1e-6)) for one in layers.values())
    with figures.new_plot(0.4 + 1.8 * len(layout)) as plot:
        panels = plot.subplot_mosaic(layout)  # type: ignore[arg-type]
        for key, panel in panels.items():
            values = np.ma.masked_invalid(layers[key][np.ix_(columns, rows)].T)
            shades = np.linspace(-reach, reach, 42)  # with a white band around zero
            filled = panel.contourf(
                x, y, values, shades, cmap="RdBu_r", norm=CenteredNorm(0, reach)
            )
            levels = _levels(values.min(), values.max())
            label(panel.xaxis, first)
            label(panel.yaxis, second)
            if levels:
                lines = panel.contour(x, y, values, levels, colors=figures.INK, linewidths=0.7)
                panel.clabel(lines, fmt="%g %%", fontsize=8)
            panel.set_title(key)
            if key != "bias":
                panel.set(xlabel="", ylabel="")
                panel.tick_params(which="minor", labelleft=False, labelbottom=False)
        plot.colorbar(filled, ax=panels["bias"], label="%", ticks=MaxNLocator(6, symmetric=True))
    return figures.figure(plot, f"The bias and each cause's share, on one scale.{note}")


def _levels(low: float, high: float) -> list[float]:
    """Return the round values to draw lines at, but for those that would crowd around zero."""
    sizes = (size for size in _LEVELS if size > (high - low) / 25)
    return sorted(value for size in sizes for value in (-size, size) if low < value < high)
