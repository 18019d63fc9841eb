"""The report of an error budget."""

from matplotlib.axes import Axes

from heatcell.analysis.budget.results import Budget, Quantity
from heatcell.analysis.methods.sliding import slide
from heatcell.commands.budget import calibration, steady_report, uncertainty_report
from heatcell.commands.budget.method_plots import fits_plot, slide_plot
from heatcell.reporting import figures, wording
from heatcell.reporting.cell.sections import cell_section, field_sections, runs_section
from heatcell.reporting.page import Block, Page, PageTable, Section
from heatcell.reporting.parts import equations


def page(budget: Budget) -> Page:
    sections = [
        Section("The result", [_summary(budget)]),
        cell_section(budget.case, budget._scene),
        runs_section(budget.case),
        *equations.sections(budget.equations),
        *field_sections(budget._scene),
        *steady_report.sections(budget),
        *_method_sections(budget),
        *_cause_sections(budget),
        *_calibration_sections(budget),
        *uncertainty_report.sections(budget),
        Section("The numerical error", [_accuracy(budget)]),
    ]
    answer = [wording.verdict(budget, name) for name in budget.quantities]
    answer += filter(None, [wording.rise(budget), *wording.true_values(budget)])
    return Page(budget.case.title or "Error budget", answer, sections)


def main_plot(budget: Budget) -> figures.Plot:
    """Return the waterfall of the causes."""
    rows = max(len(quantity.causes) for quantity in budget.quantities.values()) + 1
    with figures.new_plot((0.9 + 0.3 * rows) * len(budget.quantities)) as plot:
        panels = plot.subplots(len(budget.quantities), squeeze=False)[:, 0]
        for axes, (name, quantity) in zip(panels, budget.quantities.items(), strict=True):
            _waterfall(axes, quantity)
            axes.set(xlabel=f"bias of the {name.replace('_', ' ')} (%)")
    return plot


def _waterfall(axes: Axes, quantity: Quantity) -> None:
    causes = sorted(quantity.causes.items(), key=lambda item: -abs(item[1].share))
    places, level = wording.decimals(quantity), 0.0
    bars = []
    for name, cause in causes:
        bars.append((name, level, cause.share, figures.BLUE if cause.share < 0 else figures.RED))
        level += cause.share
    bars.append(("bias", 0.0, quantity.bias, figures.INK))
    for row, (_, start, size, colour) in enumerate(bars):
        axes.barh(row, 100 * size, left=100 * start, height=0.62, color=colour)
        if row < len(causes):
            axes.plot(
                [100 * (start + size)] * 2,
                [row - 0.31, row + 1.31],
                color=figures.GREY,
                linewidth=0.7,
            )
        end = 100 * max(start, start + size), row
        axes.annotate(
            wording.percent(size, places),
            end,
            (5, 0),
            textcoords="offset points",
            va="center",
            fontsize=9,
        )
    axes.axvline(0, color=figures.INK, linewidth=0.8)
    axes.set_yticks(range(len(bars)), [name for name, *_ in bars])
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    axes.invert_yaxis()
    ends = [100 * x for _, start, size, _ in bars for x in (start, start + size)]
    width = max(ends) - min(ends) or 1.0
    axes.set_xlim(min(ends) - 0.03 * width, max(ends) + 0.14 * width)


def _summary(budget: Budget) -> PageTable:
    rows = [
        (
            f"{name.replace('_', ' ')}, {wording.UNITS[name]}",
            f"{one.true:#.5g}",
            f"{one.apparent:#.5g}",
            wording.percent(one.bias, wording.decimals(one)),
            f"± {wording.error_percent(one.numerical_error)}",
        )
        for name, one in budget.quantities.items()
    ]
    return PageTable(("", "true", "apparent", "bias", "numerical error"), rows)


def _method_sections(budget: Budget) -> list[Section]:
    estimate, blocks = budget._estimate, list[Block]()
    if estimate.fits:
        caption = (
            f"The simulated readings in the coordinates of the {budget.method} method, and what "
            "is left of them after its fit."
        )
        blocks.append(figures.figure(fits_plot(estimate.fits), caption))
    assert budget.case.method is not None
    if budget._seen and (moving := slide(budget.case.method, budget._seen)):
        truth = {name: quantity.true for name, quantity in budget.quantities.items()}
        caption = (
            "What the method would read if both times of its window were stretched by one factor."
        )
        blocks.append(figures.figure(slide_plot(moving, truth), caption))
    if estimate.details:
        rows = [
            (name.replace("_", " "), f"{value:.5g}", unit)
            for name, (value, unit) in estimate.details.items()
        ]
        blocks.append(PageTable(("the method also found", "", ""), rows, numbers=(1,)))
    return [Section("What the method sees", blocks)] if blocks else []


def _cause_sections(budget: Budget) -> list[Section]:
    quantities = budget.quantities
    first = next(iter(quantities.values()))
    if not first.causes:
        return []
    caption = (
        "Each cause's share of the bias: what it adds, averaged over all orders of "
        "adding the causes."
    )
    prefix = {name: f"{name.replace('_', ' ')}: " * (len(quantities) > 1) for name in quantities}
    heads = [
        "cause",
        "what it is",
        *(f"{prefix[name]}{kind}" for name in quantities for kind in ("share", "alone")),
    ]
    rows = [
        [
            cause,
            wording.meaning(cause, first),
            *(
                wording.percent(value, wording.decimals(one))
                for one in quantities.values()
                for value in (one.causes[cause].share, one.causes[cause].alone)
            ),
        ]
        for cause in sorted(first.causes, key=lambda cause: -abs(first.causes[cause].share))
    ]
    note = (
        "The shares add up to the bias. “Alone” is what a cause would add as the only one; where "
        "it differs from the share, causes interact."
    )
    table = PageTable(heads, rows, numbers=range(2, len(heads)))
    return [Section("Why", [figures.figure(main_plot(budget), caption), table, note])]


def _calibration_sections(budget: Budget) -> list[Section]:
    blocks: list[Block] = []
    for name, quantity in budget.quantities.items():
        if quantity.calibration:
            blocks += filter(
                None, [calibration.sentence(budget, name), calibration.table(quantity)]
            )
    return [Section("What the calibration does", blocks)] if blocks else []


def _accuracy(budget: Budget) -> str:
    worst = max(quantity.numerical_error for quantity in budget.quantities.values())
    return (
        f"The bias and every share are good to ± {wording.error_percent(worst)}, against a "
        f"tolerance of {100 * budget.tolerance:g} %. "
        f"{wording.solved_with(budget.dimension, budget.unknowns)} {wording.ERROR_METHOD}"
    )
