"""The directions in which a problem does not vary, and its mirror planes."""

import math
from itertools import combinations

from heatcell.cells.errors import InputError
from heatcell.cells.problem.blocks import lay_out
from heatcell.cells.problem.free_solids import Box, Free, Imported, Rod
from heatcell.cells.problem.layered_solids import Ball, Prism, Solid
from heatcell.cells.problem.problem import Problem


def is_uniform_along_axis(problem: Problem) -> bool:
    """Return whether the temperature is the same at every z."""
    if problem.assembly.is_spherical or not problem.assembly.is_layered:
        return False
    same_bodies = all(len(set(ring)) == 1 for ring in problem.layout.owner)
    return same_bodies and problem.is_insulated("top") and problem.is_insulated("bottom")


def is_uniform_across_axis(problem: Problem) -> bool:
    """Return whether the temperature depends on z alone."""
    if problem.assembly.is_spherical or not problem.assembly.is_layered:
        return False
    is_even = len(set(problem.layout.owner)) == 1 and not any(one.within for one in problem.spots)
    return is_even and problem.is_insulated("side")


def lowest_dimension(problem: Problem) -> tuple[int, str]:
    """Return the lowest dimension that is exact, and what rules out a lower one."""
    assembly = problem.assembly
    if is_uniform_across_axis(problem):
        return 1, ""
    for body in assembly.bodies:
        if isinstance(body.solid, Imported):
            return body.solid.dimension, "cell.kind is 'mesh'"
        if body.strip:
            return 3, "the spiral has leads"
        if not isinstance(body.solid, Prism | Ball):
            if not body.solid.is_axisymmetric:
                return 3, f"{body.key} is not round about the z axis"
        elif body.solid.outline.square:
            return 3, f"{body.key} is square (it has a width)"
        elif not body.solid.outline.is_axisymmetric:
            return 3, f"the axis of {body.key} is not the cell's (cell.offset)"
    for probe in problem.probes:
        if probe.within and probe.within.outline.square:
            return 3, f"sensors.{probe.name} is square (it has a width)"
    isotropic = not any(b.properties and b.properties.axial_conductivity for b in assembly.bodies)
    if is_uniform_along_axis(problem) or (
        assembly.is_spherical and assembly.is_layered and isotropic
    ):
        return 1, ""
    return 2, "heat flows both along the axis and across it"


def choose_dimension(problem: Problem, wanted: int | str) -> int:
    """Return the dimension to solve in: the one wanted, or for "auto" the lowest that is exact."""
    if str(wanted) not in ("auto", "1", "2", "3"):
        raise InputError(f"the dimension cannot be '{wanted}'; choose from auto, 1, 2, 3")
    lowest, reason = lowest_dimension(problem)
    if wanted == "auto":
        return lowest
    if int(wanted) < lowest:
        raise InputError(
            f"dimension {wanted} is too low for this case, because {reason}; "
            f"use dimension {lowest}, or auto"
        )
    if int(wanted) > lowest and problem.assembly.is_imported:
        raise InputError(
            f"dimension {wanted} is too high for this case, because cell.file is two-dimensional; "
            "use dimension 2, or auto"
        )
    return int(wanted)


def is_plane(problem: Problem) -> bool:
    """Return whether the temperature depends on x and y, but not on z or on the radius alone."""
    assembly = problem.assembly
    if assembly.is_imported or assembly.is_spherical or lowest_dimension(problem)[0] < 3:
        return False
    levels = problem.layout.levels  # also where a sensor or a spot ends
    return (
        len(levels) == 2
        and all(not one.strip and _runs_through(one.solid, *levels) for one in assembly.bodies)
        and problem.is_insulated("top")
        and problem.is_insulated("bottom")
    )


def dimension_for_readings(problem: Problem) -> int:
    """Return the lowest dimension that is exact, where no field or mesh is shown to the user."""
    return 2 if is_plane(problem) else lowest_dimension(problem)[0]


def has_mid_plane_mirror(problem: Problem) -> bool:
    """Return whether z → −z maps bodies, contacts, heating and boundaries onto themselves."""
    assembly = problem.assembly
    layout = lay_out(assembly)  # without the sensors' cuts: they do not affect the temperature
    levels = layout.levels
    slack = 1e-11 * (levels[-1] - levels[0])
    if not all(
        math.isclose(a, -b, abs_tol=slack) for a, b in zip(levels, levels[::-1], strict=True)
    ):
        return False
    twins = {pair for ring in layout.owner for pair in zip(ring, ring[::-1], strict=True)}
    controlled = {body for run in problem.schedules for one in run.heaters for body in one.bodies}
    return (
        _are_ends_alike(problem)
        and all(a == b for a, b in twins if a in controlled)
        and all(assembly.bodies[a].properties == assembly.bodies[b].properties for a, b in twins)
        and all(
            assembly.resistance(a, b) == assembly.resistance(twin_a, twin_b)
            for (a, twin_a), (b, twin_b) in combinations(twins, 2)
        )
        and all(step.heating[a] == step.heating[b] for step in problem.steps() for a, b in twins)
    )


def self_mirrors(problem: Problem) -> tuple[bool, bool, bool]:
    """Return, for x, y and z, whether a change of sign maps each body and face onto itself."""

    def is_mirrored(solid: Solid | Free | Imported, axis: int) -> bool:
        if isinstance(solid, Prism):
            middle = (*solid.outline.centre, solid.bottom + solid.top)[axis]
            return abs(middle) <= 1e-11 * (solid.top - solid.bottom)
        return isinstance(solid, Ball) or (
            not isinstance(solid, Imported) and solid.is_mirrored_in(axis)
        )

    solids = [body.solid for body in problem.assembly.bodies]
    x, y, z = (all(is_mirrored(solid, axis) for solid in solids) for axis in range(3))
    return x, y, z and (problem.assembly.is_spherical or _are_ends_alike(problem))


def _runs_through(solid: Solid | Free | Imported, bottom: float, top: float) -> bool:
    """Return whether a solid has one section at all heights between two."""
    match solid:
        case Prism(_, low, high):
            pass
        case Rod(start, end) if start[:2] == end[:2]:
            low, high = sorted((start[2], end[2]))
        case Box((_, _, middle), (_, _, half)):
            low, high = middle - half, middle + half
        case _:
            return False
    return max(low - bottom, top - high) <= 1e-11 * (top - bottom)


def _are_ends_alike(problem: Problem) -> bool:
    """Return whether the top and the bottom, which are the first two faces, have the same laws."""
    has_spot = any(spot.face in (0, 1) for spot in problem.spots)
    return not has_spot and all(one.conditions[0] == one.conditions[1] for one in problem.steps())
