"""An experiment to its neutral problem, with every check that involves several tables."""

from dataclasses import replace

from heatcell.cells import limits
from heatcell.cells.case.experiment import Experiment, as_built, look_up
from heatcell.cells.case.runs import clock_time
from heatcell.cells.errors import InputError
from heatcell.cells.lowering.boundaries import spots_of
from heatcell.cells.lowering.inclusions import with_inclusions, with_strata
from heatcell.cells.lowering.powers import metered_volumes
from heatcell.cells.lowering.runs import schedules_of
from heatcell.cells.lowering.sensors import check_probe, placed, probes_of
from heatcell.cells.materials.material import Properties
from heatcell.cells.problem.bodies import Assembly
from heatcell.cells.problem.problem import Problem
from heatcell.cells.tables import FrozenDict, changed, refuse_repeats


def lower(experiment: Experiment) -> Problem:
    """Return what a solver needs, or raise an `InputError` that says why there is no such thing."""
    experiment = as_built(experiment)
    _check_size(experiment)
    refuse_repeats((run.name for run in experiment.runs), "runs")
    assembly = assembly_of(experiment)
    problem = Problem(
        assembly,
        probes_of(experiment.sensors, experiment.cell, assembly),
        schedules_of(experiment, assembly),
        metered_volumes(experiment.runs, assembly),
        spots_of(experiment.runs, assembly),
    )
    if not assembly.is_imported:  # whose mesh has to tell
        for probe in problem.probes:
            check_probe(probe, problem)
    return problem


def assembly_of(experiment: Experiment) -> Assembly:
    """Return the bodies and contacts of an experiment's cell."""

    def lookup(name: str, key: str) -> Properties:
        return look_up(experiment, name, f"{key}.material")

    cell = experiment.cell
    cell.check_names()
    assembly = cell.assembly(lookup)
    look_up(experiment, experiment.sample)
    parts = cell.sample_parts()
    samples = {part.name for part in parts if part.material == experiment.sample}
    if not samples:
        keys = (assembly.bodies[assembly.index(part.name)].key for part in parts)
        used = ", ".join(
            f"{key}.material is '{part.material}'" for key, part in zip(keys, parts, strict=True)
        )
        raise InputError(
            f"sample is '{experiment.sample}', but {used}; name the material being measured"
        )

    if assembly.is_imported:
        if experiment.strata:
            raise InputError(
                "strata cannot be added where cell.kind is 'mesh'; draw them as volumes"
            )
        named = {face for run in experiment.runs for face in run.boundary}
        named |= {
            face for run in experiment.runs for stage in run.stages for face in stage.boundary
        }
        named |= {sensor.face for sensor in experiment.sensors.values() if sensor.face}
        return replace(assembly, named_faces=tuple(sorted({*named, "inner"} - {"outer"})))
    if experiment.nominal is not None:
        raise InputError(
            f"nominal is for a cell of kind 'mesh', but cell.kind is '{cell.kind}'; remove it"
        )
    if experiment.strata:
        assembly = with_strata(assembly, experiment.strata, samples, lookup)
    return with_inclusions(assembly, cell.inclusions, lookup) if cell.inclusions else assembly


def with_placed_sensors(experiment: Experiment) -> Experiment:
    """Return the experiment with every point counted from the cell's origin."""
    if not any(sensor.origin for sensor in experiment.sensors.values()):
        return experiment
    cell, assembly = experiment.cell, assembly_of(experiment)
    sensors = {name: placed(name, one, cell, assembly) for name, one in experiment.sensors.items()}
    return changed(experiment, sensors=FrozenDict(sensors))


def _check_size(experiment: Experiment) -> None:
    runs, sensors = experiment.runs, len(experiment.sensors)
    for count, limit, what in (
        (sensors, limits.SENSORS, "sensors"),
        (len(runs), limits.RUNS, "runs"),
        (sum(len(run.stages) for run in runs), limits.STAGES, "stages"),
        (len(experiment.strata), limits.STRATA, "strata"),
        (len(experiment.cell.inclusions), limits.INCLUSIONS, "cell.inclusions"),
    ):
        if count > limit:
            raise InputError(f"the case has {count} {what}, over the limit of {limit}; use fewer")
    readings = {run.name: clock_time(run) / run.interval for run in runs if run.interval}
    limit = min(limits.READINGS, limits.VALUES // sensors)
    if (total := sum(readings.values())) > limit + 0.5:
        key = f"runs.{max(readings, key=readings.__getitem__)}"
        raise InputError(
            f"the case has {total:,.0f} readings, over the limit of {limit:,}; "
            f"lengthen {key}.interval, or shorten a duration in {key}.stages"
        )
