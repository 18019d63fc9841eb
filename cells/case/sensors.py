"""Sensors, as a case file gives them. `lowering.sensors` says what each one reads."""

from typing import Self

from pydantic import model_validator

from heatcell.cells.errors import InputError
from heatcell.cells.tables import Coordinate, Length, Name, Table, TemperatureDifference


class Sensor(Table):
    """An ideal thermometer: it reads a point, or a layer's mean, and disturbs nothing."""

    at: tuple[Coordinate, Coordinate, Coordinate] | None = None
    layer: Name | None = None
    radius: Length | None = None  # limits the mean to this distance from the axis or centre
    length: Length | None = None  # limits the mean to this length of the axis, around z = 0
    noise: TemperatureDifference | None = None  # the standard deviation of a reading
    resolution: TemperatureDifference | None = None  # the step between values that it can show

    @model_validator(mode="after")
    def _point_or_mean(self) -> Self:
        if (self.at is None) == (self.layer is None):
            raise InputError("give either at = [x, y, z] for a point, or layer = NAME for a mean")
        if self.at is not None and (self.radius or self.length):
            key = "radius" if self.radius else "length"
            raise InputError(f"has at and {key}, but {key} limits a layer's mean; remove it")
        return self
