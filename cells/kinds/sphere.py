"""Concentric spherical layers, solid or hollow."""

from typing import ClassVar

from heatcell.cells.kinds import base
from heatcell.cells.kinds.concentric import Concentric
from heatcell.cells.problem.bodies import Assembly
from heatcell.cells.problem.layered_solids import Ball


class Sphere(Concentric):
    """The origin is the centre."""

    shape: ClassVar = base.Shape.SPHERE
    causes: ClassVar = ("contact",)

    def assembly(self, lookup: base.Lookup) -> Assembly:
        return Assembly(*self._layered(Ball, lookup))
