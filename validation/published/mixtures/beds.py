"""De Vries (1952): lattices and beds of spheres."""

from collections.abc import Iterator, Mapping
from itertools import product
from math import inf
from statistics import fmean

from heatcell.cells.mixtures.blend import PACKING, Blend, Grains
from heatcell.cells.mixtures.models import FORMULAS
from heatcell.validation.published.mixtures import judging, tables
from heatcell.validation.published.mixtures.judging import BY_HAND, PrintedValue
from heatcell.validation.results import FRACTION, Check, Finding, Plot, PlotSeries
from heatcell.validation.verdicts import about, claim

_SOURCE, _BEDS = "de Vries (1952), sections 4 to 6", "de Vries (1952), table VIII"
_SWAPPED = "Maxwell's and Rayleigh's rows are swapped in print, as his ratio of 1.11 shows."
_SLIPS_II = {
    "body-centred, maxwell at 0": "A misprint: 2(1 − x)/(2 + x) is 0.239.",
    **{
        f"{lattice}, {model} at inf": _SWAPPED
        for lattice, model in product(("body-centred", "face-centred"), ("maxwell", "rayleigh"))
    },
}
_SLIPS_IV = {
    "de-vries-lower at inf": (
        "The limit of his equation 31, (π/2)(−ln 0.015 − 0.985) + 1 − 0.762, is 5.29."
    )
}
_SLIPS_V = {"ratio 10, jump 10": "Probably a misprint of 0.79, which his equation 33 gives."}
_ADVISED = ("de-vries-lower", "below 300"), ("bruggeman", "over 1000")  # sections 5 and 8


def printed() -> Iterator[Check]:
    """Yield tables II to V."""
    lattices = [
        PrintedValue(
            f"{lattice}, {model} at {ratio}", figure, _value(model, ratio, x, lattice=lattice)
        )
        for lattice, (x, row) in tables.II.items()
        for (ratio, model), figure in zip(
            product((0, inf), ("maxwell", "rayleigh")), row.split(), strict=True
        )
    ]
    jumps = [
        PrintedValue(
            f"ratio {ratio}, jump {jump}",
            figure,
            _value("de-vries-lower", ratio, 0.524, skin=jump / ratio),
        )
        for ratio, row in tables.V.items()
        for jump, figure in zip(tables.JUMPS, row.split(), strict=True)
    ]
    apart = PACKING["simple-cubic"] * 0.985**3  # he rounds a/h for the bounds
    for name, entries, slips in (
        ("II", lattices, _SLIPS_II),
        ("III", _cubic(tables.III, 0.524, 0.524), {}),
        ("IV", _cubic(tables.IV, 0.5, apart), _SLIPS_IV),
        ("V", jumps, _SLIPS_V),
    ):
        yield from judging.table(f"De Vries's table {name}", entries, slips, BY_HAND, _SOURCE)


def measured() -> Iterator[Finding]:
    """Yield each formula's deviation from the beds of table VIII."""
    samples = [
        (Blend(fluid, (Grains(solid, x),), lattice="face-centred"), k)
        for solid, fluid, x, k in tables.VIII
    ]

    def between(low: float, high: float) -> judging.Samples:
        return [sample for sample in samples if low <= sample[0].ratios[0] < high]

    kinds = {"below 300": between(0, 300), "over 1000": between(1000, inf)}
    for (kind, beds), model in product(kinds.items(), (*judging.ESTIMATES, "de-vries-lower")):
        name = f"{model} against beds with k₁/k₀ {kind}"
        advised = (model, kind) in _ADVISED
        yield judging.accuracy(name, judging.deviations(model, beds), _BEDS, advised=advised)
    yield judging.enclosure("Beds of spheres", samples, _BEDS)
    excess = fmean(
        1 / (1 + error) - 1 for error in judging.deviations("maxwell", between(100, 200))
    )
    name = "For k₁/k₀ from 100 to 200, beds conduct about 25 % more than by Maxwell's formula"
    yield claim(name, about(0.25, 0.05, FRACTION), excess, "de Vries (1952), section 9")

    ratios = tuple(blend.ratios[0] for blend, _ in samples)
    series = (
        PlotSeries(
            model, ratios, tuple(1 + e for e in judging.deviations(model, samples)), "points"
        )
        for model in ("maxwell", "bruggeman", "boettcher", "de-vries-lower")
    )
    caption = "Formulas against the beds of spheres in de Vries's table VIII."
    yield Plot(caption, "k₁/k₀", "predicted / measured", tuple(series), "xy")


def _cubic(rows: Mapping[float, str], fraction: float, of_bounds: float) -> list[PrintedValue]:
    return [
        PrintedValue(
            f"{model} at {ratio:g}",
            figure,
            _value(model, ratio, of_bounds if model.startswith("de-vries") else fraction),
        )
        for ratio, row in rows.items()
        for model, figure in zip(tables.COLUMNS, row.split(), strict=True)
        if figure != "∞"
    ]


def _value(
    model: str, ratio: float, fraction: float, skin: float = 0.0, lattice: str = "simple-cubic"
) -> float:
    grains = Grains(min(max(ratio, 1e-15), 1e15), fraction)
    return FORMULAS[model].function(Blend(1.0, (grains,), skin, lattice=lattice))
