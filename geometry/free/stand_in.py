"""The simpler cell that Gmsh meshes: without its slender rods, and with its thin layers closed."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from heatcell.cells.problem.free_solids import Rod
from heatcell.cells.problem.layered_solids import Point, Prism
from heatcell.geometry.free import sizes
from heatcell.geometry.free.coats import Coat, coats_in
from heatcell.geometry.free.scenery import Scenery
from heatcell.geometry.free.sheets import Shape, sheets_of
from heatcell.geometry.free.slender.bundles import bundles_in
from heatcell.geometry.free.slender.sleeves import Sleeve

_MOST_CELLS = 100_000  # counting stops here, over the usual limit on unknowns


@dataclass(frozen=True, eq=False)
class StandIn:
    """What Gmsh is given for a scenery, and what is put into its mesh afterwards."""

    scenery: Scenery
    shapes: Mapping[int, Sequence[Shape]]  # for each solid of the scenery
    sleeves: tuple[Sleeve, ...] = ()
    coats: tuple[Coat, ...] = ()
    seams: Mapping[Rod, Point] | None = None
    sleeved: frozenset[int] = frozenset()

    @property
    def dividers(self) -> list[Shape]:
        """The cylinders of the coats, which must run through the cell to be opened."""
        return [one.surface for one in self.coats if isinstance(one.surface, Prism)]

    def size(self, roundness: float = 1.0) -> sizes.Size:
        bodies = _of_bodies(self.scenery, self.shapes) | {-1: self.dividers}
        knots = [knot for one in self.sleeves for knot in one.knots()]
        return sizes.size_function(self.scenery, bodies, self.sleeved, knots, roundness)

    @cached_property
    def cell_count(self) -> int:
        """An estimate, good to a factor of about two."""
        count = sum(count for _, count in self._census)
        count += sum(len(one.tetrahedra) for one in self.sleeves)
        return math.ceil(count + sum(map(self._cells_of, self.coats)))

    def costs(self) -> Counter[int]:
        """Return how many of Gmsh's cells are nearest to each body."""
        places, counts = map(np.array, zip(*self._census, strict=True))
        owners = [
            (k, one) for k, own in _of_bodies(self.scenery, self.shapes).items() for one in own
        ]
        nearest = np.abs(sheets_of(one for _, one in owners).excesses(places)).argmin(axis=1)
        totals = np.bincount(np.array([k for k, _ in owners])[nearest], counts)
        return Counter(dict(enumerate(totals.round().astype(int).tolist())))

    @cached_property
    def _census(self) -> list[tuple[Point, float]]:
        return list(sizes.cells_in(self.scenery, self.size(), _MOST_CELLS))

    def _cells_of(self, coat: Coat) -> float:
        """A slab of Gmsh's cells as thick as their size has about as many as two layers."""
        places, counts = map(np.array, zip(*self._census, strict=True))
        beyond = np.abs(sheets_of([coat.surface]).values(places)[:, 0])
        size = self.size()
        near = beyond < [size(*place) / 2 for place in places.tolist()]
        return float(counts[near].sum() * (len(coat.radii) - 1) / 2)


@lru_cache(maxsize=32)
def stand_in_for(scenery: Scenery, with_coats: bool = True, with_sleeves: bool = True) -> StandIn:
    plain: dict[int, Sequence[Shape]] = {k: [one] for k, one in enumerate(scenery.solids)}
    if scenery.dimension == 2:
        return StandIn(scenery, plain)

    def closed(some: Sequence[Coat]) -> dict[int, Sequence[Shape]]:
        grown = {k: [one.standing_for(scenery.solids[k])] for one in some for k in one.solids}
        return {**plain, **grown}

    coats = list(coats_in(scenery)) if with_coats else []
    size = sizes.size_function(scenery, _of_bodies(scenery, closed(coats)))
    coats = [one for one in coats if _has_room(one, size)]
    bundles = bundles_in(scenery, _of_bodies(scenery, closed(coats))) if with_sleeves else []
    stubs = {k: own for one in bundles for k, own in one.stubs.items()}
    coats = [one for one in coats if one.solids.isdisjoint(stubs)]
    return StandIn(
        scenery,
        {**closed(coats), **stubs},
        tuple(sleeve for one in bundles for sleeve in one.sleeves),
        tuple(coats),
        {stub: one.seam for one in bundles for own in one.stubs.values() for stub in own},
        frozenset(stubs),
    )


def _of_bodies(
    scenery: Scenery, shapes: Mapping[int, Sequence[Shape]]
) -> dict[int, Sequence[Shape]]:
    return {k: shapes[k] for k in range(len(scenery.bodies))}


def _has_room(coat: Coat, size: sizes.Size) -> bool:
    """Return whether the cells at a coat are mostly thick enough to give way to it."""
    sheet = sheets_of([coat.surface])
    middle = sheet.origin[0] if len(sheet.origin) == 1 else sheet.origin[1:].mean(axis=0)
    spokes = [one for one in (*sheet.across[0], *-sheet.across[0]) if one.any()]
    sizes_there = [size(*middle + coat.radii[-1] * one) for one in spokes]
    return bool(np.median(sizes_there) > 3 * (coat.radii[-1] - coat.radii[0]))
