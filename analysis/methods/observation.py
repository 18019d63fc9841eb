"""What an experimenter has: the nominal cell, what was done to it, and the readings.

It holds neither the sample's properties nor any contact resistance, so no method can use them.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from heatcell.analysis.causes.removal import without_contact, without_inclusions
from heatcell.analysis.closed_form.endless_stack import end_conditions
from heatcell.analysis.closed_form.stack import Slab, Span, Stack, measure
from heatcell.cells.case.experiment import Experiment, look_up
from heatcell.cells.case.nominal import as_nominal
from heatcell.cells.case.nonlinear import linearised
from heatcell.cells.case.sensors import Sensor
from heatcell.cells.kinds.base import Cell, Shape, Stratum
from heatcell.cells.lowering.experiment import assembly_of
from heatcell.cells.lowering.runs import schedule_of
from heatcell.cells.materials.material import Properties, builtin_materials
from heatcell.cells.problem.problem import Condition, Problem, Schedule
from heatcell.cells.problem.signals import Array, Signal
from heatcell.cells.tables import changed


@dataclass(frozen=True)
class Nominal:
    """The one-dimensional cell that the formulas assume."""

    kind: str
    shape: Shape
    strata: tuple[Stratum, ...]
    known: Mapping[str, Properties]  # every material but the sample
    places: Mapping[str, Span]  # of the sensors

    def stack(self, sample: Properties, conductances: tuple[float, float]) -> Stack:
        """Return the cell with trial properties for the sample."""
        slabs = (Slab(s.start, s.end, self.known.get(s.material, sample)) for s in self.strata)
        return Stack(self.shape, tuple(slabs), conductances)

    def measures(self) -> Array:
        return np.array([measure(self.shape, layer.start, layer.end) for layer in self.strata])


@dataclass(frozen=True)
class StatedStage:
    """A stage as it is stated."""

    key: str
    number: int
    start: float
    duration: float  # infinite if steady
    heating: tuple[Signal, ...]  # W/m³, by layer of the nominal cell
    ends: tuple[Condition, Condition]

    @property
    def is_heated(self) -> bool:
        return not all(signal.is_zero for signal in self.heating)

    @property
    def has_flux(self) -> bool:
        return any(end.conductance == 0 and not end.is_insulated for end in self.ends)

    @property
    def conductances(self) -> tuple[float, float]:
        return self.ends[0].conductance, self.ends[1].conductance


@dataclass(frozen=True)
class Record:
    """The stages and the readings of one run, measured or simulated."""

    name: str
    stages: tuple[StatedStage, ...]
    time: Array
    stage: NDArray[np.int64]  # of each reading; 0 for the one at the start
    temperatures: Mapping[str, Array]  # K, by sensor

    def before(self, stage: StatedStage, sensor: str) -> float:
        """Return the last reading before a stage."""
        return float(self.temperatures[sensor][self.stage < stage.number][-1])


@dataclass(frozen=True)
class Observation:
    """All that a method sees."""

    cell: Nominal
    records: tuple[Record, ...]


def observe(experiment: Experiment, rises: Sequence[Array] | None = None) -> Observation:
    """Return the observation with these rises, by run, sensor and reading; or with none yet."""
    experiment = as_nominal(experiment)
    stated, cell = _stated(experiment), experiment.cell
    materials = {*builtin_materials(), *experiment.materials} - {experiment.sample}
    nominal = Nominal(
        cell.kind,
        cell.shape,
        cell.strata(),
        {
            name: look_up(experiment, name).isotropic(cell.shape is Shape.PLANE)
            for name in materials
        },
        {name: _place(sensor, cell) for name, sensor in experiment.sensors.items()},
    )
    records = []
    for index, schedule in enumerate(stated.schedules):
        time, stage = schedule.clock()
        rise = np.full((len(nominal.places), len(time)), np.nan) if rises is None else rises[index]
        readings = dict(zip(nominal.places, schedule.initial_temperature + rise, strict=True))
        records.append(
            Record(schedule.name, _settings(stated, schedule, nominal), time, stage, readings)
        )
    return Observation(nominal, tuple(records))


def _stated(experiment: Experiment) -> Problem:
    """Return the problem of the layers alone, in perfect contact."""
    bare = without_inclusions(
        without_contact(linearised(experiment)), {one.name for one in experiment.cell.inclusions}
    )
    assembly = assembly_of(changed(bare, strata=()))
    return Problem(assembly, (), tuple(schedule_of(run, bare.cell, assembly) for run in bare.runs))


def _settings(problem: Problem, schedule: Schedule, nominal: Nominal) -> tuple[StatedStage, ...]:
    bodies = [problem.assembly.index(layer.name) for layer in nominal.strata]
    settings = []
    for number, (step, start) in enumerate(zip(schedule.steps, schedule.starts(), strict=False), 1):
        ends = end_conditions(nominal.shape, problem, step)
        heating = tuple(step.heating[body] for body in bodies)
        key = f"runs.{schedule.name}.stages.{number}"
        settings.append(StatedStage(key, number, float(start), step.duration, heating, ends))
    return tuple(settings)


def _place(sensor: Sensor, cell: Cell) -> Span:
    centres = {one.name: one.solid().centre for one in cell.inclusions}
    if point := sensor.at or centres.get(sensor.layer or ""):
        x, y, z = point
        coordinate = (z, math.hypot(x, y), math.hypot(x, y, z))[cell.shape]
        return coordinate, coordinate
    assert sensor.layer is not None
    layer = next(one for one in cell.strata() if one.name == cell.nominal_name(sensor.layer))
    if cell.shape is Shape.PLANE:
        half = math.inf if sensor.length is None else sensor.length / 2
        return max(layer.start, -half), min(layer.end, half)
    return layer.start, min(layer.end, sensor.radius or math.inf)
