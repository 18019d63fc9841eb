"""Sensor curves."""

import numpy as np
from rich.console import Console

from heatcell.analysis.simulation.noise import NoisySimulation
from heatcell.analysis.simulation.results import Readings, Simulation
from heatcell.commands.simulate.columns import columns_of, errors_of
from heatcell.reporting import terminal, vtk_files, wording
from heatcell.reporting.views import Rows

_ROWS = 12  # readings shown of a run


def show(console: Console, simulation: Simulation) -> None:
    terminal.title(console, simulation.case.title)
    for name, run in simulation.runs.items():
        console.print(
            f"\nRun {name}: {len(run.time):,} readings, span {run.span:.4g} K, "
            f"numerical error {errors_of(run)}"
        )
        steady = [
            stage.duration == np.inf
            for stage in next(r for r in simulation.case.runs if r.name == name).stages
        ]
        columns = columns_of(simulation, run)
        for group in (columns[i : i + 4] for i in range(0, len(columns), 4)):
            rows = (
                (
                    "steady" if run.stage[i] and steady[run.stage[i] - 1] else f"{run.time[i]:.8g}",
                    str(run.stage[i] or ""),
                    *(
                        wording.celsius(one.values[i])
                        if one.is_absolute
                        else f"{one.values[i]:.6g}"
                        for one in group
                    ),
                )
                for i in _shown(run)
            )
            heads = "time (s)", "stage", *(f"{one.name} ({one.kind[1]})" for one in group)
            console.print(terminal.table(heads, rows, numbers=range(len(heads))))
    if any(len(_shown(run)) < len(run.time) for run in simulation.runs.values()):
        console.print("For all readings, add --out DIR or --json.", style="dim")
    if isinstance(simulation, NoisySimulation):
        console.print(f"The readings have noise, from seed {simulation.seed}.", style="dim")
    console.print(wording.solved_with(simulation.dimension, simulation.unknowns), style="dim")


def tables(result: Simulation) -> dict[str, Rows]:
    return {"readings.csv": _rows(result)}


def files(result: Simulation) -> dict[str, bytes]:
    return vtk_files.field_files(result._scene) if result._scene and result._fields_wanted else {}


def _shown(run: Readings) -> list[int]:
    """Return evenly spread readings, with the last of each stage if there are few stages."""
    ends = np.flatnonzero(np.diff(run.stage))
    spread = np.linspace(0, len(run.time) - 1, _ROWS + 1).round().astype(int)
    return sorted({*spread.tolist(), *(ends.tolist() if len(ends) <= _ROWS else ())})


def _rows(result: Simulation) -> Rows:
    heads = columns_of(result, next(iter(result.runs.values())))
    yield "run", "stage", "time (s)", *(f"{one.name} ({one.unit})" for one in heads)
    for name, run in result.runs.items():
        values = (one.values for one in columns_of(result, run))
        columns = (column.tolist() for column in (run.stage, run.time, *values))
        yield from ((name, *row) for row in zip(*columns, strict=True))
