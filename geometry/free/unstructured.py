"""Triangles or tetrahedra for a cell with free solids: the plan, and the attempts to mesh it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from heatcell.cells.errors import HeatcellError, InputError
from heatcell.cells.problem import symmetry
from heatcell.cells.problem.free_solids import Bead
from heatcell.cells.problem.layered_solids import Ball, Prism
from heatcell.cells.problem.problem import Probe, Problem
from heatcell.geometry.free import assembling, sizes
from heatcell.geometry.free.filling import filled
from heatcell.geometry.free.plane import drawn_out
from heatcell.geometry.free.scenery import Scenery, scenery_of
from heatcell.geometry.free.sheets import Shape, as_rod, sheets_of
from heatcell.geometry.free.stand_in import StandIn, stand_in_for
from heatcell.geometry.mesh import child, gmsh_session
from heatcell.geometry.mesh.legend import frame_for, legend_for
from heatcell.geometry.mesh.tagged import Legend, TaggedMesh
from heatcell.geometry.sizing import size_field

# Each a way to turn the seams, and how much finer than usual to make curved surfaces.
_ATTEMPTS = (0, 1.0), (1, 1.0), (2, 1.3), (3, 1.7), (1, 2.2)
_OF_BEADS = 7.0  # a sphere of few cells misses its volume by so much more than an arc its length
_MOST_PLAIN_CELLS = 30_000  # for an attempt without the coats, or the sleeves


@dataclass(frozen=True)
class FreePlan:
    """An unstructured mesh before it is made."""

    problem: Problem
    scenery: Scenery
    legend: Legend

    @property
    def dimension(self) -> int:
        return self.scenery.dimension

    @property
    def cell_count(self) -> int:
        """An estimate, good to a factor of about two."""
        return stand_in_for(self.scenery).cell_count

    def why_large(self) -> str:
        """Return what most of the cells are for, and how to do with fewer."""
        stand_in, bodies = stand_in_for(self.scenery), self.problem.assembly.bodies
        costs = stand_in.costs()
        ((body, most),) = costs.most_common(1)
        key, solid = bodies[body].key, self.scenery.bodies[body]
        shapes = [one for own in stand_in.shapes.values() for one in own]
        rod, gap = as_rod(solid), sizes.radial_gap(stand_in.shapes[body][0], shapes)
        if most < 0.2 * costs.total():
            return f"each of its {len(bodies)} bodies needs cells of its own; use fewer inclusions"
        if rod and rod.length > 30 * rod.radius:
            return (
                f"the cells round {key} cannot be long where it lies along another surface, or "
                "where it has several layers and something comes within about its radius; move "
                "the two apart"
            )
        if gap < 0.03 * _radius(solid):
            return f"an inclusion cuts or touches the thin layer at {key}; move it clear"
        return (
            f"the first reading needs small cells all over {key}; use a longer interval between "
            "readings"
        )


def free_plan(
    problem: Problem, dimension: int, fineness: float, mirrors: tuple[bool, ...]
) -> FreePlan:
    usable = [a and b for a, b in zip(mirrors, symmetry.self_mirrors(problem), strict=True)]
    frame = frame_for(problem, dimension, usable)
    shown = drawn_out(problem) if frame.coordinates == "xy" else problem
    scenery = scenery_of(shown, frame, fineness)

    def regions_of(probe: Probe) -> list[int]:
        bodies = shown.bodies_at(probe.point) if probe.point else shown.bodies_read_by(probe)
        regions = enumerate(scenery.regions)
        return [
            k for k, (body, cuts) in regions if body in bodies and probe.within in (None, *cuts)
        ]

    shape_error = gmsh_session.arc_error(size_field.ARC / fineness)
    shape_error *= max(1.0, _OF_BEADS * _weight_of_beads(problem)) if dimension == 3 else 1.0
    region_body = [body for body, _ in scenery.regions]
    return FreePlan(
        problem, scenery, legend_for(shown, frame, region_body, regions_of, shape_error)
    )


def _weight_of_beads(problem: Problem) -> float:
    """Return about how much of the heat the spherical inclusions make or store."""
    bodies = problem.assembly.bodies
    beads = {k: one.solid for k, one in enumerate(bodies) if isinstance(one.solid, Bead)}
    if not problem.heated.isdisjoint(beads):
        return 1.0
    solids = {k: one.properties.heat_capacity for k, one in enumerate(bodies) if one.properties}
    stored = sum(solids.get(k, 0.0) * one.volume for k, one in beads.items())
    hull = problem.layout.hull
    height = hull.top - hull.bottom if isinstance(hull, Prism) else hull.radius  # about
    least = min((one for k, one in solids.items() if k not in beads), default=1.0)
    return stored / (stored + hull.outline.area * height * least)


def generate(plan: FreePlan) -> TaggedMesh:
    """Return the mesh of a plan, in metres. Variants of a cell mostly get the very same."""
    try:
        mesh = _mesh_of(plan.scenery)
    except assembling.FoldedError as error:
        excesses = sheets_of(plan.scenery.bodies).excesses(np.array(error.place))
        nearest = (plan.problem.assembly.bodies[k].key for k in np.argsort(np.abs(excesses))[:2])
        place = ", ".join(f"{1e3 * x:.3g}" for x in error.place)
        raise InputError(
            f"Gmsh cannot mesh the cell: its curved cells fold over, {error.count} in all, such as "
            f"near ({place}) mm, between {' and '.join(nearest)}; move the two apart, or clearly "
            "into each other"
        ) from None
    _require_present(plan.problem, {plan.legend.region_body[k] for k in np.unique(mesh.cells.tags)})
    return mesh


@lru_cache(maxsize=4)
def _mesh_of(scenery: Scenery) -> TaggedMesh:
    faults: list[Exception] = []
    with child.one_task():
        for stand_in, turn, roundness, is_careful in _attempts(scenery):
            try:
                mesh = child.call(filled, stand_in, turn, roundness, is_careful)
                return assembling.checked(assembling.completed(mesh, stand_in), scenery)
            except (HeatcellError, MemoryError):
                raise
            except Exception as error:  # Gmsh raises nothing more specific
                faults.append(error)
    if isinstance(faults[-1], assembling.FoldedError):
        raise faults[-1]
    raise InputError(
        f"Gmsh cannot mesh the cell ({faults[-1]}); this happens where one of cell.inclusions only "
        "just touches another surface, so move it clear, or clearly into it"
    )


def _attempts(scenery: Scenery) -> Iterator[tuple[StandIn, int, float, bool]]:
    """Yield ways to mesh. After a few, one without coats or sleeves is tried if it is not huge."""
    best = stand_in_for(scenery)
    attempts = list(_ATTEMPTS)
    if any(scenery.frame.mirrors[:2]):  # on which a ball's poles would lie at first
        attempts[:2] = attempts[1::-1]
    for number, (turn, roundness) in enumerate(attempts):
        yield best, turn, roundness, False
        if number % 2:
            yield best, *attempts[number - 1], True
        if number >= 2 and (best.coats or best.sleeves):
            plainer = (
                stand_in_for(scenery, False, sleeves) for sleeves in (bool(best.coats), False)
            )
            small = (one for one in dict.fromkeys(plainer) if one.cell_count < _MOST_PLAIN_CELLS)
            yield from ((one, *attempts[number - 2], number > 2) for one in small)


def _radius(solid: Shape) -> float:
    return solid.outline.size if isinstance(solid, Prism | Ball) else min(solid.half_extent)


def _require_present(problem: Problem, present: set[int]) -> None:
    """Refuse to heat or read what other inclusions have taken the place of."""
    assembly = problem.assembly
    used = [name for name, _ in problem.metered]
    used += [assembly.bodies[probe.body].name for probe in problem.probes if probe.body is not None]
    for name in used:
        if not present & set(assembly.members(name)):
            raise InputError(
                f"{assembly.bodies[assembly.index(name)].key} is heated or read, but inclusions "
                "listed before it leave nothing of it; list it first, or move it"
            )
