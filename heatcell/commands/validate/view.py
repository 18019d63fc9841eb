"""A validation."""

from collections.abc import Sequence

from rich.console import Console
from rich.text import Text

from heatcell.commands.validate import phrases, tallies
from heatcell.reporting import terminal
from heatcell.reporting.views import Rows
from heatcell.validation.groups import GROUPS
from heatcell.validation.kinds import kind_of
from heatcell.validation.results import Validation, Value

_STYLES = {
    "failed": "bold red",
    "refuted": "magenta",
    "undetermined": "yellow",
    "erratum": "magenta",
    "unexplained": "yellow",
    "reported": "dim",
}


def show(console: Console, result: Validation) -> None:
    for group in result.groups:
        checks = [check for check in result.checks if check.group == group]
        if not checks:
            continue
        terminal.title(console, GROUPS[group].title)
        rows = (
            (
                check.name,
                phrases.expected(check),
                phrases.computed(check),
                Text(check.verdict, style=_STYLES.get(check.verdict, "green")),
            )
            for check in checks
        )
        _print(console, ("", "expected", "computed", "verdict"), list(rows))
        for check in checks:
            if check.verdict == "failed" and check.note:
                console.print(f"{check.name}: {check.note}\n", style="red")
    if result.experiments:
        terminal.title(console, "What the formula and the model make of each record")
        _print(console, *phrases.experiment_table(result.experiments))
    if result.methods:
        terminal.title(console, "What each method reads in 3-D")
        heads, readings = phrases.method_table(result)
        _print(console, heads[1:-1], [row[1:-1] for row in readings])  # what fits 80 columns
    if result.maps:
        terminal.title(console, "Design rules for a bias within 1 %")
        _print(console, *phrases.rule_table(result))
    for sentence in tallies.summary(result):
        console.print(sentence, style="bold")
    console.print("For the assumptions, sources and plots, add --out DIR.", style="dim")


def succeeded(result: Validation) -> bool:
    return result.passed


def tables(result: Validation) -> dict[str, Rows]:
    files: dict[str, Rows] = {"checks.csv": _check_rows(result)}
    files |= {"methods.csv": _method_rows(result)} if result.methods else {}
    return files | ({"maps.csv": _map_rows(result)} if result.maps else {})


def _print(console: Console, heads: Sequence[str], rows: Sequence[Sequence[str | Text]]) -> None:
    table = terminal.table(heads, rows, numbers=())
    table.columns[0].no_wrap = False  # a claim is a sentence
    table.columns[-1].no_wrap = heads[-1] == "verdict"
    console.print(table)


def _check_rows(result: Validation) -> Rows:
    def ends(value: Value | None) -> tuple[float | None, float | None]:
        return value if isinstance(value, tuple) else (value, value)

    ranges = (f"{x}_{end}" for x in ("expected", "accepted", "computed") for end in ("low", "high"))
    yield "group", "name", "verdict", *ranges, "unit", "source", "note", "kind"
    for one in result.checks:
        figures = *ends(one.expected), *one.accepted, *ends(one.computed)
        yield (
            one.group,
            one.name,
            one.verdict,
            *figures,
            one.unit,
            one.source,
            one.note,
            kind_of(one),
        )


def _method_rows(result: Validation) -> Rows:
    yield "case", "method", "quantity", "bias", "numerical_error", "unknowns"
    for one in result.methods:
        yield one.case, one.method, one.quantity, one.bias, one.numerical_error, one.unknowns


def _map_rows(result: Validation) -> Rows:
    yield "map", "quantity", "x_label", "x", "y_label", "y", "bias"
    for one in result.maps:
        for y, row in zip(one.y, one.bias, strict=True):
            for x, bias in zip(one.x, row, strict=True):
                yield one.name, one.quantity, one.x_label, x, one.y_label, y, bias
