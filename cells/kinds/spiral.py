"""The metal spiral of a plane source, as concentric tracks in the middle of a layer of film."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from heatcell.cells import limits, units
from heatcell.cells.errors import InputError, metres
from heatcell.cells.kinds.base import Lookup, Part
from heatcell.cells.problem.bodies import Body, Strip
from heatcell.cells.problem.layered_solids import Outline, Prism
from heatcell.cells.tables import Length, Name

_Share = Annotated[float, BeforeValidator(units.plain_number), Field(gt=0, le=0.95)]
RingCount = Annotated[int, Field(ge=1, le=limits.SPIRAL_RINGS)]


class Spiral(Part):
    """Track k of m runs at k/m of the radius. Together the tracks are one heater and sensor."""

    name: Name = "spiral"
    material: Name = "nickel"
    radius: Length
    rings: RingCount
    thickness: Length = 1e-5
    coverage: _Share = 0.5  # a track's width, over the distance from one to the next
    lead_width: Length | None = None  # of both leads together, which run to the edge along x
    lead_material: Name | None = None  # by default that of the tracks

    @property
    def metal_of_leads(self) -> str:
        return self.lead_material or self.material

    @property
    def track_width(self) -> float:
        return self.coverage * self.radius / self.rings

    @property
    def outer_radius(self) -> float:
        return self.radius + self.track_width / 2

    def bodies(self, film: Body, lookup: Lookup) -> list[Body]:
        """Return the tracks, the film between them, and any leads. All come before the film."""
        whole, key = film.solid, f"{film.key}.spiral"
        assert isinstance(whole, Prism)
        self._check(whole, key)
        middle, metal = (whole.bottom + whole.top) / 2, lookup(self.material, key)

        def disc(outline: Outline) -> Prism:
            return Prism(outline, middle - self.thickness / 2, middle + self.thickness / 2)

        bodies = []
        if self.lead_width:
            strip = Strip(self.outer_radius, self.lead_width / 2)
            bodies.append(
                Body("", disc(whole.outline), lookup(self.metal_of_leads, key), "cell.leads", strip)
            )
        for number in range(1, self.rings + 1):
            centre, half = number * self.radius / self.rings, self.track_width / 2
            inside, outside = disc(Outline(centre - half)), disc(Outline(centre + half))
            bodies.append(Body(film.name, inside, film.properties, f"space.{number} in {key}"))
            bodies.append(Body(self.name, outside, metal, f"track.{number} in {key}"))
        return bodies

    def _check(self, film: Prism, key: str) -> None:
        if self.thickness > (film.top - film.bottom) * (1 + 1e-9):
            raise InputError(
                f"{key}.thickness ({metres(self.thickness)}) exceeds its layer's, which is that of "
                "the whole sensor with its films; thicken the layer"
            )
        if self.outer_radius >= film.outline.nearest:
            raise InputError(f"{key}.radius reaches the cell's edge; widen the cell")
        if self.lead_width and self.lead_width > 1.4 * self.radius:
            raise InputError(f"{key}.lead_width is over 1.4 times the radius; make it narrower")
        if self.lead_width and film.outline.square:
            raise InputError(f"{key}.lead_width needs a round cell; give cell.radius for its width")
