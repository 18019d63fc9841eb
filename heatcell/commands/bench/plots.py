"""The plots of a benchmark."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from heatcell.benchmarks.results import Measurement, Race, Scaling
from heatcell.commands.bench import phrases
from heatcell.reporting import figures
from heatcell.reporting.figures import COLOURS, GREY, Plot

_PHASES = {"mesh": COLOURS[2], "assemble": COLOURS[1], "factor": COLOURS[3], "solve": COLOURS[0]}
_SOLVERS = "heatcell", "NGSolve", "textbook FEniCSx"


def phases(cases: Sequence[Measurement]) -> Plot:
    with figures.new_plot(1.2 + 0.24 * len(cases)) as plot:
        axes, left = plot.subplots(), np.zeros(len(cases))
        labels = [f"{one.name}, {phrases.seconds(one.seconds)} s" for one in cases]
        for phase, colour in (_PHASES | {"other": GREY}).items():
            share = np.array([100 * one.phases[phase] / one.seconds for one in cases])
            axes.barh(labels, share, left=left, color=colour, label=phase)
            left += share
        axes.set(xlabel="share of the time (%)", xlim=(0, 100), ylim=(len(cases) - 0.4, -0.6))
        plot.legend(loc="outside upper right", ncols=5, fontsize=8.5)
    return plot


def by_size(cases: Sequence[Measurement]) -> dict[str, list[Measurement]]:
    """Return the cells that were run in several sizes."""
    found = defaultdict(list)
    for case in cases:
        found[case.name.rpartition("-")[0]].append(case)
    return {name: own for name, own in found.items() if len(own) > 1}


def growth(series: Mapping[str, Sequence[Measurement]]) -> Plot:
    with figures.new_plot() as plot:
        panels = ("seconds", 1, "time (s)"), ("total_memory", 1e-9, "memory of all ranks (GB)")
        for axes, (field, unit, label) in zip(plot.subplots(1, 2), panels, strict=True):
            for name, cases in series.items():
                sizes = np.array([one.unknowns / 1e3 for one in cases])
                values = np.array([getattr(one, field) * unit for one in cases])
                axes.plot(sizes, values, "o-" if "3d" in name else "s:", label=name)
            axes.plot(sizes, values[-1] * sizes / sizes[-1], "--", color=GREY, zorder=1)
            axes.set(xlabel="thousands of unknowns", ylabel=label)
            figures.log_scale(axes.xaxis)
            figures.log_scale(axes.yaxis)
        plot.legend(*axes.get_legend_handles_labels(), loc="outside right center", fontsize=8.5)
    return plot


def scaling(studies: Sequence[Scaling]) -> Plot:
    with figures.new_plot() as plot:
        for axes, study in zip(
            plot.subplots(1, len(studies), squeeze=False)[0], studies, strict=True
        ):
            ranks = np.array([one.ranks for one in study.points])
            axes.plot(ranks, study.speed_ups, "o-", label="measured")
            axes.plot(ranks, ranks / ranks[0], "--", color=GREY, label="ideal", zorder=1)
            figures.log_scale(axes.xaxis)
            figures.log_scale(axes.yaxis)
            axes.set_xticks(ranks, map(str, ranks))
            axes.set_xticks([], minor=True)
            axes.set(title=f"{study.kind} scaling", xlabel="ranks", ylabel="speed-up")
            axes.legend(fontsize=8.5)
    return plot


def races(found: Sequence[Race]) -> Plot:
    columns = min(len(found), 2)
    rows = -(-len(found) // columns)
    with figures.new_plot(0.4 + 2.8 * rows) as plot:
        for number, race in enumerate(found, start=1):
            axes = plot.add_subplot(rows, columns, number)
            for solver, colour, marker in zip(_SOLVERS, COLOURS, "os^", strict=False):
                own = [(one.seconds, one.error) for one in race.rungs if one.solver == solver]
                if own:
                    axes.plot(*np.transpose(own), marker=marker, color=colour, label=solver)
            (tolerance,) = {lead.error for lead in race.leads if lead.target == "tolerance"}
            axes.axhline(tolerance, linestyle="--", color=GREY, label="default tolerance", zorder=1)
            figures.log_scale(axes.xaxis)
            figures.log_scale(axes.yaxis)
            axes.yaxis.set_major_formatter(lambda value, _: f"{value:.0e}")
            axes.set(title=phrases.race_title(race), xlabel="time (s)", ylabel="error")
            axes.grid()
        fullest = max(plot.axes, key=lambda one: len(one.lines))
        plot.legend(*fullest.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return plot
