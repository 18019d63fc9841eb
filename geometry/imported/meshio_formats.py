"""Meshes in other programs' formats, through meshio."""

import contextlib
import io
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from heatcell.cells.errors import InputError
from heatcell.geometry.imported.cell_types import MixedMesh
from heatcell.geometry.mesh.tagged import Indices

_SOLIDS = "tetra", "pyramid", "wedge", "hexahedron"


def read(path: Path) -> MixedMesh:
    """Return a file's cells, with the names of their sets and of its facets' sets."""
    import meshio

    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        mesh = meshio.read(path)
    kinds = {block.type for block in mesh.cells if block.dim == 3}
    if not kinds or not all(kind.rstrip("0123456789") in _SOLIDS for kind in kinds):
        raise InputError(
            f"it has cells of {', '.join(sorted(kinds)) or 'no volume'}; use {', '.join(_SOLIDS)}"
        )
    blocks: list[Indices] = []
    volumes: dict[str, list[Indices]] = defaultdict(list)
    faces: dict[str, list[Indices]] = defaultdict(list)
    for index, block in enumerate(mesh.cells):
        for name, members in _sets_of(mesh, index).items() if block.dim > 1 else ():
            if block.dim == 3:
                volumes[name].append(sum(map(len, blocks)) + members)
            else:
                faces[name].append(block.data[members, : 3 if "triangle" in block.type else 4])
        blocks += [block.data] * (block.dim == 3)
    named = {name: np.concatenate(parts) for name, parts in volumes.items()}
    whole = {"volume1": np.arange(sum(map(len, blocks)))}
    return MixedMesh(np.array(mesh.points, dtype=float), blocks, named or whole, dict(faces))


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
