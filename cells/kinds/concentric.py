"""What cylinders and spheres share: layers from the inside out, around an optional cavity."""

from collections.abc import Callable

from heatcell.cells.kinds import base
from heatcell.cells.problem.bodies import Body, Contact, contacts
from heatcell.cells.problem.layered_solids import Solid
from heatcell.cells.tables import Length


class Concentric(base.Cell):
    layers: tuple[base.RadialLayer, ...]
    inner_radius: Length | None = None

    def strata(self) -> tuple[base.Stratum, ...]:
        edges = [self.inner_radius or 0.0, *(layer.radius for layer in self.layers)]
        return base.radial_strata(self.layers, edges)

    def _layered(
        self, solid: Callable[[float], Solid], lookup: base.Lookup
    ) -> tuple[tuple[Body, ...], tuple[Contact, ...]]:
        """Return the cavity's and the layers' bodies, each a solid of its radius, and contacts."""
        radii = [(f"{base.layer_key(layer)}.radius", layer.radius) for layer in self.layers]
        cavity = []
        if self.inner_radius is not None:
            radii.insert(0, ("cell.inner_radius", self.inner_radius))
            cavity.append(Body("", solid(self.inner_radius), None, "cell.inner_radius"))
        base.check_increasing(radii)
        layers = [base.body(layer, solid(layer.radius), lookup) for layer in self.layers]
        resistances = base.neighbour_resistances(self.layers).items()
        shifted = {(i + len(cavity), j + len(cavity)): value for (i, j), value in resistances}
        return (*cavity, *layers), contacts(shifted)
