"""What a mesh's coordinates and tags mean, whichever way it is made."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Literal

from heatcell.cells.problem import symmetry
from heatcell.cells.problem.layered_solids import Point, Prism
from heatcell.cells.problem.problem import Probe, Problem
from heatcell.geometry.mesh.tagged import Coordinates, Frame, Legend, MeshProbe


def legend_for(
    problem: Problem,
    frame: Frame,
    region_body: Sequence[int],
    regions_of: Callable[[Probe], Iterable[int]],
    shape_error: float,
) -> Legend:
    """Return a mesh's legend. `regions_of` gives the regions that a probe lies in or reads."""
    assembly = problem.assembly
    has_z = frame.coordinates.endswith("z")
    ratios = (
        (one.axial_conductivity or one.conductivity) / one.conductivity if one and has_z else 1.0
        for one in (body.properties for body in assembly.bodies)
    )
    # Only unstructured and imported meshes have metered bodies, and each is its own mirror image.
    totals = tuple((assembly.members(name), frame.share * size) for name, size in problem.metered)
    probes, spots = (
        tuple(_mesh_probe(one, problem, frame, tuple(sorted(regions_of(one)))) for one in group)
        for group in (problem.probes, problem.spots)
    )
    radial_power = {"r": 1, "rz": 1, "s": 2}.get(frame.coordinates, 0)
    return Legend(
        radial_power, tuple(region_body), probes, shape_error, frame, tuple(ratios), totals, spots
    )


def frame_of(coordinates: Coordinates, mirrors: Sequence[bool]) -> Frame:
    """Return a frame with those of the mirror planes that its coordinates can use."""
    x, y, z = (mirror and name in coordinates for name, mirror in zip("xyz", mirrors, strict=True))
    return Frame(coordinates, (x, y, z))


def frame_for(problem: Problem, dimension: int, mirrors: Sequence[bool]) -> Frame:
    """Return the frame of a mesh in two or three dimensions."""
    if dimension == 2 and symmetry.is_plane(problem):
        bottom, top = problem.layout.levels
        return replace(frame_of("xy", mirrors), span=(bottom, top))
    return frame_of("rz" if dimension == 2 else "xyz", mirrors)


def coordinates_in(frame: Frame, point: Point) -> tuple[float, ...]:
    """Return a point, or its mirror image, in a mesh's coordinates."""
    x, y, z = (abs(u) if mirror else u for u, mirror in zip(point, frame.mirrors, strict=True))
    if frame.coordinates == "rz":
        x, y, z = ((x, y, z)[k] for k in frame.view)
    values = {"x": x, "y": y, "z": z, "r": math.hypot(x, y), "s": math.hypot(x, y, z)}
    return tuple(values[name] for name in frame.coordinates)


def _mesh_probe(
    probe: Probe, problem: Problem, frame: Frame, regions: tuple[int, ...]
) -> MeshProbe:
    point = probe.point and coordinates_in(frame, probe.point)
    if point and frame.coordinates[0] == "r" and not problem.assembly.is_imported:
        # It may be in a square's corner, where nothing varies across it.
        point = (min(point[0], problem.layout.outlines[-1].nearest), *point[1:])
    face, faces = probe.face, problem.assembly.faces
    if face is not None and faces[face] == "bottom" and frame.mirrors[2]:
        face = faces.index("top")
    found = MeshProbe(regions, point, probe.name, face)
    found = replace(found, difference=probe.difference, time_constant=probe.time_constant)
    if probe.flux is None or probe.body is None:
        return found
    solid = problem.assembly.bodies[probe.body].solid
    if probe.flux == "x" or probe.flux == "y":
        return replace(found, along=probe.flux)
    if probe.flux == "outwards":
        is_square = isinstance(solid, Prism) and _is_square_ring(solid, problem)
        radial: Literal["r", "s"] = "s" if problem.assembly.is_spherical else "r"
        return replace(found, along="square" if is_square else radial)
    # A free solid in a mirrored mesh is its own image, and so has as much flux up as down.
    middle = solid.bottom + solid.top if isinstance(solid, Prism) else 0.0
    is_central = not isinstance(solid, Prism) or abs(middle) < 1e-9 * (solid.top - solid.bottom)
    sign = 0.0 if is_central else math.copysign(1.0, middle)
    return replace(found, along="z", sign=sign if frame.mirrors[2] else 1.0)


def _is_square_ring(solid: Prism, problem: Problem) -> bool:
    """Return whether a body's outline is square, and also that of the next body inside it."""
    solids = (body.solid for body in problem.assembly.bodies)
    level = (
        one
        for one in solids
        if isinstance(one, Prism) and one.bottom < solid.top and one.top > solid.bottom
    )
    inner = [one.outline for one in level if one.outline.area < solid.outline.area]
    return (
        solid.outline.square and max(inner, key=lambda one: one.area, default=solid.outline).square
    )
