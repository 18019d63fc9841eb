"""What steady methods share: the stage that they read, and the nominal cell's steady profile."""

from collections.abc import Callable, Sequence

import numpy as np

from heatcell.analysis.closed_form import profile
from heatcell.analysis.methods.base import Regression
from heatcell.analysis.methods.observation import Nominal, Record, StatedStage
from heatcell.analysis.methods.periods import Period
from heatcell.cells.errors import InputError
from heatcell.cells.materials.material import Properties
from heatcell.cells.problem.signals import Array

_SETTLED = 2e-3  # over the last tenth of a stage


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


def settling(period: Period, values: Array) -> tuple[tuple[Regression, ...], tuple[str, ...]]:
    """Return the plot of a timed stage's values, whose last is used, and a warning if they move."""
    if len(values) < 2:
        return (), ()
    late = values[-max(2, len(values) // 10) :]
    change = abs(np.polyfit(np.linspace(0, 1, len(late)), np.nan_to_num(late), 1)[0] / late[-1])
    warning = (
        f"the result still changes by {100 * change:.2g} % over the last readings of "
        f"{period.first.key}, so it is not steady; lengthen that stage"
    )
    fit = last_reading_fit(period, values / values[-1], "result, over its last value")
    return (fit,), (warning,) * bool(change > _SETTLED)


def driven_period(record: Record) -> Period:
    """Return the last stage that drives heat through the cell; refuse one that cannot settle."""
    stage = next((stage for stage in reversed(record.stages) if _drives_heat(stage)), None)
    if stage is None:
        raise InputError(
            f"no stage of runs.{record.name}.stages drives heat through the layers; "
            "give one a power, a flux, or two different temperatures"
        )
    if not all(
        signal.is_constant for signal in (*stage.heating, *(end.drive for end in stage.ends))
    ):
        raise InputError(
            f"{stage.key} has a value that varies, so it is never steady; make it constant"
        )
    if not any(stage.conductances):
        raise InputError(
            f"the formula needs the heat to leave across the layers, but in {stage.key} no such "
            "face is held or convective; give the top, bottom, side or outer face a "
            "temperature or an h"
        )
    period = Period(record, (stage,))
    period.require_readings()
    return period


def _drives_heat(stage: StatedStage) -> bool:
    near, far = stage.ends
    return (
        stage.is_heated or stage.has_flux or (all(stage.conductances) and near.drive != far.drive)
    )
