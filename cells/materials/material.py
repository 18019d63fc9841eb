"""Materials: the table in a case file, and the built-in ones."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Self, cast

from pydantic import model_validator

from heatcell.cells.errors import InputError
from heatcell.cells.materials import curves
from heatcell.cells.materials.curves import PropertyCurve
from heatcell.cells.tables import Conductivity, Density, Diffusivity, FrozenDict, Table


@dataclass(frozen=True)
class Properties:
    """The coefficients of the heat equation."""

    conductivity: float  # W/(m K)
    heat_capacity: float  # J/(m³ K)
    axial_conductivity: float | None = None  # along z, if it differs from that across z
    # If a property depends on temperature, its curve is here, and its nominal value is above.
    conductivity_curve: PropertyCurve | None = None
    capacity_curve: PropertyCurve | None = None

    @property
    def diffusivity(self) -> float:
        return self.conductivity / self.heat_capacity

    def isotropic(self, axial: bool) -> "Properties":
        """Return constant properties for heat that flows only along z, or else only across it."""
        along = self.axial_conductivity or self.conductivity
        return Properties(along if axial else self.conductivity, self.heat_capacity)


class Material(Table):
    """A conductivity, and a heat capacity in one of three forms."""

    conductivity: curves.ConductivityCurve
    axial_conductivity: Conductivity | None = None
    heat_capacity: curves.HeatCapacityCurve | None = None
    diffusivity: Diffusivity | None = None
    density: Density | None = None
    specific_heat: curves.SpecificHeatCurve | None = None
    source: str | None = None

    @model_validator(mode="after")
    def _one_heat_capacity(self) -> Self:
        keys = ("heat_capacity", "diffusivity", "density", "specific_heat")
        given = [key for key in keys if getattr(self, key) is not None]
        if given not in (["heat_capacity"], ["diffusivity"], ["density", "specific_heat"]):
            raise InputError(
                f"has {' and '.join(given) or 'only a conductivity'}; give exactly one of "
                "heat_capacity, diffusivity, or density with specific_heat"
            )
        for key in ("diffusivity", "axial_conductivity"):
            if isinstance(self.conductivity, PropertyCurve) and getattr(self, key) is not None:
                cure = "give heat_capacity instead" if key == "diffusivity" else "remove one"
                raise InputError(f"has {key} and a conductivity that varies; {cure}")
        return self


def properties(material: Material) -> Properties:
    """Return a material's conductivity and heat capacity per volume."""
    conductivity, axial = curves.nominal(material.conductivity), material.axial_conductivity
    capacity: float | PropertyCurve
    if material.density is not None and (heat := material.specific_heat) is not None:
        density = material.density
        capacity = heat.scaled(density) if isinstance(heat, PropertyCurve) else density * heat
    else:
        capacity = material.heat_capacity or conductivity / cast(float, material.diffusivity)
    return Properties(
        conductivity,
        curves.nominal(capacity),
        None if axial == conductivity else axial,
        curves.varying(material.conductivity),
        curves.varying(capacity),
    )


@cache
def builtin_materials() -> Mapping[str, Material]:
    """Return the materials that a case may name without defining them."""
    text = files("heatcell.cells.materials").joinpath("builtin.toml").read_text(encoding="utf-8")
    return FrozenDict({name: Material(**table) for name, table in tomllib.loads(text).items()})
