"""A heater whose power is whatever holds a sensor at a value, as a case file gives it."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import model_validator

from heatcell.cells.case.histories import SetpointHistory
from heatcell.cells.case.sensors import Sensor
from heatcell.cells.errors import InputError
from heatcell.cells.tables import Name, Table, TemperatureShift


class Control(Table):
    """An ideal controller: it makes control = setpoint, or else control − follow = offset."""

    control: Name
    setpoint: SetpointHistory | None = None
    follow: Name | None = None
    offset: TemperatureShift | None = None

    @property
    def sensors(self) -> tuple[str, ...]:
        return (self.control,) if self.follow is None else (self.control, self.follow)

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.setpoint is None) == (self.follow is None):
            raise InputError(
                'give either setpoint = "30 degC", or follow = SENSOR with an optional offset'
            )
        if self.offset is not None and self.follow is None:
            raise InputError("has setpoint and offset, but offset goes with follow; remove it")
        if self.follow == self.control:
            raise InputError(f"'{self.control}' cannot follow itself; name another sensor")
        return self


def is_control(power: Any) -> bool:
    """Return whether a power in a case's table is a controller, and not a value."""
    keys = power if isinstance(power, Mapping) else ()
    return isinstance(power, Control) or any(key in Control.model_fields for key in keys)


def is_follower(control: Control, sensors: Mapping[str, Sensor]) -> bool:
    """Return whether a controller only keeps a balance, as a guard's does.

    It follows another sensor, or holds a difference or a flux at under 1 K or 1 W/m².
    """
    is_null = control.setpoint is None or max(map(abs, control.setpoint.signal.values)) < 1
    return control.follow is not None or (is_null and not sensors[control.control].is_absolute)


def power_channel(layer: str) -> str:
    """Return the name under which a heater's power stands among the readings."""
    return f"power.{layer}"
