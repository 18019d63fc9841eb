"""Shift-and-invert Krylov reduction, which replaces time stepping for linear problems.

With S = (K + σM)⁻¹M and wⱼ = (K + σM)⁻¹bⱼ, the system M u̇ + K u = Σ gⱼ bⱼ reads

    S u̇ + (1 − σS) u = Σ gⱼ(t) wⱼ.

This also holds with held faces, for which wⱼ is the response to a unit temperature. S is symmetric
in the M inner product. Projected on an M-orthonormal basis of its Krylov space, it has eigenvalues
θ, and each eigenvector is a mode that decays at the rate μ = 1/θ − σ.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from heatcell.cells.problem.signals import Array
from heatcell.solvers.linear.resolvent import Resolvent
from heatcell.solvers.transient.modes import Modes

_DEPENDENT = 1e-12  # a vector of which orthogonalisation leaves less than this adds nothing


@dataclass(frozen=True)
class ReducedSystem:
    """The modes of a Krylov space."""

    modes: Modes
    start: Array  # the amplitudes of the initial state
    shapes: Array  # by basis vector and mode
    sensors: Array  # by sensor and mode


class KrylovSpace:
    """The span of an initial state, the responses wⱼ, and their images under powers of S."""

    def __init__(self, resolvent: Resolvent, state: Array, responses: Sequence[Array]) -> None:
        self._resolvent, self._operators = resolvent, resolvent.operators
        self._basis, self._weighted = np.empty((2, 0, len(state)))  # rows v, and M v
        self._count, self._inputs = 0, 1 + len(responses)
        self._seeds = [self._add(vector) for vector in (state, *responses)]
        self._images: list[Array] = []  # S v in the basis, for its first vectors
        self.roughness: list[float] = []  # the relative error of each image
        self.width = self._count

    @property
    def size(self) -> int:
        return len(self._images)

    @property
    def is_complete(self) -> bool:
        """Whether S maps the space into itself, which makes the reduced model exact."""
        return self.size == self._count

    def extend(self, steps: int, weight: float = 1.0) -> None:
        """Add vectors. The smaller their weight in the result, the rougher their solves can be.

        See van den Eshof and Hochbruck, SIAM J. Sci. Comput. 27 (2006) 1438.
        """
        for _ in range(steps):
            if not self.is_complete:
                image = self._resolvent.solve(self._weighted[self.size], weight)
                self._images.append(self._add(image))
                self.roughness.append(self._resolvent.roughness(weight))

    def reduced(self) -> ReducedSystem:
        size, shift = self.size, self._resolvent.shift
        # Of two entries that should be equal, the earlier solve's is the more accurate.
        theta, shapes = np.linalg.eigh(_padded(self._images, size), UPLO="U")
        theta = np.clip(theta, 1e-14 / shift, 1 / shift)  # θ ≈ 0 follows a held face at once
        start, *inputs = _padded(self._seeds, size) @ shapes
        modes = Modes(np.maximum(1 / theta - shift, 0.0), np.reshape(inputs, (-1, size)) / theta)
        sensors = self._operators.total(self._operators.sensors @ self._basis[:size].T)
        return ReducedSystem(modes, start, shapes, sensors @ shapes)

    def state(self, coefficients: Array) -> Array:
        """Return the temperature that has these coefficients in the basis."""
        return coefficients @ self._basis[: len(coefficients)]

    def _add(self, vector: Array) -> Array:
        """Extend the basis to hold a vector, and return the vector's coefficients in it."""
        total, count = self._operators.total, self._count
        if count == len(self._basis):
            self._basis, self._weighted = _roomier(self._basis), _roomier(self._weighted)
        basis, weighted, first = self._basis, self._weighted, max(count - 2 * self._inputs, 0)
        # By symmetry only the latest vectors overlap it. A second pass over all mends the rounding.
        latest = total(weighted[first:count].dot(vector))
        vector = vector - latest.dot(basis[first:count])
        overlaps = total(weighted[:count].dot(vector))
        vector -= overlaps.dot(basis[:count])
        overlaps[first:] += latest
        stored = self._resolvent.stored(vector)
        square = abs(float(total(vector.dot(stored))))
        if square <= _DEPENDENT**2 * overlaps.dot(overlaps):
            return overlaps
        coefficients = np.empty(count + 1)
        coefficients[:count], coefficients[count] = overlaps, (norm := math.sqrt(square))
        np.multiply(vector, 1 / norm, out=basis[count])
        np.multiply(stored, 1 / norm, out=weighted[count])
        self._count += 1
        return coefficients


def _roomier(rows: Array) -> Array:
    larger = np.empty((2 * len(rows) + 64, rows.shape[1]))  # rows take memory only once written
    larger[: len(rows)] = rows
    return larger


def _padded(rows: Sequence[Array], size: int) -> Array:
    matrix = np.zeros((len(rows), size))
    for target, row in zip(matrix, rows, strict=True):
        target[: len(row)] = row[:size]
    return matrix
