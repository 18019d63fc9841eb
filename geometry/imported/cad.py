"""Meshing a user's script or STEP file: its own sizes, and smaller ones where they are needed."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from heatcell.cells.errors import InputError
from heatcell.cells.problem.problem import Problem
from heatcell.geometry.mesh import gmsh_session
from heatcell.geometry.sizing import size_field
from heatcell.geometry.sizing.lengths import is_driven

type _Groups = Mapping[str, list[int]]

_MOST_SURFACE_CELLS = 150_000
_CURVABLE = {4}, {5}  # Gmsh's types: tetrahedra alone, or hexahedra alone
# Chords across a thin gap cut its other side, or fold when they are curved, until they are short.
_ROUNDNESS = 1.0, 1.3, 1.7, 2.5, 3.7, 5.5, 8.0


def mesh(
    problem: Problem, scale: float, fineness: float, gmsh: Any, volumes: _Groups, faces: _Groups
) -> None:
    """Mesh the current model, whose unit is `scale` metres."""
    model, option = gmsh.model, gmsh.option
    per_metre = 1 / (scale * option.getNumber("Mesh.ScalingFactor"))
    _set_sizes(model, problem, per_metre, _sources(model, problem, volumes, faces))
    option.setNumber("Mesh.MeshSizeFactor", option.getNumber("Mesh.MeshSizeFactor") / fineness)
    around = max(option.getNumber("Mesh.MeshSizeFromCurvature"), 2 * math.pi / size_field.ARC)
    for roundness in _ROUNDNESS:
        option.setNumber("Mesh.MeshSizeFromCurvature", math.ceil(around * roundness))
        option.setNumber("Mesh.ElementOrder", 1)
        model.mesh.clear()
        model.mesh.generate(2)
        if (count := sum(map(len, model.mesh.getElements(2)[1]))) > _MOST_SURFACE_CELLS:
            raise InputError(
                f"its surfaces alone need {count:,} cells, over the limit of "
                f"{_MOST_SURFACE_CELLS:,}; "
                "leave out the smallest details, or give a mesh of your own"
            )
        is_flat = all(model.getType(*entity) == "Plane" for entity in model.getEntities(2))
        # An exception would leave Gmsh locked, so a failure is let leave its volumes empty.
        option.setNumber("General.AbortOnError", 2 if is_flat else 0)
        model.mesh.generate(3)
        option.setNumber("General.AbortOnError", 2)
        if is_flat:
            return
        if not all(len(model.mesh.getElementTypes(*one)) for one in model.getEntities(3)):
            continue
        if set(model.mesh.getElementTypes(3)) not in _CURVABLE:
            if all(_is_plane(model, surface) for _, surface in model.getEntities(2)):
                return
            raise InputError(
                "it has curved surfaces, and prisms or mixed cells; remove Recombine, or make "
                "hexahedra alone"
            )
        model.mesh.setOrder(gmsh_session.CURVED_DEGREE)
        if gmsh_session.is_untangled(gmsh, 3):
            return
    raise InputError(
        f"its curved cells cut each other or fold over, even with {around * roundness:.0f} around "
        "a circle; widen its thinnest gaps, and join solids that overlap"
    )


def _is_plane(model: Any, surface: int) -> bool:
    """Return whether a meshed surface is flat, as an extruded one may be without saying so."""
    points = np.reshape(model.mesh.getNodes(2, surface, includeBoundary=True)[1], (-1, 3))
    spreads = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    return bool(spreads[-1] < 1e-9 * spreads[0])


def _sources(model: Any, problem: Problem, volumes: _Groups, faces: _Groups) -> list[int]:
    """Return the surfaces at which changes of temperature start."""

    def surfaces(entities: list[tuple[int, int]]) -> list[int]:
        return [tag for _, tag in model.getBoundary(entities, oriented=False)]

    assembly, steps = problem.assembly, problem.steps()
    heated = (b.name for i, b in enumerate(assembly.bodies) if any(s.heats(i) for s in steps))
    named = {"outer": surfaces(model.getEntities(3)), **faces}
    driven = (name for index, name in enumerate(assembly.faces) if is_driven(problem, index))
    return [
        *surfaces([(3, volume) for name in heated for volume in volumes.get(name, ())]),
        *(surface for name in driven for surface in named.get(name, ())),
    ]


def _set_sizes(model: Any, problem: Problem, per_metre: float, sources: list[int]) -> None:
    """Grade towards sources and point sensors, within bounds that keep the mesh affordable."""
    field, layer = model.mesh.field, per_metre * size_field.boundary_layer(problem)
    # Gmsh does not tell which field is the script's background; it is nearly always the last.
    own = [tag for tag in field.list().tolist() if field.getType(tag) != "Distance"][-1:]
    diagonal = math.dist(*np.reshape(model.getBoundingBox(-1, -1), (2, 3)))
    terms = [f"{diagonal / 6}"]
    if sources:
        distance = field.add("Distance")
        field.setNumbers(distance, "SurfacesList", sources)
        field.setNumber(distance, "Sampling", 40)
        terms.append(
            f"{np.clip(layer, diagonal / 25, diagonal / 10)} + {size_field.GROWTH} * F{distance}"
        )
    for x, y, z in (per_metre * np.array(probe.point) for probe in problem.probes if probe.point):
        away = f"Sqrt((x - ({x:.17f}))^2 + (y - ({y:.17f}))^2 + (z - ({z:.17f}))^2)"
        terms.append(
            f"{np.clip(layer, diagonal / 100, diagonal / 20)} + {size_field.GROWTH} * {away}"
        )

    for term in terms:
        own.append(field.add("MathEval"))
        field.setString(own[-1], "F", term)
    least = field.add("Min")
    field.setNumbers(least, "FieldsList", own)
    field.setAsBackgroundMesh(least)
