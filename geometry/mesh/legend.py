"""What a mesh's coordinates and tags mean, whichever way it is made."""

import math
from collections.abc import Sequence

from heatcell.cells.problem.layered_solids import Point
from heatcell.cells.problem.problem import Problem
from heatcell.geometry.mesh.tagged import Coordinates, Frame, Legend, MeshProbe


def legend_for(
    problem: Problem,
    frame: Frame,
    region_body: Sequence[int],
    mesh_probes: Sequence[MeshProbe],
    shape_error: float,
) -> Legend:
    assembly = problem.assembly
    has_z = frame.coordinates.endswith("z")
    ratios = (
        (one.axial_conductivity or one.conductivity) / one.conductivity if one and has_z else 1.0
        for one in (body.properties for body in assembly.bodies)
    )
    # Only unstructured and imported meshes have metered bodies, and each is its own mirror image.
    share = 1 / 2 ** sum(frame.mirrors) / (2 * math.pi if frame.coordinates == "rz" else 1)
    totals = tuple((assembly.members(name), share * volume) for name, volume in problem.metered)
    radial_power = {"r": 1, "rz": 1, "s": 2}.get(frame.coordinates, 0)
    return Legend(
        radial_power,
        tuple(region_body),
        tuple(mesh_probes),
        shape_error,
        frame,
        tuple(ratios),
        totals,
    )


def frame_of(coordinates: Coordinates, mirrors: Sequence[bool]) -> Frame:
    """Return a frame with those of the mirror planes that its coordinates can use."""
    x, y, z = (mirror and name in coordinates for name, mirror in zip("xyz", mirrors, strict=True))
    return Frame(coordinates, (x, y, z))


def coordinates_in(frame: Frame, point: Point) -> tuple[float, ...]:
    """Return a point, or its mirror image, in a mesh's coordinates."""
    x, y, z = (abs(u) if mirror else u for u, mirror in zip(point, frame.mirrors, strict=True))
    values = {"x": x, "y": y, "z": z, "r": math.hypot(x, y), "s": math.hypot(x, y, z)}
    return tuple(values[name] for name in frame.coordinates)
