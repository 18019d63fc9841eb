"""The sections of a budget's report on its uncertainty."""

import textwrap

from heatcell.analysis.budget.results import Budget
from heatcell.analysis.budget.uncertainty_results import Uncertainty
from heatcell.commands.budget import uncertainty_phrases
from heatcell.reporting import figures
from heatcell.reporting.page import Block, Figure, Section
from heatcell.reporting.parts.names import named

_MOST_BARS = 15
_INPUTS = (
    "Uncertainties are standard ones. A sensitivity is the change of the corrected result for one "
    "SI unit of the input, and a contribution is its size times the input's uncertainty."
)
_SEPARATION = (
    "The similarity is the cosine between two parameters' effects on all the readings: at ±1, no "
    "fit can tell them apart. For the sample's properties and the contacts, the inflation says "
    "how many times more uncertain each becomes when all of them are fitted together, and the "
    "resolution is the standard uncertainty that the sensors' noise then leaves."
)


def sections(budget: Budget) -> list[Section]:
    """Return none for a case that states no uncertainty."""
    found = [
        Section(
            f"The uncertainty of the {name}",
            [
                *uncertainty_phrases.statement(name, one),
                _bars(one),
                uncertainty_phrases.inputs(one),
                _INPUTS,
            ],
        )
        for name, one in budget.uncertainty.items()
    ]
    if budget.separation:
        blocks: list[Block] = [
            *uncertainty_phrases.confusions(budget, lambda path: f"the {named(path)}"),
            uncertainty_phrases.separation(budget),
            _SEPARATION,
        ]
        found.append(Section("What the experiment can tell apart", blocks))
    return found


def _bars(result: Uncertainty) -> Figure:
    sizes = {
        name: 100 * one.contribution / result.value for name, one in result.contributions.items()
    }
    names = sorted(sizes, key=sizes.__getitem__)[-_MOST_BARS:]
    labels = [textwrap.fill(named(name), 48, max_lines=2, placeholder="…") for name in names]
    widths = [*map(sizes.__getitem__, names), 100 * result.standard / result.value]
    with figures.new_plot(1.0 + 0.36 * len(widths)) as plot:
        panel = plot.subplots()
        colours = [*[figures.BLUE] * len(names), figures.INK]
        bars = panel.barh(
            range(len(widths)), widths, color=colours, tick_label=[*labels, "combined"]
        )
        panel.bar_label(bars, fmt="%.2g", padding=3)
        panel.set_xlabel("standard uncertainty of the result (%)")
        panel.margins(x=0.1)
    return figures.figure(plot, "The contributions, which add in quadrature.")
