"""An experiment to its neutral problem, with every check that involves several tables."""

from heatcell.cells import limits
from heatcell.cells.bodies import Assembly
from heatcell.cells.errors import InputError
from heatcell.cells.experiment import Experiment, look_up
from heatcell.cells.kinds.base import check_layers, layer_key
from heatcell.cells.probes import check_probe, probe_of
from heatcell.cells.problem import Problem
from heatcell.cells.runs import clock_time
from heatcell.cells.schedules import schedule_of
from heatcell.cells.tables import refuse_repeats


def lower(experiment: Experiment) -> Problem:
    """Return what a solver needs, or raise an `InputError` that says why there is no such thing."""
    _check_size(experiment)
    refuse_repeats((run.name for run in experiment.runs), "runs")
    cell, assembly = experiment.cell, assembly_of(experiment)
    problem = Problem(
        assembly,
        tuple(probe_of(*item, cell, assembly) for item in experiment.sensors.items()),
        tuple(schedule_of(run, cell, assembly) for run in experiment.runs),
    )
    for probe in problem.probes:
        check_probe(probe, assembly, problem.layout)
    return problem


def assembly_of(experiment: Experiment) -> Assembly:
    """Return the bodies and contacts of an experiment's cell."""
    check_layers(experiment.cell)
    assembly = experiment.cell.assembly(
        lambda name, key: look_up(experiment, name, f"{key}.material")
    )
    look_up(experiment, experiment.sample)
    parts = experiment.cell.sample_parts()
    if all(part.material != experiment.sample for part in parts):
        used = ", ".join(f"{layer_key(part)}.material is '{part.material}'" for part in parts)
        raise InputError(
            f"sample is '{experiment.sample}', but {used}; name the material being measured"
        )
    return assembly


def _check_size(experiment: Experiment) -> None:
    runs, sensors = experiment.runs, len(experiment.sensors)
    for count, limit, what in (
        (sensors, limits.SENSORS, "sensors"),
        (len(runs), limits.RUNS, "runs"),
        (sum(len(run.stages) for run in runs), limits.STAGES, "stages"),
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
