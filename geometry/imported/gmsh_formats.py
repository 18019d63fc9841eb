"""A user's geometry file to a mesh with named volumes and faces, in the file's own unit."""

import os
import re
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from heatcell.cells import limits
from heatcell.cells.errors import HeatcellError, InputError
from heatcell.geometry.imported import abaqus, meshio_formats
from heatcell.geometry.imported.cell_types import MixedMesh, unified
from heatcell.geometry.mesh import child, gmsh_session
from heatcell.geometry.mesh.tagged import Elements, Indices, NamedMesh, TaggedMesh

type Refine = Callable[[Any, Mapping[str, list[int]], Mapping[str, list[int]]], None]

CAD_SUFFIXES = ".geo", ".step", ".stp", ".brep"

# Gmsh's numbers of element types: those of order 1, and the prisms and pyramids of any order.
_STRAIGHT = {4, 5, 6, 7}
_OTHER_SHAPES = {6, 7, 13, 14, 18, 19, 90, 91, *range(106, 132)}
_STEP_UNITS = {"MILLI": 1e-3, "CENTI": 1e-2, "MICRO": 1e-6, "": 1.0, "INCH": 0.0254, "FOOT": 0.3048}


def read(path: Path, scale: float, refine: Refine) -> NamedMesh:
    """Read a mesh; or a script or STEP file, which `refine` sets the sizes of and Gmsh meshes."""
    if not path.is_file():
        raise InputError(f"there is no file {path}; its path counts from the case file's folder")
    if path.stat().st_size > limits.GEOMETRY_BYTES:
        raise InputError(
            f"{path} is larger than {limits.GEOMETRY_BYTES:,} bytes, the limit; coarsen it"
        )
    suffix = path.suffix.lower()
    is_gmsh_mesh = suffix == ".med" or (suffix == ".msh" and _starts_as_gmsh_mesh(path))
    try:
        if suffix in CAD_SUFFIXES or is_gmsh_mesh:
            return child.call(_by_gmsh, path, scale, refine)
        return unified(abaqus.read(path) if suffix == ".inp" else meshio_formats.read(path))
    except InputError as error:
        raise InputError(str(error).replace("it", str(path), str(error)[:3] == "it ")) from None
    except (HeatcellError, MemoryError):
        raise
    except (Exception, SystemExit) as error:  # Gmsh raises a bare Exception, and meshio may exit
        reason = (
            " ".join(str(error).split())
            if isinstance(error, Exception)
            else "not a mesh of that type"
        )
        cure = "check it in Gmsh" if suffix in (".geo", ".msh") else "export it again"
        raise InputError(
            f"{path} cannot be read: {reason or type(error).__name__}; {cure}"
        ) from None


def _starts_as_gmsh_mesh(path: Path) -> bool:
    """Gmsh would run anything else as a script, whatever its name."""
    with path.open("rb") as file:
        return file.read(11) in (b"$MeshFormat", b"$Comments\n$", b"$Comments\r\n")


def _by_gmsh(path: Path, scale: float, refine: Refine) -> NamedMesh:
    suffix = path.suffix.lower()
    # The built-in kernel's curvature is noisy, and is never integrated to the default precision.
    with gmsh_session.model(
        gmsh_session.SIMPLEX_OPTIONS | {"Mesh.LcIntegrationPrecision": 1e-3}
    ) as gmsh:
        if suffix in (".step", ".stp"):
            _import_step(gmsh, path, scale)
        elif suffix == ".geo":
            _run_script(gmsh, path)
        elif suffix == ".brep":
            _import_solids(gmsh, path)
        else:
            gmsh.merge(str(path))
        volumes, faces = _groups(gmsh, 3), _groups(gmsh, 2)
        if not gmsh.model.getEntities(3):
            raise InputError(f"{path} has no volumes; a cell of kind 'mesh' is three-dimensional")
        if suffix in CAD_SUFFIXES:
            refine(gmsh, volumes, faces)
        kinds = gmsh.model.mesh.getElementTypes(3)
        if len(kinds) == 1 and kinds[0] not in _OTHER_SHAPES:
            return _named(gmsh, volumes, faces)
        if not len(kinds) or not set(kinds) <= _STRAIGHT:
            raise InputError(
                f"{path} has {'curved prisms, pyramids or mixed' if len(kinds) else 'no solid'} "
                "cells; mesh it with tetrahedra alone (without Recombine), or hexahedra alone"
            )
        return unified(_mixed(gmsh, volumes, faces))


def _run_script(gmsh: Any, path: Path) -> None:
    """Run a script. Gmsh misreads a byte-order mark, and skips a last line that has no line end."""
    content = path.read_bytes()
    if content.endswith(b"\n") and content[:2].isascii():
        gmsh.merge(str(path))
        return
    is_wide = content[:2] in (b"\xff\xfe", b"\xfe\xff")
    content = (
        content.decode("utf-16").encode() if is_wide else content.removeprefix(b"\xef\xbb\xbf")
    )
    folder = path.parent if os.access(path.parent, os.W_OK) else None  # where its includes are
    with tempfile.NamedTemporaryFile(prefix=".", suffix=f"-{path.name}", dir=folder) as copy:
        copy.write(content + b"\n")
        copy.flush()
        gmsh.merge(copy.name)


def _groups(gmsh: Any, dimension: int) -> dict[str, list[int]]:
    """Return entities by their physical group's name or number. Other volumes go by their own."""
    groups: dict[str, list[int]] = {}
    for _, tag in gmsh.model.getPhysicalGroups(dimension):
        name = gmsh.model.getPhysicalName(dimension, tag).strip() or str(tag)
        groups.setdefault(name, []).extend(
            gmsh.model.getEntitiesForPhysicalGroup(dimension, tag).tolist()
        )
    grouped = {entity for entities in groups.values() for entity in entities}
    for _, entity in gmsh.model.getEntities(dimension) if dimension == 3 or not groups else ():
        if entity not in grouped:
            groups[f"{'volume' if dimension == 3 else 'face'}{entity}"] = [entity]
    return groups


def _import_step(gmsh: Any, path: Path, scale: float) -> None:
    """Load a STEP file, whose own unit must be the case's."""
    text = path.read_text(encoding="latin-1")
    if "ISO-10303-21" not in text[:200]:
        raise InputError(f"{path} is not a STEP file; export it again")
    found = re.search(r"CONVERSION_BASED_UNIT\s*\(\s*'(INCH|FOOT)'", text, re.I) or re.search(
        r"SI_UNIT\s*\(\s*\.?(\w*)[.$]\s*,\s*\.METRE\.", text
    )
    own = _STEP_UNITS.get(found[1].upper(), scale) if found else scale
    if not np.isclose(own, scale, rtol=1e-9, atol=0):
        raise InputError(
            f"{path} says that its unit is {own:g} m, but cell.unit is {scale:g} m; "
            "correct cell.unit"
        )
    _import_solids(gmsh, path)
    if scale != 1e-3:  # OpenCASCADE has converted to millimetres
        gmsh.option.setNumber("Mesh.ScalingFactor", 1e-3 / scale)


def _import_solids(gmsh: Any, path: Path) -> None:
    """Load a CAD file's solids, named by their labels, and join those that touch."""
    kernel = gmsh.model.occ
    solids = [entity for entity in kernel.importShapes(str(path)) if entity[0] == 3]
    kernel.synchronize()
    labels = [gmsh.model.getEntityName(*solid).rpartition("/")[2] for solid in solids]
    unusable = (
        not label or label.startswith("Open CASCADE") or label in ("SOLID", "COMPOUND")
        for label in labels
    )
    names = [f"volume{i + 1}" if bad else labels[i] for i, bad in enumerate(unusable)]
    pieces = kernel.fragment(solids, [])[1] if len(solids) > 1 else [[solid] for solid in solids]
    kernel.synchronize()
    for name in dict.fromkeys(names):
        own_pieces = [
            tag
            for label, part in zip(names, pieces, strict=True)
            if label == name
            for _, tag in part
        ]
        gmsh.model.addPhysicalGroup(3, own_pieces, name=name)


def _named(
    gmsh: Any, volumes: Mapping[str, list[int]], faces: Mapping[str, list[int]]
) -> NamedMesh:
    points, index = gmsh_session.nodes(gmsh)
    entities = [entity for _, entity in gmsh.model.getEntities(3)]
    cells = gmsh_session.elements(gmsh, 3, index, {entity: [entity] for entity in entities})
    vertices = 3 if cells.shape == "tetrahedron" else 4

    def facets(surfaces: list[int]) -> Indices:
        blocks = [np.empty((0, vertices), dtype=np.int64)]
        for surface in surfaces:
            _, tags, nodes = gmsh.model.mesh.getElements(2, surface)
            blocks += [
                index[n].reshape(len(t), -1)[:, :vertices] for t, n in zip(tags, nodes, strict=True)
            ]
        return np.concatenate(blocks)

    members = {name: np.flatnonzero(np.isin(cells.tags, own)) for name, own in volumes.items()}
    return NamedMesh(
        points * gmsh.option.getNumber("Mesh.ScalingFactor"),
        cells,
        {name: own for name, own in members.items() if len(own)},
        {name: facets(own) for name, own in faces.items()},
    )


def _mixed(
    gmsh: Any, volumes: Mapping[str, list[int]], faces: Mapping[str, list[int]]
) -> MixedMesh:
    points, index = gmsh_session.nodes(gmsh)

    def blocks_in(dimension: int, entity: int) -> list[Indices]:
        _, tags, nodes = gmsh.model.mesh.getElements(dimension, entity)
        return [index[n].reshape(len(t), -1) for t, n in zip(tags, nodes, strict=True)]

    pairs = [(tag, one) for _, tag in gmsh.model.getEntities(3) for one in blocks_in(3, tag)]
    owners = np.concatenate([np.full(len(block), tag) for tag, block in pairs])
    members = {name: np.flatnonzero(np.isin(owners, own)) for name, own in volumes.items()}
    return MixedMesh(
        points * gmsh.option.getNumber("Mesh.ScalingFactor"),
        [block for _, block in pairs],
        {name: own for name, own in members.items() if len(own)},
        {name: [one for tag in own for one in blocks_in(2, tag)] for name, own in faces.items()},
    )


def as_tagged(named: NamedMesh, cell_tags: Indices, facets: Elements, scale: float) -> TaggedMesh:
    """Return the mesh in metres, without the nodes that no cell uses."""
    used, nodes = np.unique(named.cells.nodes, return_inverse=True)
    cells = Elements(
        named.cells.shape,
        named.cells.degree,
        named.cells.reference,
        nodes.reshape(named.cells.nodes.shape),
        cell_tags,
    )
    facets = Elements(
        facets.shape,
        facets.degree,
        facets.reference,
        np.searchsorted(used, facets.nodes),
        facets.tags,
    )
    return TaggedMesh(named.points[used] * scale, cells, facets)
