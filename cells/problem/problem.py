"""A heat-conduction problem, free of cell kinds and file syntax: all that a solver sees."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from heatcell.cells.problem.blocks import Layout, lay_out
from heatcell.cells.problem.bodies import Assembly
from heatcell.cells.problem.free_solids import Bead, Box, Rod, distance
from heatcell.cells.problem.layered_solids import Ball, Point, Prism, Solid
from heatcell.cells.problem.signals import Array, Signal

CLOCK_ROUNDING = 1e-8  # of the interval: three intervals of 0.1 s end a stage of 0.3 s


@dataclass(frozen=True)
class Condition:
    """The law at a face. The inward flux is conductance · (drive − T).

    An infinite conductance holds the face at the drive. With none, the drive is the flux itself.
    """

    conductance: float
    drive: Signal
    emissivity: float = 0.0  # of a face that radiates to surroundings at the drive
    radiative: float = 0.0  # the part of the conductance that stands for that, in a linear model

    @property
    def is_insulated(self) -> bool:
        return self.conductance == 0 and self.drive.is_zero


INSULATED = Condition(0.0, Signal.constant(0.0))


@dataclass(frozen=True)
class Step:
    """A stage with everything spelled out. Its signals count time from its start."""

    duration: float  # infinite for a steady stage
    heating: tuple[Signal, ...]  # W/m³, by body
    conditions: tuple[Condition, ...]  # by face

    @property
    def is_steady(self) -> bool:
        return self.duration == math.inf

    @property
    def conductances(self) -> tuple[float, ...]:
        return tuple(condition.conductance for condition in self.conditions)

    @property
    def signals(self) -> tuple[Signal, ...]:
        return (*self.heating, *(condition.drive for condition in self.conditions))


@dataclass(frozen=True)
class Schedule:
    """A run with everything spelled out."""

    name: str
    initial_temperature: float
    interval: float  # infinite if every stage is steady
    steps: tuple[Step, ...]

    def starts(self) -> Array:
        """Return the clock at the start of each step, and at the end of the last."""
        return np.cumsum([0.0, *(0.0 if step.is_steady else step.duration for step in self.steps)])

    def reading_times(self) -> list[Array]:
        """Return the clock at each step's readings. The one at time 0 precedes every step."""
        starts = self.starts()
        taken = np.floor(starts / self.interval + CLOCK_ROUNDING).astype(int)
        return [
            starts[i : i + 1]
            if step.is_steady
            else np.arange(taken[i] + 1, taken[i + 1] + 1) * self.interval
            for i, step in enumerate(self.steps)
        ]

    def clock(self) -> tuple[Array, NDArray[np.int64]]:
        """Return the time of every reading, and its stage from 1 (0 for the initial one)."""
        times = [np.zeros(1), *self.reading_times()]
        return np.concatenate(times), np.repeat(np.arange(len(times)), list(map(len, times)))

    def shortest_time(self) -> float:
        """Return the briefest time that must be resolved; infinite if all is steady."""
        scales = [math.inf]
        for step, start, times in zip(
            self.steps, self.starts(), self.reading_times(), strict=False
        ):
            if not step.is_steady:
                scales += [step.duration, *(times[:1] - start)]
                scales += [signal.period / (2 * math.pi) for signal in step.signals]
        return float(min(scales))


@dataclass(frozen=True)
class Probe:
    """A sensor: a point, or the mean over a body or over the part of it within a solid."""

    name: str
    point: Point | None = None
    body: int | None = None
    within: Solid | None = None


@dataclass(frozen=True)
class Problem:
    """A cell, its sensors and its runs. Problems that compare equal have equal solutions."""

    assembly: Assembly
    probes: tuple[Probe, ...]
    schedules: tuple[Schedule, ...]
    # Volumes that only a mesh can measure: (name, V) gives the bodies of that name their power
    # density × V in all, however large they turn out to be.
    metered: tuple[tuple[str, float], ...] = ()

    @cached_property
    def layout(self) -> Layout:
        """The blocks, cut where the sensors end too. An imported geometry has none."""
        cuts = {
            f"sensors.{probe.name}": probe.within
            for probe in self.probes
            if probe.within
            and probe.body is not None
            and isinstance(self.assembly.bodies[probe.body].solid, Prism | Ball)
        }
        return lay_out(self.assembly, cuts)

    def bodies_at(self, point: Point) -> list[int]:
        """Return the bodies that hold a point: several on a border, none outside the cell."""
        layered = {self.layout.body(block) for block in self.layout.blocks_at(point)}
        found = []
        for index, body in enumerate(self.assembly.bodies if layered else ()):
            if isinstance(body.solid, Rod | Bead | Box):
                depth = -distance(body.solid, point) / min(body.solid.half_extent)
                found += [index] if depth >= -1e-9 else []
                if depth > 1e-9:
                    break
            elif index in layered:
                found.append(index)
                if layered <= set(found):
                    break
        return found

    def bodies_read_by(self, probe: Probe) -> tuple[int, ...]:
        assert probe.body is not None
        return self.assembly.members(self.assembly.bodies[probe.body].name)

    def steps(self) -> list[Step]:
        return [step for schedule in self.schedules for step in schedule.steps]

    @property
    def is_linear(self) -> bool:
        """Whether no property depends on temperature, and no face radiates."""
        solids = (body.properties for body in self.assembly.bodies if body.properties)
        return not any(one.conductivity_curve or one.capacity_curve for one in solids) and not any(
            law.emissivity for step in self.steps() for law in step.conditions
        )

    def is_insulated(self, face: str) -> bool:
        """Return whether a face is insulated in every stage of every run."""
        index = self.assembly.faces.index(face)
        return all(step.conditions[index].is_insulated for step in self.steps())
