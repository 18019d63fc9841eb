"""The formula's answer beside the model's."""

import textwrap

from rich.console import Console

from heatcell.analysis.fit.results import Fit
from heatcell.cells.case.files import as_text
from heatcell.cells.tables import as_table
from heatcell.commands.fit import phrases
from heatcell.reporting import terminal, wording
from heatcell.reporting.views import Rows


def show(console: Console, fit: Fit) -> None:
    terminal.title(console, fit.case.title)
    for sentence in phrases.verdict(fit):
        console.print(wording.printable(sentence), style="bold")
    if rows := phrases.answers(fit):
        console.print(terminal.table(phrases.ANSWER_HEADS, rows))
    console.print(terminal.table(phrases.VALUE_HEADS, phrases.values(fit), ()))
    if len(fit.model) > 1:
        console.print(terminal.table(*phrases.correlations(fit)))
    for name, run in fit.runs.items():
        console.print(wording.printable(f"Record {run.file}, as run {name}"))
        for note in run.notes:
            console.print(f"  {wording.printable(note)}", style="dim")
    console.print(terminal.table(*phrases.sensors(fit)))
    console.print(phrases.meaning(fit), style="dim")
    console.print(wording.solved_with(fit.dimension, fit.unknowns), style="dim")


def succeeded(result: Fit) -> bool:
    return result.tolerance_met and result.converged


def inputs(result: Fit) -> list[str]:
    return [run.file for run in result.runs.values()]


def tables(result: Fit) -> dict[str, Rows]:
    return {"fit.csv": _values(result), "residuals.csv": _residuals(result)}


def files(result: Fit) -> dict[str, bytes]:
    lines = ["Written by heatcell fit. The fitted values' own uncertainties are in [uncertainty]."]
    lines += [f"NOT DETERMINED: {path}" for path, one in result.model.items() if not one.determined]
    if result.caveats or result.model_fits is False or not result.converged:
        lines += textwrap.wrap(f"IN DOUBT: {phrases.verdict(result)[0]}", 98)
    head = "".join(f"# {wording.printable(line)}\n" for line in lines)
    table = as_table(result.fitted_case)
    if "digest" in table.get("method", {}):  # a function, which a file cannot hold
        stated = table.pop("method").get("replaces")
        table |= {"method": stated} if stated else {}
    return {"fitted.toml": (head + as_text(table)).encode()}


def _values(fit: Fit) -> Rows:
    yield "by", "name", "value", "uncertainty", "unit"
    for source, values in (("formula", fit.formula), ("model", {**fit.sample, **fit.model})):
        for name, one in values.items():
            numbers = (one.value, one.uncertainty) if one.determined else ("", "")
            yield source, name, *numbers, one.unit


def _residuals(fit: Fit) -> Rows:
    yield "run", "sensor", "time (s)", "measured (K)", "fitted (K)", "residual (K)", "used"
    for name, run in fit.runs.items():
        for sensor, trace in run.sensors.items():
            columns = trace.time, trace.measured, trace.fitted, trace.measured - trace.fitted
            rows = zip(*(column.tolist() for column in (*columns, 1 * trace.used)), strict=True)
            label = sensor if trace.unit == "K" else f"{sensor} ({trace.unit} for K)"
            yield from ((name, label, *row) for row in rows)
