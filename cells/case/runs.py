"""Runs, their stages and their boundaries, as a case file gives them."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Field, PlainSerializer, PlainValidator, model_serializer, model_validator

from heatcell.cells import units
from heatcell.cells.case.histories import FluxHistory, History, PowerHistory, TemperatureHistory
from heatcell.cells.errors import InputError
from heatcell.cells.materials.radiation import Emissivity, radiative_conductance
from heatcell.cells.tables import (
    Conductance,
    Duration,
    Frozen,
    FrozenDict,
    Name,
    Resistance,
    Table,
    Temperature,
)

_FORMS = (
    '"insulated", { temperature }, { temperature, contact_resistance }, { h, ambient }, '
    "{ emissivity, ambient }, { h, emissivity, ambient } or { flux }"
)


class Boundary(Table):
    """What happens at a face. With no keys, it is insulated."""

    temperature: TemperatureHistory | None = None
    contact_resistance: Resistance | None = None
    h: Conductance | None = None
    emissivity: Emissivity | None = None
    ambient: TemperatureHistory | None = None
    flux: FluxHistory | None = None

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
        forms = ["temperature"], ["temperature", "contact_resistance"], ["h", "ambient"], ["flux"]
        radiating = ["emissivity", "ambient"], ["h", "emissivity", "ambient"]
        if given and given not in forms + radiating:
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
    boundary: Boundaries = FrozenDict()


class Run(Table):
    """One experiment on the cell, from a uniform temperature."""

    name: Name
    initial_temperature: Temperature
    interval: Duration | None = None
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
