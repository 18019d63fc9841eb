"""A guarded plate: which rings are its meter, gap and guard, and how to take their errors away."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, takewhile

from heatcell.analysis.causes import edits, endless
from heatcell.cells import units
from heatcell.cells.case.controls import Control, is_follower
from heatcell.cells.case.experiment import Experiment, look_up
from heatcell.cells.case.histories import History
from heatcell.cells.case.runs import Stage
from heatcell.cells.case.sensors import Sensor
from heatcell.cells.kinds.base import outline_of
from heatcell.cells.kinds.plate import Plate, PlateLayer
from heatcell.cells.problem.signals import Signal
from heatcell.cells.tables import FrozenDict, changed


@dataclass(frozen=True)
class Guarding:
    """A layer that a gap divides into a meter and a guard."""

    layer: PlateLayer
    meter: tuple[str, ...]  # its rings from the axis out, and then the inclusions in them
    gap: str
    guard: tuple[str, ...]

    @classmethod
    def about(cls, cell: Plate, gap: str) -> "Guarding | None":
        """Return the guarding whose gap is a ring; None if there is no such ring around another."""
        for layer in cell.layers:
            for index, ring in enumerate(layer.rings):
                if index and ring.name == gap:
                    meter, guard = _sides(cell, layer, index)
                    return cls(layer, meter, gap, guard)
        return None

    def removals(self) -> edits.Removals:
        """Return the causes. A square guarded plate is square by design, so that is none."""
        return {
            "edge_loss": _without_edge,
            "imbalance": self._balanced,
            "gap": self._without_gap,
            "asymmetry": None,
        }

    def has_fixed_guard(self, experiment: Experiment) -> bool:
        """Return whether no controller ever keeps the guard at the meter's temperature."""
        stages = (stage for run in experiment.runs for stage in run.stages)
        return not any(
            name in self.guard or is_follower(control, experiment.sensors)
            for stage in stages
            for name, control in stage.controlled.items()
        )

    def _balanced(self, experiment: Experiment) -> Experiment:
        """Control the guard so that no heat crosses the gap, and set every offset to zero."""
        balance = f"the flux across {self.gap}"
        nothing = History("constant", units.FLUX, Signal.constant(0.0))

        def balanced(stage: Stage) -> Stage:
            if not {*self.meter, *self.guard} & set(stage.heaters):
                return stage
            controls = {name: changed(one, offset=None) for name, one in stage.controlled.items()}
            following = (
                n
                for n in self.meter
                if n in controls and is_follower(controls[n], experiment.sensors)
            )
            heated = (name for name in self.guard if name in stage.heaters)
            follower = [*following, *heated, self.guard[0]][0]
            controls[follower] = Control.model_construct(control=balance, setpoint=nothing)
            powers = {name: one for name, one in stage.power.items() if name != follower}
            return changed(stage, power=FrozenDict(powers), controlled=FrozenDict(controls))

        sensor = Sensor.model_construct(flux=self.gap, direction="outwards")
        sensors = FrozenDict({**experiment.sensors, balance: sensor})
        return edits.with_stages(changed(experiment, sensors=sensors), balanced)

    def _without_gap(self, experiment: Experiment) -> Experiment:
        """Return the endless stack, with the meter's first heater spread evenly over its layer."""
        first, own = self.meter[0], {*self.meter, self.gap, *self.guard}

        def spread(stage: Stage) -> Stage:
            powers = {name: one for name, one in stage.power.items() if name not in own}
            controls = {name: one for name, one in stage.controlled.items() if name not in own}
            held = [stage.controlled[name] for name in self.meter if name in stage.controlled]
            held += [stage.controlled[name] for name in self.guard if name in stage.controlled]
            stated = [stage.power[name] for name in self.meter if name in stage.power]
            leaders = [one for one in held if not is_follower(one, experiment.sensors)]
            if leaders and not stated:
                controls[first] = leaders[0]
            elif stated := stated or [
                stage.power[name] for name in self.guard if name in stage.power
            ]:
                powers[first] = stated[0]
            return changed(stage, power=FrozenDict(powers), controlled=FrozenDict(controls))

        def in_meter(sensor: Sensor) -> Sensor:
            return changed(sensor, layer=first) if sensor.layer in own else sensor

        kept = tuple(one for one in experiment.cell.inclusions if one.name not in own)
        plain = edits.with_cell(edits.with_stages(experiment, spread), inclusions=kept)
        return endless.without_edge_loss(edits.with_sensors(plain, in_meter))


def guarding_of(experiment: Experiment, gap: str | None = None) -> Guarding | None:
    """Return a plate's guarding about a ring.

    By default that is the poorest conductor among the rings that have a heater on either side.
    """
    cell = experiment.cell
    if not isinstance(cell, Plate):
        return None
    if gap is not None:
        return Guarding.about(cell, gap)
    rings = (ring.name for layer in cell.layers for ring in layer.rings)
    found = filter(None, (Guarding.about(cell, name) for name in rings))
    heated = {name for run in experiment.runs for stage in run.stages for name in stage.heaters}
    materials = {part.name: part.material for part in cell.parts()}

    def conductivity(name: str) -> float:
        return look_up(experiment, materials[name]).conductivity

    between = [
        one
        for one in found
        if one.gap not in heated
        and heated & set(one.meter)
        and heated & set(one.guard)
        and conductivity(one.gap) < conductivity(one.meter[0])
    ]
    return min(between, key=lambda one: conductivity(one.gap), default=None)


def _sides(cell: Plate, layer: PlateLayer, gap: int) -> Iterator[tuple[str, ...]]:
    """Yield the names of the parts inside a ring, and then those of the parts outside it.

    A plate may be a sandwich, so the parts of the divided layers next to that layer count too.
    """
    inner, outer = (outline_of(ring, "") for ring in layer.rings[gap - 1 : gap + 1])
    own = cell.layers.index(layer)
    below, above = (
        list(takewhile(lambda one: one.rings, others))
        for others in (cell.layers[:own][::-1], cell.layers[own + 1 :])
    )
    meter, guard = [], []
    for one in (layer, *below, *above):
        areas = [0.0, *(outline_of(ring, "").area for ring in one.rings), math.inf]
        for part, (start, end) in zip(one.parts, pairwise(areas), strict=True):
            meter += [part.name] * (end <= inner.area * (1 + 1e-9))
            guard += [part.name] * (start >= outer.area * (1 - 1e-9))
    strata = cell.strata()
    for inclusion in cell.inclusions:
        x, y, z = inclusion.solid().centre
        if strata[own - len(below)].start <= z <= strata[own + len(above)].end:
            (meter if inner.excess(x, y) < 0 else guard).append(inclusion.name)
    yield from (tuple(meter), tuple(guard))


def _without_edge(experiment: Experiment) -> Experiment:
    return edits.with_cell(edits.insulated(experiment, "side"), rim=None)
