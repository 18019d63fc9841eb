"""Our solids as OpenCASCADE entities: in space, or their halves of the r–z plane."""

from typing import Any

import numpy as np

from heatcell.cells.shapes import Ball, Outline, Prism, Solid
from heatcell.cells.solids import Bead, Box, Free, Imported, Rod
from heatcell.geometry.mesh import Frame

type Entities = list[tuple[int, int]]


def bounds(hull: Solid, frame: Frame) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Return the lowest and the highest corner of the part of a cell that a frame meshes."""
    size, (x, y) = hull.outline.size, hull.outline.centre
    along = (hull.bottom, hull.top) if isinstance(hull, Prism) else (-size, size)
    spans = {"x": (x - size, x + size), "y": (y - size, y + size), "z": along, "r": (0.0, size)}
    for name, mirror in zip("xyz", frame.mirrors, strict=True):
        spans[name] = (0.0, spans[name][1]) if mirror else spans[name]
    low, high = zip(*(spans[name] for name in frame.coordinates), strict=True)
    return low, high


def add_part(kernel: Any, hull: Solid, frame: Frame, scale: float) -> Entities:
    """Add the part of a cell that a frame meshes."""
    low, high = (scale * np.array(corner) for corner in bounds(hull, frame))
    margin = 0.1 * (high - low)  # keeps the box from touching round surfaces
    is_cut = [name == "r" or frame.mirrors["xyz".index(name)] for name in frame.coordinates]
    window = _block(kernel, np.where(is_cut, low, low - margin), high + margin)
    return list(kernel.intersect(add(kernel, hull, len(low), scale), window)[0])


def clipped(kernel: Any, entities: Entities, part: Entities) -> Entities:
    """Replace entities with what lies of them in a part, which may be nothing."""
    return list(kernel.intersect(entities, kernel.copy(part))[0]) if entities else []


def add(kernel: Any, solid: Solid | Free | Imported, dimension: int, scale: float) -> Entities:
    """Add a solid. In 2-D it must be round about the z axis."""
    if isinstance(solid, Ball):
        solid = Bead((0.0, 0.0, 0.0), solid.radius)
    if isinstance(solid, Rod) and dimension == 2:
        solid = Prism(Outline(solid.radius), *sorted((solid.start[2], solid.end[2])))
    match solid:
        case Bead():
            return _bead(kernel, solid, dimension, scale)
        case Prism(outline, bottom, top) if dimension == 2:
            return _block(kernel, scale * np.array([0, bottom]), scale * np.array([outline.size, top]))
        case Prism(Outline(size, True, (x, y)), bottom, top):
            corners = scale * np.array([[x - size, y - size, bottom], [x + size, y + size, top]])
            return _block(kernel, *corners)
        case Prism(Outline(radius, False, centre), bottom, top):
            return add(kernel, Rod((*centre, bottom), (*centre, top), radius), dimension, scale)
        case Rod(start, end, radius):
            axis = scale * np.subtract(end, start)
            return [(3, kernel.addCylinder(*scale * np.array(start), *axis, scale * radius))]
        case Box(centre, half):
            return _block(kernel, scale * np.subtract(centre, half), scale * np.add(centre, half))
    raise TypeError(f"{solid} has no shape of its own")


def _bead(kernel: Any, bead: Bead, dimension: int, scale: float) -> Entities:
    centre, radius = scale * np.array(bead.centre), scale * bead.radius
    if dimension == 2:
        centre = centre[::2]
        ball = [(2, kernel.addDisk(*centre, 0, radius, radius))]
    else:
        ball = [(3, kernel.addSphere(*centre, radius))]
    low, high = centre - 2 * radius, centre + 2 * radius
    if scale * bead.bottom <= centre[-1] - radius and scale * bead.top >= centre[-1] + radius:
        return ball
    low[-1], high[-1] = max(low[-1], scale * bead.bottom), min(high[-1], scale * bead.top)
    return list(kernel.intersect(ball, _block(kernel, low, high))[0])


def _block(kernel: Any, low: np.ndarray, high: np.ndarray) -> Entities:
    if len(low) == 2:
        return [(2, kernel.addRectangle(*low, 0, *(high - low)))]
    return [(3, kernel.addBox(*low, *(high - low)))]
