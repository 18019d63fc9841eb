"""A benchmark."""

from dataclasses import asdict
from typing import Any

from rich.console import Console

from heatcell.benchmarks.results import Benchmark, Measurement
from heatcell.benchmarks.stored import FILE
from heatcell.commands.bench import phrases
from heatcell.reporting import terminal
from heatcell.reporting.views import Rows

COPIES = (FILE,)  # of result.json


def show(console: Console, result: Benchmark) -> None:
    terminal.title(console, phrases.machine(result))
    if result.cases:
        console.print(terminal.table(*phrases.case_table(result.cases)))
    for study in result.scaling:
        terminal.title(console, phrases.scaling_title(study))
        console.print(terminal.table(*phrases.scaling_table(study), numbers=range(6)))
    if result.peers:
        terminal.title(console, phrases.LEADS)
        console.print(terminal.table(*phrases.lead_table(result.peers), numbers=(2, 3, 4)))
    console.print(phrases.verdict(result), style="bold")


def succeeded(result: Benchmark) -> bool:
    return result.passed


def tables(result: Benchmark) -> dict[str, Rows]:
    cases = [_flat(case) for case in result.cases]
    points = [
        {"scaling": study.kind, "speed_up": speed_up} | _flat(point)
        for study in result.scaling
        for point, speed_up in zip(study.points, study.speed_ups, strict=True)
    ]
    rungs = [
        {"case": race.case, "dimension": race.dimension} | asdict(rung)
        for race in result.peers
        for rung in race.rungs
    ]
    found = {"cases.csv": cases, "scaling.csv": points, "peers.csv": rungs}
    return {
        name: [list(rows[0]), *(list(row.values()) for row in rows)]
        for name, rows in found.items()
        if rows
    }


def _flat(case: Measurement) -> dict[str, Any]:
    own = {key: value for key, value in asdict(case).items() if key not in ("repeats", "phases")}
    return own | {f"{phase}_seconds": seconds for phase, seconds in case.phases.items()}
