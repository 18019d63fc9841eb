"""What an experimenter has: the nominal cell, what was done to it, and the readings.

It holds neither the sample's properties nor any contact resistance, so no method can use them.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from heatcell.analysis.causes.guard import guarding_of
from heatcell.analysis.causes.removal import without_contact, without_drift, without_inclusions
from heatcell.analysis.closed_form.endless_stack import end_conditions, end_fluxes
from heatcell.analysis.closed_form.stack import Slab, Span, Stack, measure
from heatcell.cells.case.controls import is_follower, power_channel
from heatcell.cells.case.experiment import Experiment, channels, look_up
from heatcell.cells.case.nominal import as_nominal
from heatcell.cells.case.nonlinear import linearised
from heatcell.cells.case.sensors import Sensor
from heatcell.cells.kinds.base import Cell, Shape, Stratum, outline_of
from heatcell.cells.kinds.plate import Plate
from heatcell.cells.lowering.boundaries import spots_of
from heatcell.cells.lowering.experiment import assembly_of, with_placed_sensors
from heatcell.cells.lowering.powers import volume_of
from heatcell.cells.lowering.runs import schedules_of
from heatcell.cells.materials.material import Properties, builtin_materials
from heatcell.cells.problem.layered_solids import Outline
from heatcell.cells.problem.problem import Condition, Problem, Step
from heatcell.cells.problem.signals import Array, Signal
from heatcell.cells.tables import changed

# From a part's power in W to its layer of the nominal cell, and the power density there.
type _Feeds = Mapping[str, tuple[int, float]]


@dataclass(frozen=True)
class Nominal:
    """The one-dimensional cell that the formulas assume."""

    kind: str
    shape: Shape
    strata: tuple[Stratum, ...]
    known: Mapping[str, Properties]  # every material but the sample
    places: Mapping[str, Span]  # of the sensors, but for differences
    sensors: Mapping[str, Sensor]
    drawn: Cell  # as it is stated, without its contact resistances

    def stack(self, sample: Properties, conductances: tuple[float, float]) -> Stack:
        """Return the cell with trial properties for the sample."""
        slabs = (Slab(s.start, s.end, self.known.get(s.material, sample)) for s in self.strata)
        return Stack(self.shape, tuple(slabs), conductances)

    def measures(self) -> Array:
        return np.array([measure(self.shape, layer.start, layer.end) for layer in self.strata])

    def specimens(self) -> list[Stratum]:
        """Return the layers that are made of the sample."""
        return [one for one in self.strata if one.material not in self.known]

    def specimen_outline(self, heaters: Collection[str] = ()) -> Outline:
        """Return the edge of a plate's narrowest specimen, which a holder may surround."""
        assert isinstance(self.drawn, Plate)
        rings = (
            one.held(lambda name: name not in self.known, heaters) for one in self.drawn.layers
        )
        edges = (outline_of(one, "") for one in (*rings, self.drawn) if one)
        return min(edges, key=lambda edge: edge.nearest)


@dataclass(frozen=True)
class StatedStage:
    """A stage as it is stated."""

    key: str
    number: int
    start: float
    duration: float  # infinite if steady
    ends: tuple[Condition, Condition]
    fluxes: tuple[Signal, Signal]  # W/m² into each end, which `ends` have in them too
    power: Mapping[str, Signal]  # W, by the name of each part that has a stated one
    controlled: Mapping[str, float]  # W at the stage's last reading; 1 until that is known
    guards: frozenset[str]  # the controlled parts that keep a balance within 1 K
    _stated: tuple[Signal, ...]
    _feeds: _Feeds = field(repr=False)

    @cached_property
    def heating(self) -> tuple[Signal, ...]:
        """W/m³, by layer of the nominal cell. A controlled power counts as its last reading."""
        heating = list(self._stated)
        for name in self.controlled.keys() & self._feeds.keys():
            layer, density = self._feeds[name]
            heating[layer] = heating[layer].scaled(1.0, density * self.controlled[name])
        return tuple(heating)

    @property
    def is_heated(self) -> bool:
        return not all(signal.is_zero for signal in self.heating)

    @property
    def is_controlled(self) -> bool:
        """Whether the nominal cell's heating is whatever a controller makes it."""
        return bool(self.controlled.keys() & self._feeds.keys())

    @property
    def metered_power(self) -> float:
        """W at the stage's start, of all the parts whose power the nominal cell has."""
        watts = {name: one.values[0] for name, one in self.power.items()} | dict(self.controlled)
        return sum(one for name, one in watts.items() if name in self._feeds)

    @property
    def has_flux(self) -> bool:
        return not all(flux.is_zero for flux in self.fluxes)

    @property
    def conductances(self) -> tuple[float, float]:
        return self.ends[0].conductance, self.ends[1].conductance


@dataclass(frozen=True)
class Record:
    """The stages and the readings of one run, measured or simulated."""

    name: str
    initial: float  # K
    stages: tuple[StatedStage, ...]
    time: Array
    stage: NDArray[np.int64]  # of each reading; 0 for the one at the start
    readings: Mapping[str, Array]  # SI: the sensors', and then the controlled powers

    def before(self, stage: StatedStage, sensor: str) -> float:
        """Return the last reading before a stage."""
        return float(self.readings[sensor][self.stage < stage.number][-1])

    def power(self, part: str) -> Array:
        """Return a part's power in W at each reading, whether stated or controlled."""
        watts = np.zeros(len(self.time))
        for stage in self.stages:
            own = self.stage == stage.number
            if part in stage.controlled:
                watts[own] = self.readings[power_channel(part)][own]
            elif part in stage.power:
                watts[own] = stage.power[part](self.time[own] - stage.start)
        return watts

    def flux(self, end: int) -> Array:
        """Return the stated flux in W/m² into the first or the second end, at each reading."""
        flux = np.zeros(len(self.time))
        for stage in self.stages:
            own = self.stage == stage.number
            flux[own] = stage.fluxes[end](self.time[own] - stage.start)
        return flux

    def with_readings(self, readings: Mapping[str, Array]) -> "Record":
        """Return the record with other readings, and the controlled powers that those show."""

        def as_read(stage: StatedStage) -> StatedStage:
            if (
                not stage.controlled
                or not (rows := np.flatnonzero(self.stage == stage.number)).size
            ):
                return stage
            watts = {
                name: float(readings[power_channel(name)][rows[-1]]) for name in stage.controlled
            }
            return replace(stage, controlled=watts)

        return replace(self, stages=tuple(map(as_read, self.stages)), readings=readings)


@dataclass(frozen=True)
class Observation:
    """All that a method sees."""

    cell: Nominal
    records: tuple[Record, ...]
    standard: Properties | None = None  # the sample's, if it is a calibration's known material

    def with_rises(self, rises: Sequence[Array]) -> "Observation":
        """Return an observation at rest with some changes, by run, channel and reading."""

        def moved(record: Record, rise: Array) -> Record:
            pairs = zip(record.readings.items(), rise, strict=True)
            return record.with_readings({name: rest[0] + row for (name, rest), row in pairs})

        pairs = zip(self.records, rises, strict=True)
        return replace(self, records=tuple(moved(*pair) for pair in pairs))


def observe(experiment: Experiment, rises: Sequence[Array] | None = None) -> Observation:
    """Return the observation with these rises, by run, channel and reading; or else at rest."""
    experiment = with_placed_sensors(as_nominal(experiment))
    stated = without_drift(without_contact(linearised(experiment)))
    cell, sensors = stated.cell, experiment.sensors
    materials = {*builtin_materials(), *experiment.materials} - {experiment.sample}
    nominal = Nominal(
        cell.kind,
        cell.shape,
        cell.strata(),
        {
            name: look_up(experiment, name).isotropic(cell.shape is Shape.PLANE)
            for name in materials
        },
        {name: _place(one, cell) for name, one in sensors.items() if not one.difference},
        sensors,
        cell,
    )
    seen = Observation(nominal, tuple(_records(changed(stated, strata=()), nominal)))
    return seen if rises is None else seen.with_rises(rises)


def _records(experiment: Experiment, nominal: Nominal) -> list[Record]:
    whole = _problem(experiment)
    inclusions = {one.name for one in experiment.cell.inclusions}
    layers = _problem(without_inclusions(experiment, inclusions)) if inclusions else whole
    feeds, bodies = _feeds(experiment, layers, nominal), whole.assembly
    records = []
    for run, full, own in zip(experiment.runs, whole.schedules, layers.schedules, strict=True):
        stages = []
        for index, (stage, step) in enumerate(zip(run.stages, own.steps, strict=True)):
            power = {
                name: full.steps[index].heating[bodies.index(name)].scaled(volume_of(name, bodies))
                for name in stage.power
            }
            stages.append(
                StatedStage(
                    f"runs.{run.name}.stages.{index + 1}",
                    index + 1,
                    float(own.starts()[index]),
                    step.duration,
                    end_conditions(nominal.shape, layers, step),
                    end_fluxes(nominal.shape, layers, step),
                    power,
                    dict.fromkeys(stage.controlled, 1.0),
                    frozenset(
                        name
                        for name, one in stage.controlled.items()
                        if is_follower(one, experiment.sensors) and abs(one.offset or 0.0) < 1
                    ),
                    _heating(layers, step, nominal, power, feeds),
                    feeds,
                )
            )
        time, number = own.clock()
        rest = {
            name: np.full(len(time), run.initial_temperature * is_absolute)
            for name, is_absolute in channels(experiment).items()
        }
        records.append(Record(run.name, run.initial_temperature, tuple(stages), time, number, rest))
    return records


def _problem(experiment: Experiment) -> Problem:
    assembly = assembly_of(experiment)
    spots = spots_of(experiment.runs, assembly)
    return Problem(assembly, (), schedules_of(experiment, assembly), spots=spots)


def _feeds(experiment: Experiment, layers: Problem, nominal: Nominal) -> _Feeds:
    """Return the parts whose power the nominal cell has: its layers, and all of a guarded meter."""
    names = [layer.name for layer in nominal.strata]
    feeds = {name: (k, 1 / volume_of(name, layers.assembly)) for k, name in enumerate(names)}
    if isinstance(experiment.cell, Plate) and (guarding := guarding_of(experiment)):
        rings = (ring.name for ring in guarding.layer.rings if ring.name in guarding.meter)
        volume = sum(volume_of(name, layers.assembly) for name in rings)
        feeds |= dict.fromkeys(guarding.meter, (names.index(guarding.meter[0]), 1 / volume))
    return feeds


def _heating(
    layers: Problem, step: Step, nominal: Nominal, power: Mapping[str, Signal], feeds: _Feeds
) -> tuple[Signal, ...]:
    heating = []
    for index, layer in enumerate(nominal.strata):
        own = step.heating[layers.assembly.index(layer.name)]
        if (parts := [name for name in feeds if feeds[name][0] == index]) != [layer.name]:
            own = Signal.constant(0.0)
            for name in (name for name in parts if name in power):
                own = own.plus(power[name].scaled(feeds[name][1]))
        heating.append(own)
    return tuple(heating)


def _place(sensor: Sensor, cell: Cell) -> Span:
    strata, centres = cell.strata(), {one.name: one.solid().centre for one in cell.inclusions}
    if point := sensor.at or centres.get(sensor.part or ""):
        x, y, z = point
        coordinate = (z, math.hypot(x, y), math.hypot(x, y, z))[cell.shape]
        return coordinate, coordinate
    if sensor.face:
        first, last = strata[0].start, strata[-1].end
        if (sensor.face in ("top", "bottom")) != (cell.shape is Shape.PLANE):  # along the layers
            return first, min(last, sensor.radius or math.inf)
        return (first, first) if sensor.face in ("bottom", "inner") else (last, last)
    layer = next(one for one in strata if one.name == cell.nominal_name(sensor.part or ""))
    if cell.shape is Shape.PLANE:
        half = math.inf if sensor.length is None else sensor.length / 2
        return max(layer.start, -half), min(layer.end, half)
    return layer.start, min(layer.end, sensor.radius or math.inf)
