"""A two-dimensional file as the section of a cell that is axisymmetric or planar."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from heatcell.cells.errors import InputError, metres
from heatcell.cells.problem.free_solids import Imported
from heatcell.cells.problem.problem import Probe, Problem
from heatcell.cells.problem.signals import Array
from heatcell.geometry.mesh.tagged import Coordinates, Elements, Frame, NamedMesh

ON_AXIS = 2e-7  # of the file's extent: some formats have only single precision
_IN_PLANE = 1e-6


@dataclass(frozen=True)
class SectionPlane:
    """Where a file's section lies, in the file's unit."""

    source: Imported
    normal: int  # the coordinate that does not vary
    level: float  # its value
    extent: float
    side: float = 1.0  # of the axis: −1 if the section is drawn at negative radii

    @property
    def name(self) -> str:
        return f"{'xyz'[self.normal]} = {metres(self.level * self.source.scale)}"

    @property
    def frame(self) -> Frame:
        if self.source.axis is not None:
            return Frame("rz", axis=self.source.axis)
        middle, half = self.level * self.source.scale, (self.source.depth or 0.0) / 2
        names = cast(Coordinates, "xyz".replace("xyz"[self.normal], ""))
        return Frame(names, span=(middle - half, middle + half))

    def flattened(self, points: Array) -> Array:
        return np.delete(points, self.normal, axis=-1)

    def placed(self, name: str, point: Array) -> Array:
        """Return a sensor's place in the plane. One off it has most likely its axes mixed up."""
        if abs(point[self.normal] - self.level) > _IN_PLANE * self.extent:
            raise InputError(
                f"sensors.{name}.at is not in the plane of cell.file; give it in the file's own "
                f"coordinates, with {self.name}"
            )
        if self.source.axis is not None:
            point = np.where(np.arange(3) == self.source.axis, point, self.side * np.abs(point))
        return self.flattened(point)

    def about_axis(self, flat: Array) -> Array:
        """Return flattened points as r and z."""
        axis = self.source.axis or 0
        along = axis - (self.normal < axis)
        radius = self.side * flat[:, 1 - along]
        return np.column_stack([radius * (radius > ON_AXIS * self.extent), flat[:, along]])

    def require_directions(self, probes: Iterable[Probe]) -> None:
        """Refuse a flux across a planar cell's plane, which would always read zero."""
        across = ("x",), ("y",), ("z", "axial")
        for probe in probes if self.source.depth else ():
            if probe.flux in across[self.normal]:
                within = " or ".join(f'"{name}"' for name in self.frame.coordinates)
                raise InputError(
                    f"sensors.{probe.name}.direction: no heat flows across the plane {self.name} "
                    f"of a planar cell; give {within}"
                )


def require_dimension(dimension: int, points: Array, source: Imported) -> None:
    """Refuse a file that has not the dimension which the case's keys say."""
    if dimension == source.dimension:
        return
    if dimension == 3:
        key = "cell.depth" if source.depth else "cell.axis"
        raise InputError(f"it has volumes, but {key} is for a two-dimensional file; remove that")
    spreads = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    if len(spreads) == 3 and spreads[2] > _IN_PLANE * spreads[0]:
        raise InputError(
            "it has no volumes, only surfaces in space; make a solid of them, or fill them with "
            "cells"
        )
    raise InputError(
        "it is two-dimensional, so say what it is a section of: for an axisymmetric cell give "
        'cell.axis, such as "y", and for a planar one cell.depth, such as "10 mm"'
    )


def plane_of(mesh: NamedMesh, source: Imported) -> SectionPlane:
    """Return the plane of a mesh. That of an axisymmetric cell lies on one side of its axis."""
    points = mesh.points[mesh.cells.nodes.ravel()]
    low, high = points.min(axis=0), points.max(axis=0)
    normal, extent = int((high - low).argmin()), float((high - low).max())
    if high[normal] - low[normal] > _IN_PLANE * extent:
        raise InputError(
            "cell.file does not lie in a plane of constant x, y or z; turn it into one, or give "
            "a file with volumes"
        )
    level = float(low[normal]) if abs(low[normal]) > _IN_PLANE * extent else 0.0
    plane = SectionPlane(source, normal, level, extent)
    if source.axis is None:
        return plane
    axis, across = "xyz"[source.axis], 3 - normal - source.axis
    if normal == source.axis or level:
        cure = "move it into one that does" if level else "name an axis in that plane"
        raise InputError(
            f"cell.file lies in the plane {plane.name}, which does not hold the {axis} axis of "
            f"cell.axis; {cure}"
        )
    if min(-low[across], high[across]) > ON_AXIS * extent:
        raise InputError(
            f"cell.file lies on both sides of the {axis} axis, from {'xyz'[across]} = "
            f"{metres(low[across] * source.scale)} to {metres(high[across] * source.scale)}; "
            "draw only one half of the section, or correct cell.axis"
        )
    return replace(plane, side=1.0 if high[across] > -low[across] else -1.0)


def off_axis(facets: Elements, points: Array, problem: Problem) -> Elements:
    """Return the facets that have an area. Those on the axis lie inside the cell."""
    kept, faces = points[facets.nodes, 0].any(axis=1), problem.assembly.faces
    for face in set(facets.tags.tolist()) - {*facets.tags[kept].tolist(), len(faces) - 1}:
        users = [f"sensors.{one.name}.face" for one in problem.probes if one.face == face]
        if users := users + [f"boundary.{faces[face]}"] * (not problem.is_insulated(faces[face])):
            raise InputError(
                f"{users[0]}: the face '{faces[face]}' of cell.file lies on the axis, and so has "
                "no area; name another, or correct cell.axis"
            )
    return replace(facets, nodes=facets.nodes[kept], tags=facets.tags[kept])
