"""A needle probe or hot wire: thin coaxial layers in a round or square sample."""

import math
import re
from dataclasses import replace
from itertools import takewhile
from typing import ClassVar, Self

from heatcell.cells.errors import InputError, metres
from heatcell.cells.kinds import base
from heatcell.cells.kinds.base import Shape, layer_key
from heatcell.cells.problem.bodies import Assembly, contacts
from heatcell.cells.problem.layered_solids import Outline, Prism
from heatcell.cells.tables import Coordinate, Depth, Length, changed

_FILLING = re.compile(r"grease|paste|grout|filling|(?<![a-z])gel", re.IGNORECASE)


class NeedleLayer(base.Outlined, base.Layer):
    """A layer of the needle, or the sample; only the sample may have a width."""

    filling: bool | None = None  # whether it fills the hole around the needle; by default, by name


class Needle(base.Cell):
    """The origin is the needle's centre."""

    shape: ClassVar = Shape.CYLINDER
    causes: ClassVar = ("probe", "contact", "finite_length", "sample_wall")

    layers: tuple[NeedleLayer, ...]
    length: Length
    height: Length
    depth: Depth = 0.0
    offset: tuple[Coordinate, Coordinate] = (0.0, 0.0)

    def assembly(self, lookup: base.Lookup) -> Assembly:
        self._check()
        *inner, sample = self.layers
        half, top = self.length / 2, self.length / 2 + self.depth
        solids = [Prism(Outline(radius), -half, half) for radius in self._radii()]
        solids.append(Prism(self.wall(), top - self.height, top))
        # Buried ends touch the sample through the resistance of the needle's outermost layer.
        ends = {(i, len(inner)): inner[-1].contact_resistance for i in range(len(inner))}
        return Assembly(
            tuple(base.body(*pair, lookup) for pair in zip((*inner, sample), solids, strict=True)),
            contacts(base.neighbour_resistances(self.layers) | ends),
        )

    def strata(self) -> tuple[base.Stratum, ...]:
        return base.radial_strata(self.layers, [0.0, *self._radii(), self.wall().equal_area_radius])

    def sample_parts(self) -> tuple[base.Part, ...]:
        return self.layers[-1:]

    def fillings(self) -> set[str]:
        """Return the layers that are no part of the probe, but fill the hole that it is in."""
        inwards = self.layers[-2:0:-1]
        outermost = takewhile(
            lambda one: one.filling or _FILLING.search(f"{one.name} {one.material}"), inwards
        )
        named = {one.name for one in outermost if one.filling is None}
        return named | {one.name for one in inwards if one.filling}

    def heated_length(self) -> float:
        return self.length

    def without_edges(self) -> Self:
        return changed(self, height=self.length, depth=0.0)

    def rounded(self) -> Self:
        layers = (*self.layers[:-1], base.made_round(self.layers[-1]))
        return changed(self, layers=layers, offset=(0.0, 0.0))

    def wall(self) -> Outline:
        """Return the sample's outline, seen from the needle."""
        outline = base.outline_of(self.layers[-1], layer_key(self.layers[-1]))
        return replace(outline, centre=(0.0 - self.offset[0], 0.0 - self.offset[1]))

    def _radii(self) -> list[float]:
        radii = []
        for layer in self.layers[:-1]:
            if layer.width is not None:
                raise InputError(
                    f"{layer_key(layer)}.width: only the last layer, the sample, may be square; "
                    "give this one a radius"
                )
            if layer.radius is None:
                raise InputError(f'{layer_key(layer)}.radius is missing; add it, such as "1.2 mm"')
            radii.append(layer.radius)
        return radii

    def _check(self) -> None:
        if len(self.layers) < 2:
            raise InputError("cell.layers needs at least two layers: the needle, then the sample")
        reach = self.depth + self.length
        if reach > self.height and not math.isclose(reach, self.height, rel_tol=1e-11):
            raise InputError(
                f"the needle is longer than its sample: cell.depth ({metres(self.depth)}) + "
                f"cell.length ({metres(self.length)}) exceeds cell.height ({metres(self.height)}); "
                "shorten the needle or its depth, or raise the height"
            )
        wall = self.wall()
        keys = [f"{layer_key(layer)}.radius" for layer in self.layers]
        if wall.square:
            keys[-1] = f"half of {layer_key(self.layers[-1])}.width"
        base.check_increasing(list(zip(keys, [*self._radii(), wall.size], strict=True)))
        if wall.nearest <= self._radii()[-1]:
            raise InputError(
                f"the needle goes through the sample's wall: cell.offset and {keys[-2]} reach "
                f"beyond {keys[-1]} ({metres(wall.size)}); reduce the offset or widen the sample"
            )
