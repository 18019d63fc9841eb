"""Steady heat and vapour transport around a wet bulb, in a frictionless stream along its axis.

    ∇·(k ∇θ) = b ∇φ·∇θ + s θ,     θ = 1 on the bulb,     θ → 0 far away

One form serves the stream's potential φ, the vapour and the heat. Lengths are in radii of the bulb,
and k is 1 in the gas, so b is the Péclet number. The stream is stabilised by SUPG. At the far face,
θ falls as around a point source, exp(−b (ρ − z)/2)/ρ, which is exact for a sphere in still gas.
"""

import math
from dataclasses import dataclass
from functools import cache

import basix.ufl
import numpy as np
import ufl
from dolfinx import fem
from mpi4py import MPI
from scipy.sparse import csr_matrix
from scipy.sparse.linalg import spsolve

from heatcell.calculators.wetbulb.bulb import Bulb, Gas
from heatcell.calculators.wetbulb.gas_mesh import FAR, GAS, ROOT, STEM, WET, around
from heatcell.cells.problem.signals import Array
from heatcell.geometry.mesh import child
from heatcell.geometry.mesh.tagged import Legend
from heatcell.solvers.space.compiler import compile_form
from heatcell.solvers.space.domain import Local, coordinate_element, distribute

_DEGREE = 3
_INSULATOR = 1e-12  # the k of a stem that carries nothing


@dataclass(frozen=True)
class Conductances:
    """What flows to the bulb for a unit difference from the gas far away."""

    vapour: float  # m³/s
    heat: float  # W/K, through the gas, with a stem that carries nothing
    with_stem: float  # W/K, through the gas and the real stem
    unknowns: int


def conductances(
    bulb: Bulb, gas: Gas, speed: float, radiation: float, fineness: float
) -> Conductances:
    """Solve on this rank alone. `radiation` is σ′ of the stem's surface, in W/(m² K)."""
    radius = bulb.diameter / 2
    for_heat, for_vapour = speed * radius / gas.diffusivity, speed * radius / gas.diffusion
    space = _Space(bulb, 1 / math.sqrt(1 + max(for_heat, for_vapour)), fineness)
    heat = with_stem = space.uptake(for_heat)
    if bulb.stem_diameter:
        # The stem is thin, so what its surface gains by radiation is spread over its section.
        sink = 4 * radiation / bulb.stem_diameter * radius**2 / gas.conductivity
        with_stem = space.uptake(for_heat, bulb.stem_conductivity / gas.conductivity, sink)
    vapour = space.uptake(for_vapour) if speed else heat
    scale = gas.conductivity * radius
    return Conductances(
        vapour * gas.diffusion * radius, heat * scale, with_stem * scale, space.size
    )


class _Space:
    """A mesh, with the stream around the bulb."""

    def __init__(self, bulb: Bulb, layer: float, fineness: float) -> None:
        legend = Legend(radial_power=1, region_body=(GAS, STEM), mesh_probes=(), shape_error=0.0)
        self._domain = distribute(child.call(around, bulb, layer, fineness), legend, MPI.COMM_SELF)
        self._space = fem.functionspace(self._domain.mesh, ("Lagrange", _DEGREE))
        self._by_cell = fem.functionspace(self._domain.mesh, ("DG", 0))
        self.size = int(self._space.dofmap.index_map.size_global)
        self._potential = fem.Function(self._space)
        far, height = self._dofs(FAR), self._space.tabulate_dof_coordinates()[:, 1]
        self._potential.x.array[:] = _solve(self._matrix(0.0, _INSULATOR, 0.0), far, height[far])

    def uptake(self, peclet: float, stem: float = _INSULATOR, sink: float = 0.0) -> float:
        """Return the flow into the bulb, as the reaction: it converges twice as fast as θ."""
        matrix, held = self._matrix(peclet, stem, sink), self._dofs(WET, ROOT)
        return 2 * math.pi * float((matrix @ _solve(matrix, held, np.ones(len(held))))[held].sum())

    def _dofs(self, *faces: int) -> Local:
        tags = self._domain.face_tags
        facets = tags.indices[np.isin(tags.values, faces)]
        return np.asarray(fem.locate_dofs_topological(self._space, 1, facets))

    def _matrix(self, peclet: float, stem: float, sink: float) -> csr_matrix:
        domain, (form, potential, *coefficients) = self._domain, _compiled()
        values = {potential: self._potential}
        pairs = (1.0, stem), (peclet, 0.0), (0.0, sink)  # in the gas, and in the stem
        for coefficient, pair in zip(coefficients, pairs, strict=True):
            values[coefficient] = function = fem.Function(self._by_cell)
            function.x.array[self._by_cell.dofmap.list[:, 0]] = np.array(pair)[domain.cell_region]
        far = {fem.IntegralType.exterior_facet: [(FAR, domain.facets_of(FAR))]}
        bound = fem.create_form(form, [self._space] * 2, domain.mesh, far, values, {})
        return fem.assemble_matrix(bound).to_scipy().copy()


def _solve(matrix: csr_matrix, held: Local, values: Array) -> Array:
    solution, free = np.zeros(matrix.shape[0]), np.ones(matrix.shape[0], dtype=bool)
    solution[held], free[held] = values, False
    rows = matrix[free]
    rows = rows.multiply(1 / abs(rows).max(axis=1).toarray()).tocsr()  # they span 20 decades
    solution[free] = spsolve(rows[:, free].tocsc(), -(rows @ solution), "MMD_ATA")
    return solution


@cache
def _compiled() -> tuple[fem.forms.CompiledForm, *tuple[ufl.Coefficient, ...]]:
    """Return the form, and its coefficients φ, k, b and s."""
    mesh = ufl.Mesh(coordinate_element("triangle", 2, 2))
    space = ufl.FunctionSpace(mesh, basix.ufl.element("Lagrange", "triangle", _DEGREE))
    by_cell = ufl.FunctionSpace(mesh, basix.ufl.element("DG", "triangle", 0))
    u, v, potential = ufl.TrialFunction(space), ufl.TestFunction(space), ufl.Coefficient(space)
    k, b, s = (ufl.Coefficient(by_cell) for _ in range(3))
    r, z = ufl.SpatialCoordinate(mesh)
    stream, distance = b * ufl.grad(potential), ufl.sqrt(r**2 + z**2)

    spacing = ufl.sqrt(abs(ufl.JacobianDeterminant(mesh))) / _DEGREE
    delay = 1 / ufl.sqrt(4 * ufl.dot(stream, stream) / spacing**2 + (12 * k / spacing**2) ** 2)
    carried = r * ufl.dot(stream, ufl.grad(u))
    inside = r * (k * ufl.dot(ufl.grad(u), ufl.grad(v)) + s * u * v) + carried * v
    inside += delay * (carried - k * ufl.div(r * ufl.grad(u))) * ufl.dot(stream, ufl.grad(v))
    leaving = r * (k / distance + b * (1 - z / distance) / 2) * u * v
    exact = {"quadrature_degree": 2 * _DEGREE + 2}
    dx, ds = (ufl.Measure(name, mesh, metadata=exact) for name in ("dx", "ds"))
    return compile_form(inside * dx + leaving * ds(FAR)), potential, k, b, s
