"""The NGSolve peer's time stepping: singly implicit Runge–Kutta, with growing steps.

For M u̇ + K u = b, let W = 1 − (M + τK)⁻¹M. The method of s stages and order s then reads

    u(t + xτ) = u + Σⱼ (Lⱼ(x) − Lⱼ₋₁(x)) Wʲ (u − u∞),    j = 1 … s,

with the Laguerre polynomials Lⱼ. A stage is one solve, and any x gives dense output. A step ends at
the middle root of Lₛ, which damps the stiffest modes fully. For s = 3 to 6 and 8, this is what the
L-stable SDIRK method of order s computes. Up to s = 16 it is stable for real decay rates, the only
ones that conduction has.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import laguerre

from heatcell.cells.problem.signals import Array


@dataclass(frozen=True)
class TimeSteps:
    """Blocks of equal steps, which together span a run. Each block costs one factorisation."""

    stages: int
    blocks: tuple[int, ...]  # the steps in each
    growth: float  # of the step, from block to block

    def __str__(self) -> str:
        return f"{'+'.join(map(str, self.blocks))} steps of order {self.stages}"


@dataclass(frozen=True)
class System:
    """M u̇ + K u = b, and the weights of the sensor."""

    capacity: Any
    inverses: Callable[[Iterable[float]], Iterator[Any]]  # of M + τK, each valid until the next
    load: Any  # None if there is none
    sensor: Array


def march(system: System, state: Any, schedule: TimeSteps, times: Array) -> Array:
    """Advance the state from t = 0 to the last of the times, and return the sensor at each."""
    root, weights = _method(schedule.stages)
    sizes = float(schedule.growth) ** np.arange(len(schedule.blocks))
    sizes *= times[-1] / (sizes @ schedule.blocks)
    taus = (sizes / root).tolist()
    stage, right, solved = (state.CreateVector() for _ in range(3))
    u, w, correction = (vector.FV().NumPy() for vector in (state, stage, solved))
    stages = np.empty((schedule.stages + 1, len(u)))
    sensed = []
    for tau, steps, inverse in zip(taus, schedule.blocks, system.inverses(taus), strict=True):
        for _ in range(steps):
            stages[0] = w[:] = u
            for j in range(1, len(stages)):
                system.capacity.Mult(stage, right)
                if j == 1 and system.load is not None:
                    right.Add(system.load, tau)
                inverse.Mult(right, solved)
                w -= correction
                stages[j] = w
            sensed.append(stages @ system.sensor)
            u[:] = weights @ stages
    return _dense(np.array(sensed), np.repeat(sizes, schedule.blocks), root, times)


@cache
def _method(stages: int) -> tuple[float, Array]:
    """Return a step's length in units of τ, and the weights of the state and the stages."""
    root = float(laguerre.laggauss(stages)[0][(stages - 1) // 2])
    return root, _weights(np.array([root]), stages)[0]


def _weights(x: Array, stages: int) -> Array:
    return np.diff(laguerre.lagvander(x, stages), prepend=0.0)


def _dense(sensed: Array, sizes: Array, root: float, times: Array) -> Array:
    """Return the sensor at any times, from its values by step and stage."""
    starts = np.cumsum(sizes) - sizes
    step = np.searchsorted(starts, times, side="right") - 1
    weights = _weights(root * (times - starts[step]) / sizes[step], sensed.shape[1] - 1)
    values: Array = (weights * sensed[step]).sum(axis=1)
    return values
