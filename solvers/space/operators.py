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
from heatcell.solvers.space.mixed import MixedSpace, mixed_space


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
    mixed: MixedSpace | None = None  # if the degrees differ. Then `space` is its richest.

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
            return self._load(Term.CAPACITY, self.domain.cells_of(index))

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
        return self._load(Term.FACE, self.domain.facets_of(face))

    def face_matrix(self, conductances: dict[int, float]) -> PETSc.Mat:
        """Return Σ h ∫ u v ds over faces. The caller destroys it."""
        parts = [(h, self.domain.facets_of(face)) for face, h in conductances.items()]
        return self.matrix({Term.FACE: parts})

    def body_matrix(self, term: Term, body: int) -> PETSc.Mat:
        """Return a body's part of M or K, for a coefficient of 1. The caller destroys it."""
        return self.matrix({term: [(1.0, self.domain.cells_of(body))]})

    @meter.phase("assemble")
    def matrix(self, terms: Terms) -> PETSc.Mat:
        """Return the sum of terms. The caller destroys it."""
        if (mixed := self.mixed) is None:
            return sparse_matrix(self.domain, self.space, terms)
        return sparse.summed(
            mixed.projected(sparse_matrix(self.domain, mixed.spaces[degree], own), degree)
            for degree, own in mixed.split(terms)
        )

    def face_dofs(self, face: int) -> Local:
        tags = self.domain.face_tags

        def on(space: fem.FunctionSpace) -> Local:
            dofs = fem.locate_dofs_topological(space, tags.dim, tags.find(face))
            return np.asarray(dofs[dofs < space.dofmap.index_map.size_local])

        if (mixed := self.mixed) is None:
            return on(self.space)
        found = [np.isin(nodes, on(mixed.spaces[degree])) for degree, nodes in mixed.nodes.items()]
        return np.flatnonzero(np.concatenate(found)).astype(np.int32)

    def at_nodes(self, state: Array) -> Array:
        """Return a temperature at this rank's own nodes of `space`."""
        return self.mixed.lifted(state) if self.mixed else state

    def total(self, local: Array) -> Array:
        """Return the sum over the ranks."""
        if self._is_alone:
            return local
        result = np.array(local, order="C")
        self.comm.Allreduce(MPI.IN_PLACE, result)
        return result

    def _load(self, term: Term, where: Local) -> Array:
        return self._restricted(forms.load(self.domain, self.space, term, where))

    def _restricted(self, functional: Array) -> Array:
        return self.mixed.restricted(functional) if self.mixed else functional


@contextmanager
def assembled(
    domain: Domain, assembly: Assembly, degree: int | Local, shorted: bool = False
) -> Iterator[Operators]:
    """Yield the operators of a degree, or of one for each cell, and free their matrices afterwards.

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
    bodies = len(assembly.bodies)

    def matrices(space: fem.FunctionSpace, of_k: Terms, of_m: Terms) -> tuple[PETSc.Mat, PETSc.Mat]:
        stiffness = sparse_matrix(domain, space, of_k)
        if domain.links:
            facets = np.concatenate([where for _, where in of_k[Term.CONTACT]])
            links.add_to(stiffness, domain, space, bodies, facets)
        return stiffness, sparse_matrix(domain, space, of_m, stiffness)

    with meter.phase("assemble"):
        if isinstance(degree, int):
            space, mixed = space_with_jumps(domain, assembly, degree, shorted), None
            stiffness, mass = matrices(space, conduction, capacity)
        else:
            mixed = mixed_space(domain, assembly, degree, shorted)
            space, of_m = mixed.richest, dict(mixed.split(capacity))
            parts = [
                [mixed.projected(one, p) for one in matrices(mixed.spaces[p], of_k, of_m[p])]
                for p, of_k in mixed.split(conduction)
            ]
            stiffness, mass = map(sparse.summed, zip(*parts, strict=True))
        sensors = sensor_rows(domain, space, assembly, partial(_conducted, domain, space))
        if mixed:
            sensors = np.reshape([*map(mixed.restricted, sensors)], (-1, mass.local_size[0]))
    yield Operators(domain, space, mass, stiffness, sensors, conduction, bodies, mixed)
    sparse.destroy(mass, stiffness)  # not after an exception, which other ranks may not have
    if mixed:
        mixed.destroy()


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
    product = sparse.multiply(matrix, values)
    matrix.destroy()
    return product
