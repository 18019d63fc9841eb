"""The report of a mixture, and the words that the terminal shares with it."""

from contextlib import suppress

import numpy as np

from heatcell.calculators.mixture.comparison import Mixture
from heatcell.cells.case.files import as_text
from heatcell.cells.errors import InputError
from heatcell.cells.mixtures.blend import PACKING
from heatcell.cells.mixtures.mixing import predict
from heatcell.cells.mixtures.recipe import Recipe
from heatcell.cells.tables import as_table, changed
from heatcell.reporting import wording
from heatcell.reporting.page import Figure, Listing, Page, PageTable, Section

HEADS = "model", "W/(m K)", "note"
_BOUNDS = "series", "parallel", "de-vries-lower", "de-vries-upper"


def answer(result: Mixture) -> list[str]:
    if result.model is not None:
        error = result.numerical_error
        margin = f", with a numerical error of {wording.rounded_up(error)}" if error else ""
        sentence = f"By {result.model}, the conductivity is {result.conductivity:.6g} W/(m K)"
        sentences = [f"{sentence}{margin}."]
    elif trusted := [
        one.conductivity
        for name, one in result.models.items()
        if not (_caveat(result, name) or one.warnings)
    ]:
        span = " to ".join(dict.fromkeys(f"{end(trusted):.4g}" for end in (min, max)))
        sentences = [f"The models that suit this mixture give {span} W/(m K)."]
    else:
        sentences = ["No formula suits this mixture well; series and parallel still bound it."]
    if result.heat_capacity:
        sentences.append(f"The heat capacity is {result.heat_capacity / 1e6:.4g} MJ/(m³ K).")
    return sentences


def rows(result: Mixture) -> list[tuple[str, str, str]]:
    def note(name: str) -> str:
        one = result.models[name]
        if one.numerical_error is not None:
            return f"finite elements, ± {wording.rounded_up(one.numerical_error)}"
        return "outside its range" if one.warnings else _caveat(result, name)

    ordered = sorted(result.models.items(), key=lambda item: item[1].conductivity)
    return [(name, f"{one.conductivity:#.5g}", note(name)) for name, one in ordered]


def page(result: Mixture) -> Page:
    models = Section("The models", [_curves(result), PageTable(HEADS, rows(result), numbers=(1,))])
    given = Section("The mixture", [Listing(as_text(as_table(result.recipe)))])
    return Page("The conductivity of a mixture", answer(result), [models, given])


def _caveat(result: Mixture, name: str) -> str:
    """Return why a model's value is no estimate for the mixture as it was described."""
    is_thin = all(phase.shape in ("fibre", "flake") for phase in result.recipe.phases)
    if name.startswith("niesel") and not is_thin:
        return "if the grains were fibres"
    if name in _BOUNDS[2:]:
        return "a bound for a simple cubic lattice"
    return "a bound" if name in _BOUNDS else ""


def _curves(result: Mixture) -> Figure:
    from heatcell.reporting import figures

    recipe = result.recipe
    solids = sum(phase.fraction for phase in recipe.phases)
    here = (recipe.water or 0.0) if recipe.is_soil else solids
    grid = np.linspace(0, 1 - solids if recipe.is_soil else min(1.25 * solids, 1.0), 41)
    with figures.new_plot(3.8) as plot:
        axes = plot.subplots()
        for name, one in result.models.items():
            # A unit cell is solved once; Rayleigh's formula leads up to it.
            is_cell = name in PACKING
            formula = changed(recipe, model="rayleigh" if is_cell else name)
            formula = changed(formula, lattice=name) if is_cell else formula
            style = ":" if name in _BOUNDS else "--" if is_cell else "-"
            values = [_at(formula, float(x), result._conductivities) for x in grid]
            label = f"{name} (line: rayleigh)" if is_cell else name
            (line,) = axes.plot(grid, values, style, label=label)
            axes.plot(here, one.conductivity, "s" if is_cell else "o", color=line.get_color())
        found = [one.conductivity for one in result.models.values()]
        if 1e6 * min(found) > max(found) > 5 * min(found):
            figures.log_scale(axes.yaxis)
        axes.set_xlabel(f"volume fraction of {'water' if recipe.is_soil else 'the grains'}")
        axes.set_ylabel("conductivity (W/(m K))")
        plot.legend(loc="outside right center", fontsize=8.5)
    return figures.figure(plot, "The marks are this mixture, and the lines others like it.")


def _at(recipe: Recipe, fraction: float, conductivities: tuple[float, ...]) -> float:
    """Return the conductivity with this much water, or else with this much of all the grains."""
    if recipe.is_soil:
        return predict(changed(recipe, water=fraction), conductivities).conductivity
    scale = fraction and fraction / sum(phase.fraction for phase in recipe.phases)
    phases = tuple(changed(phase, fraction=phase.fraction * scale) for phase in recipe.phases)
    with suppress(InputError):
        return predict(changed(recipe, phases=phases), conductivities).conductivity
    return np.nan
