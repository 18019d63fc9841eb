"""The report of a benchmark."""

from collections.abc import Sequence

from heatcell.benchmarks.results import Benchmark, Measurement, Race
from heatcell.cells.errors import HeatcellError
from heatcell.commands.bench import phrases, plots
from heatcell.reporting import figures
from heatcell.reporting.page import Block, Page, PageTable, Section

_METHOD = (
    "A time is the least of a case's repeats, in process and with the forms compiled. It includes "
    "meshing and the error estimate. An error is the largest of any reading, over its run's span. "
    "A budget's error is the largest of its bias and its shares."
)


def page(run: Benchmark) -> Page:
    sections = [_cases(run.cases)] if run.cases else []
    if series := plots.by_size(run.cases):
        caption = "Time and memory as the mesh is refined. The dashed lines are proportional."
        sections.append(Section("Growth", [figures.figure(plots.growth(series), caption)]))
    sections += [_scaling(run)] if run.scaling else []
    sections += [_peers(run.peers)] if run.peers else []
    rows = [("run on", run.date), ("machine", phrases.machine(run)), *run.versions.items()]
    rows += [("PETSc options", run.petsc_options)] * bool(run.petsc_options)
    sections.append(Section("The machine", [PageTable(("", ""), rows, numbers=())]))
    return Page("Benchmark", [phrases.verdict(run)], sections)


def main_plot(run: Benchmark) -> figures.Plot:
    if run.peers:
        return plots.races(run.peers)
    if run.scaling:
        return plots.scaling(run.scaling)
    if not run.cases:
        raise HeatcellError("this result has nothing to plot")
    return plots.phases(run.cases)


def _cases(cases: Sequence[Measurement]) -> Section:
    heads = "case", "ranks", "stated error", "solves", "noise", "compile, s", "Gmsh, GB", "all, GB"
    rows = [
        (
            one.name,
            str(one.ranks),
            f"{one.numerical_error:.1e}",
            str(one.solves),
            "" if one.noise is None else f"{100 * one.noise:.0f} %",
            f"{one.phases['compile']:.2f}",
            phrases.gigabytes(one.meshing_memory),
            phrases.gigabytes(one.total_memory),
        )
        for one in cases
    ]
    blocks: list[Block] = [
        _METHOD,
        PageTable(*phrases.case_table(cases)),
        figures.figure(plots.phases(cases), "Where the time goes, on the first rank."),
        PageTable(heads, rows),
        "Noise is the median repeat's excess over the least. Gmsh's memory is the first rank's "
        "peak when the mesh is made; all is the sum of the ranks' peaks.",
    ]
    return Section("The cases", blocks)


def _scaling(run: Benchmark) -> Section:
    caption = "Speed-up is in unknowns per second. In weak scaling the mesh grows with the ranks."
    blocks: list[Block] = [figures.figure(plots.scaling(run.scaling), caption)]
    for study in run.scaling:
        table = PageTable(*phrases.scaling_table(study), numbers=range(6))
        blocks += [f"{phrases.scaling_title(study)}:", table]
    return Section("Scaling", blocks)


def _peers(races: Sequence[Race]) -> Section:
    caption = "Error against time on one core. Only heatcell's time includes an error estimate."
    blocks: list[Block] = [
        figures.figure(plots.races(races), caption),
        f"{phrases.LEADS} by default. The peers' settings were chosen knowing the answer. Where "
        "a peer's finest setting falls short, its time gives a lower bound.",
        PageTable(*phrases.lead_table(races), numbers=(2, 3, 4)),
    ]
    for race in races:
        rows = [
            (
                one.solver,
                one.setting,
                f"{one.unknowns:,}",
                f"{one.error:.1e}",
                phrases.seconds(one.seconds),
            )
            for one in race.rungs
        ]
        heads = phrases.race_title(race), "setting", "unknowns", "error", "time, s"
        blocks.append(PageTable(heads, rows, numbers=(2, 3, 4)))
    return Section("Against other solvers", blocks)
