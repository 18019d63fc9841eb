"""A Lagrange space that is continuous everywhere but across contacts.

It is DOLFINx's continuous space with another dofmap: a degree of freedom on a contact has one copy
for each side. Forms then see a true jump in u("+") − u("-"), and one form serves any number of
bodies.
"""

from functools import cache
from itertools import combinations

import numpy as np
import ufl
from dolfinx import common, cpp, fem, graph, la
from numpy.typing import NDArray
from petsc4py import PETSc

from heatcell.cells.problem.bodies import Assembly
from heatcell.cells.problem.signals import Array
from heatcell.geometry.mesh.tagged import Indices
from heatcell.solvers.space import ghosts, sparse
from heatcell.solvers.space.domain import Domain, Local
from heatcell.solvers.space.forms import temperature_element


def space_with_jumps(
    domain: Domain, assembly: Assembly, degree: int, shorted: bool = False
) -> fem.FunctionSpace:
    """Return the space of temperatures."""
    mesh, lagrange = domain.mesh, temperature_element(domain.shape, degree)
    element = finite_element(domain.shape, lagrange)._cpp_object
    # Not `fem.create_dofmaps`: in DOLFINx 0.11 it does not order the nodes of a shared edge or face
    # alike in the elements on either side, so from degree 3 its space is not continuous.
    dofmap = cpp.fem.create_dofmap(mesh.comm, mesh.topology._cpp_object, element)
    if assembly.contacts:
        dofmap = _with_copies(fem.DofMap(dofmap), domain, assembly, shorted)
    # DOLFINx has no public way to make a space from a dofmap of one's own.
    space = cpp.fem.FunctionSpace_float64(mesh._cpp_object, element, dofmap)
    return fem.FunctionSpace(mesh, lagrange, space)


@cache
def finite_element(shape: str, element: ufl.AbstractFiniteElement) -> fem.FiniteElement:
    return fem.finiteelement(cpp.mesh.to_type(shape), element, np.float64)


def _with_copies(
    continuous: fem.DofMap, domain: Domain, assembly: Assembly, shorted: bool
) -> cpp.fem.DofMap:
    dofs, index_map = continuous.list, continuous.index_map
    touching = bodies_touching(index_map, dofs, domain, len(assembly.bodies))
    packed = np.ascontiguousarray(np.packbits(touching, axis=1))
    keys = packed.view(f"V{packed.shape[1]}").ravel()
    _, example, pattern = np.unique(keys, return_index=True, return_inverse=True)
    own = {tuple(pair) for pair in np.sort(domain.cell_body[domain.interfaces[:, ::2]]).tolist()}
    neighbours = set[tuple[int, ...]]().union(*index_map.comm.allgather(own))
    sides = np.array([sides_of(touching[dof], neighbours, assembly, shorted) for dof in example])

    copies = sides.max(axis=1)[pattern] + 1
    first_copy = np.cumsum(copies) - copies
    split_dofs = first_copy[dofs] + sides[pattern[dofs], domain.cell_body[:, None]]
    return cpp.fem.DofMap(
        continuous.dof_layout,
        _split_index_map(index_map, copies),
        1,
        graph.adjacencylist(split_dofs.astype(np.int32))._cpp_object,
        1,
    )


def acting_on(space: fem.FunctionSpace, dofs: Local, values: Array) -> PETSc.Mat:
    """Return a matrix whose columns are the space's, from equally long rows in local numbers."""
    index_map = space.dofmap.index_map
    starts, shape = dofs.shape[1] * np.arange(len(dofs) + 1), (len(dofs), index_map.size_local)
    return sparse.from_rows(index_map.comm, shape, starts, global_numbers(space)[dofs], values)


def global_numbers(space: fem.FunctionSpace) -> Indices:
    """Return the global number of each of this rank's degrees of freedom, ghosts too."""
    index_map = space.dofmap.index_map
    return np.append(np.arange(*index_map.local_range), index_map.ghosts).astype(PETSc.IntType)


def from_vertices(space: fem.FunctionSpace, is_free: NDArray[np.bool_]) -> PETSc.Mat:
    """Return the linear interpolation from the free vertices to the free degrees of freedom."""
    element, dofs, index_map = (
        space.element.basix_element,
        space.dofmap.list,
        space.dofmap.index_map,
    )
    linear = temperature_element(element.cell_type.name, 1).basix_element
    hats = linear.tabulate(0, element.points)[0, :, :, 0].round(14)
    place = np.full(index_map.size_local + index_map.num_ghosts, -1)
    place[dofs.ravel()] = np.arange(dofs.size)  # in any one cell
    # A rank may own a contact's copy and have no cell on that side. Smoothing must mend those few.
    is_free = is_free & (place[: index_map.size_local] >= 0)
    cell, node = np.divmod(place[: index_map.size_local], dofs.shape[1])
    corners = hats.shape[1]  # Basix numbers a cell's vertices first
    square = acting_on(space, dofs[cell, :corners], hats[node] * is_free[:, None])
    first = index_map.local_range[0]
    rows, columns = (
        PETSc.IS().createGeneral((first + own).astype(PETSc.IntType), square.comm)
        for own in (np.arange(len(node)), np.flatnonzero((node < corners) & is_free))
    )
    interpolation = square.createSubMatrix(rows, columns)
    sparse.destroy(square, rows, columns)
    return interpolation


def sides_of(
    touching: NDArray[np.bool_], neighbours: set[tuple[int, ...]], assembly: Assembly, shorted: bool
) -> Indices:
    """Number the sides at a point that several bodies touch: bodies on one side share a value.

    `neighbours` are the pairs of bodies that share a facet. Where a contact ends at a third body,
    that body touches both sides perfectly. If it shares with both, the contact is `shorted` at that
    point, and too much heat goes round. If it joins the better conductor only, too little does.
    """
    bodies = np.flatnonzero(touching).tolist()
    properties = [body.properties for body in assembly.bodies]
    conductivity = [material.conductivity if material else 0.0 for material in properties]
    group = {body: frozenset([body]) for body in bodies}
    pairs = (one for one in combinations(bodies, 2) if one in neighbours)
    perfect = (one for one in pairs if not assembly.resistance(*one))
    for pair in sorted(perfect, key=lambda p: sorted(conductivity[b] for b in p), reverse=True):
        merged = group[pair[0]] | group[pair[1]]
        within = (one for one in combinations(sorted(merged), 2) if one in neighbours)
        if shorted or not any(assembly.resistance(*one) for one in within):
            group.update(dict.fromkeys(merged, merged))
    sides = np.zeros(len(touching), dtype=np.int64)
    sides[bodies] = np.unique([min(group[body]) for body in bodies], return_inverse=True)[1]
    return sides


def bodies_touching(
    index_map: common.IndexMap, by_cell: Local, domain: Domain, bodies: int
) -> NDArray[np.bool_]:
    """Return, by degree of freedom or entity and by body, whether they touch on any rank."""
    marks = (ghosts.summed(index_map, by_cell[domain.cell_body == k], 1.0) for k in range(bodies))
    return np.column_stack([one > 0 for one in marks])


def _split_index_map(index_map: common.IndexMap, copies: Indices) -> common.IndexMap:
    """Return the index map in which each index has become so many consecutive ones."""
    owned, comm = index_map.size_local, index_map.comm
    size = int(copies[:owned].sum())
    first = la.vector(index_map, dtype=np.int64)
    first.array[:owned] = (comm.exscan(size) or 0) + np.cumsum(copies[:owned]) - copies[:owned]
    first.scatter_forward()
    counts = copies[owned:]
    within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    foreign = np.repeat(first.array[owned:], counts) + within
    return common.IndexMap(comm, size, foreign, np.repeat(index_map.owners, counts), 1)
