"""The report of a design."""

from itertools import combinations

import numpy as np

from heatcell.analysis.studies.axes import Axis
from heatcell.analysis.studies.results import Design
from heatcell.cells.problem.signals import Array
from heatcell.commands.design import phrases
from heatcell.reporting import figures, parameters
from heatcell.reporting.axes import label
from heatcell.reporting.cell.sections import cell_section, runs_section
from heatcell.reporting.page import Figure, Page, PageTable, Section
from heatcell.reporting.shares import shares_table

_WIDEST = 6  # limits: how far the plot of a bias reaches


def page(design: Design) -> Page:
    worst = parameters.listed(design.worst_case, design.units)
    budget = f"Each cause's share of the bias{worst and f', at {worst}'}."
    search = _along_one(design) if len(design.axes) == 1 else _among_several(design)
    rule = (
        "A value passes if its size and its numerical error together are within the limit. "
        "A design must pass, and so must the bias of every cell from there to the range's far end. "
        "Among several parameters, one that makes a cause grow keeps the design's value for that."
    )
    sections = [
        Section("The limits", [phrases.checks(design), rule]),
        Section("The budget", [budget, shares_table(design.quantities)]),
        Section("The search", [_ranges(design), search]),
        cell_section(design.case),
        runs_section(design.case),
    ]
    return Page(design.case.title or "Design", phrases.answer(design), sections)


def _ranges(design: Design) -> PageTable:
    rows = [
        (axis.name, role, *(parameters.written(axis.values[end], axis.unit) for end in (0, -1)))
        for role, axes in (("chosen", design.axes), ("worst case", design.ranges))
        for axis in axes
    ]
    return PageTable(("input", "role", "from", "to"), rows, numbers=(2, 3))


def _drawn(design: Design, axis: Axis) -> tuple[Array, float]:
    """Return where the trials lie along an axis, and where the answer does."""
    size, path = parameters.scale(axis.unit, axis.values)[0], axis.paths[0]
    tried = np.array([trial.parameters[path] for trial in design.trials], dtype=float)
    return tried / size, float(design.parameters[path]) / size


def _along_one(design: Design) -> Figure:
    x, answer = _drawn(design, design.axes[0])
    with figures.new_plot(1.0 + 2.2 * len(design.checks)) as plot:
        panels = plot.subplots(len(design.checks), sharex=True, squeeze=False)[:, 0]
        for panel, (name, check) in zip(panels, design.checks.items(), strict=True):
            factor, unit = (1, "K") if name == "rise" else (100, "%")
            y = factor * np.array([trial.values.get(name, np.nan) for trial in design.trials])
            limit = factor * check.limit
            panel.axhspan(0 if name == "rise" else -limit, limit, color="#dcefe4", label="allowed")
            panel.plot(x, y, ".-", color=figures.BLUE, label="trials")
            panel.axvline(answer, color=figures.RED, label="design" if design.met else "nearest")
            if design.met:
                panel.set_ylim(np.clip(panel.get_ylim(), -_WIDEST * limit, _WIDEST * limit))
            panel.set(title=phrases.subject(name).capitalize(), ylabel=unit)
            panel.grid()
        label(panels[-1].xaxis, design.axes[0])
        panels[0].legend(loc="upper left", bbox_to_anchor=(1, 1))
    worst = ", each in its worst case over the corners of the ranges" if design.ranges else ""
    return figures.figure(plot, f"The cells that were tried{worst}.")


def _among_several(design: Design) -> Figure:
    pairs = list(combinations(design.axes, 2))
    met = np.array([trial.met for trial in design.trials])
    with figures.new_plot(1.0 + 3.0 * len(pairs)) as plot:
        panels = plot.subplots(len(pairs), squeeze=False)[:, 0]
        for panel, (first, second) in zip(panels, pairs, strict=True):
            (x, at_x), (y, at_y) = _drawn(design, first), _drawn(design, second)
            panel.plot(x[~met], y[~met], "x", color=figures.GREY, label="fails")
            panel.plot(x[met], y[met], ".", color=figures.BLUE, label="passes")
            name = "design" if design.met else "nearest"
            panel.plot(at_x, at_y, "*", color=figures.RED, markersize=14, label=name)
            label(panel.xaxis, first)
            label(panel.yaxis, second)
            panel.grid()
        panels[0].legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figures.figure(plot, "The cells that were tried.")
