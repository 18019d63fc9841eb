"""Meshes in other programs' formats, through meshio."""

import contextlib
import io
from pathlib import Path
from typing import Any

import numpy as np

from heatcell.cells.errors import InputError
from heatcell.geometry.mesh.tagged import Elements, Indices, NamedMesh

_CUBE = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]
_CUBE_EDGES = (
    (0, 1),
    (1, 2),
    (2, 3),
    (3, 0),
    (4, 5),
    (5, 6),
    (6, 7),
    (7, 4),
    (0, 4),
    (1, 5),
    (2, 6),
    (3, 7),
)
_CUBE_MIDDLES = (0, 7), (1, 6), (0, 5), (3, 6), (0, 2), (4, 6), (0, 6)
_CORNER = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)]
_CORNER_EDGES = (0, 1), (1, 2), (0, 2), (0, 3), (1, 3), (2, 3)
# meshio's cell types, in VTK's order: the shape, its vertices, and the pairs that further nodes
# halve.
_MESHIO = {
    "tetra": ("tetrahedron", _CORNER, ()),
    "tetra10": ("tetrahedron", _CORNER, _CORNER_EDGES),
    "hexahedron": ("hexahedron", _CUBE, ()),
    "hexahedron27": ("hexahedron", _CUBE, _CUBE_EDGES + _CUBE_MIDDLES),
}


def read(path: Path) -> NamedMesh:
    """Return a file's cells, with the names of their sets and of its facets' sets."""
    import meshio

    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        mesh = meshio.read(path)
    kinds = {block.type for block in mesh.cells if block.dim == 3}
    if len(kinds) != 1 or not kinds <= set(_MESHIO):
        raise InputError(
            f"{path} has cells of {', '.join(sorted(kinds)) or 'no volume'}; use one of "
            f"{', '.join(_MESHIO)}"
        )
    shape, vertices, halved = _MESHIO[kinds.pop()]
    reference = np.array(
        [*vertices, *(np.add(vertices[a], vertices[b]) / 2 for a, b in halved)], dtype=float
    )

    def gathered(dimension: int, width: int) -> tuple[Indices, dict[str, Indices]]:
        blocks = [i for i, block in enumerate(mesh.cells) if block.dim == dimension]
        nodes = [
            np.empty((0, width), dtype=np.int64),
            *(mesh.cells[i].data[:, :width] for i in blocks),
        ]
        starts = np.cumsum([len(block) for block in nodes])
        sets: dict[str, list[Indices]] = {}
        for start, block in zip(starts, blocks, strict=False):
            for name, members in _sets_of(mesh, block).items():
                sets.setdefault(name, []).append(start + members)
        return np.concatenate(nodes).astype(np.int64), {
            name: np.concatenate(parts) for name, parts in sets.items()
        }

    nodes, volumes = gathered(3, len(reference))
    facets, faces = gathered(2, 3 if shape == "tetrahedron" else 4)
    cells = Elements(
        shape, 2 if halved else 1, reference, nodes, np.zeros(len(nodes), dtype=np.int64)
    )
    volumes = volumes or {"volume1": np.arange(len(nodes))}
    return NamedMesh(
        np.array(mesh.points, dtype=float),
        cells,
        volumes,
        {name: facets[own] for name, own in faces.items()},
    )


def _sets_of(mesh: Any, block: int) -> dict[str, Indices]:
    """Return a block's named sets: meshio's cell sets, or else those of its integer tags."""
    sets = {
        name: parts[block] for name, parts in mesh.cell_sets.items() if not name.startswith("gmsh:")
    }
    if sets:
        return {
            name: np.asarray(own, dtype=np.int64)
            for name, own in sets.items()
            if own is not None and len(own)
        }
    keys = [
        key for key, data in mesh.cell_data.items() if np.issubdtype(data[block].dtype, np.integer)
    ]
    keys = ["gmsh:physical"] if "gmsh:physical" in keys else keys
    if len(keys) > 1:
        raise InputError(
            f"the mesh has several sets of tags ({', '.join(keys)}); keep only the one to use"
        )
    if not keys:
        return {}
    tags, dimension = np.ravel(mesh.cell_data[keys[0]][block]), mesh.cells[block].dim
    names = {
        int(v[0]): name
        for name, v in mesh.field_data.items()
        if np.size(v) == 2 and v[1] == dimension
    }
    return {
        names.get(tag, str(tag)): np.flatnonzero(tags == tag) for tag in np.unique(tags).tolist()
    }
