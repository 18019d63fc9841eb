"""The peak that a pulse of heat makes at a second needle."""

import math
from collections.abc import Sequence
from itertools import takewhile
from typing import ClassVar

import numpy as np
import scipy

from heatcell.analysis.causes.edits import Removals
from heatcell.analysis.causes.spacing import at_distance
from heatcell.analysis.methods import equations
from heatcell.analysis.methods.base import Estimate, Method, Regression
from heatcell.analysis.methods.equations import AppliedEquation, Symbol
from heatcell.analysis.methods.observation import Observation, Record
from heatcell.analysis.methods.periods import Period, heated_period, power_per_length
from heatcell.cells.case.experiment import Experiment
from heatcell.cells.errors import InputError, NoSolutionError
from heatcell.cells.problem.signals import Array
from heatcell.cells.tables import Length

_TOP = 0.97  # the readings above this fraction of the highest are fitted for the peak
_FEWEST = 5


class HeatPulse(Method):
    """From the time tₘ and the height ΔTₘ of the peak, a distance r from a line heated for t₀:

        a = r²/4 · [1/(tₘ − t₀) − 1/tₘ] / ln[tₘ/(tₘ − t₀)]
        c = q′/(4πa ΔTₘ) · [E₁(r²/4atₘ) − E₁(r²/4a(tₘ − t₀))]

    These are de Vries's (1952) equation (45), for a line that is switched off, and the condition
    that its rate of change is zero. They hold for endless, thin needles of the sample's properties.
    """

    kinds: ClassVar = ("needle",)

    distance: Length | None = None  # by default that of the sensor from the axis

    def removals(self, experiment: Experiment) -> Removals:
        return at_distance(self.sensor, self.distance, experiment)

    def check(self, seen: Observation) -> None:
        heated, whole = _pulse(seen.records[0])
        whole.window(
            (heated.duration, whole.duration), f"the time after {heated.stages[-1].key}", _FEWEST
        )
        if self.distance is None and self._distance(seen) <= seen.cell.strata[-1].start:
            raise InputError(
                f"the heat pulse is read at a distance, but sensors.{self.sensor} (method.sensor) "
                "is in the heated needle; move it into the sample, or to a second needle"
            )

    def read(self, seen: Observation, companions: Sequence[Observation] = ()) -> Estimate:
        heated, whole = _pulse(seen.records[0])
        time, rise, pulse = whole.time, whole.rise(self.sensor), heated.duration
        peak_time, peak = _peak(time, rise, pulse, whole)
        ages = peak_time, peak_time - pulse
        delay = math.log(ages[0] / ages[1]) / (1 / ages[1] - 1 / ages[0])  # r²/4a

        def shape(times: Array) -> Array:
            return np.asarray(
                scipy.special.exp1(delay / times) - scipy.special.exp1(delay / (times - pulse))
            )

        amplitude = peak / float(shape(np.array(peak_time)))
        power = power_per_length(seen.cell, heated.first)
        conductivity = power / (4 * math.pi * amplitude)
        diffusivity = self._distance(seen) ** 2 / (4 * delay)
        values = {
            "conductivity": conductivity,
            "diffusivity": diffusivity,
            "heat_capacity": conductivity / diffusivity,
        }
        after = time > pulse * (1 + 1e-9)
        fit = Regression(
            "the line source through the peak",
            "t (s)",
            "rise (K)",
            time,
            rise,
            after,
            amplitude * shape(time[after]),
        )
        equation = AppliedEquation(
            "The peak after a heat pulse",
            (
                "a = r² (1/(t_m − t_0) − 1/t_m)/(4 ln(t_m/(t_m − t_0)))",
                "c = q′ (E₁(r²/(4 a t_m)) − E₁(r²/(4 a (t_m − t_0))))/(4π a ΔT_m)",
                "λ = a c",
            ),
            f"{equations.DE_VRIES}, equation (45), and the condition for its maximum",
            (
                equations.line_power(power),
                Symbol("r", self._distance(seen), "m", "distance of the sensor from the heater"),
                Symbol("t_0", pulse, "s", "length of the pulse"),
                Symbol("t_m", peak_time, "s", "time of the peak"),
                Symbol("ΔT_m", peak, "K", "rise at the peak"),
            ),
            equations.properties(values),
            "E₁ is the exponential integral. It holds for endless, thin needles of the sample's "
            "properties.",
        )
        details = {"peak_time": (peak_time, "s"), "peak_rise": (peak, "K")}
        return Estimate(values, details, (fit,), equations=(equation,))

    def _distance(self, seen: Observation) -> float:
        return self.distance or sum(seen.cell.places[self.sensor]) / 2


def _pulse(record: Record) -> tuple[Period, Period]:
    """Return the heated stages, and those with the unheated ones that follow."""
    heated = heated_period(record, read=False)
    after = tuple(takewhile(lambda stage: not stage.is_heated, heated.following()))
    if not after:
        raise InputError(
            f"the heat pulse needs a stage without power after {heated.stages[-1].key}; add one"
        )
    return heated, Period(record, heated.stages + after)


def _peak(time: Array, rise: Array, pulse: float, period: Period) -> tuple[float, float]:
    """Return the time and the height of the peak, from a quartic in ln(t − t₀) through its top."""
    after = time > pulse * (1 + 1e-9)
    age, rise = np.log(time[after] - pulse), rise[after]
    highest = int(np.argmax(rise))
    if not rise[highest] > 0 or not 0 < highest < len(rise) - 1:
        cure = (
            f"lengthen {period.stages[-1].key}.duration"
            if highest
            else f"shorten runs.{period.record.name}.interval"
        )
        raise NoSolutionError(f"the readings after the pulse show no peak; {cure}")
    top = rise >= _TOP * rise[highest]
    first = min(max(highest - _FEWEST // 2, 0), len(rise) - _FEWEST)
    top[first : first + _FEWEST] = True
    curve = np.polynomial.Polynomial.fit(age[top], rise[top], 4)
    found = scipy.optimize.minimize_scalar(
        -curve, bounds=(age[top][0], age[top][-1]), options={"xatol": 1e-10}
    )
    return pulse + math.exp(found.x), float(-found.fun)
