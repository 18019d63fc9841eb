"""The NGSolve peer's space and matrices. The sample has a space of its own, to allow jumps."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import ngsolve
import numpy as np

from heatcell.benchmarks.peers.cells import CORE, SAMPLE, PeerCell
from heatcell.cells.problem.signals import Array

# Between two spaces, even the perfect contact with a rim needs a resistance. This one is that of
# 0.025 nm of the sample.
PERFECT = 1e-10


@dataclass(frozen=True)
class TunedModel:
    """M u̇ + K u = b on a mesh."""

    space: Any  # the other bodies' unknowns, then the sample's
    capacity: Any  # M
    inverses: Callable[[Any, Iterable[float]], Iterator[Any]]  # of M + τK, on the free unknowns
    core: Any  # ∫ v over the core
    uniform: Array  # the temperature 1
    sensor: Array  # weights of the unknowns


def assemble(cell: PeerCell, mesh: Any, order: int) -> TunedModel:
    """Return the model of a cell, for all of its runs."""
    sides = [n for n in range(len(cell.bodies)) if n != SAMPLE], [SAMPLE]
    space = ngsolve.FESpace([_space(cell, mesh, order, side) for side in sides])
    form = partial(ngsolve.BilinearForm, symmetric=True, check_unused=False)
    terms = partial(_terms, cell, space, sides)
    if mesh.dim == 2 and order >= 4:  # only then does condensing repay assembling for each τ
        tau = ngsolve.Parameter(1)
        full = form(terms(1, None)).Assemble().mat
        capacity = full.DeleteZeroElements(1e-15 * full.AsVector().FV().NumPy().max())
        inverses = partial(_condensed, form(terms(1, tau), condense=True), tau)
    else:
        capacity, conduction = (
            form(terms(*factors), symmetric_storage=True).Assemble().mat
            for factors in ((1, None), (None, 1))
        )
        inverses = partial(_summed, capacity, conduction)
    integrand = _weight(mesh) * space.TestFunction()[0]
    core = ngsolve.LinearForm(integrand * ngsolve.dx(f"body{CORE}")).Assemble().vec
    integrals, uniform = core.FV().NumPy(), _uniform(space)
    sensor = integrals / (integrals @ uniform) if cell.reads_mean else np.eye(1, space.ndof)[0]
    return TunedModel(space, capacity, inverses, core, uniform, sensor)


def _space(cell: PeerCell, mesh: Any, order: int, numbers: Sequence[int]) -> Any:
    faces = "touch.*|outer" if len(cell.bodies) - 1 in numbers else "touch.*"
    return ngsolve.H1(
        mesh,
        order=order,
        # A hexahedron needs few of its inner functions to hold all polynomials of the order.
        orderinner=max(order - 4, 1) if mesh.dim == 3 else order,
        definedon={ngsolve.VOL: _bodies(mesh, numbers), ngsolve.BND: mesh.Boundaries(faces)},
        low_order_space=False,
    )


def _terms(cell: PeerCell, space: Any, sides: Sequence[Sequence[int]], m: Any, k: Any) -> Any:
    """Return the integrals of mM + kK, without the part whose factor is None."""
    mesh, (trials, tests), weight = space.mesh, space.TnT(), _weight(space.mesh)
    bodies = [cell.bodies[int(name.removeprefix("body"))] for name in mesh.GetMaterials()]
    # M alone gets a contact term of zero, so that all the matrices have one pattern.
    conductance = ngsolve.Parameter(0) if k is None else k * _conductance(cell, mesh) * weight
    terms = conductance * (trials[0] - trials[1]) * (tests[0] - tests[1]) * ngsolve.ds("touch.*")
    for u, v, numbers in zip(trials, tests, sides, strict=True):
        dx = ngsolve.dx(_bodies(mesh, numbers))
        if m is not None:
            terms += ngsolve.CF([m * body.capacity for body in bodies]) * weight * u * v * dx
        if k is not None:
            conductivity = k * ngsolve.CF([body.conductivity for body in bodies]) * weight
            terms += conductivity * ngsolve.grad(u) * ngsolve.grad(v) * dx
    # A run that holds the surface leaves out the rows of this term, so both share the matrices.
    if k is not None and (h := max(run.h for run in cell.runs if run.h < math.inf)):
        terms += k * h * weight * trials[0] * tests[0] * ngsolve.ds("outer")
    return terms


def _conductance(cell: PeerCell, mesh: Any) -> Any:
    inner, outer = (cell.bodies[n].resistance or PERFECT for n in (CORE, SAMPLE))
    resistances = {CORE: inner, SAMPLE + 1: outer, SAMPLE + 2: PERFECT}
    return mesh.BoundaryCF({f"touch{n}": 1 / value for n, value in resistances.items()})


def _summed(capacity: Any, conduction: Any, free: Any, taus: Iterable[float]) -> Iterator[Any]:
    matrix, inverse = capacity.CreateMatrix(), None
    for tau in taus:
        matrix.AsVector().data = capacity.AsVector() + tau * conduction.AsVector()
        inverse = factored(matrix, free, inverse)
        yield inverse


def _condensed(form: Any, parameter: Any, free: Any, taus: Iterable[float]) -> Iterator[Any]:
    one, inverse = ngsolve.IdentityMatrix(form.space.ndof), None
    for tau in taus:
        parameter.Set(tau)
        inverse = factored(form.Assemble().mat, free & form.space.FreeDofs(True), inverse)
        extend, restrict = one + form.harmonic_extension, one + form.harmonic_extension_trans
        yield extend @ inverse @ restrict + form.inner_solve


def factored(matrix: Any, free: Any, earlier: Any) -> Any:
    """Factor a matrix, in the ordering of its earlier factors if there are any."""
    if earlier is None:
        return matrix.Inverse(free, inverse="sparsecholesky")
    earlier.Update()
    return earlier


def _weight(mesh: Any) -> Any:
    return ngsolve.x if mesh.dim == 2 else 1.0


def _bodies(mesh: Any, numbers: Sequence[int]) -> Any:
    return mesh.Materials("|".join(f"body{n}" for n in numbers))


def _uniform(space: Any) -> Array:
    """Return the temperature 1: each basis is hierarchical, and begins with the vertices."""
    values = np.zeros(space.ndof)
    for side in range(2):
        first = space.Range(side).start
        values[first : first + space.mesh.nv] = 1
    return values
