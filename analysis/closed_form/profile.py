"""The temperature in a layered cell that is steady, or that goes as e^(st).

    (xᵐ λ T′)′ / xᵐ = s c T − w

s = 0 is the steady state, s = iω a temperature wave, and any other s a Laplace transform. Each
layer has two free solutions and one forced by its power density w; the conditions at the
interfaces and the ends fix the free ones' weights.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

from heatcell.analysis.closed_form.stack import Slab, Span, Stack, measure
from heatcell.cells.kinds.base import Shape

type _Complex = NDArray[np.complex128]


@dataclass(frozen=True)
class Profile:
    """A solution, as each layer's weights of its two free solutions and its forced one."""

    stack: Stack
    s: complex
    weights: _Complex

    def at(self, span: Span) -> complex:
        """Return the temperature at a point, or its mean over a part of one layer."""
        start, end = span
        slabs = self.stack.slabs
        index = next((i for i, slab in enumerate(slabs) if (start + end) / 2 <= slab.end), -1)
        first, last = (_solutions(self.stack.shape, slabs[index], self.s, x) for x in span)
        if start == end:
            return complex(first[0] @ self.weights[index])
        integral = (last[2] - first[2]) @ self.weights[index]
        return complex(integral) / measure(self.stack.shape, start, end)


def solve(
    stack: Stack, heating: Sequence[complex], drives: Sequence[complex], s: complex = 0.0
) -> Profile:
    """Return the profile for power densities by layer, and a drive at each end.

    A drive is the temperature beyond an end that has a conductance, and otherwise the inward flux.
    """
    count = len(stack.slabs)
    rows = np.zeros((2 * count, count, 3), dtype=complex)
    wanted = np.zeros(2 * count, dtype=complex)
    starts = [_solutions(stack.shape, slab, s, slab.start) for slab in stack.slabs]
    ends = [_solutions(stack.shape, slab, s, slab.end) for slab in stack.slabs]
    for i, slab in enumerate(stack.slabs[:-1]):
        rows[2 * i + 1, i : i + 2] = ends[i][0] + slab.resistance * ends[i][1], -starts[i + 1][0]
        rows[2 * i + 2, i : i + 2] = ends[i][1], -starts[i + 1][1]
    for end, (value, flux, _), outward in ((0, starts[0], -1), (-1, ends[-1], 1)):
        h = stack.conductances[end]
        rows[end, end] = outward * flux if h == 0 else value + outward * flux / h
        wanted[end] = drives[end]
    if stack.is_solid:  # only the first free solution is finite at x = 0
        rows[0, 0], wanted[0] = (0, 1, 0), 0

    matrix = rows[:, :, :2].reshape(2 * count, 2 * count)
    size = np.abs(matrix).max(axis=1)
    free = np.linalg.solve(matrix / size[:, None], (wanted - rows[:, :, 2] @ heating) / size)
    return Profile(stack, s, np.column_stack([free.reshape(count, 2), heating]))


def _solutions(shape: Shape, slab: Slab, s: complex, x: float) -> _Complex:
    """Return T, λT′ and ∫ T xᵐ dx (rows) of the two free solutions and the forced one (columns)."""
    conductivity, capacity = slab.properties.conductivity, slab.properties.heat_capacity
    if s == 0:
        return _steady_solutions(shape, conductivity, x)
    values, slopes = _waves(shape, slab, complex(np.sqrt(complex(s) * capacity / conductivity)), x)
    flux = conductivity * np.array(slopes)
    forced = 1 / (s * capacity)
    integrals = [*(x**shape * flux * forced), forced * measure(shape, 0.0, x)]
    return np.array([[*values, forced], [*flux, 0.0], integrals], dtype=complex)


def _steady_solutions(shape: Shape, conductivity: float, x: float) -> _Complex:
    if shape is Shape.PLANE:
        second = x, conductivity, x**2 / 2
    elif x == 0:
        second = 0.0, 0.0, 0.0
    elif shape is Shape.CYLINDER:
        second = math.log(x), conductivity / x, x**2 * (2 * math.log(x) - 1) / 4
    else:
        second = -1 / x, conductivity / x**2, -(x**2) / 2
    curvature = -1 / (2 * (shape + 1) * conductivity)
    forced = curvature * x**2, -x / (shape + 1), curvature * x ** (shape + 3) / (shape + 3)
    return np.array([(1.0, 0.0, measure(shape, 0.0, x)), second, forced], dtype=complex).T


def _waves(
    shape: Shape, slab: Slab, gamma: complex, x: float
) -> tuple[tuple[complex, complex], tuple[complex, complex]]:
    """Return the rising and the falling solution, and their slopes, scaled against overflow."""
    rise, fall = np.exp(gamma * (x - slab.end)), np.exp(gamma * (slab.start - x))
    if shape is Shape.PLANE:
        return (rise, fall), (gamma * rise, -gamma * fall)
    rise = math.exp(gamma.real * (x - slab.end))
    if x == 0:
        return (rise * math.sqrt(2 / math.pi) ** (shape - 1), 0.0), (0.0, 0.0)
    order, u = (shape - 1) / 2, gamma * x  # Bessel functions of order 0 or ½, over u to that order
    i0, i1 = rise * scipy.special.ive([order, order + 1], u) / u**order
    k0, k1 = fall * scipy.special.kve([order, order + 1], u) / u**order
    return (i0, k0), (gamma * i1, -gamma * k1)
