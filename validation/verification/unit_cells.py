"""Unit cells against series solutions, and the mixture formulas against the unit cells."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from mpi4py import MPI

from heatcell.calculators.mixture.comparison import TOLERANCE
from heatcell.calculators.unit_cells import lattices
from heatcell.calls import quiet
from heatcell.cells.mixtures.blend import PACKING, Blend, Grains
from heatcell.cells.mixtures.fields import maxwell, rayleigh
from heatcell.cells.mixtures.mixing import Prediction
from heatcell.cells.mixtures.models import FORMULAS, RAYLEIGH_REACH
from heatcell.validation.results import FRACTION, Check, Finding, Plot, PlotSeries
from heatcell.validation.runner import Runner, Task
from heatcell.validation.verdicts import about, at_most, between, check, claim

_SQUARE_ARRAY = {0.2: 1.391458, 0.4: 1.980626, 0.6: 3.037221}  # at k₁/k₀ = 10
_PERRINS, _RAYLEIGH = "Perrins, McKenzie and McPhedran", "Rayleigh's series"
_OURS = "the unit cell"


def run(runner: Runner) -> list[Finding]:
    tasks: dict[str, Task] = {"square array": square_array, "formulas": formulas}
    tasks |= {lattice: partial(against_rayleigh, lattice) for lattice in PACKING}
    return runner.perform(tasks | {"bounds": bounds})


def square_array() -> Iterator[Check]:
    for fraction, exact in _SQUARE_ARRAY.items():
        name = f"Square array of cylinders at {fraction}"
        cell = _solved(_blend("square-cylinders", 10, fraction))
        yield check(f"{name}: k/k₀", about(exact, 1e-3 * exact), cell.conductivity, _PERRINS)
        stated = at_most(cell.numerical_error or 0.0, margin=5e-7)  # with the target's rounding
        error = abs(cell.conductivity - exact)
        yield check(f"{name}: the error, against the stated one", stated, error, _PERRINS)
    pair = [_solved(_blend("square-cylinders", k, 0.785)).conductivity for k in (1e3, 1e-3)]
    name = "Cylinders that all but touch: k(κ) k(1/κ) / k₀²"
    yield check(name, about(1.0, 2 * TOLERANCE), pair[0] * pair[1], "Keller's reciprocal theorem")


def against_rayleigh(lattice: str) -> Iterator[Check]:
    """Compare at a low fraction, where the series is exact; then at the end of its range."""
    for label, ratio, skin in (("10", 10, 0), ("0.01", 0.01, 0), ("10, R k₀/a = 0.3", 10, 0.3)):
        blend = replace(_blend(lattice, ratio, 0.15), skin=skin)
        name, series = f"{lattice} at 0.15, k₁/k₀ = {label}: k/k₀", rayleigh(blend)
        yield check(name, about(series, 1e-3 * series), _solved(blend).conductivity, _RAYLEIGH)
    blend = _blend(lattice, 1e6, RAYLEIGH_REACH * PACKING[lattice])
    error = abs(rayleigh(blend) / _solved(blend).conductivity - 1)
    name = f"rayleigh at the end of its range, {lattice} at {blend.fraction:.2f}"
    yield check(name, at_most(0.01, FRACTION), error, _OURS, "For grains that conduct perfectly.")


def bounds() -> Iterator[Check]:
    """De Vries's bounds must hold the cell, and he expects Maxwell to do for poor conductors."""
    for ratio, skin in ((0.01, 0), (100, 0), (100, 0.01)):
        blend = replace(_blend("simple-cubic", ratio, 0.52), skin=skin)
        low, high = (FORMULAS[f"de-vries-{end}"].function(blend) for end in ("lower", "upper"))
        name = f"simple-cubic at 0.52, k₁/k₀ = {ratio}, δ/a = {skin}: within de Vries's bounds"
        yield check(name, between(low, high), _solved(blend).conductivity, "de Vries (1952), §5")
    packings = {name: 0.99 * x for name, x in PACKING.items() if "cylinders" not in name}
    voids = [_blend(name, 1e-6, x) for name, x in packings.items()]
    errors = [maxwell(blend) / _solved(blend).conductivity - 1 for blend in voids]
    each = ", ".join(
        f"{100 * error:.0f} % at x = {x:.2f}"
        for error, x in zip(errors, packings.values(), strict=True)
    )
    yield claim(
        "Maxwell's formula probably errs by at most about 10 % for spheres that conduct poorly",
        at_most(0.1, FRACTION),
        errors,
        "de Vries (1952), §9",
        f"Voids that nearly touch in the three cubic lattices: {each}. It holds except near the "
        "closest packing, and he calls fractions over 0.7 rare.",
    )


def formulas() -> Iterator[Finding]:
    """Set each formula for spheres against the simple cubic cell."""
    fractions = 0.01, 0.1, 0.2, 0.3, 0.4, 0.45, 0.5
    blends = [_blend("simple-cubic", 10, x) for x in fractions]
    cells = [_solved(blend).conductivity for blend in blends]
    series = []
    for model in (
        "maxwell",
        "hamilton-crosser",
        "rayleigh",
        "bruggeman",
        "boettcher",
        "cheng-vachon",
    ):
        values = map(FORMULAS[model].function, blends)
        errors = [value / cell - 1 for value, cell in zip(values, cells, strict=True)]
        if model != "hamilton-crosser":  # whose curve would hide Maxwell's
            series.append(PlotSeries(model, fractions, tuple(100 * e for e in errors), "both"))
        note = ", ".join(f"{100 * e:+.2f} % at {x}" for x, e in zip(fractions, errors, strict=True))
        if model != "cheng-vachon":  # whose slices do not have the dilute limit
            name = f"{model} against simple-cubic at 0.01, k₁/k₀ = 10"
            yield check(name, about(0.0, 1e-3, FRACTION), errors[0], _OURS, f"{note}.")
    caption = "The formulas against the simple cubic cell, for k₁/k₀ = 10."
    yield Plot(caption, "volume fraction", "formula / cell − 1 (%)", tuple(series))


def _blend(lattice: str, ratio: float, fraction: float) -> Blend:
    return Blend(1.0, (Grains(ratio, fraction),), lattice=lattice)


def _solved(blend: Blend) -> Prediction:
    tolerance = TOLERANCE if blend.lattice == "square-cylinders" else 1e-3
    return lattices.solve(blend, tolerance, MPI.COMM_SELF, quiet)
