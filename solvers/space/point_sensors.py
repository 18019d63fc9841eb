"""A point sensor as a linear functional on the temperature's degrees of freedom."""

from contextlib import suppress

import numpy as np
from dolfinx import fem, la

from heatcell.cells.errors import InputError
from heatcell.cells.problem.bodies import Assembly, refuse_on_contact
from heatcell.cells.problem.signals import Array
from heatcell.geometry.mesh.tagged import MeshProbe
from heatcell.solvers.space.domain import Domain

_SLACK = 0.05  # of a cell: a point on a curved surface can lie just outside the mesh


def point_functional(
    domain: Domain, space: fem.FunctionSpace, mesh_probe: MeshProbe, assembly: Assembly
) -> Array:
    """Return this rank's part of c, where the temperature at the probe's point is c·u."""
    comm, found = domain.mesh.comm, _nearby_cells(domain, mesh_probe)
    own = [
        (miss, comm.rank, index, int(domain.cell_body[cell]))
        for index, (miss, cell, _) in enumerate(found)
    ]
    everywhere = sorted(candidate for part in comm.allgather(own) for candidate in part)
    where = f"sensors.{mesh_probe.name}.at"
    if not everywhere or everywhere[0][0] > _SLACK:
        raise InputError(f"{where} is outside the cell; move it inside")
    if assembly.is_imported:  # other kinds refuse such a sensor earlier
        refuse_on_contact(
            where, sorted({body for miss, *_, body in everywhere if miss < 1e-6}), assembly
        )

    _, owner, index, _ = everywhere[0]
    weights = la.vector(space.dofmap.index_map)
    if comm.rank == owner:
        _, cell, reference = found[index]
        values = space.element.basix_element.tabulate(0, reference[None])[0, 0, :, 0]
        weights.array[space.dofmap.cell_dofs(cell)] = values
    weights.scatter_reverse(la.InsertMode.add)
    return np.array(weights.array[: space.dofmap.index_map.size_local])


def _nearby_cells(domain: Domain, mesh_probe: MeshProbe) -> list[tuple[float, int, Array]]:
    """Return owned cells, each with how far the point lies outside it, and the place in it.

    Only the probe's regions are searched, which settles the side of a contact.
    """
    geometry, point = domain.mesh.geometry, np.array(mesh_probe.point)
    cells = domain.cells_in(mesh_probe.regions)
    nodes = geometry.x[:, : len(point)][geometry.dofmaps[0][cells]]
    low, high = nodes.min(axis=1), nodes.max(axis=1)
    near = np.all(np.abs(point - (low + high) / 2) <= (0.5 + _SLACK) * (high - low), axis=1)
    is_simplex = domain.shape in ("interval", "triangle", "tetrahedron")
    found = []
    for cell, corners in zip(cells[near], nodes[near], strict=True):
        with suppress(RuntimeError):  # Newton's method need not converge far outside a curved cell
            shifted = np.zeros((1, len(point))), corners - point
            reference = geometry.cmaps[0].pull_back(*shifted, tol=1e-7, maxit=40)[0]
            found.append(
                (
                    float(
                        max(
                            -reference.min(),
                            (reference.sum() if is_simplex else reference.max()) - 1,
                        )
                    ),
                    int(cell),
                    reference,
                )
            )
    return found
