"""Strata and inclusions, added to the bodies of any kind of cell."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations, product

from heatcell.cells import limits
from heatcell.cells.errors import InputError, metres
from heatcell.cells.kinds.base import Lookup
from heatcell.cells.kinds.inclusions import Bed, Inclusion
from heatcell.cells.problem.blocks import Layout, lay_out
from heatcell.cells.problem.bodies import Assembly, Body, contacts
from heatcell.cells.problem.free_solids import Bead, Free, Rod, distance
from heatcell.cells.problem.layered_solids import Ball, Outline, Prism, Solid, outside_of


def with_strata(
    assembly: Assembly, beds: Sequence[Bed], samples: set[str], lookup: Lookup
) -> Assembly:
    """Put each stratum before each body of the sample, with that body's name and contacts."""
    spans = [
        (-math.inf if bed.bottom is None else bed.bottom, math.inf if bed.top is None else bed.top)
        for bed in beds
    ]
    for (i, first), (j, second) in combinations(enumerate(spans, start=1), 2):
        if min(first[1], second[1]) > max(first[0], second[0]):
            raise InputError(f"strata.{i} and strata.{j} overlap; end one where the other starts")

    bodies, parents = [], []
    for index, body in enumerate(assembly.bodies):
        for number, (bed, span) in enumerate(zip(beds, spans, strict=True), start=1):
            if body.name in samples and (solid := _between(body, *span)):
                key = f"strata.{number} in {body.key}"
                bodies.append(Body(body.name, solid, lookup(bed.material, f"strata.{number}"), key))
                parents.append(index)
        bodies.append(body)
        parents.append(index)
    for number in range(1, len(beds) + 1):
        if not any(body.key.startswith(f"strata.{number} ") for body in bodies):
            raise InputError(
                f"strata.{number} lies above or below the whole sample; move its bottom and top"
            )
    pairs = combinations(range(len(bodies)), 2)
    resistances = {(i, j): assembly.resistance(parents[i], parents[j]) for i, j in pairs}
    return replace(assembly, bodies=tuple(bodies), contacts=contacts(resistances))


def with_inclusions(
    assembly: Assembly, inclusions: Sequence[Inclusion], lookup: Lookup
) -> Assembly:
    """Put the inclusions first. Of two, the earlier takes the place and sets the contact."""
    layout, added = lay_out(assembly), []
    for inclusion in inclusions:
        key, free = f"cell.inclusions.{inclusion.name}", inclusion.solid()
        _check_place(free, key, layout.hull)
        solid = _as_layer(free, layout) or free
        added.append(Body(inclusion.name, solid, lookup(inclusion.material, key), key))
    shift, count = len(added), len(added) + len(assembly.bodies)
    resistances = {
        (i, j): inclusions[i].contact_resistance for i in range(shift) for j in range(i + 1, count)
    }
    resistances |= {(c.first + shift, c.second + shift): c.resistance for c in assembly.contacts}
    return replace(assembly, bodies=(*added, *assembly.bodies), contacts=contacts(resistances))


def _between(body: Body, bottom: float, top: float) -> Solid | Bead | None:
    solid = body.solid
    if isinstance(solid, Ball):
        misses = bottom >= solid.radius or top <= -solid.radius
        return None if misses else Bead((0.0, 0.0, 0.0), solid.radius, bottom, top)
    assert isinstance(solid, Prism)
    bottom, top = max(bottom, solid.bottom), min(top, solid.top)
    return (
        Prism(solid.outline, bottom, top)
        if top - bottom > 1e-11 * (solid.top - solid.bottom)
        else None
    )


def _as_layer(solid: Free, layout: Layout) -> Solid | None:
    """Return a rod on the axis, or a bead at a sphere's centre, as a solid of the layout."""
    hull = layout.hull
    if isinstance(solid, Bead) and isinstance(hull, Ball) and solid.centre == (0, 0, 0):
        return Ball(solid.radius)
    if not (isinstance(solid, Rod) and isinstance(hull, Prism) and solid.is_axisymmetric):
        return None
    outline = Outline(solid.radius)
    if not all(
        one == outline or one.encloses(outline) or outline.encloses(one) for one in layout.outlines
    ):
        return None
    bottom, top = sorted((solid.start[2], solid.end[2]))
    return Prism(outline, max(bottom, hull.bottom), min(top, hull.top))


def _check_place(solid: Free, key: str, hull: Solid) -> None:
    size = hull.outline.farthest
    if min(solid.half_extent) < limits.THINNEST_INCLUSION * size:
        raise InputError(
            f"{key} is thinner than {metres(2 * limits.THINNEST_INCLUSION * size)}, the limit in a "
            "cell of this size; leave it out, or make the cell smaller"
        )
    axis: Iterable[tuple[float, ...]] = [solid.centre]
    if isinstance(solid, Rod):
        ends = list(zip(solid.start, solid.end, strict=True))
        axis = (tuple(a + step / 2000 * (b - a) for a, b in ends) for step in range(1, 2000))
    if all(outside_of(hull.excesses(*point)) > 1e-9 * size for point in axis):
        middle = "axis" if isinstance(solid, Rod) else "centre"
        raise InputError(f"{key} is outside the cell: no point of its {middle} lies in it; move it")
    if isinstance(hull, Prism):
        fills = (
            not isinstance(solid, Rod)
            or not solid.is_axisymmetric
            or solid.radius < hull.outline.nearest
        )
        corners = product((-size, size), (-size, size), (hull.bottom, hull.top))
        fills = not fills or all(distance(solid, corner) <= 0 for corner in corners)
    else:
        fills = distance(solid, (0.0, 0.0, 0.0)) <= -size
    if fills:
        raise InputError(f"{key} is as wide as the cell; make it smaller, or give it as a layer")
