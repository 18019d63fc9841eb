"""A Gmsh session of our own, and reading its mesh."""

import math
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np

from heatcell.cells.errors import HeatcellError, InputError
from heatcell.cells.problem.signals import Array
from heatcell.cells.process import handlers_kept
from heatcell.geometry.mesh.tagged import Elements, Indices, TaggedMesh

# Quartic cells follow an arc of 45° to a few parts in a million; quadratic ones miss it by 7e-4.
CURVED_DEGREE = 4
_FOLDED, _FOLDED_ALONE = 1e-4, 1e-3  # in all, of a typical piece's volume; in each, of its own
_SQUEEZED = 0.05  # the least Jacobian of a curved triangle, over that of the straight one
SIMPLEX_OPTIONS: dict[str, float] = {  # mostly Gmsh's defaults, which a later one may change
    "Mesh.Algorithm": 6,
    "Mesh.Algorithm3D": 1,
    "Mesh.ElementOrder": 1,
    "Mesh.HighOrderOptimize": 0,
    "Mesh.MeshSizeFactor": 1,
    "Mesh.MeshSizeFromCurvature": 0,
    "Mesh.MeshSizeMax": 1e22,
    "Mesh.MeshSizeMin": 0,
    "Mesh.OptimizeThreshold": 0.55,  # fewer slivers than the default, for curving to fold
    "Mesh.RecombineAll": 0,
    "Mesh.ScalingFactor": 1,
    "Mesh.SecondOrderIncomplete": 0,
    "Mesh.SecondOrderLinear": 0,
    "Mesh.SubdivisionAlgorithm": 0,
}

_SHAPES = {
    (0, 1): "point",
    (1, 2): "interval",
    (2, 3): "triangle",
    (2, 4): "quadrilateral",
    (3, 4): "tetrahedron",
    (3, 8): "hexahedron",
}


def arc_error(arc: float) -> float:
    """Return a bound on the relative error of curved simplices that each span an angle."""
    return (arc / 2) ** 6 / 200


def library() -> Any:
    """Return the gmsh module."""
    try:
        import gmsh
    except OSError as error:
        library = str(error).partition(":")[0]
        raise HeatcellError(
            f"Gmsh needs the system library {library}: on Debian or Ubuntu, run `sudo apt-get "
            "install libglu1-mesa libgl1 libxrender1 libxcursor1 libxft2 libxinerama1 libgomp1`."
        ) from None
    return gmsh


def is_open() -> bool:
    """Return whether the user has a session of their own in this process."""
    return "gmsh" in sys.modules and bool(library().isInitialized())


@contextmanager
def model(options: Mapping[str, float]) -> Iterator[Any]:
    """Yield the gmsh module with a new, silent model and these options set.

    Enter it through `child`, which keeps it apart from a session of the user's.
    """
    gmsh = library()
    with handlers_kept():
        gmsh.initialize([], readConfigFiles=False, interruptible=False)
    try:
        for name, value in {"General.Terminal": 0, "General.NumThreads": 1, **options}.items():
            gmsh.option.setNumber(name, value)
        gmsh.model.add("heatcell")
        yield gmsh
    finally:
        gmsh.finalize()


def extract(gmsh: Any, dimension: int) -> TaggedMesh:
    """Return the current model's mesh. Physical group n + 1 becomes tag n."""
    points, index = nodes(gmsh)

    def tagged(dim: int) -> Elements:
        groups = gmsh.model.getPhysicalGroups(dim)
        return elements(
            gmsh,
            dim,
            index,
            {n - 1: gmsh.model.getEntitiesForPhysicalGroup(dim, n) for _, n in groups},
        )

    return TaggedMesh(points[:, :dimension], tagged(dimension), tagged(dimension - 1))


def nodes(gmsh: Any) -> tuple[Array, Indices]:
    """Return the coordinates of the nodes, and the row in them of each of Gmsh's node numbers."""
    numbers, coordinates, _ = gmsh.model.mesh.getNodes(returnParametricCoord=False)
    index = np.zeros(int(numbers.max()) + 1, dtype=np.int64)
    index[numbers] = np.arange(len(numbers))
    return coordinates.reshape(-1, 3), index


def elements(
    gmsh: Any, dim: int, index: Indices, entities: Mapping[int, Iterable[int]]
) -> Elements:
    """Return the elements, which must be of one type, of the entities that have each tag."""
    (kind,) = gmsh.model.mesh.getElementTypes(dim)
    _, _, degree, count, _, vertices = _properties(gmsh, kind)
    found, tags = [np.empty((0, count), dtype=np.int64)], [np.empty(0, dtype=np.int64)]
    for tag, own in entities.items():
        for entity in own:
            found.append(
                index[gmsh.model.mesh.getElementsByType(kind, entity)[1]].reshape(-1, count)
            )
            tags.append(np.full(len(found[-1]), tag))
    shape = _SHAPES[dim, vertices]
    if count != ((degree + 1) ** dim if vertices == 2**dim else math.comb(degree + dim, dim)):
        raise InputError(
            f"its cells of {count} nodes lack the inner ones; turn Mesh.SecondOrderIncomplete off"
        )
    return Elements(
        shape, degree, places_of(gmsh, kind), np.concatenate(found), np.concatenate(tags)
    )


def places_of(gmsh: Any, kind: int) -> Array:
    """Return where the nodes of a type of element lie in the unit cell, in Gmsh's order."""
    _, dim, _, count, reference, vertices = _properties(gmsh, kind)
    places = np.reshape(reference, (count, -1))[:, :dim]
    return np.asarray((places + 1) / 2 if vertices == 2**dim else places)  # its boxes start at −1


@cache
def _properties(gmsh: Any, kind: int) -> Any:
    return gmsh.model.mesh.getElementProperties(kind)  # slower than making a small mesh


def is_untangled(gmsh: Any, dimension: int) -> bool:
    """Return whether curving has folded over no more than a trace of any piece's volume.

    A few slivers on a convex surface nearly always fold a little. What is folded counts twice.
    Triangles are few, so one that folds at all matters.
    """
    (kind,) = gmsh.model.mesh.getElementTypes(dimension)
    if dimension == 2:
        triangles = gmsh.model.mesh.getElementsByType(kind)[0]
        return bool(gmsh.model.mesh.getElementQualities(triangles, "minSJ").min() > _SQUEEZED)
    places, weights = gmsh.model.mesh.getIntegrationPoints(kind, "Gauss6")
    folded, volumes = [], []
    for _, entity in gmsh.model.getEntities(dimension):
        determinants = np.reshape(
            gmsh.model.mesh.getJacobians(kind, places, entity)[1], (-1, len(weights))
        )
        volumes.append(abs((determinants @ weights).sum()))
        folded.append((np.abs(determinants) @ weights).sum() - volumes[-1])
    is_each_sound = np.all(folded <= _FOLDED_ALONE * np.array(volumes))
    return bool(is_each_sound and sum(folded) <= _FOLDED * np.median(volumes))
