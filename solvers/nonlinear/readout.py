"""What the sensors read in a non-linear cell, where a heat flux is not linear in T."""

import numpy as np

from heatcell.cells.problem.bodies import Assembly
from heatcell.cells.problem.signals import Array
from heatcell.solvers.nonlinear.equation import excess_of, integral_of
from heatcell.solvers.space.operators import Operators


class Readout:
    """A flux sensor's row acts on Kirchhoff's potential over λ₀, and all others on the rise."""

    def __init__(self, operators: Operators, assembly: Assembly, initial: float) -> None:
        self.operators, self._initial = operators, initial
        self._fluxes = []
        legend = operators.domain.legend
        for row, probe in enumerate(legend.mesh_probes):
            body = assembly.bodies[legend.region_body[probe.regions[0]]] if probe.along else None
            if body and body.properties and (curve := body.properties.conductivity_curve):
                excess = excess_of(curve)
                self._fluxes.append((row, curve.nominal, excess, integral_of(excess, curve)))

    def __call__(self, rise: Array) -> Array:
        rows = self.operators.sensors
        readings = rows @ rise
        for row, nominal, _, potential in self._fluxes:
            readings[row] += rows[row] @ potential(self._initial + rise) / nominal
        return self.operators.total(readings)

    def changes(self, rise: Array, changes: Array) -> Array:
        """Return the readings' derivatives along some changes, by sensor and change."""
        rows = self.operators.sensors
        slopes = rows @ changes.T
        for row, nominal, excess, _ in self._fluxes:
            slopes[row] += changes @ (rows[row] * excess(self._initial + rise)) / nominal
        return self.operators.total(np.asarray(slopes))
