"""The non-linear heat equation, as the linear one plus a term for each curve and radiating face.

    F = M u̇ + K u − Σ gⱼ(t) bⱼ                  the linear cell, with its nominal values
      + Σ Mᵢ (c(T) − c₀) u̇                      bodies whose heat capacity varies
      + Σ Kᵢ ∫ (λ(T) − λ₀) dT                   bodies whose conductivity varies
      + Σ Fᵢ (εσ (T⁴ − Tₐ⁴) − h₀ (T − Tₐ))      faces that radiate

Each function of T is interpolated in the temperature's own space. That keeps the order of
convergence, and no matrix is ever assembled again. The integral is Kirchhoff's potential, which
stays smooth where a table of λ has a kink.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.polynomial import Polynomial
from petsc4py import PETSc
from scipy.interpolate import PPoly

from heatcell.cells.materials.curves import PropertyCurve
from heatcell.cells.materials.radiation import STEFAN_BOLTZMANN
from heatcell.cells.problem.bodies import Assembly
from heatcell.cells.problem.problem import Condition, Step
from heatcell.cells.problem.signals import Array
from heatcell.geometry.mesh.tagged import Indices
from heatcell.solvers.space.forms import Term
from heatcell.solvers.space.operators import Operators
from heatcell.solvers.transient.stepping import Drives, LinearEquation

# From the time, the temperatures and their rates; a slope takes TS's shift too.
type _Value = Callable[[float, Array, Array], Array]
type _Slope = Callable[[float, Array, Array, float], Array]

_SUBSET = PETSc.Mat.Structure.SUBSET_NONZERO_PATTERN


@dataclass(frozen=True)
class NonlinearTerm:
    """One non-linear term: a fixed matrix, times a function of the nodes' temperatures."""

    matrix: PETSc.Mat
    dofs: Indices  # those of its body or face
    value: _Value
    slope: _Slope
    curve: PropertyCurve | None = None
    stored: Callable[[Array], Array] | None = None  # ∫ (c − c₀) dT, for a heat capacity


class Equation:
    """A stage's residual F and its Jacobian, in rises above the initial temperature."""

    def __init__(
        self,
        linear: LinearEquation,
        drives: Drives,
        nonlinear_terms: list[NonlinearTerm],
        initial: float,
    ) -> None:
        self.linear, self.drives = linear, drives
        self.nonlinear_terms, self.initial = nonlinear_terms, initial
        self._nodal = linear.conduction.createVecRight()

    def residual(
        self, t: float, u: PETSc.Vec, rate: PETSc.Vec, f: PETSc.Vec, length: float = 0.0
    ) -> None:
        """Set F. With a length, that of a backward Euler step, which conserves the heat stored."""
        self.linear.residual(None, t, u, rate, f)
        for term in self.nonlinear_terms:
            now, speed = self.initial + u.array_r[term.dofs], rate.array_r[term.dofs]
            if length and term.stored:
                change = speed * length if np.isfinite(length) else 0.0
                values = (term.stored(now) - term.stored(now - change)) / length
            else:
                values = term.value(t, now, speed)
            term.matrix.multAdd(self._spread(term, values), f, f)

    def jacobian(self, t: float, u: PETSc.Vec, rate: Array, shift: float, into: PETSc.Mat) -> None:
        """Set ∂F/∂u + shift · ∂F/∂u̇."""
        self.linear.conduction.copy(into, PETSc.Mat.Structure.SAME_NONZERO_PATTERN)
        into.axpy(shift, self.linear.capacity, _SUBSET)
        for term in self.nonlinear_terms:
            slope = term.slope(t, self.initial + u.array_r[term.dofs], rate[term.dofs], shift)
            scaled = term.matrix.copy()
            scaled.diagonalScale(R=self._spread(term, slope))
            into.axpy(1.0, scaled, _SUBSET)
            scaled.destroy()

    def destroy(self) -> None:
        matrices = (term.matrix for term in self.nonlinear_terms)
        for item in (self._nodal, self.linear.capacity, self.linear.conduction, *matrices):
            item.destroy()

    def _spread(self, term: NonlinearTerm, values: Array) -> PETSc.Vec:
        self._nodal.zeroEntries()
        self._nodal.array[term.dofs] = values
        return self._nodal


@contextmanager
def equation_of(
    operators: Operators, assembly: Assembly, step: Step, drives: Drives, initial: float
) -> Iterator[Equation]:
    """Yield a stage's equation, and free its matrices afterwards."""
    nonlinear_terms = list(_nonlinear_terms(operators, assembly, step))
    free = operators.capacity.createVecLeft()
    free.array[:] = 1 - drives.held
    for term in nonlinear_terms:
        term.matrix.diagonalScale(L=free)
    free.destroy()
    equation = Equation(LinearEquation(operators, step, drives), drives, nonlinear_terms, initial)
    yield equation
    equation.destroy()


def _nonlinear_terms(
    operators: Operators, assembly: Assembly, step: Step
) -> Iterator[NonlinearTerm]:
    for index, body in enumerate(assembly.bodies):
        if body.properties and (curve := body.properties.conductivity_curve):
            yield _conduction(operators.body_matrix(Term.CONDUCTION, index), curve)
        if body.properties and (curve := body.properties.capacity_curve):
            yield _storage(operators.body_matrix(Term.CAPACITY, index), curve)
    for face, law in enumerate(step.conditions):
        if law.emissivity:
            yield NonlinearTerm(
                operators.face_matrix({face: 1.0}),
                operators.face_dofs(face).astype(np.int64),
                partial(_radiated, law),
                partial(_radiated_slope, law),
            )


def _conduction(matrix: PETSc.Mat, curve: PropertyCurve) -> NonlinearTerm:
    excess = excess_of(curve)
    potential = integral_of(excess, curve)
    return NonlinearTerm(
        matrix,
        _support(matrix),
        lambda t, now, rate: potential(now),
        lambda t, now, rate, shift: excess(now),
        curve,
    )


def _storage(matrix: PETSc.Mat, curve: PropertyCurve) -> NonlinearTerm:
    excess = excess_of(curve)
    gradient = excess.derivative()
    return NonlinearTerm(
        matrix,
        _support(matrix),
        lambda t, now, rate: excess(now) * rate,
        lambda t, now, rate, shift: shift * excess(now) + gradient(now) * rate,
        curve,
        integral_of(excess, curve),
    )


def _radiated(law: Condition, t: float, now: Array, rate: Array) -> Array:
    ambient = law.drive(t)
    # T |T|³ rises everywhere, so Newton's method finds no false root below 0 K.
    emitted = law.emissivity * STEFAN_BOLTZMANN * (now * np.abs(now) ** 3 - ambient**4)
    return np.asarray(emitted - law.radiative * (now - ambient))


def _radiated_slope(law: Condition, t: float, now: Array, rate: Array, shift: float) -> Array:
    return np.asarray(4 * law.emissivity * STEFAN_BOLTZMANN * np.abs(now) ** 3 - law.radiative)


def _support(matrix: PETSc.Mat) -> Indices:
    diagonal = matrix.getDiagonal()
    dofs = np.flatnonzero(diagonal.array_r)
    diagonal.destroy()
    return dofs


def excess_of(curve: PropertyCurve) -> PPoly:
    """Return a curve less its nominal value. It is level beyond its range, where iterates stray."""
    if curve.about is None:
        knots, values = list(curve.temperatures), curve.values
        slopes = np.diff(values) / np.diff(knots)
        pieces = [Polynomial(pair) for pair in zip(values, slopes, strict=False)]
    else:
        assert curve.reference is not None
        knots = sorted({*curve.valid(), curve.reference})
        whole = Polynomial(curve.values)
        pieces = [whole(Polynomial([knot - curve.about, 1.0])) for knot in knots[:-1]]
    first, last = pieces[0](0.0), pieces[-1](knots[-1] - knots[-2])
    rows = [np.array([first]), *(np.array(piece.coef) for piece in pieces), np.array([last])]
    table = np.zeros((max(map(len, rows)), len(rows)))
    for column, row in zip(table.T, rows, strict=True):
        column[: len(row)] = row
    table[0] -= curve.nominal
    return PPoly(table[::-1], [knots[0] - 1, *knots, knots[-1] + 1])


def integral_of(excess: PPoly, curve: PropertyCurve) -> PPoly:
    """Return the integral from the reference temperature."""
    integral = excess.antiderivative()
    integral.c[-1] -= integral(curve.reference)
    return integral
