"""A case file's sensors to neutral probes."""

from collections.abc import Mapping
from dataclasses import replace

from heatcell.cells.case.sensors import Sensor
from heatcell.cells.errors import InputError, metres, suggest
from heatcell.cells.kinds.base import Cell
from heatcell.cells.problem.blocks import Layout, lay_out
from heatcell.cells.problem.bodies import Assembly, refuse_on_contact
from heatcell.cells.problem.free_solids import Imported
from heatcell.cells.problem.layered_solids import Ball, Outline, Prism, Solid
from heatcell.cells.problem.problem import Probe, Problem
from heatcell.cells.tables import changed

_INSIDE = 1e-9  # of the cell's height: just more than rounding, which would put it on a contact


def probes_of(sensors: Mapping[str, Sensor], cell: Cell, assembly: Assembly) -> tuple[Probe, ...]:
    """Return what each sensor reads."""

    def probe(name: str, sensor: Sensor) -> Probe:
        if sensor.at is not None:
            return Probe(name, point=placed(name, sensor, cell, assembly).at)
        if sensor.difference is not None:
            return Probe(name, difference=_difference(name, sensors))
        if sensor.face is not None:
            return _on_face(name, sensor, assembly)
        return _in_body(name, sensor, cell, assembly)

    return tuple(
        replace(probe(name, one), time_constant=one.time_constant or 0.0)
        for name, one in sensors.items()
    )


def placed(name: str, sensor: Sensor, cell: Cell, assembly: Assembly) -> Sensor:
    """Return a sensor whose z counts from the cell's origin, and not from a layer's face.

    A point on that face itself is on the layer's own side of any contact.
    """
    if sensor.origin is None or sensor.at is None:
        return sensor
    key, (layer, _, end) = f"sensors.{name}.from", sensor.origin.rpartition(".")
    if end not in ("top", "bottom") or not layer:
        raise InputError(f"{key} cannot be '{sensor.origin}'; write LAYER.top or LAYER.bottom")
    body = assembly.bodies[body_named(layer, key, cell, assembly)]
    if not isinstance(solid := body.solid, Prism):
        raise InputError(f"{key}: {body.key} has no flat {end}; give at alone")
    levels = lay_out(assembly).levels
    inwards = _INSIDE * (levels[-1] - levels[0]) * (-1 if end == "top" else 1)
    z = (solid.top if end == "top" else solid.bottom) + (sensor.at[2] or inwards)
    return changed(sensor, at=(*sensor.at[:2], z), origin=None)


def body_named(name: str, key: str, cell: Cell, assembly: Assembly) -> int:
    """Return the index of the layer, ring, inclusion or volume that a key names."""
    names = [part.name for part in (*cell.parts(), *cell.inclusions)]
    if name not in names:
        raise InputError(f"{key}: unknown layer '{name}'; {suggest(name, names)}")
    return assembly.index(name)


def check_probe(probe: Probe, problem: Problem) -> None:
    """Refuse a probe that reads nothing, or that lies where the temperature has two values."""
    key, assembly, layout = f"sensors.{probe.name}", problem.assembly, problem.layout
    if probe.body is not None and probe.within and not problem.blocks_read_by(probe):
        raise InputError(
            f"{key}.radius leaves nothing of {assembly.bodies[probe.body].key}, which starts "
            "further out; raise or remove it"
        )
    if probe.face is not None and not problem.blocks_read_by(probe):
        raise InputError(
            f"{key}.radius leaves nothing of the face but a cavity; raise or remove it"
        )
    if probe.point is None:
        return
    where = f"{key}.at ({', '.join(map(metres, probe.point))})"
    bodies = problem.bodies_at(probe.point)
    if not bodies:
        raise InputError(f"{where} is outside the cell, {_extent(layout)}; move it inside")
    if all(assembly.bodies[body].properties is None for body in bodies):
        raise InputError(f"{where} is in the cavity within cell.inner_radius; move it into a layer")
    refuse_on_contact(where, bodies, assembly)


def _difference(name: str, sensors: Mapping[str, Sensor]) -> tuple[int, int]:
    key, own = f"sensors.{name}.difference", sensors[name]
    assert own.difference is not None
    for part in own.difference:
        if part not in sensors:
            raise InputError(f"{key}: unknown sensor '{part}'; {suggest(part, sensors)}")
        if not sensors[part].is_absolute:
            raise InputError(f"{key}: '{part}' reads no temperature; name two thermometers")
        if own.time_constant and sensors[part].time_constant:
            raise InputError(
                f"sensors.{name} and sensors.{part} both have a time_constant; give it to the "
                "difference or to its two sensors"
            )
    first, second = map(list(sensors).index, own.difference)
    if first == second:
        raise InputError(f"{key} names one sensor twice; name two")
    return first, second


def _on_face(name: str, sensor: Sensor, assembly: Assembly) -> Probe:
    key, face = f"sensors.{name}", sensor.face or ""
    if face not in assembly.faces:
        raise InputError(
            f"{key}.face: this cell has no face '{face}'; {suggest(face, assembly.faces)}"
        )
    probe = Probe(name, face=assembly.faces.index(face))
    if assembly.is_imported or assembly.is_spherical:
        _refuse_limits(key, sensor, f"the face {face}")
        return probe
    unfit = ("length",) if face in ("top", "bottom") else ("radius", "width")
    _refuse_limits(key, sensor, f"the face {face}", unfit)
    hull = lay_out(assembly).hull
    middle = _middle(key, sensor, hull)
    return replace(probe, within=None if middle == hull else middle)


def _in_body(name: str, sensor: Sensor, cell: Cell, assembly: Assembly) -> Probe:
    key, layer = f"sensors.{name}", sensor.part or ""
    index = body_named(layer, f"{key}.{'flux' if sensor.flux else 'layer'}", cell, assembly)
    probe, body = Probe(name, body=index), assembly.bodies[index]
    if sensor.flux:
        if len(assembly.members(layer)) > 1:
            raise InputError(f"{key}.flux: {body.key} has strata or a spiral; name a plain layer")
        if isinstance(body.solid, Imported):
            return _along_file(key, sensor, probe, body.solid)
        if sensor.direction in ("x", "y", "z"):
            raise InputError(
                f"{key}.direction: a layered cell, or a nominal one, has no direction "
                f'{sensor.direction}; give "axial" or "outwards"'
            )
        if assembly.is_spherical and sensor.direction == "axial":
            raise InputError(f"{key}.direction: a sphere has no axis; remove it")
        across = "axial" if cell.kind == "plate" else "outwards"
        probe = replace(probe, flux=sensor.direction or across)  # type: ignore[arg-type]
    if not isinstance(body.solid, Prism | Ball):
        _refuse_limits(key, sensor, body.key)
        return probe
    middle = _middle(key, sensor, body.solid)
    return replace(probe, within=None if middle == body.solid else middle)


def _along_file(key: str, sensor: Sensor, probe: Probe, solid: Imported) -> Probe:
    """Return a flux in one of the directions that a geometry file has."""
    _refuse_limits(key, sensor, f"cell.volumes.{solid.volume_name}")
    choices = '"x", "y", "z" (or "axial"), or "outwards" from the z axis'
    if solid.axis is not None:
        choices = '"axial" for along cell.axis, or "outwards" from it'
        if sensor.direction == "xyz"[solid.axis]:
            return replace(probe, flux="axial")
        if sensor.direction in ("x", "y", "z"):
            raise InputError(f"{key}.direction cannot be '{sensor.direction}'; give {choices}")
    if not sensor.direction:
        raise InputError(f"{key}.direction is missing; give {choices}")
    return replace(probe, flux=sensor.direction)


def _refuse_limits(
    key: str, sensor: Sensor, what: str, limits: tuple[str, ...] = ("radius", "width", "length")
) -> None:
    for limit in limits:
        if getattr(sensor, limit):
            raise InputError(f"{key}.{limit} cannot limit the mean over {what}; remove it")


def _middle(key: str, sensor: Sensor, whole: Solid) -> Solid:
    """Return the part of a solid within the sensor's radius or width, and its length."""
    outline = whole.outline
    if sensor.radius is not None and sensor.radius < outline.farthest:
        outline = Outline(sensor.radius)
    if sensor.width is not None and sensor.width / 2 < outline.size + max(map(abs, outline.centre)):
        outline = Outline(sensor.width / 2, square=True)
    if isinstance(whole, Ball):
        if limit := "length" if sensor.length else "width" if sensor.width else None:
            raise InputError(f"{key}.{limit}: a sphere has no {limit}; use radius")
        return Ball(outline.size)
    if sensor.length is None:
        return Prism(outline, whole.bottom, whole.top)
    bottom, top = max(whole.bottom, -sensor.length / 2), min(whole.top, sensor.length / 2)
    if top <= bottom:
        raise InputError(
            f"{key}.length, around z = 0, does not reach the layer; raise or remove it"
        )
    return Prism(outline, bottom, top)


def _extent(layout: Layout) -> str:
    wall = layout.outlines[-1]
    across = (
        f"width is {metres(2 * wall.size)}" if wall.square else f"radius is {metres(wall.size)}"
    )
    if not layout.levels:
        return f"whose {across}"
    return (
        f"whose {across} and whose z runs from {metres(layout.levels[0])} to "
        f"{metres(layout.levels[-1])}"
    )
