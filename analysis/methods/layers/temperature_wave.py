"""Diffusivity from the damping or the delay of a periodic temperature."""

import cmath
import math
from collections.abc import Callable, Sequence
from typing import ClassVar, Literal

import numpy as np
import scipy

from heatcell.analysis.closed_form import profile
from heatcell.analysis.methods import equations
from heatcell.analysis.methods.base import Differential, Estimate, Mask, Regression, Window
from heatcell.analysis.methods.equations import AppliedEquation, Symbol
from heatcell.analysis.methods.layers import layered_equations
from heatcell.analysis.methods.layers.cooling import require_conductivity
from heatcell.analysis.methods.observation import Nominal, Observation, Record, StatedStage
from heatcell.analysis.methods.periods import Period
from heatcell.analysis.methods.regression import least_squares
from heatcell.cells import units
from heatcell.cells.errors import InputError, NoSolutionError
from heatcell.cells.materials.material import Properties
from heatcell.cells.problem.signals import Signal
from heatcell.cells.tables import Conductivity, Name

_FAINTEST = 1e-8  # the smallest ratio of amplitudes that is searched for


class TemperatureWave(Differential):
    """The a for which the nominal cell's periodic solution has the measured damping, or delay.

    The regular regime of the third kind: Balabanov and Savenkov (2016), 1.1.2.2. For two points a
    distance d apart in a thick plate it becomes a = ωd²/(2 ln²(A₁/A₂)) and a = ωd²/(2Δφ²). Each
    sensor's readings are fitted with a sine on a straight line, which takes up a slow drift.
    """

    kinds: ClassVar = ("plate", "cylinder", "sphere", "needle")
    assumes: ClassVar = ("conductivity",)

    reference: Name
    window: Window
    use: Literal["phase", "amplitude"] = "phase"
    conductivity: Conductivity | None = None  # for a layered or convective cell

    def check(self, seen: Observation) -> None:
        period, frequency = _periodic(seen.records[0])
        self._window(period, frequency)
        ratio = self._ratio(seen.cell, period.first, frequency)
        typical = _depth(seen.cell) ** 2 * frequency
        require_conductivity(self.conductivity, lambda trial: ratio(trial, typical))
        known = self.conductivity or 1.0
        if abs(ratio(known, typical) - ratio(known, typical / 10)) < 1e-9:
            raise InputError(
                "method.sensor and method.reference would see the same wave in any sample; "
                "put some of the sample between them"
            )

    def read(self, seen: Observation, companions: Sequence[Observation] = ()) -> Estimate:
        period, frequency = _periodic(seen.records[0])
        inside = self._window(period, frequency)
        waves, fits = [], []
        for name in (self.sensor, self.reference):
            time, rise = period.time[inside], period.rise(name)
            columns = np.sin(frequency * time), np.cos(frequency * time), 1.0, time - time[0]
            (sine, cosine, *_), curve = least_squares(columns, rise[inside])
            waves.append(complex(sine, cosine))
            fits.append(Regression(name, "t (s)", "rise (K)", period.time, rise, inside, curve))
        if min(map(abs, waves)) < 1e-11:
            raise NoSolutionError("the wave does not reach both sensors; lengthen its period")

        measured, ratio = waves[0] / waves[1], self._ratio(seen.cell, period.first, frequency)
        known, thin = self.conductivity or 1.0, 1e4 * _depth(seen.cell) ** 2 * frequency
        found = _invert(lambda trial: ratio(known, trial), measured, thin)
        if self.use not in found:
            raise NoSolutionError(
                f"no diffusivity gives the measured {self.use}; take a later method.window"
            )
        details = {
            f"diffusivity_{name}": (value, units.DIFFUSIVITY.unit) for name, value in found.items()
        }
        details |= {
            "amplitude_ratio": (abs(measured), ""),
            "phase_lag": (-cmath.phase(measured), "rad"),
        }
        values = {"diffusivity": found[self.use]}
        given = [
            Symbol("ω", frequency, "rad/s", "angular frequency"),
            Symbol("A_1", abs(waves[0]), "K", f"fitted amplitude of {self.sensor}"),
            Symbol("A_2", abs(waves[1]), "K", f"fitted amplitude of {self.reference}"),
            Symbol("Δφ", -cmath.phase(measured), "rad", "lag between them, less any whole turns"),
            *equations.fitted_over(period.time[inside]),
        ]
        equation = self._equation(seen.cell, period.first, given, values)
        return Estimate(values, details, tuple(fits), equations=(equation,))

    def _equation(
        self, cell: Nominal, stage: StatedStage, given: list[Symbol], values: dict[str, float]
    ) -> AppliedEquation:
        if self.conductivity is not None:
            given.append(
                equations.property_symbol("conductivity", self.conductivity, "", "as known")
            )
        by_phase = self.use == "phase"
        return AppliedEquation(
            f"The temperature wave, by its {self.use}",
            (
                "ΔT = A sin(ω t − φ) + b + m t",
                f"{layered_equations.conduction(cell.shape, 'θ')} + w = i ω c θ",
                "arg(θ_1/θ_2) = −Δφ" if by_phase else "|θ_1/θ_2| = A_1/A_2",
            ),
            f"{equations.BALABANOV}, 1.1.2.2",
            (
                *given,
                *layered_equations.coefficients(cell, stage.conductances),
                *layered_equations.places(cell, (self.sensor, self.reference)),
            ),
            equations.properties(values),
            "Each sensor is fitted by least squares. a = λ/c is the value for which the complex "
            "amplitude θ in the layers below meets the last line at the two sensors; w is that of "
            "any power. For two points a distance d apart in a thick plate, it comes to "
            f"a = ωd²/(2 {'Δφ²' if by_phase else 'ln²(A₁/A₂)'}).",
            layered_equations.layers_of(cell),
        )

    def _window(self, period: Period, frequency: float) -> Mask:
        inside, cycle = period.window(self.window, "method.window", 6), 2 * math.pi / frequency
        if self.window[1] - self.window[0] < cycle * (1 - 1e-9):
            raise InputError(
                f"method.window is shorter than the period in {period.first.key} ({cycle:g} "
                "s); widen it"
            )
        if np.diff(period.time[inside]).max() > cycle / 4:
            raise InputError(
                f"runs.{period.record.name}.interval gives fewer than 4 readings in a period "
                f"of {cycle:g} s; shorten it"
            )
        return inside

    def _ratio(
        self, cell: Nominal, stage: StatedStage, frequency: float
    ) -> Callable[[float, float], complex]:
        """Return the sensor's complex amplitude over the reference's, given λ and a."""
        heating = [_phasor(signal) for signal in stage.heating]
        drives = [_phasor(end.drive) for end in stage.ends]

        def ratio(conductivity: float, diffusivity: float) -> complex:
            stack = cell.stack(
                Properties(conductivity, conductivity / diffusivity), stage.conductances
            )
            field = profile.solve(stack, heating, drives, 1j * frequency)
            below = field.at(cell.places[self.reference])
            return field.at(cell.places[self.sensor]) / below if below else complex(math.inf)

        return ratio


def _invert(ratio: Callable[[float], complex], measured: complex, start: float) -> dict[str, float]:
    """Return the diffusivities that give the measured amplitude and phase, where there are any."""
    target = cmath.log(measured)
    # A wave turns about as far as it fades, which tells how many whole turns the phase hides.
    target += 2j * math.pi * round((target.real - target.imag) / (2 * math.pi))

    trials, ratios = [start], [ratio(start)]  # from a cell that is thin to the wave, downwards
    while 1 / _FAINTEST > abs(ratios[-1]) > _FAINTEST and trials[-1] > 1e-14 * start:
        trials.append(trials[-1] / 1.15)
        ratios.append(ratio(trials[-1]))
    if len(trials) < 2:
        return {}
    misses = np.log(np.abs(ratios)) + 1j * np.unwrap(np.angle(ratios)) - target

    def first_root(part: Callable[[complex], float]) -> float | None:
        below = np.array([part(miss) < 0 for miss in misses])
        for i in np.flatnonzero(below[1:] != below[:-1])[:1]:

            def miss(trial: float, i: int = i) -> float:
                return part(misses[i] + cmath.log(ratio(trial) / ratios[i]))

            return float(
                scipy.optimize.brentq(miss, trials[i + 1], trials[i], xtol=1e-300, rtol=1e-12)
            )
        return None

    found = {"amplitude": first_root(lambda z: z.real), "phase": first_root(lambda z: z.imag)}
    return {name: value for name, value in found.items() if value is not None}


def _periodic(record: Record) -> tuple[Period, float]:
    for stage in record.stages:
        signals = (*stage.heating, *(end.drive for end in stage.ends))
        frequencies = {signal.angular_frequency for signal in signals if signal.amplitude}
        if len(frequencies) > 1:
            raise InputError(f"{stage.key} has sines of different periods; give them the same one")
        if frequencies:
            return Period(record, (stage,)), frequencies.pop()
    raise InputError(
        f"no stage of runs.{record.name}.stages sends a wave across the layers; "
        "give a power or a boundary value as { sine = { mean, amplitude, period } }"
    )


def _phasor(signal: Signal) -> complex:
    return cmath.rect(signal.amplitude, signal.phase)


def _depth(cell: Nominal) -> float:
    return cell.strata[-1].end - cell.strata[0].start
