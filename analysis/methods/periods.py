"""The heated part of a run, and windows of time in it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from heatcell.analysis.methods.base import Mask
from heatcell.analysis.methods.observation import Nominal, Record, StatedStage
from heatcell.cells.errors import InputError
from heatcell.cells.problem.signals import Array


@dataclass(frozen=True)
class Period:
    """Consecutive stages of a run, with time counted from the start of the first."""

    record: Record
    stages: tuple[StatedStage, ...]

    @property
    def first(self) -> StatedStage:
        return self.stages[0]

    @property
    def duration(self) -> float:
        return sum(stage.duration for stage in self.stages)

    @property
    def time(self) -> Array:
        return self.record.time[self._readings] - self.first.start

    def temperature(self, sensor: str) -> Array:
        return self.record.readings[sensor][self._readings]

    def power(self, part: str) -> Array:
        return self.record.power(part)[self._readings]

    def rise(self, sensor: str) -> Array:
        """Return the readings less the last one before the period."""
        return self.temperature(sensor) - self.record.before(self.first, sensor)

    def following(self) -> tuple[StatedStage, ...]:
        return self.record.stages[self.stages[-1].number :]

    def window(self, window: tuple[float, float], key: str, fewest: int) -> Mask:
        """Return the readings inside a window, ends included; refuse one that does not fit."""
        stated = f"{key} ({window[0]:g} s to {window[1]:g} s)"
        if self.duration == math.inf:
            steady = next(stage for stage in self.stages if stage.duration == math.inf)
            raise InputError(
                f"{stated} needs a clock, but {steady.key}.duration is steady; give it one"
            )
        if window[1] > self.duration * (1 + 1e-9):
            raise InputError(
                f"{stated} ends after {self.stages[-1].key}.duration does, at {self.duration:g} s; "
                "end the window earlier, or lengthen the stage"
            )
        inside = (self.time >= window[0] * (1 - 1e-9)) & (self.time <= window[1] * (1 + 1e-9))
        if inside.sum() < fewest:
            raise InputError(
                f"{stated} holds too few readings: {inside.sum()}, where the method needs "
                f"{fewest}; widen it, or shorten runs.{self.record.name}.interval"
            )
        return inside

    def require_readings(self) -> None:
        if not len(self.time):
            raise InputError(
                f"no reading falls in {self.first.key}; lengthen its duration, "
                f"or shorten runs.{self.record.name}.interval"
            )

    @property
    def _readings(self) -> Mask:
        return (self.record.stage >= self.first.number) & (
            self.record.stage <= self.stages[-1].number
        )


def heated_period(record: Record, read: bool = True) -> Period:
    """Return the first heated stage, with those after it that go on at the same power."""
    first = next((stage for stage in record.stages if stage.is_heated), None)
    if first is None:
        raise InputError(
            f"the method needs a heated stage, but none of runs.{record.name}.stages has a power "
            "in a heater (heat in a needle's sample does not count); give one that, "
            "or name another run in method.runs"
        )
    require_constant_power([first])
    rest = record.stages[first.number - 1 :]
    period = Period(record, tuple(takewhile(lambda stage: stage.heating == first.heating, rest)))
    if read:  # a brief pulse may fall between two readings
        period.require_readings()
    return period


def require_constant_power(stages: Sequence[StatedStage]) -> None:
    for stage in stages:
        is_steered = stage.is_controlled and stage.duration < math.inf
        if is_steered or not all(signal.is_constant for signal in stage.heating):
            raise InputError(
                f"{stage.key}.power varies, but the method assumes a constant one; give one"
            )


def densities(stage: StatedStage) -> Array:
    """Return a stage's constant power densities, by layer."""
    return np.array([signal.values[0] for signal in stage.heating])


def power_per_length(cell: Nominal, stage: StatedStage) -> float:
    """Return q′ in W/m, of all the layers of a needle together."""
    return 2 * math.pi * float(densities(stage) @ cell.measures())


def log_window(period: Period, window: tuple[float, float], key: str, fewest: int) -> Mask:
    """Return the readings inside a window for a formula in ln t, which cannot start at 0."""
    if window[0] == 0:
        raise InputError(f"{key} starts at 0 s, where ln t has no value; start it later")
    return period.window(window, key, fewest)
