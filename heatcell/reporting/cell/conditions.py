"""A case's powers, boundaries and sensors in words, for its drawing and its tables."""

import math

from heatcell.cells.case.controls import Control
from heatcell.cells.case.histories import History
from heatcell.cells.case.runs import Boundary, Run, Stage, entry_for
from heatcell.cells.case.sensors import Sensor
from heatcell.reporting import wording
from heatcell.reporting.parts import names

INSULATED, OFF = "insulated", "off"


def value(history: History, is_absolute: bool = True) -> str:
    signal, is_celsius = history.signal, history.dimension.absolute and is_absolute
    unit = "°C" if is_celsius else names.unit(history.dimension.unit)
    numbers = [round(one - 273.15, 9) if is_celsius else one for one in signal.values]
    match history.form:
        case "constant":
            return f"{numbers[0]:z.6g}\u00a0{unit}"
        case "ramp":
            return f"{numbers[0]:z.6g} to {numbers[1]:z.6g}\u00a0{unit} in a ramp"
        case "sine":
            swing = f"{numbers[0]:z.6g} ± {signal.amplitude:.6g}\u00a0{unit}"
            return f"{swing} with a period of {signal.period:.6g}\u00a0s"
        case "table":
            return f"between {min(numbers):z.6g} and {max(numbers):z.6g}\u00a0{unit} by a table"


def power(stage: Stage, heater: str, sensors: dict[str, Sensor]) -> str:
    if heater in stage.controlled:
        return _control(stage.controlled[heater], sensors)
    return value(stage.power[heater]) if heater in stage.power else OFF


def _control(control: Control, sensors: dict[str, Sensor]) -> str:
    if control.setpoint is not None:
        level = value(control.setpoint, sensors[control.control].is_absolute)
        return f"holds {control.control} at {level}"
    offset = f" {control.offset:+.4g}\u00a0K" if control.offset else ""
    return f"holds {control.control} at {control.follow}{offset}"


def law(run: Run, stage: Stage, face: str) -> str:
    """Return what happens at a face in a stage."""
    one = (
        entry_for(stage.boundary, face)
        or entry_for(run.boundary, face)
        or Boundary.model_construct()
    )
    parts = []
    if one.temperature:
        parts.append(f"held at {value(one.temperature)}")
    if one.contact_resistance:
        parts.append(f"behind {one.contact_resistance:.4g}\u00a0m²\u00a0K/W")
    if one.ambient:
        losses = [f"h\u00a0=\u00a0{one.h:.5g}\u00a0W/(m²\u00a0K)"] if one.h is not None else []
        losses += [f"ε\u00a0=\u00a0{one.emissivity:g}"] if one.emissivity is not None else []
        parts.append(f"{' and '.join(losses)} to {value(one.ambient)}")
    if one.flux:
        within = f" within {1e3 * one.flux_radius:.5g}\u00a0mm" if one.flux_radius else ""
        parts.append(f"a flux of {value(one.flux)}{within}")
    return ", ".join(parts) or INSULATED


def duration(stage: Stage) -> str:
    return "steady" if stage.duration == math.inf else f"{stage.duration:.6g}\u00a0s"


def reading(sensor: Sensor) -> str:
    """Return what a sensor reads."""
    if sensor.at is not None:
        origin = f", with z from {sensor.origin.replace('.', ' ')}" if sensor.origin else ""
        what = f"the temperature at {wording.place(sensor.at)}{origin}"
    elif sensor.difference:
        what = " less ".join(sensor.difference)
    elif sensor.face:
        what = f"the mean temperature of face {sensor.face}"
    else:
        what = f"the mean {'heat flux in' if sensor.flux else 'temperature of'} {sensor.part}"
    sizes = {"radius": sensor.radius, "width": sensor.width, "length": sensor.length}
    parts = [f"within a {key} of {1e3 * one:.5g}\u00a0mm" for key, one in sizes.items() if one]
    unit = names.unit(sensor.unit)
    flaws = ("time constant", sensor.time_constant, "s"), ("noise", sensor.noise, unit)
    flaws_too = *flaws, ("resolution", sensor.resolution, unit)
    parts += [f"{name} {one:.4g}\u00a0{own}" for name, one, own in flaws_too if one]
    return ", ".join([what, *parts])
