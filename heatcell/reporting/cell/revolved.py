"""A round cell with a quarter cut away, drawn from its half plane. It needs no 3-D renderer.

The camera looks into the missing quarter, so nothing hides the two cut faces, and nothing but they
hides the convex outside. Painting a cavity's wall, the outside and the cuts in turn is then right.
"""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from matplotlib.contour import ContourSet
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from heatcell.analysis.simulation.scene import Scene
from heatcell.cells.problem.signals import Array
from heatcell.geometry.mesh.tagged import Indices
from heatcell.geometry.mesh.unfolding import half_plane
from heatcell.reporting import figures

type Cut = dict[str, np.ndarray]

_TOWARDS = np.array([0.8, -1.3, 0.62]) / np.linalg.norm([0.8, -1.3, 0.62])  # the camera
_RIGHT = np.array([1.3, 0.8, 0.0]) / np.hypot(1.3, 0.8)
_VIEW = np.array([_RIGHT, np.cross(_TOWARDS, _RIGHT)])
_LIGHT = np.array([0.3, 0.6, 1.0]) @ np.vstack([_VIEW, _TOWARDS]) / np.linalg.norm([0.3, 0.6, 1.0])
_ANGLES = np.linspace(0, 1.5 * np.pi, 55)
_CUTS = (((1, 0, 0), (0, -1, 0)), ((0, -1, 0), (1, 0, 0)))  # each one's r, and its normal


def is_round(scene: Scene) -> bool:
    problem = scene.problem
    if scene.lattice.frame.coordinates == "xyz" or problem.assembly.is_imported:
        return False
    return problem.layout.outlines[-1].is_axisymmetric


def half_section(scene: Scene, values: Array) -> Cut:
    """Return the half plane r ≥ 0 as triangles, with the borders of bodies and the outer edges."""
    half = half_plane(scene.lattice, scene.problem)
    corners = [[0, 1, 2]] if half.cells.shape[1] == 3 else [[0, 1, 3], [0, 3, 2]]
    triangles, body = half.cells[:, corners].reshape(-1, 3), np.repeat(half.body, len(corners))
    size = np.ptp(half.points, axis=0)
    first, second = (half.points[triangles[:, k]] - half.points[triangles[:, 0]] for k in (1, 2))
    area = first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]
    triangles = np.where((area < 0)[:, None], triangles[:, ::-1], triangles)  # anticlockwise
    is_flat = np.abs(area) < 1e-22 * size.prod()  # at a sphere's centre
    triangles, body = triangles[~is_flat], body[~is_flat]

    place = np.unique(np.round(half.points / size, 10), axis=0, return_inverse=True)[1].ravel()
    pairs = np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=2).reshape(-1, 2)
    ends, owner = np.sort(place[pairs], axis=1), np.repeat(body, 3)
    _, one, edge, count = np.unique(
        ends[:, 0] * len(place) + ends[:, 1],
        return_index=True,
        return_inverse=True,
        return_counts=True,
    )
    borders = pairs[one[np.unique(edge[owner != owner[one][edge]])]]
    outer = pairs[one[count == 1]]
    return {
        "points": half.points,
        "triangles": triangles,
        "value": values[half.source],
        "body": body,
        "lines": half.points[borders],
        "outer": outer[np.abs(half.points[outer, 0]).max(axis=1) > 1e-10 * size[0]],
    }


def whole_section(half: Cut) -> Cut:
    """Return a half plane with its mirror image."""
    count = len(half["points"])
    return {
        "points": np.vstack([half["points"], half["points"] * (-1, 1)]),
        "triangles": np.vstack([half["triangles"], count + half["triangles"][:, ::-1]]),
        "value": np.tile(half["value"], 2),
        "body": np.tile(half["body"], 2),
        "lines": np.vstack([half["lines"], half["lines"] * (-1, 1)]),
    }


def draw_cutaway(axes: Axes, half: Cut, bands: ContourSet, scale: ScalarMappable) -> None:
    """Draw the cell in mm. `bands` are the filled contours of its whole section."""
    points = 1e3 * half["points"]
    polygons, colours = _surface(points, half["value"], half["outer"], scale)
    style = {"rasterized": True, "antialiased": False, "linewidths": 0}
    axes.add_collection(PolyCollection(polygons, facecolors=colours, **style))  # type: ignore[arg-type]
    # The bands cover both sides of the axis, and a cut only one.
    one_side = Path(
        2 * np.abs(points).max() * np.array([(0, -1), (1, -1), (1, 1), (0, 1), (0, -1)])
    )
    borders = [*(1e3 * half["lines"]), *points[half["outer"]], *_on_axis(points, half["triangles"])]
    seen = polygons.reshape(-1, 2)
    for along, normal in _CUTS:
        matrix = np.eye(3)
        matrix[:2, :2] = _VIEW @ np.array([along, (0, 0, 1)]).T
        on_cut, light = Affine2D(matrix) + axes.transData, _brightness(np.array(normal))
        fills = np.array(bands.get_facecolor()) * [light, light, light, 1]
        face = PathCollection(bands.get_paths(), facecolors=fills, **style)
        face.set_clip_path(one_side, on_cut)
        lines = LineCollection(borders, colors=figures.INK, linewidths=0.3, rasterized=True)
        for one in (face, lines):
            one.set(transform=on_cut, in_layout=False)
            axes.add_collection(one, autolim=False)
        seen = np.vstack([seen, points @ matrix[:2, :2].T])
    low, high = seen.min(axis=0), seen.max(axis=0)
    margin = 0.01 * (high - low)
    axes.set(xlim=(low[0] - margin[0], high[0] + margin[0]), aspect="equal")
    axes.set(ylim=(low[1] - margin[1], high[1] + margin[1]), xticks=[], yticks=[])
    axes.set_axis_off()


def _on_axis(points: Array, triangles: Indices) -> Array:
    pairs = np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=2).reshape(-1, 2)
    return np.asarray(points[pairs[np.abs(points[pairs, 0]).max(axis=1) < 1e-10 * points.max()]])


def _brightness(normals: Array) -> Array:
    return np.asarray(np.clip(0.62 + 0.45 * normals @ _LIGHT, 0.62, 1.0))


def _surface(
    points: Array, values: Array, edges: Indices, scale: ScalarMappable
) -> tuple[Array, Array]:
    """Return the facets that the outer edges sweep out and the camera sees, the farthest first."""
    known = np.column_stack([points, values])[edges]
    step = np.ptp(scale.get_clim()) / (3 * scale.cmap.N)  # so that a facet has about one colour
    pieces = (np.linspace(a, b, 2 + int(abs(b[2] - a[2]) / step)) for a, b in known)
    segments = np.vstack([np.stack([one[:-1], one[1:]], axis=1) for one in pieces])
    r, z, value = segments.transpose(2, 0, 1)

    def in_space(radius: Array, height: Array, angles: Array) -> Array:
        x, y = np.outer(radius, np.cos(angles)), np.outer(radius, np.sin(angles))
        return np.stack([x, y, height[:, None] + 0 * x], axis=-1).reshape(-1, 3)

    before, after = _ANGLES[:-1], _ANGLES[1:]
    order = (0, before), (1, before), (1, after), (0, after)
    corners = np.stack([in_space(r[:, k], z[:, k], angles) for k, angles in order], axis=1)
    dr, dz = r[:, 1] - r[:, 0], z[:, 1] - z[:, 0]
    normals = in_space(dz / np.hypot(dr, dz), -dr / np.hypot(dr, dz), (before + after) / 2)
    colours = scale.to_rgba(np.repeat(value.mean(axis=1), len(before)))
    colours[:, :3] *= _brightness(normals)[:, None]
    seen = np.flatnonzero(normals @ _TOWARDS > 0)
    seen = seen[np.argsort(corners[seen].mean(axis=1) @ _TOWARDS)]
    return corners[seen] @ _VIEW.T, colours[seen]
