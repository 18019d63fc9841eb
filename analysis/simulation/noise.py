"""Simulated readings with the noise and the rounding of real sensors."""

from dataclasses import dataclass, fields, replace

import numpy as np

from heatcell.analysis.case import Case
from heatcell.analysis.simulation.results import Simulation
from heatcell.cells import units
from heatcell.cells.case.sensors import Sensor
from heatcell.cells.errors import InputError
from heatcell.cells.problem.signals import Array
from heatcell.cells.tables import FrozenDict, changed

_ICE = 273.15  # K: instruments round their degrees Celsius


@dataclass(frozen=True, eq=False, kw_only=True)
class NoisySimulation(Simulation):
    """A simulation with noise. Its spans and numerical errors are those of the clean curves."""

    seed: int


def with_noise(case: Case, noise: str | None, seed: int | None) -> Case:
    """Return the case with this noise on every thermometer, or else check that it states some."""
    if seed is not None and (isinstance(seed, bool) or not isinstance(seed, int) or seed < 0):
        raise InputError(f"--seed cannot be {seed!r}; give a whole number from 0")
    if noise is None:
        if seed is not None and not any(s.noise or s.resolution for s in case.sensors.values()):
            raise InputError(
                "--seed is given, but no sensor has noise; add --noise '4 mK', or state "
                f"sensors.{next(iter(case.sensors))}.noise"
            )
        return case
    try:
        size = units.TEMPERATURE_DIFFERENCE.parse(noise)
    except InputError as error:
        raise InputError(f"--noise: {error}") from None
    sensors = {
        name: one if one.flux else changed(one, noise=size) for name, one in case.sensors.items()
    }
    return changed(case, sensors=FrozenDict(sensors))


def add_noise(clean: Simulation, seed: int) -> NoisySimulation:
    """Add each sensor's independent Gaussian noise, and round to its resolution."""
    random, sensors = np.random.default_rng(seed), clean.case.sensors

    def shown(values: Array, sensor: Sensor) -> Array:
        values = values + random.normal(0.0, sensor.noise or 0.0, len(values))
        step, zero = sensor.resolution, _ICE * sensor.is_absolute
        return zero + step * np.round((values - zero) / step) if step else values

    runs = {
        name: replace(run, sensors={key: shown(v, sensors[key]) for key, v in run.sensors.items()})
        for name, run in clean.runs.items()
    }
    same = {field.name: getattr(clean, field.name) for field in fields(clean)}
    return replace(NoisySimulation(**same, seed=seed), runs=runs)
