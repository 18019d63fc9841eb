"""The conductivity for which the nominal cell's steady profile gives a measured temperature."""

from collections.abc import Callable, Sequence

import numpy as np

from heatcell.analysis.closed_form import profile
from heatcell.analysis.methods.base import Regression
from heatcell.analysis.methods.observation import Nominal
from heatcell.analysis.methods.periods import Period
from heatcell.cells.errors import InputError
from heatcell.cells.materials.material import Properties
from heatcell.cells.problem.signals import Array


def steady_reading(
    cell: Nominal,
    sensors: dict[str, str],
    heating: Array,
    conductances: tuple[float, float],
    drives: Sequence[float],
) -> Callable[[float], float]:
    """Return the sensor's temperature, less any reference's, as a function of the conductivity."""

    def reading(conductivity: float) -> float:
        stack = cell.stack(Properties(conductivity, 1.0), conductances)
        field = profile.solve(stack, heating.tolist(), drives)
        return difference([field.at(cell.places[name]).real for name in sensors.values()])

    return reading


def difference[T: (float, Array)](readings: Sequence[T]) -> T:
    """Return the sensor's reading, less the reference's if there is one."""
    return readings[0] - readings[1] if len(readings) > 1 else readings[0]


def require_sensitivity(reading: Callable[[float], float], sensors: dict[str, str]) -> None:
    """Refuse sensors whose reading would be the same for any sample."""
    low, high = reading(1e-3), reading(10.0)
    if abs(low - high) <= 1e-9 * max(abs(low), abs(high), 1.0):
        keys = " and ".join(f"method.{key} ('{name}')" for key, name in sensors.items())
        raise InputError(
            f"what {keys} would read does not depend on the sample's conductivity; "
            "put the sample between them and a known heat flow through it"
        )


def last_reading_fit(period: Period, y: Array, label: str, index: int = -1) -> Regression:
    """Return the data to plot for a method that takes one reading as steady."""
    inside = np.zeros(len(y), dtype=bool)
    inside[index] = True
    return Regression(
        "approach to the steady state", "t (s)", label, period.time, y, inside, y[inside]
    )
