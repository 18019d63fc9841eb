"""A Gmsh model of our own, which leaves a session that the user has open as it was."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from heatcell.cells.errors import HeatcellError
from heatcell.geometry.mesh import Elements, TaggedMesh

_SHAPES = {
    (0, 1): "point",
    (1, 2): "interval",
    (2, 3): "triangle",
    (2, 4): "quadrilateral",
    (3, 4): "tetrahedron",
    (3, 8): "hexahedron",
}


def _import_gmsh() -> Any:
    try:
        import gmsh
    except OSError as error:
        library = str(error).partition(":")[0]
        raise HeatcellError(
            f"Gmsh needs the system library {library}: on Debian or Ubuntu, run `sudo apt-get "
            "install libglu1-mesa libgl1 libxrender1 libxcursor1 libxft2 libxinerama1 libgomp1`."
        ) from None
    return gmsh


@contextmanager
def model(options: Mapping[str, float]) -> Iterator[Any]:
    """Yield the gmsh module with a new, silent model and these options set."""
    gmsh = _import_gmsh()
    ours = not gmsh.isInitialized()
    if ours:
        gmsh.initialize([], readConfigFiles=False, interruptible=False)
    options = {"General.Terminal": 0, "General.NumThreads": 1, **options}
    saved = {name: gmsh.option.getNumber(name) for name in options}
    previous = gmsh.model.getCurrent()
    for name, value in options.items():
        gmsh.option.setNumber(name, value)
    gmsh.model.add("heatcell")
    try:
        yield gmsh
    finally:
        if ours:
            gmsh.finalize()
        else:
            gmsh.model.remove()
            gmsh.model.setCurrent(previous)
            for name, value in saved.items():
                gmsh.option.setNumber(name, value)


def extract(gmsh: Any, dimension: int) -> TaggedMesh:
    """Return the current model's mesh. Physical group n + 1 becomes tag n."""
    numbers, coordinates, _ = gmsh.model.mesh.getNodes(returnParametricCoord=False)
    index = np.zeros(int(numbers.max()) + 1, dtype=np.int64)
    index[numbers] = np.arange(len(numbers))

    def elements(dim: int) -> Elements:
        (kind,) = gmsh.model.mesh.getElementTypes(dim)
        _, _, degree, count, reference, vertices = gmsh.model.mesh.getElementProperties(kind)
        nodes, tags = [np.empty((0, count), dtype=np.int64)], [np.empty(0, dtype=np.int64)]
        for _, group in gmsh.model.getPhysicalGroups(dim):
            for entity in gmsh.model.getEntitiesForPhysicalGroup(dim, group):
                found = gmsh.model.mesh.getElementsByType(kind, entity)[1]
                nodes.append(index[found].reshape(-1, count))
                tags.append(np.full(len(nodes[-1]), group - 1))
        reference = np.reshape(reference, (count, -1))[:, :dim]
        if vertices == 2**dim:  # Gmsh's boxes run from −1 to 1
            reference = (reference + 1) / 2
        shape = _SHAPES[dim, vertices]
        return Elements(shape, degree, reference, np.concatenate(nodes), np.concatenate(tags))

    points = coordinates.reshape(-1, 3)[:, :dimension]
    return TaggedMesh(points, elements(dimension), elements(dimension - 1))
