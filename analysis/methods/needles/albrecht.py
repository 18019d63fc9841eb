"""The difference between two thermometers, taken as steady."""

import math
from collections.abc import Callable, Sequence
from typing import ClassVar

import numpy as np

from heatcell.analysis.methods import equations
from heatcell.analysis.methods.base import Differential, Estimate
from heatcell.analysis.methods.equations import AppliedEquation, Symbol
from heatcell.analysis.methods.layers import equilibrium, layered_equations
from heatcell.analysis.methods.observation import Observation
from heatcell.analysis.methods.periods import Period, densities, heated_period, power_per_length
from heatcell.analysis.methods.regression import CONDUCTIVITIES, only_root
from heatcell.cells.errors import InputError
from heatcell.cells.tables import Duration, Name


class Albrecht(Differential):
    """ΔT = q′/2π · Σ ln(r_out/r_in)/λ over the layers between two sensors: de Vries (1952), (52).

    Albrecht takes the change of their difference after some minutes of heating as steady. It is so
    only when r²/4at is small at the farther one, and until then λ reads high.
    """

    kinds: ClassVar = ("needle", "cylinder")

    reference: Name
    time: Duration | None = None  # from the start of heating; by default its end

    def check(self, seen: Observation) -> None:
        heated = heated_period(seen.records[0])
        self._index(heated)
        equilibrium.require_sensitivity(self._formula(seen, heated), self.sensor_keys())

    def read(self, seen: Observation, companions: Sequence[Observation] = ()) -> Estimate:
        heated = heated_period(seen.records[0])
        change, index = heated.rise(self.sensor) - heated.rise(self.reference), self._index(heated)
        formula = self._formula(seen, heated)
        what = f"conductivity gives a difference of {change[index]:.4g} K between the two sensors"
        conductivity = only_root(lambda trial: formula(trial) - change[index], CONDUCTIVITIES, what)
        fit = equilibrium.last_reading_fit(heated, change, "difference (K)", index)
        values, sensors = {"conductivity": conductivity}, (self.sensor, self.reference)
        level, gain = layered_equations.inverse_parts(formula, conductivity, change[index])
        power = power_per_length(seen.cell, heated.first)
        equation = AppliedEquation(
            "Albrecht's two thermometers",
            ("λ = q′ Λ/(2π (ΔT − ΔT_0))",),
            f"{equations.DE_VRIES}, equation (52), after Albrecht",
            (
                equations.line_power(power),
                Symbol("ΔT", change[index], "K", f"rise of {' less that of '.join(sensors)}"),
                Symbol("", heated.time[index], "s", "time of that reading"),
                Symbol("ΔT_0", level, "K", "the known layers' part of it"),
                Symbol("Λ", 2 * math.pi * gain / power, "", "ln(r₂/r₁) of the sample between"),
                *layered_equations.places(seen.cell, sensors),
            ),
            equations.properties(values),
            "The difference is taken as steady, which needs r²/4at to be small at both sensors.",
            layered_equations.layers_of(seen.cell, heated.first),
        )
        return Estimate(values, {"difference": (change[index], "K")}, (fit,), (), (equation,))

    def _formula(self, seen: Observation, heated: Period) -> Callable[[float], float]:
        heating = densities(heated.first)
        ends = (0.0, math.inf)  # the wall cancels in the difference
        return equilibrium.steady_reading(seen.cell, self.sensor_keys(), heating, ends, (0.0, 0.0))

    def _index(self, heated: Period) -> int:
        if self.time is None:
            return -1
        matches = np.flatnonzero(np.isclose(heated.time, self.time, rtol=1e-9, atol=0))
        if not len(matches):
            raise InputError(
                f"method.time ({self.time:g} s) is not the time of a reading in "
                f"{heated.first.key}; choose a multiple of runs.{heated.record.name}.interval up "
                f"to {heated.time[-1]:g} s"
            )
        return int(matches[0])
