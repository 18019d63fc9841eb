"""The edge loss of a guarded plate whose hot and cold plates are each at one temperature."""

import numpy as np
import scipy

from heatcell.cells.problem.signals import Array

_TERMS = np.arange(1, 400)


def round_plate(meter: float, outer: float, biot: float, room: float) -> float:
    """Return the conductivity's relative error A + BX, by the series of Peavy and Rennex.

        Wₙ = (4/π²) H I₁(nπb) / (b n² [I₁(nπd) + H/(nπ) I₀(nπd)])

    A sums Wₙ over even n, and B over odd n. The meter's radius b and the plate's d are in specimen
    thicknesses L, and H = hL/λ is the edge's Biot number. X = 2(T_mean − T_room)/(T_hot − T_cold).
    """
    m, bessel = np.pi * _TERMS, scipy.special.ive
    edge = bessel(1, m * outer) + biot / m * bessel(0, m * outer)
    return _summed(
        4 * biot * bessel(1, m * meter) * np.exp(m * (meter - outer)) / (meter * m**2 * edge), room
    )


def square_plate(meter: float, outer: float, biot: float, room: float) -> float:
    """Return the same for a square plate, whose b and d are half widths.

    The disturbance from one pair of sides is Σ cₙₖ sin(nπz) cos(αₖy) cosh(βx), with
    β² = (nπ)² + αₖ² and αₖ tan(αₖd) = H. The other pair adds as much again.
    """

    def root(k: int) -> float:
        def mismatch(x: float) -> float:
            return float(x * np.sin(x) - biot * outer * np.cos(x))

        return float(scipy.optimize.brentq(mismatch, k * np.pi, (k + 0.5) * np.pi)) / outer

    alpha = np.array([root(k) for k in range(len(_TERMS))])
    beta = np.hypot(np.pi * _TERMS[:, None], alpha)
    uniform = 2 * np.sin(alpha * outer) / (alpha * outer + np.sin(2 * alpha * outer) / 2)
    far = np.exp(-2 * beta * outer)
    across = np.exp(beta * (meter - outer)) * -np.expm1(-2 * beta * meter) / (beta * meter)
    across /= beta * (1 - far) + biot * (1 + far)
    return _summed(4 * biot * across @ (uniform * np.sinc(alpha * meter / np.pi)), room)


def _summed(terms: Array, room: float) -> float:
    return float(terms[1::2].sum() + room * terms[::2].sum())
