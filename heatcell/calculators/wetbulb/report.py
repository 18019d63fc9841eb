"""The report of a wet bulb. The terminal shares its sentences and tables."""

from __future__ import annotations

from itertools import groupby
from typing import TYPE_CHECKING

from heatcell.calculators.wetbulb.wet_bulb import WetBulb
from heatcell.cells.errors import metres
from heatcell.reporting import wording
from heatcell.reporting.page import Page, PageTable, Section

if TYPE_CHECKING:
    from heatcell.reporting.figures import Plot

_THEORIES = {
    "convection": "A₁, Apjohn: the gas leaves saturated",
    "diffusion": "A₂, Maxwell and Stefan: gas at rest",
    "viscous": "A₃, Weber: a stream that sticks",
    "frictionless": "A₄, Weber: a stream that slips",
}


def title(result: WetBulb) -> str:
    shape = "sphere" if result.rows[0].bulb.is_sphere else "cylinder"
    return f"A wet {shape} in {result.conditions.gas.replace('-', ' ')}"


def setting(result: WetBulb) -> str:
    state, bulbs = result.conditions, list(dict.fromkeys(row.bulb for row in result.rows))

    def listed(size: str) -> str:
        return ", ".join(dict.fromkeys(metres(getattr(bulb, size)) for bulb in bulbs))

    text = (
        f"At {state.temperature - 273.15:.4g} °C and {state.pressure / 100:.6g} hPa, with an "
        f"emissivity of {state.emissivity:g} in surroundings of {state.surroundings_emissivity:g}."
    )
    text += "" if bulbs[0].is_sphere else f" Length: {listed('length')}."
    stem = f"{listed('stem_diameter')} thick, of {bulbs[0].stem_conductivity:g} W/(m K)"
    return f"{text} Stem: {stem if bulbs[0].stem_diameter else 'none'}."


def theories(result: WetBulb) -> PageTable:
    rows = [(name, _THEORIES[name], f"{1e6 * one:.1f}") for name, one in result.theories.items()]
    return PageTable(("theory", "", "A, 10⁻⁶/K"), rows, numbers=(2,))


def results(result: WetBulb) -> PageTable:
    heads = "d, mm", "w, m/s", "A", "ideal A", "stem", "radiation", "by formula"
    rows = [
        (
            f"{1e3 * row.bulb.diameter:g}",
            f"{row.speed:g}",
            f"{1e6 * row.constant:.1f}",
            f"{1e6 * row.ideal_constant:.1f}",
            wording.percent(row.stem_error),
            wording.percent(row.radiation_error),
            ", ".join(map(wording.percent, row.radiation_formulas.values())),
        )
        for row in result.rows
    ]
    return PageTable(heads, rows, numbers=range(len(heads)))


def legend(result: WetBulb) -> str:
    error = wording.error_percent(max(row.numerical_error for row in result.rows))
    at_rest, moving = (
        " and ".join(
            dict.fromkeys(
                name.replace("_", " ")
                for row in result.rows
                if bool(row.speed) == moves
                for name in row.radiation_formulas
            )
        )
        for moves in (False, True)
    )
    used = [f"{at_rest} at rest"] * bool(at_rest) + [f"{moving} in a stream"] * bool(moving)
    return (
        f"A = ideal A × (1 + stem + radiation), in 10⁻⁶/K, by finite elements to ± {error}. "
        f"The formulas for radiation: {'; '.join(used)}."
    )


def page(result: WetBulb) -> Page:
    from heatcell.reporting import figures

    best = min(result.rows, key=lambda row: row.radiation_error + row.stem_error)
    answer = (
        f"{'The errors are least for' if len(result.rows) > 1 else 'This is'} the bulb of "
        f"{metres(best.bulb.diameter)} at {best.speed:g} m/s. Its psychrometer constant is "
        f"{1e6 * best.constant:.1f} × 10⁻⁶/K: radiation adds "
        f"{wording.percent(best.radiation_error, sign=False)} to the ideal one, and the stem "
        f"{wording.percent(best.stem_error, sign=False)}."
    )
    plot = figures.figure(main_plot(result), "The constant and its errors, by the bulb's diameter.")
    meaning = (
        "The vapour pressure in the gas is that of saturation at the wet bulb, less A times the "
        "total pressure times the bulb's depression. These constants leave out radiation and stem."
    )
    sections = [
        Section("The bulbs", [setting(result), plot, results(result), legend(result)]),
        Section("The four theories", [meaning, theories(result)]),
    ]
    return Page(title(result), [answer], sections)


def main_plot(result: WetBulb) -> Plot:
    from heatcell.reporting import figures

    panels = (
        ("constant", 1e6, "constant (10⁻⁶/K)"),
        ("radiation_error", 100, "radiation error (%)"),
        ("stem_error", 100, "stem error (%)"),
    )
    with figures.new_plot(3.2) as plot:
        for axes, (name, scale, label) in zip(plot.subplots(1, 3), panels, strict=True):
            for bulb, group in groupby(result.rows, key=lambda row: row.bulb):
                speeds, values = zip(
                    *((r.speed, scale * getattr(r, name)) for r in group), strict=True
                )
                shown = metres(bulb.diameter) if name == "constant" else None
                axes.plot(speeds, values, "o-", markersize=4, label=shown)
            axes.set(xlabel="speed (m/s)", ylabel=label)
            if name != "constant" and min(getattr(row, name) for row in result.rows) > 0:
                figures.log_scale(axes.yaxis)
        plot.legend(loc="outside upper center", ncols=6, fontsize=8.5)
    return plot
