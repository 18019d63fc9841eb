"""The best part of a cooling curve for its decay rate: Balabanov and Savenkov (2016), 2.3.4."""

import math

import scipy

from heatcell.analysis.closed_form.eigen import decay_rates
from heatcell.analysis.closed_form.stack import Slab, Stack
from heatcell.analysis.methods.observation import Nominal
from heatcell.cells.kinds.base import Shape
from heatcell.cells.materials.material import Properties

# Their analysis holds from Bi = 0.5 up, and starts no window above 0.9.
_LEAST_BIOT, _HIGHEST_START = 0.5, 0.9


def best_window(shape: Shape, biot: float) -> tuple[float, float]:
    """Return Θ* and Θ** for the centre of a uniform body.

    Θ* is where the series' second term has fallen to 1 % of the first, their (2.85). Θ** then
    minimises the rate's error from the thermometer's, [2 + Θ*⁻² + Θ**⁻²]/ln²(Θ*/Θ**), their (2.92).
    """
    body = Stack(shape, (Slab(0.0, 1.0, Properties(1.0, 1.0)),), (0.0, max(biot, _LEAST_BIOT)))
    slow, fast = decay_rates(body, 2)
    first, second = (_coefficient(shape, math.sqrt(rate)) for rate in (slow, fast))
    fourier = math.log(-100 * second / first) / (fast - slow)
    start = min(first * math.exp(-slow * fourier), _HIGHEST_START)

    def variance(end: float) -> float:
        return (2 + start**-2 + end**-2) / math.log(start / end) ** 2

    return start, float(scipy.optimize.minimize_scalar(variance, bounds=(0.01, 0.9 * start)).x)


def biot_number(cell: Nominal, conductances: tuple[float, float], conductivity: float) -> float:
    """Return h · Σ d/λ from the middle out: their h R/λ, if all layers conduct alike."""
    slabs = cell.stack(Properties(conductivity, 1.0), conductances).slabs
    resistance = sum((slab.end - slab.start) / slab.properties.conductivity for slab in slabs)
    return max(conductances) * resistance / sum(h > 0 for h in conductances)


def _coefficient(shape: Shape, root: float) -> float:
    """Return the weight of a mode in the series for the centre, from a uniform start."""
    sine, cosine = math.sin(root), math.cos(root)
    if shape is Shape.PLANE:
        return 2 * sine / (root + sine * cosine)
    if shape is Shape.SPHERE:
        return 2 * (sine - root * cosine) / (root - sine * cosine)
    j0, j1 = scipy.special.j0(root), scipy.special.j1(root)
    return float(2 * j1 / (root * (j0**2 + j1**2)))
