"""Solids as seen along y, and the non-linear scale that lets the thinnest of them show."""

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np
import scipy

from heatcell.cells.problem.bodies import Body
from heatcell.cells.problem.free_solids import Bead, Box, Free, Imported, Rod
from heatcell.cells.problem.layered_solids import Ball, Prism, Solid
from heatcell.cells.problem.problem import Problem
from heatcell.cells.problem.signals import Array

type Bend = Callable[[Array], Array]


def outline_of(body: Body) -> Array:
    """Return a body's silhouette. A strip is only the part of its disc beyond its start."""
    return silhouette(body.solid).clip((body.strip.start if body.strip else -np.inf, -np.inf))


def silhouette(solid: Solid | Free | Imported) -> Array:
    turn = np.linspace(0, 2 * math.pi, 96, endpoint=False)
    circle = np.column_stack([np.cos(turn), np.sin(turn)])
    square = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
    match solid:
        case Prism(outline, bottom, top):
            return np.asarray(
                (outline.centre[0], (bottom + top) / 2)
                + square * (outline.size, (top - bottom) / 2)
            )
        case Ball(radius):
            return np.asarray(radius * circle)
        case Bead(centre, radius, bottom, top):
            return np.asarray(
                np.clip(centre[::2] + radius * circle, (-np.inf, bottom), (np.inf, top))
            )
        case Box(centre, half):
            return np.asarray(centre[::2] + square * half[::2])
        case Rod(start, end, radius):
            rim = radius * circle @ scipy.linalg.null_space([np.subtract(end, start)]).T
            points = np.vstack([start + rim, end + rim])[:, ::2]
            return np.asarray(points[scipy.spatial.ConvexHull(points).vertices])
    raise TypeError("an imported geometry has no drawing")


def dense(polygon: Array) -> Array:
    """Return a polygon with many points on each edge, so that the edges bend with the scale."""
    steps = np.linspace(0, 1, 400 if len(polygon) < 10 else 12, endpoint=False)[:, None, None]
    return np.asarray(
        (polygon + steps * (np.roll(polygon, -1, axis=0) - polygon))
        .transpose(1, 0, 2)
        .reshape(-1, 2)
    )


def bending(problem: Problem, outlines: Sequence[Array]) -> tuple[Bend, list[tuple[Array, Array]]]:
    """Return the map from true to drawn positions, and each axis's ticks in both."""
    hull = silhouette(problem.layout.hull)
    if not problem.layout.levels:
        radii, drawn = _scale(
            [0.0, *(outline.size for outline in problem.layout.outlines)], 0.0, hull.max(), 0.75
        )

        def radial(points: Array) -> Array:
            distance = np.maximum(np.hypot(*points.T), 1e-30)
            beyond = np.maximum(distance - radii[-1], 0) / radii[-1]
            return np.asarray(
                points * ((np.interp(distance, radii, drawn) + beyond) / distance)[:, None]
            )

        both = np.append(-radii[:0:-1], radii), np.append(-drawn[:0:-1], drawn)
        return radial, [_spaced(*both)] * 2
    scales = [
        _scale(
            [f(one[:, k]) for one in outlines for f in (np.min, np.max)],
            hull[:, k].min(),
            hull[:, k].max(),
            0.4,
        )
        for k in (0, 1)
    ]

    def bend(points: Array) -> Array:
        return np.column_stack([np.interp(points[:, k], *scales[k]) for k in (0, 1)])

    return bend, [_spaced(*scale) for scale in scales]


def _scale(breaks: Iterable[float], low: float, high: float, power: float) -> tuple[Array, Array]:
    """Return breaks, and their places from 0 to 1 if each gap is drawn as a power of its width."""
    places = np.unique(np.round(np.clip([low, high, *breaks], low, high) / (high - low), 9)) * (
        high - low
    )
    widths = np.maximum((np.diff(places) / (high - low)) ** power, 0.06)
    return places, np.append(0, np.cumsum(widths)) / widths.sum()


def _spaced(values: Array, places: Array) -> tuple[Array, Array]:
    """Drop the ticks whose labels would run into the one before."""
    kept = [0]
    for index in range(1, len(places)):
        kept += [index] if places[index] - places[kept[-1]] > 0.033 * np.ptp(places) else []
    return values[kept], places[kept]
