"""Meshes in other programs' formats, through meshio."""

import contextlib
import io
from collections import defaultdict
from pathlib import Path
from string import digits
from typing import Any

import numpy as np

from heatcell.cells.errors import InputError
from heatcell.geometry.imported.cell_types import MixedMesh
from heatcell.geometry.mesh.tagged import Indices

_SHAPES = {3: ("tetra", "pyramid", "wedge", "hexahedron"), 2: ("triangle", "quad")}
_VERTICES = {"line": 2, "triangle": 3, "quad": 4}


def read(path: Path) -> MixedMesh:
    """Return a file's cells, with the names of their sets and of its facets' sets."""
    mesh = _opened(path)
    dimension = max([2, *(block.dim for block in mesh.cells)])
    kinds, shapes = {one.type for one in mesh.cells if one.dim == dimension}, _SHAPES[dimension]
    if not kinds or not all(kind.rstrip(digits) in shapes for kind in kinds):
        raise InputError(
            f"it has cells of {', '.join(sorted(kinds)) or 'no volume or area'}; use "
            f"{', '.join(shapes)}"
        )
    blocks: list[Indices] = []
    volumes: dict[str, list[Indices]] = defaultdict(list)
    faces: dict[str, list[Indices]] = defaultdict(list)
    for index, block in enumerate(mesh.cells):
        for name, members in _sets_of(mesh, index).items() if block.dim >= dimension - 1 else ():
            if block.dim == dimension:
                volumes[name].append(sum(map(len, blocks)) + members)
            else:
                vertices = _VERTICES.get(block.type.rstrip(digits), 4)
                faces[name].append(block.data[members, :vertices])
        blocks += [block.data] * (block.dim == dimension)
    named = {name: np.concatenate(parts) for name, parts in volumes.items()}
    whole = {"volume1": np.arange(sum(map(len, blocks)))}
    points = np.pad(np.array(mesh.points, dtype=float), ((0, 0), (0, 3 - mesh.points.shape[1])))
    return MixedMesh(points, blocks, named or whole, dict(faces), dimension)


def _opened(path: Path) -> Any:
    import meshio

    said = io.StringIO()
    try:
        with contextlib.redirect_stdout(said), contextlib.redirect_stderr(io.StringIO()):
            return meshio.read(path)
    except ModuleNotFoundError as error:
        raise InputError(
            f"it is of a type that needs the package {error.name}; run `pip install {error.name}`"
        ) from None
    except SystemExit:  # meshio prints the reason, and quits
        raise ValueError(said.getvalue().strip() or "not a mesh of that type") from None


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
