"""The heat equation in a small basis, for any coefficients: its readings, and their derivatives.

In a step, u = Φy + Lg. The modes Φ are M-orthonormal and vanish on the held faces, and the lifts L
carry those faces' temperatures and are M-orthogonal to the modes. Then ẏ + μy = βg.

Differentiating ΦᵀM u̇ + ΦᵀK u = ΦᵀB g at fixed Φ gives, for p = δy + Φᵀ δM u,

    ṗ + μp = (μ Φᵀ δM − Φᵀ δK) u + Φᵀ δB g + β δg,

which is driven by the modes themselves, and so is integrated in closed form too.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from heatcell.cells.problem.bodies import Assembly
from heatcell.cells.problem.problem import Schedule, Step
from heatcell.cells.problem.signals import Array, Signal
from heatcell.solvers.parametric import affine
from heatcell.solvers.transient.modes import convolve

_CHUNK = 5_000  # readings evaluated at once
_GONE = 100.0  # e-foldings; underflow is slow
_SAME_RATE = 1e-6  # rates closer than this fraction drive each other in resonance


@dataclass(frozen=True)
class Block:
    """The part of the basis that serves one set of held faces."""

    free: slice  # the vectors that vanish on them
    lifts: Mapping[int, int]  # by source: the vector that is 1 on its face
    sources: frozenset[int]  # those that it was trained for
    kinds: frozenset[bool]  # whether for steady steps, timed ones or both


@dataclass(frozen=True)
class Projection:
    """The fixed matrices and vectors of a discretised cell, in a basis."""

    capacity: Array  # by coefficient, vector and vector
    conduction: Array  # the same, with the faces last
    loads: Array  # by vector and source
    sensors: Array  # by sensor and vector
    blocks: Mapping[affine.Held, Block]
    error: float  # relative: the most that the basis missed of a solution it had not seen


@dataclass(frozen=True)
class _System:
    """M u̇ + K u = B g in one step."""

    capacity: Array
    conduction: Array
    loads: Array
    signals: tuple[Signal, ...]


type Run = tuple[Assembly, Schedule]


def evaluate(
    projection: Projection, run: Run, times: Sequence[Array], nudged: Sequence[Run] = ()
) -> list[Array]:
    """Return each step's rises at times from its start, then their change towards each nudged run.

    Each array is by that index (0 for the rises), sensor and time.
    """
    states = np.zeros((1 + len(nudged), projection.sensors.shape[1]))
    readings: list[Array] = []
    modes, laws = None, None
    for index, (step, at) in enumerate(zip(run[1].steps, times, strict=True)):
        system, *others = (_system(projection, *one, one[1].steps[index]) for one in (run, *nudged))
        block = projection.blocks[affine.held(step)]
        if step.is_steady:
            states = _equilibrium(block, system, others)
            readings.append(np.repeat((states @ projection.sensors.T)[..., None], len(at), axis=2))
            continue
        if modes is None or laws != step.conductances:
            modes, laws = _modes(block, system, 1 / step.duration), step.conductances
        motion = _Motion(block, system, others, modes, states, step.duration)
        chunks = np.array_split(at, 1 + len(at) // _CHUNK)
        readings.append(
            np.concatenate([motion.seen(projection.sensors, t) for t in chunks], axis=2)
        )
        if index + 1 < len(times):
            states = motion.seen(np.eye(states.shape[1]), np.array([step.duration]))[..., 0]
    return readings


def _system(projection: Projection, assembly: Assembly, schedule: Schedule, step: Step) -> _System:
    convection = affine.convection(step)
    conduction = np.concatenate([affine.conductivities(assembly), convection])
    faces = np.where(step.conductances, convection, 1.0)  # a flux enters as it is
    return _System(
        np.einsum("k,kij", affine.capacities(assembly), projection.capacity),
        np.einsum("k,kij", conduction, projection.conduction),
        projection.loads * np.concatenate([np.ones(len(step.heating)), faces]),
        affine.drives(schedule, step),
    )


def _lifts(block: Block, system: _System) -> Array:
    lifts = np.zeros(system.loads.shape)
    for source, vector in block.lifts.items():
        lifts[vector, source] = 1.0
    return lifts


def _equilibrium(block: Block, system: _System, others: Sequence[_System]) -> Array:
    free = block.free

    def response(load: Array) -> Array:
        result = np.zeros(load.shape)
        result[free] = np.linalg.solve(system.conduction[free, free], load[free])
        return result

    def levels(one: _System) -> Array:
        return np.array([signal.values[0] for signal in one.signals])

    lifts = _lifts(block, system)
    shapes = lifts + response(system.loads - system.conduction @ lifts)
    state = shapes @ levels(system)
    changes = (
        shapes @ (levels(other) - levels(system))
        + response((other.loads - system.loads) @ levels(system))
        - response((other.conduction - system.conduction) @ state)
        for other in others
    )
    return np.array([state, *changes])


def _modes(block: Block, system: _System, shift: float) -> tuple[Array, Array]:
    """Return μ and Φ. Inverting the problem gives the slow modes, which matter, all the digits."""
    free = block.free
    capacity = system.capacity[free, free]
    shapes = np.zeros((len(system.capacity), len(capacity)))
    # By NumPy alone: SciPy has a BLAS of its own, whose threads we may not have limited.
    whiten = np.linalg.inv(np.linalg.cholesky(system.conduction[free, free] + shift * capacity))
    theta, turn = np.linalg.eigh(whiten @ capacity @ whiten.T)
    shapes[free] = whiten.T @ turn
    theta = np.clip(theta, 1e-15 / shift, 1 / shift)
    return np.maximum(1 / theta - shift, 0.0), shapes / np.sqrt(theta)


class _Motion:
    """A timed step. Its terms are the state at its start, then each source that is on."""

    def __init__(
        self,
        block: Block,
        system: _System,
        others: Sequence[_System],
        modes: tuple[Array, Array],
        states: Array,
        duration: float,
    ) -> None:
        self._system, self._others, self._states = system, others, states
        self._rates, self._shapes = rates, shapes = modes
        self._scale = rates + 1 / duration
        self._on = [i for i, signal in enumerate(system.signals) if not signal.is_zero]
        lifts = _lifts(block, system)
        overlap = shapes.T @ (system.capacity @ lifts)
        self._lifts = lifts - shapes @ overlap
        self._gains = shapes.T @ (system.loads - system.conduction @ lifts)
        self._gains += rates[:, None] * overlap
        start = shapes.T @ (system.capacity @ states[0])
        self._weights = np.column_stack([start, self._gains[:, self._on]])  # by mode and term

    def seen(self, output: Array, times: Array) -> Array:
        """Return output · u, and its change towards each of the others, by output and time."""
        kernels = self._kernels(self._rates, times)
        amplitudes = np.einsum("ktm,mk->mt", kernels, self._weights)
        levels = np.empty((len(self._on), len(times)))
        for row, i in zip(levels, self._on, strict=True):
            row[:] = self._system.signals[i](times)
        modal, lifted = output @ self._shapes, output @ self._lifts
        results = [modal @ amplitudes + lifted[:, self._on] @ levels]
        slopes = self._slopes(kernels, times) if self._others else kernels
        for other, state in zip(self._others, self._states[1:], strict=True):
            mixing, direct, weights, resonant = self._change(other, state)
            own = np.einsum("ktm,mk->mt", kernels, weights)
            own -= np.einsum("ktm,mk->mt", slopes, resonant)
            change = modal @ own + (modal @ mixing) @ amplitudes + (modal @ direct) @ levels
            for i, (old, new) in enumerate(zip(self._system.signals, other.signals, strict=True)):
                if new != old:
                    driven = convolve(self._rates, new, times) - convolve(self._rates, old, times)
                    change += (modal * self._gains[:, i]) @ driven.T
                    change += np.outer(lifted[:, i], new(times) - old(times))
            results.append(change)
        return np.array(results)

    def _kernels(self, rates: Array, times: Array) -> Array:
        """Return each mode's response to each term, by term, time and mode."""
        driven = (convolve(rates, self._system.signals[i], times) for i in self._on)
        return np.array([np.exp(-np.minimum(np.outer(times, rates), _GONE)), *driven])

    def _slopes(self, kernels: Array, times: Array) -> Array:
        """Return ∂/∂μ of the kernels. They are smooth, so this rule is good to ten digits."""
        step = 1e-5 * self._scale
        near, far = (self._kernels(self._rates + n * step, times) for n in (1, 2))
        return np.asarray((4 * near - far - 3 * kernels) / (2 * step))

    def _change(self, other: _System, state: Array) -> tuple[Array, Array, Array, Array]:
        """Return δy as multiples of y, of g, of the kernels, and of minus their slopes."""
        system, rates, shapes = self._system, self._rates[:, None], self._shapes
        stored = shapes.T @ (other.capacity - system.capacity)
        forcing = rates * stored - shapes.T @ (other.conduction - system.conduction)
        lifts, loads = self._lifts[:, self._on], (other.loads - system.loads)[:, self._on]
        start = stored @ self._states[0] + shapes.T @ (system.capacity @ state)
        weights = np.column_stack([start, forcing @ lifts + shapes.T @ loads])

        coupling, gaps = forcing @ shapes, rates - rates.T
        same = np.abs(gaps) <= _SAME_RATE * self._scale
        mixing = np.where(same, 0.0, coupling / np.where(same, 1.0, gaps))
        return (
            mixing - stored @ shapes,
            -stored @ lifts,
            weights - mixing @ self._weights,
            np.where(same, coupling, 0.0) @ self._weights,
        )
