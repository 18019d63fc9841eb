"""Coaxial layers of one length, solid or hollow, with optional caps."""

from typing import ClassVar, Self

from heatcell.cells.kinds import base
from heatcell.cells.kinds.concentric import Concentric
from heatcell.cells.problem.bodies import Assembly, Body, contacts
from heatcell.cells.problem.layered_solids import Outline, Prism
from heatcell.cells.tables import Length, changed


class Cylinder(Concentric):
    """The origin is the centre."""

    shape: ClassVar = base.Shape.CYLINDER
    causes: ClassVar = ("contact", "finite_length")

    length: Length
    caps: base.Cover | None = None

    def assembly(self, lookup: base.Lookup) -> Assembly:
        half = self.length / 2
        bodies, between = self._layered(lambda radius: Prism(Outline(radius), -half, half), lookup)
        if self.caps is not None:
            covered = (index for index, body in enumerate(bodies) if body.properties)
            between += contacts({(i, len(bodies)): self.caps.contact_resistance for i in covered})
            end = half + self.caps.thickness
            solid = Prism(Outline(self.layers[-1].radius), -end, end)
            bodies += (Body("", solid, lookup(self.caps.material, "cell.caps"), "cell.caps"),)
        return Assembly(bodies, between)

    def heated_length(self) -> float:
        return self.length

    def with_pieces(self, **values: object) -> Self:
        caps = self.caps and changed(self.caps, **values)
        return changed(super().with_pieces(**values), caps=caps)

    def without_edges(self) -> Self:
        return changed(self, caps=None)
