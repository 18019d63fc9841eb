"""The section of a steady method's report on its temperature profile and heat flows."""

import math
from itertools import groupby

from heatcell.analysis.budget.results import Budget
from heatcell.analysis.budget.steady_state import Flow, SteadyState, steady_state
from heatcell.cells.errors import HeatcellError
from heatcell.cells.problem.bodies import labels
from heatcell.reporting import figures, wording
from heatcell.reporting.cell.drawing import body_colours
from heatcell.reporting.page import Block, Figure, PageTable, Section

_TITLE = "The temperature profile and the heat flows"
_HEADS = "heat flow, W", "numerical error, W"


def sections(budget: Budget) -> list[Section]:
    try:
        state = steady_state(budget)
    except HeatcellError as error:
        return [Section(_TITLE, [f"They are left out, because {error}."])]
    if state is None:
        return []
    rows = [
        (one.name, *_directed(one, ("upwards", "downwards"), ("outwards", "inwards")))
        for one in state.bodies
    ]
    blocks: list[Block] = [
        _profile(state),
        _balance(state),
        "The heat that crosses each layer, as a mean over its thickness. Where it flows both "
        "ways, as in a heater between two specimens, this is the net flow.",
        PageTable(("layer", "direction", "mean flux, W/m²", *_HEADS), rows, numbers=(2, 3, 4)),
    ]
    return [Section(_TITLE, blocks)]


def _watts(value: float, error: float) -> tuple[str, str]:
    """Return a flow and its error. One that is within its error is 0."""
    return f"{value:.5g}" if abs(value) > error else "0", f"± {wording.rounded_up(error)}"


def _directed(flow: Flow, along: tuple[str, str], across: tuple[str, str]) -> tuple[str, ...]:
    words = across if flow.is_outwards else along
    if abs(flow.watts) <= flow.error:
        return " or ".join(words), "0", *_watts(0.0, flow.error)
    return (
        words[int(flow.watts < 0)],
        f"{abs(flow.flux or 0.0):.5g}",
        *_watts(abs(flow.watts), flow.error),
    )


def _balance(state: SteadyState) -> PageTable:
    flows = [(f"heater {one.name}", one.watts, one.error) for one in state.heaters]
    flows += [(f"face {one.name}", one.watts, one.error) for one in state.faces]
    rest = -math.fsum(one[1] for one in flows), math.fsum(one[2] for one in flows)
    ways = [f"face {name}" for name in state.other_faces]
    ways += ["the heat that is still being stored"] * (state.time is not None)
    if ways:
        flows.append(
            (f"{' and '.join(ways)}{' together' * (len(ways) > 1)}, by the balance", *rest)
        )
    return PageTable(("into the cell by", *_HEADS), [(name, *_watts(*one)) for name, *one in flows])


def _profile(state: SteadyState) -> Figure:
    assembly = state.problem.assembly
    colours, names = body_colours(assembly), labels(assembly)
    along, across = ("z", "x") if state.is_plate else ("r", "z")
    with figures.new_plot(3.4) as plot:
        axes = plot.subplots()
        for line, style in zip(state.traverses, ("-", "--"), strict=False):
            middle = "on the axis" if state.is_plate else "in the middle"
            label = f"at {across} = {1e3 * line.offset:.4g} mm" if line.offset else middle
            axes.plot(
                1e3 * line.places, line.temperatures - 273.15, style, color=figures.INK, label=label
            )
        for body, parts in groupby(state.layers, key=lambda one: one[0]):
            ends = [1e3 * end for part in parts for end in part[1:]]
            shade = {"facecolor": colours[body], "edgecolor": "white", "alpha": 0.7}
            axes.axvspan(ends[0], ends[-1], label=wording.label(names[body]), **shade)  # type: ignore[arg-type]
        axes.set(xlabel=f"{along} (mm)", ylabel="temperature (°C)", xmargin=0)
        plot.legend(loc="outside right center", fontsize=8.5, ncols=1 + len(state.layers) // 15)
    when = "in the steady state" if state.time is None else f"at {state.time:g} s"
    return figures.figure(
        plot, f"The temperature through the layers {when}, where the method takes its reading."
    )
