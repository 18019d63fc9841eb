"""Observed orders of convergence in space, by manufactured solutions."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import product

import basix
import numpy as np
from mpi4py import MPI

from heatcell.cells.lowering.experiment import lower
from heatcell.cells.problem.problem import Problem
from heatcell.cells.problem.signals import Array
from heatcell.geometry.layered.plan import Plan, plan_for
from heatcell.geometry.layered.transfinite import generate
from heatcell.solvers.discretisation import DEGREES
from heatcell.solvers.linear.resolvent import factored
from heatcell.solvers.space.domain import Domain, coordinate_element, distribute
from heatcell.solvers.space.operators import Operators, assembled
from heatcell.solvers.space.sparse import multiply
from heatcell.validation.exact.manufactured import Manufactured
from heatcell.validation.results import Check, Finding, Plot, PlotSeries
from heatcell.validation.runner import Runner, Task
from heatcell.validation.verdicts import about, check
from heatcell.validation.verification import cells

_EDGES, _EXTENT = (6e-3, 1e-2), 1e-2
_WAVENUMBER = 400.0  # 1/m
_SHIFT = 0.05  # 1/s: the capacity term then weighs about as much as conduction in the sand
_DIVISIONS = {1: (2, 3, 4), 2: (2, 4, 8), 3: (2, 3, 4)}  # of each cell of the coarsest mesh
_MARGIN = 0.4  # tells an order from the next


def run(runner: Runner) -> list[Finding]:
    found = runner.perform(tasks(dimensions=(1, 2, 3)))
    plots = [one for one in found if isinstance(one, Plot)]
    series = tuple(line for plot in plots for line in plot.series)
    checks: list[Finding] = [one for one in found if isinstance(one, Check)]
    return checks + [replace(plot, series=series) for plot in plots[:1]]


def tasks(dimensions: Sequence[int]) -> dict[str, Task]:
    return {
        f"{kind}, {dimension}-D": partial(_observed, kind, dimension)
        for kind, dimension in product(("plate", "cylinder", "sphere"), dimensions)
    }


def _observed(kind: str, dimension: int) -> Iterator[Finding]:
    cell = cells.layered_cell(kind, _EDGES, True, _EXTENT)
    held = {cells.FAR_FACE[kind]: {"temperature": "310 K"}}
    # A disc's mesh has a square core whose spacing is far from even. If it filled the disc, the
    # order would show only on much finer meshes; a sensor's radius keeps it small, as a layer does.
    sensor = {"layer": "sand"} | ({"radius": "2 mm"} if kind == "plate" else {})
    problem = lower(cells.case(cell, {"mean": sensor}, held, {"duration": "steady"}))
    interface = _EDGES[0] - _EDGES[1] / 2 * (kind == "plate")
    conductivities = cells.STEEL[0], cells.SAND[0]
    exact = Manufactured(kind, dimension, _WAVENUMBER, interface, conductivities, cells.RESISTANCE)
    plan = plan_for(problem, dimension, 0.3, mirror_z=True)
    divisions = _DIVISIONS[dimension]
    domains = [
        distribute(generate(_divided(plan, n)), plan.legend, MPI.COMM_SELF) for n in divisions
    ]
    for degree in DEGREES[dimension]:
        errors = tuple(_error(domain, problem, degree, exact) for domain in domains)
        order = math.log(errors[-2] / errors[-1]) / math.log(divisions[-1] / divisions[-2])
        name = f"{kind}, {dimension}-D{', curved' if plan.chart.arc else ''}, degree {degree}"
        source = "approximation theory of Lagrange elements"
        yield check(name, about(degree + 1, _MARGIN), order, source)
        if dimension == 3:
            yield Plot(
                "The error of the manufactured solutions on curved 3-D cells.",
                "divisions of each coarse cell",
                "relative L² error",
                (PlotSeries(f"{kind}, degree {degree}", divisions, errors, "both"),),
                "xy",
            )


def _divided(plan: Plan, parts: int) -> Plan:
    patches = (
        replace(patch, counts=tuple(parts * count for count in patch.counts))
        for patch in plan.chart.patches
    )
    return replace(plan, chart=replace(plan.chart, patches=tuple(patches)))


def _error(domain: Domain, problem: Problem, degree: int, exact: Manufactured) -> float:
    """Return the relative L² error, by a quadrature that uses none of the solver's forms."""
    with assembled(domain, problem.assembly, degree) as operators:
        solution = _solved(operators, len(problem.assembly.faces), exact)
        element, dofs = operators.space.element.basix_element, operators.space.dofmap.list
        reference, weights = basix.make_quadrature(element.cell_type, 2 * degree + 4)
        computed = solution[dofs] @ element.tabulate(0, reference)[0, :, :, 0].T
    points, volumes = _mapped(domain, np.asarray(reference))
    expected = _sampled(domain, points, exact)
    measure = volumes * weights * points[..., 0] ** domain.legend.radial_power
    return math.sqrt(np.sum(measure * (computed - expected) ** 2) / np.sum(measure * expected**2))


def _solved(operators: Operators, faces: int, exact: Manufactured) -> Array:
    """Return the solution of (K + σM) u = M f/c, with the exact values on the outer faces."""
    domain, dofs = operators.domain, operators.space.dofmap.list
    nodes, _ = _mapped(domain, operators.space.element.basix_element.points)
    values, heating = np.zeros((2, operators.unknowns))
    values[dofs] = _sampled(domain, nodes, exact)
    rates = np.array([_SHIFT + exact.kappa_squared * k / c for k, c in (cells.STEEL, cells.SAND)])
    heating[dofs] = rates[domain.cell_body, None] * values[dofs]
    with factored(operators, (math.inf,) * faces, _SHIFT) as resolvent:
        lifted = np.where(resolvent.holders, values, 0.0)
        load = multiply(operators.capacity, heating - _SHIFT * lifted)
        return lifted + resolvent.solve(load - multiply(operators.conduction, lifted))


def _mapped(domain: Domain, reference: Array) -> tuple[Array, Array]:
    """Return where reference points lie in every cell, and the Jacobian's determinant there."""
    mesh, dimension = domain.mesh, reference.shape[1]
    shape, degree = mesh.ufl_cell().cellname, mesh.geometry.cmaps[0].degree
    table = coordinate_element(shape, degree, 1).basix_element.tabulate(1, reference)[..., 0]
    mapped = table[:, None] @ mesh.geometry.x[:, :dimension][mesh.geometry.dofmaps[0]]
    return mapped[0], np.abs(np.linalg.det(np.moveaxis(mapped[1:], 0, -1)))


def _sampled(domain: Domain, points: Array, exact: Manufactured) -> Array:
    values = np.empty(points.shape[:2])
    for layer in (0, 1):
        inside = domain.cell_body == layer
        flat = points[inside].reshape(-1, points.shape[2])
        values[inside] = exact(flat, layer).reshape(-1, points.shape[1])
    return values
