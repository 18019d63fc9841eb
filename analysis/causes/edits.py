"""Changing every sensor, stage, power or boundary of an experiment."""

from collections.abc import Callable, Mapping

from heatcell.cells.case.experiment import Experiment
from heatcell.cells.case.histories import History
from heatcell.cells.case.runs import Boundary, Run, Stage
from heatcell.cells.case.sensors import Sensor
from heatcell.cells.tables import FrozenDict, changed

type Boundaries = Mapping[str, Boundary]


def with_cell(experiment: Experiment, **values: object) -> Experiment:
    return changed(experiment, cell=changed(experiment.cell, **values))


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

    return _with_stages(experiment, repowered)


def with_boundaries(
    experiment: Experiment, change: Callable[[Boundaries], Boundaries]
) -> Experiment:
    def rebound[T: (Run, Stage)](table: T) -> T:
        return changed(table, boundary=FrozenDict(change(table.boundary)))

    return _with_stages(changed(experiment, runs=tuple(map(rebound, experiment.runs))), rebound)


def insulated(experiment: Experiment, *faces: str) -> Experiment:
    return with_boundaries(
        experiment, lambda laws: {**laws, **dict.fromkeys(faces, Boundary.model_construct())}
    )


def _with_stages(experiment: Experiment, change: Callable[[Stage], Stage]) -> Experiment:
    runs = (changed(run, stages=tuple(map(change, run.stages))) for run in experiment.runs)
    return changed(experiment, runs=tuple(runs))
