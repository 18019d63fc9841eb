"""A thermal response test: the ground's conductivity, and the borehole's resistance."""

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
from heatcell.cells.case.experiment import Experiment, look_up
from heatcell.cells.case.nominal import as_nominal
from heatcell.cells.errors import InputError
from heatcell.cells.tables import HeatCapacity

_RESISTANCE, _UNIT = "borehole_resistance", "m K/W"
_LATE = 5.0  # the Fourier number a t/r² from which the line source is usually trusted


class Borehole(Method):
    """The line source behind a resistance R per length, from T − T₀ = s ln t + b:

        λ = q′/(4πs)
        R = b/q′ − [ln(4a/r²) − γ]/(4πλ)

    r is the borehole's radius, t is in seconds, and a = λ/c with the ground's heat capacity c as
    the experimenter assumes it. This is the long-time form of de Vries's (1952) equation (42) at
    the borehole's wall, and holds from about t = 5 r²/a on.
    """

    kinds: ClassVar = ("needle",)
    assumes: ClassVar = ("heat_capacity",)
    of_the_cell: ClassVar = (_RESISTANCE,)

    window: Window
    heat_capacity: HeatCapacity

    def check(self, seen: Observation) -> None:
        log_window(heated_period(seen.records[0]), self.window, "method.window", 3)
        if seen.cell.places[self.sensor][1] > seen.cell.strata[0].end:
            raise InputError(
                f"the borehole's resistance counts from the fluid, but sensors.{self.sensor} "
                "(method.sensor) is not in the first layer; move it there, or use line-source"
            )

    def read(self, seen: Observation, companions: Sequence[Observation] = ()) -> Estimate:
        heated = heated_period(seen.records[0])
        time, rise = heated.time, heated.rise(self.sensor)
        inside = log_window(heated, self.window, "method.window", 3)
        (level, slope), line = least_squares([1.0, np.log(time[inside])], rise[inside])
        slope = positive_slope(slope, "the temperature does not rise over method.window")
        power, radius = power_per_length(seen.cell, heated.first), seen.cell.strata[-1].start
        conductivity = power / (4 * math.pi * slope)
        delay = radius**2 * self.heat_capacity / conductivity  # r²/a
        resistance = (level - slope * (math.log(4 / delay) - np.euler_gamma)) / power
        warning = (
            f"method.window begins at {time[inside][0] / 3600:.3g} h, but the line source holds "
            f"only from about 5 r²/a = {_LATE * delay / 3600:.3g} h on; begin it later"
        )
        equation = AppliedEquation(
            "The line source behind a resistance",
            ("ΔT = s ln t + b", "λ = q′/(4π s)", "R = b/q′ − (ln(4 λ/(c r²)) − γ)/(4π λ)"),
            f"{equations.DE_VRIES}, equation (42), taken at the borehole's wall",
            (
                equations.line_power(power),
                Symbol("s", slope, "K", "slope of the fitted line"),
                Symbol("b", level, "K", "its value at 1 s"),
                Symbol("r", radius, "m", "radius of the borehole"),
                equations.property_symbol("heat_capacity", self.heat_capacity, whose="as assumed"),
                Symbol("γ", np.euler_gamma, "", "Euler's constant"),
                *equations.fitted_over(time[inside]),
            ),
            (
                equations.property_symbol("conductivity", conductivity),
                Symbol("R", resistance, _UNIT, "resistance of the borehole"),
            ),
            "The line is fitted by least squares, with t in seconds. It holds from about 5 r²/a.",
        )
        return Estimate(
            {"conductivity": conductivity},
            {_RESISTANCE: (float(resistance), _UNIT)},
            (Regression("heating", "t (s)", "rise (K)", time, rise, inside, line, log_x=True),),
            (warning,) if time[inside][0] < _LATE * delay else (),
            (equation,),
        )

    def true_details(self, experiment: Experiment) -> dict[str, tuple[float, str]]:
        """Return the steady resistance from the fluid's mean temperature to the borehole's wall.

        The first layer is heated evenly, and has 1/(8πλ). Each further one adds
        ln(r₂/r₁)/(2πλ), and each contact its resistance over its circumference.
        """
        experiment = as_nominal(experiment)
        total = 0.0
        for layer, span in zip(experiment.cell.layers[:-1], experiment.cell.strata(), strict=False):
            shape = math.log(span.end / span.start) if span.start else 0.25
            total += shape / look_up(experiment, layer.material).conductivity
            total += (layer.contact_resistance or 0.0) / span.end
        return {_RESISTANCE: (total / (2 * math.pi), _UNIT)}

    def also_free(self, experiment: Experiment) -> tuple[str, ...]:
        """Return the grout's conductivity, which stands for all of the borehole's resistance."""
        *inner, grout, _ = (layers := as_nominal(experiment).cell.layers)
        if not inner or grout.material == layers[-1].material:
            return (f"cell.layers.{grout.name}.contact_resistance",)
        return (f"materials.{grout.material}.conductivity",)
