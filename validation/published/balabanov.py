"""Balabanov and Savenkov (2016): the two-alpha, two-stage and quasi-steady cells."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np
from mpi4py import MPI

from heatcell.analysis.case import Case
from heatcell.analysis.methods.layers import two_alpha
from heatcell.analysis.methods.observation import observe
from heatcell.analysis.simulation import rates
from heatcell.calls import quiet
from heatcell.cells.problem.signals import Array
from heatcell.validation.published import corrections, regimes
from heatcell.validation.published.printed import BY_HAND, PrintedValue, table
from heatcell.validation.results import FRACTION, Check, Finding
from heatcell.validation.runner import Runner, Task
from heatcell.validation.solving import (
    Table,
    builtin,
    effect,
    material,
    measure,
    point,
    rises,
    simulate,
)
from heatcell.validation.verdicts import at_most, claim

_BOOK = regimes.BOOK
_PMMA = corrections.MATERIALS["PMMA"]
_QUANTITIES = "conductivity", "diffusivity"
_HALF = 7e-3  # m: the flat cell's l₃
_CROSSING = 0.2  # of an error that is read from the distance between two crossings of curves


def run(runner: Runner) -> list[Finding]:
    tasks: dict[str, Task] = {
        "the first eigenvalues": _eigenvalues,
        "the start of the regular regime": regimes.first_kind,
        "the start of the quasi-steady regime": regimes.second_kind,
        "the best windows": regimes.windows,
        "the growth of errors": _amplification,
        "the stopping criterion": _stopping,
        "three layers against a solid plate": _three_layers,
        "the smaller thermometer": _thermometer,
        "corrections by reference materials": corrections.by_reference_materials,
    }
    return runner.perform(tasks)


def _flat_cell(biot: float) -> Case:
    """Return their three-layer example: brass, a sample like PMMA, and PMMA, in perfect contact."""
    touching = "lower_cover", "lower_sample", "thermometer", "upper_sample"
    changes: Table = {f"cell.layers.{name}.contact_resistance": None for name in touching}
    changes |= {"materials.powder": material(_PMMA[0], _PMMA[0] / _PMMA[1]), "cell.rim": None}
    changes |= {"runs.water": None, "method": None, "runs.air.boundary.side": "insulated"}
    changes["runs.air.boundary.outer.h"] = f"{biot * _PMMA[0] / _HALF} W/(m^2 K)"
    return builtin("plate-two-alpha", changes)


def _slowest_rate(case: Case) -> float:
    (spectrum,) = rates.rates(case, 1, "auto", 1e-6, MPI.COMM_SELF, quiet).runs.values()
    return spectrum.finite_element[0]


def _eigenvalue(flat_cell: Case) -> float:
    return _slowest_rate(flat_cell) * _HALF**2 / _PMMA[1]


def _eigenvalues() -> Iterator[Check]:
    flat = [
        PrintedValue(f"flat cell at Bi = {biot}", figure, _eigenvalue(_flat_cell(biot)))
        for biot, figure in ((0.51, "0.38"), (2, "0.99"), (101, "2"))
    ]
    round_ = [
        PrintedValue(
            f"cylinder at Bi = {biot}",
            figure,
            _slowest_rate(regimes.cooling_body("cylinder", biot)) * regimes.TIME,
        )
        for biot, figure in ((1, "1.58"), (101, "5.7"))
    ]
    name, source = "Balabanov and Savenkov's eigenvalues ε₁²", f"{_BOOK}, 2.3.2 and table 2.6"
    yield from table(name, flat + round_, BY_HAND, source)


def _amplification() -> Iterator[Check]:
    """Each of their two graphs is one claim, shown by the quantity that is further from it."""
    for figure, biot, error, printed, plotted in (
        ("2.10", 2, 0.07, (0.70, 0.35), ((0.99, 0.92, 1.06), (2, 1.86, 2.14))),
        ("2.11", 0.51, 0.04, (0.15, 0.05), ((0.38, 0.37, 0.39), (2, 1.92, 2.08))),
    ):
        cases = _flat_cell(biot), _flat_cell(101)
        disturbed = [_eigenvalue(case) * np.array([1, 1 - error, 1 + error]) for case in cases]
        found = np.array([_worst_errors(cases, one) for one in (disturbed, plotted)])
        premise = f"with a first run at Bi = {biot}, {100 * error:.0f} % in ε₁²"
        yield _growth(premise, printed, found, f"{_BOOK}, 2.3.2, figure {figure}")


def _growth(premise: str, printed: tuple[float, float], found: Array, source: str) -> Check:
    """Return one claim for the errors of λ and a, each `found` as worded and as plotted."""
    worded, drawn = np.round(100 * found)
    note = (
        f"They give {100 * printed[0]:.0f} % for λ and {100 * printed[1]:.0f} % for a. As "
        f"worded, we find {worded[0]:.0f} and {worded[1]:.0f} %; from the rounded ε₁² that "
        f"they plot, {drawn[0]:.0f} and {drawn[1]:.0f} %. They read where curves cross, so we "
        "allow a fifth more, and at least 2.5 points. Their conclusion, that a low Bi is "
        "better, stands."
    )
    both = [
        claim(
            f"{premise} becomes at most {100 * limit:.0f} % in the {quantity}",
            at_most(limit, FRACTION, max(0.025, _CROSSING * limit)),
            ours,
            source,
            note,
        )
        for quantity, limit, ours in zip(_QUANTITIES, printed, found.T, strict=True)
    ]
    worse = both[int(np.argmax((found / printed).min(axis=0)))]
    if worse.verdict != "refuted":
        return worse
    if all(one.verdict == "refuted" for one in both):
        return replace(
            worse, note=f"{note} Both figures fail, so no one misread digit is the cause."
        )
    # Each figure is printed once, so one that fails alone could be a misread digit.
    return replace(worse, verdict="undetermined")


def _worst_errors(cases: Sequence[Case], eigenvalues: Sequence[Iterable[float]]) -> Array:
    """Return the largest errors of λ and a. Each run has a nominal ε₁², and then two wrong ones."""
    seen = [observe(case) for case in cases]
    ends = [one.records[0].stages[0].conductances for one in seen]

    def solved(pair: Iterable[float]) -> Array:
        sample = two_alpha.solve(seen[0].cell, ends, [one * _PMMA[1] / _HALF**2 for one in pair])
        return np.array([sample.conductivity, sample.diffusivity])

    (first, *firsts), (second, *seconds) = eigenvalues
    found = np.array([solved(pair) for pair in product(firsts, seconds)])
    return np.asarray(np.abs(found / solved((first, second)) - 1).max(axis=0))


def _stopping() -> Iterator[Check]:
    def cost(sample: str, interval: int) -> float:
        changes: Table = {"materials.pmma": corrections.sample(sample)}
        changes |= {"runs.main.interval": f"{interval} s", "runs.main.stages.1.duration": "9000 s"}
        changes["method.theta_window"] = [0.8, 0.05]  # so that sparse readings still fall in it
        early, steady = (
            measure(builtin("plate-two-stage", changes | stop), ("contact", "edge_loss"))
            for stop in ({"method.gamma": 0.97}, {})
        )
        return 1 - (1 + steady.bias["conductivity"]) / (1 + early.bias["conductivity"])

    # The claim covers all three samples, and only the interval is open.
    worst = {x: max(cost(sample, x) for sample in corrections.MATERIALS) for x in (1, 30, 120)}
    each = ", ".join(f"{100 * one:.1f} % at {interval} s" for interval, one in worst.items())
    yield claim(
        "ending the heating at γ = 0.97 costs up to 5 %",
        at_most(0.05, FRACTION, margin=0.005),
        worst.values(),
        f"{_BOOK}, 3.3.2.3",
        "γ depends on the time between readings, which they do not print. The worst of the three "
        f"materials of their table 3.2 gives {each}.",
    )


def _three_layers() -> Iterator[Check]:
    touching = "lower_sample", "thermometer"
    changes: Table = {f"cell.layers.{name}.contact_resistance": None for name in touching}
    changes |= {"runs.main.boundary.side": "insulated", "runs.main.stages.1.duration": "400 s"}
    changes |= {"sensors.centre": point(0, 0, 0), "sensors.face": point(0, 0, 3.5e-3)}
    (time, layered), (_, solid) = (
        rises(simulate(builtin("three-layer-quasi-steady", changes | middle)))
        for middle in ({}, {"cell.layers.thermometer.material": "pmma"})
    )
    apart = np.abs(layered - solid)
    ends = [time <= end for end in (100, 250, 400)]
    celsius = [(apart / (start + solid))[:, run].max() for run, start in product(ends, (15, 25))]
    of_rise = [apart[:, run].max() / solid[:, run].max() for run in ends]
    yield claim(
        "three layers are within 1 to 3 % of a solid plate",
        at_most(0.03, FRACTION),
        [*celsius, *of_rise],
        f"{_BOOK}, 4.2.3",
        "They do not say of what the percentage is. In runs of 100 to 400 s from 15 to 25 °C, it "
        f"is up to {100 * max(celsius):.1f} % of the reading in °C, and {100 * max(of_rise):.1f} % "
        "of the rise.",
    )


def _thermometer() -> Iterator[Check]:
    def edge_loss(shield: float, h: float, radius: float) -> float:
        changes: Table = {
            f"cell.layers.{x}_shield.thickness": f"{shield} mm" for x in ("lower", "upper")
        }
        changes |= {
            "runs.air": None,
            "runs.plates.stages": [{"duration": "steady", "power": {"heater": "2 W"}}],
        }
        changes |= {"method": {"name": "steady", "sensor": "winding"}}
        changes |= {"runs.plates.boundary.side.h": f"{h} W/(m^2 K)"}
        case = builtin("plate-combined", changes | {"sensors.winding.radius": f"{radius} mm"})
        return effect(case, "edge_loss", ("contact",))

    trials = list(product((0.1, 1.0), (5, 20)))
    whole, small = (np.array([edge_loss(*trial, r) for trial in trials]) for r in (65, 65 / 1.5))
    yield claim(
        "a thermometer 1.5 times smaller than the heater lessens the edge loss",
        at_most(0.99, FRACTION),  # no change at all must not pass
        small / whole,
        f"{_BOOK}, 3.2.5",
        "They print no figure. This is the part of the edge loss that is left: the "
        f"conductivity's bias of {100 * whole.min():.1f} to {100 * whole.max():.1f} % becomes "
        f"{100 * small.min():.1f} to {100 * small.max():.1f} %, for brass shields of 0.1 to 1 mm "
        "and 5 to 20 W/(m² K) at the rim. The heater's metal evens out the temperature.",
    )
