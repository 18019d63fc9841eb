"""Results as tables on the terminal, and progress while they are computed."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from heatcell import wording
from heatcell.analysis.case import Case
from heatcell.analysis.results import Budget, Quantity, Rates, Readings, Simulation
from heatcell.cells.materials import Material, properties

_ROWS = 12  # readings shown of a run
_BAR = 10  # characters for the largest share
_QUIET = 3.0  # s before a log file gets progress lines


def show(result: Simulation | Budget | Rates) -> None:
    console = _console()
    if result.case.title:
        console.print(wording.printable(result.case.title), style="bold")
    match result:
        case Simulation():
            _show_simulation(console, result)
        case Budget():
            _show_budget(console, result)
        case Rates():
            _show_rates(console, result)
    console.print(wording.solved_with(result.dimension, result.unknowns), style="dim")


def show_cases(cases: Mapping[str, Case]) -> None:
    rows = (
        (name, case.method.name if case.method else "", case.title)
        for name, case in sorted(cases.items(), key=lambda item: item[1].cell.kind != "needle")
    )
    _console().print(_table(("case", "method", "what it is"), rows, numbers=()))
    _console().print("Run one with `heatcell budget CASE`, or copy it with `heatcell new CASE`.")


def show_materials(materials: Mapping[str, Material]) -> None:
    rows = (
        (
            name,
            f"{one.conductivity:.4g}",
            f"{properties(one).heat_capacity / 1e6:.4g}",
            one.source or "",
        )
        for name, one in materials.items()
    )
    _console().print(_table(("material", "W/(m K)", "MJ/(m³ K)", "source"), rows, numbers=(1, 2)))


def complain(message: str) -> None:
    print(f"heatcell: {wording.printable(message)}", file=sys.stderr, flush=True)


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Yield a reporter: a spinner on a terminal, and elsewhere plain lines once the work is long."""
    console, start = _console(stderr=True), time.monotonic()
    if console.is_terminal:
        with console.status("starting") as status:
            yield lambda message: status.update(Text(message))
        return

    def log(message: str) -> None:
        if (elapsed := time.monotonic() - start) > _QUIET or "3-D" in message:
            print(f"[{elapsed:4.0f} s] {message}", file=sys.stderr, flush=True)

    yield log


def _console(stderr: bool = False) -> Console:
    # Without markup, a user's "[sic]" stays text.
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def _table(
    heads: Sequence[str], rows: Iterable[Sequence[str | Text]], numbers: Iterable[int] | None = None
) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    right = set(range(1, len(heads)) if numbers is None else numbers)
    for column, head in enumerate(heads):
        justify = "right" if column in right else "left"
        table.add_column(Text(head), justify=justify, overflow="fold", no_wrap=column == 0)  # type: ignore[arg-type]
    for row in rows:
        table.add_row(*(Text(cell) if isinstance(cell, str) else cell for cell in row))
    return table


def _show_budget(console: Console, budget: Budget) -> None:
    for name, quantity in budget.quantities.items():
        console.print(f"\n{wording.verdict(budget, name)}")
        unit, places = wording.UNITS[name], wording.decimals(quantity)
        summary = (
            f"{quantity.true:#.5g} {unit}",
            f"{quantity.apparent:#.5g} {unit}",
            Text(wording.percent(quantity.bias, places), style="bold"),
            f"± {wording.error_percent(quantity.numerical_error)}",
        )
        console.print(
            _table(("true", "apparent", "bias", "numerical error"), [summary], numbers=())
        )
        if quantity.causes:
            heads = "cause", "share", "alone", f"{'reads low':>{_BAR}}|{'high':<{_BAR}}"
            console.print(_table(heads, _cause_rows(quantity, console.encoding), numbers=(1, 2)))
    if details := budget._estimate.details:
        rows = ((name, f"{value:.5g}", unit) for name, (value, unit) in details.items())
        console.print(_table(("the method also found", "", ""), rows, numbers=(1,)))


def _cause_rows(quantity: Quantity, encoding: str) -> Iterator[Sequence[str | Text]]:
    places, block = wording.decimals(quantity), "█" if encoding.startswith("utf") else "#"
    largest = max(
        quantity.numerical_error, *(abs(cause.share) for cause in quantity.causes.values())
    )
    for name, cause in sorted(quantity.causes.items(), key=lambda item: -abs(item[1].share)):
        bar = block * round(_BAR * abs(cause.share) / (largest or 1.0))
        low, high = (bar, "") if cause.share < 0 else ("", bar)
        picture = Text.assemble((f"{low:>{_BAR}}", "blue"), "|", (high, "red"))
        yield (
            name,
            wording.percent(cause.share, places),
            wording.percent(cause.alone, places),
            picture,
        )


def _show_simulation(console: Console, simulation: Simulation) -> None:
    for name, run in simulation.runs.items():
        console.print(
            f"\nRun {name}: {len(run.time):,} readings, span {run.span:.4g} K, "
            f"numerical error {wording.rounded_up(run.numerical_error)} K"
        )
        steady = [
            stage.duration == np.inf
            for stage in next(r for r in simulation.case.runs if r.name == name).stages
        ]
        sensors = list(run.sensors)
        for group in (sensors[i : i + 4] for i in range(0, len(sensors), 4)):
            rows = (
                (
                    "steady" if run.stage[i] and steady[run.stage[i] - 1] else f"{run.time[i]:.8g}",
                    str(run.stage[i] or ""),
                    *(wording.celsius(run.sensors[sensor][i]) for sensor in group),
                )
                for i in _shown(run)
            )
            heads = "time (s)", "stage", *(f"{sensor} (°C)" for sensor in group)
            console.print(_table(heads, rows, numbers=range(len(heads))))
    if any(len(_shown(run)) < len(run.time) for run in simulation.runs.values()):
        console.print("For all readings, add --out DIR or --json.", style="dim")


def _shown(run: Readings) -> list[int]:
    """Return evenly spread readings, with the last of each stage if there are few stages."""
    ends = np.flatnonzero(np.diff(run.stage))
    spread = np.linspace(0, len(run.time) - 1, _ROWS + 1).round().astype(int)
    return sorted({*spread.tolist(), *(ends.tolist() if len(ends) <= _ROWS else ())})


def _show_rates(console: Console, rates: Rates) -> None:
    for name, run in rates.runs.items():
        console.print(f"\nRun {name}: decay rates in 1/s")
        columns = zip(run.finite_element, run.numerical_error, run.layered, strict=True)
        rows = (
            (str(mode), f"{real:.6e}", f"± {wording.rounded_up(error)}", f"{layered:.6e}")
            for mode, (real, error, layered) in enumerate(columns, start=1)
        )
        console.print(
            _table(("mode", "real cell", "numerical error", "endless layered cell"), rows)
        )
