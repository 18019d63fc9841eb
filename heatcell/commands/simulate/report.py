"""The report of a simulation."""

import numpy as np

from heatcell.analysis.simulation.results import Simulation
from heatcell.commands.simulate.columns import columns_of, errors_of
from heatcell.reporting import figures, wording
from heatcell.reporting.cell.sections import cell_section, field_sections, runs_section
from heatcell.reporting.page import Block, Page, PageTable, Section


def page(simulation: Simulation) -> Page:
    answer = []
    for name, run in list(simulation.runs.items())[:4]:
        columns = columns_of(simulation, run)
        liveliest = max(columns, key=lambda one: (one.unit == "K", np.ptp(one.values)))
        sensor, curve, unit = liveliest.name, liveliest.values, liveliest.unit.replace("^2", "²")
        extreme = int(np.argmax(np.abs(curve - curve[0])))
        change = curve[extreme] - curve[0]
        stages = next(one for one in simulation.case.runs if one.name == name).stages
        when = (
            "in the steady state"
            if stages[run.stage[extreme] - 1].duration == np.inf
            else f"at {run.time[extreme]:g} s"
        )
        answer.append(
            f"In run {name}, sensor {sensor} {'rises' if change >= 0 else 'falls'} by up to "
            f"{abs(change):.4g} {unit}, {when}."
        )
    rows = [
        (name, f"{len(run.time):,}", f"{run.span:.4g}", errors_of(run))
        for name, run in simulation.runs.items()
    ]
    accuracy: list[Block] = [
        PageTable(("run", "readings", "span, K", "numerical error"), rows),
        f"{wording.solved_with(simulation.dimension, simulation.unknowns)} {wording.ERROR_METHOD} "
        f"The tolerance was {simulation.tolerance:g} of each run's span.",
    ]
    curves = figures.figure(
        main_plot(simulation), "What the sensors read. Vertical lines end the stages."
    )
    sections = [
        cell_section(simulation.case, simulation._scene),
        runs_section(simulation.case),
        *field_sections(simulation._scene),
        Section("The readings", [curves]),
        Section("The numerical error", accuracy),
    ]
    return Page(simulation.case.title or "Simulation", answer, sections)


def main_plot(simulation: Simulation) -> figures.Plot:
    """Return a panel for each run and each kind of reading."""
    columns = {name: columns_of(simulation, run) for name, run in simulation.runs.items()}
    panels = list({(name, one.kind): 0 for name in columns for one in columns[name]})[:12]
    handles = {}
    with figures.new_plot(0.6 + 2.5 * len(panels)) as plot:
        for axes, (name, kind) in zip(
            plot.subplots(len(panels), squeeze=False)[:, 0], panels, strict=True
        ):
            run = simulation.runs[name]
            timed = run.time[-1] > 0
            x = run.time if timed else run.stage
            for index, one in enumerate(columns[name]):
                if one.kind == kind:
                    (handles[index],) = axes.plot(
                        x,
                        one.values - 273.15 * one.is_absolute,
                        ("o-" if timed else "o") if len(x) < 30 else "-",
                        color=f"C{index}",
                        label=wording.label(one.name),
                    )
            ends = np.flatnonzero(np.diff(run.stage))[1:]
            for end in ends if timed and len(ends) < 30 else ():
                axes.axvline(x[end], color=figures.GREY, linewidth=0.7)
            axes.set(title=f"run {name}", xlabel="time (s)" if timed else "steady stage")
            axes.set(ylabel="{} ({})".format(*kind), **({} if timed else {"xticks": x[:30]}))
        plot.legend(handles=list(handles.values())[:20], loc="outside right upper", fontsize=8.5)
    return plot
