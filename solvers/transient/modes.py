"""Exact time integration of uncoupled modes: ẏ + μ y = Σⱼ βⱼ gⱼ(t)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from heatcell.cells.problem.signals import Array, Signal

_SETTLED = 40.0  # time constants, after which a mode's change is lost in rounding
_SLOWEST = 1e-150  # stands for a rate of zero, which could not be divided by


@dataclass(frozen=True)
class Modes:
    """A reduced model, diagonalised."""

    rates: Array  # μ
    gains: Array  # β, by input and mode

    def advance(self, start: Array, inputs: Sequence[Signal], times: Array) -> Array:
        """Return the amplitudes, by time and mode, that follow from those at time 0."""
        if all(signal.is_constant for signal in inputs):
            rates, ways = self._approach(start, inputs)
            return np.asarray(start - np.expm1(times[:, None] * -rates) * ways)
        amplitudes = start * np.exp(-np.outer(times, self.rates))
        for gain, signal in zip(self.gains, inputs, strict=True):
            if not signal.is_zero:
                amplitudes += gain * convolve(self.rates, signal, times)
        return np.asarray(amplitudes)

    def read(self, sensors: Array, start: Array, inputs: Sequence[Signal], times: Array) -> Array:
        """Return the readings by sensor and time. Modes that have settled are evaluated once."""
        if not len(times) or not all(signal.is_constant for signal in inputs):
            return sensors @ self.advance(start, inputs, times).T
        rates, ways = self._approach(start, inputs)
        moves = rates * times[0] < _SETTLED
        level = sensors @ np.where(moves, start, start + ways)
        moved = (sensors * ways)[:, moves] @ np.expm1(-rates[moves, None] * times)
        return np.asarray(level[:, None] - moved)

    def _approach(self, start: Array, inputs: Sequence[Signal]) -> tuple[Array, Array]:
        """Return μ > 0 and d, for which constant inputs give y = start + (1 − e^(−μt)) d."""
        rates = np.maximum(self.rates, _SLOWEST)
        return rates, np.dot([signal.values[0] for signal in inputs], self.gains) / rates - start


def convolve(rates: Array, signal: Signal, times: Array) -> Array:
    """Return ∫₀ᵗ e^(−μ(t − s)) g(s) ds, by time and rate."""
    knots, values = np.array(signal.times), np.array(signal.values)
    slopes = np.append(np.diff(values) / np.diff(knots), 0.0)
    segment = np.searchsorted(knots, times, side="right") - 1
    elapsed = times - knots[segment]
    result = _over_segment(rates, values[segment], slopes[segment], elapsed)

    if len(knots) > 1:
        lengths = np.diff(knots)
        added = _over_segment(rates, values[:-1], slopes[:-1], lengths)
        kept = np.exp(-np.outer(lengths, rates))
        at_knots = np.zeros((len(knots), len(rates)))
        for k in range(len(lengths)):
            at_knots[k + 1] = kept[k] * at_knots[k] + added[k]
        result += at_knots[segment] * np.exp(-np.outer(elapsed, rates))

    if signal.amplitude:
        omega = signal.angular_frequency
        periodic = signal.amplitude * np.exp(1j * signal.phase) / (rates + 1j * omega)
        waves = np.exp(1j * omega * times)[:, None] - np.exp(-np.outer(times, rates))
        result += (periodic * waves).imag
    return result


def _over_segment(rates: Array, value: Array, slope: Array, length: Array) -> Array:
    """Return ∫₀ᵀ e^(−μ(T − s)) (value + slope · s) ds, without cancellation for small μT."""
    z = np.maximum(np.outer(length, rates), _SLOWEST)
    first = -np.expm1(-z) / z
    result = (value * length)[:, None] * first
    if slope.any():
        second = np.where(z < 1e-3, 1 / 2 - z / 6 + z**2 / 24 - z**3 / 120, (1 - first) / z)
        result += (slope * length**2)[:, None] * second
    return np.asarray(result)
