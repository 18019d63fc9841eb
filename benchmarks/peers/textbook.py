"""The textbook peer: FEniCSx as its tutorial uses it, with linear elements and backward Euler."""

import heatcell.solvers  # noqa: F401  # loads the right MPI

# isort: split
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import basix.ufl
import dolfinx
import numpy as np
import ufl
from dolfinx import fem
from dolfinx.fem import petsc
from mpi4py import MPI
from petsc4py import PETSc

from heatcell.benchmarks.peers import textbook_mesh
from heatcell.benchmarks.peers.cells import (
    CORE,
    NEEDLE,
    PLATE,
    SAMPLE,
    Answer,
    PeerCell,
    PeerRun,
    describe,
)
from heatcell.cells.problem.signals import Array
from heatcell.geometry.mesh import child
from heatcell.geometry.mesh.tagged import Indices

_OUTER, _CONTACT = 1, 2


@dataclass(frozen=True)
class TextbookSetting:
    """A mesh and a time step."""

    size: float  # of the cells at the needle, or at the edge of the thermometer plate, in mm
    growth: float  # of the size, per distance from there
    substeps: int  # to a reading

    def __str__(self) -> str:
        steps = "1 step" if self.substeps == 1 else f"{self.substeps} steps"
        return f"linear, {self.size:g} mm + {self.growth:g} × distance, {steps} a reading"


LADDERS: Mapping[tuple[str, int], tuple[TextbookSetting, ...]] = {
    (NEEDLE, 2): (
        TextbookSetting(0.6, 0.3, 1),
        TextbookSetting(0.3, 0.15, 2),
        TextbookSetting(0.16, 0.07, 8),
        TextbookSetting(0.11, 0.045, 20),
    ),
    (NEEDLE, 3): (
        TextbookSetting(0.6, 0.3, 1),
        TextbookSetting(0.3, 0.2, 1),
        TextbookSetting(0.21, 0.15, 1),
        TextbookSetting(0.16, 0.12, 1),
    ),
    (PLATE, 2): (
        TextbookSetting(1, 0.02, 1),
        TextbookSetting(0.7, 0.01, 4),
        TextbookSetting(0.4, 0.004, 16),
        TextbookSetting(0.22, 0.003, 36),
    ),
    (PLATE, 3): (
        TextbookSetting(4, 0, 1),
        TextbookSetting(2, 0, 1),
        TextbookSetting(1.25, 0.005, 1),
        TextbookSetting(0.95, 0.005, 1),
    ),
}


@dataclass(frozen=True)
class _Model:
    space: Any
    weight: Any  # r in 2-D
    conductivity: Any
    capacity: Any
    core: Any  # 1 in the core, 0 elsewhere
    facets: Any
    contact: Any  # the matrix of ∫ [u] [v] / R
    sensor: Array  # weights of the unknowns


def solve(case: str, dimension: int, setting: TextbookSetting) -> Answer:
    """Mesh the case's cell, and step through its runs."""
    cell = describe(case)
    sizes = setting.size * 1e-3, setting.growth
    model = _model(cell, child.call_if_in_use(textbook_mesh.build, cell, dimension, *sizes))
    rises = tuple(_march(model, run, setting.substeps) for run in cell.runs)
    model.contact.destroy()
    return Answer(rises, len(model.sensor))


def _model(cell: PeerCell, simplices: textbook_mesh.Simplices) -> _Model:
    dimension = simplices.points.shape[1]
    shape = "triangle" if dimension == 2 else "tetrahedron"
    element = ufl.Mesh(basix.ufl.element("Lagrange", shape, 1, shape=(dimension,)))
    mesh = dolfinx.mesh.create_mesh(MPI.COMM_SELF, simplices.cells, element, simplices.points)
    space, constants = (fem.functionspace(mesh, kind) for kind in (("Lagrange", 1), ("DG", 0)))
    bodies = simplices.bodies[mesh.topology.original_cell_index]
    conductivity, capacity, core = (fem.Function(constants) for _ in range(3))
    conductivity.x.array[:] = np.array([body.conductivity for body in cell.bodies])[bodies]
    capacity.x.array[:] = np.array([body.capacity for body in cell.bodies])[bodies]
    core.x.array[:] = bodies == CORE
    weight = ufl.SpatialCoordinate(mesh)[0] if dimension == 2 else 1.0
    facets = _facets(cell, mesh)
    unknowns = np.empty(len(simplices.points), dtype=np.int64)  # by point
    unknowns[mesh.geometry.input_global_indices[mesh.geometry.dofmaps[0]]] = space.dofmap.list
    contact = _contact(space, weight, facets, unknowns[simplices.twins], cell)
    if cell.reads_mean:
        sensor = fem.assemble_vector(fem.form(core * weight * ufl.TestFunction(space) * ufl.dx))
        weights = sensor.array / sensor.array.sum()
    else:
        origin = unknowns[np.linalg.norm(simplices.points, axis=1).argmin()]
        weights = np.eye(1, len(unknowns), origin)[0]
    return _Model(space, weight, conductivity, capacity, core, facets, contact, weights)


def _facets(cell: PeerCell, mesh: Any) -> Any:
    """Tag the surface, and as contacts the rest of the boundary but for the axis and mirrors."""
    dim, last = mesh.topology.dim - 1, cell.bodies[-1]

    def at(place: float, coordinate: Any) -> Any:
        return dolfinx.mesh.locate_entities_boundary(
            mesh, dim, lambda x: np.isclose(coordinate(x), place)
        )

    mirrors = np.concatenate([at(0, lambda x, n=n: x[n]) for n in range(dim + 1)])
    side = at(last.radius, lambda x: np.linalg.norm(x[:dim], axis=0))
    outer = np.concatenate([side, at(last.top, lambda x: x[dim])])
    tagged = np.setdiff1d(dolfinx.mesh.exterior_facet_indices(mesh.topology), mirrors)
    tags = np.where(np.isin(tagged, outer), _OUTER, _CONTACT).astype(np.int32)
    return dolfinx.mesh.meshtags(mesh, dim, tagged, tags)


def _contact(space: Any, weight: Any, facets: Any, twins: Indices, cell: PeerCell) -> Any:
    """Return Jᵀ B J, where J takes the jump between twins and B integrates over the contacts."""
    (resistance,) = {cell.bodies[n].resistance for n in (CORE, SAMPLE)} - {0.0}
    ds = ufl.Measure("ds", space.mesh, subdomain_data=facets)
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    faces = petsc.assemble_matrix(fem.form(weight * u * v * ds(_CONTACT)))
    faces.assemble()
    jump = PETSc.Mat().createAIJ(faces.getSize(), nnz=2, comm=MPI.COMM_SELF)
    for pair in twins.tolist():
        jump.setValues(pair[:1], pair, [1.0, -1.0])
    jump.assemble()
    contact = faces.ptap(jump)
    contact.scale(1 / resistance)
    faces.destroy()
    jump.destroy()
    return contact


def _march(model: _Model, run: PeerRun, substeps: int) -> Array:
    """Return a run's rises. The unknown is the temperature above the ambient."""
    space, mesh, is_held = model.space, model.space.mesh, run.h == math.inf
    u, v, old = ufl.TrialFunction(space), ufl.TestFunction(space), fem.Function(space)
    old.x.array[:] = run.excess
    step, source, h = (
        fem.Constant(mesh, value)
        for value in (run.interval / substeps, run.source, 0.0 if is_held else run.h)
    )
    ds = ufl.Measure("ds", mesh, subdomain_data=model.facets)
    flow = model.conductivity * ufl.dot(ufl.grad(u), ufl.grad(v))
    left = fem.form(
        (model.capacity / step * u * v + flow) * model.weight * ufl.dx
        + h * u * v * model.weight * ds(_OUTER)
    )
    right = fem.form(
        (model.capacity / step * old + source * model.core) * v * model.weight * ufl.dx
    )
    outer = fem.locate_dofs_topological(space, model.facets.dim, model.facets.find(_OUTER))
    held = [fem.dirichletbc(0.0, outer, space)] if is_held else []  # zero needs no lifting
    matrix = petsc.assemble_matrix(left, bcs=held)
    matrix.assemble()
    matrix.axpy(1.0, model.contact)
    solver = PETSc.KSP().create(MPI.COMM_SELF)
    solver.setOperators(matrix)
    solver.setType("preonly")
    solver.getPC().setType("lu")
    load, rises = matrix.createVecLeft(), np.zeros(run.readings + 1)
    for reading in range(1, run.readings + 1):
        source.value = run.source if reading <= run.heated else 0.0
        for _ in range(substeps):
            load.zeroEntries()
            petsc.assemble_vector(load, right)
            petsc.set_bc(load, held)
            solver.solve(load, old.x.petsc_vec)
        rises[reading] = model.sensor @ old.x.array - run.excess
    for owned in solver, matrix, load:
        owned.destroy()
    return rises
