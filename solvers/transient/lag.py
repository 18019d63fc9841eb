"""Sensors with a first-order lag: one shows z, where τ ż + z is what an ideal one reads."""

from collections.abc import Callable, Sequence

import numpy as np
import scipy

from heatcell.cells.problem.signals import Array, Signal
from heatcell.solvers.transient.modes import Modes

_NODES = (1 - np.cos(np.linspace(0, np.pi, 5))) / 2  # back from the end, in lengths of a span
_TO_POWERS = np.linalg.inv(np.vander(_NODES, increasing=True))
_RESONANT = 1e-6


def read_modes(
    modes: Modes,
    sensors: Array,
    constants: Array,
    start: tuple[Array, Array],
    inputs: Sequence[Signal],
    times: Array,
) -> Array:
    """Return what sensors show of some modes, from the amplitudes and the readings at time 0.

    A mode y of rate μ shows as (y − ỹ)/(1 − μτ), where ỹ is that mode with the rate 1/τ.
    """
    amplitudes, shown = start
    readings = modes.read(sensors, amplitudes, inputs, times)
    for constant in set(constants.tolist()) - {0.0}:
        rows = constants == constant
        if np.abs(1 - modes.rates * constant).min() < _RESONANT:
            constant *= 1 + 3 * _RESONANT
        weights = sensors[rows] / (1 - modes.rates * constant)
        slowed = Modes(np.full(len(modes.rates), 1 / constant), modes.gains)
        readings[rows] = (
            modes.read(weights, amplitudes, inputs, times)
            - slowed.read(weights, amplitudes, inputs, times)
            + np.outer(shown[rows], np.exp(-times / constant))
        )
    return readings


def followed(
    constants: Array, shown: Array, span: tuple[float, float], ideal: Callable[[float], Array]
) -> Array:
    """Return what sensors show at the end of a span, in which the ideal readings are a quartic."""
    start, end = span
    if not constants.any():
        return ideal(end)
    values = np.array([ideal(end - node * (end - start) * (1 - 1e-9)) for node in _NODES])
    decay = np.maximum((end - start) / np.where(constants, constants, 1.0), 1e-30)
    order = np.arange(len(_NODES))[:, None]
    # ∫₀¹ xᵏ a e^(−ax) dx
    moments = (
        scipy.special.gamma(order + 1) * scipy.special.gammainc(order + 1, decay) / decay**order
    )
    lagging = shown * np.exp(-decay) + np.sum(_TO_POWERS @ values * moments, axis=0)
    return np.asarray(np.where(constants, lagging, values[0]))
