"""A tagged mesh, distributed over the ranks as a DOLFINx mesh."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property

import basix
import basix.ufl
import numpy as np
import ufl
from dolfinx import fem, graph, io, mesh
from numpy.typing import NDArray

from heatcell.cells.problem.signals import Array
from heatcell.geometry.mesh.tagged import Elements, Indices, Legend, Link, TaggedMesh
from heatcell.solvers.parallel.ranks import Comm

type Local = NDArray[np.int32]  # indices on this rank


@dataclass(frozen=True)
class Domain:
    """The mesh with its tags, as integration entities."""

    mesh: mesh.Mesh
    legend: Legend
    cell_region: Local  # ghost cells too
    face_tags: mesh.MeshTags
    interfaces: Local  # (cell, facet, cell, facet) of each owned facet between two bodies
    parents: Indices  # of each cell: its number in the mesh before any layers were cut
    links: tuple[Link, ...] = ()

    @cached_property
    def cell_body(self) -> Indices:
        return np.array(self.legend.region_body)[self.cell_region]

    @cached_property
    def shape(self) -> str:
        return str(self.mesh.topology.cell_name())

    @property
    def is_collocated(self) -> bool:
        """Whether its integrals are taken at the nodes: see `collocation`."""
        return self.legend.is_structured and self.shape == "hexahedron"

    @cached_property
    def axial_ratios(self) -> Array:
        """By cell, the conductivity along the last coordinate over that along the others."""
        by_body = self.legend.axial_ratio
        return np.array(by_body)[self.cell_body] if by_body else np.ones(len(self.cell_region))

    def cells_in(self, regions: tuple[int, ...]) -> Local:
        owned = self.mesh.topology.index_map(self.mesh.topology.dim).size_local
        is_wanted = np.zeros(len(self.legend.region_body), dtype=bool)
        is_wanted[list(regions)] = True
        return np.flatnonzero(is_wanted[self.cell_region[:owned]]).astype(np.int32)

    def cells_of(self, body: int) -> Local:
        owned = self.mesh.topology.index_map(self.mesh.topology.dim).size_local
        return np.flatnonzero(self.cell_body[:owned] == body).astype(np.int32)

    def facets_of(self, face: int) -> Local:
        kind, facets = fem.IntegralType.exterior_facet, self.face_tags.find(face)
        return np.asarray(fem.compute_integration_domains(kind, self.mesh.topology, facets))

    def facets_between(self, first: int, second: int) -> Local:
        bodies = np.sort(self.cell_body[self.interfaces[:, ::2]], axis=1)
        return self.interfaces[np.all(bodies == sorted((first, second)), axis=1)].ravel()


def distribute(tagged: TaggedMesh | None, legend: Legend, comm: Comm) -> Domain:
    """Spread the mesh that rank 0 holds over the ranks."""
    empty = comm.bcast(tagged and _emptied(tagged))
    tagged = tagged or empty
    cells, dimension = tagged.cells, tagged.points.shape[1]
    # A contact integral needs the cells on both sides of a facet, so we need ghost cells.
    partitioner = mesh.create_cell_partitioner(mesh.GhostMode.shared_facet, 2)
    geometry = ufl.Mesh(coordinate_element(cells.shape, cells.degree, dimension))
    nodes = _in_basix_order(cells)
    msh = mesh.create_mesh(
        comm, nodes, geometry, tagged.points, partitioner if comm.size > 1 else None
    )
    topology = msh.topology
    topology.create_connectivity(dimension - 1, dimension)
    topology.create_connectivity(dimension, dimension - 1)

    cell_region = comm.bcast(cells.tags.astype(np.int32))[topology.original_cell_index]
    facets, faces = io.distribute_entity_data(
        msh, dimension - 1, _in_basix_order(tagged.facets), tagged.facets.tags.astype(np.int32)
    )
    face_tags = mesh.meshtags_from_entities(msh, dimension - 1, graph.adjacencylist(facets), faces)
    cell_body = np.array(legend.region_body)[cell_region]
    parents, numbers = comm.bcast(tagged.parents), np.array(topology.original_cell_index)
    parents = numbers if parents is None else parents[numbers]
    return Domain(msh, legend, cell_region, face_tags, _interfaces(msh, cell_body), parents)


def bent(domain: Domain, to_space: Callable[[Array], Array], degree: int) -> Domain:
    """Return a straight mesh with the nodes of a degree added, and all nodes moved by a map."""
    dimension = domain.mesh.geometry.dim
    element = coordinate_element(domain.shape, degree, dimension)
    curved = fem.interpolate_geometry(domain.mesh, fem.coordinate_element(element.basix_element))
    curved.geometry.x[:, :dimension] = to_space(curved.geometry.x[:, :dimension])
    return replace(domain, mesh=curved)


@cache
def coordinate_element(shape: str, degree: int, dimension: int) -> ufl.AbstractFiniteElement:
    variant = basix.LagrangeVariant.equispaced
    return basix.ufl.element("Lagrange", shape, degree, variant, shape=(dimension,))


def _emptied(tagged: TaggedMesh) -> TaggedMesh:
    def emptied(elements: Elements) -> Elements:
        return replace(elements, nodes=elements.nodes[:0], tags=elements.tags[:0])

    return TaggedMesh(tagged.points[:0], emptied(tagged.cells), emptied(tagged.facets))


def _in_basix_order(elements: Elements) -> Indices:
    if elements.shape == "point":
        return elements.nodes
    wanted = coordinate_element(elements.shape, elements.degree, 1).basix_element.points
    distance = np.linalg.norm(wanted[:, None] - elements.reference, axis=2)
    return np.ascontiguousarray(elements.nodes[:, distance.argmin(axis=1)])


def _interfaces(msh: mesh.Mesh, cell_body: Indices) -> Local:
    topology = msh.topology
    cells = topology.connectivity(topology.dim - 1, topology.dim)
    inner = np.flatnonzero(np.diff(cells.offsets) == 2)
    first = cells.offsets[inner]
    between = inner[cell_body[cells.array[first]] != cell_body[cells.array[first + 1]]]
    kind = fem.IntegralType.interior_facet
    entities = fem.compute_integration_domains(kind, topology, between.astype(np.int32))
    return np.reshape(entities, (-1, 4))
