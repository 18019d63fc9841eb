"""Faults of a given mesh that would be solved without complaint, and give a wrong answer."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from numpy.typing import NDArray

from heatcell.cells.errors import InputError
from heatcell.cells.problem.signals import Array
from heatcell.geometry.imported.surface import Surface, cracked_facets, planes
from heatcell.geometry.mesh.reference_cell import is_box, shape_slopes, unit_corners, vertices_of
from heatcell.geometry.mesh.tagged import Elements, Indices, NamedMesh

type _Mask = NDArray[np.bool_]

_FOLDED = 3e-4  # of a volume, which then comes out too large by as much
_FLAT = 1e-12  # a cell's volume over the cube of its size
_CHUNK = 2_000_000  # Jacobians at once


@dataclass(frozen=True)
class CellVolumes:
    """Each cell's ∫det J, and what ∫|det J| has beyond that because the cell folds."""

    signed: Array
    folded: Array

    @property
    def whole(self) -> Array:
        """As the solver integrates them."""
        return np.asarray(np.abs(self.signed) + self.folded)


def without_duplicates(mesh: NamedMesh) -> NamedMesh:
    """Return each cell once. MSH 2.2 repeats it for every group that holds it."""
    keys = np.sort(mesh.cells.nodes, axis=1)
    _, first, index = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    if len(first) == len(keys):
        return mesh
    cells = replace(mesh.cells, nodes=mesh.cells.nodes[first], tags=mesh.cells.tags[first])
    volumes = {name: np.unique(index.ravel()[own]) for name, own in mesh.volumes.items()}
    return replace(mesh, cells=cells, volumes=volumes)


def volumes_of(points: Array, cells: Elements) -> CellVolumes:
    places, weights = _quadrature(cells)
    slopes = shape_slopes(cells, places).reshape(-1, cells.nodes.shape[1])
    signed, whole = [], []
    for chunk in np.array_split(cells.nodes, 1 + len(cells.nodes) * len(places) // _CHUNK):
        nodes = points[chunk] - points[chunk[:, :1]]
        determinants = np.linalg.det(
            (slopes @ nodes).reshape(len(chunk), len(places), -1, points.shape[1])
        )
        signed.append(determinants @ weights)
        whole.append(np.abs(determinants) @ weights)
    net = np.concatenate(signed)
    excess = np.concatenate(whole) - np.abs(net)
    return CellVolumes(net, np.where(excess > 1e-9 * np.abs(net), excess, 0.0))


def volume_error(mesh: NamedMesh, volumes: CellVolumes, tags: Indices) -> float:
    """Return the largest relative error of a body's volume, which no degree of the solver sees.

    It is what the cells have folded, or what they miss of a solid whose true volume is known.
    """
    whole, misses = volumes.whole, volumes.folded.copy()
    for solid, true in mesh.true_volumes.items():
        own = mesh.cells.tags == solid
        misses[own] = np.maximum(misses[own], whole[own] * abs(whole[own].sum() / true - 1))
    return float((np.bincount(tags, misses)[tags] / np.bincount(tags, whole)[tags]).max())


def require_untangled(
    mesh: NamedMesh, outside: Surface, volumes: CellVolumes, tags: Indices, keys: Sequence[str]
) -> None:
    """Refuse cells that are collapsed or flat, that fold over, or that lie on a neighbour."""
    points, cells, whole, folded = mesh.points, mesh.cells, volumes.whole, volumes.folded
    size = np.ptp(points[cells.nodes], axis=1).max(axis=1)
    is_spoilt = np.bincount(tags, folded) > _FOLDED * np.bincount(tags, whole)
    cure, is_turned = "mesh it again", np.zeros(len(tags), dtype=bool)
    if cells.degree > 1:
        cure = "use smaller cells on curved surfaces, or set Gmsh's Mesh.HighOrderOptimize"
        chords = replace(cells, degree=1, reference=unit_corners(cells), nodes=vertices_of(cells))
        is_turned = volumes_of(points, chords).signed * volumes.signed < 0
    is_collapsed = ~np.diff(np.sort(cells.nodes, axis=1)).all(axis=1)
    _refuse(is_collapsed, "with a node twice", "mesh it without such cells", mesh, tags, keys)
    faults = {
        "folded over": is_spoilt[tags] & (folded > 0),
        "without a volume": whole <= _FLAT * size ** points.shape[1],
        "turned inside out, or lying on a neighbour": _overlapping(mesh, outside, is_turned),
    }
    for fault, is_faulty in faults.items():
        _refuse(is_faulty, fault, cure, mesh, tags, keys)


def require_single(mesh: NamedMesh, outside: Surface, tags: Indices, keys: Sequence[str]) -> None:
    """Refuse a drawing whose solids share a face and lie on the same side of it."""
    is_doubled = _overlapping(mesh, outside, np.zeros(len(tags), dtype=bool))
    cure = "two solids overlap there, so leave a hole in the one for the other"
    _refuse(is_doubled, "lying on a neighbour", cure, mesh, tags, keys)


def require_uncracked(
    mesh: NamedMesh, outside: Surface, tags: Indices, keys: Sequence[str], cure: str
) -> None:
    """Refuse a crack within a body, which would pass no heat, and count as its surface."""
    is_cracked = np.zeros(len(tags), dtype=bool)
    is_cracked[outside.facets.tags[cracked_facets(mesh.points, mesh.cells, outside)]] = True
    _refuse(is_cracked, "against a neighbour without sharing a face", cure, mesh, tags, keys)


def _refuse(
    is_faulty: _Mask, fault: str, cure: str, mesh: NamedMesh, tags: Indices, keys: Sequence[str]
) -> None:
    """Say how many cells have a fault, if any has, and show one of the body that has most."""
    if is_faulty.any():
        body = int(np.bincount(tags[is_faulty]).argmax())
        nodes = mesh.cells.nodes[np.argmax(is_faulty & (tags == body))]
        middle = ", ".join(f"{x:.4g}" for x in mesh.points[nodes].mean(axis=0))
        raise InputError(
            f"cell.file has {is_faulty.sum():,} of its {len(tags):,} cells {fault}, such as one of "
            f"{keys[body]} at ({middle}) in the file's unit; {cure}"
        )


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


def _overlapping(mesh: NamedMesh, outside: Surface, is_turned: _Mask) -> _Mask:
    """Return the cells that lie on the same side of a facet as another of its cells.

    Their vertices tell the side, unless curving has turned a cell over: then it is the other.
    """
    pairs, corners = outside.neighbours, mesh.points[outside.shared]
    centres = mesh.points[vertices_of(mesh.cells)].mean(axis=1)[pairs]
    middle, normal = planes(corners, centres[:, 0])
    heights = np.vecdot(centres - middle[:, None], normal[:, None])
    is_clear = np.abs(heights).min(axis=1) > 1e-9 * np.ptp(corners, axis=1).max(axis=1)
    is_faulty = is_clear & ((heights[:, 1] < 0) ^ is_turned[pairs[:, 0]] ^ is_turned[pairs[:, 1]])
    is_faulty[1:] |= (outside.shared[1:] == outside.shared[:-1]).all(axis=1)  # of three cells
    return np.isin(np.arange(len(is_turned)), pairs[is_faulty])
