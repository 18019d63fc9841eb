"""Logged powers of controlled heaters, and other readings that are no temperatures.

A fit works in kelvin. So a heat flux, a power or a difference is counted from the run's initial
temperature, and a flux or a power is scaled to about the size of the run's temperature changes.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from heatcell.analysis.case import Case
from heatcell.analysis.fit.alignment.series import Conversion, Indices
from heatcell.analysis.records.reading import Log
from heatcell.cells import units
from heatcell.cells.case.controls import is_follower, power_channel
from heatcell.cells.case.experiment import channels
from heatcell.cells.case.histories import History
from heatcell.cells.case.runs import Run
from heatcell.cells.case.sensors import Sensor
from heatcell.cells.errors import InputError
from heatcell.cells.problem.signals import Array, Signal
from heatcell.cells.tables import FrozenDict, changed


def channel_units(case: Case) -> dict[str, str]:
    """Return the SI unit of each channel that is no absolute temperature."""
    others = (name for name, is_absolute in channels(case).items() if not is_absolute)
    return {name: case.sensors[name].unit if name in case.sensors else "W" for name in others}


def leaders(case: Case, run: Run) -> list[str]:
    """Return the controlled heaters whose power tells of the sample: a meter's, and no guard's."""
    controls = [item for stage in run.stages for item in stage.controlled.items()]
    if case.method and (guarding := case.method.guarding(case)):
        return list({name: 0 for name, _ in controls if name in guarding.meter})
    return list({name: 0 for name, one in controls if not is_follower(one, case.sensors)})


def with_power_channels(log: Log, case: Case, run: Run) -> Log:
    """Return a log whose channels have the power of the leading heaters, and of no others."""
    readings, power, wanted = dict(log.temperatures), log.power, leaders(case, run)
    if power and power.layer in wanted:
        if power.dimension != units.POWER:
            raise InputError(f"the power of {power.layer} is controlled; log it in W, not per size")
        readings[power_channel(power.layer)], power = power.channel.values, None
    unused = readings.keys() - case.sensors.keys() - set(map(power_channel, wanted))
    notes = (f"{name} is not used: the model's controller sets it." for name in sorted(unused))
    slaved = dict(_slaved(case, run, readings))
    kept = {name: values for name, values in readings.items() if name not in {*unused, *slaved}}
    return replace(
        log, temperatures=kept, power=power, notes=(*log.notes, *notes, *slaved.values())
    )


def _slaved(case: Case, run: Run, readings: Mapping[str, Array]) -> Iterator[tuple[str, str]]:
    """Yield each sensor that only repeats another logged one, with a note that says so."""
    read = case.method.sensor_keys().values() if case.method else ()
    for layer, one in run.stages[-1].controlled.items():
        is_always = all(stage.controlled.get(layer) == one for stage in run.stages)
        is_logged = one.control in readings and one.follow in readings
        if is_always and one.follow and is_logged and one.control not in read:
            apart = float(np.nanmedian(readings[one.control] - readings[one.follow]))
            yield (
                one.control,
                f"{one.control} is not fitted: the model's controller holds it "
                f"{one.offset or 0.0:+.3g} K from {one.follow}, and the log has {apart:+.3g} K.",
            )


def among_temperatures(
    log: Log, others: Mapping[str, str], initial: float
) -> tuple[Log, dict[str, Conversion]]:
    """Return a log that is all in kelvin, and how each channel in another unit was converted."""
    readings, conversions = dict(log.temperatures), {}
    sizes = {
        name: float(np.nanmax(np.abs(values - initial * (name not in {*others, *log.rises}))))
        for name, values in readings.items()
        if name not in log.unscaled and not np.isnan(values).all()
    }
    span = max((size for name, size in sizes.items() if others.get(name, "K") == "K"), default=0.0)
    for name in others.keys() & sizes.keys():
        scale = 1.0 if others[name] == "K" else (sizes[name] or 1.0) / (span or 10.0)
        readings[name], conversions[name] = (
            initial + readings[name] / scale,
            Conversion(scale, others[name]),
        )
    return replace(log, temperatures=readings), conversions


def with_logged_powers(
    run: Run,
    sensors: Mapping[str, Sensor],
    readings: Mapping[str, Array],
    conversions: Mapping[str, Conversion],
    pinned: Indices,
) -> tuple[Run, set[str]]:
    """Return the run with each steady setpoint replaced by its logged power, and those channels.

    The temperature that the controller reached is then a reading like any other. A heater that
    follows another, or is controlled in a timed stage, keeps its controller. Its power is read.
    """
    kept = {
        name
        for stage in run.stages
        for name, one in stage.controlled.items()
        if stage.duration < math.inf or is_follower(one, sensors)
    }
    stages, used = list(run.stages), set()
    for index, stage in enumerate(run.stages):
        for name in (one for one in stage.controlled if one not in kept):
            if (channel := power_channel(name)) not in conversions:
                continue
            used.add(channel)
            own = readings[channel][pinned == index + 1] - run.initial_temperature
            if not len(own := own[~np.isnan(own)]):
                continue
            if (watts := float(own.mean()) * conversions[channel].per_kelvin) < 0:
                raise InputError(f"the logged power of {name} is negative; check its column")
            power = History("constant", units.POWER, Signal.constant(float(f"{watts:.12g}")))
            controls = {key: one for key, one in stages[index].controlled.items() if key != name}
            stages[index] = changed(
                stages[index],
                power=FrozenDict({**stages[index].power, name: power}),
                controlled=FrozenDict(controls),
            )
    return changed(run, stages=tuple(stages)), used
