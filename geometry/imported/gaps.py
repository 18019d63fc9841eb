"""The sizes that a curved surface of a CAD file needs where another surface is close to it.

A chord of length h misses an arc of radius R by h²/8R. That must be well below the gap g to the
next surface, or the two meshes cross, or their cells fold when curved. So h = √(3 R g), as for the
layers of a built-in cell. In a two-dimensional file the surfaces are curves.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import permutations
from typing import Any

import numpy as np

from heatcell.cells.errors import metres
from heatcell.cells.problem.signals import Array
from heatcell.geometry.sizing import size_field

_WIDE = size_field.ARC**2 / 3  # of the radius: beside a wider gap, curvature alone sets the size
_TOUCHING = 5e-4  # of the radius: a narrower gap gets no smaller cells
_MOST_SAMPLES = 1000  # on one surface


@dataclass(frozen=True)
class GapSamples:
    """Points on a surface, each with its radius of curvature and the gap to the next surface."""

    points: Array
    radii: Array
    gaps: Array


def narrow_places(gmsh: Any, dimension: int) -> dict[int, GapSamples]:
    """Return the curved surfaces that are close to another. All must have a mesh already."""
    model, dim = gmsh.model, dimension - 1
    # The built-in kernel cannot project onto its surfaces reliably.
    tags = [tag for _, tag in set(model.occ.getEntities(dim)) & set(model.getEntities(dim))]
    curved = [tag for tag in sorted(tags) if model.getType(dim, tag) not in ("Plane", "Line")]
    samples = {tag: _samples(model, dim, tag) for tag in curved}
    radii = {tag: _radii(model, dim, tag, samples[tag]) for tag in curved}
    gaps = {tag: np.full(len(samples[tag]), np.inf) for tag in curved}
    seen = defaultdict(list)  # on a large surface, whose own samples may miss a small neighbour
    for tag, other in _apart(model, dim, sorted(tags)):
        if tag in samples:
            rows, feet = _feet(model, (dim, other), samples[tag], _WIDE * radii[tag])
            found = np.linalg.norm(feet - samples[tag][rows], axis=1)
            gaps[tag][rows] = np.minimum(gaps[tag][rows], found)
            if other in samples and len(rows):
                seen[other].append(
                    (feet, np.minimum(_radii(model, dim, other, feet), radii[tag][rows]), found)
                )
    joined = {
        tag: GapSamples(
            *map(
                np.concatenate, zip((samples[tag], radii[tag], gaps[tag]), *seen[tag], strict=True)
            )
        )
        for tag in curved
    }
    return {tag: one for tag, one in joined.items() if (one.gaps < _WIDE * one.radii).any()}


def size_callback(
    model: Any, dimension: int, narrow: Mapping[int, GapSamples], roundness: float
) -> Callable[[int, int, float, float, float, float], float]:
    """Return Gmsh's function for sizes. On such a surface or its edge, the nearest sample rules."""
    fields = defaultdict(list)
    for tag, one in narrow.items():
        sizes = np.sqrt(3 * one.radii * np.maximum(one.gaps, _TOUCHING * one.radii)) / roundness
        field = one.points, sizes
        edges = model.getAdjacencies(2, tag)[1].tolist() if dimension == 3 else []
        for entity in [(dimension - 1, tag), *((1, edge) for edge in edges)]:
            fields[entity].append(field)

    def size(dim: int, tag: int, x: float, y: float, z: float, usual: float) -> float:
        for points, sizes in fields.get((dim, tag), ()):
            away = np.linalg.norm(points - (x, y, z), axis=1)
            # Without a gradation, a large cell could span a small spot and never see it.
            usual = min(usual, sizes[away.argmin()], (sizes + size_field.GROWTH * away).min())
        return float(usual)

    return size


def cure(narrow: Mapping[int, GapSamples], per_metre: float) -> str:
    """Return what to change in a geometry whose curved cells fold, naming its thinnest gap."""
    if not narrow:
        return "widen its thinnest gaps, and let solids that only just touch overlap or part"
    worst = min(narrow.values(), key=lambda one: (one.gaps / one.radii).min())
    row = (worst.gaps / worst.radii).argmin()
    place = ", ".join(metres(round(x / per_metre, 9)) for x in worst.points[row])
    return f"close or widen the gap of {metres(worst.gaps[row] / per_metre)} near ({place})"


def _samples(model: Any, dim: int, tag: int) -> Array:
    """Return a surface's nodes, and the points on it that are nearest to its cells' middles."""
    numbers, nodes, _ = model.mesh.getNodes(dim, tag, includeBoundary=True)
    kinds = model.mesh.getElementTypes(dim, tag) if len(numbers) else ()
    middles = [model.mesh.getBarycenters(kind, tag, False, True) for kind in kinds]
    points = np.concatenate([nodes, *middles]).reshape(-1, 3)
    points = points[:: 1 + len(points) // _MOST_SAMPLES]
    return np.reshape(model.getClosestPoint(dim, tag, points.ravel())[0], (-1, 3))


def _radii(model: Any, dim: int, tag: int, points: Array) -> Array:
    """Return the least radius of curvature, up to a bound where the surface is nearly straight."""
    extent = np.ptp(np.reshape(model.getBoundingBox(dim, tag), (2, 3)), axis=0).max()
    curvature = model.getCurvature(dim, tag, model.getParametrization(dim, tag, points.ravel()))
    return np.asarray(1 / np.maximum(np.nan_to_num(np.abs(curvature)), 0.01 / extent))


def _apart(model: Any, dim: int, tags: list[int]) -> Iterator[tuple[int, int]]:
    """Yield the pairs of surfaces that bound one solid, and have no point in common."""
    ends = {
        tag: set(model.getBoundary([(dim, tag)], combined=False, oriented=False, recursive=True))
        for tag in tags
    }
    bounds = (model.getAdjacencies(*solid)[1].tolist() for solid in model.getEntities(dim + 1))
    pairs = {pair for own in bounds for pair in permutations(ends.keys() & own, 2)}
    return (pair for pair in sorted(pairs) if not ends[pair[0]] & ends[pair[1]])


def _feet(model: Any, entity: tuple[int, int], points: Array, reach: Array) -> tuple[Any, Array]:
    """Return the rows of the points that are within reach of a surface, and their feet on it."""
    low, high = np.reshape(model.getBoundingBox(*entity), (2, 3))
    rows = np.flatnonzero(np.linalg.norm(points - np.clip(points, low, high), axis=1) < reach)
    if not len(rows):
        return rows, points[:0]
    feet, places = model.getClosestPoint(*entity, points[rows].ravel())
    feet, places = np.reshape(feet, (-1, 3)), np.reshape(places, (len(rows), -1))
    near = np.flatnonzero(np.linalg.norm(feet - points[rows], axis=1) < reach[rows])
    # Gmsh projects onto the whole surface, its holes included.
    on = [k for k in near if model.isInside(*entity, places[k], parametric=True)]
    return rows[on], feet[on]
