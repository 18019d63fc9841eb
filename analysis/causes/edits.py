"""Changing every sensor, stage, power or boundary of an experiment."""

from collections.abc import Callable, Collection, Mapping

from heatcell.cells.case.experiment import Experiment
from heatcell.cells.case.histories import History
from heatcell.cells.case.runs import Boundary, Run, Stage
from heatcell.cells.case.sensors import Sensor
from heatcell.cells.kinds.plate import PlateLayer
from heatcell.cells.tables import FrozenDict, changed

type Boundaries = Mapping[str, Boundary]
# What takes each of some causes away; None where a cause is not to be listed.
type Removals = Mapping[str, Callable[[Experiment], Experiment] | None]


def with_cell(experiment: Experiment, **values: object) -> Experiment:
    return changed(experiment, cell=changed(experiment.cell, **values))


def all_of(layer: PlateLayer, material: str) -> PlateLayer:
    """Return a layer as one piece of a material. Its rings keep their names."""
    rings = (changed(one, material=material, contact_resistance=None) for one in layer.rings)
    return changed(layer, material=material, rings=tuple(rings))


def with_sensors(experiment: Experiment, change: Callable[[Sensor], Sensor]) -> Experiment:
    sensors = {name: change(sensor) for name, sensor in experiment.sensors.items()}
    return changed(experiment, sensors=FrozenDict(sensors))


def with_powers(
    experiment: Experiment, change: Callable[[str, History], History | None]
) -> Experiment:
    """Change each power, given what it heats; None switches it off."""

    def repowered(stage: Stage) -> Stage:
        powers = {name: change(name, power) for name, power in stage.power.items()}
        return changed(
            stage, power=FrozenDict({name: power for name, power in powers.items() if power})
        )

    return with_stages(experiment, repowered)


def without_heaters(experiment: Experiment, names: Collection[str]) -> Experiment:
    """Switch off the power in some parts, whether it is stated or controlled."""

    def uncontrolled(stage: Stage) -> Stage:
        kept = {name: one for name, one in stage.controlled.items() if name not in names}
        return changed(stage, controlled=FrozenDict(kept))

    unpowered = with_powers(experiment, lambda name, power: None if name in names else power)
    return with_stages(unpowered, uncontrolled)


def with_boundaries(
    experiment: Experiment, change: Callable[[Boundaries], Boundaries]
) -> Experiment:
    def rebound[T: (Run, Stage)](table: T) -> T:
        return changed(table, boundary=FrozenDict(change(table.boundary)))

    return with_stages(changed(experiment, runs=tuple(map(rebound, experiment.runs))), rebound)


def evenly_lit(experiment: Experiment) -> Experiment:
    """Let every flux fall on the whole of its face."""
    return with_boundaries(
        experiment,
        lambda laws: {face: changed(law, flux_radius=None) for face, law in laws.items()},
    )


def insulated(experiment: Experiment, *faces: str) -> Experiment:
    return with_boundaries(
        experiment, lambda laws: {**laws, **dict.fromkeys(faces, Boundary.model_construct())}
    )


def with_stages(experiment: Experiment, change: Callable[[Stage], Stage]) -> Experiment:
    runs = (changed(run, stages=tuple(map(change, run.stages))) for run in experiment.runs)
    return changed(experiment, runs=tuple(runs))
