"""Which parameters a record can tell apart, from the derivatives of all its readings."""

from collections.abc import Collection, Mapping

import numpy as np

from heatcell.analysis.budget.uncertainty_results import ALIKE, Separation
from heatcell.cells.problem.signals import Array

_INFLATED = 70.0  # from this inflation on, a parameter does not count as distinct
_SINGULAR = 1e4  # differences of solves have too few digits to measure an inflation above this


def separation(
    curves: Mapping[str, Array], free: Collection[str], noise: Array | None
) -> dict[str, Separation]:
    """Return how well each parameter can be told from the others.

    `curves` holds each parameter's derivatives by sensor and reading, and `noise` is by sensor.

    With unit vectors S of the free parameters' effects, the inflation is √diag (SᵀS)⁻¹, and the
    resolution is the Cramér–Rao bound.
    """
    weights = 1.0 if noise is None else 1 / noise[:, None]
    effects = {name: (curve * weights).ravel() for name, curve in curves.items()}
    sizes = {name: float(np.linalg.norm(effect)) for name, effect in effects.items()}
    directions = {name: effects[name] / size for name, size in sizes.items() if size}
    fitted = [name for name in directions if name in free]
    found = {}
    for name in curves:
        own = directions.get(name)
        if own is None:
            found[name] = Separation(None, 0.0, None, None, distinct=False)
            continue
        cosines = {other: float(own @ one) for other, one in directions.items() if other != name}
        twin = max(cosines, key=lambda other: abs(cosines[other]), default=None)
        similarity = float(np.clip(cosines[twin], -1, 1)) if twin else 0.0
        if name not in fitted:
            found[name] = Separation(twin, similarity, None, None, abs(similarity) < ALIKE)
            continue
        inflation = _inflation(own, [directions[other] for other in fitted if other != name])
        resolution = inflation / sizes[name] if inflation and noise is not None else None
        distinct = inflation is not None and inflation < _INFLATED
        found[name] = Separation(twin, similarity, inflation, resolution, distinct)
    return found


def _inflation(own: Array, others: list[Array]) -> float | None:
    """Return 1 over the part of an effect that the others cannot mimic; None if there is none."""
    basis = np.reshape(others, (len(others), len(own))).T
    left = float(np.linalg.norm(own - basis @ np.linalg.lstsq(basis, own, rcond=1e-6)[0]))
    return 1 / left if left * _SINGULAR > 1 else None
