"""Curving folds a few of Gmsh's cells. Their free vertices and edges are moved until it does not.

The idea is that of Toulorge, Geuzaine, Remacle and Lambrechts, J. Comput. Phys. 254 (2013) 8. Here
the moves are quadratic, and the penalty is on the Jacobian at fixed places in each cell.
"""

from dataclasses import replace
from functools import cache

import numpy as np
import scipy
from numpy.typing import NDArray

from heatcell.cells.problem.signals import Array
from heatcell.geometry.free import cells
from heatcell.geometry.mesh import reference_cell
from heatcell.geometry.mesh.tagged import Elements, Indices

_POOR, _GOOD = 0.02, 0.15  # the least Jacobian over a cell's mean: to move it at all, and the aim
_TRACE = 1e-3  # of a cell's volume. Slivers with all edges on a convex surface can fold that much.
_ROUNDS = 3


def untangled(points: Array, mesh: Elements, is_fixed: NDArray[np.bool_]) -> Array:
    """Return points with which no cell folds, if they can be found. Fixed coordinates stay."""
    points, suspects = points.copy(), np.arange(len(mesh.nodes))
    for _ in range(_ROUNDS):
        volumes = _determinants(points[mesh.nodes[suspects]])
        poor = suspects[volumes.min(axis=1) < _POOR * volumes.mean(axis=1)]
        free = np.unique(mesh.nodes[poor][:, _is_quadratic(points.shape[1])])
        if not len(free := free[~is_fixed[free].all(axis=1)]):
            break
        suspects = np.flatnonzero(np.isin(mesh.nodes, free).any(axis=1))
        points[mesh.nodes[suspects]] += _moves(points, mesh.nodes[suspects], free, ~is_fixed[free])
    return points


def folded(points: Array, mesh: Elements) -> Indices:
    """Return the cells of which more than a trace is turned inside out."""
    inside = len(cells.lattice(points.shape[1]))
    volumes = _determinants(points[mesh.nodes])[:, inside:]
    return np.flatnonzero(-volumes.clip(max=0).sum(axis=1) >= _TRACE * volumes.sum(axis=1))


def _moves(points: Array, nodes: Indices, free: Indices, may_move: NDArray[np.bool_]) -> Array:
    """Return the move of each node of some cells that lifts their smallest Jacobians."""
    dimension, places = points.shape[1], points[nodes]
    is_quadratic, spread = _is_quadratic(dimension), _from_quadratic(dimension)
    own = nodes[:, is_quadratic]
    slot = np.where(np.isin(own, free), np.searchsorted(free, own), len(free))
    start, slopes = _jacobians(places), _slopes(dimension) @ spread
    scale = np.abs(_determinants(places)).mean(axis=1, keepdims=True)
    heights = scale / np.ptp(places, axis=1).max(axis=1, keepdims=True) ** (dimension - 1)
    unit = np.full(len(free) + 1, np.inf)
    np.minimum.at(unit, slot, heights)
    units = unit[:-1, None] * may_move

    def by_cell(x: Array) -> Array:
        return np.asarray(np.vstack([x.reshape(units.shape) * units, 0 * units[:1]])[slot])

    def penalty(x: Array) -> tuple[float, Array]:
        jacobians = start + (slopes @ by_cell(x)).reshape(start.shape)
        cofactors = _cofactors(jacobians)
        lack = (_GOOD - np.sum(jacobians[:, :, 0] * cofactors[:, :, 0], axis=2) / scale).clip(min=0)
        pull = (-3 * lack**2 / scale)[..., None, None] * cofactors
        gradient = np.zeros((len(free) + 1, dimension))
        np.add.at(gradient, slot, slopes.T @ pull.reshape(len(nodes), -1, dimension))
        return float(np.sum(lack**3)), (gradient[:-1] * units).ravel()

    options = {"maxiter": 40, "gtol": 1e-4}
    best = scipy.optimize.minimize(
        penalty, np.zeros(units.size), jac=True, method="L-BFGS-B", options=options
    )
    return np.asarray(spread @ by_cell(best.x))


def _jacobians(places: Array) -> Array:
    """By cell, place in it, direction in the unit cell, and coordinate."""
    dimension = places.shape[2]
    rows = _slopes(dimension) @ (places - places[:, :1])
    return np.asarray(rows.reshape(len(places), -1, dimension, dimension))


def _cofactors(jacobians: Array) -> Array:
    if jacobians.shape[-1] == 2:
        return np.asarray(jacobians[..., ::-1, ::-1] * ((1, -1), (-1, 1)))
    return np.asarray(np.cross(jacobians[..., [1, 2, 0], :], jacobians[..., [2, 0, 1], :]))


def _determinants(places: Array) -> Array:
    a, *others = np.moveaxis(_jacobians(places), 2, 0)
    across = np.cross(*others) if len(others) == 2 else others[0][..., ::-1] * (1, -1)
    return np.asarray(np.sum(a * across, axis=-1))


def _unit_cell(dimension: int) -> Elements:
    return cells.as_elements(dimension, *np.empty((2, 0), dtype=np.int64))


@cache
def _slopes(dimension: int) -> Array:
    """Return the shape functions' derivatives at the nodes, and at as many places between them."""
    inside = (cells.lattice(dimension) + 0.4) / (cells.lattice(dimension)[0] + 0.4).sum()
    places = np.vstack([cells.weights(dimension), inside])[:, 1:]
    return reference_cell.shape_slopes(_unit_cell(dimension), places).reshape(-1, len(inside))


def _is_quadratic(dimension: int) -> NDArray[np.bool_]:
    return np.asarray(np.all(cells.lattice(dimension) % 2 == 0, axis=1))


def _from_quadratic(dimension: int) -> Array:
    quartic = _unit_cell(dimension)
    quadratic = replace(quartic, degree=2, reference=quartic.reference[_is_quadratic(dimension)])
    return reference_cell.shape_values(quadratic, quartic.reference)
