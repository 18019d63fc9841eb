"""Moist soil, in which vapour carries heat across the pores. De Vries (1952), §10 and §18–22."""

import math
from dataclasses import dataclass, replace

import numpy as np

from heatcell.cells.mixtures.blend import FIBRE, Blend, Grains, field_ratio, spheroid
from heatcell.cells.mixtures.fields import maxwell

MILLICAL = 0.4184  # W/(m K) in 10⁻³ cal/(cm s K), de Vries's unit
ICE, ATMOSPHERE = 273.15, 101325.0
DRY_FACTOR = 1.25  # the conductivity of dry mineral soils / Maxwell's formula, §21

# The conductivities of table IX, in de Vries's unit
_CELSIUS = 0.0, 20.0, 40.0, 60.0, 75.0
_WATER = 1.32, 1.42, 1.50, 1.55, 1.58
_DRY_AIR = 0.0579, 0.0615, 0.0649, 0.0685, 0.0712


@dataclass(frozen=True)
class Texture:
    """Two water contents by volume: de Vries's by weight, at a dry density of 1500 kg/m³."""

    critical: float  # below it, the vapour carries less heat
    film: float  # below it, the water no longer surrounds the grains


TEXTURES = {
    "coarse": Texture(0.09, 0.03),
    "fine": Texture(0.225, 0.075),
    "peat": Texture(0.09, 0.0),  # he says only that its air is dry at 0.03, saturated at 0.13
}


@dataclass(frozen=True)
class Fluids:
    """The conductivities of what fills the pores."""

    water: float
    dry_air: float
    moist_air: float  # saturated, with the heat that its vapour carries

    def air(self, wetness: float) -> float:
        """Return the air's conductivity. `wetness` is the water content / the critical one."""
        return self.dry_air + (self.moist_air - self.dry_air) * min(wetness, 1.0)


@dataclass(frozen=True)
class Soil:
    """Solids and water by volume. The rest is air."""

    solids: tuple[Grains, ...]
    water: float
    fluids: Fluids
    texture: Texture

    @property
    def porosity(self) -> float:
        return 1 - math.fsum(solid.fraction for solid in self.solids)

    @property
    def air(self) -> float:
        return max(self.porosity - self.water, 0.0)


def saturation_pressure(temperature: float) -> float:
    """Return water's vapour pressure in Pa by Buck's formula, to 0.2 % from 0 to 100 °C."""
    t = temperature - ICE
    return 611.21 * math.exp((18.678 - t / 234.5) * t / (257.14 + t))


def vapour_conductivity(temperature: float, pressure: float) -> float:
    """Return the conductivity that vapour adds in a saturated pore, after Krischer (equation 36):

    1.16·10⁻⁶ L² pₛ / (T^0.7 (p − pₛ)) cal/(cm s K), with the latent heat L in cal/g.
    """
    latent, saturated = 597.3 - 0.57 * (temperature - ICE), saturation_pressure(temperature)
    distilled = latent**2 * saturated / (math.pow(temperature, 0.7) * (pressure - saturated))
    return MILLICAL * 1.16e-3 * distilled


def fluids_at(temperature: float, pressure: float = ATMOSPHERE) -> Fluids:
    """Return the conductivities in the pores. Above 75 °C, water and dry air stay as at 75 °C."""
    water, air = (
        MILLICAL * float(np.interp(temperature - ICE, _CELSIUS, column))
        for column in (_WATER, _DRY_AIR)
    )
    return Fluids(water, air, air + vapour_conductivity(temperature, pressure))


def mineral(soil: Soil) -> float:
    """Return a mineral soil's conductivity. Up to the water content `film`, it is linear (§22)."""
    film = min(soil.texture.film, soil.porosity)
    if soil.water >= film:
        return moist(soil)
    start = dry(soil)
    return start + (moist(replace(soil, water=film)) - start) * soil.water / film


def dry(soil: Soil) -> float:
    """Return 1.25 times Maxwell's formula for the solids in dry air (§21)."""
    return DRY_FACTOR * maxwell(Blend(soil.fluids.dry_air, soil.solids))


def moist(soil: Soil) -> float:
    """Return Maxwell's formula for solids and pockets of air in water (§19)."""
    air = soil.fluids.air(soil.water / soil.texture.critical)
    pockets = Grains(air, soil.air, spheroid(pocket_factor(soil)))
    return maxwell(Blend(soil.fluids.water, (*soil.solids, pockets)))


def peat(soil: Soil) -> float:
    """Return Maxwell's formula for fibres in water; above 50 % air, for wet fibres in air (§20)."""
    air, water = soil.fluids.air(soil.water / soil.texture.critical), soil.fluids.water
    if soil.air <= 0.5:
        return maxwell(Blend(water, (*soil.solids, Grains(air, soil.air, FIBRE))))
    rest = 1 - soil.air
    fibres = tuple(replace(solid, fraction=solid.fraction / rest) for solid in soil.solids)
    return maxwell(Blend(air, (Grains(maxwell(Blend(water, fibres)), rest, FIBRE),)))


def pocket_factor(soil: Soil) -> float:
    """Return the depolarisation factor g_a of the air pockets, which is ⅓ in a saturated soil.

    As the soil dries, it falls linearly towards its value for no water and moist air. Below the
    critical water content, it falls towards the value for dry air instead.
    """
    if not soil.air:
        return 1 / 3
    critical = min(soil.texture.critical, soil.porosity)
    driest = _driest_factor(soil, soil.fluids.moist_air)
    factor = driest + (1 / 3 - driest) * max(soil.water, critical) / soil.porosity
    if soil.water >= critical:
        return factor
    driest = _driest_factor(soil, soil.fluids.dry_air)
    return driest + (factor - driest) * soil.water / critical


def _driest_factor(soil: Soil, air: float) -> float:
    """Return g_a for no water: the field ratio is then the inverse of wet grains' in air."""
    from scipy.optimize import brentq

    ratio = air / soil.fluids.water
    if abs(ratio - 1) < 1e-4:  # near 59 °C moist air conducts as water does, so any shape will do
        return 1 / 3
    wetted = sum(one.fraction * field_ratio(1 / ratio, one.factors) for one in soil.solids)
    wanted = (1 - soil.porosity) / wetted

    def excess(factor: float) -> float:
        return field_ratio(ratio, spheroid(factor)) - wanted

    if excess(0.0) <= 0:
        return 0.0
    return 1 / 3 if excess(1 / 3) >= 0 else float(brentq(excess, 0.0, 1 / 3, xtol=1e-14))
