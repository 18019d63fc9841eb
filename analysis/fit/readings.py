"""All the records' readings as one vector, with their offsets and drifts as columns beside it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from heatcell.analysis.case import Case
from heatcell.analysis.fit.series import BY_TIME, Series
from heatcell.cells.experiment import Sensor
from heatcell.cells.signals import Array

_FEWEST = 8  # timed readings, to tell a drift


@dataclass(frozen=True)
class Curve:
    """One sensor in one run."""

    run: str
    sensor: str
    rows: slice
    stated_noise: float  # K; 0 if the case has none
    offset: int | None  # the column of each
    drift: int | None

    def __str__(self) -> str:
        return f"{self.sensor} in run {self.run}"


@dataclass(frozen=True)
class Readings:
    values: Array
    time: Array
    counts: Array  # of the readings in each mean
    is_timed: NDArray[np.bool_]
    curves: tuple[Curve, ...]
    columns: Array  # by reading, and offset or drift
    names: tuple[str, ...]  # of the columns

    def only(self, kept: NDArray[np.bool_]) -> "Readings":
        """Return the readings with no weight on the others."""
        return replace(self, counts=self.counts * kept)


def stated_noise(sensor: Sensor) -> float:
    return float(np.hypot(sensor.noise or 0.0, (sensor.resolution or 0.0) / 12**0.5))


def readings_of(case: Case, records: Sequence[Series], with_drift: bool) -> Readings:
    """Give each curve an offset and a drift, as far as its readings can tell them from the cell.

    Sensors that show only one steady state share an offset, and a lone one has none.
    """
    curves: list[Curve] = []
    names: dict[str, int] = {}
    parts = []
    for series in records:
        for sensor, values in series.temperatures.items():
            known = ~np.isnan(values)
            time, pinned = series.time[known], series.pinned[known]
            timed, own = pinned == BY_TIME, f"{sensor} in run {series.name}"
            offset = drift = None
            if timed.sum() + len(set(pinned[~timed])) > 1:
                offset = names.setdefault(f"the offset of {own}", len(names))
            elif len(series.temperatures) > 1:
                offset = names.setdefault(f"the offset of run {series.name}", len(names))
            if with_drift and timed.sum() >= _FEWEST:
                drift = names.setdefault(f"the drift of {own}", len(names))
            first = curves[-1].rows.stop if curves else 0
            rows, noise = slice(first, first + len(time)), stated_noise(case.sensors[sensor])
            curves.append(Curve(series.name, sensor, rows, noise, offset, drift))
            parts.append((values[known], time, series.counts[sensor][known], timed))
    values, time, counts, timed = map(np.concatenate, zip(*parts, strict=True))
    columns = np.zeros((len(values), len(names)))
    for curve in curves:
        if curve.offset is not None:
            columns[curve.rows, curve.offset] = 1.0
        if curve.drift is not None:
            columns[curve.rows, curve.drift] = time[curve.rows]
    return Readings(values, time, counts, timed, tuple(curves), columns, tuple(names))
