"""Sleeves: long cells in rings round slender rods, within a polyhedron that Gmsh meshes around.

The rings grow geometrically, so a rod costs as the logarithm of its slenderness. A thin layer is
one more ring.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from heatcell.cells.problem.signals import Array
from heatcell.geometry.free import cells
from heatcell.geometry.free.sizes import Knot
from heatcell.geometry.free.slender.routes import APEX, Route, Track
from heatcell.geometry.free.slender.sections import CrossSection
from heatcell.geometry.mesh.tagged import Indices

_NARROW = 1.5  # a ring merges into the surface where that is no wider than this many times it
_STEP = 3.5  # the ratio of successive distances from a tip


@dataclass(frozen=True)
class Focus:
    """A place on the axis towards which the inner cells shrink: a tip, or a crossing."""

    at: float
    size: float


@dataclass(frozen=True, eq=False)
class Sleeve:
    """A cross-section, swept along a route."""

    track: Track
    route: Route
    section: CrossSection
    angles: Array  # of the spokes
    foci: Sequence[Focus]
    clearances: Array  # of each vertex of the cross-section, from the nearest rod

    @cached_property
    def tetrahedra(self) -> Indices:
        """Their vertices, as level · columns + column."""
        merged = self._merged.ravel()[cells.swept(self.section.triangles, self._levels[1])]
        return np.asarray(merged[np.diff(np.sort(merged, axis=1)).all(axis=1)])

    @cached_property
    def vertices(self) -> Array:
        columns = len(self.section.points)
        numbers = np.arange(len(self._across))[:, None]
        heights = self._heights(numbers // columns, np.ones((1, 1)), self._across[:, None])
        return self.track.place(heights[:, 0], self._across)

    def vertices_at(self, points: Array) -> Indices:
        """Return the vertex of its surface that is at each point, or −1."""
        has_node, found = self._levels[1], np.full(len(points), -1)
        on_surface = np.zeros_like(has_node)
        on_surface[:, self.section.outermost] = on_surface[[0, -1]] = True
        for vertex in np.unique(self._merged[on_surface & has_node]):
            misses = np.abs(points - self.vertices[vertex]).max(axis=1)
            found[misses < 1e-3 * self.track.core] = vertex
        return found

    def knots(self) -> list[Knot]:
        """Return balls that fill it, and the size of its outer cells there."""
        along = np.array([one.at for one in self.route.marks])
        steps = np.arange(2 * len(along) - 1) / 2
        x, radii = (np.interp(steps, steps[::2], one) for one in (along, self.route.radii))
        size = 1.5 / self.track.fineness
        rows = zip(self.track.place(x).tolist(), radii.tolist(), strict=True)
        return [((x, y, z), radius, size * radius) for (x, y, z), radius in rows]

    def outlines(self) -> list[Array]:
        """Return the polygons and end points of its polyhedron, which no mirror or face has cut."""
        route, track = self.route, self.track
        angles = np.arange(round(2 * math.pi / self.angles[1])) * self.angles[1]
        spokes = np.column_stack([np.cos(angles), np.sin(angles)]).round(15)
        pairs = zip(route.marks, route.radii, strict=True)
        found = [track.place(one.at, radius * spokes) for one, radius in pairs if one.sheet is None]
        for k, sign in ((0, -1), (-1, 1)):
            mark, radius = route.marks[k], route.radii[k]
            if route.ends[k] == "out":
                beyond = mark.at + sign * (1.2 * mark.spread(track, radius) + 0.1 * radius)
                found.insert(k * -len(found), track.place(beyond, radius * spokes))
            elif route.ends[k] == "closed":
                found.insert(k * -len(found), track.place(self._levels[0][k])[None])
        return found

    def open_edges(self) -> Array:
        """Return the two ends of each edge in its open ends, and not on a rod's surface."""
        section, found = self.section, [np.empty((0, 2), dtype=np.int64)]
        edges = np.unique(np.sort(section.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0)
        for k in (k for k in (0, -1) if self.route.ends[k] == "open"):
            own = np.unique(np.sort(self._merged[k][edges]), axis=0)
            is_outer = np.isin(own % len(section.points), section.outermost)
            found.append(own[(own[:, 0] != own[:, 1]) & ~is_outer.all(axis=1)])
        return self.vertices[np.vstack(found)]

    def places(self) -> Array:
        """Return the nodes of each tetrahedron. Those of curved rings follow polar coordinates."""
        section, weights = self.section, cells.weights(3)
        level, column = np.divmod(self.tetrahedra, len(section.points))
        is_apex = self._is_apex[level]
        curved = section.is_curved[column] & ~is_apex
        centre = section.centres[column[np.arange(len(column)), curved.argmax(axis=1)]]
        offsets = (self._across[self.tetrahedra] - centre[:, None]) @ (1, 1j)
        on_ring = (np.abs(offsets) > 1e-9 * self.track.core) & ~is_apex
        first = offsets[np.arange(len(offsets)), on_ring.argmax(axis=1)][:, None]
        angles = np.angle(offsets * first.conj()) + np.angle(first)
        shares = weights * on_ring[:, None]
        total = shares.sum(axis=2)
        shares /= np.maximum(total, 1e-9)[..., None]

        def mean(values: NDArray[np.inexact]) -> NDArray[np.inexact]:
            return np.asarray(np.einsum("cnv,cv->cn", shares, values))

        bulge = total * (mean(np.abs(offsets)) * np.exp(1j * mean(angles)) - mean(offsets))
        flat = offsets @ weights.T + (curved @ weights.T) * bulge
        across = centre[:, None] + np.stack([flat.real, flat.imag], axis=-1)
        return self.track.place(self._heights(level, weights, across), across)

    @cached_property
    def _levels(self) -> tuple[Array, NDArray[np.bool_]]:
        """Every level along the axis, and which columns have a node there."""
        main = np.array([one.at for one in self.route.marks])
        is_inner = ~self._is_merged(np.array(self.route.radii), self.route.ends)
        rows = dict.fromkeys(main.tolist(), np.ones(len(self.clearances), dtype=bool))

        def add(at: float, reach: float, room: float) -> None:
            if main[0] < at < main[-1] and min(abs(at - one) for one in rows) > room:
                k = int(np.searchsorted(main, at))
                rows[at] = is_inner[k - 1] & is_inner[k] & (self.clearances <= reach)

        for tip in self.track.tips:
            add(tip, math.inf, 1e-6 * self.track.core)
        step = _STEP ** (1 / self.track.fineness)
        for focus in self.foci:
            for side in (
                main[main < focus.at - focus.size][::-1],
                main[main > focus.at + focus.size],
            ):
                gap = float(side[0] - focus.at) if len(side) else 0.0
                count = math.ceil(math.log(max(abs(gap) / focus.size, 1.0), step) - 0.3)
                for k in range(1, count + 1):
                    away = gap * (focus.size / abs(gap)) ** (k / count)
                    add(focus.at + away, 2 * abs(away), 0.4 * abs(away))
        for k, sign in ((0, -1), (-1, 1)):
            if self.route.ends[k] == "closed":
                rows[main[k] + sign * APEX * self.route.radii[k]] = rows[main[k]]
        return np.array(sorted(rows)), np.array([rows[at] for at in sorted(rows)])

    def _is_merged(self, radii: Array, ends: Sequence[str]) -> NDArray[np.bool_]:
        """Return, by level and column, whether a vertex lies on the polyhedron's sides."""
        section = self.section
        found = np.linalg.norm(section.points, axis=1) > radii[:, None] / _NARROW
        for k in (0, -1):
            found[k] |= ends[k] == "open"
        found &= section.rim != np.arange(len(section.rim))
        found[:, section.outermost] = True
        return np.asarray(found)

    @cached_property
    def _radii(self) -> Array:
        return np.interp(self._levels[0], [one.at for one in self.route.marks], self.route.radii)

    @cached_property
    def _is_apex(self) -> NDArray[np.bool_]:
        along, marks = self._levels[0], self.route.marks
        return (along < marks[0].at) | (along > marks[-1].at)

    @cached_property
    def _merged(self) -> Indices:
        """By level and column, the vertex that stands for each."""
        columns = np.arange(len(self.section.rim))
        found = np.where(self._is_merged(self._radii, self.route.ends), self.section.rim, columns)
        found[self._is_apex] = 0
        return np.asarray(found + len(columns) * np.arange(len(found))[:, None])

    @cached_property
    def _across(self) -> Array:
        found = np.tile(self.section.points, (len(self._radii), 1, 1))
        found[:, self.section.outermost] *= self._radii[:, None, None]
        found[self._is_apex] = 0
        return found.reshape(-1, 2)

    def _heights(self, level: Indices, weights: Array, across: Array) -> Array:
        """Return where nodes lie along the axis. Near a surface, the levels bend to follow it."""
        along = self._levels[0]
        heights = along[level] @ weights.T
        anchors = np.array([one.at for one in self.route.marks])
        tips = [at for at in self.track.tips if np.abs(anchors - at).min() > 1e-6 * self.track.core]
        anchors = np.sort(np.append(anchors, tips))
        for mark in (one for one in self.route.marks if one.sheet is not None):
            share = np.interp(along, anchors, anchors == mark.at)[level] @ weights.T
            near = share > 0
            heights[near] += share[near] * (mark.heights(self.track, across[near]) - mark.at)
        return np.asarray(heights)
