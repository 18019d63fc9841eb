"""A stack of round or square plates, some divided into rings, with an optional rim."""

import math
from collections.abc import Callable, Collection
from dataclasses import replace
from itertools import accumulate, pairwise, product, takewhile
from typing import ClassVar, Self

from heatcell.cells.errors import InputError
from heatcell.cells.kinds import base
from heatcell.cells.kinds.base import layer_key
from heatcell.cells.kinds.spiral import Spiral
from heatcell.cells.problem.bodies import Assembly, Body, contacts
from heatcell.cells.problem.layered_solids import Outline, Prism
from heatcell.cells.tables import Length, changed


class Ring(base.Outlined, base.Layer):
    """A part of a layer, out to its radius or width. Its contact is towards the next part out."""


class PlateLayer(base.Layer):
    """A layer. Its own material fills what lies beyond its rings."""

    thickness: Length
    rings: tuple[Ring, ...] = ()
    spiral: Spiral | None = None

    @property
    def parts(self) -> tuple[base.Part, ...]:
        return (*self.rings, *([self.spiral] if self.spiral else []), self)

    def held(self, is_sample: Callable[[str], bool], heaters: Collection[str]) -> Ring | None:
        """Return the last ring of a sample in a holder, unless the layer has one of the heaters."""
        own = list(takewhile(lambda ring: is_sample(ring.material), self.rings))
        is_heated = any(part.name in heaters for part in self.parts)
        return own[-1] if own and not is_sample(self.material) and not is_heated else None


class Plate(base.Outlined, base.Cell):
    """The origin is the centre of the stack."""

    shape: ClassVar = base.Shape.PLANE
    causes: ClassVar = ("contact", "edge_loss")

    layers: tuple[PlateLayer, ...]
    rim: base.Cover | None = None

    def assembly(self, lookup: base.Lookup) -> Assembly:
        outline, levels = base.outline_of(self, "cell"), self._levels()
        bodies: list[Body] = []
        members = []  # the bodies of each layer
        for layer, (bottom, top) in zip(self.layers, pairwise(levels), strict=True):
            pieces = [
                base.body(part, Prism(edge, bottom, top), lookup, key)
                for part, key, edge in _divided(layer, outline)
            ]
            if layer.spiral:
                self._check_spiral(layer)
                pieces[:0] = layer.spiral.bodies(pieces[0], lookup)
            members.append(range(len(bodies), len(bodies) + len(pieces)))
            bodies += pieces
        resistances = {
            pair: resistance
            for (i, j), resistance in base.neighbour_resistances(self.layers).items()
            for pair in product(members[i], members[j])
        }
        for layer, own in zip(self.layers, members, strict=True):
            rings = zip(own, layer.rings, strict=False)
            resistances |= {(i, i + 1): ring.contact_resistance for i, ring in rings}
        if self.rim is not None:
            resistances |= {(own[-1], len(bodies)): self.rim.contact_resistance for own in members}
            edge = replace(outline, size=outline.size + self.rim.thickness)
            solid = Prism(edge, levels[0], levels[-1])
            bodies.append(Body("", solid, lookup(self.rim.material, "cell.rim"), "cell.rim"))
        return Assembly(tuple(bodies), contacts(resistances))

    def strata(self) -> tuple[base.Stratum, ...]:
        return base.radial_strata(self.without_edges().layers, self._levels())

    def parts(self) -> tuple[base.Part, ...]:
        return tuple(part for layer in self.layers for part in layer.parts)

    def nominal_name(self, part: str) -> str:
        holders = (one for one in self.layers if part in (p.name for p in one.parts))
        return next((_metering_only(layer).name for layer in holders), part)

    def with_pieces(self, **values: object) -> Self:
        cell = super().with_pieces(**values)
        metal = {key: one for key, one in values.items() if key in Spiral.model_fields}
        layers = (
            changed(
                one,
                rings=tuple(changed(ring, **values) for ring in one.rings),
                spiral=one.spiral and changed(one.spiral, **metal),
            )
            for one in cell.layers
        )
        return changed(cell, layers=tuple(layers), rim=self.rim and changed(self.rim, **values))

    def without_edges(self) -> Self:
        return changed(self, rim=None, layers=tuple(map(_metering_only, self.layers)))

    def rounded(self) -> Self:
        layers = (changed(one, rings=tuple(map(base.made_round, one.rings))) for one in self.layers)
        return changed(base.made_round(self), layers=tuple(layers))

    def _check_spiral(self, layer: PlateLayer) -> None:
        if layer.rings or sum(bool(one.spiral) for one in self.layers) > 1:
            raise InputError(
                f"{layer_key(layer)}: a cell may have one spiral, in a layer without rings"
            )
        if layer.spiral and layer.spiral.lead_width and (self.inclusions or self.rim):
            raise InputError(
                f"{layer_key(layer)}.spiral.lead_width: leads allow no rim or inclusions"
            )

    def _levels(self) -> list[float]:
        thicknesses = [layer.thickness for layer in self.layers]
        return list(accumulate(thicknesses, initial=-math.fsum(thicknesses) / 2))


def _metering_only(layer: PlateLayer) -> PlateLayer:
    if layer.spiral:  # it heats the film
        return changed(layer, name=layer.spiral.name, spiral=None)
    if not layer.rings:
        return layer
    return changed(layer, name=layer.rings[0].name, material=layer.rings[0].material, rings=())


def _divided(layer: PlateLayer, outline: Outline) -> list[tuple[base.Part, str, Outline]]:
    """Return a layer's rings and then its remainder, each with its key and outer outline."""
    parts: list[tuple[base.Part, str, Outline]] = []
    for ring in layer.rings:
        key = f"{layer_key(layer)}.rings.{ring.name}"
        parts.append((ring, key, base.outline_of(ring, key)))
    parts.append((layer, layer_key(layer), outline))
    for (_, inner_key, inner), (part, outer_key, outer) in pairwise(parts):
        if not outer.encloses(inner):
            if part is layer:
                outer_key = "cell.width" if outline.square else "cell.radius"
            raise InputError(
                f"{inner_key} does not fit inside {outer_key}; list the rings from the axis out, "
                "and leave room beyond the last for the layer's own material"
            )
    return parts
