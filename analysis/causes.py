"""The causes of bias. Each is a function that takes its cause away from an experiment."""

import math
from collections.abc import Callable, Collection, Mapping

from heatcell.cells.experiment import Experiment, Sensor, look_up
from heatcell.cells.kinds.needle import Needle
from heatcell.cells.lowering import assembly_of
from heatcell.cells.runs import Boundary, Run, Stage, clock_time
from heatcell.cells.schedules import power_density
from heatcell.cells.tables import FrozenDict, changed

type _Boundaries = Mapping[str, Boundary]

# At 8 diffusion lengths, a change at the wall has fallen to erfc(4) = 2e-8 of itself.
_OUT_OF_REACH = 8.0


def causes_of(experiment: Experiment) -> tuple[str, ...]:
    """Return the causes that an experiment's budget lists."""
    cell = experiment.cell
    return (*cell.causes, "asymmetry") if cell.rounded() != cell else cell.causes


def without(experiment: Experiment, causes: Collection[str]) -> Experiment:
    """Return the experiment with these causes taken away."""
    experiment = _with_power_densities(experiment)
    for cause, take_away in _TAKE_AWAY.items():
        if cause in causes:
            experiment = take_away(experiment)
    return experiment


def without_contact(experiment: Experiment) -> Experiment:
    """Set every contact resistance to zero, at held faces too."""

    def perfect(boundaries: _Boundaries) -> _Boundaries:
        return {face: changed(law, contact_resistance=None) for face, law in boundaries.items()}

    layers = tuple(changed(layer, contact_resistance=None) for layer in experiment.cell.layers)
    return _with_boundaries(
        changed(experiment, cell=changed(experiment.cell, layers=layers)), perfect
    )


def _without_probe(experiment: Experiment) -> Experiment:
    """Give the needle's layers the sample's properties."""
    *inner, outer = experiment.cell.layers
    layers = (*(changed(layer, material=experiment.sample) for layer in inner), outer)
    return changed(experiment, cell=changed(experiment.cell, layers=layers))


def _without_asymmetry(experiment: Experiment) -> Experiment:
    return changed(experiment, cell=experiment.cell.rounded())


def _without_finite_length(experiment: Experiment) -> Experiment:
    """Make the cell endless: the same at every z, with no heat through its ends."""

    def in_mid_plane(sensor: Sensor) -> Sensor:
        return changed(sensor, at=sensor.at and (*sensor.at[:2], 0.0), length=None)

    endless = changed(experiment, cell=experiment.cell.without_edges())
    return _insulated(_with_sensors(endless, in_mid_plane), ("top", "bottom"))


def _without_edge_loss(experiment: Experiment) -> Experiment:
    """Make the stack infinitely wide: its metering section, with no heat through its side."""
    cell = experiment.cell

    def on_axis(sensor: Sensor) -> Sensor:
        at = sensor.at and (0.0, 0.0, sensor.at[2])
        return changed(
            sensor, at=at, layer=sensor.layer and cell.nominal_name(sensor.layer), radius=None
        )

    def metered(stage: Stage) -> Stage:
        power = {part: p for part, p in stage.power.items() if cell.nominal_name(part) == part}
        return changed(stage, power=FrozenDict(power))

    wide = _with_stages(changed(experiment, cell=cell.without_edges()), metered)
    return _insulated(_with_sensors(wide, on_axis), ("side",))


def _without_sample_wall(experiment: Experiment) -> Experiment:
    """Move the wall out of the heat's reach. Out there its shape cannot matter, so make it round."""
    cell = experiment.cell
    assert isinstance(cell, Needle)
    points = (math.hypot(*sensor.at[:2]) for sensor in experiment.sensors.values() if sensor.at)
    inside = max(cell.strata()[-1].start, *points, 0.0)
    diffusivity = look_up(experiment, cell.layers[-1].material).diffusivity
    reach = _OUT_OF_REACH * math.sqrt(diffusivity * max(map(clock_time, experiment.runs)))
    if any(stage.duration == math.inf for run in experiment.runs for stage in run.stages):
        reach = max(reach, 100 * cell.height, 100 * inside)  # steady heat reaches any wall, as 1/r
    if cell.wall().nearest >= inside + reach:
        return experiment
    layers = (*cell.layers[:-1], changed(cell.layers[-1], radius=inside + reach, width=None))
    return changed(experiment, cell=changed(cell, layers=layers, offset=(0.0, 0.0)))


_TAKE_AWAY: dict[str, Callable[[Experiment], Experiment]] = {
    "contact": without_contact,
    "probe": _without_probe,
    "asymmetry": _without_asymmetry,
    "finite_length": _without_finite_length,
    "edge_loss": _without_edge_loss,
    "sample_wall": _without_sample_wall,
}


def _with_power_densities(experiment: Experiment) -> Experiment:
    """Give every power per volume, which stays right when a cell is made longer, wider or round."""
    cell, assembly = experiment.cell, assembly_of(experiment)

    def per_volume(stage: Stage) -> Stage:
        power = {
            name: power_density(name, p, name, cell, assembly) for name, p in stage.power.items()
        }
        return changed(stage, power=FrozenDict(power))

    return _with_stages(experiment, per_volume)


def _insulated(experiment: Experiment, faces: tuple[str, ...]) -> Experiment:
    return _with_boundaries(
        experiment, lambda laws: {**laws, **dict.fromkeys(faces, Boundary.model_construct())}
    )


def _with_sensors(experiment: Experiment, change: Callable[[Sensor], Sensor]) -> Experiment:
    sensors = {name: change(sensor) for name, sensor in experiment.sensors.items()}
    return changed(experiment, sensors=FrozenDict(sensors))


def _with_stages(experiment: Experiment, change: Callable[[Stage], Stage]) -> Experiment:
    runs = (changed(run, stages=tuple(map(change, run.stages))) for run in experiment.runs)
    return changed(experiment, runs=tuple(runs))


def _with_boundaries(
    experiment: Experiment, change: Callable[[_Boundaries], _Boundaries]
) -> Experiment:
    def rebound[T: (Run, Stage)](table: T) -> T:
        return changed(table, boundary=FrozenDict(change(table.boundary)))

    return _with_stages(changed(experiment, runs=tuple(map(rebound, experiment.runs))), rebound)
