"""The covariance of the estimates, by source: the readings, the mesh, and each stated value."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from heatcell.analysis.fit import correlation
from heatcell.analysis.fit.readings import Readings
from heatcell.analysis.fit.results import Measured
from heatcell.analysis.fit.search import Found
from heatcell.analysis.fit.squares import gain
from heatcell.cells.signals import Array


@dataclass(frozen=True)
class Covariance:
    """Of the free unknowns' x, and then of the offsets and drifts."""

    white: Array  # from the readings, were their noise independent
    readings: Array
    numerical: Array  # the estimates' shift for one standard uncertainty
    stated: Mapping[str, Array]  # the same, by path

    @property
    def total(self) -> Array:
        shifts = (self.numerical, *self.stated.values())
        return np.asarray(self.readings + sum(np.outer(one, one) for one in shifts))

    def measured(
        self, value: float, unit: str, gradient: Array, direct: Mapping[str, float] | None = None
    ) -> Measured:
        """Return a function of the estimates. `direct` is how stated values move it themselves."""
        gradient = np.pad(gradient, (0, len(self.numerical) - len(gradient)))
        parts = {
            "readings": math.sqrt(max(float(gradient @ self.readings @ gradient), 0.0)),
            "numerical": abs(float(gradient @ self.numerical)),
        }
        for path, shift in self.stated.items():
            parts[path] = abs(float(gradient @ shift) + (direct or {}).get(path, 0.0))
        return Measured(float(value), math.hypot(*parts.values()), unit, parts)


def covariance_of(found: Found, readings: Readings, stated: Mapping[str, float]) -> Covariance:
    """Propagate to first order. `stated` has the uncertainty of each fixed unknown's x, by path."""
    best = found.optimum
    gains = gain(best.design, best.noise)
    scaled = gains * best.noise
    white, widened = scaled @ scaled.T, np.zeros((len(gains), len(gains)))
    for curve in readings.curves:
        rows = curve.rows
        parameters = float(np.einsum("ij,ji->", best.design[rows], gains[:, rows]))
        standard = best.residuals[rows] / best.noise[rows]
        widened += correlation.covariance(scaled[:, rows], standard, parameters)
    # Residuals that alternate by chance are no reason to claim more than white noise gives.
    raised = np.sqrt(np.maximum(np.diag(white) / np.maximum(np.diag(widened), 1e-300), 1.0))
    return Covariance(
        white=white,
        readings=widened * np.outer(raised, raised),
        numerical=gains @ found.full.doubt / math.sqrt(3),  # a bound, so rectangular
        stated={
            path: -gains @ effect * size
            for (path, size), effect in zip(stated.items(), found.effects.T, strict=True)
        },
    )


def correlations(covariance: Array) -> Array:
    sizes = np.sqrt(np.maximum(np.diag(covariance), 1e-300))
    return np.asarray(np.clip(covariance / np.outer(sizes, sizes), -1.0, 1.0))
