"""A value as a function of time: piecewise linear, plus one sine wave."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from heatcell.cells.errors import InputError

type Array = NDArray[np.float64]


@dataclass(frozen=True)
class Signal:
    """g(t) = the polygon through (times, values) + amplitude · sin(2πt/period + phase).

    The times start at 0, and the last value holds after the last time.
    """

    times: tuple[float, ...]
    values: tuple[float, ...]
    amplitude: float = 0.0
    period: float = math.inf
    phase: float = 0.0

    @classmethod
    def constant(cls, value: float) -> "Signal":
        return cls((0.0,), (value,))

    @property
    def is_constant(self) -> bool:
        return self.amplitude == 0 and len(set(self.values)) == 1

    @property
    def is_zero(self) -> bool:
        return self.is_constant and self.values[0] == 0

    @property
    def angular_frequency(self) -> float:
        return 2 * math.pi / self.period

    def __call__(self, time: ArrayLike) -> Array:
        time = np.asarray(time, dtype=float)
        wave = self.amplitude * np.sin(self.angular_frequency * time + self.phase)
        return np.asarray(np.interp(time, self.times, self.values) + wave)

    def scaled(self, factor: float, offset: float = 0.0) -> "Signal":
        """Return factor · g + offset."""
        values = tuple(factor * value + offset for value in self.values)
        return replace(self, values=values, amplitude=factor * self.amplitude)

    def plus(self, other: "Signal") -> "Signal":
        """Return the sum. At most one of the two may have a sine wave."""
        if self.amplitude and other.amplitude:
            raise InputError("two sine waves act on one layer or face; make one of them constant")
        times = sorted({*self.times, *other.times})
        values = sum(np.interp(times, one.times, one.values) for one in (self, other))
        wave = self if self.amplitude else other
        return replace(wave, times=tuple(times), values=tuple(np.asarray(values).tolist()))

    def between(self, start: float, end: float) -> "Signal":
        """Return the part from start to end, with its time counted from start."""
        if self.is_constant:
            return Signal.constant(self.values[0])
        inside = (time for time in self.times if start < time < end)
        times = (start, *inside, end) if start < end and start < self.times[-1] else (start,)
        return replace(
            self,
            times=tuple(time - start for time in times),
            values=tuple(np.interp(times, self.times, self.values).tolist()),
            phase=self.phase + self.angular_frequency * start,
        )
