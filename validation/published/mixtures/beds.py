"""De Vries (1952): lattices and beds of spheres."""

from collections.abc import Iterator, Mapping
from itertools import product
from math import inf
from statistics import fmean

from heatcell.cells.mixtures.blend import PACKING, Blend, Grains
from heatcell.cells.mixtures.models import FORMULAS
from heatcell.validation.published.mixtures import judging, tables
from heatcell.validation.published.printed import BY_HAND, PrintedValue, Slip, table
from heatcell.validation.results import FRACTION, Check, Finding, Plot, PlotSeries
from heatcell.validation.verdicts import about, claim

_BEDS = "de Vries (1952), table VIII"
_SLIPS_II = (
    Slip(
        "Maxwell's formula for body-centred voids",
        {"body-centred, maxwell at 0": "0.239"},
        "2(1 − x)/(2 + x) at x = 0.680 is 0.239. His ratio of 0.928 follows from the printed "
        "figure.",
    ),
    Slip(
        "two rows for perfect conductors",
        {
            "body-centred, maxwell at inf": "7.375",
            "body-centred, rayleigh at inf": "8.17",
            "face-centred, maxwell at inf": "9.54",
            "face-centred, rayleigh at inf": "10.55",
        },
        "Maxwell's and Rayleigh's values have changed places for both centred lattices, as his "
        "own ratios of 1.11 show. The figure here is Maxwell's for the body-centred one.",
    ),
)
_SLIP_IV = Slip(
    "the lower bound for perfect conductors",
    {"de-vries-lower at inf": "5.29"},
    "The limit of his (31) is (π/2)(−ln 0.015 − 0.985) + 1 − 0.762. It is ill-conditioned: "
    "R/h = 0.9835 in place of his 0.985 would give the printed figure.",
)
_UNTRACED_V = {
    "ratio 10, jump 10": "One digit, misprinted or misread in our transcription, would explain it."
}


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
    for name, section, entries, slips, untraced in (
        ("II", 4, lattices, _SLIPS_II, {}),
        ("III", 5, _cubic(tables.III, 0.524, 0.524), (), {}),
        ("IV", 5, _cubic(tables.IV, 0.5, apart), (_SLIP_IV,), {}),
        ("V", 6, jumps, (), _UNTRACED_V),
    ):
        source = f"de Vries (1952), §{section}"
        yield from table(f"De Vries's table {name}", entries, BY_HAND, source, slips, untraced)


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
        yield judging.accuracy(name, judging.deviations(model, beds), _BEDS)
    errors = judging.deviations("maxwell", between(100, 200))
    yield claim(
        "for k₁/k₀ from 100 to 200, Maxwell's formula is about 25 % too low for beds of spheres",
        about(0.25, 0.05, FRACTION),
        fmean(1 / (1 + error) - 1 for error in errors),
        "de Vries (1952), §9",
        f"The mean of {len(errors)} beds of his table VIII, in parts of the formula's value. In "
        f"parts of the measured one it is {-100 * fmean(errors):.0f} %.",
    )

    ratios = tuple(blend.ratios[0] for blend, _ in samples)
    series = (
        PlotSeries(
            model, ratios, tuple(1 + e for e in judging.deviations(model, samples)), "points"
        )
        for model in ("maxwell", "bruggeman", "boettcher", "de-vries-lower")
    )
    caption = "Formulas against the beds of spheres in de Vries's table VIII."
    equal = PlotSeries("equal", (min(ratios), max(ratios)), (1.0, 1.0), "limit")
    yield Plot(caption, "k₁/k₀", "predicted / measured", (*series, equal), "xy", kind="measured")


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
