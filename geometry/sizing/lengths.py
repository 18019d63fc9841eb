"""The sizes of the elements in a layered cell, from the physics.

The temperature is steep in three kinds of place, and elements grow geometrically away from each:

- at an interface or a face that passes heat, over the diffusion length √(a t), where a is the
  diffusivity and t the shortest time that matters there;
- at a corner where two of those meet, such as a needle's tip, where its gradient is singular
  (a strong singularity also gets layers: see `geometry.corners`);
- near the axis outside a thin body, where it varies as ln r.

Elements are also small around a point sensor, because it does not average their errors out.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from heatcell.cells.problem.blocks import Layout
from heatcell.cells.problem.layered_solids import Point, Prism
from heatcell.cells.problem.problem import Problem
from heatcell.cells.problem.signals import Array
from heatcell.geometry.sizing.grading import Feature

_GROWTH = 0.7  # neighbouring elements differ by e^0.7 ≈ 2 where the temperature varies as ln r
# The effect of a corner or an interface decays with distance, so elements can grow faster there.
_STEEPER = 3.0
_FROM_SOURCES = 1.5  # the same factor at a heater or a driven face, whose effect reaches farther
_PER_DIFFUSION_LENGTH = 0.6  # an element's size at an interface or a face, in diffusion lengths
_PER_FRONT = 0.7  # the same at a point sensor, at the time when the heat arrives there
_PER_TRACK = 0.3  # of a track's width, at its edges
_OF_TRACKS = 1.5  # at their corners, the higher degree only halves the error
# With leads. The size at a ring's edges, as a fraction of its width: at the spiral's rim, and what
# is added at its centre, as the square of the way there.
_AT_RIM, _AT_CENTRE = 0.02, 0.45
_NEAR_SPIRAL = 0.02  # of a track's width: the size from which elements grow steeply
# Where its heat spreads: the size as a fraction of its radius, and the steepness.
_BESIDE_SPIRAL, _ABOVE_SPIRAL = (0.12, 0.7), (0.06, 0.6)
_PER_CORNER = 0.15  # the size at a corner, as a fraction of the thinnest block there
# At a distance d from a source the temperature starts to change when √(a t) ≈ d/4. So it has no
# detail finer than that length.
_ARRIVAL = 0.25
# No element need be smaller than this fraction of its distance from the nearest sensor.
_PER_SENSOR_DISTANCE = 0.02
_SMALLEST = 1e-8  # the least size, as a fraction of the coordinates: it keeps half its digits


@dataclass(frozen=True)
class Sizes:
    """Where the elements must be small, in each ring and each slab of a layout."""

    growth: float
    radii: Array  # 0, then each outline's least distance from the axis
    rings: list[list[Feature]]
    slabs: list[list[Feature]]
    margin: float = 1.0  # on the difference between the two degrees, for it to bound the error
    sharp: tuple[float, ...] = ()  # the radii of the tracks' edges, in a spiral with leads

    def gentle(self) -> "Sizes":
        """Return sizes that grow slowly everywhere, for a field that is read far from sensors."""
        rings, slabs = (
            [[replace(one, steepness=min(one.steepness, 1.0)) for one in own] for own in intervals]
            for intervals in (self.rings, self.slabs)
        )
        return replace(self, rings=rings, slabs=slabs)


@dataclass(frozen=True)
class _Surroundings:
    """Tables by ring and slab, with a border for the outside: block (i, j) is at [i+1, j+1]."""

    label: NDArray[np.int64]  # differs between bodies and faces; −1 where no heat can go
    pace: Array  # √diffusivity; 0 outside the solid
    source: NDArray[np.bool_]  # where a change of temperature starts


def sizes_for(problem: Problem, fineness: float) -> Sizes:
    """Return the sizes at a fineness, which is about 1. A larger one gives smaller elements."""
    layout = problem.layout
    radii = np.array([0.0, *(outline.nearest for outline in layout.outlines)])
    levels = np.array(layout.levels or (0.0, 1.0))
    around = _surroundings(problem)
    shortest = min(schedule.shortest_time() for schedule in problem.schedules)
    root_time = np.maximum(math.sqrt(shortest), _ARRIVAL * _arrival(around, radii, levels))
    least = _PER_SENSOR_DISTANCE / fineness**3
    to_radii, to_levels = (least * far for far in _sensor_distances(problem, radii, levels))

    across, along = _active(around.label, around.pace), _active(around.label.T, around.pace.T)
    rings = _edge_features(
        radii, across, around.pace, around.source, root_time, to_radii.min(axis=1), fineness
    )
    slabs = _edge_features(
        levels, along, around.pace.T, around.source.T, root_time.T, to_levels.min(axis=1), fineness
    )
    for radius, z in (_place(probe.point, layout) for probe in problem.probes if probe.point):
        _add_sensor(radius, radii, rings, fineness)
        _add_sensor(z, levels, slabs, fineness)
    for features in rings[1:]:
        features.append(Feature(0.0, 0.0))

    singular = (across[:, :-1] | across[:, 1:]) & (along[:, :-1] | along[:, 1:]).T
    for spot in (one for one in problem.spots if one.within):  # the flux ends at its edge
        edge = 1 + max(ring for ring, _ in problem.blocks_read_by(spot))
        singular[edge, -1 if problem.assembly.faces[spot.face or 0] == "top" else 0] = True
    sharp: tuple[float, ...] = ()
    if tracks := _tracks(problem):
        outermost = int(np.argmin(np.abs(radii - tracks[-1].outline.size)))
        singular[: outermost + 1] = False
        if any(body.strip for body in problem.assembly.bodies):
            spreads = around.pace[1 : outermost + 1, 1:-1] * math.sqrt(shortest)
            sharp = _sharp_radii(tracks[-1], radii, levels, spreads)
            _add_rings_with_leads(radii[: outermost + 1], bool(sharp), rings, fineness)
            _add_around_leads(tracks[-1], radii, spreads, (rings, slabs), fineness)
        else:
            _add_tracks(tracks[-1], radii[: outermost + 1], (rings, slabs), fineness)
    for i, j in np.argwhere(singular).tolist():
        widths = np.diff(radii[max(i - 1, 0) : i + 2]), np.diff(levels[max(j - 1, 0) : j + 2])
        pace = around.pace[i : i + 2, j : j + 2]
        layer = _PER_DIFFUSION_LENGTH * pace[pace > 0].min() * root_time[i, j]
        size = min(_PER_CORNER * np.concatenate(widths).min(), layer) / fineness**3
        size = max(size, np.hypot(to_radii[i], to_levels[j]).min())
        size = max(size, _SMALLEST * max(radii[i], abs(levels[j])))
        for intervals, at in ((rings, radii[i]), (slabs, levels[j])):
            for features in intervals:
                features.append(Feature(at, size, _STEEPER))
    return Sizes(_GROWTH / fineness, radii, rings, slabs, _OF_TRACKS if tracks else 1.0, sharp)


def _tracks(problem: Problem) -> list[Prism]:
    """Return the tracks of a spiral: heated bodies of one name, side by side in one plane."""
    bodies = problem.assembly.bodies
    leads = (one.solid for one in bodies if one.strip)
    of_leads = {(one.bottom, one.top) for one in leads if isinstance(one, Prism)}
    for name in sorted({bodies[index].name for index in problem.heated}):
        solids = [bodies[index].solid for index in problem.assembly.members(name)]
        flat = [one for one in solids if isinstance(one, Prism)]
        planes = {(one.bottom, one.top) for one in flat}
        if len(planes) == 1 and (len(flat) > 2 or planes == of_leads):
            return flat
    return []


def _add_tracks(
    last: Prism,
    radii: Array,
    features: tuple[list[list[Feature]], list[list[Feature]]],
    fineness: float,
) -> None:
    """Grade from a spiral as from one heater, in place of from each of its many corners.

    Each track has only a small share of the heat, and what its corners disturb is gone within the
    track's width. But the heat goes far, and a plane source's formula magnifies every error there.
    """
    outermost = len(radii) - 1
    size = _PER_TRACK * (radii[outermost] - radii[outermost - 1]) / fineness**3
    for ring, own in enumerate(features[0]):
        if ring < outermost:
            own[:] = [Feature(at, size, _STEEPER) for at in radii[ring : ring + 2]]
        else:
            own.append(Feature(radii[outermost], size))
    for own in features[1]:
        own += [Feature(z, size / 3) for z in (last.bottom, last.top)]


def _sharp_radii(last: Prism, radii: Array, levels: Array, spreads: Array) -> tuple[float, ...]:
    """Return the radii of the tracks' edges; none if the tracks are of their film's material."""
    slab = np.searchsorted(levels, (last.bottom + last.top) / 2) - 1
    return tuple(radii[1 : len(spreads) + 1]) if np.ptp(spreads[:, slab]) else ()


def _add_rings_with_leads(
    radii: Array, are_sharp: bool, rings: list[list[Feature]], fineness: float
) -> None:
    """Grade within a spiral with leads, which is in 3-D and can afford no idle elements.

    The leads draw heat across the outer tracks, so the edges of those make most of the error.
    """
    for own, (inner, outer) in zip(rings, pairwise(radii), strict=False):
        share = _AT_RIM + _AT_CENTRE * (1 - outer / radii[-1]) ** 2 if are_sharp else _PER_TRACK
        size = min(share, _PER_TRACK) * (outer - inner) / fineness**3
        own[:] = [Feature(at, size, _STEEPER) for at in (inner, outer) if at]


def _add_around_leads(
    last: Prism,
    radii: Array,
    spreads: Array,
    features: tuple[list[list[Feature]], list[list[Feature]]],
    fineness: float,
) -> None:
    """Grade from a spiral with leads: steeply at first, and gently where its heat spreads.

    What is near the tracks only shifts the curve. What bends it is about a radius away. `spreads`
    has the first reading's diffusion length, by ring of the spiral and by slab.
    """
    inner, rim = radii[len(spreads) - 1 : len(spreads) + 1]
    near = _NEAR_SPIRAL * (rim - inner) / fineness**3
    for own in features[0][len(spreads) :]:
        share, steepness = _BESIDE_SPIRAL
        own += [Feature(rim, near, _STEEPER), Feature(rim, share * rim / fineness, steepness)]
    for own, spread in zip(features[1], spreads.T, strict=True):
        share, steepness = _ABOVE_SPIRAL
        size = spread[spread > 0].min(initial=share * rim) / fineness
        for z in (last.bottom, last.top):
            own += [Feature(z, near, _STEEPER), Feature(z, size, steepness)]


def _place(point: Point, layout: Layout) -> tuple[float, float]:
    """Return a point's radius and z. A sphere is not divided along z, so there z is 0."""
    return (math.hypot(*point[:2]), point[2]) if layout.levels else (math.hypot(*point), 0.0)


def _sensor_distances(problem: Problem, radii: Array, levels: Array) -> tuple[Array, Array]:
    """Return the distance of each radius, and each level or its mirror image, from what is read."""
    layout, boxes = problem.layout, []
    for probe in problem.probes:
        if probe.point is not None:
            radius, z = _place(probe.point, layout)
            boxes.append((radius, radius, z, z))
        else:
            face = "" if probe.face is None else problem.assembly.faces[probe.face]
            low, high = int(face == "top"), int(face != "bottom")  # a flat face has no height
            boxes += [
                (*radii[i : i + 2], levels[j + low], levels[j + high])
                for i, j in problem.blocks_read_by(probe)
            ]
    boxes = boxes or [(0.0, radii[-1], levels[0], levels[-1])]  # all probes read inclusions
    inner, outer, bottom, top = np.array(boxes).T
    farthest = np.array([0.0, *(outline.farthest for outline in layout.outlines)])
    across = np.maximum(np.maximum(inner - farthest[:, None], radii[:, None] - outer), 0)
    heights = np.stack([levels, -levels])[:, :, None]
    along = np.maximum(np.maximum(bottom - heights, heights - top), 0).min(axis=0)
    return across, along


def _surroundings(problem: Problem) -> _Surroundings:
    assembly = problem.assembly
    names = [*range(len(assembly.bodies)), *assembly.faces]
    table = np.pad(np.array(problem.layout.owner), 1, constant_values=-1)
    for face, where in (
        ("side", np.s_[-1, 1:-1]),
        ("outer", np.s_[-1, 1:-1]),
        ("bottom", np.s_[1:-1, 0]),
        ("top", np.s_[1:-1, -1]),
    ):
        if face in names:
            table[where] = names.index(face)

    pace, source = np.zeros(table.shape), np.zeros(table.shape, dtype=bool)
    for index, body in enumerate(assembly.bodies):
        if body.properties is None:
            table[table == index] = names.index("inner")
        else:
            pace[table == index] = math.sqrt(
                min(body.properties.isotropic(axial).diffusivity for axial in (False, True))
            )
            source[table == index] = index in problem.heated
    for index, face in enumerate(assembly.faces):
        where = table == names.index(face)
        source[where] = is_driven(problem, index)
        if problem.is_insulated(face):
            table[where] = -1
    return _Surroundings(table, pace, source)


def is_driven(problem: Problem, face: int) -> bool:
    """Return whether a face's boundary law by itself changes the cell's temperature in any run."""
    if any(spot.face == face for spot in problem.spots):
        return True
    return any(schedule.drives(face) for schedule in problem.schedules)


def _active(label: NDArray[np.int64], pace: Array) -> NDArray[np.bool_]:
    """Return where heat crosses from one label to another, between neighbours on the first axis."""
    before, after = label[:-1], label[1:]
    return np.asarray((before != after) & (before >= 0) & (after >= 0) & (pace[:-1] + pace[1:] > 0))


def _arrival(around: _Surroundings, radii: Array, levels: Array) -> Array:
    """Return Σ distance/√a from the nearest source to each corner of the blocks, in √s."""
    source, pace = around.source, around.pace
    at_source = source[:-1, :-1] | source[1:, :-1] | source[:-1, 1:] | source[1:, 1:]
    with np.errstate(divide="ignore"):
        across = np.diff(radii)[:, None] / np.maximum(pace[1:-1, :-1], pace[1:-1, 1:])
        along = np.diff(levels)[:, None] / np.maximum(pace[:-1, 1:-1], pace[1:, 1:-1]).T
    arrival = np.where(at_source, 0.0, np.inf)
    while True:  # Bellman–Ford on the grid
        before = arrival.copy()
        for view, cost in ((arrival, across), (arrival.T, along)):
            view[1:] = np.minimum(view[1:], view[:-1] + cost)
            view[:-1] = np.minimum(view[:-1], view[1:] + cost)
        if np.array_equal(arrival, before):
            return arrival


def _edge_features(
    edges: Array,
    active: NDArray[np.bool_],
    pace: Array,
    source: NDArray[np.bool_],
    root_time: Array,
    floor: Array,
    fineness: float,
) -> list[list[Feature]]:
    """Return, for each interval of the first axis, the diffusion lengths at its active ends."""
    features: list[list[Feature]] = [[] for _ in edges[1:]]
    for interval, found in enumerate(features):
        paces = pace[interval + 1, 1:-1]
        for edge in (interval, interval + 1):
            here = active[edge, 1:-1] & (paces > 0)
            if here.any():
                earliest = np.minimum(root_time[edge, :-1], root_time[edge, 1:])
                size = _PER_DIFFUSION_LENGTH * np.min(paces[here] * earliest[here])
                size = min(size, edges[-1] - edges[0]) / fineness
                is_source = source[edge : edge + 2, 1:-1][:, here].any()
                steepness = _FROM_SOURCES if is_source else _STEEPER
                found.append(Feature(edges[edge], max(size, floor[edge]), steepness))
    return features


def _add_sensor(at: float, edges: Array, intervals: list[list[Feature]], fineness: float) -> None:
    """Add a feature at a point sensor, small enough to resolve the heat as it first arrives."""
    spread = _PER_FRONT * _ARRIVAL / fineness
    for index, features in enumerate(intervals):
        if features and edges[index] <= at <= edges[index + 1]:
            size = min(one.size + spread * abs(at - one.position) for one in features)
            features.append(Feature(at, size))
