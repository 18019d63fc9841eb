"""Balabanov and Savenkov (2016): the two-alpha, two-stage and quasi-steady cells."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import product

import numpy as np
from mpi4py import MPI

from heatcell.analysis.case import Case
from heatcell.analysis.methods.layers import two_alpha
from heatcell.analysis.methods.observation import observe
from heatcell.analysis.simulation import rates
from heatcell.calls import quiet
from heatcell.cells.problem.signals import Array
from heatcell.validation.published import regimes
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
from heatcell.validation.verdicts import about, at_most, claim

_BOOK = regimes.BOOK
_PMMA = 0.195, 1.06e-7  # W/(m K) and m²/s, as they give them
_HALF = 7e-3  # m: the flat cell's l₃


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
    for biot, printed, digit in ((0.51, 0.38, 0.01), (2, 0.99, 0.01), (101, 2, 1)):
        yield claim(
            f"flat cell: ε₁² = {printed} at Bi = {biot}",
            about(printed, digit / 2),
            _eigenvalue(_flat_cell(biot)),
            f"{_BOOK}, 2.3.2",
            "Held to the last printed digit.",
        )
    for biot, printed, digit in ((1, 1.58, 0.01), (101, 5.7, 0.1)):
        yield claim(
            f"cylinder: ε₁² = {printed} at Bi = {biot}",
            about(printed, digit / 2),
            _slowest_rate(regimes.cooling_body("cylinder", biot)) * regimes.TIME,
            f"{_BOOK}, table 2.6",
            "Held to the last printed digit.",
        )


def _amplification() -> Iterator[Check]:
    for biot, error, printed, plotted in (
        (2, 0.07, (0.70, 0.35), ((0.92, 1.06), (1.86, 2.14))),
        (0.51, 0.04, (0.15, 0.05), ((0.37, 0.39), (1.92, 2.08))),
    ):
        cases = _flat_cell(biot), _flat_cell(101)
        disturbed = [_eigenvalue(case) * np.array([1 - error, 1 + error]) for case in cases]
        ours, theirs = _worst_errors(cases, disturbed), _worst_errors(cases, plotted)
        for i, quantity in enumerate(("conductivity", "diffusivity")):
            yield claim(
                f"first run at Bi = {biot}: {100 * error:.0f} % in ε₁² becomes "
                f"{100 * printed[i]:.0f} % in the {quantity}",
                about(printed[i], max(0.025, 0.1 * printed[i]), FRACTION),  # read off a graph
                ours[i],
                f"{_BOOK}, 2.3.2",
                "The worst of the four pairs of signs, with the second run at Bi = 101. The "
                f"rounded ε₁² that they plot give {100 * theirs[i]:.0f} %.",
            )


def _worst_errors(cases: Sequence[Case], eigenvalues: Iterable[Iterable[float]]) -> Array:
    """Return the largest errors of λ and a, over every pair of the two runs' ε₁²."""
    seen = [observe(case) for case in cases]
    ends = [one.records[0].stages[0].conductances for one in seen]
    samples = (
        two_alpha.solve(seen[0].cell, ends, [one * _PMMA[1] / _HALF**2 for one in pair])
        for pair in product(*eigenvalues)
    )
    found = np.array([(sample.conductivity, sample.diffusivity) for sample in samples])
    return np.asarray(np.abs(found / _PMMA - 1).max(axis=0))


def _stopping() -> Iterator[Check]:
    # Their three samples. They print PMMA's properties; the other two are typical.
    samples = material(_PMMA[0], _PMMA[0] / _PMMA[1]), material(0.14, 1.35e6), material(0.3, 2e6)
    errors = []
    for sample, interval in product(samples, (1, 30)):
        changes: Table = {"materials.pmma": sample, "runs.main.interval": f"{interval} s"}
        changes["runs.main.stages.1.duration"] = "9000 s"
        early, steady = (
            measure(builtin("plate-two-stage", changes | stop), ("contact", "edge_loss"))
            for stop in ({"method.gamma": 0.97}, {})
        )
        errors.append(1 - (1 + steady.bias["conductivity"]) / (1 + early.bias["conductivity"]))
    yield claim(
        "ending the heating at γ = 0.97 costs up to 5 %",
        at_most(0.05, FRACTION, margin=0.005),
        errors,
        f"{_BOOK}, 3.3.2.3",
        "γ depends on the time between readings, which they do not print: here 1 to 30 s, for "
        "PMMA, polystyrene and textolite.",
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
    source, runs = f"{_BOOK}, 4.2.3", "in runs of 100 to 400 s, at the centre and the face"
    yield claim(
        "three layers are within 1 to 3 % of a solid plate, in degrees Celsius",
        at_most(0.03, FRACTION),
        [(apart / (start + solid))[:, run].max() for run, start in product(ends, (15, 25))],
        source,
        "They do not say of what the percentage is. This is of the reading, from 15 to 25 °C, "
        f"{runs}.",
    )
    yield claim(
        "three layers are within 1 to 3 % of a solid plate, in the rise",
        at_most(0.03, FRACTION),
        [apart[:, run].max() / solid[:, run].max() for run in ends],
        source,
        f"The largest difference over the largest rise, {runs}.",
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
        at_most(1.0, FRACTION),
        small / whole,
        f"{_BOOK}, 3.2.5",
        "They print no figure. This is the part of the edge loss that is left: the "
        f"conductivity's bias of {100 * whole.min():.1f} to {100 * whole.max():.1f} % becomes "
        f"{100 * small.min():.1f} to {100 * small.max():.1f} %, for brass shields of 0.1 to 1 mm "
        "and 5 to 20 W/(m² K) at the rim. The heater's metal evens out the temperature.",
    )
