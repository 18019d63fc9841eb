"""The slope of temperature against ln t."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from typing import ClassVar, Literal

import numpy as np

from heatcell.analysis.methods import equations
from heatcell.analysis.methods.base import (
    Estimate,
    Mask,
    Method,
    Regression,
    TimeCorrection,
    Window,
)
from heatcell.analysis.methods.equations import AppliedEquation, Symbol
from heatcell.analysis.methods.needles import wires
from heatcell.analysis.methods.observation import Observation
from heatcell.analysis.methods.periods import Period, heated_period, log_window, power_per_length
from heatcell.analysis.methods.regression import best_parameter, least_squares, positive_slope
from heatcell.cells import units
from heatcell.cells.case.experiment import Experiment
from heatcell.cells.errors import InputError, NoSolutionError
from heatcell.cells.materials.material import Properties
from heatcell.cells.problem.signals import Array
from heatcell.cells.tables import HeatCapacity, Length, changed

_FLAT = {
    "heating": "the temperature does not rise over method.window",
    "cooling": "the cooling branch does not fall",
}

_HEATING, _MEAN = "ΔT = s ln(t + t_0) + b", "λ = q′/(2π (s + s_c))"
_RATIO = "ln((t + t_0)/(t + t_0 − t_1))"
_FORMS: dict[str | None, tuple[tuple[str, ...], str]] = {
    None: ((_HEATING, "λ = q′/(4π s)"), f"{equations.DE_VRIES}, equations (42) and (43)"),
    "de-vries": (
        (_HEATING, "s ln(t + t_0) + b − ΔT = s_c ln(t + t_0 − t_1) + b_c, after t_1", _MEAN),
        f"{equations.DE_VRIES}, equations (42), (43) and (49)",
    ),
    "astm": (
        (_HEATING, f"ΔT = s_c {_RATIO} + b_c, after t_1", _MEAN),
        equations.after("ASTM D5334"),
    ),
    "joint": (
        (
            f"{_HEATING} + m (t + t_0)",
            f"ΔT = s {_RATIO} + b_c + m (t + t_0), after t_1",
            "λ = q′/(4π s)",
        ),
        f"{equations.DE_VRIES}, equations (42) and (45), with a drift that both branches share",
    ),
}


class LineSource(Method):
    """T = q′/(4πλ) · ln(t + t₀) + constant, for t ≫ r²/4a: de Vries (1952), (42) and (43).

    The time correction t₀ is 0, stated, or fitted by least squares as in Law (1970), appendix 1,
    whose θc is −t₀. After the power is cut at t₁, the extrapolated line less T rises with the same
    slope against ln(t − t₁ + t₀), de Vries (49); as he does, we then take the mean of both slopes.

    With `cooling = "astm"`, the second slope is that of T against ln(t/(t − t₁)), after ASTM D5334.
    With "joint", one fit takes both branches, with a level for each and a drift in common.

    `healy` and `short_length` correct a hot wire: see `wires`.
    """

    kinds: ClassVar = ("needle", "cylinder")
    assumes: ClassVar = ("healy",)
    reads: ClassVar = {"sensor": ("temperature", "difference")}

    window: Window
    time_correction: TimeCorrection = False
    cooling_window: Window | None = None
    cooling: Literal["de-vries", "astm", "joint"] | None = None  # by default de Vries's
    healy: HeatCapacity | None = None  # the sample's, as the experimenter assumes it
    short_length: Length | None = None  # of a second wire, whose readings are subtracted

    def companions(self, experiment: Experiment) -> tuple[Experiment, ...]:
        length = self.short_length
        return (wires.shortened(experiment, self.sensor, length),) if length else ()

    def alone(self) -> tuple["LineSource", str | None]:
        if self.short_length is None:
            return self, None
        warning = "the formula reads the long wire alone: a fit has no record of the short one"
        return changed(self, short_length=None), warning

    def check(self, seen: Observation) -> None:
        heated = heated_period(seen.records[0])
        self._window(heated)
        if self.cooling_window is not None:
            self._cooling(heated, self.cooling_window)
        elif self.cooling is not None:
            raise InputError("method.cooling needs a method.cooling_window; add one")
        if self.healy is not None:
            wires.require_bare_wire(seen.cell, self.cooling_window is not None)
        if not isinstance(self.time_correction, bool) and self._earliest() <= -self.time_correction:
            raise InputError(
                f"method.time_correction ({self.time_correction:g} s) makes t + t₀ zero "
                "or negative "
                "at the start of method.window or method.cooling_window; start them later"
            )

    def read(self, seen: Observation, companions: Sequence[Observation] = ()) -> Estimate:
        record = wires.middle(seen, companions[0]) if companions else seen.records[0]
        heated = heated_period(record)
        strength = power_per_length(seen.cell, heated.first) / (4 * math.pi)
        rise = heated.rise(self.sensor)
        estimate = self._corrected(seen, heated, rise, strength)
        (equation,) = estimate.equations
        if self.healy is not None:
            equation = wires.with_healy(equation, seen.cell, self.healy)
        if companions:
            equation = wires.with_short_wire(equation, seen, companions[0])
        return replace(estimate, equations=(equation,))

    def _corrected(
        self, seen: Observation, heated: Period, rise: Array, strength: float
    ) -> Estimate:
        estimate = self._from(heated, rise, strength)
        if self.healy is None:
            return estimate
        for _ in range(100):  # the correction depends on the answer: a little, for a thin wire
            sample = Properties(estimate.values["conductivity"], self.healy)
            corrected = rise + strength * wires.healy(seen.cell, sample, heated.time)
            estimate = self._from(heated, corrected, strength)
            if math.isclose(estimate.values["conductivity"], sample.conductivity, rel_tol=1e-11):
                return estimate
        raise NoSolutionError(
            "Healy's correction does not settle, because the wire is too thick for so early a "
            "window; start method.window later, or remove method.healy"
        )

    def _from(self, heated: Period, rise: Array, strength: float) -> Estimate:
        """Return the estimate from the rises during the heating, for a given q′/4π."""
        time, inside = heated.time, self._window(heated)
        shift = self._shift(time[inside], rise[inside])
        (level, slope), line = least_squares([1.0, np.log(time[inside] + shift)], rise[inside])
        slopes = {"heating": slope}
        label = "t + t₀ (s)" if shift else "t (s)"
        fits = [
            Regression("heating", label, "rise (K)", time + shift, rise, inside, line, log_x=True)
        ]
        details = {"time_correction": (shift, "s")} if self.time_correction is not False else {}

        more: list[Symbol] = []
        if self.cooling_window is not None:
            cooling, inside = self._cooling(heated, self.cooling_window)
            more.append(Symbol("t_1", heated.duration, "s", "time at which the power is cut"))
            more += equations.fitted_over(heated.duration + cooling.time[inside], "later readings")
            age = cooling.time + shift
            left = cooling.temperature(self.sensor) - heated.record.before(
                heated.first, self.sensor
            )
            if self.cooling in ("astm", "joint"):
                x, y = 1 + heated.duration / np.where(age > 0, age, np.nan), left
                labels = "t/(t − t₁)", "rise (K)"
            else:
                x, y = age, level + slope * np.log(age + heated.duration) - left
                labels = label, "fall below the line (K)"
            (_, slopes["cooling"]), line = least_squares([1.0, np.log(x[inside])], y[inside])
            fits.append(Regression("cooling", *labels, x, y, inside, line, log_x=True))
            if self.cooling == "joint":
                slope, drift, fits = _joint(fits[0], fits[1], age[inside] + heated.duration)
                slopes, details["drift"] = {"heating": slope}, (drift, "K/s")

        for branch, slope in slopes.items():
            positive_slope(slope, _FLAT[branch])
            if len(slopes) > 1:
                details[f"conductivity_{branch}"] = strength / slope, units.CONDUCTIVITY.unit
        conductivity = strength * len(slopes) / sum(slopes.values())
        values = {"conductivity": float(conductivity)}
        given = [
            equations.line_power(4 * math.pi * strength),
            Symbol("s", slopes["heating"], "K", "fitted slope"),
            *([Symbol("t_0", shift, "s", "time correction")] if shift else []),
            *equations.fitted_over(time[fits[0].inside]),
            *more,
        ]
        if "cooling" in slopes:
            given.append(Symbol("s_c", slopes["cooling"], "K", "fitted slope while it cools"))
        if "drift" in details:
            given.append(Symbol("m", *details["drift"], "fitted drift"))
        return Estimate(values, details, tuple(fits), (), (self._equation(given, values, shift),))

    def _equation(
        self, given: list[Symbol], values: dict[str, float], shift: float
    ) -> AppliedEquation:
        form = self.cooling_window and (self.cooling or "de-vries")
        lines, source = _FORMS[form]
        source += ". The time correction is Law's (1970), appendix 1" * bool(shift)
        return AppliedEquation(
            "The line source",
            tuple(line if shift else _unshifted(line) for line in lines),
            source,
            tuple(given),
            equations.properties(values),
            "ΔT is the sensor's rise, and t counts from the start of heating. The fit is by least "
            "squares. It holds for t ≫ r²/4a, with r the probe's radius.",
        )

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


def _unshifted(line: str) -> str:
    return line.replace("ln(t + t_0)", "ln t").replace("(t + t_0)", "t").replace(" + t_0", "")


def _joint(
    heating: Regression, cooling: Regression, late: Array
) -> tuple[float, float, list[Regression]]:
    """Return m₃, m₂ and both fits of T = m₀ + m₂t + m₃ ln t and m₁ + m₂t + m₃ ln(t/(t − t₁)).

    `late` has the times t of the cooling readings that are fitted.
    """
    early = heating.x[heating.inside]
    is_early = np.repeat([1.0, 0.0], [len(early), len(late)])
    logs = np.log(np.append(early, cooling.x[cooling.inside]))
    rises = np.append(heating.y[heating.inside], cooling.y[cooling.inside])
    (*_, drift, slope), line = least_squares(
        [is_early, 1 - is_early, np.append(early, late), logs], rises
    )
    lines = np.split(line, [len(early)])
    return (
        float(slope),
        float(drift),
        [replace(heating, fitted=lines[0]), replace(cooling, fitted=lines[1])],
    )
