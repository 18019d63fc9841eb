"""A user's geometry file to a mesh with named volumes and faces, in the file's own unit."""

import os
import re
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from heatcell.cells import limits
from heatcell.cells.errors import HeatcellError, InputError
from heatcell.cells.problem.free_solids import Imported
from heatcell.geometry.imported import abaqus, meshio_formats, section, solids, sources
from heatcell.geometry.imported.cell_types import MixedMesh, unified
from heatcell.geometry.imported.solids import Groups
from heatcell.geometry.mesh import child, gmsh_session
from heatcell.geometry.mesh.tagged import Indices, NamedMesh

type Refine = Callable[[Any, Groups, Groups], None]

CAD_SUFFIXES = ".geo", ".step", ".stp", ".brep"

# Gmsh's numbers of element types. Some have their nodes in VTK's order, so that they can be mixed.
_MIXABLE = {2: {2, 3, 9, 10, 16}, 3: {4, 5, 6, 7}}
_OTHER_SHAPES = {6, 7, 13, 14, 16, 18, 19, 90, 91, *range(106, 132)}  # and boxes without a middle
_ONLY_GROUPS = "mesh it whole, and give each volume a physical group, since Gmsh saves no other"
# What Gmsh says, and what the user can do about it.
_CURES = {
    "PLC Error|intersect|overlapping facets|Could not recover|Invalid boundary mesh": (
        "two of its surfaces cross or coincide, so join its solids with BooleanFragments, or "
        "move them apart"
    ),
    "only available with OpenCASCADE|only available with the OpenCASCADE": (
        'start the script with SetFactory("OpenCASCADE");'
    ),
    "Could not read file|Could not open|Unable to open": "see that it is there, and is whole",
}


def read(source: Imported, wanted: Sequence[str], refine: Refine) -> NamedMesh:
    """Read a mesh; or a script or STEP file, which `refine` sets the sizes of and Gmsh meshes.

    `wanted` names the volumes that have a material.
    """
    path = Path(source.file)
    if not path.is_file():
        raise InputError(f"there is no file {path}; its path counts from the case file's folder")
    if not path.stat().st_size:
        raise InputError(f"{path} is empty; save it again")
    if path.stat().st_size > limits.GEOMETRY_BYTES:
        raise InputError(
            f"{path} is larger than {limits.GEOMETRY_BYTES:,} bytes, the limit; coarsen it"
        )
    suffix = path.suffix.lower()
    is_gmsh_mesh = suffix == ".med" or (suffix == ".msh" and _starts_as_gmsh_mesh(path))
    try:
        if suffix in CAD_SUFFIXES or is_gmsh_mesh:
            return child.call(_by_gmsh, source, wanted, refine)
        if suffix == ".inp":
            mesh = abaqus.read(path, source.axis, source.dimension == 2)
        else:
            mesh = meshio_formats.read(path)
        section.require_dimension(mesh.dimension, mesh.points, source)
        return unified(mesh)
    except InputError as error:
        # The readers call the file "it".
        raise InputError(re.sub(r"^it\b", lambda _: str(path), str(error))) from None
    except (HeatcellError, MemoryError):
        raise
    except UnicodeDecodeError as error:  # also of a message of Gmsh's that quotes half a letter
        near = error.object[max(error.start - 60, 0) : error.end + 20].decode(errors="replace")
        raise InputError(
            f"{path} cannot be read: it has a stray or wrongly encoded character, at {near!r}; "
            "save it as UTF-8, with letters such as µ only within names"
        ) from None
    except Exception as error:  # Gmsh raises nothing more specific
        reason = " ".join(str(error).split()) or type(error).__name__
        usual = "correct the script" if suffix == ".geo" else "export it again"
        cure = next((_CURES[said] for said in _CURES if re.search(said, reason)), usual)
        raise InputError(f"{path} cannot be read: {reason}; {cure}") from None


def _starts_as_gmsh_mesh(path: Path) -> bool:
    """Gmsh would run anything else as a script, whatever its name."""
    return sources.text_of(path, 64).startswith(("$MeshFormat", "$Comments\n$", "$Comments\r\n"))


def _by_gmsh(source: Imported, wanted: Sequence[str], refine: Refine) -> NamedMesh:
    path = Path(source.file)
    suffix = path.suffix.lower()
    # The built-in kernel's curvature is noisy, and is never integrated to the default precision.
    with gmsh_session.model(
        gmsh_session.SIMPLEX_OPTIONS | {"Mesh.LcIntegrationPrecision": 1e-3}
    ) as gmsh:
        with _plain(path) as plain:
            if suffix in CAD_SUFFIXES and suffix != ".geo":
                solids.load(gmsh, plain, source.scale)
            else:
                gmsh.merge(str(plain))
        dimension = _dimension(gmsh, source, suffix in CAD_SUFFIXES)
        if suffix in CAD_SUFFIXES:
            volumes, faces = solids.joined(gmsh, dimension, wanted, is_script=suffix == ".geo")
            refine(gmsh, volumes, faces)
        else:
            volumes, faces = solids.groups(gmsh, dimension)
        kinds = gmsh.model.mesh.getElementTypes(dimension)
        if len(kinds) == 1 and kinds[0] not in _OTHER_SHAPES:
            return _named(gmsh, dimension, volumes, faces)
        if len(kinds) and set(kinds) <= _MIXABLE[dimension]:
            return unified(_mixed(gmsh, dimension, volumes, faces))
        if dimension == 2:
            raise InputError(
                "it has triangles among quadrilaterals above order 2; mesh it with one of the two"
            )
        raise InputError(
            f"it has {'curved prisms, pyramids or mixed' if len(kinds) else 'no solid'} "
            "cells; mesh it with tetrahedra alone (without Recombine), or hexahedra alone"
        )


def _dimension(gmsh: Any, source: Imported, is_cad: bool) -> int:
    """Return the model's dimension, which must be the case's."""
    model = gmsh.model
    has = model.getEntities if is_cad else model.mesh.getElementTypes
    if not (dimension := next((k for k in (3, 2) if len(has(k))), 0)):
        cure = "draw some" if is_cad else _ONLY_GROUPS
        raise InputError(f"it has no volumes, and no surfaces either; {cure}")
    if dimension == 2 and not is_cad and model.getEntities(3):
        raise InputError(f"it has volumes, but no cells in them; {_ONLY_GROUPS}")
    points = solids.vertices(model) if is_cad else gmsh_session.nodes(gmsh)[0]
    section.require_dimension(dimension, points, source)
    return dimension


@contextmanager
def _plain(path: Path) -> Iterator[Path]:
    """Yield the file, or a copy of it without what editors add and Gmsh misreads.

    That is a byte-order mark, a last line without an end, and line ends of several kinds.
    """
    content = own = path.read_bytes()
    suffix = path.suffix.lower()
    if content[:2] in (b"\xff\xfe", b"\xfe\xff"):
        content = content.decode("utf-16").encode()
    content = content.removeprefix(b"\xef\xbb\xbf")
    is_binary = suffix == ".med" or re.search(rb"\$MeshFormat\s+[\d.]+ 1 ", content[:4096])
    if not is_binary and suffix == ".msh":
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if is_binary or (content == own and content.endswith(b"\n")):
        yield path
        return
    has_includes = suffix == ".geo" and os.access(path.parent, os.W_OK)
    folder = path.parent if has_includes else None
    with tempfile.NamedTemporaryFile(prefix=".", suffix=f"-{path.name}", dir=folder) as copy:
        copy.write(content + b"\n")
        copy.flush()
        yield Path(copy.name)


def _named(gmsh: Any, dimension: int, volumes: Groups, faces: Groups) -> NamedMesh:
    points, index = gmsh_session.nodes(gmsh)
    entities = [entity for _, entity in gmsh.model.getEntities(dimension)]
    cells = gmsh_session.elements(gmsh, dimension, index, {entity: [entity] for entity in entities})
    vertices = 4 if cells.shape == "hexahedron" else dimension

    def facets(surfaces: list[int]) -> Indices:
        blocks = [np.empty((0, vertices), dtype=np.int64)]
        for surface in surfaces:
            _, tags, nodes = gmsh.model.mesh.getElements(dimension - 1, surface)
            blocks += [
                index[n].reshape(len(t), -1)[:, :vertices] for t, n in zip(tags, nodes, strict=True)
            ]
        return np.concatenate(blocks)

    members = {name: np.flatnonzero(np.isin(cells.tags, own)) for name, own in volumes.items()}
    kernel, factor = gmsh.model.occ, gmsh.option.getNumber("Mesh.ScalingFactor")
    curved = kernel.getEntities(dimension) if cells.degree > 1 else ()
    return NamedMesh(
        points * factor,
        cells,
        {name: own for name, own in members.items() if len(own)},
        {name: facets(own) for name, own in faces.items()},
        {tag: abs(kernel.getMass(dim, tag)) * factor**dim for dim, tag in curved},
    )


def _mixed(gmsh: Any, dimension: int, volumes: Groups, faces: Groups) -> MixedMesh:
    points, index = gmsh_session.nodes(gmsh)

    def blocks_in(dim: int, entity: int) -> list[Indices]:
        _, tags, nodes = gmsh.model.mesh.getElements(dim, entity)
        return [index[n].reshape(len(t), -1) for t, n in zip(tags, nodes, strict=True)]

    entities = gmsh.model.getEntities(dimension)
    pairs = [(tag, one) for _, tag in entities for one in blocks_in(dimension, tag)]
    owners = np.concatenate([np.full(len(block), tag) for tag, block in pairs])
    members = {name: np.flatnonzero(np.isin(owners, own)) for name, own in volumes.items()}
    return MixedMesh(
        points * gmsh.option.getNumber("Mesh.ScalingFactor"),
        [block for _, block in pairs],
        {name: own for name, own in members.items() if len(own)},
        {
            name: [one for tag in own for one in blocks_in(dimension - 1, tag)]
            for name, own in faces.items()
        },
        dimension,
    )
