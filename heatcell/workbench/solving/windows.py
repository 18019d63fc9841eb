"""From a place on a method's plot to the ends of its window."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from heatcell.analysis.methods.base import Method, Regression
from heatcell.analysis.methods.observation import Observation
from heatcell.analysis.methods.periods import heated_period
from heatcell.cells.errors import HeatcellError
from heatcell.cells.problem.signals import Array


@dataclass(frozen=True, eq=False)
class Grip:
    """A window that can be dragged. A plot's x may be any function of the time."""

    path: str
    x: Array
    values: Array  # what the window's end would be at each x: a time, or Θ
    unit: str

    def window(self, ends: Sequence[float]) -> list[str] | list[float]:
        """Return the value for the case whose ends are the readings nearest to two places."""
        usable = np.isfinite(self.x) & (self.values > 0)
        x, values = self.x[usable], self.values[usable]
        found = sorted(float(values[np.argmin(np.abs(x - end))]) for end in ends)
        rounded = [float(f"{one:.3g}") for one in found]
        if not self.unit:
            return [min(one, 0.999) for one in rounded[::-1]]
        return [f"{min(one, values.max()):.10g} {self.unit}" for one in rounded]


def grip(method: Method, fit: Regression, seen: Observation | None) -> Grip | None:
    """Return the window of a method that a plot shows, if there is one."""
    stated = dict(method)
    if "theta_window" in stated and fit.y_label == "ln Θ":
        return Grip("method.theta_window", fit.x, np.exp(fit.y), "")
    key = "cooling_window" if fit.title == "cooling" else "window"
    if not stated.get(key):
        return None
    start, end = stated[key]
    for times in (fit.x, *_clocks(seen, len(fit.x))):
        inside = (times >= start * (1 - 1e-9)) & (times <= end * (1 + 1e-9))
        if np.array_equal(inside, fit.inside) and (times is not fit.x or fit.x_label == "t (s)"):
            return Grip(f"method.{key}", fit.x, times, "s")
    return None


def _clocks(seen: Observation | None, count: int) -> list[Array]:
    """Return the times that a plot's readings would have in the heating, and after it."""
    if seen is None:
        return []
    try:
        heated = heated_period(record := seen.records[0])
    except HeatcellError:
        return []
    later = record.time[record.stage > heated.stages[-1].number]
    clocks = heated.time[-count:], later[:count] - heated.first.start - heated.duration
    return [one for one in clocks if len(one) == count]
