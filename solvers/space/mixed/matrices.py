"""The matrices of a mixed space. DOLFINx assembles the cells of each degree in turn."""

import numpy as np
from dolfinx import cpp, fem, graph
from numpy.typing import NDArray
from petsc4py import PETSc

from heatcell.geometry.mesh.tagged import Indices
from heatcell.solvers.space import forms, ghosts, sparse
from heatcell.solvers.space.domain import Local
from heatcell.solvers.space.forms import Term, Terms
from heatcell.solvers.space.jumps import finite_element, global_numbers
from heatcell.solvers.space.mixed import hierarchy
from heatcell.solvers.space.mixed.unknowns import MixedSpace, NodalPatch

# A cell's entity is its number; a facet's is a cell and its place in that, for each side.
_WIDTH = {Term.CAPACITY: 1, Term.CONDUCTION: 1, Term.FACE: 2, Term.CONTACT: 4}
_IN_PATCH = 0  # in the place of a degree


def matrix(space: MixedSpace, terms: Terms, like: PETSc.Mat | None) -> PETSc.Mat:
    """Return the sum of terms. A matrix that has all its entries saves finding them again."""
    result = _empty(space, terms) if like is None else like.duplicate()
    mapping = PETSc.LGMap().create(space.numbers, comm=result.comm)
    result.setLGMap(mapping, mapping)  # PETSc drops what goes to a slot that is numbered −1
    groups = space.degrees.copy()
    if patch := space.patch:
        groups[patch.cells] = _IN_PATCH
    for degree in np.unique(space.degrees).tolist():
        forms.add_terms(result, space.domain, _up_to(space, degree), _part(terms, groups, degree))
    result.assemble()
    mapping.destroy()
    if patch:
        nodal = forms.matrix(space.domain, patch.space, _part(terms, groups, _IN_PATCH), None)
        add_nodal(result, space, nodal, is_subset=like is not None)
    return result


def add_nodal(total: PETSc.Mat, space: MixedSpace, nodal: PETSc.Mat, is_subset: bool) -> None:
    """Add a matrix on the nodes of the patch, and free that."""
    assert space.patch
    lift = _lift(space, space.patch)
    own, kinds = nodal.ptap(lift), PETSc.Mat.Structure
    total.axpy(1.0, own, kinds.SUBSET_NONZERO_PATTERN if is_subset else None)
    sparse.destroy(own, nodal, lift)


def _lift(space: MixedSpace, patch: NodalPatch) -> PETSc.Mat:
    """Return the matrix from the unknowns to the nodes of the patch."""
    index_map, values = patch.space.dofmap.index_map, patch.nodal_rows()
    nodes, width = patch.space.dofmap.list[patch.cells], values.shape[1]
    is_used = ghosts.summed(index_map, nodes, 1.0)[: index_map.size_local] > 0
    lift = _with_room(space, index_map.size_local, width * is_used)
    columns = space.numbers[space.slots_up_to(patch.degree)[patch.cells]]
    lift.setValuesRCV(
        global_numbers(patch.space)[nodes].reshape(-1, 1),
        np.where(values != 0, columns[:, None], -1).reshape(-1, width),
        values.reshape(-1, width),
    )
    lift.assemble()
    return lift


def _part(terms: Terms, groups: Indices, group: int) -> Terms:
    """Return the terms on one group of cells. A contact's facet is in its sides' higher group."""
    return {
        term: [
            (
                value,
                where.reshape(-1, _WIDTH[term])[
                    groups[_cells(term, where)].max(axis=1) == group
                ].ravel(),
            )
            for value, where in parts
        ]
        for term, parts in terms.items()
    }


def _cells(term: Term, where: Local) -> Local:
    """Return the cell of each entity, or the two of a contact's."""
    return where.reshape(-1, _WIDTH[term])[:, ::2]


def _up_to(space: MixedSpace, degree: int) -> fem.FunctionSpace:
    """Return the space of all slots up to a degree, be they unknowns or not."""
    mesh, element = space.domain.mesh, hierarchy.element(degree)
    own = finite_element("tetrahedron", element)._cpp_object
    slots = graph.adjacencylist(space.slots_up_to(degree))._cpp_object
    layout = cpp.fem.create_element_dof_layout(own, [])
    dofmap = cpp.fem.DofMap(layout, space.index_map, 1, slots, 1)
    bound = cpp.fem.FunctionSpace_float64(mesh._cpp_object, own, dofmap)
    return fem.FunctionSpace(mesh, element, bound)


def _empty(space: MixedSpace, terms: Terms) -> PETSc.Mat:
    """Return a matrix with room for the terms, as if no two entities shared a column."""
    counts = np.sum(space.numbers[space.slots] >= 0, axis=1)
    widths = np.zeros(len(counts))
    for term, parts in terms.items():
        for cells in (_cells(term, where) for _, where in parts):
            np.add.at(widths, cells, counts[cells].sum(axis=1, keepdims=True))
    room = ghosts.summed(space.index_map, space.slots, widths[:, None])[space.own]
    return _with_room(space, len(space.own), room)


def _with_room(space: MixedSpace, rows: int, room: NDArray[np.number]) -> PETSc.Mat:
    comm, own = space.domain.mesh.comm, len(space.own)
    widths = (
        room.clip(max=most).astype(PETSc.IntType) for most in (own, comm.allreduce(own) - own)
    )
    sizes = (rows, PETSc.DETERMINE), (own, PETSc.DETERMINE)
    return PETSc.Mat().createAIJ(sizes, nnz=tuple(widths), comm=comm)
