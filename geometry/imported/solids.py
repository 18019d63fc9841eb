"""The solids of a CAD file or a script, by name, and cut so that they share what they overlap in.

In a two-dimensional file the solids are surfaces, and their faces are curves.
"""

import re
from collections.abc import Mapping, Sequence
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from heatcell.cells.errors import InputError, metres
from heatcell.cells.problem.signals import Array

type Groups = Mapping[str, list[int]]
type _Entity = tuple[int, int]

_STEP_UNITS = {"MILLI": 1e-3, "CENTI": 1e-2, "MICRO": 1e-6, "": 1.0, "INCH": 0.0254, "FOOT": 0.3048}
_NO_NAMES = "", "SOLID", "COMPOUND", "SHELL", "FACE"


def load(gmsh: Any, path: Path, scale: float) -> None:
    """Load a STEP or BREP file, with a physical group for each label of its solids."""
    if path.suffix.lower() != ".brep":
        _require_unit(path, scale)
        gmsh.option.setNumber("Mesh.ScalingFactor", 1e-3 / scale)  # it is read in millimetres
    model = gmsh.model
    entities = model.occ.importShapes(str(path), highestDimOnly=False)
    model.occ.synchronize()
    _drop_loose(model, scale * gmsh.option.getNumber("Mesh.ScalingFactor"))
    dimension, named = model.getDimension(), dict[str, list[int]]()
    for number, tag in enumerate((tag for dim, tag in entities if dim == dimension), start=1):
        label = model.getEntityName(dimension, tag).rpartition("/")[2]
        is_unusable = label in _NO_NAMES or label.startswith("Open CASCADE")
        named.setdefault(f"volume{number}" if is_unusable else label, []).append(tag)
    for name, tags in named.items():
        model.addPhysicalGroup(dimension, tags, name=name)


def _drop_loose(model: Any, unit: float) -> None:
    """Remove curves and points that bound nothing. Surfaces may be a part that was not sewn."""
    for dim in reversed(range(model.getDimension())):
        loose = [one for one in model.getEntities(dim) if not len(model.getAdjacencies(*one)[0])]
        if loose and dim == 2:
            place = ", ".join(metres(x * unit) for x in model.occ.getCenterOfMass(*loose[0]))
            raise InputError(
                f"it has surfaces that bound no solid, {len(loose)} in all, such as one about "
                f"({place}); sew them into a solid, or leave them out"
            )
        model.occ.remove(loose, recursive=True)
        model.occ.synchronize()


def _require_unit(path: Path, scale: float) -> None:
    """Refuse a STEP file whose own unit is not the case's."""
    text = path.read_text(encoding="latin-1")
    if "ISO-10303-21" not in text[:200]:
        raise InputError("it is not a STEP file; export it again")
    found = re.search(r"CONVERSION_BASED_UNIT\s*\(\s*'(INCH|FOOT)'", text, re.I) or re.search(
        r"SI_UNIT\s*\(\s*\.?(\w*)[.$]\s*,\s*\.METRE\.", text
    )
    own = _STEP_UNITS.get(found[1].upper(), scale) if found else scale
    if not np.isclose(own, scale, rtol=1e-9, atol=0):
        raise InputError(
            f"it says that its unit is {own:g} m, but cell.unit is {scale:g} m; correct cell.unit"
        )


def vertices(model: Any) -> Array:
    return np.reshape([model.getValue(*point, []) for point in model.getEntities(0)], (-1, 3))


def groups(gmsh: Any, dimension: int) -> tuple[Groups, Groups]:
    """Return volumes and faces by their physical group's name or number, or else by their own."""
    model = gmsh.model
    volumes, faces = _physical(model, dimension), _physical(model, dimension - 1)
    grouped = {tag for tags in volumes.values() for tag in tags}
    volumes |= {f"volume{n}": [n] for _, n in model.getEntities(dimension) if n not in grouped}
    return volumes, faces or _numbered_faces(model, dimension)


def _physical(model: Any, dimension: int) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {}
    for _, tag in model.getPhysicalGroups(dimension):
        name = model.getPhysicalName(dimension, tag).strip() or str(tag)
        found.setdefault(name, []).extend(
            np.abs(model.getEntitiesForPhysicalGroup(dimension, tag)).tolist()
        )
    return found


def _numbered_faces(model: Any, dimension: int) -> Groups:
    return {f"face{tag}": [tag] for _, tag in model.getEntities(dimension - 1)}


def joined(
    gmsh: Any, dimension: int, wanted: Sequence[str], *, is_script: bool
) -> tuple[Groups, Groups]:
    """Return the groups once the solids are joined. A piece of two solids is in both their groups.

    A script's solids are left as they are unless some overlap, since cutting them undoes its
    settings for the mesh.
    """
    model, (volumes, faces) = gmsh.model, groups(gmsh, dimension)
    solids = model.occ.getEntities(dimension)
    if len(solids) < 2 or (is_script and not _overlap(model, solids)):
        return volumes, faces
    _require_listed(volumes, wanted)
    named = {
        (dimension - 1, tag) for own in _physical(model, dimension - 1).values() for tag in own
    }
    sides = sorted(named & set(model.occ.getEntities(dimension - 1)))
    pieces = _fragmented(model, solids, sides)

    def cut(dim: int, tags: list[int]) -> list[int]:
        return sorted({piece for tag in tags for _, piece in pieces.get((dim, tag), [(dim, tag)])})

    def exposed(tags: list[int]) -> list[int]:
        """Leave out what another solid now covers, unless that is all."""
        return [
            one for one in tags if len(model.getAdjacencies(dimension - 1, one)[0]) == 1
        ] or tags

    volumes = {name: cut(dimension, own) for name, own in volumes.items()}
    if not named:
        return volumes, _numbered_faces(model, dimension)
    return volumes, {name: exposed(cut(dimension - 1, own)) for name, own in faces.items()}


def _fragmented(
    model: Any, solids: list[_Entity], sides: list[_Entity]
) -> dict[_Entity, list[_Entity]]:
    """Cut the solids by each other, and return the pieces of each, and of some of their sides."""
    kernel, wholes = model.occ, [*solids, *sides]
    sizes = [kernel.getMass(*one) for one in wholes]
    # Gmsh would give a side that stays whole its old number, though another has that by then.
    copies = [copy for side in sides for copy in kernel.copy([side])]
    pieces = kernel.fragment(solids, copies)[1]
    kernel.synchronize()
    for size, own in zip(sizes, pieces, strict=True):
        if not np.isclose(sum(kernel.getMass(*one) for one in own), size, rtol=0.01, atol=0):
            raise InputError(
                "it has solids that OpenCASCADE cannot cut by each other without losing a part; "
                "let those that only just touch overlap clearly, or part"
            )
    return dict(zip(wholes, pieces, strict=True))


def _require_listed(volumes: Groups, wanted: Sequence[str]) -> None:
    """Refuse a solid without a material, which would vanish if it lay within another."""
    if set(wanted) <= volumes.keys():  # a wrong name has a better message later
        listed = {tag for name in wanted for tag in volumes[name]}
        if bare := [name for name, own in volumes.items() if not set(own) <= listed]:
            raise InputError(
                f"it has volumes without a material: {', '.join(bare)}; add them to cell.volumes"
            )


def _overlap(model: Any, solids: Sequence[_Entity]) -> bool:
    """Return whether any two solids have a volume in common.

    Those that share a face are taken to have none, which is checked later on the mesh.
    """
    kernel = model.occ
    boxes = {one: np.reshape(kernel.getBoundingBox(*one), (2, 3)) for one in solids}
    sides = {one: set(model.getAdjacencies(*one)[1].tolist()) for one in solids}
    for a, b in combinations(solids, 2):
        common = np.minimum(boxes[a][1], boxes[b][1]) - np.maximum(boxes[a][0], boxes[b][0])
        if sides[a] & sides[b] or common.min() < 0 or (common > 1e-6).sum() < a[0]:
            continue
        found = kernel.intersect(kernel.copy([a]), kernel.copy([b]))[0]
        kernel.remove(found, recursive=True)
        if any(dim == a[0] for dim, _ in found):
            return True
    return False
