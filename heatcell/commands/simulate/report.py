"""The report of a simulation."""

import numpy as np

from heatcell.analysis.simulation.results import Simulation
from heatcell.reporting import figures, wording
from heatcell.reporting.cell.sections import cell_section, field_sections
from heatcell.reporting.page import Block, Page, PageTable, Section


def page(simulation: Simulation) -> Page:
    answer = []
    for name, run in list(simulation.runs.items())[:4]:
        sensor, curve = max(run.sensors.items(), key=lambda item: np.ptp(item[1]))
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
            f"{abs(change):.4g} K, {when}."
        )
    rows = [
        (name, f"{len(run.time):,}", f"{run.span:.4g}", wording.rounded_up(run.numerical_error))
        for name, run in simulation.runs.items()
    ]
    accuracy: list[Block] = [
        PageTable(("run", "readings", "span, K", "numerical error, K"), rows),
        f"{wording.solved_with(simulation.dimension, simulation.unknowns)} {wording.ERROR_METHOD} "
        f"The tolerance was {simulation.tolerance:g} of each run's span.",
    ]
    curves = figures.figure(
        main_plot(simulation), "What the sensors read. Vertical lines end the stages."
    )
    sections = [
        cell_section(simulation.case, simulation._scene),
        *field_sections(simulation._scene),
        Section("The readings", [curves]),
        Section("The numerical error", accuracy),
    ]
    return Page(simulation.case.title or "Simulation", answer, sections)


def main_plot(simulation: Simulation) -> figures.Plot:
    runs = list(simulation.runs.items())[:12]
    with figures.new_plot(0.6 + 2.5 * len(runs)) as plot:
        for axes, (name, run) in zip(
            plot.subplots(len(runs), squeeze=False)[:, 0], runs, strict=True
        ):
            timed = run.time[-1] > 0
            x = run.time if timed else run.stage
            for sensor, curve in run.sensors.items():
                axes.plot(
                    x,
                    curve - 273.15,
                    ("o-" if timed else "o") if len(x) < 30 else "-",
                    label=wording.label(sensor),
                )
            ends = np.flatnonzero(np.diff(run.stage))[1:]
            for end in ends if timed and len(ends) < 30 else ():
                axes.axvline(x[end], color=figures.GREY, linewidth=0.7)
            axes.set(
                title=f"run {name}",
                xlabel="time (s)" if timed else "steady stage",
                ylabel="temperature (°C)",
            )
            axes.set(**({} if timed else {"xticks": x[:30]}))
        plot.legend(
            handles=axes.get_legend_handles_labels()[0][:20],
            loc="outside right upper",
            fontsize=8.5,
        )
    return plot
