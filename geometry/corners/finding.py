"""The places in a mesh where bodies, contacts and faces meet: vertices in 2-D, edges in 3-D."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from heatcell.cells.problem.problem import Problem
from heatcell.cells.problem.signals import Array
from heatcell.geometry.corners.exponents import Fan
from heatcell.geometry.mesh import reference_cell
from heatcell.geometry.mesh.tagged import Indices, Legend, TaggedMesh

_OUTSIDE = -1  # in the place of a body; in that of a face, a mirror plane
_STEP = 0.01  # of a cell, for directions on curved ones
_KINK = {2: 20.0, 3: 110.0}  # degrees by which one surface must turn to count as a corner


@dataclass(frozen=True)
class Corner:
    """A vertex or an edge of a mesh, and what lies around it."""

    vertices: tuple[int, ...]
    place: tuple[float, ...]
    size: float  # of the cells, across it
    bodies: tuple[int, ...]  # by sector, with −1 for the outside
    faces: tuple[int, ...]
    fans: tuple[Fan, ...]  # one for each set of laws that its faces have in any stage

    @property
    def ended_contact(self) -> tuple[int, int] | None:
        """The two sides of a contact that ends here, so that heat can go round it."""
        cuts = [k for k, length in enumerate(self.fans[0].lengths) if length]
        if _OUTSIDE in self.bodies or len(cuts) != 1:
            return None
        return self.bodies[cuts[0]], self.bodies[(cuts[0] + 1) % len(self.bodies)]


@dataclass(frozen=True)
class _Spokes:
    """A row for each facet that bounds a body, at each of its own vertices in 2-D, or edges."""

    vertices: Indices
    place: Array
    axis: Array
    direction: Array  # across the axis and along the facet, about as long as that
    ahead: Indices  # the body on the side that turning about the axis leads to
    face: Indices


def corners_of(
    mesh: TaggedMesh, legend: Legend, problem: Problem, kink: float | None = None
) -> list[Corner]:
    """Return every corner at which the temperature may be singular.

    One surface makes a corner where it turns by over `kink` degrees. By default a right angle does
    so only in 2-D.
    """
    dimension = mesh.points.shape[1]
    if dimension == 1:
        return []
    spokes = _spokes(mesh, legend)
    order = np.lexsort(spokes.vertices.T)
    starts = np.flatnonzero(np.any(np.diff(spokes.vertices[order], axis=0, prepend=-1), axis=1))
    counts, first, second = np.diff(starts, append=len(order)), order[starts], order[starts + 1]
    is_corner = (counts > 2) | (spokes.face[first] != spokes.face[second])
    if not legend.is_structured:  # whose sizes allow for its right angles
        units = spokes.direction / np.linalg.norm(spokes.direction, axis=1)[:, None]
        turning = -np.sum(units[first] * units[second], axis=1)
        is_corner |= turning < math.cos(math.radians(kink or _KINK[dimension]))
    if legend.radial_power:
        is_corner &= spokes.place[first, 0] > 1e-12 * mesh.points[:, 0].max()
    laws = {step.conductances for step in problem.steps()}
    return [
        _corner(spokes, order[start : start + count], problem, laws, dimension)
        for start, count in zip(starts[is_corner], counts[is_corner], strict=True)
    ]


def _spokes(mesh: TaggedMesh, legend: Legend) -> _Spokes:
    cells, dimension = mesh.cells, mesh.points.shape[1]
    sides, unit = reference_cell.parts_of(cells, dimension - 1), reference_cell.unit_corners(cells)
    keys, alone, pairs = reference_cell.paired_sides(cells)
    body = np.repeat(np.array(legend.region_body)[cells.tags], len(sides))
    pairs = pairs[body[pairs[:, 0]] != body[pairs[:, 1]]]
    tagged = np.sort(reference_cell.vertices_of(mesh.facets), axis=1).tolist()
    face_of = dict(zip(map(tuple, tagged), mesh.facets.tags.tolist(), strict=True))
    faces = [face_of.get(key, _OUTSIDE) for key in map(tuple, keys[alone].tolist())]
    face = np.array([*faces, *[_OUTSIDE] * len(pairs)])
    beyond = np.concatenate([np.full(len(alone), _OUTSIDE), body[pairs[:, 1]]])
    facets = np.concatenate([alone, pairs[:, 0]])
    cell, side = np.divmod(facets, len(sides))

    # By side of the unit cell and by its ends: a place there, and steps along, across and inwards.
    hinges = reference_cell.parts_of(cells, dimension - 2)
    ends = np.array([[one for one in hinges if set(one) <= set(own)] for own in sides])
    middle = unit[ends].mean(axis=2)
    goals = middle, unit[ends[..., -1]], unit[np.array(sides)].mean(axis=1)[:, None], unit.mean(0)
    places = np.stack([middle + _STEP * (goal - middle) for goal in goals], axis=2)
    values = reference_cell.shape_values(cells, places)[side].reshape(
        len(side), -1, len(cells.reference)
    )
    points = (values @ mesh.points[cells.nodes[cell]]).reshape(-1, 4, dimension)
    points = np.pad(points, ((0, 0), (0, 0), (0, 3 - dimension)))
    axis, across, inwards = np.moveaxis(points[:, 1:] - points[:, :1], 1, 0) * 2 / _STEP

    vertices = reference_cell.vertices_of(cells)[cell[:, None, None], ends[side]]
    vertices = vertices.reshape(len(points), -1)
    axis = axis * np.sign(np.diff(vertices)) if dimension == 3 else axis + np.eye(3)[2]
    axis /= np.linalg.norm(axis, axis=1)[:, None]
    across -= axis * np.sum(axis * across, axis=1)[:, None]
    is_ahead = np.sum(np.cross(axis, across) * inwards, axis=1) > 0
    own, other, face = (np.repeat(one, ends.shape[1]) for one in (body[facets], beyond, face))
    ahead = np.where(is_ahead, own, other)
    return _Spokes(np.sort(vertices, axis=1), points[:, 0], axis, across, ahead, face)


def _corner(
    spokes: _Spokes, rows: Indices, problem: Problem, laws: set[tuple[float, ...]], dimension: int
) -> Corner:
    directions, (x, y, z) = spokes.direction[rows], spokes.axis[rows[0]]
    turned = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]]) @ directions[0]
    phi = np.arctan2(directions @ turned, directions @ directions[0])
    rows, phi = rows[np.argsort(phi)], np.sort(phi)
    degrees = np.degrees(np.diff(phi, append=phi[0] + 2 * math.pi)).round().clip(min=1)
    bodies, faces = spokes.ahead[rows].tolist(), np.roll(spokes.face[rows], -1).tolist()
    materials = (problem.assembly.bodies[k].properties if k != _OUTSIDE else None for k in bodies)
    conductivities = tuple(one.conductivity if one else 0.0 for one in materials)

    def lengths(conductances: tuple[float, ...]) -> Iterator[float]:
        for k, face in enumerate(faces):
            following = (k + 1) % len(faces)
            a, b = conductivities[k], conductivities[following]
            if a and b:
                yield problem.assembly.resistance(bodies[k], bodies[following]) * a * b / (a + b)
            else:
                is_open = face != _OUTSIDE and conductances[face]
                yield (a + b) / conductances[face] if is_open else math.inf

    angles = tuple(np.radians(degrees).tolist())
    return Corner(
        tuple(spokes.vertices[rows[0]].tolist()),
        tuple(spokes.place[rows[0], :dimension].tolist()),
        float(np.linalg.norm(directions, axis=1).max()),
        tuple(bodies),
        tuple(face for face in faces if face != _OUTSIDE),
        tuple(
            Fan(angles, conductivities, one) for one in sorted({tuple(lengths(k)) for k in laws})
        ),
    )
