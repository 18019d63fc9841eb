"""A space whose cells have different degrees, made of DOLFINx's spaces of one degree each.

An edge or a face has the least degree of the cells round it, which keeps the temperature
continuous, and its unknowns are the Lagrange nodes of that degree. The *lift* Pₚ takes all unknowns
to the nodes of degree p. A matrix is then Σₚ Pₚᵀ Aₚ Pₚ, where Aₚ has only the cells of degree p.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from dolfinx import fem, la
from numpy.typing import NDArray
from petsc4py import PETSc

from heatcell.cells.problem.bodies import Assembly
from heatcell.cells.problem.signals import Array
from heatcell.solvers.space import sparse
from heatcell.solvers.space.domain import Domain, Local
from heatcell.solvers.space.forms import Term, Terms
from heatcell.solvers.space.jumps import interpolation, space_with_jumps

_WIDTH = {Term.CAPACITY: 1, Term.CONDUCTION: 1, Term.FACE: 2, Term.CONTACT: 4}  # of an entity


@dataclass(frozen=True)
class MixedSpace:
    """The spaces and lifts of each degree. `destroy` frees the lifts."""

    degrees: Local  # by cell, ghost cells too
    spaces: Mapping[int, fem.FunctionSpace]
    lifts: Mapping[int, PETSc.Mat]
    nodes: Mapping[int, Local]  # which of each space's own are unknowns, in the unknowns' order

    @property
    def richest(self) -> fem.FunctionSpace:
        """The space of the highest degree, which holds every function of this one."""
        return self.spaces[max(self.spaces)]

    def lifted(self, state: Array) -> Array:
        """Return a temperature at the nodes of the richest space."""
        return sparse.multiply(self.lifts[max(self.spaces)], state)

    def restricted(self, functional: Array) -> Array:
        """Return a load or a sensor's row of the richest space, as it acts on the unknowns."""
        return sparse.multiply(self.lifts[max(self.spaces)], functional, transposed=True)

    def projected(self, matrix: PETSc.Mat, degree: int) -> PETSc.Mat:
        """Return a matrix of one degree's space as it acts on the unknowns, and free it."""
        result = sparse.projected(matrix, self.lifts[degree])
        matrix.destroy()
        return result

    def split(self, terms: Terms) -> Iterator[tuple[int, Terms]]:
        """Yield each degree's part of some terms. A contact's facet has the higher of two."""

        def part(term: Term, where: Local, degree: int) -> Local:
            entities = where.reshape(-1, _WIDTH[term])
            return entities[self.degrees[entities[:, ::2]].max(axis=1) == degree].ravel()

        for degree in self.spaces:
            yield (
                degree,
                {
                    term: [(value, part(term, where, degree)) for value, where in parts]
                    for term, parts in terms.items()
                },
            )

    def destroy(self) -> None:
        sparse.destroy(*self.lifts.values())


def mixed_space(domain: Domain, assembly: Assembly, degrees: Local, shorted: bool) -> MixedSpace:
    """Return the space that has a degree for each cell. Collective."""
    comm = domain.mesh.comm
    present = sorted(set[int]().union(*comm.allgather(set(np.unique(degrees).tolist()))))
    spaces = {one: space_with_jumps(domain, assembly, one, shorted) for one in present}
    least = {one: _least_degrees(space, degrees, present) for one, space in spaces.items()}
    nodes = {
        one: np.flatnonzero(least[one][: space.dofmap.index_map.size_local] == one).astype(np.int32)
        for one, space in spaces.items()
    }
    count = sum(map(len, nodes.values()))
    first, lifts, below = comm.exscan(count) or 0, {}, None
    for degree, space in spaces.items():
        rows = space.dofmap.index_map.size_local
        starts = np.searchsorted(nodes[degree], np.arange(rows + 1))
        columns = first + np.arange(len(nodes[degree]))
        lift = sparse.from_rows(comm, (rows, count), starts, columns, np.ones(len(columns)))
        if below is not None:
            step = interpolation(spaces[below], space, least[degree] < degree)
            bound = step.matMult(lifts[below])
            lift.axpy(1.0, bound)
            sparse.destroy(step, bound)
        first, lifts[degree], below = first + len(columns), lift, degree
    return MixedSpace(degrees, spaces, lifts, nodes)


def _least_degrees(
    space: fem.FunctionSpace, degrees: Local, present: list[int]
) -> NDArray[np.integer]:
    """Return, by node, the least degree of the cells that have it on any rank."""
    marks = la.vector(space.dofmap.index_map)
    least = np.full(len(marks.array), present[-1])
    for degree in present[-2::-1]:
        marks.array[:] = 0
        marks.array[space.dofmap.list[degrees == degree]] = 1
        marks.scatter_reverse(la.InsertMode.add)
        marks.scatter_forward()
        least[marks.array > 0] = degree
    return least
