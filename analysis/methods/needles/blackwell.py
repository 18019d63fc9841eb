"""The long-time curve of a probe with heat capacity and contact resistance."""

import math
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from heatcell.analysis.methods import equations
from heatcell.analysis.methods.base import Estimate, Method, Regression, Window
from heatcell.analysis.methods.equations import AppliedEquation, Symbol
from heatcell.analysis.methods.observation import Observation
from heatcell.analysis.methods.periods import heated_period, log_window, power_per_length
from heatcell.analysis.methods.regression import least_squares, positive_slope


class Blackwell(Method):
    """ΔT = A ln t + B + (C ln t + D)/t, with A = q′/(4πλ): Blackwell, J. Appl. Phys. 25 (1954) 137.

    For a perfectly conducting probe of radius b, with τ = at/b², L = ln 4τ − γ, ρ = Rλ/b for its
    contact resistance R, and κ its heat capacity per volume over the sample's,

        ΔT/A = L + 2ρ + [(1 − κ) L + 1 − 2κρ] / 2τ + O(L²/τ²).

    The four constants are fitted freely, so none of these need be known. It holds once τ is large
    against 1, κ and κρ.
    """

    kinds: ClassVar = ("needle", "cylinder")

    window: Window

    def check(self, seen: Observation) -> None:
        log_window(heated_period(seen.records[0]), self.window, "method.window", 5)

    def read(self, seen: Observation, companions: Sequence[Observation] = ()) -> Estimate:
        heated = heated_period(seen.records[0])
        inside = log_window(heated, self.window, "method.window", 5)
        time, rise = heated.time[inside], heated.rise(self.sensor)
        (a, b, c, d), curve = least_squares(
            [np.log(time), 1.0, np.log(time) / time, 1 / time], rise[inside]
        )
        slope = positive_slope(a, "the fitted curve does not rise with ln t")
        power = power_per_length(seen.cell, heated.first)
        values = {"conductivity": power / (4 * math.pi * slope)}
        details = {"A": (a, "K"), "B": (b, "K"), "C": (c, "K s"), "D": (d, "K s")}
        constants = (Symbol(name, *one, "fitted constant") for name, one in details.items())
        equation = AppliedEquation(
            "Blackwell's long-time curve",
            ("ΔT = A ln t + B + (C ln t + D)/t", "λ = q′/(4π A)"),
            "J. H. Blackwell, J. Appl. Phys. 25 (1954) 137",
            (equations.line_power(power), *constants, *equations.fitted_over(time)),
            equations.properties(values),
            "The constants are fitted by least squares, with t in seconds. It holds once at/r² is "
            "large for the probe's radius r.",
        )
        return Estimate(
            values,
            details,
            (
                Regression(
                    "heating", "t (s)", "rise (K)", heated.time, rise, inside, curve, log_x=True
                ),
            ),
            equations=(equation,),
        )
