"""The inputs that a fit holds at their stated values, and whose uncertainty it propagates."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from heatcell.analysis.case import Case
from heatcell.analysis.fit.alignment.series import LevelError, TimeSeries
from heatcell.analysis.fit.estimation.readings import ReadingVector, SensorCurve
from heatcell.analysis.fit.estimation.terms import SensorTerm, columns_of
from heatcell.analysis.fit.estimation.unknowns import Unknown, face_unknown, stated_unknown
from heatcell.cells.case.parameters import Stated, parameter, stated_uncertainties
from heatcell.cells.errors import InputError
from heatcell.cells.problem.signals import Array
from heatcell.cells.tables import as_table


@dataclass(frozen=True)
class Inputs:
    """Those that change the cell's temperatures, and those that change only the readings."""

    unknowns: tuple[Unknown, ...]
    sizes: tuple[float, ...]  # the standard uncertainty of each one's x
    of_sensors: tuple[Stated, ...]
    levels: tuple[tuple[SensorCurve, LevelError], ...]
    settling: tuple[SensorCurve, ...]  # whose baseline still slopes at the start

    @property
    def names(self) -> list[str]:
        return [
            *(one.path for one in self.unknowns),
            *(one.name for one in self.of_sensors),
            *(error.name(curve.run) for curve, error in self.levels),
            *(f"the settling of {curve}" for curve in self.settling),
        ]

    @property
    def calibrated(self) -> frozenset[str]:
        """The sensors whose offset has a stated uncertainty."""
        offsets = (one for one in self.of_sensors if not one.is_gain)
        return frozenset(sensor for one in offsets for sensor in one.sensors)

    def effects(self, slopes: Array, readings: ReadingVector, model: Array) -> Array:
        """Return each input's effect on the readings, given ∂model/∂x of the `unknowns`."""
        terms, sizes = [], []
        for entry in self.of_sensors:
            own = (c for c in readings.curves if c.sensor in entry.sensors and not c.is_unscaled)
            terms.append(SensorTerm("gain" if entry.is_gain else "offset", tuple(own)))
            scales = (c.conversion.per_kelvin for c in terms[-1].curves if c.conversion)
            sizes.append(entry.uncertainty / (1.0 if entry.is_gain else next(scales, 1.0)))
        levels = [_level(readings, *one) for one in self.levels]
        tails = [_tail(readings, curve) for curve in self.settling]
        sensors = columns_of(terms, readings, model) * sizes
        return np.column_stack([slopes * self.sizes, sensors, *levels, *tails])


def inputs_of(
    case: Case, free: Collection[Unknown], series: Sequence[TimeSeries], readings: ReadingVector
) -> Inputs:
    """Return the entries of [uncertainty] that the model has and does not fit, and the like."""
    table, paths = as_table(case), moved_paths(free)
    entries = [one for one in stated_uncertainties(table) if one.uncertainty]
    entries += [entry for one in series for entry in logged_powers(table, one)]
    sizes = {}
    for entry in (one for one in entries if not one.sensors):
        unused = [
            one.path for one in entry.parameters if one.path.startswith(("method.", "nominal."))
        ]
        if rest := entry.without({*paths, *unused}):
            unknown = stated_unknown(table, rest)
            sizes[unknown] = rest.uncertainty / unknown.slope(0.0)
    for one in series:
        logged = ((face, log.level_error) for face, log in one.boundaries.items())
        sizes |= {face_unknown(one, face): error for face, error in logged if error}
    errors = {one.name: one.level_errors for one in series}
    levels = tuple(
        (c, one) for c in readings.curves for one in errors[c.run] if one.sensor == c.sensor
    )
    settling = tuple(curve for curve in readings.curves if curve.slope and not curve.is_near)
    of_sensors = tuple(one for one in entries if one.sensors)
    return Inputs(tuple(sizes), tuple(sizes.values()), of_sensors, levels, settling)


def logged_powers(table: Mapping[str, Any], series: TimeSeries) -> Iterator[Stated]:
    """Yield the error of each mean logged power, in the form of an entry of [uncertainty]."""
    for error in series.power_errors:
        with suppress(InputError):  # the case has no such power in that stage
            power = parameter(table, f"runs.{series.name}.stages.{error.stage}.power.{error.layer}")
            name = f"the logged power of {error.layer} in stage {error.stage} of run {series.name}"
            if power.unit and power.value:
                yield Stated(name, (power,), error.share * power.value, is_relative=True)


def moved_paths(free: Collection[Unknown]) -> set[str]:
    """Return the path of every number of the case that these unknowns move."""
    return {path for one in free if not one.run for path in one.overrides(one.first.value)}


def _tail(readings: ReadingVector, curve: SensorCurve) -> Array:
    """Return half of what a baseline's slope adds, if it dies away over the baseline's length."""
    tail, time = np.zeros(len(readings.time)), np.maximum(readings.time[curve.rows], 0.0)
    tail[curve.rows] = -curve.slope * curve.before * np.expm1(-time / curve.before) / 2
    return tail


def _level(readings: ReadingVector, curve: SensorCurve, error: LevelError) -> Array:
    own = (
        ~readings.is_timed & (readings.stage == error.stage)
        if error.stage
        else readings.is_baseline
    )
    level = np.zeros(len(own))
    level[curve.rows] = error.size * own[curve.rows]
    return level
