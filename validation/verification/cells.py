"""Cells with exact solutions.

Materials are unequal and resistances moderate: unit values would hide a wrong sign or weight.
"""

import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from heatcell.analysis.case import Case
from heatcell.cells.tables import as_table
from heatcell.validation.solving import Table, layer, material, point

START = "300 K"
STEEL, SAND, ROCK = (15.0, 3.9e6), (0.3, 1.3e6), (2.8, 2.2e6)  # W/(m K), J/(m³ K)
RESISTANCE = 3e-3  # m² K/W
MATERIALS = {"steel": material(*STEEL), "sand": material(*SAND), "rock": material(*ROCK)}
FAR_FACE = {"needle": "side", "plate": "top", "cylinder": "side", "sphere": "outer"}

_SECTOR = """SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, 0, 0, 0, 3e-3, 4e-3, Pi/4};
Cylinder(2) = {0, 0, 0, 0, 0, 3e-3, 1e-2, Pi/4};
BooleanFragments{Volume{1, 2}; Delete;}{}
Physical Volume("steel") = {1};
Physical Volume("sand") = {2};
Physical Surface("side") = Surface In BoundingBox{7e-3, -1, -1, 1, 1, 1};
"""


def layered_cell(kind: str, edges: tuple[float, float], contact: bool, extent: float) -> Table:
    """Return steel and then sand, up to two edges. The extent is a length, or a plate's radius."""
    key, sizes = "radius", edges
    if kind == "plate":
        key, sizes = "thickness", (edges[0], edges[1] - edges[0])
    layers = [layer("steel", "steel", **{key: sizes[0]}), layer("sand", "sand", **{key: sizes[1]})]
    layers[0] |= {"contact_resistance": f"{RESISTANCE} m^2 K/W"} if contact else {}
    keys = {"needle": ("length", "height"), "plate": ("radius",), "cylinder": ("length",)}
    return {"kind": kind, "layers": layers} | dict.fromkeys(keys.get(kind, ()), f"{extent} m")


def case(cell: Table, sensors: Table, boundary: Table, *stages: Table, **keys: object) -> Case:
    """Return a case of one run, read every 5 s."""
    run = {"name": "main", "initial_temperature": START, "interval": "5 s", "boundary": boundary}
    table: Table = {"sample": cell["layers"][-1]["material"], "materials": MATERIALS} | keys
    return Case(cell=cell, sensors=sensors, runs=[run | {"stages": stages}], **table)


def endless(kind: str, contact: bool) -> Case:
    """Return heated steel in sand, with a convective face that is warmer than the start."""
    edges = (1e-3, 2e-2) if kind == "needle" else (4e-3, 1e-2)
    sensors = {"steel": {"layer": "steel"}, "sand": point(4e-3, 3e-3, 2e-3)}
    boundary = {FAR_FACE[kind]: {"h": "40 W/(m^2 K)", "ambient": "302 K"}}
    power = "1.5 MW/m^3" if kind == "needle" else "0.2 MW/m^3"
    heated = {"duration": "200 s", "power": {"steel": power}}
    cell = layered_cell(kind, edges, contact, 0.02)
    return case(cell, sensors, boundary, heated, {"duration": "200 s"})


@contextmanager
def scripted(script: str, materials: Mapping[str, str]) -> Iterator[Table]:
    """Yield the cell of a Gmsh script in metres, given each volume's material."""
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "cell.geo")).write_text(script, encoding="ascii")
        volumes = [{"name": name, "material": one} for name, one in materials.items()]
        yield {"kind": "mesh", "file": str(file), "unit": "m", "volumes": volumes}


@contextmanager
def meshed_twin(contact: bool) -> Iterator[Case]:
    """Yield `endless("cylinder")` as a user's geometry: a sector in curved tetrahedra."""
    with scripted(_SECTOR, {"steel": "steel", "sand": "sand"}) as cell:
        between = {"between": ["steel", "sand"], "contact_resistance": f"{RESISTANCE} m^2 K/W"}
        table = as_table(endless("cylinder", contact))
        yield Case(**table | {"cell": cell | {"contacts": [between] * contact}})


def finite_body(kind: str, square: bool = False) -> Case:
    """Return a short cylinder or a block of rock, warmed differently through each face."""
    rock = {"name": "rock", "material": "rock"}
    cell: Table = {"kind": kind, "length": "30 mm", "layers": [rock | {"radius": "20 mm"}]}
    if kind == "plate":
        cell = {"kind": kind, "layers": [rock | {"thickness": "30 mm"}]}
        cell |= {"width": "40 mm"} if square else {"radius": "20 mm"}
    boundary = {
        face: {"h": f"{h} W/(m^2 K)", "ambient": "310 K"}
        for face, h in (("top", 600), ("bottom", 50), ("side", 200))
    }
    sensors = {"centre": point(0, 0, 0), "corner": point(0.012, 0.009, 0.011)}
    return case(cell, sensors, boundary, {"duration": "200 s"})


def buried_rod(square: bool) -> Case:
    """Return a short heated rod of sand in sand, under a held top: off centre, if in a box."""
    wall = {"width": "24 mm"} if square else {"radius": "80 mm"}
    layers = [
        {"name": "rod", "material": "sand", "radius": "1 mm"},
        {"name": "sand", "material": "sand", **wall},
    ]
    cell: Table = {"kind": "needle", "layers": layers, "length": "16 mm", "depth": "0 mm"}
    cell |= {"height": "24 mm", "offset": ["4 mm" if square else "0 mm", "0 mm"]}
    sensors = {"axis": point(0, 0, 0), "beside": point(3e-3, 2e-3, -5e-3)}
    heated = {"duration": "150 s", "power": {"rod": "4 W/m"}}
    return case(cell, sensors, {"top": {"temperature": START}}, heated)
