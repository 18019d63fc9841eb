"""Balabanov and Savenkov (2016), 3.6: adding to a result what a reference material lacked."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from heatcell.cells.problem.signals import Array
from heatcell.validation.published.regimes import BOOK
from heatcell.validation.results import FRACTION, Finding, Plot, PlotSeries
from heatcell.validation.solving import Table, builtin, material, measure
from heatcell.validation.verdicts import at_most, claim

# Their table 3.2: W/(m K) and m²/s.
MATERIALS = {
    "polystyrene": (0.11, 0.77e-7),
    "PMMA": (0.195, 1.06e-7),
    "textolite": (0.318, 1.21e-7),
}
_THICKNESSES = {"polystyrene": 10.5, "PMMA": 10.5, "textolite": 11.1}  # mm; the first is assumed
# A material's own correction is exact by construction, so each takes the nearest other one's.
_REFERENCES = {"polystyrene": "PMMA", "PMMA": "textolite", "textolite": "PMMA"}
_CONTACTS, _RIMS = (1e-4, 1e-3), (2, 20)  # m² K/W and W/(m² K), which they do not print
_QUANTITIES = "conductivity", "diffusivity"


def sample(name: str) -> Table:
    conductivity, diffusivity = MATERIALS[name]
    return material(conductivity, conductivity / diffusivity)


def by_reference_materials() -> Iterator[Finding]:
    """Yield the claim that P = known − measured lessens the two-stage cell's systematic error."""
    trials = [_biases(contact, h) for contact, h in product(_CONTACTS, _RIMS)]
    # Each is by trial, material and quantity.
    before, after = (np.array(one) for one in zip(*trials, strict=True))
    left = np.abs(after).mean(axis=1) / np.abs(before).mean(axis=1)
    each = "; ".join(
        f"that of the {quantity}, {_spread(before[..., i])}, becomes {_spread(after[..., i])}"
        for i, quantity in enumerate(_QUANTITIES)
    )
    yield claim(
        "corrections from PMMA and textolite lessen the systematic errors",
        at_most(0.99, FRACTION),  # no change at all must not pass
        left.ravel(),
        f"{BOOK}, 3.6",
        "They print no figure. This is the part that is left of the mean bias of their three "
        "materials, each corrected by the nearest other reference, for contacts of 1e-4 to 1e-3 "
        f"m² K/W and 2 to 20 W/(m² K) at the rim. Of the biases, {each}.",
    )
    conductivities = tuple(one[0] for one in MATERIALS.values()) * len(trials)
    series = (
        PlotSeries(name, conductivities, tuple((100 * one[..., 0]).ravel().tolist()), "points")
        for name, one in (("as read", before), ("corrected", after))
    )
    yield Plot(
        "The two-stage cell on polystyrene, PMMA and textolite, before and after the correction "
        "by another material. The dots of one colour are for four pairs of contact and rim loss.",
        "conductivity (W/(m K))",
        "bias of the conductivity (%)",
        (*series, PlotSeries("true", (min(conductivities), max(conductivities)), (0, 0), "limit")),
    )


def _biases(contact: float, h: float) -> tuple[list[Array], list[Array]]:
    """Return each material's biases as they are read, and once they are corrected."""
    true = {name: np.array(values) for name, values in MATERIALS.items()}
    read = {name: true[name] * (1 + _bias(name, contact, h)) for name in true}
    added = {name: true[other] - read[other] for name, other in _REFERENCES.items()}
    return (
        [read[name] / true[name] - 1 for name in true],
        [(read[name] + added[name]) / true[name] - 1 for name in true],
    )


def _bias(name: str, contact: float, h: float) -> Array:
    changes: Table = {"materials.pmma": sample(name), "runs.main.boundary.side.h": f"{h} W/(m^2 K)"}
    for layer in ("lower_sample", "upper_sample"):
        changes[f"cell.layers.{layer}.thickness"] = f"{_THICKNESSES[name]} mm"
    for layer in ("lower_sample", "upper_shield"):
        changes[f"cell.layers.{layer}.contact_resistance"] = f"{contact} m^2 K/W"
    changes |= {f"runs.main.stages.{n}.duration": "9000 s" for n in (1, 2)}  # enough to settle
    bias = measure(builtin("plate-two-stage", changes)).bias
    return np.array([bias[quantity] for quantity in _QUANTITIES])


def _spread(biases: Array) -> str:
    return f"{100 * biases.min():+.0f} to {100 * biases.max():+.0f} %"
