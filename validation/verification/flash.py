"""The flash's formulas on simulated discs, against their biases on the exact solution."""

import math
from collections.abc import Iterator
from functools import partial

from heatcell.validation.results import FRACTION, Check, Finding
from heatcell.validation.runner import Runner
from heatcell.validation.solving import measure
from heatcell.validation.validity import flash
from heatcell.validation.verdicts import about, check

_FORMULAS = "parker", "cowan", "cowan-10", "clark-taylor", "moments", "cape-lehman"
# In per cent, by hL/λ and the radius in L, for the rear centre after an instant, even flash.
BIASES = {
    (0.0, math.inf): (0.0, -0.72, 0.18, -0.15, 0.0, 0.0),
    (0.1, math.inf): (7.63, 1.99, -0.44, -0.34, 0.30, 0.0),
    (1.0, math.inf): (39.77, 0.08, -0.43, -1.02, 0.92, 0.0),
    (0.1, 2.0): (8.22, -0.06, -1.97, -0.67, 0.01, 0.0),
    (1.0, 2.0): (40.22, -4.09, -6.06, -1.43, 0.50, 0.0),
}
_ROUNDING = 5e-5  # of the table
_TOLERANCE = 1e-4


def run(runner: Runner) -> list[Finding]:
    return runner.perform({_name(*groups): partial(biases, *groups) for groups in BIASES})


def biases(biot: float, radius: float) -> Iterator[Check]:
    for formula, expected in zip(_FORMULAS, BIASES[biot, radius], strict=True):
        found = measure(flash.disc(formula, biot, radius), tolerance=_TOLERANCE)
        yield check(
            f"{_name(biot, radius)}: {formula}",
            about(expected / 100, found.error["diffusivity"] + _ROUNDING, FRACTION),
            found.bias["diffusivity"],
            "the series of Cape and Lehman",
        )


def _name(biot: float, radius: float) -> str:
    body = "slab" if radius == math.inf else f"disc of radius {radius:g} L"
    return f"flash on a {body}, hL/λ = {biot:g}"
