"""The slope of temperature against ln t."""

import math
from collections.abc import Sequence
from itertools import takewhile
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import PlainSerializer, PlainValidator

from heatcell.analysis.methods.base import Estimate, Mask, Method, Regression, Window
from heatcell.analysis.methods.observation import Observation
from heatcell.analysis.methods.periods import Period, heated_period, log_window, power_per_length
from heatcell.analysis.methods.regression import best_parameter, least_squares, positive_slope
from heatcell.cells import units
from heatcell.cells.errors import InputError, NoSolutionError
from heatcell.cells.problem.signals import Array


def _parse_correction(value: Any) -> bool | float:
    try:
        return value if isinstance(value, bool) else units.TIME_SHIFT.parse(value)
    except InputError as error:
        raise InputError(f"{error} (or true, to fit it)") from None


def _write_correction(value: bool | float) -> Any:
    return value if isinstance(value, bool) else units.TIME_SHIFT.format(value)


class LineSource(Method):
    """T = q′/(4πλ) · ln(t + t₀) + constant, for t ≫ r²/4a: de Vries (1952), (42) and (43).

    The time correction t₀ is 0, stated, or fitted by least squares as in Law (1970), appendix 1,
    whose θc is −t₀. After the power is cut at t₁, the extrapolated line less T rises with the same
    slope against ln(t − t₁ + t₀), de Vries (49); as he does, we then take the mean of both slopes.
    """

    kinds: ClassVar = ("needle", "cylinder")
    reads: ClassVar = {"sensor": ("temperature", "difference")}

    window: Window
    time_correction: Annotated[
        bool | float, PlainValidator(_parse_correction), PlainSerializer(_write_correction)
    ] = False
    cooling_window: Window | None = None

    def check(self, seen: Observation) -> None:
        heated = heated_period(seen.records[0])
        self._window(heated)
        if self.cooling_window is not None:
            self._cooling(heated, self.cooling_window)
        if not isinstance(self.time_correction, bool) and self._earliest() <= -self.time_correction:
            raise InputError(
                f"method.time_correction ({self.time_correction:g} s) makes t + t₀ zero "
                "or negative "
                "at the start of method.window or method.cooling_window; start them later"
            )

    def read(self, seen: Observation, companions: Sequence[Observation] = ()) -> Estimate:
        heated = heated_period(seen.records[0])
        time, rise, inside = heated.time, heated.rise(self.sensor), self._window(heated)
        shift = self._shift(time[inside], rise[inside])
        (level, slope), line = least_squares([1.0, np.log(time[inside] + shift)], rise[inside])
        slopes = {
            "heating": positive_slope(slope, "the temperature does not rise over method.window")
        }
        label = "t + t₀ (s)" if shift else "t (s)"
        fits = [
            Regression("heating", label, "rise (K)", time + shift, rise, inside, line, log_x=True)
        ]

        if self.cooling_window is not None:
            cooling, inside = self._cooling(heated, self.cooling_window)
            time = cooling.time + shift
            start = heated.record.before(heated.first, self.sensor)
            drop = (
                level
                + slope * np.log(time + heated.duration)
                - (cooling.temperature(self.sensor) - start)
            )
            (_, slope), line = least_squares([1.0, np.log(time[inside])], drop[inside])
            slopes["cooling"] = positive_slope(slope, "the cooling branch does not fall")
            fits.append(
                Regression(
                    "cooling", label, "fall below the line (K)", time, drop, inside, line, True
                )
            )

        strength = power_per_length(seen.cell, heated.first) / (4 * math.pi)
        details = {"time_correction": (shift, "s")} if self.time_correction is not False else {}
        for branch, slope in slopes.items() if len(slopes) > 1 else ():
            details[f"conductivity_{branch}"] = strength / slope, units.CONDUCTIVITY.unit
        conductivity = strength * len(slopes) / sum(slopes.values())
        return Estimate({"conductivity": conductivity}, details, tuple(fits))

    def _window(self, heated: Period) -> Mask:
        return log_window(
            heated, self.window, "method.window", 4 if self.time_correction is True else 3
        )

    def _earliest(self) -> float:
        return min(self.window[0], (self.cooling_window or self.window)[0])

    def _shift(self, time: Array, rise: Array) -> float:
        if self.time_correction is not True:
            return float(self.time_correction)
        first = self._earliest()
        shifted = best_parameter(
            lambda p: [1.0, np.log(time - first + p)], rise, 1e-3 * first, 1e3 * time[-1]
        )
        if shifted is None:
            raise NoSolutionError(
                "no time correction straightens the curve over method.window; "
                "move the window, or turn method.time_correction off"
            )
        return shifted - first

    @staticmethod
    def _cooling(heated: Period, window: tuple[float, float]) -> tuple[Period, Mask]:
        stages = tuple(takewhile(lambda stage: not stage.is_heated, heated.following()))
        if not stages:
            raise InputError(
                "method.cooling_window needs a stage without power after "
                f"{heated.stages[-1].key}; add one"
            )
        cooling = Period(heated.record, stages)
        return cooling, log_window(cooling, window, "method.cooling_window", 3)
