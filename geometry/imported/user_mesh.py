"""The mesh of a user's own geometry, with its names matched to the case's."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from pathlib import Path

import numpy as np

from heatcell.cells.errors import InputError, suggest
from heatcell.cells.problem.free_solids import Imported
from heatcell.cells.problem.problem import Probe, Problem
from heatcell.geometry.imported import (
    cad,
    gmsh_formats,
    section,
    sensors,
    soundness,
    sources,
    surface,
)
from heatcell.geometry.mesh import gmsh_session
from heatcell.geometry.mesh.legend import legend_for
from heatcell.geometry.mesh.tagged import Elements, Frame, Indices, Legend, NamedMesh, TaggedMesh

_DESCRIBED = 12  # volumes in a message; more are only named


@dataclass(frozen=True)
class FilePlan:
    """A file's mesh: as it is, or for a script or a STEP file, as Gmsh will make it."""

    problem: Problem
    fineness: float
    frame: Frame

    @cached_property
    def legend(self) -> Legend:
        """Asking for it makes the mesh, on which the error of the shape is measured."""
        problem, bodies = self.problem, range(len(self.problem.assembly.bodies))

        def regions_of(probe: Probe) -> Iterable[int]:
            return bodies if probe.body is None else (probe.body,)

        # A given mesh is the geometry itself, so only our own cells can miss a curved surface.
        arc = 0.0 if self.is_fixed else cad.ARCS[_source(problem).dimension] / self.fineness
        shape_error = max(gmsh_session.arc_error(arc), _checked(self)[1])
        return legend_for(problem, self.frame, bodies, regions_of, shape_error)

    @property
    def is_fixed(self) -> bool:
        return not _is_cad(self.problem)

    @property
    def coarsest(self) -> TaggedMesh:
        return generate(replace(self, fineness=1.0))

    @property
    def cell_count(self) -> int:
        growth = self.fineness ** (2.5 if _source(self.problem).dimension == 3 else 2)
        return round(len(self.coarsest.cells.tags) * (1 if self.is_fixed else growth))


def file_plan(problem: Problem, fineness: float) -> FilePlan:
    source, frame = _source(problem), Frame()
    if source.dimension == 2:
        frame = section.plane_of(_named(problem, 1.0), source).frame
    return FilePlan(problem, fineness, frame)


def generate(plan: FilePlan) -> TaggedMesh:
    """Return the mesh in metres, tagged by the case's volumes and faces."""
    return _checked(plan)[0]


def face_middles(problem: Problem) -> dict[str, tuple[float, ...]]:
    """Return the middle of each of the file's faces in metres, by which to recognise it."""
    named, scale = _named(problem, 1.0), _source(problem).scale
    corners = {
        name: named.points[facets.ravel()] for name, facets in named.faces.items() if len(facets)
    }
    return {
        name: tuple((scale * (x.min(axis=0) + x.max(axis=0)) / 2).tolist())
        for name, x in corners.items()
    }


def _checked(plan: FilePlan) -> tuple[TaggedMesh, float]:
    """Return a plan's mesh, and the largest relative error of a body's volume in it."""
    return _tagged(plan.problem, plan.fineness, sources.stamp(Path(_source(plan.problem).file)))


def _named(problem: Problem, fineness: float) -> NamedMesh:
    return _read(problem, fineness, sources.stamp(Path(_source(problem).file)))


@lru_cache(maxsize=3)
def _read(problem: Problem, fineness: float, _stamp: object) -> NamedMesh:
    source, wanted = _source(problem), [body.name for body in problem.assembly.bodies]
    try:
        return gmsh_formats.read(source, wanted, partial(cad.mesh, problem, source, fineness))
    except InputError as error:
        raise InputError(f"cell.file: {error}") from None


def _source(problem: Problem) -> Imported:
    solid = problem.assembly.bodies[0].solid
    assert isinstance(solid, Imported)
    return solid


def _is_cad(problem: Problem) -> bool:
    return Path(_source(problem).file).suffix.lower() in gmsh_formats.CAD_SUFFIXES


@lru_cache(maxsize=3)
def _tagged(problem: Problem, fineness: float, _stamp: object) -> tuple[TaggedMesh, float]:
    source, named = _source(problem), soundness.without_duplicates(_named(problem, fineness))
    points = {one.name: np.array(one.point) / source.scale for one in problem.probes if one.point}
    cell_tags = _cell_tags(named, [body.name for body in problem.assembly.bodies])
    if plane := section.plane_of(named, source) if source.dimension == 2 else None:
        plane.require_directions(problem.probes)
        named = replace(named, points=plane.flattened(named.points))
        points = {name: plane.placed(name, point) for name, point in points.items()}
    keys, outside = [body.key for body in problem.assembly.bodies], surface.surface_of(named.cells)
    volumes = soundness.volumes_of(named.points, named.cells)
    if _is_cad(problem):  # whose folds were checked while it was meshed
        soundness.require_single(named, outside, cell_tags, keys)
    else:
        soundness.require_untangled(named, outside, volumes, cell_tags, keys)
    _require_joined(named, outside, cell_tags, problem)
    sensors.require_inside(named, outside, points, source.scale)
    facets = replace(outside.facets, tags=_facet_tags(named, outside, problem))
    error = soundness.volume_error(named, volumes, cell_tags)
    if plane and source.axis is not None:
        named = replace(named, points=plane.about_axis(named.points))
        facets = section.off_axis(facets, named.points, problem)
    return _in_metres(named, cell_tags, facets, source.scale), error


def _in_metres(named: NamedMesh, cell_tags: Indices, facets: Elements, scale: float) -> TaggedMesh:
    """Return the tagged mesh, without the nodes that no cell uses."""
    used, nodes = np.unique(named.cells.nodes, return_inverse=True)
    cells = replace(named.cells, nodes=nodes.reshape(named.cells.nodes.shape), tags=cell_tags)
    facets = replace(facets, nodes=np.searchsorted(used, facets.nodes))
    return TaggedMesh(named.points[used] * scale, cells, facets)


def _cell_tags(named: NamedMesh, wanted: list[str]) -> Indices:
    """Return each cell's body. Where two volumes overlap, the earlier takes the place."""
    tags = np.full(len(named.cells.nodes), -1)
    for index, name in enumerate(wanted):
        if name not in named.volumes:
            raise InputError(
                f"cell.volumes.{name}: cell.file has no such volume, only "
                f"{_described(named, list(named.volumes))}; {suggest(name, named.volumes)}"
            )
        own = named.volumes[name]
        if (taken := tags[own]).min() >= 0:
            others = " and ".join(f"cell.volumes.{wanted[k]}" for k in np.unique(taken))
            raise InputError(
                f"cell.volumes.{name} lies wholly within {others}, and where volumes overlap the "
                "earlier takes the place; list it first"
            )
        tags[own[taken < 0]] = index
    if (tags < 0).any():
        bare = [name for name, cells in named.volumes.items() if (tags[cells] < 0).any()]
        if not bare:
            raise InputError(
                f"{(tags < 0).sum():,} cells of cell.file are in no named volume; name them all"
            )
        raise InputError(
            f"cell.file has volumes without a material: {_described(named, bare)}; add them to "
            "cell.volumes"
        )
    return tags


def _described(named: NamedMesh, names: list[str]) -> str:
    """List volumes with their sizes and middles, since a name such as `volume2` tells nothing."""

    def described(name: str) -> str:
        x = named.points[named.cells.nodes[named.volumes[name]].ravel()]
        if not len(x) or len(names) > _DESCRIBED:
            return name
        low, high = x.min(axis=0), x.max(axis=0)
        decimals = 2 - int(np.floor(np.log10((high - low).max() or 1.0)))
        size, middle = (np.round(one, decimals) + 0.0 for one in (high - low, (low + high) / 2))
        sizes = " by ".join(f"{one:g}" for one in size)
        return f"{name} ({sizes}, around {', '.join(f'{one:g}' for one in middle)})"

    return ", ".join(map(described, names))


def _facet_tags(named: NamedMesh, outside: surface.Surface, problem: Problem) -> Indices:
    faces = problem.assembly.faces
    row = {key: index for index, key in enumerate(map(tuple, outside.keys.tolist()))}
    tags = np.full(len(row), len(faces) - 1)  # `outer`
    for index, name in enumerate(faces[:-1]):
        if name == "inner" and name not in named.faces and problem.is_insulated(name):
            continue  # the cell is not hollow
        if name not in named.faces:
            raise InputError(
                f"boundary.{name}: cell.file has no face '{name}'; "
                f"{suggest(name, [*named.faces, 'outer'])}"
            )
        found = [
            row.get(key, -1) for key in map(tuple, np.sort(named.faces[name], axis=1).tolist())
        ]
        if -1 in found or not found:
            raise InputError(
                f"boundary.{name}: that face of cell.file is not all on the outside; "
                "between two volumes, give a contact in cell.contacts"
            )
        if (taken := tags[found].min()) < index:
            raise InputError(
                f"boundary.{faces[taken]} and boundary.{name} overlap in cell.file; name "
                "faces that do not"
            )
        tags[found] = index
    return tags


def _require_joined(
    named: NamedMesh, outside: surface.Surface, tags: Indices, problem: Problem
) -> None:
    """Refuse volumes that touch without sharing faces or lie apart, and contacts of such."""
    assembly, parts = problem.assembly, surface.connected_parts(outside, len(tags))
    keys = [body.key for body in assembly.bodies]
    join = "mesh them together, so that their cells meet face to face there"
    if _is_cad(problem):
        is_script = _source(problem).file.lower().endswith(".geo")
        join = "join them with BooleanFragments or Coherence" if is_script else "let them overlap"
    pressed = surface.pressed_pairs(named.points, named.cells, outside, tags + len(keys) * parts)
    if len(pressed):
        first, second = (keys[body] for body in sorted(tags[pressed[0]]))
        who = f"{first} and {second}" if first != second else f"two parts of {first}"
        raise InputError(
            f"{who} touch or overlap in cell.file without sharing their faces, so no heat "
            f"would pass; {join}"
        )
    if parts.max() > 0:
        apart = np.unique(tags[parts != np.bincount(parts).argmax()])
        raise InputError(
            f"{', '.join(keys[body] for body in apart)} in cell.file has a part that shares "
            f"no face with the rest; close the gap, or {join}"
        )
    soundness.require_uncracked(named, outside, tags, keys, join)
    touching = {frozenset(pair) for pair in np.unique(tags[outside.neighbours], axis=0).tolist()}
    for contact in assembly.contacts:
        if frozenset((contact.first, contact.second)) not in touching:
            raise InputError(
                f"cell.contacts has a resistance between {keys[contact.first]} and "
                f"{keys[contact.second]}, which do not touch in cell.file; name two that do"
            )
