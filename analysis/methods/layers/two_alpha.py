"""Conductivity and diffusivity from two cooling runs with different heat transfer coefficients."""

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np
import scipy

from heatcell.analysis.closed_form.eigen import decay_rate, overshoot
from heatcell.analysis.methods import equations
from heatcell.analysis.methods.base import Estimate
from heatcell.analysis.methods.layers import cooling, layered_equations
from heatcell.analysis.methods.layers.reference_cell import Convective
from heatcell.analysis.methods.observation import Nominal, Observation
from heatcell.analysis.methods.regression import roots
from heatcell.cells.errors import InputError, NoSolutionError
from heatcell.cells.materials.material import Properties

type _Ends = tuple[float, float]

_CONDUCTIVITIES = 1e-5, 1e4
_CAPACITIES = 1e-3, 1e12
_ILL_CONDITIONED = 20.0  # an error of 0.5 % in the rates then costs 10 %


class TwoAlpha(Convective):
    """The λ and a that give the layered cell the measured decay rate in both runs.

    Balabanov and Savenkov (2016), 2.1 and 2.2. The nearer the two Biot numbers, the less the second
    run adds: the amplification is Σ |∂ ln λ/∂ ln μ| over both rates, and likewise for a.
    """

    kinds: ClassVar = ("plate", "cylinder", "sphere")
    run_count: ClassVar = 2

    def check(self, seen: Observation) -> None:
        first, second = (
            cooling.cooling_period(record).first.conductances for record in seen.records
        )
        if first == second:
            keys = " and ".join(f"runs.{record.name}.boundary" for record in seen.records)
            raise InputError(
                f"{keys} cool the cell with the same h, but two-alpha needs two; change one"
            )

    def read(self, seen: Observation, companions: Sequence[Observation] = ()) -> Estimate:
        periods = [cooling.cooling_period(record) for record in seen.records]
        ends, references = zip(
            *(self.conductances(seen, companions, run) for run in (0, 1)), strict=True
        )
        conductivity = None
        # The best windows depend on the Biot numbers, and those on a first result.
        for _ in range(1 if self.theta_window else 2):
            windows = [self.window(seen, h, conductivity) for h in ends]
            decays = [
                cooling.measure_decay(p, self.sensor, w)
                for p, w in zip(periods, windows, strict=True)
            ]
            sample = solve(seen.cell, ends, [decay.rate for decay in decays])
            conductivity = sample.conductivity

        factors = amplification(seen.cell, ends, sample)
        details = {f"amplification_{name}": (factor, "") for name, factor in factors.items()}
        for run, record in enumerate(seen.records):
            details[f"decay_rate_{record.name}"] = decays[run].rate, "1/s"
            if references[run]:
                details[f"h_{record.name}"] = max(ends[run]), "W/(m^2 K)"
            if self.theta_window is None:
                details[f"theta_start_{record.name}"] = windows[run][0], ""
                details[f"theta_end_{record.name}"] = windows[run][1], ""
        warnings = [
            f"two-alpha is ill-conditioned here: an error in the decay rates is amplified "
            f"{factor:.0f} times in the {name}; make the two runs' h differ more"
            for name, factor in factors.items()
            if factor > _ILL_CONDITIONED
        ]
        values = {"conductivity": sample.conductivity, "diffusivity": sample.diffusivity}
        lines, given = [], []
        for run, record in enumerate(seen.records):
            line, more = layered_equations.decay(
                seen.cell, ends[run], decays[run].rate, sample.diffusivity, str(run + 1)
            )
            faces = cooling.conditions(seen.cell, ends[run], references[run], f" in {record.name}")
            lines.append(line)
            given += [*decays[run].symbols(f"μ_{run + 1}"), *faces, *more]
        equation = layered_equations.cooling(seen.cell, "Two-alpha", "2.1 and 2.2", lines, given)
        note = f"{equation.note} Each ε depends on λ, which is the value that makes both a equal."
        equation = replace(equation, found=equations.properties(values), note=note)
        return cooling.estimate(
            values, details, (*decays, *references[0], *references[1]), [equation], warnings
        )


def solve(cell: Nominal, ends: Sequence[_Ends], rates: Sequence[float]) -> Properties:
    """Return the sample that gives both rates, or say that there is none."""
    slow, fast = np.argsort(rates)

    def mismatch(run: int, conductivity: float, capacity: float) -> float:
        return overshoot(cell.stack(Properties(conductivity, capacity), ends[run]), rates[run])

    def capacity_for(conductivity: float) -> float:
        """Return the heat capacity that gives the faster run its rate."""
        low, high = np.log(_CAPACITIES)
        found = scipy.optimize.brentq(
            lambda x: mismatch(fast, conductivity, np.exp(x)), low, high, xtol=1e-13
        )
        return float(np.exp(found))

    # Below this conductivity, not even a sample without heat capacity would cool fast enough.
    least = roots(lambda trial: mismatch(fast, trial, 2 * _CAPACITIES[0]), *_CONDUCTIVITIES)
    found = []
    if mismatch(fast, _CONDUCTIVITIES[1], 2 * _CAPACITIES[0]) < 0:
        bounds = (least or _CONDUCTIVITIES)[0], _CONDUCTIVITIES[1]
        found = roots(
            lambda trial: mismatch(slow, trial, capacity_for(trial)), *bounds, per_decade=2
        )
    if len(found) != 1:
        raise NoSolutionError(
            f"two-alpha has {'more than one' if found else 'no'} solution: "
            f"{'several samples give' if found else 'no conductivity and diffusivity give'} decay "
            f"rates of {rates[0]:.4g} /s and {rates[1]:.4g} /s in the ideal cell; make the two "
            "runs' h differ more, take a later method.theta_window, or reduce the cell's edge "
            "losses"
        )
    return Properties(found[0], capacity_for(found[0]))


def amplification(cell: Nominal, ends: Sequence[_Ends], sample: Properties) -> dict[str, float]:
    """Return the worst relative error of each property, per relative error of both rates."""
    step = 1e-4

    def log_rates(conductivity: float, diffusivity: float) -> list[float]:
        trial = Properties(conductivity, conductivity / diffusivity)
        return [np.log(decay_rate(cell.stack(trial, h))) for h in ends]

    centre = np.array([sample.conductivity, sample.diffusivity])
    columns = [
        np.subtract(log_rates(*centre * np.exp(shift)), log_rates(*centre * np.exp(-shift)))
        for shift in step * np.eye(2)
    ]
    inverse = np.linalg.inv(np.transpose(columns) / (2 * step))
    return dict(
        zip(("conductivity", "diffusivity"), np.abs(inverse).sum(axis=1).tolist(), strict=True)
    )
