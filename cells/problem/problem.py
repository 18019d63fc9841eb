"""A heat-conduction problem, free of cell kinds and file syntax: all that a solver sees."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from heatcell.cells.problem.blocks import Block, Layout, lay_out
from heatcell.cells.problem.bodies import Assembly
from heatcell.cells.problem.free_solids import Bead, Box, Rod, distance
from heatcell.cells.problem.layered_solids import Point, Solid
from heatcell.cells.problem.signals import Array, Signal

type Direction = Literal["axial", "outwards", "x", "y", "z"]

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
class Heater:
    """The bodies of one name, and the volume that turns their power density into watts."""

    name: str
    bodies: tuple[int, ...]
    volume: float


@dataclass(frozen=True)
class Loop:
    """A heater that takes whatever power makes a probe's rise, less any other's, meet a target."""

    heater: Heater
    probes: tuple[int, ...]  # the controlled one, and any that it follows
    target: Signal
    key: str = field(compare=False)  # where the case file defines it, for messages

    def selection(self, count: int) -> Array:
        """Return the weights that make the controlled value from the readings of all probes."""
        weights = np.zeros(count)
        weights[list(self.probes)] = (1.0, -1.0)[: len(self.probes)]
        return weights


@dataclass(frozen=True)
class Step:
    """A stage with everything spelled out. Its signals count time from its start."""

    duration: float  # infinite for a steady stage
    heating: tuple[Signal, ...]  # W/m³ by body, and then W/m² by spot
    conditions: tuple[Condition, ...]  # by face
    loops: tuple[Loop, ...] = ()

    def heats(self, body: int) -> bool:
        return not self.heating[body].is_zero or any(
            body in one.heater.bodies for one in self.loops
        )

    @property
    def is_steady(self) -> bool:
        return self.duration == math.inf

    @property
    def conductances(self) -> tuple[float, ...]:
        return tuple(condition.conductance for condition in self.conditions)

    @property
    def signals(self) -> tuple[Signal, ...]:
        drives = (condition.drive for condition in self.conditions)
        return (*self.heating, *drives, *(loop.target for loop in self.loops))


@dataclass(frozen=True)
class Schedule:
    """A run with everything spelled out."""

    name: str
    initial_temperature: float
    interval: float  # infinite if every stage is steady
    steps: tuple[Step, ...]
    heaters: tuple[Heater, ...] = ()  # those that any run controls: their powers are read too
    drift: float = 0.0  # K/s, of the cell and its surroundings alike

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

    def heating_at_readings(self, body: int) -> Array:
        """Return a body's stated power density at every reading."""
        stages = zip(self.steps, self.starts(), self.reading_times(), strict=False)
        return np.concatenate([[0.0], *(one.heating[body](t - start) for one, start, t in stages)])

    def drives(self, face: int) -> bool:
        """Return whether a face's law by itself changes the cell's temperature."""
        first, *others = (step.conditions[face] for step in self.steps)
        at_rest = Signal.constant(self.initial_temperature if first.conductance else 0.0)
        return first.drive != at_rest or any(one != first for one in others)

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
    """A sensor: a point, a mean over a body or a face, or the difference of two other probes."""

    name: str
    point: Point | None = None
    body: int | None = None
    within: Solid | None = None  # limits the mean
    face: int | None = None
    flux: Direction | None = None  # for a body's mean heat flux, not its temperature
    difference: tuple[int, int] | None = None
    time_constant: float = 0.0

    @property
    def is_absolute(self) -> bool:
        """Whether it reads the temperature itself. All others read 0 in a cell at rest."""
        return self.flux is None and self.difference is None


@dataclass(frozen=True)
class Problem:
    """A cell, its sensors and its runs. Problems that compare equal have equal solutions."""

    assembly: Assembly
    probes: tuple[Probe, ...]
    schedules: tuple[Schedule, ...]
    # Volumes that only a mesh can measure: (name, V) gives the bodies of that name their power
    # density × V in all, however large they turn out to be.
    metered: tuple[tuple[str, float], ...] = ()
    # Faces or parts of them that take a flux beside their own law. Each is named by its key.
    spots: tuple[Probe, ...] = ()

    @property
    def units(self) -> tuple[str, ...]:
        """The unit of each row of a solution: the probes', and then the controlled powers'."""
        heaters = self.schedules[0].heaters if self.schedules else ()
        return (*("W/m^2" if one.flux else "K" for one in self.probes), *("W" for _ in heaters))

    def levels(self, schedule: Schedule) -> Array:
        """Return what each row of a solution reads in the cell at rest, by row and reading."""
        absolute = [*(one.is_absolute for one in self.probes), *(False for _ in schedule.heaters)]
        return np.where(absolute, schedule.initial_temperature, 0.0)[:, None]

    @cached_property
    def heated(self) -> frozenset[int]:
        """The bodies that any step heats."""
        bodies, steps = range(len(self.assembly.bodies)), self.steps()
        return frozenset(body for body in bodies if any(step.heats(body) for step in steps))

    @cached_property
    def layout(self) -> Layout:
        """The blocks, cut where the sensors end too. An imported geometry has none."""
        keyed = {f"sensors.{one.name}": one for one in self.probes}
        keyed |= {one.name: one for one in self.spots}
        cuts = {key: one.within for key, one in keyed.items() if one.within}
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
        """Return the bodies that a mean is over. That over a face may touch any."""
        bodies = self.assembly.bodies
        if probe.body is not None:
            return self.assembly.members(bodies[probe.body].name)
        return tuple(i for i, one in enumerate(bodies) if one.properties and probe.face is not None)

    def blocks_read_by(self, probe: Probe) -> list[Block]:
        """Return the blocks that a mean is over, or that lie under its face."""
        layout, bodies = self.layout, self.bodies_read_by(probe)
        blocks = [block for body in bodies for block in layout.blocks_of(body, probe.within)]
        if probe.face is None or not blocks:
            return blocks
        face = self.assembly.faces[probe.face]
        axis, end = (face in ("top", "bottom")), (min if face in ("bottom", "inner") else max)
        outermost = end(block[axis] for block in blocks)
        return blocks if face == "inner" else [one for one in blocks if one[axis] == outermost]

    def steps(self) -> list[Step]:
        return [step for schedule in self.schedules for step in schedule.steps]

    @property
    def is_linear(self) -> bool:
        """Whether no property depends on temperature, and no face radiates."""
        solids = (body.properties for body in self.assembly.bodies if body.properties)
        return not any(one.conductivity_curve or one.capacity_curve for one in solids) and not any(
            law.emissivity for step in self.steps() for law in step.conditions
        )

    @property
    def is_affine(self) -> bool:
        """Whether a parametric model can stand for it: linear, with fixed sources and readout."""
        return (
            self.is_linear
            and not any(one.flux or one.time_constant for one in self.probes)
            and not any(run.heaters or run.drift for run in self.schedules)
        )

    def is_insulated(self, face: str) -> bool:
        """Return whether a face is insulated in every stage of every run."""
        index = self.assembly.faces.index(face)
        return all(spot.face != index for spot in self.spots) and all(
            step.conditions[index].is_insulated for step in self.steps()
        )
