"""The report of a fit: the two answers, the data with both fits, and the residuals."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from heatcell.analysis.fit.results import Fit, FittedRun, Measured, Trace
from heatcell.analysis.methods import base
from heatcell.commands.fit import phrases
from heatcell.reporting import figures, wording
from heatcell.reporting.cell.sections import cell_section, runs_section
from heatcell.reporting.page import Block, Figure, Page, PageTable, Section
from heatcell.reporting.parts import equations

_DOTS = {"linestyle": "none", "marker": ".", "markersize": 3.0}
_UNUSED = {"linestyle": "none", "marker": "x", "markersize": 4.0, "color": figures.GREY}
_MOST_DOTS = 3000
_LOGGED = "Where a record logs a power or a boundary, the fit takes that, and not what stands here."
_BEFORE = (
    "This is before the calibration. The formula's answer at the top includes the calibration's "
    "factor."
)
_SOURCES = {
    "readings": "noise of the readings",
    "numerical": "numerical error",
    "model": "other ways to read the record",
}


def page(fit: Fit) -> Page:
    runs = runs_section(fit.fitted_case)
    sections = [
        Section("The two answers", list(_answers(fit))),
        *_equations(fit),
        Section("The full model", list(_model(fit))),
        Section(
            "The formula", [_formula(one) for one in (fit._estimate or base.Estimate({})).fits]
        ),
        Section("Uncertainty", list(_uncertainty(fit))),
        replace(cell_section(fit.fitted_case), title="The cell, with the fitted values"),
        replace(runs, blocks=[_LOGGED, *runs.blocks]),
        Section("How the records were read", list(_understood(fit))),
    ]
    title = fit.case.title or "A fit to measured records"
    return Page(title, phrases.verdict(fit), [one for one in sections if one.blocks])


def _answers(fit: Fit) -> Iterator[Block]:
    if rows := phrases.answers(fit):
        yield PageTable(phrases.ANSWER_HEADS, rows)
    yield PageTable(phrases.VALUE_HEADS, phrases.values(fit), ())
    yield phrases.meaning(fit)


def _equations(fit: Fit) -> Iterator[Section]:
    for section in equations.sections(fit.equations):
        yield replace(section, blocks=[*section.blocks, *[_BEFORE] * bool(fit.case.calibration)])


def _model(fit: Fit) -> Iterator[Block]:
    for name, run in fit.runs.items():
        yield from _curves(name, run)
    yield PageTable(*phrases.sensors(fit))
    yield (
        f"{wording.solved_with(fit.dimension, fit.unknowns)} The numerical error is "
        f"{wording.rounded_up(fit.numerical_error)} K. A full solve "
        f"{'confirms' if fit.converged else 'does not confirm'} the optimum."
    )


def _curves(name: str, run: FittedRun) -> list[Figure]:
    """Return a plot for the temperatures, and one for each other kind of reading."""
    kinds: dict[tuple[str, bool], dict[str, Trace]] = {}
    for sensor, trace in run.sensors.items():
        kinds.setdefault((trace.unit, trace.is_absolute), {})[sensor] = trace
    return [_of_kind(name, replace(run, sensors=own), *kind) for kind, own in kinds.items()]


def _of_kind(name: str, run: FittedRun, unit: str, is_absolute: bool) -> Figure:
    zero, (what, shown) = 273.15 * is_absolute, wording.channel(unit, is_absolute)
    is_steady = not any(np.ptp(trace.time) for trace in run.sensors.values())
    with figures.new_plot(5.0) as plot:
        above, below = plot.subplots(2, sharex=True, height_ratios=(2, 1))
        for index, (sensor, trace) in enumerate(run.sensors.items()):
            colour = figures.COLOURS[index % len(figures.COLOURS)]
            x = np.arange(1, len(trace.time) + 1) if is_steady else trace.time
            dots = _DOTS | {"markersize": 9.0 if len(x) < 30 else 4.0, "color": colour}
            # A leading underscore would hide a name from the legend.
            used, celsius = trace.used, trace.measured - zero
            above.plot(x[used], celsius[used], **dots, alpha=0.5, label=f" {sensor}")
            above.plot(x[~used], celsius[~used], **_UNUSED)
            style = "_" if is_steady else "-"
            above.plot(
                x, trace.fitted - zero, style, color=figures.INK, linewidth=0.8, markersize=16
            )
            below.plot(x[used], 1e3 * (trace.measured - trace.fitted)[used], **dots)
        above.plot([], [], color=figures.INK, linewidth=0.8, label=" full model")
        if not all(trace.used.all() for trace in run.sensors.values()):
            above.plot([], [], **_UNUSED, label=" not used")
        above.set(title=f"Run {name}", ylabel=f"{what} ({shown})")
        if len(run.sensors) <= len(figures.COLOURS):
            plot.legend(loc="outside upper right", ncols=5)
        below.axhline(0.0, color=figures.INK, linewidth=0.8)
        below.set(xlabel="reading" if is_steady else "time (s)")
        below.set(ylabel=f"residual (m{'K' if is_absolute else shown})")
        caption = (
            "The readings and the fitted model. If it is right, the residuals are plain noise."
        )
        return figures.figure(plot, caption)


def _formula(fit: base.Regression) -> Figure:
    shown = np.zeros(len(fit.x), dtype=bool)
    shown[:: 1 + len(shown) // _MOST_DOTS] = True
    shown |= fit.inside if fit.inside.sum() < _MOST_DOTS else False
    shown &= fit.x > 0 if fit.log_x else True
    used, fitted = shown & fit.inside, fit.fitted[shown[fit.inside]]
    with figures.new_plot(4.2) as plot:
        above, below = plot.subplots(2, sharex=True, height_ratios=(2, 1))
        rest = shown & ~fit.inside
        above.plot(fit.x[rest], fit.y[rest], **_DOTS, color=figures.GREY, label="not used")
        above.plot(fit.x[used], fit.y[used], **_DOTS, color=figures.BLUE, label="in the window")
        style = "-" if used.sum() > 1 else "o"
        above.plot(fit.x[used], fitted, style, color=figures.RED, linewidth=1.0, label="formula")
        above.set(title=fit.title, ylabel=fit.y_label)
        plot.legend(loc="outside upper right", ncols=3)
        below.plot(fit.x[used], fit.y[used] - fitted, **_DOTS, color=figures.BLUE)
        below.axhline(0.0, color=figures.INK, linewidth=0.8)
        below.set(xlabel=fit.x_label, ylabel="residual")
        if fit.log_x:
            figures.log_scale(below.xaxis)
        return figures.figure(plot, "The readings, less their baseline, as the formula sees them.")


def _uncertainty(fit: Fit) -> Iterator[Block]:
    columns = {f"formula's {name.replace('_', ' ')}": one for name, one in fit.formula.items()}
    yield "Each source's standard uncertainty, as a share of the value:"
    yield _contributions(columns | dict(fit.model))
    if len(fit.model) > 1:
        yield PageTable(*phrases.correlations(fit))
    if parts := {**fit.windows, **fit.alternatives}:
        yield "The fit repeated in other ways. A model that is right gives the same answer."
        whole = {path: one.value for path, one in fit.model.items() if one.determined}
        rows = [
            (name, *(f"{part[path]:.4g}" if path in part else "–" for path in fit.model))
            for name, part in {"as given above": whole, **parts}.items()
        ]
        yield PageTable(("", *fit.model), rows)


def _contributions(values: Mapping[str, Measured]) -> PageTable:
    sources = list({source: 0 for one in values.values() for source in one.contributions})

    def share(one: Measured, source: str) -> str:
        if source not in one.contributions or not one.determined:
            return "–"
        size = one.contributions[source]
        if one.unit == "K" or not one.value:
            return f"{size:.2g} {one.unit}"
        return f"{100 * size / abs(one.value):.3f} %"

    rows = [
        (_SOURCES.get(source, source), *(share(one, source) for one in values.values()))
        for source in sources
    ]
    return PageTable(("source", *values), rows)


def _understood(fit: Fit) -> Iterator[Block]:
    for name, run in fit.runs.items():
        yield f"Record {run.file}, as run {name}. {' '.join(run.notes)}"
