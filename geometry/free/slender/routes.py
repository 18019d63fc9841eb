"""How wide a sleeve can be along its rods, where it ends, and where its cells are divided.

A sleeve keeps clear of every surface but those that it crosses steeply. Where there is no room, it
ends open, and Gmsh meshes the rods from there on.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Literal

import numpy as np

from heatcell.cells.problem.signals import Array
from heatcell.geometry.free.sheets import Sheets
from heatcell.geometry.free.sizes import Size
from heatcell.geometry.sizing.grading import divide, running_count, whole

type End = Literal["closed", "open", "out"]  # beyond the rods' tips; on the rods; at the surface

_LEAST_COSINE = 0.4  # between the axis and the normal of a surface that it crosses
_SLOPE = 0.6  # of the radius along the axis, at most
_LENGTH = 2.0  # of a cell, over the sleeve's radius
_BEYOND, APEX = 0.5, 0.6  # in radii: from a tip to the last cross-section, and on to the point
_AROUND = np.exp(2j * np.pi * np.arange(24) / 24).view(float).reshape(-1, 2)


@dataclass(frozen=True, eq=False)
class Track:
    """A straight line through a cell, with the rods along it and the surfaces around it."""

    origin: Array
    axes: Array  # two across it, and then its direction
    tips: tuple[float, ...]  # in rising order
    core: float  # the radius that holds the rods
    least: float  # radius of the sleeve
    at_open_end: float  # the same there
    sheets: Sheets  # whose first solids are the cell and the part of it that is meshed
    shares: Array  # by sheet: how much of the gap to it the sleeve may fill
    fineness: float

    def place(self, along: Array | float, across: Array | None = None) -> Array:
        on_axis = self.origin + np.multiply.outer(along, self.axes[2])
        return np.asarray(on_axis if across is None else on_axis + across @ self.axes[:2])


@dataclass(frozen=True)
class Crossing:
    """A place where the axis enters or leaves a sheet. Any other mark is a flat cross-section."""

    at: float
    sheet: int | None = None
    is_leaving: bool = False

    def heights(self, track: Track, across: Array) -> Array:
        """Return where the lines beside the axis meet it."""
        if self.sheet is None:
            return np.full(across.shape[:-1], self.at)
        found = track.sheets.meetings(self.sheet, track.place(0.0, across), track.axes[2])
        return found[self.is_leaving]

    def spread(self, track: Track, radius: float) -> float:
        return float(np.abs(self.heights(track, radius * _AROUND) - self.at).max())


@dataclass(frozen=True)
class Route:
    """The cross-sections that a sleeve's outer surface has, and its radius at each."""

    marks: tuple[Crossing, ...]
    radii: tuple[float, ...]
    ends: tuple[End, End]


def routes_on(track: Track, sizes: Size) -> list[Route]:
    """Return the stretches of a track that a sleeve can follow, given the sizes for all else."""
    crossings, floors = _crossings(track)
    bounding = [one for one in crossings if track.sheets.owner[one.sheet] < 2]
    inside = [pair for pair in pairwise(bounding) if _is_inside(track, pair)]
    if not inside:
        return []
    first, last = inside[0][0], inside[-1][1]
    crossings = [one for one in crossings if first.at <= one.at <= last.at]
    along, radius, size = _survey(track, sizes, (first.at, last.at), crossings, floors)
    crossings = [one for one in crossings if _is_steep(track, one)]
    routes: list[Route] = []
    for has_room, run in groupby(range(len(along)), key=lambda k: radius[k] >= track.least):
        if has_room and len(own := list(run)) > 1:
            survey = along[own], radius[own], size[own]
            leaves = own[0] == 0, own[-1] == len(along) - 1
            within = [one for one in crossings if along[own[0]] <= one.at <= along[own[-1]]]
            routes += _route(track, survey, within, leaves)
    return routes


def _is_inside(track: Track, pair: tuple[Crossing, Crossing]) -> bool:
    return bool(track.sheets.excesses(track.place((pair[0].at + pair[1].at) / 2))[:2].max() < 0)


def _cosine(track: Track, crossing: Crossing) -> float:
    assert crossing.sheet is not None
    normal = track.sheets.gradient(crossing.sheet, track.place(crossing.at))
    return min(abs(float(normal @ track.axes[2])), 1.0)


def _is_steep(track: Track, crossing: Crossing) -> bool:
    return _cosine(track, crossing) >= _LEAST_COSINE


def _crossings(track: Track) -> tuple[list[Crossing], Array]:
    """Return the crossings in order, and by sheet the radius that is safe however near it is."""
    sheets, slack = track.sheets, 1e-6 * track.core
    found, floors = [], np.zeros(len(sheets.radius))
    for sheet, radius in enumerate(sheets.radius):
        for is_leaving, at in enumerate(sheets.meetings(sheet, track.origin, track.axes[2])):
            if not np.isnan(at) and sheets.distances(track.place(at))[sheet] < slack:
                found.append(crossing := Crossing(float(at), sheet, bool(is_leaving)))
                if _is_steep(track, crossing):
                    sine = math.sqrt(1 - _cosine(track, crossing) ** 2)
                    floors[sheet] = 0.45 * radius * (1 - sine) if radius else math.inf
    kept: list[Crossing] = []
    for one in found:  # solids share faces, and the cell's own come first
        twins = (other for other in kept if abs(other.at - one.at) < slack)
        if not any(_are_alike(track, one, other) for other in twins):
            kept.append(one)
    return sorted(kept, key=lambda one: one.at), floors


def _are_alike(track: Track, first: Crossing, second: Crossing) -> bool:
    heights = (one.heights(track, track.least * _AROUND) for one in (first, second))
    return bool(np.abs(np.subtract(*heights)).max() < 1e-6 * track.core)


def _survey(
    track: Track,
    sizes: Size,
    limits: tuple[float, float],
    crossings: Sequence[Crossing],
    floors: Array,
) -> tuple[Array, Array, Array]:
    """Return places along the axis, with the radius that has room there, and the size of cells."""
    length = track.tips[-1] - track.tips[0]
    widest = max(length / 3, 2 * track.least)

    def room(at: float) -> tuple[float, float, float]:
        gaps = track.sheets.distances(place := track.place(at)) - track.core
        clear = float(np.maximum(track.core + track.shares * gaps, floors).min())
        size = sizes(*place.tolist())
        return at, min(clear, widest, max(size * track.fineness, 1.5 * track.least)), size

    start, end = max(limits[0], track.tips[0] - length), min(limits[1], track.tips[-1] + length)
    stops = sorted({*(one.at for one in crossings), *track.tips, start, end})
    rows = [room(start)]
    for stop in (one for one in stops if start < one <= end):
        while rows[-1][0] < stop:
            at, radius, _ = rows[-1]
            step = radius / 2 if radius >= track.least else max(track.core / 2, length / 3000)
            rows.append(room(min(at + step, stop)))
    along, radius, size = np.array(rows).T
    radius[[0, -1]] *= start == limits[0], end == limits[1]  # only the surface is a way out
    marks = sorted([*crossings, *map(Crossing, track.tips)], key=lambda one: one.at)
    for pair in pairwise(marks):
        here = np.isin(along, [one.at for one in pair])
        curved = radius[np.isin(along, [one.at for one in pair if one.sheet is not None])]
        if len(curved) and (safe := _apart(track, pair, curved.min())) < curved.min():
            radius[here] = np.minimum(radius[here], safe)
    return along, radius, size


def _apart(track: Track, pair: tuple[Crossing, Crossing], radius: float) -> float:
    """Return a radius within which two marks keep their order."""
    if abs(pair[1].at - pair[0].at) < 1e-6 * track.core:
        return radius if _are_alike(track, *pair) else 0.0
    while radius >= track.least:
        low, high = (one.heights(track, radius * _AROUND) for one in pair)
        if np.all(high - low > 0.3 * (pair[1].at - pair[0].at)):
            break
        radius *= 0.8
    return radius


def _route(
    track: Track,
    survey: tuple[Array, Array, Array],
    crossings: list[Crossing],
    leaves: tuple[bool, bool],
) -> Iterator[Route]:
    """Yield the route along a stretch that has room, unless it is too short or cannot end."""
    along, radius, size = survey
    if along[0] >= track.tips[-1] or along[-1] <= track.tips[0]:
        return
    radius = _gentle(along, radius)
    (start, first), (end, last) = (
        _end(track, along, radius, crossings, leaves[sign > 0], sign) for sign in (-1, 1)
    )
    if not end - start > (2 * track.at_open_end if "open" in (first, last) else 0.0):
        return
    steps = np.outer((-1, 1), np.geomspace(track.core, end - start, 30))
    near = np.add.outer([start, end, *(one.at for one in crossings)], steps)
    x = np.unique(np.clip(np.append(along, near), start, end))
    radius, size = np.interp(x, along, radius), np.interp(x, along, size)
    for k, kind in ((0, first), (-1, last)):
        radius[k] = track.at_open_end if kind == "open" else radius[k]
    radius = _gentle(x, radius)
    length = np.minimum(_LENGTH * radius / track.fineness, np.maximum(1.5 * size, track.core))

    def keeps_off(at: float, mark: Crossing) -> bool:
        wide, long = np.interp(mark.at, x, radius), np.interp(mark.at, x, length)
        return bool(abs(at - mark.at) > 1.2 * mark.spread(track, wide) + 0.2 * long)

    marks = [one for one in crossings if start <= one.at <= end]
    marks += [Crossing(at) for at, kind in ((start, first), (end, last)) if kind != "out"]
    for tip in (one for one in track.tips if start < one < end):
        marks += [Crossing(tip)] if all(keeps_off(tip, one) for one in marks) else []
    needed = running_count(x, 1 / length)
    for a, b in pairwise(sorted(marks, key=lambda one: one.at)):
        own = np.unique(np.clip(x, a.at, b.at))
        counts = np.interp(own, x, needed) - np.interp(a.at, x, needed)
        nodes = divide(own, counts, whole(counts[-1]))[1:-1].tolist()
        marks += [Crossing(at) for at in nodes if keeps_off(at, a) and keeps_off(at, b)]
    marks.sort(key=lambda one: one.at)
    radii = np.interp([one.at for one in marks], x, radius)
    # Across a surface the sleeve is a prism, so that it is plain where its edges meet that.
    ties = [
        k for k in range(len(marks) - 1) if (marks[k].sheet, marks[k + 1].sheet) != (None, None)
    ]
    for k in (*ties, *reversed(ties)):
        radii[k : k + 2] = radii[k : k + 2].min()
    yield Route(tuple(marks), tuple(radii.tolist()), (first, last))


def _gentle(along: Array, radius: Array) -> Array:
    rising = np.minimum.accumulate(radius - _SLOPE * along) + _SLOPE * along
    return np.asarray(np.minimum.accumulate((rising + _SLOPE * along)[::-1])[::-1] - _SLOPE * along)


def _end(
    track: Track, along: Array, radius: Array, crossings: list[Crossing], leaves: bool, sign: int
) -> tuple[float, End]:
    """Return where and how a sleeve ends, in the direction of a sign."""

    def wide(at: float) -> float:
        return float(np.interp(at, along, radius))

    limit, tip = (float(one[-1 if sign > 0 else 0]) for one in (along, track.tips))
    at = tip + sign * _BEYOND * wide(tip)
    for one in crossings[::sign]:  # no surface may cut the point, so go through those that would
        spread = 1.2 * one.spread(track, wide(one.at))
        if sign * (one.at - at) < spread + 1.5 * APEX * wide(at):
            at = sign * max(sign * at, sign * one.at + spread + _BEYOND * wide(one.at))
    if sign * (limit - at) > 0:
        return at, "closed"
    if leaves:
        return limit, "out"
    roomy = sign * along[radius >= track.at_open_end * (1 - 1e-9)]
    at = min(float(roomy.max(initial=-math.inf)), sign * tip)
    for one in sorted([*crossings, *map(Crossing, track.tips)], key=lambda one: -sign * one.at):
        margin = 1.2 * one.spread(track, track.at_open_end) + 0.7 * track.at_open_end
        at = sign * one.at - margin if abs(at - sign * one.at) < margin else at
    return sign * at, "open"
