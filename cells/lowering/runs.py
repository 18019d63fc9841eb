"""A case file's runs to neutral schedules."""

import math
from dataclasses import dataclass
from itertools import accumulate, pairwise

from heatcell.cells.case.experiment import Experiment
from heatcell.cells.case.histories import History
from heatcell.cells.case.runs import Run, Stage, clock_time, entry_for, history
from heatcell.cells.errors import InputError
from heatcell.cells.lowering.boundaries import check_faces, condition_of, is_shut, spot_of, spots_of
from heatcell.cells.lowering.powers import controlled_heaters, heater_of, power_density
from heatcell.cells.problem.bodies import Assembly
from heatcell.cells.problem.problem import CLOCK_ROUNDING, INSULATED, Loop, Probe, Schedule, Step
from heatcell.cells.problem.signals import Signal

_OFF = Signal.constant(0.0)


@dataclass(frozen=True)
class _TimedStage:
    """A stage, with its place on its run's clock."""

    run: Run
    stage: Stage
    key: str
    start: float
    end: float

    def signal(self, value: History, key: str, is_own: bool = True) -> Signal:
        """Return a value during the stage. A run's own counts time from the start of the run."""
        if self.stage.duration == math.inf and value.form != "constant":
            raise InputError(
                f"{key} is a {value.form}, but {self.key}.duration is steady; "
                "make the value constant, or give the stage a duration"
            )
        if is_own or self.stage.duration == math.inf:
            return value.over(self.stage.duration).between(0.0, self.end - self.start)
        return value.over(clock_time(self.run)).between(self.start, self.end)


def schedules_of(experiment: Experiment, assembly: Assembly) -> tuple[Schedule, ...]:
    """Return the runs with each stage's power density in every body, and its law at every face."""
    heaters, spots = controlled_heaters(experiment, assembly), spots_of(experiment.runs, assembly)

    def schedule(run: Run) -> Schedule:
        check_faces(run.boundary, f"runs.{run.name}", assembly)
        _check_interval(run)
        durations = (0.0 if one.duration == math.inf else one.duration for one in run.stages)
        spans = zip(run.stages, pairwise(accumulate(durations, initial=0.0)), strict=True)
        stages = (
            _TimedStage(run, stage, f"runs.{run.name}.stages.{number}", *span)
            for number, (stage, span) in enumerate(spans, start=1)
        )
        steps = tuple(_step(one, experiment, assembly, spots) for one in stages)
        interval, drift = run.interval or math.inf, run.drift or 0.0
        return Schedule(run.name, run.initial_temperature, interval, steps, heaters, drift)

    return tuple(map(schedule, experiment.runs))


def _step(
    timed: _TimedStage, experiment: Experiment, assembly: Assembly, spots: tuple[Probe, ...]
) -> Step:
    run, stage, key = timed.run, timed.stage, timed.key
    check_faces(stage.boundary, key, assembly)
    heating = [_OFF] * len(assembly.bodies)
    for layer, power in stage.power.items():
        density = power_density(layer, power, f"{key}.power.{layer}", experiment.cell, assembly)
        for body in assembly.members(layer):
            heating[body] = timed.signal(density, f"{key}.power.{layer}")

    conditions, fluxes = [], dict.fromkeys(spots, _OFF)
    for face in assembly.faces:
        own = entry_for(stage.boundary, face)
        boundary = own or entry_for(run.boundary, face)
        where = f"{key if own else f'runs.{run.name}'}.boundary.{face}"
        if boundary and boundary.flux and (spot := spot_of(boundary, face, assembly)):
            fluxes[spot] = timed.signal(boundary.flux, where, bool(own))
        if boundary and (drive := history(boundary)) and not is_shut(boundary):
            conditions.append(condition_of(boundary, timed.signal(drive, where, bool(own)), run))
        else:
            conditions.append(INSULATED)

    loops = tuple(_loop(timed, layer, experiment, assembly) for layer in stage.controlled)
    step = Step(stage.duration, (*heating, *fluxes.values()), tuple(conditions), loops)
    if step.is_steady and not any(step.conductances):
        raise InputError(
            f"{key}.duration is steady, but no face is held or convective, so there is no "
            f"equilibrium; give {key}.boundary a temperature or an h, or give the stage a duration"
        )
    return step


def _loop(timed: _TimedStage, layer: str, experiment: Experiment, assembly: Assembly) -> Loop:
    """Return a controller, with its target as a rise above the cell at rest."""
    run, control, key = timed.run, timed.stage.controlled[layer], f"{timed.key}.power.{layer}"
    target = Signal.constant(control.offset or 0.0)
    if control.setpoint is not None:
        target = timed.signal(control.setpoint, f"{key}.setpoint")
        if experiment.sensors[control.control].is_absolute:
            if run.drift:
                raise InputError(
                    f"runs.{run.name}.drift warms the whole cell, which {key}.setpoint prevents; "
                    "remove the drift, and give the faces that drift a ramp"
                )
            target = target.scaled(1.0, -run.initial_temperature)
    probes = tuple(map(list(experiment.sensors).index, control.sensors))
    return Loop(heater_of(layer, assembly), probes, target, key)


def _check_interval(run: Run) -> None:
    key, total = f"runs.{run.name}", clock_time(run)
    if total and run.interval is None:
        raise InputError(f'{key}.interval is missing; add the time between readings, such as "1 s"')
    if total and run.interval is not None and total / run.interval + CLOCK_ROUNDING < 1:
        raise InputError(
            f"{key}.interval ({run.interval:g} s) is longer than the durations of {key}.stages "
            f"together ({total:g} s), so nothing would be read; shorten the interval"
        )
