"""The unknowns of a mixed space, and its place within the Lagrange space of its highest degree.

That space has as many nodes on each vertex, edge, face and cell as the `hierarchy` has functions,
so its numbers serve as *slots* for those. A part has the least degree of the cells round it, which
keeps the temperature continuous, and its slots up to that degree are unknowns.

Where a contact ends, or two held faces meet, the temperature jumps at an edge of the mesh. A
hierarchical function would spread that jump over whole cells. So in a *patch* round such edges,
the slots hold the temperatures at Lagrange nodes, just as with one degree.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from dolfinx import common, fem
from numpy.typing import NDArray
from petsc4py import PETSc

from heatcell.cells.problem.bodies import Assembly
from heatcell.cells.problem.signals import Array
from heatcell.geometry.mesh.tagged import Indices
from heatcell.solvers.space import ghosts
from heatcell.solvers.space.domain import Domain, Local
from heatcell.solvers.space.jumps import global_numbers, space_with_jumps
from heatcell.solvers.space.mixed import hierarchy


@dataclass(frozen=True)
class CellDegrees:
    """By cell of a mesh before any layers were cut. The patch's cells must have one degree."""

    degrees: Indices
    in_patch: NDArray[np.bool_]


@dataclass(frozen=True)
class NodalPatch:
    """Cells of one degree, whose inner parts have nodal unknowns."""

    space: fem.FunctionSpace  # of Lagrange elements of that degree
    cells: Indices
    is_nodal: NDArray[np.bool_]  # by cell and function

    @property
    def degree(self) -> int:
        return int(self.space.ufl_element().degree)

    def nodal_rows(self) -> Array:
        """Return the temperature at each cell's nodes, by cell, node and slot."""
        values = hierarchy.nodal_values(self.degree)
        return np.where(self.is_nodal[:, :, None], np.eye(len(values)), values)


@dataclass(frozen=True)
class MixedSpace:
    """Tables by cell or slot include the ghosts. Each cell's vertices must be in rising order."""

    domain: Domain
    richest: fem.FunctionSpace
    degrees: Indices  # by cell: the degree that it is assembled in
    slots: Local  # by cell and function
    own: Indices  # the slot of each of this rank's unknowns
    patch: NodalPatch | None

    def lowered(self, wanted: CellDegrees) -> "MixedSpace":
        """Return the subspace of lower degrees. A patch has none such."""
        assert self.patch is None
        return replace(
            self, own=_used(self.richest, self.slots, wanted.degrees[self.domain.parents])
        )

    @cached_property
    def numbers(self) -> Indices:
        """By slot, the global number of its unknown, or −1."""
        found, count = np.full(self.index_map.size_local, -1), len(self.own)
        found[self.own] = (self.index_map.comm.exscan(count) or 0) + np.arange(count)
        return ghosts.spread(self.index_map, found).astype(PETSc.IntType)

    @property
    def index_map(self) -> common.IndexMap:
        return self.richest.dofmap.index_map

    def slots_up_to(self, degree: int) -> Local:
        """Return the slots by cell and by function of a degree."""
        return np.ascontiguousarray(self.slots[:, self._levels <= degree])

    def unit(self) -> Array:
        """Return the unknowns of a temperature that is 1 everywhere."""
        where = self.slots[:, self._levels == 1].ravel()
        if patch := self.patch:
            where = np.append(where, self.slots_up_to(patch.degree)[patch.cells][patch.is_nodal])
        return np.sign(ghosts.summed(self.index_map, where, 1.0)[self.own])

    def at_nodes(self, state: Array) -> Array:
        """Return a temperature at this rank's own nodes of the richest space."""
        by_slot = np.zeros(self.index_map.size_local)
        by_slot[self.own] = state
        amplitudes = ghosts.spread(self.index_map, by_slot)[self.slots]
        values = self._through_patch(amplitudes, "cfs,cs->cf") @ self._values.T
        sums = self._summed(self.richest.dofmap.list, values)
        return (sums / self._cells_at)[: self.index_map.size_local]

    def restricted(self, functional: Array) -> Array:
        """Return a load or a sensor's row of the richest space, as it acts on the unknowns."""
        shares = ghosts.spread(self.index_map, functional) / self._cells_at
        by_function = shares[self.richest.dofmap.list] @ self._values
        return self._summed(self.slots, self._through_patch(by_function, "cfs,cf->cs"))[self.own]

    def _through_patch(self, table: Array, product: str) -> Array:
        """Turn the patch's rows of a table from slots into functions, or do the transpose."""
        if patch := self.patch:
            block = patch.cells[:, None], np.flatnonzero(self._levels <= patch.degree)
            table[block] = np.einsum(product, self._patch_amplitudes, table[block])
        return table

    @cached_property
    def _patch_amplitudes(self) -> Array:
        assert self.patch
        return np.linalg.inv(hierarchy.nodal_values(self.patch.degree)) @ self.patch.nodal_rows()

    @property
    def _levels(self) -> Indices:
        return hierarchy.levels(self.richest.ufl_element().degree)

    @property
    def _values(self) -> Array:
        return hierarchy.nodal_values(self.richest.ufl_element().degree)

    @cached_property
    def _cells_at(self) -> Array:
        """By node of the richest space, the number of cells that have it."""
        return self._summed(self.richest.dofmap.list, np.ones(self.slots.shape))

    def _summed(self, where: Local, values: Array) -> Array:
        """Return the sums of a table by cell, in which each cell counts on one rank."""
        owned = self.domain.mesh.topology.index_map(3).size_local
        return ghosts.summed(self.index_map, where[:owned], values[:owned])


def mixed_space(
    domain: Domain, assembly: Assembly, wanted: CellDegrees, shorted: bool
) -> MixedSpace:
    """Return the space in which each cell has its parent's degree. Collective."""
    highest, degrees = int(wanted.degrees.max()), wanted.degrees[domain.parents]
    richest = space_with_jumps(domain, assembly, highest, shorted)
    dofs = richest.dofmap.list
    # By their global numbers, a part's nodes have the same order in every cell and on every rank.
    parts = np.cumsum([not any(orders) for _, orders in hierarchy.functions(highest)])
    order = np.lexsort((global_numbers(richest)[dofs], np.broadcast_to(parts, dofs.shape)))
    slots = np.take_along_axis(dofs, order, axis=1)
    patch = _patch(domain, assembly, wanted, shorted) if wanted.in_patch.any() else None
    return MixedSpace(domain, richest, degrees, slots, _used(richest, slots, degrees), patch)


def _used(richest: fem.FunctionSpace, slots: Local, degrees: Indices) -> Indices:
    """Return this rank's slots that are within the degree of every cell that has them."""
    index_map = richest.dofmap.index_map
    is_beyond = hierarchy.levels(richest.ufl_element().degree) > degrees[:, None]
    return np.flatnonzero(
        ghosts.summed(index_map, slots[is_beyond], 1.0)[: index_map.size_local] == 0
    )


def _patch(domain: Domain, assembly: Assembly, wanted: CellDegrees, shorted: bool) -> NodalPatch:
    """A part is nodal if it has a vertex that only the patch's cells touch."""
    (degree,) = np.unique(wanted.degrees[wanted.in_patch]).tolist()
    topology, in_patch = domain.mesh.topology, wanted.in_patch[domain.parents]
    vertices = topology.connectivity(3, 0).array.reshape(-1, 4)
    is_inner = ghosts.summed(topology.index_map(0), vertices[~in_patch], 1.0) == 0
    is_nodal = [
        is_inner[vertices[in_patch][:, own]].any(axis=1) for own, _ in hierarchy.functions(degree)
    ]
    space = space_with_jumps(domain, assembly, degree, shorted)
    return NodalPatch(space, np.flatnonzero(in_patch), np.transpose(is_nodal))
