"""A result as the words, numbers and plots that a page shows. The wording is the commands' own."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from heatcell.analysis.budget.results import Budget, Quantity
from heatcell.analysis.budget.steady_state import SteadyState, steady_state
from heatcell.analysis.fit.results import Fit
from heatcell.analysis.studies.axes import Axis
from heatcell.analysis.studies.results import Design, Sweep
from heatcell.cells.errors import HeatcellError
from heatcell.commands.budget import calibration, uncertainty_phrases
from heatcell.commands.design import phrases as design_phrases
from heatcell.commands.fit import phrases as fit_phrases
from heatcell.commands.sweep import phrases as sweep_phrases
from heatcell.reporting import parameters, wording
from heatcell.reporting.figures import BLUE, GREY, INK, RED
from heatcell.reporting.page import PageTable
from heatcell.workbench.editing.labels import typeset
from heatcell.workbench.solving import charts
from heatcell.workbench.solving.charts import LiveChart
from heatcell.workbench.solving.windows import grip


@dataclass(frozen=True)
class Tile:
    """A figure in large type."""

    caption: str
    figure: str
    note: str = ""


@dataclass(frozen=True)
class ShareBar:
    name: str
    meaning: str
    share: float
    text: str


@dataclass(frozen=True)
class Finding:
    """The answer for one quantity."""

    tiles: Sequence[Tile]
    sentences: Sequence[str] = ()
    bars: Sequence[ShareBar] = ()


@dataclass(frozen=True)
class Display:
    findings: Sequence[Finding]
    charts: Sequence[LiveChart]
    warnings: Sequence[str]
    notes: Sequence[str | PageTable] = ()
    values: Sequence[tuple[str, Any]] = ()  # that the case could take over, by path

    def reworded(self, plainly: Callable[[str], str]) -> Self:
        """Return it with other words for the paths in its sentences, tables and axes."""
        findings = [replace(x, sentences=[*map(plainly, x.sentences)]) for x in self.findings]
        plots = [charts.relabelled(one, plainly) for one in self.charts]
        notes = [
            one
            if isinstance(one, str)
            else replace(one, rows=[[*map(plainly, x)] for x in one.rows])
            for one in self.notes
        ]
        warnings = [*map(plainly, self.warnings)]
        return replace(self, findings=findings, charts=plots, warnings=warnings, notes=notes)


def of(result: Any) -> Display:
    kinds: dict[type, Any] = {Budget: _budget, Sweep: _sweep, Design: _design, Fit: _fit}
    return kinds[type(result)](result)  # type: ignore[no-any-return]


def _budget(budget: Budget) -> Display:
    findings = [
        Finding(_tiles(name, one), [*_verdict(budget, name)], _bars(one))
        for name, one in budget.quantities.items()
    ]
    method = budget.case.method
    assert method is not None
    plots = [
        charts.regression(fit, grip(method, fit, budget._seen[0])) for fit in budget._estimate.fits
    ]
    notes: list[str | PageTable] = []
    if not plots and budget.dimension < 3:  # in 3-D, one more solve is left to the report
        with suppress(HeatcellError):  # the report says why there is none
            plots += [_profile(state)] if (state := steady_state(budget)) else []
    for name, one in budget.quantities.items():
        if table := calibration.table(one):
            heads = f"cause, for the {name.replace('_', ' ')}", *table.heads[1:]
            causes = [(cause.replace("_", " "), *rest) for cause, *rest in table.rows]
            notes.append(replace(table, heads=heads, rows=causes))
    if details := budget._estimate.details.items():
        rows = [(k.replace("_", " "), f"{x:.5g}", typeset(unit)) for k, (x, unit) in details]
        notes.append(PageTable(("the method also found", "", ""), rows, numbers=(1,)))
    notes += map(uncertainty_phrases.inputs, budget.uncertainty.values())
    solved = wording.solved_with(budget.dimension, budget.unknowns)
    notes.append(" ".join((wording.rise(budget), *wording.true_values(budget), solved)))
    return Display(findings, plots, budget.warnings, notes)


def _profile(state: SteadyState) -> LiveChart:
    """Return the plot of a steady method that fits no line."""
    along, across = ("z", "x") if state.is_plate else ("r", "z")
    names = (f"at {across} = {1e3 * one.offset:.4g} mm" for one in state.traverses)
    lines = dict(zip(names, state.traverses, strict=True))
    x = {name: 1e3 * one.places for name, one in lines.items()}
    y = {name: one.temperatures - 273.15 for name, one in lines.items()}
    labels = f"{along} (mm)", "temperature (°C)"
    return charts.chart("The temperature through the layers", labels, charts.by_name(x, y, "line"))


def _verdict(budget: Budget, name: str) -> Iterator[str]:
    yield wording.verdict(budget, name)
    if budget.quantities[name].calibration:
        yield calibration.sentence(budget, name)
    if name in budget.uncertainty:
        yield from uncertainty_phrases.statement(name, budget.uncertainty[name])


def _tiles(name: str, one: Quantity) -> list[Tile]:
    factor, unit = wording.PLOT_UNITS[name]
    bias = wording.percent(one.bias, wording.decimals(one))
    error = f"± {wording.error_percent(one.numerical_error)} numerical error"
    return [
        Tile(f"Bias of the {name.replace('_', ' ')}", bias, error),
        Tile("The formula reads", f"{factor * one.apparent:#.5g}", unit),
        Tile("True value", f"{factor * one.true:#.5g}", unit),
    ]


def _bars(quantity: Quantity) -> list[ShareBar]:
    places = wording.decimals(quantity)
    return [
        ShareBar(
            name.replace("_", " "),
            "" if wording.CAUSES[name] == f"the {name}" else wording.meaning(name, quantity),
            one.share,
            wording.percent(one.share, places),
        )
        for name, one in sorted(quantity.causes.items(), key=lambda item: -abs(item[1].share))
    ]


def _abscissa(axis: Axis, points: Sequence[Any]) -> tuple[list[float], str]:
    size = parameters.scale(axis.unit, axis.values)[0]
    return [one.parameters[axis.paths[0]] / size for one in points], parameters.heading(axis)


def _sweep(sweep: Sweep) -> Display:
    (axis,), plots, tables = sweep.axes, [], []
    x, label = _abscissa(axis, sweep.rows)
    for name in sweep_phrases.quantities(sweep):
        found = [row.quantities.get(name) for row in sweep.rows]
        shares = {
            cause.replace("_", " "): [
                100 * one.causes[cause].share if one and cause in one.causes else np.nan
                for one in found
            ]
            for cause in sweep_phrases.causes(sweep, name)
        }
        bias = charts.series("bias", x, [100 * q.bias if q else np.nan for q in found], INK, "both")
        lines = [bias, *charts.by_name(dict.fromkeys(shares, x), shares, "thin")]
        title = f"The {name.replace('_', ' ')}'s bias, and its causes"
        plots.append(
            charts.chart(
                title, (typeset(label), "bias and shares (%)"), lines, log_x=axis.logarithmic
            )
        )
        heads, rows = sweep_phrases.table(sweep, name)
        tables.append(PageTable([one.replace("_", " ") for one in heads], rows))
    sentences = [sweep_phrases.summary(sweep, name) for name in sweep_phrases.quantities(sweep)]
    return Display([Finding((), sentences)], plots, sweep.warnings, tables)


def _design(design: Design) -> Display:
    (axis,), ((name, check),) = design.axes, design.checks.items()
    path, trials = axis.paths[0], [one for one in design.trials if name in one.values]
    trials.sort(key=lambda one: one.parameters[path])
    x, label = _abscissa(axis, trials)
    lines = [charts.series("tried", x, [100 * one.values[name] for one in trials], BLUE, "both")]
    for sign in (1, -1) if x else ():
        limit = [100 * sign * check.limit] * 2
        lines.append(charts.series("limit" * (sign > 0), [x[0], x[-1]], limit, GREY, "dashed"))
    caption = design.goal.capitalize() + " value" if design.met else "Nearest, but over the limit"
    chosen = charts.series(
        "chosen" if design.met else "nearest",
        _abscissa(axis, [design])[0],
        [100 * check.value],
        RED,
    )
    lines.append(chosen | {"marker": {"color": RED, "size": 14}})
    is_cause, words = name in wording.CAUSES, name.replace("_", " ")
    what = f"share of {words}" if is_cause else "bias"
    plot = charts.chart(
        "The cells that were tried", (typeset(label), f"{what} (%)"), lines, log_x=axis.logarithmic
    )
    tiles = [
        Tile(caption, typeset(parameters.written(design.parameters[path], axis.unit))),
        _per_cent(what.capitalize(), check.value, check.numerical_error),
    ]
    # A small share must not be taken for a small bias.
    for quantity, one in design.quantities.items() if is_cause else ():
        whole = f"Whole bias of the {quantity.replace('_', ' ')}"
        tiles.append(_per_cent(whole, one.bias, one.numerical_error))
    found = design.parameters.items() if design.met else ()
    values = [(key, _for_case(float(one), design.units[key])) for key, one in found]
    said = (one.replace(f"share of {name}", what) for one in design_phrases.answer(design))
    finding = Finding(tiles, [one.replace(f" ({design.obstacle})", "") for one in said])
    return Display([finding], [plot], design.warnings, values=values)


def _per_cent(caption: str, value: float, error: float) -> Tile:
    note = f"± {wording.error_percent(error)} numerical error"
    return Tile(caption, wording.percent(value, 3), note)


def _for_case(value: float, unit: str | None) -> str | float:
    size, name = parameters.scale(unit, [value])
    return f"{value / size:.12g} {name}" if name else value


def _fit(fit: Fit) -> Display:
    findings = []
    for name in fit.formula or fit.sample:
        factor, unit = wording.PLOT_UNITS.get(name) or (1.0, wording.UNITS[name])
        model, formula = (
            fit_phrases.plus_minus(one.get(name), factor) for one in (fit.sample, fit.formula)
        )
        bias = wording.percent(fit.bias[name]) if name in fit.bias else "–"
        tiles = [
            Tile(f"{name.replace('_', ' ').capitalize()} by the full model", model, unit),
            Tile("By the formula", formula, unit),
            Tile("The formula's bias", bias),
        ]
        findings.append(Finding(tiles))
    findings.insert(0, Finding((), fit_phrases.verdict(fit)))  # any doubt comes before the figures
    plots = list(_traces(fit))
    for one in fit._estimate.fits if fit._estimate and fit.case.method else ():
        assert fit.case.method is not None
        plot = charts.regression(one, grip(fit.case.method, one, None))
        plots.append(LiveChart(f"The formula: {one.title}", plot.figure, plot.grip))
    notes: list[str | PageTable] = [
        PageTable(fit_phrases.VALUE_HEADS, [(a, typeset(b)) for a, b in fit_phrases.values(fit)]),
        PageTable(*fit_phrases.sensors(fit)),
        fit_phrases.meaning(fit),
        *(" ".join((f"Record {run.file}:", *run.notes)) for run in fit.runs.values()),
    ]
    return Display(findings, plots, fit.warnings, notes)


def _traces(fit: Fit) -> Iterator[LiveChart]:
    """Yield the readings with the model, for each run and kind of reading."""
    for title, run in fit.runs.items():
        for kind in dict.fromkeys((one.unit, one.is_absolute) for one in run.sensors.values()):
            own = {k: one for k, one in run.sensors.items() if (one.unit, one.is_absolute) == kind}
            zero, (what, unit) = 273.15 * kind[1], wording.channel(*kind)
            is_steady = not any(np.ptp(one.time) for one in own.values())
            x = {k: np.arange(len(t.time)) + 1.0 if is_steady else t.time for k, t in own.items()}
            used = {k: x[k][one.used] for k, one in own.items()}
            measured = {k: one.measured[one.used] - zero for k, one in own.items()}
            left = {k: 1e3 * (one.measured - one.fitted)[one.used] for k, one in own.items()}
            above = charts.by_name(used, measured, "dots")
            for index, (name, one) in enumerate(own.items()):
                if (unused := ~one.used).any():
                    rest = x[name][unused], one.measured[unused] - zero
                    above.append(charts.series("not used", *rest, GREY, "dots"))
                label = "full model" * (index == 0)
                above.append(charts.series(label, x[name], one.fitted - zero, INK, "thin"))
            labels = (
                "reading" if is_steady else "time (s)",
                f"{what} ({unit})",
                f"residual (m{'K' if kind[1] else unit})",
            )
            below = charts.by_name(used, left, "dots", named=False)
            yield charts.chart(f"The full model: run {title}", labels, above, below)
