"""Sensors, as a case file gives them. `lowering.sensors` says what each one reads."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, Self

from pydantic import Field, ValidationInfo, field_serializer, field_validator, model_validator

from heatcell.cells import units
from heatcell.cells.errors import InputError
from heatcell.cells.tables import Coordinate, Instant, Length, Name, Table

# The key that says what a sensor reads, and the other keys that go with it.
_FORMS = {
    "at": ("from",),
    "layer": ("radius", "width", "length"),
    "face": ("radius", "width", "length"),
    "flux": ("radius", "width", "length", "direction"),
    "difference": (),
}


class Sensor(Table):
    """An ideal thermometer or heat-flux meter, which disturbs nothing."""

    at: tuple[Coordinate, Coordinate, Coordinate] | None = None
    layer: Name | None = None
    face: Name | None = None
    flux: Name | None = None  # a layer
    difference: tuple[Name, Name] | None = None  # two other sensors
    origin: str | None = Field(None, alias="from")  # LAYER.top or LAYER.bottom, where z is 0
    radius: Length | None = None  # limits a mean to this distance from the axis or centre
    width: Length | None = None  # limits it to a square
    length: Length | None = None  # limits it to this length of the axis, around z = 0
    # Of a flux; by default across the layers. A coordinate is for a geometry file.
    direction: Literal["axial", "outwards", "x", "y", "z"] | None = None
    time_constant: Instant | None = None
    noise: float | None = None  # the standard deviation of a reading
    resolution: float | None = None  # the step between values that it can show

    @property
    def part(self) -> str | None:
        """The layer whose mean temperature or heat flux it reads."""
        return self.layer or self.flux

    @property
    def unit(self) -> str:
        return _scale(self.flux).unit

    @property
    def is_absolute(self) -> bool:
        """Whether it reads the temperature itself. All others read 0 in a cell at rest."""
        return self.flux is None and self.difference is None

    @field_validator("noise", "resolution", mode="plain")
    @classmethod
    def _read_size(cls, text: Any, info: ValidationInfo) -> float | None:
        return None if text is None else _scale(info.data.get("flux")).parse(text)

    @field_serializer("noise", "resolution", when_used="unless-none")
    def _write_size(self, size: float) -> str:
        return _scale(self.flux).format(size)

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        given = ["from" if key == "origin" else key for key, value in self if value is not None]
        forms = [key for key in given if key in _FORMS]
        if len(forms) != 1:
            raise InputError(
                "give either at = [x, y, z] for a point, or layer = NAME for a mean, or else one "
                "of face = NAME, flux = LAYER and difference = [SENSOR, SENSOR]"
            )
        for key in given:
            if (owners := [form for form in _FORMS if key in _FORMS[form]]) and (
                forms[0] not in owners
            ):
                use = "limits a layer's mean" if "layer" in owners else f"goes with {owners[0]}"
                raise InputError(f"has {forms[0]} and {key}, but {key} {use}; remove it")
        if self.radius and self.width:
            raise InputError("has radius (round) and width (square); give only one")
        return self


def with_parts(sensors: Mapping[str, Sensor], names: Iterable[str]) -> dict[str, Sensor]:
    """Return some of a case's sensors, and then those that they are differences of."""
    chosen = {name: sensors[name] for name in names}
    parts = (part for one in chosen.values() for part in one.difference or ())
    return chosen | {part: sensors[part] for part in parts}


def _scale(flux: str | None) -> units.Dimension:
    return units.FLUX_DIFFERENCE if flux else units.TEMPERATURE_DIFFERENCE
