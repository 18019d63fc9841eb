"""The response to a heater that is switched on, from one factorisation and without time steps.

It is the shift-and-invert Lanczos method: (M + τK)⁻¹M is symmetric in the product that M defines,
and its eigenvalue μ stands for the decay rate (1/μ − 1)/τ.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import exprel

from heatcell.cells.problem.signals import Array


@dataclass(frozen=True)
class Lanczos:
    """The size of the Krylov space, and the τ of its one factorisation, in s."""

    vectors: int
    tau: float

    def __str__(self) -> str:
        return f"{self.vectors} Lanczos vectors"


def step_response(
    capacity: Any, inverse: Any, load: Any, sensor: Array, method: Lanczos, times: Array
) -> Array:
    """Return the sensor's rise under a constant load, from M and the inverse of M + τK."""
    vector, weighted = load.CreateVector(), load.CreateVector()
    v, w = vector.FV().NumPy(), weighted.FV().NumPy()
    basis, duals = np.empty((2, method.vectors, len(v)))
    projected, sizes = np.zeros((method.vectors,) * 2), []
    inverse.Mult(load, vector)
    for k in range(method.vectors):
        capacity.Mult(vector, weighted)
        sizes.append(math.sqrt(v @ w))
        w /= sizes[k]
        basis[k], duals[k] = v / sizes[k], w
        inverse.Mult(weighted, vector)
        projected[k, : k + 1] = duals[: k + 1] @ v
        v -= projected[k, : k + 1] @ basis[: k + 1]
    mu, modes = np.linalg.eigh(projected)
    weights = sizes[0] * modes[0] * (basis @ sensor @ modes) / mu
    rises: Array = times * (weights @ exprel(-np.outer((1 / mu - 1) / method.tau, times)))
    return rises
