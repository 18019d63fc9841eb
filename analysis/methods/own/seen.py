"""What a user's own method sees. All is in SI units."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from heatcell.analysis.closed_form.endless_stack import ENDS
from heatcell.analysis.methods.observation import Observation, Record
from heatcell.cells.problem.signals import Array
from heatcell.cells.tables import FrozenDict


@dataclass(frozen=True, eq=False)
class ObservedRun:
    """One run, as an experimenter has it.

    Attributes:
        time: The time of each reading, in s. The first is that at the start.
        stage: The stage of each reading, from 1. It is 0 for the one at the start.
        sensors: Each sensor's readings, by its name: in K, or W/m² for a flux.
        power: Each heater's power at each reading, in W, by its name. It is stated or controlled.
        durations: How long each stage lasts, in s. A steady one is infinite.
        flux: The stated flux into a face at each reading, in W/m². The faces are `bottom` and `top`
            of a plate, `inner` and `side` of a cylinder, and `inner` and `outer` of a sphere.
    """

    time: NDArray[np.float64]
    stage: NDArray[np.int64]
    sensors: Mapping[str, NDArray[np.float64]]
    power: Mapping[str, NDArray[np.float64]]
    durations: tuple[float, ...]
    flux: Mapping[str, NDArray[np.float64]]


@dataclass(frozen=True)
class KnownMaterial:
    """A material that the experimenter knows, at the initial temperature.

    Attributes:
        conductivity: In W/(m K).
        heat_capacity: Per volume, in J/(m³ K).
        diffusivity: In m²/s.
    """

    conductivity: float
    heat_capacity: float
    diffusivity: float


@dataclass(frozen=True, eq=False)
class Observed:
    """What a method of your own is given: the readings, and the cell as it is stated.

    It has neither the sample's properties nor any contact resistance.

    Attributes:
        runs: The readings, by the run's name.
        cell: The case's `[cell]`, with its keys as attributes and lengths in m, such as `length`.
        layers: Its layers and rings by name, likewise: each with its `material`, and its `radius`
            or `thickness`.
        sensors: The case's sensors by name, likewise: a point's `at` counts from the origin, in m.
        materials: Every material but the sample, by name.
    """

    runs: Mapping[str, ObservedRun]
    cell: Any
    layers: Mapping[str, Any]
    sensors: Mapping[str, Any]
    materials: Mapping[str, KnownMaterial]


def observed(seen: Observation, heaters: tuple[str, ...]) -> Observed:
    """Return copies of all the readings, so that a function may change them as it likes."""
    cell = seen.cell

    def run_of(record: Record) -> ObservedRun:
        sensors: dict[str, Array] = {name: record.readings[name].copy() for name in cell.sensors}
        power = {name: record.power(name) for name in heaters}
        durations = tuple(stage.duration for stage in record.stages)
        flux = {face: record.flux(end) for end, face in enumerate(ENDS[cell.shape])}
        return ObservedRun(record.time.copy(), record.stage.copy(), sensors, power, durations, flux)

    materials = {
        name: KnownMaterial(one.conductivity, one.heat_capacity, one.diffusivity)
        for name, one in cell.known.items()
    }
    layers = {part.name: part for part in cell.drawn.parts()}
    runs = {record.name: run_of(record) for record in seen.records}
    return Observed(runs, cell.drawn, FrozenDict(layers), cell.sensors, FrozenDict(materials))
