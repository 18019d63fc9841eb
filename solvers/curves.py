"""A run's readings with their error. Its rows are the sensors', and then the controlled powers'."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from heatcell.cells.problem.problem import Problem, Schedule
from heatcell.cells.problem.signals import Array

# An error below this is nothing, however little the readings move.
_RESOLUTION = {"K": 1e-10, "W/m^2": 1e-5, "W": 1e-12}


@dataclass(frozen=True)
class Curves:
    """One run's changes from the cell at rest, by row and reading."""

    rise: Array
    check: Array  # the same from the lower degree
    unseen: Array  # by row: the error that their difference does not show
    units: tuple[str, ...]  # by row

    @property
    def span(self) -> float:
        return self.span_in("K")

    @property
    def error(self) -> float:
        return self.error_in("K")

    @property
    def largest_rise(self) -> float:
        return self._largest(np.abs(self.rise).max(axis=1), "K")

    def span_in(self, unit: str) -> float:
        """Return the largest range that any row of a unit covers."""
        return self._largest(np.ptp(self.rise, axis=1), unit)

    def error_in(self, unit: str) -> float:
        """Return an estimated bound on the error of any reading in a unit."""
        return self._largest(np.abs(self.rise - self.check).max(axis=1) + self.unseen, unit)

    def excess(self, tolerance: float) -> float:
        """Return the worst error over what a tolerance, as a fraction of the span, allows."""
        return max(
            self.error_in(unit) / max(tolerance * self.span_in(unit), _RESOLUTION[unit])
            for unit in set(self.units)
        )

    def relative_errors(self) -> tuple[float, float]:
        """Return the worst error as a fraction of its span, and the same for its unseen part."""
        spans = {unit: self.span_in(unit) for unit in self.units}
        moving = [unit for unit, span in spans.items() if span > 1e3 * _RESOLUTION[unit]]
        whole = (self.error_in(unit) / spans[unit] for unit in moving)
        unseen = (self._largest(self.unseen, unit) / spans[unit] for unit in moving)
        return max(whole, default=0.0), max(unseen, default=0.0)

    def _largest(self, by_row: Array, unit: str) -> float:
        return float(by_row[np.array(self.units) == unit].max(initial=0.0))


def sizes_of(readings: Array, units: Sequence[str]) -> Array:
    """Return, for each row, the largest reading of any row with its unit."""
    largest, kinds = np.abs(readings).max(axis=1, initial=0.0), np.array(units)
    return np.array([largest[kinds == unit].max() for unit in units])


def completed(problem: Problem, schedule: Schedule, rise: Array) -> Array:
    """Return a solver's rows with what needs no solve: stated powers, a drift, and differences."""
    rise, count = rise.copy(), len(problem.probes)
    for row, heater in enumerate(schedule.heaters, start=count):
        rise[row] += heater.volume * schedule.heating_at_readings(heater.bodies[-1])
    for row, probe in enumerate(problem.probes):
        if probe.difference and not probe.time_constant:  # its two sensors may lag
            rise[row] = rise[probe.difference[0]] - rise[probe.difference[1]]
    if schedule.drift:
        absolute = np.flatnonzero([probe.is_absolute for probe in problem.probes])
        rise[absolute] += schedule.drift * schedule.clock()[0]
    return rise
