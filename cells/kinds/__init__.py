"""The kinds of cell. Each is one file, and one entry here."""

from heatcell.cells.kinds.base import Cell
from heatcell.cells.kinds.cylinder import Cylinder
from heatcell.cells.kinds.mesh import MeshCell
from heatcell.cells.kinds.needle import Needle
from heatcell.cells.kinds.plate import Plate
from heatcell.cells.kinds.sphere import Sphere

LAYERED_KINDS: dict[str, type[Cell]] = {
    "needle": Needle,
    "plate": Plate,
    "cylinder": Cylinder,
    "sphere": Sphere,
}
KINDS = LAYERED_KINDS | {"mesh": MeshCell}

__all__ = ["KINDS", "LAYERED_KINDS", "base", "inclusions", "mesh", "needle", "plate", "spiral"]
