"""Runs, their stages and their boundaries, as a case file gives them."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Field, PlainSerializer, PlainValidator, model_serializer, model_validator

from heatcell.cells import units
from heatcell.cells.case.controls import Control, is_control
from heatcell.cells.case.histories import FluxHistory, History, PowerHistory, TemperatureHistory
from heatcell.cells.errors import InputError
from heatcell.cells.materials.radiation import Emissivity, radiative_conductance
from heatcell.cells.tables import (
    Conductance,
    Drift,
    Duration,
    Frozen,
    FrozenDict,
    Length,
    Name,
    Resistance,
    Table,
    Temperature,
    refuse_unknown_keys,
)

_FORMS = (
    '"insulated", { temperature }, { temperature, contact_resistance }, { h, ambient }, '
    "{ emissivity, ambient }, { h, emissivity, ambient } or { flux }; a flux may go with "
    "h or emissivity, and have a flux_radius"
)


class Boundary(Table):
    """What happens at a face. With no keys, it is insulated."""

    temperature: TemperatureHistory | None = None
    contact_resistance: Resistance | None = None
    h: Conductance | None = None
    emissivity: Emissivity | None = None
    ambient: TemperatureHistory | None = None
    flux: FluxHistory | None = None
    flux_radius: Length | None = None  # the flux falls only within this distance of the axis

    @model_validator(mode="before")
    @classmethod
    def _read_insulated(cls, value: Any) -> Any:
        if value == "insulated":
            return {}
        if isinstance(value, Mapping) and isinstance(value.get("h"), Mapping):
            raise InputError("h cannot vary within a stage; give each value of h its own stage")
        if not value or not isinstance(value, Mapping | cls):
            raise InputError(f"{value!r} is not a boundary; write {_FORMS}")
        return value

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        given = [key for key, value in self if value is not None]
        held = "temperature", "temperature contact_resistance"
        losses = "", "h ambient", "emissivity ambient", "h emissivity ambient"
        heated = (f"{loss} {flux}" for loss in losses for flux in ("", "flux", "flux flux_radius"))
        if given not in [form.split() for form in (*held, *heated)]:
            raise InputError(f"has {' and '.join(given)}; write {_FORMS}")
        return self

    @model_serializer(mode="wrap")
    def _write_insulated(self, write: Any) -> Any:
        return write(self) if history(self) else "insulated"


def history(boundary: Boundary) -> History | None:
    """Return the temperature or flux that drives a face, or None if it is insulated."""
    return boundary.temperature or boundary.ambient or boundary.flux


def _parse_duration(value: Any) -> float:
    if value == "steady":
        return math.inf
    try:
        return units.DURATION.parse(value)
    except InputError as error:
        raise InputError(f'{error} (or "steady", for the equilibrium)') from None


def _write_duration(value: float) -> str:
    return "steady" if value == math.inf else units.DURATION.format(value)


Boundaries = Annotated[Mapping[str, Boundary], Frozen]


class Stage(Table):
    """A part of a run with its own powers and boundaries. A steady one lasts for ever."""

    duration: Annotated[float, PlainValidator(_parse_duration), PlainSerializer(_write_duration)]
    power: Annotated[Mapping[str, PowerHistory], Frozen] = FrozenDict()
    controlled: Annotated[Mapping[str, Control], Frozen] = FrozenDict()  # in a file, under `power`
    boundary: Boundaries = FrozenDict()

    @property
    def heaters(self) -> tuple[str, ...]:
        """The layers that have a power, stated or controlled."""
        return (*self.power, *self.controlled)

    @classmethod
    def known_keys(cls) -> list[str]:
        return [key for key in super().known_keys() if key != "controlled"]

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, table: Any) -> Any:
        table = refuse_unknown_keys(table, cls.known_keys())
        if not isinstance(table, Mapping) or not isinstance(powers := table.get("power"), Mapping):
            return table
        controlled = {name: one for name, one in powers.items() if is_control(one)}
        stated = {name: one for name, one in powers.items() if name not in controlled}
        return {**table, "power": stated, "controlled": controlled}

    @model_serializer(mode="wrap")
    def _write_controls(self, write: Any) -> Any:
        table = write(self)
        table["power"] |= table.pop("controlled")
        return table


class Run(Table):
    """One experiment on the cell, from a uniform temperature."""

    name: Name
    initial_temperature: Temperature
    interval: Duration | None = None
    drift: Drift | None = None  # of the whole cell and its surroundings together
    boundary: Boundaries = FrozenDict()
    stages: tuple[Stage, ...] = Field(min_length=1)


def clock_time(run: Run) -> float:
    """Return how long a run lasts. Steady stages take no time on the clock."""
    return math.fsum(stage.duration for stage in run.stages if stage.duration < math.inf)


def radiative_part(boundary: Boundary, run: Run) -> float:
    """Return the h that stands for a face's radiation: exact at the run's initial temperature."""
    if not boundary.emissivity or boundary.ambient is None:
        return 0.0
    ambient = boundary.ambient.signal.values[0]
    face = max(run.initial_temperature, 1.0)  # at 0 K, the face would pass for an insulated one
    return radiative_conductance(boundary.emissivity, face, ambient)


def entry_for(boundaries: Mapping[str, Boundary], face: str) -> Boundary | None:
    """Return a face's own entry, or else `outer`, which stands for every face but `inner`."""
    return boundaries.get(face, None if face == "inner" else boundaries.get("outer"))
