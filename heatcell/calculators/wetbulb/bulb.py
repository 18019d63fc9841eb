"""A wet bulb on its stem, and the gas around it."""

import math
from dataclasses import dataclass

from heatcell.cells.materials.radiation import STEFAN_BOLTZMANN

CALORIE = 4.184  # J
ICE_POINT, ATMOSPHERE = 273.15, 101_325.0  # K, Pa


@dataclass(frozen=True)
class Gas:
    """A gas with water vapour in it."""

    conductivity: float  # k, W/(m K)
    density: float  # ρ, kg/m³
    specific_heat: float  # c, J/(kg K)
    diffusion: float  # D of the vapour, m²/s
    viscosity: float  # η, Pa s
    vapour_density: float = 0.805  # δ, kg/m³: of pure vapour at the gas's pressure
    latent_heat: float = 597e3 * CALORIE  # L, J/kg

    @property
    def heat_capacity(self) -> float:
        return self.density * self.specific_heat

    @property
    def diffusivity(self) -> float:
        return self.conductivity / self.heat_capacity

    def at(self, temperature: float, pressure: float) -> "Gas":
        """Return a gas of 0 °C and 1 atm in another state, for the range of the weather.

        The gases are ideal, with k, η ∝ T^0.81 and D ∝ T^1.81/p. Those powers keep k/(ρc D) fixed,
        so that the constants vary as 1/L alone, as in Weber (1921, §5). L falls by 0.6 cal/(g K).
        """
        warmth = temperature / ICE_POINT
        density = pressure / ATMOSPHERE / warmth
        return Gas(
            self.conductivity * warmth**0.81,
            self.density * density,
            self.specific_heat,
            self.diffusion * warmth**0.81 / density,
            self.viscosity * warmth**0.81,
            self.vapour_density * density,
            self.latent_heat - 600 * CALORIE * (temperature - ICE_POINT),
        )


def _from_cgs(k: float, diffusion: float, density: float, c: float, viscosity: float) -> Gas:
    return Gas(k * CALORIE * 1e2, density * 1e3, c * CALORIE * 1e3, diffusion / 1e4, viscosity / 10)


# At 0 °C and 1 atm, from Weber (1921), §5. He gives no viscosities; these are assumed.
GASES = {
    "air": _from_cgs(570e-7, 0.198, 1.293e-3, 0.2389, 172e-6),
    "hydrogen": _from_cgs(4163e-7, 0.687, 0.0895e-3, 3.410, 84e-6),
    "carbon-dioxide": _from_cgs(339e-7, 0.132, 1.965e-3, 0.1952, 137e-6),
}


@dataclass(frozen=True)
class Bulb:
    """A cylinder with round ends, along the stream; a sphere if it is no longer than it is wide.

    It has one temperature and is wet all over. A dry, endless stem leaves it downstream.

    Attributes:
        diameter: Its diameter, in m.
        length: Its length with its ends, in m.
        stem_diameter: The stem's diameter in m, or 0 for no stem.
        stem_conductivity: The stem's conductivity, in W/(m K).
    """

    diameter: float
    length: float
    stem_diameter: float = 0.0
    stem_conductivity: float = 0.0

    @property
    def is_sphere(self) -> bool:
        return self.length <= self.diameter

    @property
    def wet_area(self) -> float:
        covered = (self.diameter - math.sqrt(self.diameter**2 - self.stem_diameter**2)) / 2
        return math.pi * self.diameter * (self.length - covered)


def radiation_coefficient(bulb: float, surroundings: float, temperature: float) -> float:
    """Return σ′ = 4σT³ a₁a₂/(a₁ + a₂ − a₁a₂), from two emissivities (Weber 1921, §6).

    That is exact for a close shield, and for black surroundings of any size.
    """
    product = bulb * surroundings
    exchange = product / (bulb + surroundings - product) if product else 0.0
    return 4 * STEFAN_BOLTZMANN * temperature**3 * exchange
