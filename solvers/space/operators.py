"""The matrices and vectors of M u̇ + K u = Σ gⱼ(t) bⱼ, with sensors that read C u."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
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
from heatcell.solvers.space.mixed import matrices
from heatcell.solvers.space.mixed.unknowns import CellDegrees, MixedSpace, mixed_space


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
    mixed: MixedSpace | None = None  # if the unknowns are not the nodes of `space`
    # Solvers that have been used for a matrix with K's entries, and have kept its ordering.
    spare_solvers: list[PETSc.KSP] = field(default_factory=list)

    @cached_property
    def comm(self) -> Comm:
        comm: Comm = self.domain.mesh.comm
        return comm

    @cached_property
    def _is_alone(self) -> bool:
        return self.comm.size == 1

    @property
    def unknowns(self) -> int:
        return int(self.capacity.size[0])

    @cached_property
    def unit(self) -> Array:
        """The unknowns of a temperature that is 1 everywhere."""
        return self.mixed.unit() if self.mixed else np.ones(self.sensors.shape[1])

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
            spot = self.domain.legend.spots[body - self.bodies]
            return self._restricted(on_face(self.domain, self.space, spot))

        def load(index: int) -> Array:
            return forms.load(self.domain, self.space, Term.CAPACITY, self.domain.cells_of(index))

        for members, measure in self.domain.legend.totals:
            if body in members:
                whole = self.comm.allreduce(sum(load(i).sum() for i in members))
                return self._restricted(load(body) * measure / float(whole))
        return self._restricted(load(body))

    def face_load(self, face: int) -> Array:
        """Return the load of 1 W/m² into a face."""
        facets = self.domain.facets_of(face)
        return self._restricted(forms.load(self.domain, self.space, Term.FACE, facets))

    def face_matrix(self, conductances: dict[int, float]) -> PETSc.Mat:
        """Return Σ h ∫ u v ds over faces. The caller destroys it."""
        parts = [(h, self.domain.facets_of(face)) for face, h in conductances.items()]
        return sparse_matrix(self.domain, self.mixed or self.space, {Term.FACE: parts})

    def body_matrix(self, term: Term, body: int) -> PETSc.Mat:
        """Return a body's part of M or K, for a coefficient of 1. The caller destroys it."""
        terms = {term: [(1.0, self.domain.cells_of(body))]}
        return sparse_matrix(self.domain, self.mixed or self.space, terms)

    def face_dofs(self, face: int) -> Local:
        tags = self.domain.face_tags
        dofs = fem.locate_dofs_topological(self.space, tags.dim, tags.find(face))
        if self.mixed:
            return np.flatnonzero(np.isin(self.mixed.own, dofs)).astype(np.int32)
        return np.asarray(dofs[dofs < self.space.dofmap.index_map.size_local])

    def at_nodes(self, state: Array) -> Array:
        """Return a temperature at this rank's own nodes of `space`."""
        return self.mixed.at_nodes(state) if self.mixed else state

    def total(self, local: Array) -> Array:
        """Return the sum over the ranks."""
        if self._is_alone:
            return local
        result = np.array(local, order="C")
        self.comm.Allreduce(MPI.IN_PLACE, result)
        return result

    def _restricted(self, functional: Array) -> Array:
        return self.mixed.restricted(functional) if self.mixed else functional


@contextmanager
def assembled(
    domain: Domain, assembly: Assembly, degree: int | CellDegrees, shorted: bool = False
) -> Iterator[Operators]:
    """Yield the operators of a degree, or of one for each cell, and free them afterwards.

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
    bodies, mixed = len(assembly.bodies), None
    with meter.phase("assemble"):
        if isinstance(degree, int):
            space = space_with_jumps(domain, assembly, degree, shorted)
        else:
            mixed = mixed_space(domain, assembly, degree, shorted)
            space = mixed.richest
        sensors = sensor_rows(domain, space, assembly, partial(_conducted, domain, space))
        if mixed:
            sensors = np.array([mixed.restricted(row) for row in sensors])
        stiffness = sparse_matrix(domain, mixed or space, conduction)
        if domain.links and mixed and mixed.patch:
            matrices.add_nodal(
                stiffness, mixed, links.matrix(domain, mixed.patch.space, bodies), True
            )
        elif domain.links:
            ties = links.matrix(domain, space, bodies)
            stiffness.axpy(1.0, ties, PETSc.Mat.Structure.SUBSET_NONZERO_PATTERN)
            ties.destroy()
        mass = sparse_matrix(domain, mixed or space, capacity, stiffness)
    yield (own := Operators(domain, space, mass, stiffness, sensors, conduction, bodies, mixed))
    # Not after an exception, which other ranks may not have.
    sparse.destroy(mass, stiffness, *own.spare_solvers)


@contextmanager
def lowered(operators: Operators, degrees: CellDegrees) -> Iterator[Operators]:
    """Yield the operators of lower mixed degrees, which without a patch are a part of these."""
    richer = operators.mixed
    assert richer
    with meter.phase("assemble"):
        mixed = richer.lowered(degrees)
        kept = PETSc.IS().createGeneral(richer.numbers[mixed.own], operators.comm)
        mass = operators.capacity.createSubMatrix(kept, kept)
        stiffness = operators.conduction.createSubMatrix(kept, kept)
        sensors = operators.sensors[:, np.searchsorted(richer.own, mixed.own)]
    own = replace(operators, capacity=mass, conduction=stiffness, sensors=sensors)
    yield (own := replace(own, mixed=mixed, spare_solvers=[]))
    sparse.destroy(mass, stiffness, kept, *own.spare_solvers)


@meter.phase("assemble")
def sparse_matrix(
    domain: Domain,
    space: fem.FunctionSpace | MixedSpace,
    terms: Terms,
    like: PETSc.Mat | None = None,
) -> PETSc.Mat:
    """Return the sum of terms. The caller destroys it."""
    if isinstance(space, MixedSpace):
        return matrices.matrix(space, terms, like)
    if domain.is_collocated:
        return collocation.matrix(domain, space, terms)
    return forms.matrix(domain, space, terms, like)


def _conducted(domain: Domain, space: fem.FunctionSpace, cells: Local, values: Array) -> Array:
    matrix = sparse_matrix(domain, space, {Term.CONDUCTION: [(1.0, cells)]})
    product = sparse.multiply(matrix, values)
    matrix.destroy()
    return product
