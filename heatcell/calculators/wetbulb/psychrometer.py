"""The psychrometer's formulas, from S. Weber, Psychrometrets Teori (1921).

The constant A is that of p₁ − p₀ = A B (t₀ − t₁): the vapour pressure at the wet bulb, less that in
the gas, over the total pressure and the bulb's depression. Radiation makes it A (1 + α), where α
is the radiative coefficient σ′ over the bulb's mean heat transfer coefficient h.
"""

import math

from heatcell.calculators.wetbulb.bulb import Bulb, Gas

_GRAVITY = 9.80665  # m/s²

# The power of the Lewis number in each theory's constant: his A₁ to A₄.
_LEWIS_POWERS = {"convection": 0.0, "diffusion": 1.0, "viscous": 2 / 3, "frictionless": 1 / 2}


def constants(gas: Gas) -> dict[str, float]:
    """Return A = ρc/(Lδ) · (k/(ρc D))ⁿ in 1/K, by theory (§5)."""
    apjohn = gas.heat_capacity / (gas.latent_heat * gas.vapour_density)
    lewis = gas.diffusivity / gas.diffusion
    return {name: apjohn * lewis**power for name, power in _LEWIS_POWERS.items()}


def h_still(bulb: Bulb, gas: Gas) -> float:
    """Return k/R, for a sphere in gas at rest (Maxwell and Stefan; §2)."""
    return 2 * gas.conductivity / bulb.diameter


def h_frictionless(bulb: Bulb, gas: Gas, speed: float) -> float:
    """Return 2 √(kρc w/(πH)), for a thin boundary layer in a stream that slips (§4).

    H is a sphere's diameter, or the length of a slender cylinder. His (IV) in §6 has √(π/2) for
    the √π/2 of §4, which is what the derivation gives.
    """
    return 2 * math.sqrt(gas.conductivity * gas.heat_capacity * speed / (math.pi * bulb.length))


def h_viscous(bulb: Bulb, gas: Gas, speed: float, gap: float) -> float:
    """Return h of a slender cylinder in a shield, with the stream's greatest speed w₀ (§4, II)."""
    return _h_sheared(bulb, gas, 4 * speed / gap)


def h_free(bulb: Bulb, gas: Gas, depression: float, temperature: float) -> float:
    """Return h of an upright cylinder in the laminar draught of its own coldness (§3)."""
    prandtl = gas.specific_heat * gas.viscosity / gas.conductivity
    lift = prandtl * bulb.length * (_GRAVITY * depression / temperature) ** 3
    return _h_sheared(bulb, gas, 0.59 * math.sqrt(gas.density / gas.viscosity) * lift**0.25)


def _h_sheared(bulb: Bulb, gas: Gas, shear: float) -> float:
    """Return 0.805 (m ρc k²/H)^⅓, where the speed grows from the wall as m times the distance."""
    return 0.805 * math.cbrt(shear * gas.heat_capacity * gas.conductivity**2 / bulb.length)
