"""The NGSolve peer of a budget: the needle's 16 variants, their slopes, and the Shapley values.

Four meshes serve them all: the section and, for an endless needle, a line, each with the real wall
and a far one. The four variants on a mesh share its matrices and the ordering of their factors.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise, product
from typing import Any

import ngsolve
import numpy as np
from netgen import meshing

from heatcell.benchmarks.peers import tuned_forms, tuned_mesh
from heatcell.benchmarks.peers.cells import CORE, NEEDLE, SAMPLE, Answer, PeerCell, describe
from heatcell.benchmarks.peers.tuned_lanczos import Lanczos, step_response
from heatcell.benchmarks.peers.tuned_section import Grading, grid_lines
from heatcell.cells.problem.signals import Array

CAUSES = "contact", "finite_length", "probe", "sample_wall"


@dataclass(frozen=True)
class BudgetSetting:
    """The order of the elements, the mesh of the real cell, and the Krylov space."""

    order: int
    grading: Grading
    lanczos: Lanczos

    def __str__(self) -> str:
        return f"order {self.order}, {self.grading}, {self.lanczos}"


# From coarse to fine: the quickest that a search found for their errors.
LADDERS = {
    (NEEDLE, 2): (
        BudgetSetting(5, Grading(((1, 1), (3, 3)), ((2, 4), (1, 1))), Lanczos(7, 30)),
        BudgetSetting(5, Grading(((1, 1), (3, 3)), ((2, 7), (2, 8))), Lanczos(8, 30)),
        BudgetSetting(6, Grading(((1, 1), (4, 3)), ((2, 4), (2, 8))), Lanczos(12, 20)),
        BudgetSetting(5, Grading(((1, 1), (6, 2)), ((3, 3.5), (2, 8)), (2,)), Lanczos(12, 20)),
        BudgetSetting(7, Grading(((1, 1), (3, 3)), ((2, 4), (2, 8)), (2,)), Lanczos(16, 20)),
    )
}


def solve(case: str, dimension: int, setting: BudgetSetting) -> Answer:
    """Return the budget, and the real cell's unknowns. Leaves NGSolve set to one thread."""
    ngsolve.SetNumThreads(1)
    assert (case, dimension) in LADDERS
    real = describe(case)
    biases, unknowns = np.empty((2,) * len(CAUSES)), 0
    for wall, (cell, grading) in enumerate(
        (_widened(real, setting.grading), (real, setting.grading))
    ):
        for finite, mesh in enumerate((_line(cell, grading), tuned_mesh.build(cell, 2, grading))):
            space = _space(mesh, setting.order)
            biases[:, finite, :, wall] = np.reshape(
                [*_biases(cell, space, setting.lanczos)], (2, 2)
            )
            unknowns = space.FreeDofs().NumSet()
    return Answer((figures_of(biases),), unknowns)


def bias_of(cell: PeerCell, times: Array, rises: Array) -> float:
    """Return the bias of the line source, fitted to these readings."""
    slope = np.cov(np.log(times), rises)[0]
    strength = cell.runs[0].source * cell.bodies[CORE].radius ** 2 / 4
    return float(strength * slope[0] / slope[1] / cell.bodies[SAMPLE].conductivity - 1)


def fitted_times(cell: PeerCell) -> Array:
    assert cell.window
    times = cell.runs[0].times
    return times[(cell.window[0] <= times) & (times <= cell.window[1])]


def figures_of(biases: Array) -> Array:
    """Return the bias and its shares. An index of the biases is 1 where its cause is present."""
    others = len(CAUSES) - 1
    counts = np.indices((2,) * others).sum(axis=0)
    weights = 1 / (len(CAUSES) * np.array([math.comb(others, k) for k in range(others + 1)]))
    shares = {"formula": biases.flat[0]} | {
        cause: (weights[counts] * np.diff(biases, axis=axis).squeeze(axis)).sum()
        for axis, cause in enumerate(CAUSES)
    }
    return np.array([biases.flat[-1], *(shares[name] for name in sorted(shares))])


def _widened(cell: PeerCell, grading: Grading) -> tuple[PeerCell, Grading]:
    """Add one ring of elements outside, so that the mesh within the real wall stays the same."""
    (core, sample), (inner, (count, ratio)) = cell.bodies, grading.radial
    growth = (ratio ** (count + 1) - 1) / (ratio**count - 1)
    wide = replace(sample, radius=core.radius + growth * (sample.radius - core.radius))
    return replace(cell, bodies=(core, wide)), replace(grading, radial=(inner, (count + 1, ratio)))


def _line(cell: PeerCell, grading: Grading) -> Any:
    """Return the radius of the endless cell, with the regions that a section has."""
    radii = grid_lines([body.radius for body in cell.bodies], grading.radial)
    mesh, surface = meshing.Mesh(dim=1), grading.radial[CORE][0]
    points = [mesh.Add(meshing.MeshPoint(meshing.Pnt(r, 0, 0))) for r in radii]
    core, sample = (mesh.AddRegion(f"body{n}", dim=1) for n in (CORE, SAMPLE))
    for number, ends in enumerate(pairwise(points)):
        mesh.Add(meshing.Element1D(list(ends), index=core if number < surface else sample))
    mesh.Add(meshing.Element0D(points[surface], index=mesh.AddRegion(f"touch{CORE}", dim=0)))
    return ngsolve.Mesh(mesh)


def _space(mesh: Any, order: int) -> Any:
    def of(body: int) -> Any:
        own = {ngsolve.VOL: mesh.Materials(f"body{body}"), ngsolve.BND: mesh.Boundaries("touch.*")}
        return ngsolve.H1(mesh, order=order, definedon=own, low_order_space=False)

    return ngsolve.FESpace([of(CORE), of(SAMPLE)])


def _biases(cell: PeerCell, space: Any, method: Lanczos) -> Iterator[float]:
    """Yield the bias without and with the contact, each without and with the probe."""
    (core, sample), times = cell.bodies, fitted_times(cell)
    (trials, tests), r = space.TnT(), ngsolve.x
    sides = [(trials[n], tests[n], ngsolve.dx(f"body{n}")) for n in (CORE, SAMPLE)]
    jump, ds = r * (trials[0] - trials[1]) * (tests[0] - tests[1]), ngsolve.ds("touch.*")
    masses = [r * u * v * dx for u, v, dx in sides]
    slopes = [r * ngsolve.grad(u) * ngsolve.grad(v) * dx for u, v, dx in sides]
    zero = ngsolve.Parameter(0)  # a term of zero makes room for the contact
    forms = [zero * jump * ds + one + other for one, other in (masses, slopes)]
    capacity, system, contact = (
        ngsolve.BilinearForm(terms, symmetric=True, symmetric_storage=True, check_unused=False)
        .Assemble()
        .mat
        for terms in (*forms, jump * ds)
    )
    load = ngsolve.LinearForm(r * tests[CORE] * sides[CORE][2]).Assemble().vec
    # The needle's rows come first, so a change of its material scales the first entries.
    is_core = np.arange(system.nze) < system.CSR()[2][space.Range(SAMPLE).start]
    m, a, jumps = (one.AsVector().FV().NumPy() for one in (capacity, system, contact))
    touched = np.searchsorted(_places(system), _places(contact))
    mass, stiffness, sensor, inverse = m.copy(), a.copy(), np.eye(1, space.ndof)[0], None
    for resistance, probe in product((tuned_forms.PERFECT, core.resistance), (sample, core)):
        m[:] = mass * np.where(is_core, probe.capacity, sample.capacity)
        conduction = stiffness * np.where(is_core, probe.conductivity, sample.conductivity)
        conduction[touched] += jumps / resistance
        a[:] = m + method.tau * conduction
        inverse = tuned_forms.factored(system, space.FreeDofs(), inverse)
        rises = step_response(capacity, inverse, load, sensor, method, times)
        yield bias_of(cell, times, cell.runs[0].source * rises)


def _places(matrix: Any) -> Any:
    """Return where each stored entry lies in the dense matrix."""
    _, columns, starts = (np.asarray(one, dtype=int) for one in matrix.CSR())
    return np.repeat(np.arange(matrix.height), np.diff(starts)) * matrix.width + columns
