"""An error budget."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, fields
from typing import Any

from rich.console import Console
from rich.text import Text

from heatcell.analysis.budget.results import Budget, Quantity
from heatcell.analysis.budget.uncertainty_results import Contribution
from heatcell.commands.budget import calibration, uncertainty_phrases
from heatcell.reporting import terminal, wording
from heatcell.reporting.views import Rows

_BAR = 10  # characters for the largest share


def show(console: Console, budget: Budget) -> None:
    terminal.title(console, budget.case.title)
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
            terminal.table(("true", "apparent", "bias", "numerical error"), [summary], numbers=())
        )
        if quantity.causes:
            heads = "cause", "share", "alone", f"{'reads low':>{_BAR}}|{'high':<{_BAR}}"
            console.print(
                terminal.table(heads, _cause_rows(quantity, console.encoding), numbers=(1, 2))
            )
        if quantity.calibration:
            console.print(calibration.sentence(budget, name))
        if effects := calibration.table(quantity):
            console.print(terminal.table(effects.heads, effects.rows, numbers=(1, 2, 3)))
    for sentence in filter(None, (wording.rise(budget), *wording.true_values(budget))):
        console.print(sentence)
    if details := budget._estimate.details:
        rows = ((name, f"{value:.5g}", unit) for name, (value, unit) in details.items())
        console.print(terminal.table(("the method also found", "", ""), rows, numbers=(1,)))
    _show_uncertainty(console, budget)
    console.print(wording.solved_with(budget.dimension, budget.unknowns), style="dim")


def tables(result: Budget) -> dict[str, Rows]:
    more = {"uncertainty.csv": _inputs(result)} if result.uncertainty else {}
    more |= {"calibration.csv": _changes(result)} if result.case.calibration else {}
    return {"budget.csv": _rows(result), **more}


def _show_uncertainty(console: Console, budget: Budget) -> None:
    for name, result in budget.uncertainty.items():
        console.print(" ".join(uncertainty_phrases.statement(name, result)))
        rows = (
            (path.replace(",", ",\n"), f"{size} {unit}", sensitivity, part)
            for path, _, size, unit, _, sensitivity, part in uncertainty_phrases.inputs(result).rows
        )
        console.print(terminal.table(("input", "uncertainty", "sensitivity", "of result"), rows))
    if budget.separation:
        console.print(" ".join(uncertainty_phrases.confusions(budget)), end="\n\n")


def _inputs(result: Budget) -> Rows:
    yield "quantity", "input", *(field.name for field in fields(Contribution))
    for name, one in result.uncertainty.items():
        yield from ((name, path, *astuple(part)) for path, part in one.contributions.items())


def _changes(result: Budget) -> Rows:
    yield "quantity", "factor", "uncalibrated", "cause", "change"
    for name, one in result.quantities.items():
        if own := one.calibration:
            yield from ((name, own.factor, own.uncalibrated, *item) for item in own.changes.items())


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


def _rows(result: Budget) -> Rows:
    yield "quantity", "true", "apparent", "bias", "numerical_error", "cause", "share", "alone"
    for name, one in result.quantities.items():
        head = name, one.true, one.apparent, one.bias, one.numerical_error
        causes: list[Sequence[Any]] = [
            (cause, part.share, part.alone) for cause, part in one.causes.items()
        ]
        yield from ((*head, *cause) for cause in causes or [("", "", "")])
