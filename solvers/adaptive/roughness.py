"""How much of a quadratic field on each tetrahedron is curved, and so is hard to approximate."""

from dataclasses import dataclass

import basix
import numpy as np

from heatcell.cells.problem.signals import Array
from heatcell.solvers.space.domain import Local, coordinate_element
from heatcell.solvers.space.forms import Term, temperature_element
from heatcell.solvers.space.operators import Operators

DEGREE = 2


@dataclass(frozen=True)
class Roughness:
    """By cell, for one field."""

    error: Array  # the energy norm of the field less its linear interpolant
    decay: Array  # that over the norm of all its variation: about what each degree leaves of it


@dataclass(frozen=True)
class Gauge:
    """What it takes to measure fields on this rank's own cells, each taken as flat-sided."""

    dofs: Local  # by cell and node
    inverse: Array  # of the Jacobian at the middle, by cell
    conductance: Array  # λ times the volume
    capacity: Array  # c times the volume

    def __call__(self, field: Array, shift: float) -> Roughness:
        """Return a field's roughness in the norm of K + σM. The field includes its ghosts."""
        element, values = temperature_element("tetrahedron", DEGREE).basix_element, field[self.dofs]
        linear = temperature_element("tetrahedron", 1).basix_element
        points, weights = basix.make_quadrature(basix.CellType.tetrahedron, 2)
        table = element.tabulate(1, points)[..., 0]

        def norm(own: Array) -> Array:
            at = np.einsum("dpn,cn->cpd", table, own, optimize=True)
            stored = shift * self.capacity[:, None] * at[..., 0] ** 2
            flowing = self.conductance[:, None] * np.sum((at[..., 1:] @ self.inverse) ** 2, axis=2)
            return np.asarray(np.sqrt((stored + flowing) @ weights))

        hats = linear.tabulate(0, element.points)[0, :, :, 0]
        error, whole = norm(values - values[:, :4] @ hats.T), norm(values)
        return Roughness(error, error / np.maximum(whole, np.finfo(float).tiny))


def gauge_of(operators: Operators, capacities: Array) -> Gauge:
    """Return the gauge of quadratic operators, given each body's heat capacity."""
    domain, geometry = operators.domain, operators.domain.mesh.geometry
    cells = np.arange(domain.mesh.topology.index_map(3).size_local)
    shape = coordinate_element("tetrahedron", geometry.cmaps[0].degree, 3).basix_element
    slopes = shape.tabulate(1, np.full((1, 3), 0.25))[1:, 0, :, 0]
    nodes = geometry.x[geometry.dofmaps[0][cells]]
    jacobian = (slopes @ (nodes - nodes[:, :1])).transpose(0, 2, 1)
    inverse, volume = np.linalg.inv(jacobian), np.abs(np.linalg.det(jacobian))
    inverse[:, :, 2] *= np.sqrt(domain.axial_ratios[cells, None])
    conductivity = np.zeros(len(cells))
    for value, own in operators.terms[Term.CONDUCTION]:
        conductivity[own] = value
    capacity = capacities[domain.cell_body[cells]]
    return Gauge(operators.space.dofmap.list[cells], inverse, conductivity * volume, capacity * volume)
