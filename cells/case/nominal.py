"""The layered cell that stands for a user's own geometry."""

import re
from collections.abc import Mapping
from typing import Any

from heatcell.cells.case.experiment import Experiment
from heatcell.cells.case.runs import Run, Stage
from heatcell.cells.case.sensors import Sensor
from heatcell.cells.errors import InputError, suggest
from heatcell.cells.kinds.base import Layer
from heatcell.cells.kinds.mesh import MeshCell
from heatcell.cells.problem.free_solids import upright
from heatcell.cells.tables import FrozenDict, changed


def as_nominal(experiment: Experiment) -> Experiment:
    """Return the experiment in its `nominal` cell, if it has a cell of kind `mesh`.

    Powers, sensors, contacts and boundaries carry over by name. Boundaries of faces that the
    nominal cell does not have are part of the shape, and go with it.
    """
    real, cell = experiment.cell, experiment.nominal
    if not isinstance(real, MeshCell):
        return experiment
    if cell is None:
        raise InputError(
            "nominal is missing; add a [nominal] cell, which is what the formulas assume"
        )
    names = [part.name for part in cell.parts()]
    used = {
        f"sensors.{name}.{'flux' if one.flux else 'layer'}": one.part
        for name, one in experiment.sensors.items()
        if one.part
    }
    for run in experiment.runs:
        for number, stage in enumerate(run.stages, start=1):
            key = f"runs.{run.name}.stages.{number}.power"
            used |= {f"{key}.{name}": name for name in stage.heaters}
    for key, name in used.items():
        if name not in names:
            raise InputError(
                f"{key}: nominal.layers has no '{name}' to stand for that volume; "
                f"{suggest(name, names)}"
            )

    between = {frozenset(contact.between): contact.contact_resistance for contact in real.contacts}

    def with_contact(layer: Layer, following: Layer) -> Layer:
        carried = between.get(frozenset((layer.name, following.name)))
        return (
            layer
            if layer.contact_resistance is not None
            else changed(layer, contact_resistance=carried)
        )

    layers = (*map(with_contact, cell.layers, cell.layers[1:]), *cell.layers[-1:])
    faces = {"outer"} if cell.kind == "sphere" else {"outer", "top", "bottom", "side"}
    faces |= {"inner"} if getattr(cell, "inner_radius", None) else set()

    for name, sensor in experiment.sensors.items():
        if sensor.face and sensor.face not in faces:
            raise InputError(
                f"sensors.{name}.face: the nominal cell has no face '{sensor.face}'; "
                f"{suggest(sensor.face, sorted(faces))}"
            )

    def on_own_faces[T: (Run, Stage)](table: T) -> T:
        kept: Mapping[str, object] = {
            face: law for face, law in table.boundary.items() if face in faces
        }
        return changed(table, boundary=FrozenDict(kept))

    runs = (
        changed(on_own_faces(run), stages=tuple(map(on_own_faces, run.stages)))
        for run in experiment.runs
    )
    if real.axis:
        experiment = _stood_on(real.axis, experiment)
    return changed(experiment, cell=changed(cell, layers=layers), nominal=None, runs=tuple(runs))


def _stood_on(axis: str, experiment: Experiment) -> Experiment:
    """Return the experiment with its sensors, and the paths to them, as if this axis were z."""
    order = upright("xyz".index(axis))

    def turned(sensor: Sensor) -> Sensor:
        at = sensor.at and tuple(sensor.at[k] for k in order)
        direction = "axial" if sensor.direction == axis else sensor.direction
        return changed(sensor, at=at, direction=direction)

    def entry(path: str, value: Any) -> tuple[str, Any]:
        if found := re.fullmatch(r"(sensors\..+\.at\.)([123])", path):
            return f"{found[1]}{order.index(int(found[2]) - 1) + 1}", value
        if re.fullmatch(r"sensors\..+\.at", path) and isinstance(value, list | tuple):
            return path, tuple(value[k] for k in order)
        return path, value

    return changed(
        experiment,
        sensors=FrozenDict({name: turned(one) for name, one in experiment.sensors.items()}),
        actual=FrozenDict(entry(*one) for one in experiment.actual.items()),
        uncertainty=FrozenDict(entry(*one) for one in experiment.uncertainty.items()),
    )
