"""The matrices and vectors of M u̇ + K u = Σ gⱼ(t) bⱼ, with sensors that read C u."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from dolfinx import fem
from mpi4py import MPI
from petsc4py import PETSc

from heatcell.cells.problem.bodies import Assembly
from heatcell.cells.problem.signals import Array
from heatcell.solvers.monitoring import meter
from heatcell.solvers.parallel.ranks import Comm
from heatcell.solvers.space import collocation, forms, links, sparse
from heatcell.solvers.space.domain import Domain, Local
from heatcell.solvers.space.forms import Term, Terms
from heatcell.solvers.space.functionals import on_face, sensor_rows
from heatcell.solvers.space.jumps import space_with_jumps


@dataclass(frozen=True)
class Operators:
    """A discretised cell. Vectors are arrays of this rank's own degrees of freedom."""

    domain: Domain
    space: fem.FunctionSpace
    capacity: PETSc.Mat  # M
    conduction: PETSc.Mat  # K, with the contacts but without the faces
    sensors: Array  # C
    terms: Terms  # those of K
    bodies: int

    @cached_property
    def comm(self) -> Comm:
        comm: Comm = self.domain.mesh.comm
        return comm

    @cached_property
    def _is_alone(self) -> bool:
        return self.comm.size == 1

    @property
    def unknowns(self) -> int:
        return int(self.space.dofmap.index_map.size_global)

    def units(self, heaters: int) -> list[str]:
        """Return the unit of each sensor's row, and of some heaters' after those."""
        probes = self.domain.legend.mesh_probes
        return [*("W/m^2" if one.along else "K" for one in probes), *["W"] * heaters]

    def time_constants(self, heaters: int) -> Array:
        """Return the lag of each of those rows."""
        probes = self.domain.legend.mesh_probes
        return np.array([*(one.time_constant for one in probes), *[0.0] * heaters])

    def body_load(self, body: int) -> Array:
        """Return the load of 1 W/m³ in a body; for a metered one, of its share of the total.

        The spots count on from the bodies, and their load is that of 1 W/m².
        """
        if body >= self.bodies:
            return on_face(self.domain, self.space, self.domain.legend.spots[body - self.bodies])

        def load(index: int) -> Array:
            return forms.load(self.domain, self.space, Term.CAPACITY, self.domain.cells_of(index))

        for members, measure in self.domain.legend.totals:
            if body in members:
                return (
                    load(body)
                    * measure
                    / float(self.comm.allreduce(sum(load(i).sum() for i in members)))
                )
        return load(body)

    def face_load(self, face: int) -> Array:
        """Return the load of 1 W/m² into a face."""
        return forms.load(self.domain, self.space, Term.FACE, self.domain.facets_of(face))

    def face_matrix(self, conductances: dict[int, float]) -> PETSc.Mat:
        """Return Σ h ∫ u v ds over faces. The caller destroys it."""
        parts = [(h, self.domain.facets_of(face)) for face, h in conductances.items()]
        return sparse_matrix(self.domain, self.space, {Term.FACE: parts})

    def body_matrix(self, term: Term, body: int) -> PETSc.Mat:
        """Return a body's part of M or K, for a coefficient of 1. The caller destroys it."""
        return sparse_matrix(self.domain, self.space, {term: [(1.0, self.domain.cells_of(body))]})

    def face_dofs(self, face: int) -> Local:
        tags = self.domain.face_tags
        dofs = fem.locate_dofs_topological(self.space, tags.dim, tags.find(face))
        return np.asarray(dofs[dofs < self.space.dofmap.index_map.size_local])

    def total(self, local: Array) -> Array:
        """Return the sum over the ranks."""
        if self._is_alone:
            return local
        result = np.array(local, order="C")
        self.comm.Allreduce(MPI.IN_PLACE, result)
        return result


@contextmanager
def assembled(
    domain: Domain, assembly: Assembly, degree: int, shorted: bool = False
) -> Iterator[Operators]:
    """Yield the operators of one degree, and free their matrices afterwards.

    `shorted` tells how a contact ends: see `jumps.sides_of`.
    """
    solids = [
        (b.properties, domain.cells_of(i)) for i, b in enumerate(assembly.bodies) if b.properties
    ]
    capacity = {Term.CAPACITY: [(material.heat_capacity, cells) for material, cells in solids]}
    conduction = {
        Term.CONDUCTION: [(material.conductivity, cells) for material, cells in solids],
        Term.CONTACT: [
            (1 / contact.resistance, domain.facets_between(contact.first, contact.second))
            for contact in assembly.contacts
        ],
    }
    with meter.phase("assemble"):
        space = space_with_jumps(domain, assembly, degree, shorted)
        sensors = sensor_rows(domain, space, assembly, partial(_conducted, domain, space))
        stiffness = sparse_matrix(domain, space, conduction)
        if domain.links:
            links.add_to(stiffness, domain, space, len(assembly.bodies))
        mass = sparse_matrix(domain, space, capacity, stiffness)
    yield Operators(domain, space, mass, stiffness, sensors, conduction, len(assembly.bodies))
    sparse.destroy(mass, stiffness)  # not after an exception, which other ranks may not have


def multiply(matrix: PETSc.Mat, vector: Array) -> Array:
    x, y = matrix.createVecs()
    x.array[:] = vector
    matrix.mult(x, y)
    product = np.array(y.array_r)
    x.destroy()
    y.destroy()
    return product


@meter.phase("assemble")
def sparse_matrix(
    domain: Domain, space: fem.FunctionSpace, terms: Terms, like: PETSc.Mat | None = None
) -> PETSc.Mat:
    """Return the sum of terms. The caller destroys it."""
    if domain.is_collocated:
        return collocation.matrix(domain, space, terms)
    return forms.matrix(domain, space, terms, like)


def _conducted(domain: Domain, space: fem.FunctionSpace, cells: Local, values: Array) -> Array:
    matrix = sparse_matrix(domain, space, {Term.CONDUCTION: [(1.0, cells)]})
    product = multiply(matrix, values)
    matrix.destroy()
    return product
