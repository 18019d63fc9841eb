"""The hard cells: which are drawn from each family, and how each is meshed."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from random import Random
from typing import Literal

from heatcell.analysis.case import Case
from heatcell.cells.lowering.experiment import lower
from heatcell.cells.problem.layered_solids import Prism
from heatcell.validation.hard import families
from heatcell.validation.hard.families import Family
from heatcell.validation.solving import Table

type Meshing = Literal["2-D", "3-D", "script"]

REFERENCES = Path(__file__).with_name("references.json")

# A family, its meshing, how many cells, and how many of the first are in the default selection.
_DRAWS: tuple[tuple[Family, Meshing, int, int], ...] = (
    (families.needle, "2-D", 36, 5),
    (families.rimmed_plate, "2-D", 30, 5),
    (families.capped_cylinder, "2-D", 24, 4),
    (families.guard_ring, "2-D", 18, 3),
    (families.cut_bar, "2-D", 14, 3),
    (families.inclusion, "2-D", 22, 3),
    (families.rimmed_plate, "3-D", 4, 0),
    (families.inclusion, "3-D", 6, 0),
    (families.rimmed_plate, "script", 4, 0),
    (families.cut_bar, "script", 2, 0),
)
# How many of a family's first cells have a budget.
_BUDGETS: dict[Family, int] = {
    families.needle: 5,
    families.rimmed_plate: 24,
    families.guard_ring: 8,
}


@dataclass(frozen=True)
class HardCell:
    """One draw. It is round, so that its reference is two-dimensional however it is meshed."""

    family: Family
    meshing: Meshing
    number: int
    is_quick: bool

    @property
    def name(self) -> str:
        return f"{self.family.__name__.replace('_', ' ')} {self.number}, {self.meshing}"

    @property
    def table(self) -> Table:
        return self.family(Random(self.name))

    @property
    def digest(self) -> str:
        """What ties a stored reference to this very cell."""
        return hashlib.sha256(json.dumps(self.table).encode()).hexdigest()[:12]

    @property
    def has_budget(self) -> bool:
        is_among = self.meshing == "2-D" and self.number < _BUDGETS.get(self.family, 0)
        return is_among and "method" in self.table

    def case(self, folder: Path) -> Case:
        """Return the case that heatcell solves. A script is written into a folder."""
        return _scripted(self.table, folder) if self.meshing == "script" else Case(**self.table)


CELLS = tuple(
    HardCell(family, meshing, number, number < quick)
    for family, meshing, count, quick in _DRAWS
    for number in range(count)
)


def _scripted(table: Table, folder: Path) -> Case:
    """Return a quarter of a rimmed plate as a user's own Gmsh script, for tetrahedra."""
    assembly = lower(Case(**table)).assembly
    names = [body.name or "rim" for body in assembly.bodies]
    lines = ['SetFactory("OpenCASCADE");']
    for number, body in enumerate(assembly.bodies, start=1):
        solid = body.solid
        assert isinstance(solid, Prism)
        low, high, radius = 1e3 * solid.bottom, 1e3 * solid.top, 1e3 * solid.outline.size
        lines.append(f"Cylinder({number}) = {{0, 0, {low}, 0, 0, {high - low}, {radius}, Pi/2}};")
    lines += ["BooleanFragments{ Volume{:}; Delete; }{}"]  # the layers keep their numbers
    lines += [f'Physical Volume("{name}") = {{{k}}};' for k, name in enumerate(names[:-1], start=1)]
    lines += [f"rest() = Volume{{:}}; rest() -= {{1:{len(names) - 1}}};"]
    lines += ['Physical Volume("rim") = {rest()};', "side() = Abs(CombinedBoundary{ Volume{:}; });"]
    flats = {"top": (2, high), "bottom": (2, low), "cut0": (0, 0.0), "cut1": (1, 0.0)}
    for face, (axis, place) in flats.items():
        box = (place + k * 1e-3 if i == axis else k * 1e4 for k in (-1, 1) for i in range(3))
        lines += [f"flat() = Surface In BoundingBox{{{', '.join(map(str, box))}}};"]
        lines += [f'Physical Surface("{face}") = {{flat()}}; side() -= {{flat()}};']
    script = folder / "cell.geo"
    script.write_text("\n".join([*lines, 'Physical Surface("side") = {side()};', ""]))
    materials = [one["material"] for one in (*table["cell"]["layers"], table["cell"]["rim"])]
    volumes = [{"name": a, "material": b} for a, b in zip(names, materials, strict=True)]
    contacts = [
        {
            "between": [names[one.first], names[one.second]],
            "contact_resistance": f"{one.resistance} m^2 K/W",
        }
        for one in assembly.contacts
    ]
    cell = {"kind": "mesh", "file": str(script), "unit": "mm", "volumes": volumes}
    return Case(**table | {"cell": cell | {"contacts": contacts}, "method": None})
