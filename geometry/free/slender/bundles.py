"""Which rods get sleeves, and which of those share one."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from heatcell.cells.problem.free_solids import Bead, Box, Rod
from heatcell.cells.problem.layered_solids import Point, Prism
from heatcell.cells.problem.signals import Array
from heatcell.geometry.free import sizes
from heatcell.geometry.free.scenery import Scenery
from heatcell.geometry.free.sheets import Shape, as_rod, direction_of, sheets_of
from heatcell.geometry.free.slender import sections
from heatcell.geometry.free.slender.routes import Route, Track, routes_on
from heatcell.geometry.free.slender.sleeves import Focus, Sleeve
from heatcell.geometry.sizing.grading import whole
from heatcell.geometry.sizing.size_field import ARC

type _Rods = Mapping[int, Rod]  # by their numbers among the solids

_SLENDER = 8.0  # length over radius, from which a sleeve is worth trying
_CLOSE = 0.25  # spacing over common length, up to which parallel rods may share a sleeve
_SHARE, _SHARE_WITH_RODS = 0.55, 0.38  # of a gap; the other rod may have a sleeve too
_GROWTH = 1.1  # of the rings


@dataclass(frozen=True)
class Bundle:
    """Some parallel rods, their sleeves, and the stubs of them that are left for Gmsh."""

    sleeves: tuple[Sleeve, ...]
    stubs: Mapping[int, list[Rod]]
    seam: Point  # a direction across them, in which every ring has a vertex
    cost: float  # in rings of Gmsh's cells round one rod


def bundles_in(scenery: Scenery, shapes: Mapping[int, Sequence[Shape]]) -> list[Bundle]:
    """Return the bundles that make a mesh smaller. `shapes` are the bodies, for their sizes."""
    rods = {
        k: rod
        for k, solid in enumerate(scenery.solids)
        if (rod := as_rod(solid))
        and not (isinstance(solid, Prism) and solid.outline == scenery.hull.outline)
    }
    groups = _joined([{k: rod} for k, rod in rods.items()], 0.0)
    slender = [one for one in groups if any(_choices(one, scenery))]

    def cheapest(group: _Rods) -> tuple[_Rods, Bundle]:
        tried = [(one, _bundle(one, scenery, shapes, slender)) for one in _choices(group, scenery)]
        return min(tried, key=lambda pair: pair[1].cost - _cost(list(pair[0].values())))

    chosen, found = list(map(cheapest, slender)), []
    for near in _joined([one for one, _ in chosen], _CLOSE):
        apart = [bundle for one, bundle in chosen if one.keys() <= near.keys()]
        together = [_bundle(near, scenery, shapes, slender)] if len(apart) > 1 else apart
        found += min(together, apart, key=lambda some: sum(one.cost for one in some))
    return [one for one in found if one.sleeves]


def _joined(groups: Sequence[_Rods], spacing: float) -> list[_Rods]:
    """Return the unions of groups that are parallel and so close; for 0, that share an axis."""

    def are_close(a: Rod, b: Rod) -> bool:
        axis, ends = direction_of(a), np.subtract([b.start, b.end], a.start)
        along = ends @ axis
        across = ends - np.outer(along, axis)
        common = min(along.max(), a.length) - max(along.min(), 0.0)
        slack = 1e-7 * min(a.radius, b.radius)
        is_parallel = math.dist(*across) < slack
        return bool(is_parallel and math.hypot(*across[0]) < max(spacing * common, slack))

    unions: list[_Rods] = []
    for group in groups:
        for other in list(unions):
            if any(are_close(a, b) for a in group.values() for b in other.values()):
                unions.remove(other)
                group = {**other, **group}
        unions.append(group)
    return unions


def _choices(group: _Rods, scenery: Scenery) -> Iterator[_Rods]:
    """Yield the innermost few of some coaxial rods, if they are slender or thinly coated."""
    radii = sorted({rod.radius for rod in group.values()})
    for count, radius in enumerate(radii, start=1):
        own = {k: rod for k, rod in group.items() if rod.radius <= radius}
        is_coated = any(b < 1.1 * a for a, b in pairwise(radii[:count]))
        is_free = any(isinstance(scenery.solids[k], Rod) for k in own)
        if max(rod.length for rod in own.values()) >= _SLENDER * radius or (is_coated and is_free):
            yield own


def _cost(rods: Sequence[Rod]) -> float:
    return sum(
        rod.length / min(rod.radius, 3 * sizes.radial_gap(rod, rods)) + 2 for rod in set(rods)
    )


def _bundle(
    rods: _Rods, scenery: Scenery, shapes: Mapping[int, Sequence[Shape]], slender: Sequence[_Rods]
) -> Bundle:
    axes, turn = _axes(next(iter(rods.values())), scenery)
    groups = _joined([{k: rod} for k, rod in rods.items()], 0.0)
    hubs = np.array([next(iter(one.values())).start for one in groups]) @ axes[:2].T
    middle = (hubs.min(axis=0) + hubs.max(axis=0)) / 2
    cores = {
        (x, y): sorted({rod.radius for rod in one.values()})
        for (x, y), one in zip((hubs - middle).tolist(), groups, strict=True)
    }
    spans = {
        k: sorted((np.array([rod.start, rod.end]) @ axes[2]).tolist()) for k, rod in rods.items()
    }
    angles = np.linspace(0, turn, 1 + whole(turn / ARC * scenery.fineness))
    x, y, z = (np.array([math.cos(angles[1]), -math.sin(angles[1])]) @ axes[:2]).tolist()
    unsleeved = Bundle((), {}, (x, y, z), _cost(list(rods.values())))
    if sections.least_radius(cores) == math.inf:
        return unsleeved
    others = {k for one in slender if one.keys().isdisjoint(rods) for k in one}
    tips = tuple(sorted({at for span in spans.values() for at in span}))
    size = sizes.size_function(scenery, {k: one for k, one in shapes.items() if k not in rods})
    track = _track(scenery, rods, others, (middle @ axes[:2], axes, tips), cores)
    routes = routes_on(track, size)
    if not sections.can_be_open(cores) and any("open" in one.ends for one in routes):
        return unsleeved
    stubs = {k: list(_stubs(rod, spans[k], routes, track)) for k, rod in rods.items()}
    cost = _cost([one for own in stubs.values() for one in own])
    cost += sum(len(one.marks) for one in routes) * (len(cores) + 1) / 2
    if cost >= unsleeved.cost:
        return unsleeved
    sleeves = (_sleeve(scenery, rods, cores, track, route, angles) for route in routes)
    return Bundle(tuple(sleeves), stubs, (x, y, z), cost)


def _axes(rod: Rod, scenery: Scenery) -> tuple[Array, float]:
    """Return axes with the last along a rod, and the angle that the mirrors through it leave."""
    along = direction_of(rod)
    mirrors = [one for one in np.eye(3)[list(scenery.frame.mirrors)] if abs(one @ along) < 0.5]
    second = mirrors[-1] if mirrors else np.cross(along, np.eye(3)[np.abs(along).argmin()])
    first = mirrors[0] if len(mirrors) == 2 else np.cross(second, along)
    first, second = first / np.linalg.norm(first), second / np.linalg.norm(second)
    return np.array([first, second, np.cross(first, second)]), 2 * math.pi / 2 ** len(mirrors)


def _track(
    scenery: Scenery,
    rods: _Rods,
    sleeved: set[int],
    line: tuple[Array, Array, tuple[float, ...]],
    cores: sections.Cores,
) -> Track:
    hull, along = scenery.hull, line[1][2]
    far = 10 * (hull.outline.farthest + (hull.top - hull.bottom if isinstance(hull, Prism) else 0))
    x, y, z = (far * (np.array(scenery.frame.mirrors) & (np.abs(along) > 0.5))).tolist()
    core = max(math.hypot(*centre) + radii[-1] for centre, radii in cores.items())
    # A thermometer beside the rods needs small cells, which Gmsh must have room for.
    points = (one.place for one in scenery.sensors if isinstance(one.place, tuple))
    specks = [
        Bead(point, 1e-3 * core)
        for point in points
        if all(max(rod.excesses(*point)) > 2 * rod.radius for rod in rods.values())
    ]
    others = [k for k in range(len(scenery.solids)) if k not in rods]
    sheets = sheets_of(
        [hull, Box((x, y, z), (far, far, far)), *(scenery.solids[k] for k in others), *specks]
    )
    is_sleeved = np.isin(sheets.owner - 2, [n for n, k in enumerate(others) if k in sleeved])
    least = sections.least_radius(cores)
    at_open_end = max(least, sections.OPEN_RATIO * core) if len(cores) == 1 else least
    shares = np.where(is_sleeved, _SHARE_WITH_RODS, _SHARE)
    return Track(*line, core, least, at_open_end, sheets, shares, scenery.fineness)


def _stubs(rod: Rod, span: Sequence[float], routes: Sequence[Route], track: Track) -> Iterator[Rod]:
    """Yield the pieces of a rod that lie in no sleeve. They reach a little into the open ends."""
    edges, lap = [-math.inf], 0.1 * rod.radius
    for route in routes:
        edges.append(route.marks[0].at + lap if route.ends[0] == "open" else -math.inf)
        edges.append(route.marks[-1].at - lap if route.ends[1] == "open" else math.inf)
    base = rod.start - (rod.start @ track.axes[2]) * track.axes[2]
    for low, high in zip(edges[::2], [*edges[1::2], math.inf], strict=True):
        if (low := max(low, span[0])) < (high := min(high, span[1])):
            (a, b, c), (d, e, f) = (base + np.outer([low, high], track.axes[2])).tolist()
            yield Rod((a, b, c), (d, e, f), rod.radius)


def _sleeve(
    scenery: Scenery, rods: _Rods, cores: sections.Cores, track: Track, route: Route, angles: Array
) -> Sleeve:
    fineness, radius = scenery.fineness, min(radii[-1] for radii in cores.values())

    def to_sensor(at: float) -> float:
        places = track.place(at, np.array(list(cores))).tolist()
        return min(one.distance(*place) for one in scenery.sensors for place in places)

    def matters(sheet: int) -> bool:
        """Whether the temperature changes abruptly there: not at a mirror, or an insulated end."""
        normal, owner = track.sheets.normal[sheet], track.sheets.owner[sheet]
        is_square_on = abs(normal @ track.axes[2]) > 1 - 1e-9 and abs(normal[2]) == 1
        is_quiet = is_square_on and ("top" if normal[2] > 0 else "bottom") in scenery.insulated
        cuts = len(scenery.bodies) - sum(k < len(scenery.bodies) for k in rods) + 2
        return bool(1 < owner < cuts or (owner == 0 and not is_quiet))

    first, last = route.marks[0].at + 1e-6 * radius, route.marks[-1].at - 1e-6 * radius
    ends = (np.array([rods[k].start, rods[k].end]) for k in rods if k < len(scenery.bodies))
    places = {at for one in ends for at in (one @ track.axes[2]).tolist() if first < at < last}
    places |= {one.at for one in route.marks if one.sheet is not None and matters(one.sheet)}
    foci = [
        Focus(at, max(0.7 * radius, sizes.PER_SENSOR_DISTANCE / 4 * to_sensor(at)) / fineness**2)
        for at in sorted(places)
    ]
    nearest = min(to_sensor(one.at) for one in route.marks)
    near = max(scenery.layer, sizes.PER_SENSOR_DISTANCE * nearest) / fineness
    grain = sections.Grain(
        angles, min(near, 1e3 * radius), _GROWTH / fineness, "open" in route.ends
    )
    section = sections.section_of(cores, max(route.radii), grain)
    gaps = [np.linalg.norm(section.points - at, axis=1) - own[-1] for at, own in cores.items()]
    return Sleeve(track, route, section, angles, foci, np.min(gaps, axis=0))
