"""The slowest decay rates of a discretised cell: K ψ = μ M ψ, by SLEPc."""

import weakref

import numpy as np
from petsc4py import PETSc
from slepc4py import SLEPc

from heatcell.cells.problem.signals import Array
from heatcell.solvers.linear.callbacks import inside_petsc
from heatcell.solvers.linear.resolvent import Resolvent, factored
from heatcell.solvers.space.operators import Operators


class _ShiftInverted:
    """(K + σM)⁻¹ M as a PETSc shell. Its largest eigenvalues are 1/(μ + σ)."""

    def __init__(self, resolvent: Resolvent) -> None:
        self._resolvent = weakref.proxy(resolvent)  # see `garbage`

    def mult(self, _: PETSc.Mat, x: PETSc.Vec, y: PETSc.Vec) -> None:
        y.array[:] = self._resolvent.solve(self._resolvent.stored(x.array_r))


def decay_rates(
    operators: Operators, conductances: tuple[float, ...], count: int, shift: float
) -> Array:
    """Return the slowest rates in 1/s, rising. The shift σ should be about the slowest."""
    capacity = operators.capacity
    with factored(operators, conductances, shift) as resolvent:
        shell = PETSc.Mat().createPython(
            capacity.getSizes(), _ShiftInverted(resolvent), capacity.comm
        )
        shell.setUp()
        solver = SLEPc.EPS().create(capacity.comm)
        solver.setOperators(shell)
        solver.setProblemType(SLEPc.EPS.ProblemType.NHEP)  # symmetric in the M inner product only
        solver.setDimensions(min(count, operators.unknowns))
        solver.setTolerances(1e-12, 500)
        with inside_petsc():
            solver.solve()
        theta = np.array([solver.getEigenvalue(i).real for i in range(solver.getConverged())])
        solver.destroy()
        shell.destroy()
    rates = np.sort(1 / theta[theta > 0] - shift)[:count]
    return np.pad(rates, (0, count - len(rates)), constant_values=np.inf)
