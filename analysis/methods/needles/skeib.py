"""Two readings on the axis of a heated rod."""

import math
from collections.abc import Sequence
from typing import ClassVar

import numpy as np
import scipy

from heatcell.analysis.methods import equations, periods
from heatcell.analysis.methods.base import Estimate, Method, Regression, Window
from heatcell.analysis.methods.equations import AppliedEquation, Symbol
from heatcell.analysis.methods.observation import Observation
from heatcell.analysis.methods.regression import only_root, positive_slope
from heatcell.cells.errors import InputError
from heatcell.cells.problem.signals import Array


class Skeib(Method):
    """ΔT = q′/(4πλ) · [E₁(x) + (1 − e⁻ˣ)/x], x = R²/4at: de Vries (1952), (53), after Skeib.

    It is exact on the axis of an evenly heated rod of radius R that has the sample's properties.
    The ratio of two readings gives a, and either then gives λ.
    """

    kinds: ClassVar = ("needle", "cylinder")

    times: Window

    def check(self, seen: Observation) -> None:
        heated = periods.heated_period(seen.records[0])
        heated.window(self.times, "method.times", 2)
        if self.times[0] < heated.time[0] * (1 - 1e-9) or self.times[1] > heated.time[-1] * (
            1 + 1e-9
        ):
            raise InputError(
                f"method.times must lie within the readings of {heated.first.key}, from "
                f"{heated.time[0]:g} s to {heated.time[-1]:g} s; move them"
            )
        if seen.cell.places[self.sensor][0] >= self._radius(seen, heated):
            raise InputError(
                f"Skeib's formula is for the heater's axis, but sensors.{self.sensor} "
                "(method.sensor) "
                "is outside the heater; move it, or use the method exponential-integral"
            )

    def read(self, seen: Observation, companions: Sequence[Observation] = ()) -> Estimate:
        heated = periods.heated_period(seen.records[0])
        times, rise = np.array(self.times), heated.rise(self.sensor)
        early, late = np.interp(np.log(times), np.log(heated.time), rise)
        positive_slope(
            min(early, late - early), "the temperature does not rise between method.times"
        )

        def mismatch(delay: float) -> float:  # delay = R²/4a
            first, second = on_axis(delay / times)
            return float(second / first - late / early)

        bounds = 1e-30 * times[1], 10 * times[0]
        delay = only_root(
            mismatch, bounds, "diffusivity gives the ratio of the readings at method.times"
        )
        amplitude = float(late / on_axis(delay / times)[1])
        power, radius = (
            periods.power_per_length(seen.cell, heated.first),
            self._radius(seen, heated),
        )
        values = {
            "conductivity": power / (4 * math.pi * amplitude),
            "diffusivity": radius**2 / (4 * delay),
        }
        equation = AppliedEquation(
            "Skeib's two readings on a rod's axis",
            (
                "ΔT_1 = A (E₁(τ/t_1) + (1 − exp(−τ/t_1)) t_1/τ)",
                "ΔT_2 = A (E₁(τ/t_2) + (1 − exp(−τ/t_2)) t_2/τ)",
                "λ = q′/(4π A)",
                "a = R²/(4 τ)",
            ),
            f"{equations.DE_VRIES}, equation (53), after Skeib",
            (
                equations.line_power(power),
                Symbol("R", radius, "m", "radius of the heated rod"),
                Symbol("t_1", times[0], "s", "time of the first reading"),
                Symbol("ΔT_1", early, "K", "rise then"),
                Symbol("t_2", times[1], "s", "time of the second"),
                Symbol("ΔT_2", late, "K", "rise then"),
                Symbol("τ", delay, "s", "delay that gives the ratio of the two"),
                Symbol("A", amplitude, "K", "amplitude that then gives either"),
            ),
            equations.properties(values),
            "E₁ is the exponential integral. It is exact for an evenly heated rod that has the "
            "sample's properties.",
        )
        inside = heated.window(self.times, "method.times", 2)
        curve = amplitude * on_axis(delay / heated.time[inside])
        return Estimate(
            values,
            {},
            (Regression("heating", "t (s)", "rise (K)", heated.time, rise, inside, curve, True),),
            equations=(equation,),
        )

    @staticmethod
    def _radius(seen: Observation, heated: periods.Period) -> float:
        return seen.cell.strata[int(np.flatnonzero(periods.densities(heated.first))[-1])].end


def on_axis(x: Array) -> Array:
    """Return the rise on the rod's axis in units of q′/(4πλ)."""
    return np.asarray(scipy.special.exp1(x) - np.expm1(-x) / x)
