"""How far a quadratic field is from a linear one, on each tetrahedron."""

from dataclasses import dataclass
from functools import cache

import basix
import numpy as np
from dolfinx import fem

from heatcell.cells.problem.bodies import Assembly
from heatcell.cells.problem.signals import Array
from heatcell.solvers.space import ghosts
from heatcell.solvers.space.domain import Domain, coordinate_element
from heatcell.solvers.space.forms import temperature_element

DEGREE = 2


@dataclass(frozen=True)
class Roughness:
    """Measures fields on this rank's own cells, each of which it takes as flat-sided."""

    space: fem.FunctionSpace
    inverse: Array  # by cell: J⁻¹ at its middle, times √(λ |J|) along each coordinate
    capacity: Array  # c |J|

    def __call__(self, field: Array, shift: float) -> Array:
        """Return the norm in K + σM of a field less its linear interpolant. Collective."""
        dofmap, (weights, table) = self.space.dofmap, _curved_part()
        values = ghosts.spread(dofmap.index_map, field)[dofmap.list[: len(self.capacity)]]
        at = np.tensordot(values, table, axes=1)
        flowing = np.sum((at[..., 1:] @ self.inverse) ** 2, axis=2)
        stored = shift * self.capacity[:, None] * at[..., 0] ** 2
        return np.asarray(np.sqrt((flowing + stored) @ weights))


def roughness_on(domain: Domain, space: fem.FunctionSpace, assembly: Assembly) -> Roughness:
    geometry, owned = domain.mesh.geometry, domain.mesh.topology.index_map(3).size_local
    shape = coordinate_element("tetrahedron", geometry.cmaps[0].degree, 3).basix_element
    nodes = geometry.x[geometry.dofmaps[0][:owned]]
    tangents = shape.tabulate(1, np.full((1, 3), 0.25))[1:, 0, :, 0] @ (nodes - nodes[:, :1])
    solids = (body.properties for body in assembly.bodies)
    by_body = np.array([(one.conductivity, one.heat_capacity) if one else (0, 0) for one in solids])
    conductance, capacity = by_body[domain.cell_body[:owned]].T * np.abs(np.linalg.det(tangents))
    inverse = np.linalg.inv(tangents.mT) * np.sqrt(conductance)[:, None, None]
    inverse[:, :, 2] *= np.sqrt(domain.axial_ratios[:owned, None])
    return Roughness(space, inverse, capacity)


@cache
def _curved_part() -> tuple[Array, Array]:
    """Return a rule's weights, and by node and point the value and slopes of that difference."""
    quadratic, linear = (temperature_element("tetrahedron", p).basix_element for p in (DEGREE, 1))
    points, weights = basix.make_quadrature(basix.CellType.tetrahedron, 2)
    table = quadratic.tabulate(1, points)[..., 0].T
    table[:4] -= linear.tabulate(1, points)[..., 0].T  # Basix numbers the vertices first
    return weights, table
