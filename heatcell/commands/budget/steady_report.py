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
    blocks: list[Block] = [_profile(state), _balance(state)]
    if rows := [_crossing(one) for one in state.bodies if abs(one.watts) > one.error]:
        blocks += [
            "The net heat that crosses each layer, as a mean over its thickness. A layer is left "
            "out where that is zero within its error, as in a heater between two equal specimens.",
            PageTable(("layer", "direction", "mean flux, W/m²", *_HEADS), rows, numbers=(2, 3, 4)),
        ]
    return [Section(_TITLE, blocks)]


def _rounded(value: float, error: float) -> str:
    """Return a value to the second digit of its error, or the fifth of its own."""
    places = 1 - math.floor(math.log10(error)) if error else 99
    return f"{round(float(value), places):z.5g}"


def _watts(value: float, error: float) -> tuple[str, str]:
    shown = max(error, 5e-5 * abs(value))  # no less than the rounding of five digits
    return _rounded(value, error), f"± {wording.rounded_up(shown)}" if error else "as stated"


def _crossing(flow: Flow) -> tuple[str, ...]:
    forwards, backwards = ("outwards", "inwards") if flow.is_outwards else ("upwards", "downwards")
    flux, watts = abs(flow.flux or 0.0), abs(flow.watts)
    return (
        flow.name,
        forwards if flow.watts > 0 else backwards,
        _rounded(flux, flow.error * flux / watts),
        *_watts(watts, flow.error),
    )


def _balance(state: SteadyState) -> PageTable:
    flows = [(f"the power in {one.name}", one.watts, one.error) for one in state.heaters]
    flows += [(f"face {one.name}", one.watts, one.error) for one in state.faces]
    rows = [(name, *_watts(watts, error)) for name, watts, error in flows]
    ways = [f"face {name}" for name in state.other_faces]
    ways += ["storage in the cell"] * (state.time is not None)
    if ways:
        rest, error = -math.fsum(one[1] for one in flows), math.fsum(one[2] for one in flows)
        name = f"{' and '.join(ways)}{' together' * (len(ways) > 1)}, by the balance"
        rows.append((name, *_watts(rest, error)))
    return PageTable(("heat that enters by", *_HEADS), rows)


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
            axes.axvspan(ends[0], ends[-1], label=wording.label(names[body]), **shade)
        axes.set(xlabel=f"{along} (mm)", ylabel="temperature (°C)", xmargin=0)
        plot.legend(loc="outside right center", fontsize=8.5, ncols=1 + len(state.layers) // 15)
    when = "in the steady state" if state.time is None else f"at {state.time:g} s"
    return figures.figure(
        plot, f"The temperature through the layers {when}, where the method takes its reading."
    )
