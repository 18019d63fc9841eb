"""A case file's powers to power densities, and its controllers to loops."""

import math
from collections.abc import Mapping, Sequence

from heatcell.cells import units
from heatcell.cells.case.controls import Control, power_channel
from heatcell.cells.case.experiment import Experiment
from heatcell.cells.case.histories import History
from heatcell.cells.case.runs import Run
from heatcell.cells.case.sensors import Sensor
from heatcell.cells.errors import InputError, suggest
from heatcell.cells.kinds.base import Cell
from heatcell.cells.lowering.sensors import body_named
from heatcell.cells.problem.blocks import volumes
from heatcell.cells.problem.bodies import Assembly
from heatcell.cells.problem.layered_solids import Prism
from heatcell.cells.problem.problem import Heater

_WIDEST_DIFFERENCE = 150.0  # K: more is surely a difference that was written in °C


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
    stages = [stage for run in runs for stage in run.stages]
    given = [(name, True) for stage in stages for name in stage.controlled]
    given += [
        (name, power.dimension != units.POWER_DENSITY)
        for stage in stages
        for name, power in stage.power.items()
    ]
    for name, total in given:
        if is_total.setdefault(name, total) != total:
            raise InputError(
                f"power.{name} is given per volume in one stage and not in another, which "
                "a cell with inclusions or of kind 'mesh' does not allow; give it the same way in "
                "all"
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


def heater_of(name: str, assembly: Assembly) -> Heater:
    return Heater(name, assembly.members(name), volume_of(name, assembly))


def controlled_heaters(experiment: Experiment, assembly: Assembly) -> tuple[Heater, ...]:
    """Return the heaters that any stage controls, once each controller has been checked."""
    names: dict[str, None] = {}
    for run in experiment.runs:
        for number, stage in enumerate(run.stages, start=1):
            held: dict[frozenset[str], str] = {}
            for name, control in stage.controlled.items():
                key = f"runs.{run.name}.stages.{number}.power.{name}"
                body_named(name, key, experiment.cell, assembly)
                _check_control(key, control, experiment.sensors, stage.duration < math.inf)
                if (other := held.setdefault(frozenset(control.sensors), name)) != name:
                    raise InputError(
                        f"{key} and power.{other} both control {' and '.join(control.sensors)}, "
                        "so nothing divides the power between them; give each its own sensor"
                    )
                if power_channel(name) in experiment.sensors:
                    raise InputError(f"{key} has the name of a sensor; rename that")
                names[name] = None
    return tuple(heater_of(name, assembly) for name in names)


def _check_control(
    key: str, control: Control, sensors: Mapping[str, Sensor], is_timed: bool
) -> None:
    for role, name in zip(("control", "follow"), control.sensors, strict=False):
        if name not in sensors:
            raise InputError(f"{key}.{role}: unknown sensor '{name}'; {suggest(name, sensors)}")
        if control.follow and not sensors[name].is_absolute:
            raise InputError(
                f"{key}.follow compares two thermometers, and '{name}' is none; give a setpoint"
            )
        parts = (name, *(one for one in sensors[name].difference or () if one in sensors))
        if is_timed and any(sensors[one].time_constant for one in parts):
            raise InputError(
                f"{key}: an ideal controller cannot act on '{name}', which lags; control a sensor "
                "without a time_constant at the same place"
            )
    if control.setpoint is None:
        return
    sensor, signal = sensors[control.control], control.setpoint.signal
    if control.setpoint.dimension.unit != sensor.unit:
        raise InputError(f"{key}.setpoint must be in {sensor.unit}, as '{control.control}' is")
    if sensor.difference and max(signal.values) > _WIDEST_DIFFERENCE:
        raise InputError(
            f"{key}.setpoint is {max(signal.values):g} K, but '{control.control}' reads a "
            'difference; write it in kelvin, such as "20 K"'
        )
    if sensor.is_absolute and min(signal.values) - abs(signal.amplitude) < 0:
        raise InputError(f"{key}.setpoint is below absolute zero; give a temperature above 0 K")
