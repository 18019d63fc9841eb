"""A point sensor as a linear functional on the temperature's degrees of freedom."""

from contextlib import suppress

import numpy as np
from dolfinx import fem, la
from mpi4py import MPI

from heatcell.cells.signals import Array
from heatcell.geometry.mesh import Gauge
from heatcell.solvers.domain import Domain


def point_functional(domain: Domain, space: fem.FunctionSpace, gauge: Gauge) -> Array:
    """Return this rank's part of c, where the temperature at the gauge's point is c·u."""
    comm = domain.mesh.comm
    miss, cell, reference = _nearest_cell(domain, gauge)
    least, owner = comm.allreduce((miss, comm.rank), MPI.MINLOC)
    if least > 0.5:
        raise RuntimeError(f"no cell of the mesh holds the sensor at {gauge.point}")
    weights = la.vector(space.dofmap.index_map)
    if comm.rank == owner:
        values = space.element.basix_element.tabulate(0, reference[None])[0, 0, :, 0]
        weights.array[space.dofmap.cell_dofs(cell)] = values
    weights.scatter_reverse(la.InsertMode.add)
    return np.array(weights.array[: space.dofmap.index_map.size_local])


def _nearest_cell(domain: Domain, gauge: Gauge) -> tuple[float, int, Array]:
    """Return how far the point lies outside the best owned cell, that cell, and the place in it.

    Only the gauge's regions are searched, which settles the side of a contact. A point on a curved
    surface can lie just outside all of them.
    """
    geometry, point = domain.mesh.geometry, np.array(gauge.point)
    cells = domain.cells_in(gauge.regions)
    nodes = geometry.x[:, : len(point)][geometry.dofmaps[0][cells]]
    low, high = nodes.min(axis=1), nodes.max(axis=1)
    near = np.all(np.abs(point - (low + high) / 2) <= 0.55 * (high - low), axis=1)
    found = [(np.inf, -1, point)]
    for cell, corners in zip(cells[near], nodes[near], strict=True):
        with suppress(RuntimeError):  # Newton's method need not converge far outside a curved cell
            shifted = np.zeros((1, len(point))), corners - point
            reference = geometry.cmaps[0].pull_back(*shifted, tol=1e-7, maxit=40)[0]
            found.append((float(np.abs(reference - 0.5).max() - 0.5), int(cell), reference))
    return min(found, key=lambda candidate: candidate[0])
