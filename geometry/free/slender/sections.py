"""The cross-section of a sleeve: rings of triangles round one rod, or round parallel ones."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy
from numpy.typing import NDArray

from heatcell.cells.problem.signals import Array
from heatcell.geometry.mesh.tagged import Indices
from heatcell.geometry.sizing.grading import Feature, graded

type Cores = Mapping[tuple[float, float], Sequence[float]]  # the rising radii about each centre

LEAST_RATIO = 1.3  # of a polygon's radius to that of a circle in it
# With straight edges between two rings, those from the inner one must not cut its arcs.
OPEN_RATIO = 1.9
_OWN = 0.4  # the share of the gap to the next rod that a rod's own rings fill
_AROUND = 1.4  # the first polygon round all rods, over the reach of their own rings


@dataclass(frozen=True)
class Grain:
    """How fine a cross-section is."""

    angles: Array  # of its spokes, from 0. Half or a quarter of a turn ends on a mirror plane.
    near: float  # the size at a rod's surface
    growth: float
    is_open: bool  # whether Gmsh must go on from it, with straight edges


@dataclass(frozen=True, eq=False)
class CrossSection:
    """Triangles, turning left. The outermost vertices are unit vectors, for any radius."""

    points: Array
    triangles: Indices
    centres: Array  # of each vertex's ring
    is_curved: NDArray[np.bool_]
    rim: Indices  # the outermost vertex that each merges into where the sleeve is narrow, or itself
    outermost: Indices  # in the order of the spokes


def least_radius(cores: Cores) -> float:
    """Return that of the narrowest sleeve round these rods; infinite if they are too close."""
    if len(cores) == 1:
        return LEAST_RATIO * max(*cores.values())
    own = _own_radii(cores)
    if any(own[centre] < LEAST_RATIO * radii[-1] for centre, radii in cores.items()):
        return math.inf
    return _AROUND * max(math.hypot(*centre) + radius for centre, radius in own.items())


def can_be_open(cores: Cores) -> bool:
    own = _own_radii(cores)
    chains = ((*radii, own[centre]) for centre, radii in cores.items())
    return all(b >= OPEN_RATIO * a for chain in chains for a, b in pairwise(chain))


def section_of(cores: Cores, widest: float, grain: Grain) -> CrossSection:
    """Return the cross-section for a sleeve of up to some radius."""
    if len(cores) == 1:
        (radii,) = cores.values()
        rings = _radii(radii, widest, grain)
        return _rings(np.zeros(2), [*rings[:-1], 1.0], grain.angles, radii[-1])
    parts = [
        _rings(np.array(centre), _radii(cores[centre], own, grain), grain.angles, math.inf)
        for centre, own in _own_radii(cores).items()
    ]
    first = least_radius(cores)
    rings = graded(first, max(widest, 1.01 * first), [Feature(0.0, 0.0)], grain.growth).tolist()
    around = _rings(np.zeros(2), [*rings[:-1], 1.0], grain.angles, 0.0)
    polygon = around.outermost - (len(rings) - 1)
    around.is_curved[polygon] = False
    return _gathered(parts, around, polygon, grain)


def _own_radii(cores: Cores) -> dict[tuple[float, float], float]:
    def gap(centre: tuple[float, float]) -> float:
        others = (math.dist(centre, at) - own[-1] for at, own in cores.items() if at != centre)
        return min(others, default=math.inf) - cores[centre][-1]

    return {centre: radii[-1] + _OWN * gap(centre) for centre, radii in cores.items()}


def _radii(surfaces: Sequence[float], last: float, grain: Grain) -> list[float]:
    """Return rings that grow from each surface, and outside the first as ln r asks."""
    radii: list[float] = []
    for inner, outer in pairwise([0.0, *surfaces, last]):
        features = [Feature(at, grain.near) for at in (inner, outer) if at in surfaces]
        features += [Feature(0.0, 0.0)] if inner else []
        nodes = graded(inner, outer, features, grain.growth)[1:].tolist()
        radii += [one for one in nodes[:-1] if not grain.is_open or one >= OPEN_RATIO * inner]
        while outer == last and radii[-1] > max(inner, last / LEAST_RATIO):
            radii.pop()
        radii.append(outer)
    return radii


def _rings(centre: Array, radii: Sequence[float], angles: Array, kept: float) -> CrossSection:
    """Return a disc, numbered spoke by spoke. Rings beyond `kept` may merge into the last."""
    is_whole = angles[-1] > 1.5 * math.pi
    spokes = np.column_stack([np.cos(angles), np.sin(angles)]).round(15)[: len(angles) - is_whole]
    number = 1 + np.arange(len(spokes) * len(radii)).reshape(len(spokes), -1)
    a, b = (number, np.roll(number, -1, axis=0)) if is_whole else (number[:-1], number[1:])
    corners = (
        (0 * a[:, :1], a[:, :1], b[:, :1]),
        (a[:, :-1], a[:, 1:], b[:, 1:]),
        (a[:, :-1], b[:, 1:], b[:, :-1]),
    )
    offsets = (spokes[:, None] * np.array(radii)[:, None]).reshape(-1, 2)
    points = centre + np.vstack([np.zeros(2), offsets])
    return CrossSection(
        points,
        np.vstack([np.stack(one, axis=-1).reshape(-1, 3) for one in corners]),
        np.tile(centre, (len(points), 1)),
        np.append(False, number != number[:, -1:]),
        np.append(0, np.where(np.array(radii) > kept, number[:, -1:], number)),
        number[:, -1],
    )


def _gathered(
    parts: list[CrossSection], around: CrossSection, polygon: Indices, grain: Grain
) -> CrossSection:
    """Return the rods' own rings and those around them all, with Delaunay's triangles between."""
    fill = _fill(parts, float(np.linalg.norm(around.points[polygon[0]])), grain)
    starts = np.cumsum([0, *(len(one.points) for one in (around, *parts))])
    points = np.vstack([around.points, *(one.points for one in parts), fill])
    hubs = starts[1:-1]
    outlines = (start + one.outermost for start, one in zip(hubs, parts, strict=True))
    used = np.concatenate([hubs, polygon, *outlines, starts[-1] + np.arange(len(fill))])
    between = used[scipy.spatial.Delaunay(points[used]).simplices]
    u, v = np.moveaxis(points[between[:, 1:]] - points[between[:, :1]], 1, 0)
    is_flat = np.abs(u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0]) < 1e-9 * np.sum(u * u, axis=1)
    triangles = [
        around.triangles[around.triangles.all(axis=1)],
        *(start + one.triangles for start, one in zip(hubs, parts, strict=True)),
        between[~is_flat & ~np.isin(between, hubs).any(axis=1)],
    ]
    return CrossSection(
        points,
        np.vstack(triangles),
        np.vstack([around.centres, *(one.centres for one in parts), fill]),
        np.concatenate([around.is_curved, *(one.is_curved for one in parts), fill[:, 0] > np.inf]),
        np.append(around.rim, np.arange(len(around.points), len(points))),
        around.outermost,
    )


def _fill(parts: list[CrossSection], limit: float, grain: Grain) -> Array:
    """Return more rings of points round the rods, wherever they crowd no others."""
    hubs = np.array([one.points[0] for one in parts])
    spokes = [one.points[one.outermost] - one.points[0] for one in parts]
    own = np.array([np.linalg.norm(one[0]) for one in spokes])
    taken = [point for one in parts for point in one.points[one.outermost]]
    count, arc = len(taken), grain.angles[1]
    factors = (1 + arc) ** np.arange(1, math.log(limit / own.min(), 1 + arc))
    for radius, k in sorted((f * one, k) for f in factors for k, one in enumerate(own)):
        for point in hubs[k] + spokes[k] * radius / own[k]:
            if (
                np.linalg.norm(point) < limit * math.cos(arc / 2) - 0.3 * arc * radius
                and np.all(np.linalg.norm(point - hubs, axis=1) > 1.3 * own)
                and np.linalg.norm(np.array(taken) - point, axis=1).min() > 0.45 * arc * radius
            ):
                taken.append(point)
    return np.reshape(taken[count:], (-1, 2))
