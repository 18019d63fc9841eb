"""The raced cells as the peers see them, and what a peer answers.

All consist of upright cylinders, mirrored in z = 0, so only the half z ≥ 0 is described.
"""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from heatcell.analysis.case import Case
from heatcell.cells.case import runs
from heatcell.cells.case.files import builtin_table
from heatcell.cells.kinds.inclusions import RodInclusion
from heatcell.cells.kinds.needle import Needle
from heatcell.cells.kinds.plate import Plate
from heatcell.cells.materials.material import Material, properties
from heatcell.cells.problem.signals import Array

NEEDLE, PLATE, DUAL = "needle-in-sand", "plate-two-alpha", "dual-needle"
CORE, SAMPLE = 0, 1  # in every cell, the first body heats or senses, and the second is the sample


@dataclass(frozen=True)
class Answer:
    """A peer's sensor curves or budget, and the size of the computation."""

    # By run, the K above the initial temperature at every reading from t = 0. A budget has one
    # array: the bias, and then the shares in the order of their names.
    values: tuple[Array, ...]
    unknowns: int


@dataclass(frozen=True)
class PeerBody:
    """A cylinder on z = 0, less the bodies before it."""

    radius: float
    top: float
    conductivity: float
    capacity: float
    resistance: float  # towards the next body
    x: float = 0.0  # of its axis


@dataclass(frozen=True)
class PeerRun:
    """A start from a uniform temperature, with one boundary on all outer faces."""

    interval: float
    readings: int  # after the one at t = 0
    source: float  # W/m³ in the core
    heated: int  # readings for which the source is on
    h: float  # 0 if insulated, ∞ if held
    excess: float  # of the initial temperature over the ambient

    @property
    def times(self) -> Array:
        return self.interval * np.arange(self.readings + 1.0)


@dataclass(frozen=True)
class PeerCell:
    """Bodies from the inside out, and the runs on them."""

    bodies: tuple[PeerBody, ...]
    runs: tuple[PeerRun, ...]
    reads_mean: bool  # whether the sensor is the core's mean, or else a point on a body's axis
    window: tuple[float, float] | None  # in which the line source is fitted


@cache
def describe(name: str) -> PeerCell:
    """Return one of the cells, with the numbers of the built-in case of that name."""
    if name not in (NEEDLE, PLATE, DUAL):
        raise ValueError(f"the peers solve {NEEDLE}, {PLATE} and {DUAL}, not {name}")
    case = Case(**builtin_table(name))
    bodies = _bodies(case)
    (sensor,) = case.sensors.values()
    own = tuple(_run(run, bodies[CORE]) for run in case.runs)
    return PeerCell(bodies, own, sensor.at is None, getattr(case.method, "window", None))


def _bodies(case: Case) -> tuple[PeerBody, ...]:
    def body(material: str, radius: float | None, top: float, resistance: float | None) -> PeerBody:
        found = case.materials[material]
        assert isinstance(found, Material)
        assert radius
        own = properties(found)
        return PeerBody(radius, top, own.conductivity, own.heat_capacity, resistance or 0.0)

    cell = case.cell
    if isinstance(cell, Needle):
        layers = (
            body(layer.material, layer.radius, length / 2, layer.contact_resistance)
            for layer, length in zip(cell.layers, (cell.length, cell.height), strict=True)
        )
        rods = (
            replace(body(rod.material, rod.radius, rod.end[2], None), x=rod.end[0])
            for rod in cell.inclusions
            if isinstance(rod, RodInclusion)
        )
        # The sample's own resistance is that towards the body after it.
        core, sample = layers
        beyond = max((rod.contact_resistance or 0.0 for rod in cell.inclusions), default=0.0)
        return core, replace(sample, resistance=beyond), *rods
    assert isinstance(cell, Plate)
    assert cell.radius
    assert cell.rim
    upper = cell.layers[len(cell.layers) // 2 :]
    tops = (np.cumsum([layer.thickness for layer in upper]) - upper[0].thickness / 2).tolist()
    stack = [
        body(layer.material, cell.radius, top, layer.contact_resistance)
        for layer, top in zip(upper, tops, strict=True)
    ]
    return *stack, body(cell.rim.material, cell.radius + cell.rim.thickness, tops[-1], None)


def _run(run: runs.Run, core: PeerBody) -> PeerRun:
    first, outer = run.stages[0], run.boundary.get("outer") or runs.Boundary.model_construct()
    per_length = sum(power.signal.values[0] for power in first.power.values())
    ambient = runs.history(outer)
    assert run.interval
    return PeerRun(
        interval=run.interval,
        readings=round(runs.clock_time(run) / run.interval),
        source=per_length / (math.pi * core.radius**2),
        heated=round(first.duration / run.interval),
        h=math.inf if outer.temperature else outer.h or 0.0,
        excess=run.initial_temperature - ambient.signal.values[0] if ambient else 0.0,
    )
