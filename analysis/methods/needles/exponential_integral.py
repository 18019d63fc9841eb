"""The line source's whole curve, fitted for conductivity and diffusivity."""

import math
from collections.abc import Sequence
from itertools import takewhile
from typing import ClassVar

import numpy as np
import scipy

from heatcell.analysis.causes.edits import Removals
from heatcell.analysis.causes.spacing import at_distance
from heatcell.analysis.methods import equations, periods
from heatcell.analysis.methods.base import Estimate, Method, Regression, Window
from heatcell.analysis.methods.equations import AppliedEquation, Symbol
from heatcell.analysis.methods.observation import Observation, Record
from heatcell.analysis.methods.regression import best_parameter, least_squares, positive_slope
from heatcell.cells.case.experiment import Experiment
from heatcell.cells.errors import NoSolutionError
from heatcell.cells.problem.signals import Array
from heatcell.cells.tables import Length


class ExponentialIntegral(Method):
    """ΔT = q′/(4πλ) · E₁(r²/4at), at a distance r from an endless line in an endless sample.

    De Vries (1952), (41). Every later change of power adds such a term, his (45), so the window may
    run on into cooling. r is `distance`; by default the sensor's, or the needle's radius if the
    sensor is inside it.
    """

    kinds: ClassVar = ("needle", "cylinder")

    window: Window
    distance: Length | None = None

    def removals(self, experiment: Experiment) -> Removals:
        return at_distance(self.sensor, self.distance, experiment)

    def check(self, seen: Observation) -> None:
        self._period(seen.records[0]).window(self.window, "method.window", 3)

    def read(self, seen: Observation, companions: Sequence[Observation] = ()) -> Estimate:
        period = self._period(seen.records[0])
        inside = period.window(self.window, "method.window", 3)
        time, rise = period.time[inside], period.rise(self.sensor)
        steps = np.diff([0.0, *(periods.power_per_length(seen.cell, s) for s in period.stages)])
        starts = [stage.start - period.first.start for stage in period.stages]

        def columns(delay: float) -> list[Array]:  # delay = r²/4a
            response = np.zeros_like(time)
            for step, start in zip(steps, starts, strict=True):
                after = time > start * (1 + 1e-9)
                response[after] += step * scipy.special.exp1(delay / (time[after] - start))
            return [response / (4 * math.pi)]

        delay = best_parameter(columns, rise[inside], 1e-30 * time[-1], 30 * time[-1])
        if delay is None:
            raise NoSolutionError(
                "no diffusivity fits the readings in method.window; move the window"
            )
        (resistivity,), curve = least_squares(columns(delay), rise[inside])
        distance, warnings = self._distance(seen)
        values = {
            "conductivity": 1 / positive_slope(resistivity, "the temperature does not rise"),
            "diffusivity": distance**2 / (4 * delay),
        }
        fit = Regression(
            "line source", "t (s)", "rise (K)", period.time, rise, inside, curve, log_x=True
        )
        changes = list(enumerate(zip(steps[1:], starts[1:], strict=True), start=1))
        later = "".join(f" + A (Δq′_{k}/q′) E₁(τ/(t − t_{k}))" for k, _ in changes)
        given = [
            equations.line_power(steps[0]),
            Symbol("r", distance, "m", "distance of the sensor from the line"),
            Symbol("A", steps[0] * resistivity / (4 * math.pi), "K", "fitted amplitude"),
            Symbol("τ", delay, "s", "fitted delay"),
        ]
        for k, (step, start) in changes:
            given.append(Symbol(f"Δq′_{k}", step, "W/m", "change of the power per length"))
            given.append(Symbol(f"t_{k}", start, "s", "time of that change"))
        equation = AppliedEquation(
            "The line source's whole curve",
            (f"ΔT = A E₁(τ/t){later}", "λ = q′/(4π A)", "a = r²/(4 τ)"),
            f"{equations.DE_VRIES}, equations (41) and (45)",
            (*given, *equations.fitted_over(time)),
            equations.properties(values),
            "E₁ is the exponential integral. A and τ are fitted by least squares. It holds for an "
            "endless line in an endless sample.",
        )
        return Estimate(values, {"distance": (distance, "m")}, (fit,), warnings, (equation,))

    def _period(self, record: Record) -> periods.Period:
        first = periods.heated_period(record).first
        rest = record.stages[first.number - 1 :]
        stages = tuple(takewhile(lambda s: s.start - first.start < self.window[1], rest))
        periods.require_constant_power(stages)
        return periods.Period(record, stages)

    def _distance(self, seen: Observation) -> tuple[float, tuple[str, ...]]:
        strata = seen.cell.strata
        needle = strata[-1].start if seen.cell.kind == "needle" else strata[0].end
        place = sum(seen.cell.places[self.sensor]) / 2
        if self.distance is not None or place >= needle:
            return self.distance or place, ()
        return needle, (
            "the sensor is inside the needle, so its distance from the line is taken as the "
            "needle's radius, and the diffusivity means little; state a calibrated method.distance",
        )
