"""The kinds of cell. Each is one file, and one entry in `KINDS`."""

from heatcell.cells.kinds.base import Cell
from heatcell.cells.kinds.cylinder import Cylinder
from heatcell.cells.kinds.needle import Needle
from heatcell.cells.kinds.plate import Plate
from heatcell.cells.kinds.sphere import Sphere

KINDS: dict[str, type[Cell]] = {
    "needle": Needle,
    "plate": Plate,
    "cylinder": Cylinder,
    "sphere": Sphere,
}
