"""A case file's sensors to neutral probes."""

from heatcell.cells.case.sensors import Sensor
from heatcell.cells.errors import InputError, metres, suggest
from heatcell.cells.kinds.base import Cell
from heatcell.cells.problem.blocks import Layout
from heatcell.cells.problem.bodies import Assembly, refuse_on_contact
from heatcell.cells.problem.layered_solids import Ball, Outline, Prism, Solid
from heatcell.cells.problem.problem import Probe, Problem


def probe_of(name: str, sensor: Sensor, cell: Cell, assembly: Assembly) -> Probe:
    """Return a sensor's point, or the body and the part of it that it averages."""
    if sensor.layer is None:
        return Probe(name, point=sensor.at)
    body = body_named(sensor.layer, f"sensors.{name}.layer", cell, assembly)
    whole = assembly.bodies[body].solid
    if not isinstance(whole, Prism | Ball):
        if sensor.radius or sensor.length:
            key = f"sensors.{name}.{'radius' if sensor.radius else 'length'}"
            raise InputError(
                f"{key} cannot limit the mean over {assembly.bodies[body].key}; remove it"
            )
        return Probe(name, body=body)
    middle = _middle(f"sensors.{name}", sensor, whole)
    return Probe(name, body=body, within=None if middle == whole else middle)


def body_named(name: str, key: str, cell: Cell, assembly: Assembly) -> int:
    """Return the index of the layer, ring, inclusion or volume that a key names."""
    names = [part.name for part in (*cell.parts(), *cell.inclusions)]
    if name not in names:
        raise InputError(f"{key}: unknown layer '{name}'; {suggest(name, names)}")
    return assembly.index(name)


def check_probe(probe: Probe, problem: Problem) -> None:
    """Refuse a probe that reads nothing, or that lies where the temperature has two values."""
    key, assembly, layout = f"sensors.{probe.name}", problem.assembly, problem.layout
    if (
        probe.body is not None
        and probe.within
        and not any(layout.blocks_of(body, probe.within) for body in problem.bodies_read_by(probe))
    ):
        raise InputError(
            f"{key}.radius leaves nothing of {assembly.bodies[probe.body].key}, which starts "
            "further out; raise or remove it"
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


def _middle(key: str, sensor: Sensor, whole: Solid) -> Solid:
    """Return the part of a body's solid within the sensor's radius and length."""
    outline = whole.outline
    if sensor.radius is not None and sensor.radius < outline.farthest:
        outline = Outline(sensor.radius)
    if isinstance(whole, Ball):
        if sensor.length is not None:
            raise InputError(f"{key}.length: a sphere has no length; use radius")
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
