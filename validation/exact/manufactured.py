"""Manufactured temperatures in two layers with a contact between them.

In each layer u = F(ρ) G, with ρ across the layers, and ∇²u = −κ² u. So u solves
σ c u − λ ∇²u = f for the source f = (σ c + λ κ²) u. The second layer's F continues the first one's
flux, and jumps by the resistance times that flux. G is even about every mirror plane.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from heatcell.cells.problem.signals import Array


@dataclass(frozen=True)
class Manufactured:
    """A solution that varies in every direction that a mesh of its dimension has."""

    kind: str  # plate, cylinder or sphere
    dimension: int
    wavenumber: float  # of F, and of G where that has one
    interface: float  # its ρ
    conductivities: tuple[float, float]
    resistance: float

    @property
    def kappa_squared(self) -> float:
        return self.wavenumber**2 + self._sideways**2

    def __call__(self, x: Array, layer: int) -> Array:
        """Return u at points in a mesh's coordinates, by point and coordinate."""
        rho, factor = self._separated(x)
        if layer == 0:
            return factor * self._wave(rho, second=False)
        at = np.array(self.interface)
        pair = np.array(
            [[self._wave(at, s, slope) for s in (False, True)] for slope in (False, True)]
        )
        flux = self.conductivities[0] * pair[1, 0]
        wanted = pair[0, 0] + self.resistance * flux, flux / self.conductivities[1]
        first, second = np.linalg.solve(pair, wanted)
        return np.asarray(
            factor * (first * self._wave(rho, False) + second * self._wave(rho, True))
        )

    @property
    def _sideways(self) -> float:
        return self.wavenumber if self.dimension > 1 and self.kind != "sphere" else 0.0

    @property
    def _order(self) -> int:
        """Return the order of the harmonic around the axis, or on the sphere."""
        return 2 if self.dimension >= (2 if self.kind == "sphere" else 3) else 0

    def _separated(self, x: Array) -> tuple[Array, Array]:
        """Return ρ and G."""
        if self.dimension == 1:
            return x[:, 0], np.ones(len(x))
        r, z = np.linalg.norm(x[:, :-1], axis=1), x[:, -1]
        around = (
            np.cos(2 * np.arctan2(x[:, 1], x[:, 0])) if self.dimension == 3 else np.ones(len(x))
        )
        if self.kind == "plate":
            return z, scipy.special.jv(self._order, self._sideways * r) * around
        if self.kind == "cylinder":
            return r, np.cos(self._sideways * z) * around
        polar = np.arctan2(r, z)
        sectoral = np.sin(polar) ** 2 * around if self.dimension == 3 else 0.0
        return np.hypot(r, z), 3 * np.cos(polar) ** 2 - 1 + sectoral

    def _wave(self, rho: Array, second: bool, slope: bool = False) -> Array:
        """Return the solution that is regular at ρ = 0, or the second one; or its slope."""
        u, special = self.wavenumber * rho, scipy.special
        if self.kind == "plate":
            value = np.cos(u + np.pi / 2 * (int(slope) - int(second)))
        elif self.kind == "cylinder":
            value = (special.yvp if second else special.jvp)(self._order, u, int(slope))
        else:
            value = (special.spherical_yn if second else special.spherical_jn)(
                self._order, u, slope
            )
        return np.asarray(value * self.wavenumber**slope)
