"""Faults of a given mesh that would be solved without complaint, and give a wrong answer."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations, product

import numpy as np

from heatcell.cells.errors import InputError
from heatcell.cells.problem.signals import Array
from heatcell.geometry.imported.surface import Surface
from heatcell.geometry.mesh.reference_cell import is_box, parts_of
from heatcell.geometry.mesh.tagged import Elements, Indices, NamedMesh

_FOLDED = 3e-4  # of a volume, which then comes out too large by as much
_FLAT = 1e-12  # a cell's volume over the cube of its size
_CHUNK = 2_000_000  # Jacobians at once
_ON, _NEAR = 1e-4, 0.2  # distances from a facet, over its size


def without_duplicates(mesh: NamedMesh) -> NamedMesh:
    """Return each cell once. MSH 2.2 repeats it for every group that holds it."""
    keys = np.sort(mesh.cells.nodes, axis=1)
    _, first, index = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    if len(first) == len(keys):
        return mesh
    cells = replace(mesh.cells, nodes=mesh.cells.nodes[first], tags=mesh.cells.tags[first])
    volumes = {name: np.unique(index.ravel()[own]) for name, own in mesh.volumes.items()}
    return replace(mesh, cells=cells, volumes=volumes)


def require_untangled(
    mesh: NamedMesh, outside: Surface, tags: Indices, keys: Sequence[str]
) -> None:
    """Refuse cells that are flat, that fold over, or that lie on top of a neighbour."""
    volume, folded = _volumes(mesh.points, mesh.cells)
    size = np.ptp(mesh.points[mesh.cells.nodes], axis=1).max(axis=1)
    is_spoilt = np.bincount(tags, folded) > _FOLDED * np.bincount(tags, volume)
    cure = "mesh it again"
    if mesh.cells.degree > 1:
        cure = "use smaller cells on curved surfaces, or set Gmsh's Mesh.HighOrderOptimize"
    faults = {
        "folded over": is_spoilt[tags] & (folded > 0),
        "without a volume": volume + folded <= _FLAT * size ** mesh.points.shape[1],
        "turned inside out, or beside one that is": _overlapping(mesh, outside.neighbours),
    }
    for fault, cells in ((name, np.flatnonzero(one)) for name, one in faults.items() if one.any()):
        worst = cells[folded[cells].argmax()]
        middle = ", ".join(f"{x:.4g}" for x in mesh.points[mesh.cells.nodes[worst]].mean(axis=0))
        raise InputError(
            f"cell.file has {len(cells):,} of its {len(tags):,} cells {fault}, such as one of "
            f"{keys[tags[worst]]} at ({middle}) in the file's unit; {cure}"
        )


def _volumes(points: Array, cells: Elements) -> tuple[Array, Array]:
    """Return each cell's volume, and what ∫|det J| has beyond it because the cell folds."""
    places, weights = _quadrature(cells)
    gradients = _gradients(cells, places).reshape(-1, cells.nodes.shape[1])
    signed, whole = [], []
    for chunk in np.array_split(cells.nodes, 1 + len(cells.nodes) * len(places) // _CHUNK):
        nodes = points[chunk] - points[chunk[:, :1]]
        determinants = np.linalg.det(
            (gradients @ nodes).reshape(len(chunk), len(places), -1, points.shape[1])
        )
        signed.append(np.abs(determinants @ weights))
        whole.append(np.abs(determinants) @ weights)
    volume, excess = np.concatenate(signed), np.concatenate(whole) - np.concatenate(signed)
    return volume, np.where(excess > 1e-9 * volume, excess, 0.0)


def _quadrature(cells: Elements) -> tuple[Array, Array]:
    """Return Gauss's points and weights in the unit box, which is collapsed for a simplex."""
    dimension, is_affine = cells.reference.shape[1], not is_box(cells) and cells.degree == 1
    line, own = np.polynomial.legendre.leggauss(1 if is_affine else min(cells.degree, 2) + 3)
    places = np.array(list(product((line + 1) / 2, repeat=dimension)))
    weights = np.prod(list(product(own / 2, repeat=dimension)), axis=1)
    if is_box(cells):
        return places, weights
    room = np.cumprod(np.insert(1 - places[:, :-1], 0, 1.0, axis=1), axis=1)
    weights = weights * room.prod(axis=1)
    return places * room, weights / weights.sum() / math.factorial(dimension)


def _gradients(cells: Elements, places: Array) -> Array:
    """Return the shape functions' derivatives by place, direction and node."""
    steps = np.eye(places.shape[1])
    powers = np.array(list(product(range(cells.degree + 1), repeat=len(steps))))
    powers = powers if is_box(cells) else powers[powers.sum(axis=1) <= cells.degree]

    def monomials(at: Array, exponents: Array) -> Array:
        return np.asarray(np.prod((2 * at[:, None] - 1) ** np.maximum(exponents, 0), axis=2))

    slopes = [2 * powers[:, k] * monomials(places, powers - one) for k, one in enumerate(steps)]
    return np.asarray(np.stack(slopes, axis=1) @ np.linalg.inv(monomials(cells.reference, powers)))


def _overlapping(mesh: NamedMesh, neighbours: Indices) -> np.typing.NDArray[np.bool_]:
    """Return the straight cells that lie on the same side of a facet as its other cell."""
    result, nodes = np.zeros(len(mesh.cells.nodes), dtype=bool), mesh.cells.nodes
    if mesh.cells.degree > 1 or not len(neighbours):
        return result
    first, second = nodes[neighbours[:, 0]], nodes[neighbours[:, 1]]
    shared = (first[:, :, None] == second[:, None]).any(axis=2)
    order = np.argsort(~shared, axis=1)[:, : len(parts_of(mesh.cells, mesh.points.shape[1] - 1)[0])]
    middle, normal = _planes(mesh.points[np.take_along_axis(first, order, axis=1)])
    sides = [
        np.sum((mesh.points[one].mean(axis=1) - middle) * normal, 1) for one in (first, second)
    ]
    result[neighbours[sides[0] * sides[1] > 0]] = True
    return result


def _planes(corners: Array) -> tuple[Array, Array]:
    """Return the middle and a unit normal of each facet."""
    middle = corners.mean(axis=1)
    return middle, np.linalg.svd(corners - middle[:, None], full_matrices=False)[2][:, -1]


def require_inside(
    mesh: NamedMesh, outside: Surface, sensors: Mapping[str, Array], unit: float
) -> None:
    """Refuse a sensor just beyond a flat face. On a curved one, it may miss the facets a little."""
    corners = mesh.points[outside.keys]
    middle, normal = _planes(corners)
    inner = mesh.points[mesh.cells.nodes[outside.facets.tags]].mean(axis=1)
    normal = normal * np.sign(np.sum((middle - inner) * normal, axis=1))[:, None]
    size = np.ptp(corners, axis=1).max(axis=1)
    for name, point in sensors.items():
        height = np.sum((point - middle) * normal, axis=1)
        near = np.flatnonzero(np.linalg.norm(point - middle, axis=1) < 1.5 * size)
        over = [k for k in near if _holds(corners[k], point - height[k] * normal[k])]
        if (k := min(over, key=lambda one: abs(height[one]), default=None)) is None:
            continue
        around = np.isin(outside.keys, outside.keys[k]).any(axis=1) & (normal @ normal[k] > 0.65)
        bumps = (mesh.points[outside.facets.nodes[around]] - middle[k]) @ normal[k]
        if _ON < height[k] / size[k] < _NEAR and np.abs(bumps).max() < _ON * size[k]:
            raise InputError(
                f"sensors.{name}.at is outside the cell, {height[k] * unit:.3g} m beyond a "
                "flat face; move it inside"
            )


def _holds(corners: Array, point: Array) -> bool:
    """Return whether a point in a convex facet's plane lies within it."""
    for first, *others in combinations(corners, len(point)):
        shares = np.linalg.lstsq(np.transpose(others - first), point - first)[0]
        if min(shares.min(), 1 - shares.sum()) > -1e-9:
            return True
    return False
