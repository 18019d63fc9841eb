"""The term ∫ G [u][v] dl along the end of a contact. `geometry.corners.ends` says what G is.

UFL has no integral over both sides of a *ridge*, which is a vertex in 2-D and an edge in 3-D. So it
is taken at the ridge's own nodes, which makes it a network.
"""

from collections import defaultdict
from collections.abc import Sequence

import basix
import numpy as np
from dolfinx import fem
from numpy.typing import NDArray
from petsc4py import PETSc

from heatcell.cells.problem.signals import Array
from heatcell.geometry.mesh.tagged import Indices, Link
from heatcell.solvers.space.domain import Domain, Local, coordinate_element
from heatcell.solvers.space.jumps import bodies_touching
from heatcell.solvers.space.networks import network


def matrix(domain: Domain, space: fem.FunctionSpace, bodies: int) -> PETSc.Mat:
    """Return a domain's links. Its contacts' matrix has all these entries. Collective."""
    topology, ridge = domain.mesh.topology, domain.mesh.topology.dim - 2
    topology.create_entities(ridge)
    ridges = _by_cell(domain, ridge)
    touching = bodies_touching(topology.index_map(ridge), ridges, domain, bodies)
    alike = defaultdict(list)
    for link in domain.links:
        alike[tuple(sorted(link.sides)), link.others].append(link)
    pairs, values = [np.empty((2, 0), dtype=np.int32)], [np.empty(0)]
    for (sides, others), links in alike.items():
        is_end = np.all(touching == np.isin(np.arange(bodies), sides + others), axis=1)
        cells, local = _ridges_on(domain, space, sides, ridges, is_end)
        places, weights = _quadrature(domain, space, cells[0], local[0])
        pairs.append(_facing(domain, space, cells, local).reshape(2, -1))
        values.append((weights * _conductances(links, places.mean(axis=1))[:, None]).ravel())
    first, second = np.hstack(pairs)
    return network(space, first, second, np.concatenate(values))


def _by_cell(domain: Domain, dimension: int) -> Local:
    topology = domain.mesh.topology
    topology.create_connectivity(topology.dim, dimension)
    entities = topology.connectivity(topology.dim, dimension)
    return np.reshape(entities.array, (entities.num_nodes, -1))


def _ridges_on(
    domain: Domain,
    space: fem.FunctionSpace,
    sides: Sequence[int],
    ridges: Local,
    is_wanted: NDArray[np.bool_],
) -> tuple[Indices, Indices]:
    """Return the cells on a contact's two sides at some ridges, and the ridge's number in each."""
    dimension, facets = domain.mesh.topology.dim, domain.facets_between(*sides).reshape(-1, 4)
    parts = basix.cell.sub_entity_connectivity(space.element.basix_element.cell_type)
    of_facet = np.array([one[dimension - 2] for one in parts[dimension - 1]])[facets[:, 1]]
    own = ridges[facets[:, :1], of_facet]
    row, column = np.nonzero(is_wanted[own])
    beyond = np.argmax(ridges[facets[row, 2]] == own[row, column, None], axis=1)
    return facets[row, ::2].T.astype(np.int64), np.array([of_facet[row, column], beyond])


def _nodes(space: fem.FunctionSpace) -> Indices:
    """Return each ridge's nodes in the unit cell: its ends, and then the others in order."""
    element = space.element.basix_element
    return np.array(element.entity_closure_dofs[element.points.shape[1] - 2])


def _facing(domain: Domain, space: fem.FunctionSpace, cells: Indices, local: Indices) -> Local:
    """Return the unknowns that face each other, by side, ridge and node."""
    nodes = _nodes(space)[local]
    if (count := nodes.shape[2]) > 1:
        first = _by_cell(domain, 0)[cells, nodes[:, :, 0]]  # Basix numbers the vertices first
        is_turned = first[0] != first[1]
        nodes[1, is_turned] = nodes[1, is_turned][:, [1, 0, *range(count - 1, 1, -1)]]
    return np.asarray(space.dofmap.list[cells[:, :, None], nodes])


def _quadrature(
    domain: Domain, space: fem.FunctionSpace, cells: Indices, local: Indices
) -> tuple[Array, Array]:
    """Return the places of some ridges' nodes, and the length that each stands for."""
    geometry, dimension = domain.mesh.geometry, domain.mesh.topology.dim
    points, nodes = space.element.basix_element.points, _nodes(space)
    shape = coordinate_element(domain.shape, geometry.cmaps[0].degree, dimension).basix_element
    table = shape.tabulate(1, points)[..., 0][:, nodes[local]]
    corners = geometry.x[geometry.dofmaps[0][cells], :dimension]
    places, *slopes = table @ corners
    if dimension == 2:
        return places, places[:, :, 0] ** domain.legend.radial_power
    along = points[nodes[:, 1]] - points[nodes[:, 0]]
    speeds = np.linalg.norm(np.einsum("drnx,rd->rnx", slopes, along[local]), axis=2)
    fractions = (points[nodes[0]] - points[nodes[0, 0]]) @ along[0] / (along[0] @ along[0])
    powers = np.arange(len(fractions))
    return places, speeds * np.linalg.solve(fractions ** powers[:, None], 1 / (powers + 1))


def _conductances(links: Sequence[Link], places: Array) -> Array:
    """Return that of the nearest link at each place, or 0 where none reaches."""
    centres, reaches = (np.array([getattr(one, k) for one in links]) for k in ("place", "reach"))
    distances = np.linalg.norm(places[:, None] - centres, axis=2) / reaches
    nearest = np.array([one.conductance for one in links])[distances.argmin(axis=1)]
    return np.where(distances.min(axis=1) <= 1, nearest, 0.0)
