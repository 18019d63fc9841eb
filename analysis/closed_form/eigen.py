"""Decay rates of a layered cell: its Sturm–Liouville problem.

    (xᵐ λ ψ′)′ + μ xᵐ c ψ = 0,     m = 0, 1, 2 for a plate, a cylinder, a sphere

The pair (ψ, λψ′) is carried through each layer by its transfer matrix, in amplitude–phase form:
ψ = ρ(x) sin P(x). Its direction, counted on through whole turns (Prüfer's angle), grows steadily
with μ and meets the far boundary's direction for the n-th time at the n-th rate. Each rate is so
the only root of its own function, and none can be missed, however close two of them lie.

Balabanov and Savenkov (2016), 2.1.1 and 2.1.2, pose the problem.
"""

import math

import scipy

from heatcell.analysis.closed_form.stack import Stack
from heatcell.cells.kinds.base import Shape


def decay_rates(stack: Stack, count: int) -> list[float]:
    """Return the slowest rates μ in 1/s, rising. An insulated cell's first is 0."""
    return [decay_rate(stack, index) for index in range(count)]


def decay_rate(stack: Stack, index: int = 0) -> float:
    """Return one rate, counted from 0 for the slowest."""
    if index == 0 and not any(stack.conductances):
        return 0.0
    transit = sum((s.end - s.start) / math.sqrt(s.properties.diffusivity) for s in stack.slabs)
    low = high = ((index + 1) / transit) ** 2

    def beyond(rate: float) -> float:
        return overshoot(stack, rate) - index * math.pi

    while beyond(high) < 0:
        low, high = high, 4 * high
    while beyond(low) > 0:
        low, high = low / 4, low
    return float(scipy.optimize.brentq(beyond, low, high, xtol=1e-300, rtol=1e-14, maxiter=500))


def overshoot(stack: Stack, rate: float) -> float:
    """Return how far the angle passes the far boundary's: nπ at the rate of index n."""
    scale = 1 / sum(
        (s.end - s.start) / s.properties.conductivity + s.resistance for s in stack.slabs
    )
    near, far = stack.conductances
    angle = math.atan2(scale, near)  # tan(angle) = scale · ψ / (λψ′)
    for slab in stack.slabs:
        wavenumber = math.sqrt(rate / slab.properties.diffusivity)
        per_angle = scale / slab.properties.conductivity
        phase = 0.0
        if slab.start != 0 or stack.shape is Shape.PLANE:
            start, pace, growth = _wave(stack.shape, wavenumber, slab.start)
            value, slope = math.sin(angle), per_angle * math.cos(angle)
            phase = _turned(value, (slope - growth * value) / pace, angle) - start
        end, pace, growth = _wave(stack.shape, wavenumber, slab.end)
        value = math.sin(phase + end)
        flux = (growth * value + pace * math.cos(phase + end)) / per_angle
        angle = _turned(value, flux, phase + end)
        angle = _turned(value + slab.resistance * scale * flux, flux, angle)
    return angle - math.atan2(scale, -far)


def _wave(shape: Shape, wavenumber: float, x: float) -> tuple[float, float, float]:
    """Return P, P′ and ρ′/ρ of the solution ρ sin P that is regular at x = 0."""
    u = wavenumber * x
    if shape is not Shape.CYLINDER:
        return u, wavenumber, 0.0 if shape is Shape.PLANE else -1 / x
    special = scipy.special
    j0, y0, j1, y1 = (float(f(u)) for f in (special.j0, special.y0, special.j1, special.y1))
    modulus = j0**2 + y0**2
    growth = -wavenumber * (j0 * j1 + y0 * y1) / modulus
    return _turned(j0, -y0, u + math.pi / 4), 2 / (math.pi * x * modulus), growth


def _turned(sine: float, cosine: float, near: float) -> float:
    """Return the angle of a direction, with as many whole turns as bring it nearest to another."""
    angle = math.atan2(sine, cosine)
    return angle + 2 * math.pi * round((near - angle) / (2 * math.pi))
