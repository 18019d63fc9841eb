"""Temperature fields, gathered from the ranks as plain arrays."""

from collections.abc import Mapping
from dataclasses import dataclass

import basix
import numpy as np

from heatcell.cells.problem.signals import Array
from heatcell.geometry.mesh.subdivision import Lattice, lattice_of
from heatcell.solvers.space.operators import Operators

type Moment = tuple[int, int]  # a run, and a reading of it


@dataclass(frozen=True)
class Fields:
    """Rises at the degrees of freedom. A contact has two sets of those, so its jump is intact."""

    lattice: Lattice
    rises: Mapping[Moment, Array]


def gather(operators: Operators, states: Mapping[Moment, Array]) -> Fields:
    """Return some states whole, on every rank."""
    space, domain, comm = operators.space, operators.domain, operators.comm
    index_map, topology = space.dofmap.index_map, domain.mesh.topology
    cells = topology.index_map(topology.dim).size_local
    dofs = space.dofmap.list[:cells]

    def whole(own: np.ndarray) -> np.ndarray:
        return np.concatenate(comm.allgather(own))

    element = space.element.basix_element
    evenly = basix.create_element(
        element.family, element.cell_type, element.degree, basix.LagrangeVariant.equispaced
    )
    lattice = lattice_of(
        domain.legend,
        whole(space.tabulate_dof_coordinates()[: index_map.size_local, : topology.dim]),
        whole(index_map.local_to_global(dofs.ravel()).reshape(dofs.shape)),
        whole(domain.cell_region[:cells]),
        evenly.points,
        element.degree,
    )
    return Fields(
        lattice, {moment: whole(operators.at_nodes(state)) for moment, state in states.items()}
    )
