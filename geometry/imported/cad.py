"""Meshing a user's script or STEP file: its own sizes, and smaller ones where they are needed."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from heatcell.cells.errors import InputError
from heatcell.cells.problem.free_solids import Imported
from heatcell.cells.problem.problem import Problem
from heatcell.geometry.imported import gaps
from heatcell.geometry.imported.section import ON_AXIS
from heatcell.geometry.imported.solids import Groups
from heatcell.geometry.mesh import child, gmsh_session, wedges
from heatcell.geometry.sizing import size_field
from heatcell.geometry.sizing.lengths import is_driven

ARCS = {2: size_field.ARC / 2, 3: size_field.ARC}  # by dimension: triangles are cheap
_MOST_SURFACE_CELLS = 150_000
_CURVABLE = {2}, {3}, {4}, {5}  # Gmsh's types: simplices alone, or boxes alone
# Chords across a thin gap cut its other side, or fold when they are curved, until they are short.
_ROUNDNESS = 1.0, 1.3, 1.7, 2.5, 3.7, 5.5, 8.0
# By dimension, the diagonal over the least and the greatest size: at a source, and at a sensor.
_AT_SOURCES, _AT_SENSORS = {2: (400, 15), 3: (25, 10)}, {2: (1000, 30), 3: (100, 20)}
_PER_RADIUS = 3.0  # the size beside a wire on the axis, round which the temperature goes as ln r
_MOST_ALONG = 2000  # cells along such a wire


def mesh(
    problem: Problem, source: Imported, fineness: float, gmsh: Any, volumes: Groups, faces: Groups
) -> None:
    """Mesh the current model."""
    model, option, dimension = gmsh.model, gmsh.option, source.dimension
    per_metre = 1 / (source.scale * option.getNumber("Mesh.ScalingFactor"))
    _set_sizes(model, problem, source, per_metre, _sources(model, problem, volumes, faces))
    option.setNumber("Mesh.MeshSizeFactor", option.getNumber("Mesh.MeshSizeFactor") / fineness)
    around = max(option.getNumber("Mesh.MeshSizeFromCurvature"), 2 * math.pi / ARCS[dimension])
    kinds = {model.getType(*entity) for entity in model.getEntities(dimension - 1)}
    is_flat, narrow = kinds <= {"Plane", "Line"}, None
    for roundness in _ROUNDNESS:
        child.tell(f"meshing its surfaces, with {around * roundness:.0f} cells around a circle")
        option.setNumber("Mesh.MeshSizeFromCurvature", math.ceil(around * roundness))
        if narrow is None and not is_flat:
            _mesh_surfaces(gmsh, dimension)
            narrow = gaps.narrow_places(gmsh, dimension)
        if narrow:
            finer = min(roundness**2, 2 * roundness)  # what folds is most likely in a gap
            model.mesh.setSizeCallback(gaps.size_callback(model, dimension, narrow, finer))
        if narrow or is_flat or roundness > 1:
            _mesh_surfaces(gmsh, dimension)
        child.tell("filling its volumes with cells")
        # An exception would lock Gmsh against another attempt. Without one, a volume stays empty.
        option.setNumber("General.AbortOnError", 2 if is_flat else 0)
        model.mesh.generate(dimension)
        if dimension == 3 and not is_flat:
            wedges.refill_without_wide(gmsh)
        option.setNumber("General.AbortOnError", 2)
        is_hollow = not all(
            len(model.mesh.getElementTypes(*e)) for e in model.getEntities(dimension)
        )
        if is_hollow and all(_is_plane(model, *one) for one in model.getEntities(dimension - 1)):
            # No smaller cells would mend it.
            raise RuntimeError(gmsh.logger.getLastError() or "Gmsh has left a volume without cells")
        if is_hollow:
            continue
        if is_flat:
            return
        if set(model.mesh.getElementTypes(dimension)) == {2, 3}:
            model.mesh.splitQuadrangles(math.inf)
        if set(model.mesh.getElementTypes(dimension)) not in _CURVABLE:
            if all(_is_plane(model, *one) for one in model.getEntities(2)):
                return
            raise InputError(
                "it has curved surfaces, and prisms or mixed cells; remove Recombine, or make "
                "hexahedra alone"
            )
        model.mesh.setOrder(gmsh_session.CURVED_DEGREE)
        if gmsh_session.is_untangled(gmsh, dimension):
            return
    raise InputError(
        f"it has curved cells that cut each other or fold over, even with {around * roundness:.0f} "
        f"around a circle; {gaps.cure(narrow or {}, per_metre)}"
    )


def _mesh_surfaces(gmsh: Any, dimension: int) -> None:
    gmsh.option.setNumber("Mesh.ElementOrder", 1)
    gmsh.model.mesh.clear()
    gmsh.model.mesh.generate(dimension - 1)
    count = sum(map(len, gmsh.model.mesh.getElements(dimension - 1)[1]))
    if count > _MOST_SURFACE_CELLS:
        raise InputError(
            f"its surfaces alone need {count:,} cells, over the limit of {_MOST_SURFACE_CELLS:,}; "
            "leave out the smallest details, or give a mesh of your own"
        )


def _is_plane(model: Any, dim: int, tag: int) -> bool:
    """Return whether a meshed surface is flat, as an extruded one may be without saying so."""
    points = np.reshape(model.mesh.getNodes(dim, tag, includeBoundary=True)[1], (-1, 3))
    if not len(points):
        return True
    spreads = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    return bool(spreads[dim:].max(initial=0) < 1e-9 * spreads[0])


def _sources(model: Any, problem: Problem, volumes: Groups, faces: Groups) -> list[int]:
    """Return the surfaces at which changes of temperature start."""
    dimension = model.getDimension()

    def surfaces(entities: list[tuple[int, int]]) -> list[int]:
        return [abs(tag) for _, tag in model.getBoundary(entities, oriented=False)]

    assembly = problem.assembly
    heated = (assembly.bodies[index].name for index in sorted(problem.heated))
    named = {"outer": surfaces(model.getEntities(dimension)), **faces}
    driven = (name for index, name in enumerate(assembly.faces) if is_driven(problem, index))
    return [
        *surfaces([(dimension, volume) for name in heated for volume in volumes.get(name, ())]),
        *(surface for name in driven for surface in named.get(name, ())),
    ]


def _set_sizes(
    model: Any, problem: Problem, source: Imported, per_metre: float, sources: list[int]
) -> None:
    """Grade towards sources and point sensors, within bounds that keep the mesh affordable."""
    field, layer = model.mesh.field, per_metre * size_field.boundary_layer(problem)
    # Gmsh does not tell which field is the script's background; it is nearly always the last.
    own = [tag for tag in field.list().tolist() if field.getType(tag) != "Distance"][-1:]
    diagonal = math.dist(*np.reshape(model.getBoundingBox(-1, -1), (2, 3)))

    def bounded(parts: tuple[int, int]) -> float:
        return float(np.clip(layer, diagonal / parts[0], diagonal / parts[1]))

    def graded(size: float, entities: list[int], samples: int) -> str:
        distance = field.add("Distance")
        kind = "SurfacesList" if source.dimension == 3 else "CurvesList"
        field.setNumbers(distance, kind, entities)
        field.setNumber(distance, "Sampling", samples)
        return f"{size:.17f} + {size_field.GROWTH} * F{distance}"

    terms = [f"{diagonal / 6}"]
    if sources:
        size = bounded(_AT_SOURCES[source.dimension])
        terms.append(graded(size, sources, 40 if source.dimension == 3 else 800))
    for curve, size, length in _near_axis(model, source.axis, diagonal):
        terms.append(graded(size, [curve], 10 + round(2 * length / size)))
    for x, y, z in (per_metre * np.array(probe.point) for probe in problem.probes if probe.point):
        away = f"Sqrt((x - ({x:.17f}))^2 + (y - ({y:.17f}))^2 + (z - ({z:.17f}))^2)"
        terms.append(f"{bounded(_AT_SENSORS[source.dimension])} + {size_field.GROWTH} * {away}")

    for term in terms:
        own.append(field.add("MathEval"))
        field.setString(own[-1], "F", term)
    least = field.add("Min")
    field.setNumbers(least, "FieldsList", own)
    field.setAsBackgroundMesh(least)


def _near_axis(model: Any, axis: int | None, diagonal: float) -> Iterator[tuple[int, float, float]]:
    """Yield the curves that stay close to the axis, with the size for each, and its length."""
    for _, curve in model.getEntities(1) if axis is not None else ():
        (low,), (high,) = model.getParametrizationBounds(1, curve)
        points = np.reshape(model.getValue(1, curve, np.linspace(low, high, 9)), (-1, 3))
        radius = np.linalg.norm(np.delete(points, axis or 0, axis=1), axis=1).max()
        length = float(np.linalg.norm(np.diff(points, axis=0), axis=1).sum())
        if ON_AXIS * diagonal < radius < diagonal / 6 / _PER_RADIUS:
            yield curve, max(_PER_RADIUS * radius, length / _MOST_ALONG), length
