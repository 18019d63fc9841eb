"""Tables that the ranks agree on, by degree of freedom or by entity. They include the ghosts."""

import numpy as np
from dolfinx import common, la
from numpy.typing import ArrayLike, NDArray

from heatcell.cells.problem.signals import Array


def spread(index_map: common.IndexMap, own: ArrayLike) -> Array:
    """Return this rank's own values, followed by its ghosts'."""
    vector = la.vector(index_map)
    vector.array[: index_map.size_local] = own
    vector.scatter_forward()
    return np.array(vector.array)


def summed(index_map: common.IndexMap, where: NDArray[np.integer], values: ArrayLike) -> Array:
    """Return the sums of what all ranks add at some indices."""
    vector, weights = la.vector(index_map), np.broadcast_to(values, where.shape)
    vector.array[:] = np.bincount(where.ravel(), weights.ravel(), len(vector.array))
    vector.scatter_reverse(la.InsertMode.add)
    vector.scatter_forward()
    return np.array(vector.array)
