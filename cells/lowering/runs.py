"""A case file's runs to neutral schedules."""

import math
from collections.abc import Mapping, Sequence
from itertools import accumulate

from heatcell.cells import units
from heatcell.cells.case.histories import History
from heatcell.cells.case.runs import Boundary, Run, clock_time, entry_for, history, radiative_part
from heatcell.cells.errors import InputError, suggest
from heatcell.cells.kinds.base import Cell
from heatcell.cells.lowering.sensors import body_named
from heatcell.cells.problem.blocks import volumes
from heatcell.cells.problem.bodies import Assembly
from heatcell.cells.problem.layered_solids import Prism
from heatcell.cells.problem.problem import CLOCK_ROUNDING, INSULATED, Condition, Schedule, Step
from heatcell.cells.problem.signals import Signal


def schedule_of(run: Run, cell: Cell, assembly: Assembly) -> Schedule:
    """Return a run with each stage's power density in every body, and its law at every face."""
    _check_faces(run.boundary, f"runs.{run.name}", assembly)
    _check_interval(run)
    durations = [0.0 if stage.duration == math.inf else stage.duration for stage in run.stages]
    starts = list(accumulate(durations, initial=0.0))
    steps = (
        _step(run, i, (starts[i], starts[i + 1]), cell, assembly) for i in range(len(durations))
    )
    return Schedule(run.name, run.initial_temperature, run.interval or math.inf, tuple(steps))


def power_density(layer: str, power: History, key: str, cell: Cell, assembly: Assembly) -> History:
    """Return a layer's power in W/m³, whichever way the case file gives it."""
    body = body_named(layer, key, cell, assembly)
    solid, length = assembly.bodies[body].solid, cell.heated_length()
    if power.dimension == units.POWER_DENSITY:
        return power
    if power.dimension == units.POWER:
        factor = 1 / volume_of(layer, assembly)
    elif power.dimension == units.POWER_PER_LENGTH and length is not None:
        factor = length / volume_of(layer, assembly)
    elif (
        power.dimension == units.POWER_PER_AREA
        and cell.kind == "plate"
        and isinstance(solid, Prism)
    ):
        factor = 1 / (solid.top - solid.bottom)
    else:
        own = "W/m, " if length else "W/m^2, " if isinstance(solid, Prism) else ""
        raise InputError(
            f"{key}: a {power.dimension.name} has no meaning for {assembly.bodies[body].key} "
            f"where cell.kind is '{cell.kind}'; "
            f"give it in {own}W or W/m^3"
        )
    return power.scaled(factor, units.POWER_DENSITY)


def metered_volumes(runs: Sequence[Run], assembly: Assembly) -> tuple[tuple[str, float], ...]:
    """Return the volumes by which total powers became densities, where those are not exact."""
    if assembly.is_layered:
        return ()
    is_total: dict[str, bool] = {}
    for name, power in (
        item for run in runs for stage in run.stages for item in stage.power.items()
    ):
        total = power.dimension != units.POWER_DENSITY
        if is_total.setdefault(name, total) != total:
            raise InputError(
                f"power.{name} is given per volume in one stage and not in another, which "
                "a cell with "
                "inclusions or of kind 'mesh' does not allow; give it the same way in all"
            )
    return tuple((name, volume_of(name, assembly)) for name, total in is_total.items() if total)


def volume_of(name: str, assembly: Assembly) -> float:
    """Return the volume that turns a total power in a layer or an inclusion into a density."""
    members = assembly.members(name)
    # The layout does not cut a ball's strata out of it, so that ball counts for them all.
    volume = sum(
        volumes(assembly)[body] for body in (members[-1:] if assembly.is_spherical else members)
    )
    if volume == 0:
        raise InputError(
            f"inclusions leave nothing of {assembly.bodies[members[-1]].key} to heat; move them"
        )
    return volume


def _step(run: Run, index: int, clock: tuple[float, float], cell: Cell, assembly: Assembly) -> Step:
    stage, key = run.stages[index], f"runs.{run.name}.stages.{index + 1}"
    _check_faces(stage.boundary, key, assembly)

    def in_stage(value: History, value_key: str) -> Signal:
        if stage.duration == math.inf and value.form != "constant":
            raise InputError(
                f"{value_key} is a {value.form}, but {key}.duration is steady; "
                "make the value constant, or give the stage a duration"
            )
        return value.over(stage.duration).between(0.0, clock[1] - clock[0])

    heating = [Signal.constant(0.0)] * len(assembly.bodies)
    for layer, power in stage.power.items():
        density = power_density(layer, power, f"{key}.power.{layer}", cell, assembly)
        for body in assembly.members(layer):
            heating[body] = in_stage(density, f"{key}.power.{layer}")

    conditions = []
    for face in assembly.faces:
        own = entry_for(stage.boundary, face)
        boundary = own or entry_for(run.boundary, face)
        drive = history(boundary) if boundary else None
        if boundary is None or drive is None or _is_shut(boundary):
            conditions.append(INSULATED)
        elif own or stage.duration == math.inf:
            signal = in_stage(drive, f"{key if own else f'runs.{run.name}'}.boundary.{face}")
            conditions.append(_condition(boundary, signal, run))
        else:  # a run's own boundary counts time from the start of the run
            signal = drive.over(clock_time(run)).between(*clock)
            conditions.append(_condition(boundary, signal, run))

    step = Step(stage.duration, tuple(heating), tuple(conditions))
    if step.is_steady and not any(step.conductances):
        raise InputError(
            f"{key}.duration is steady, but no face is held or convective, so there is no "
            f"equilibrium; give {key}.boundary a temperature or an h, or give the stage a duration"
        )
    return step


def _is_shut(boundary: Boundary) -> bool:
    return boundary.ambient is not None and not boundary.h and not boundary.emissivity


def _condition(boundary: Boundary, drive: Signal, run: Run) -> Condition:
    emissivity, radiative = boundary.emissivity or 0.0, radiative_part(boundary, run)
    return Condition(_conductance(boundary) + radiative, drive, emissivity, radiative)


def _conductance(boundary: Boundary) -> float:
    if boundary.temperature is None:
        return boundary.h or 0.0
    resistance = boundary.contact_resistance or 0.0
    return 1 / resistance if resistance > 1 / units.CONDUCTANCE.highest else math.inf


def _check_faces(boundaries: Mapping[str, Boundary], key: str, assembly: Assembly) -> None:
    known = dict.fromkeys((*assembly.faces, "outer"))
    for face in boundaries:
        if face not in known:
            cure = "give cell.inner_radius" if face == "inner" else suggest(face, known)
            raise InputError(f"{key}.boundary.{face}: this cell has no face '{face}'; {cure}")


def _check_interval(run: Run) -> None:
    key, total = f"runs.{run.name}", clock_time(run)
    if total and run.interval is None:
        raise InputError(f'{key}.interval is missing; add the time between readings, such as "1 s"')
    if total and run.interval is not None and total / run.interval + CLOCK_ROUNDING < 1:
        raise InputError(
            f"{key}.interval ({run.interval:g} s) is longer than the durations of {key}.stages "
            f"together ({total:g} s), so nothing would be read; shorten the interval"
        )
