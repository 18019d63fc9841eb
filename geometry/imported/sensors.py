"""Whether point sensors lie in a user's mesh. The solver would extrapolate to those near it."""

from collections.abc import Mapping

import numpy as np

from heatcell.cells.errors import InputError
from heatcell.cells.problem.signals import Array
from heatcell.geometry.imported.surface import Surface, depths_in, planes
from heatcell.geometry.mesh.tagged import NamedMesh

_ON, _NEAR = 1e-4, 0.2  # distances from a facet, over its size
_SMOOTH = 0.65  # the least cosine between facets of one face


def require_inside(
    mesh: NamedMesh, outside: Surface, sensors: Mapping[str, Array], unit: float
) -> None:
    """Refuse a sensor just beyond a flat face. On a curved one, it may miss the facets a little."""
    corners = mesh.points[outside.keys]
    middle, normal = planes(
        corners, mesh.points[mesh.cells.nodes[outside.facets.tags]].mean(axis=1)
    )
    size = np.ptp(corners, axis=1).max(axis=1)

    def is_flat(facet: int) -> bool:
        around = np.isin(outside.keys, outside.keys[facet]).any(axis=1)
        nodes = outside.facets.nodes[around & (normal @ normal[facet] > _SMOOTH)]
        bumps = (mesh.points[nodes] - middle[facet]) @ normal[facet]
        return bool(np.abs(bumps).max() < _ON * size[facet])

    for name, point in sensors.items():
        height = np.vecdot(point - middle, normal)
        is_near = np.linalg.norm(point - middle, axis=1) < 1.5 * size
        near = np.flatnonzero(is_near & (np.abs(height) < _NEAR * size))
        depths = depths_in(corners[near], point)
        if len(over := near[depths > -1e-9]):
            suspects = over[[np.abs(height[over]).argmin()]]
        else:  # past an edge, it is outside if it is beneath none of the facets there
            suspects = near[depths > -_NEAR]
        if (height > -_ON * size)[suspects].all():
            for facet in (k for k in suspects if height[k] > _ON * size[k] and is_flat(k)):
                raise InputError(
                    f"sensors.{name}.at is outside the cell, {height[facet] * unit:.3g} m beyond a "
                    "flat face; move it inside"
                )
