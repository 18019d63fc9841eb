"""Two-dimensional files, against exact solutions."""

import math

import gmsh
import meshio
import numpy as np
import pytest
import scipy

import heatcell
from heatcell.cells.case.files import as_text
from heatcell.cells.tables import as_table
from heatcell.reporting import wording
from support import cli_json, curves, mm

# A core of 4 mm in a shell of 10 mm, 6 mm high. It is also two slabs side by side.
RINGS = """SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 4, 6}; Rectangle(2) = {4, 0, 0, 6, 6};
Coherence;
Physical Surface("core") = {1}; Physical Surface("shell") = {2};
Physical Curve("wall") = Curve In BoundingBox{9.9, -1, -1, 10.1, 7, 1};
Physical Curve("middle") = Curve In BoundingBox{-0.1, -1, -1, 0.1, 7, 1};
Physical Curve("top") = Curve In BoundingBox{-1, 5.9, -1, 11, 6.1, 1};
"""
A, B, HEIGHT, CORE, SHELL, CONTACT, DEPTH = 4e-3, 10e-3, 6e-3, 2.0, 0.5, 2e-3, 0.05
COLD = {"temperature": "300 K"}
STEADY = {"boundary": {"wall": COLD}, "stages": [{"duration": "steady", "power": {"core": "1 W"}}]}
ROUND, PLANAR = {"axis": "y"}, {"depth": "50 mm"}
SENSORS = {
    "core": {"layer": "core"},
    "point": {"at": mm(7, 2, 0)},
    "centre": {"at": mm(0, 3, 0)},
}


def case(file, keys, sensors=SENSORS, run=STEADY, names=("core", "shell"), axial=None, **more):
    material = {"heat_capacity": "1 MJ/(m^3 K)"}
    poor = material | {"conductivity": f"{SHELL} W/(m K)"}
    poor |= {"axial_conductivity": f"{axial} W/(m K)"} if axial else {}
    volumes = [{"name": n, "material": m} for n, m in zip(names, ("good", "poor"), strict=True)]
    contact = {"between": names, "contact_resistance": f"{CONTACT} m^2 K/W"}
    cell = {"kind": "mesh", "file": str(file), "unit": "mm", "volumes": volumes}
    return heatcell.Case(
        sample="poor",
        materials={"good": material | {"conductivity": f"{CORE} W/(m K)"}, "poor": poor},
        cell=cell | {"contacts": [contact]} | keys,
        sensors=sensors,
        runs=[{"name": "main", "initial_temperature": "300 K", **run}],
        **more,
    )


def exact(keys):
    """Return the rises of SENSORS for 1 W in the core."""
    if "axis" in keys:
        line = 1 / (2 * math.pi * HEIGHT)
        edge, bulge = line * (math.log(B / A) / SHELL + CONTACT / A), line / (2 * CORE)
        return [edge + bulge / 2, line * math.log(B / 7e-3) / SHELL, edge + bulge]
    flux = 1 / (HEIGHT * DEPTH)
    edge, bulge = flux * ((B - A) / SHELL + CONTACT), flux * A / (2 * CORE)
    return [edge + 2 * bulge / 3, flux * (B - 7e-3) / SHELL, edge + bulge]


def assert_rises(case, expected):
    found = heatcell.simulate(case)
    assert (found.dimension, found.tolerance_met) == (2, True)
    assert curves(found)[:, -1] - 300 == pytest.approx(expected, abs=found.numerical_error)
    return found


def drawn(folder, text=RINGS, suffix=".geo", **options):
    (source := folder / "cell.geo").write_text(text)
    if suffix == ".geo":
        return source
    gmsh.initialize(interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        gmsh.open(str(source))
        for name, value in {"MeshSizeMax": 2, **options}.items():
            gmsh.option.setNumber(f"Mesh.{name}", value)
        gmsh.model.mesh.generate(2)
        gmsh.write(str(source.with_suffix(suffix)))
    finally:
        gmsh.finalize()
    return source.with_suffix(suffix)


MIXED, BOXES = "Recombine Surface{1};\n", "Transfinite Surface{:}; Recombine Surface{:};\n"
INCOMPLETE = {"ElementOrder": 2, "SecondOrderIncomplete": 1}


@pytest.mark.parametrize("keys", [ROUND, PLANAR])
@pytest.mark.parametrize(
    ("more", "suffix", "options"),
    [
        ("", ".geo", {}),
        (MIXED, ".geo", {}),
        ("", ".msh", {"MshFileVersion": 2.2}),
        (BOXES, ".msh", {}),
        (MIXED, ".msh", INCOMPLETE),
        (MIXED, ".med", {}),
        ("", ".inp", {"ElementOrder": 2}),
        (MIXED, ".inp", {"ElementOrder": 2}),
    ],
)
def test_each_type_of_file(tmp_path, keys, more, suffix, options):
    assert_rises(case(drawn(tmp_path, RINGS + more, suffix, **options), keys), exact(keys))


@pytest.mark.parametrize("suffix", [".vtu", ".xdmf"])
def test_a_mesh_by_meshio(tmp_path, suffix):
    """The XDMF file keeps its numbers in HDF5, and its points have two coordinates."""
    mesh = meshio.read(drawn(tmp_path, RINGS + MIXED, ".msh"))
    core, shell, wall = (str(mesh.field_data[name][0]) for name in ("core", "shell", "wall"))
    points = mesh.points[:, : 2 if suffix == ".xdmf" else 3]
    data = {"region": mesh.cell_data["gmsh:physical"]}
    meshio.Mesh(points, mesh.cells, cell_data=data).write(file := tmp_path / f"cell{suffix}")
    run = {"boundary": {wall: COLD}, "stages": [{"duration": "steady", "power": {core: "1 W"}}]}
    sensors = SENSORS | {"core": {"layer": core}}
    assert_rises(case(file, ROUND, sensors, run, (core, shell)), exact(ROUND))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_mesh_that_an_editor_has_saved(tmp_path, encoding):
    text = (file := drawn(tmp_path, suffix=".msh")).read_text()
    file.write_bytes(text.replace("\n", "\r\n", 7).encode(encoding))
    assert_rises(case(file, PLANAR), exact(PLANAR))


def test_a_script_in_a_code_page_is_refused_as_such(tmp_path):
    (file := tmp_path / "cell.geo").write_text(RINGS.replace("top", "Hülse"), encoding="cp1252")
    with pytest.raises(heatcell.InputError, match=r"lse.*save it as UTF-8"):
        heatcell.mesh(case(file, PLANAR))


ABAQUS = """*Part, name=Cell
*Node
1, 0., 0.
2, 4., 0.
3, 10., 0.
4, 0., 6.
5, 4., 6.
6, 10., 6.
*Element, type=DCAX4, elset=core
1, 1, 2, 5, 4
*Element, type=DCAX3, elset=shell
2, 2, 3, 6
3, 2, 6, 5
*End Part
*Assembly, name=Assembly
*Instance, name=Cell-1, part=Cell
*End Instance
*Surface, type=ELEMENT, name=wall
Cell-1.2, S2
*End Assembly
"""


def test_abaqus_elements_say_whether_they_are_axisymmetric(tmp_path):
    (file := tmp_path / "cell.inp").write_text(ABAQUS)
    assert_rises(case(file, ROUND), exact(ROUND))
    for keys in (PLANAR, {"axis": "x"}):
        with pytest.raises(heatcell.InputError, match=r'axisymmetric about y.*axis = "y"'):
            heatcell.mesh(case(file, keys))
    file.write_text(ABAQUS.replace("DCAX", "DC2D"))
    assert_rises(case(file, PLANAR), exact(PLANAR))


@pytest.mark.parametrize(
    ("keys", "place"),
    [
        ({"axis": "x"}, lambda r, h: (h, r, 0 * r)),
        ({"axis": "z"}, lambda r, h: (r, 0 * r, h)),
        ({"axis": "z"}, lambda r, h: (0 * r, -r, h)),
        ({"axis": "y"}, lambda r, h: (0 * r, h, r)),
        (PLANAR, lambda r, h: (r, 0 * r + 3, h)),
        (PLANAR, lambda r, h: (0 * r, h, r)),
    ],
)
def test_any_axis_and_any_plane(tmp_path, keys, place):
    mesh = meshio.read(drawn(tmp_path, suffix=".msh", MshFileVersion=2.2))
    mesh.points = np.column_stack(place(*mesh.points.T[:2]))
    mesh.write(tmp_path / "turned.msh", "gmsh22")
    sensors = SENSORS | {"point": {"at": mm(*place(7, 2))}, "centre": {"at": mm(*place(0, 3))}}
    turned = case(tmp_path / "turned.msh", keys, sensors)
    assert_rises(turned, exact(keys))

    extents = np.ptp(heatcell.mesh(turned)._scene.whole.points, axis=0)
    own = np.ptp(mesh.points, axis=0)
    whole = np.where(own == 6, 6, 20) if "axis" in keys else np.where(own, own, 50)
    assert extents == pytest.approx(1e-3 * whole)


@pytest.mark.parametrize(("keys", "direction"), [(ROUND, "outwards"), (PLANAR, "x")])
def test_every_kind_of_sensor_and_a_controller_on_two_ranks(tmp_path, keys, direction):
    sensors = SENSORS | {
        "wall": {"face": "wall"},
        "pile": {"difference": ["centre", "point"]},
        "meter": {"flux": "shell", "direction": direction},
    }
    core, point, centre = exact(keys)
    area = 2 * math.pi * B * HEIGHT if "axis" in keys else HEIGHT * DEPTH
    film = 1 / (200 * area)
    flux = 1 / (math.pi * (A + B) * HEIGHT if "axis" in keys else area)
    control = {"control": "core", "setpoint": f"{300 + 2 * (core + film)} K"}
    run = {
        "boundary": {"wall": {"h": "200 W/(m^2 K)", "ambient": "300 K"}, "middle": "insulated"},
        "stages": [{"duration": "steady", "power": {"core": control}}],
    }
    (tmp_path / "case.toml").write_text(
        as_text(as_table(case(drawn(tmp_path), keys, sensors, run)))
    )
    found = cli_json("simulate", tmp_path / "case.toml", ranks=2)["runs"]["main"]
    rises = np.array([core, point, centre, 0]) + film
    expected = [*(300 + 2 * rises), 2 * (centre - point), 2 * flux]
    assert [one[-1] for one in found["sensors"].values()] == pytest.approx(expected, rel=1e-5)
    assert found["power"]["core"][-1] == pytest.approx(2, rel=1e-5)


def test_the_powers_of_a_planar_cell_are_for_its_depth(tmp_path):
    for power in ("20 W/m", f"{1 / (A * HEIGHT * DEPTH)} W/m^3"):
        run = STEADY | {"stages": [{"duration": "steady", "power": {"core": power}}]}
        found = assert_rises(case(drawn(tmp_path), PLANAR, run=run), exact(PLANAR))
        assert found.runs["main"].power["core"][-1] == pytest.approx(1)


def test_axial_conductivity_and_flux_are_along_the_axis(tmp_path):
    text = RINGS + 'Physical Curve("bottom") = Curve In BoundingBox{-1, -0.1, -1, 11, 0.1, 1};\n'
    run = {"boundary": {"top": COLD, "bottom": {"temperature": "306 K"}}}
    run |= {"stages": [{"duration": "steady"}]}
    sensors = {"meter": {"flux": "shell", "direction": "axial"}}
    found = heatcell.simulate(case(drawn(tmp_path, text), ROUND, sensors, run, axial=3))
    assert curves(found)[0, -1] == pytest.approx(3000)


HALF_DISCS = """SetFactory("OpenCASCADE");
Disk(1) = {0, 0, 0, 4}; Disk(2) = {0, 0, 0, 10}; Rectangle(3) = {-20, -20, 0, 20, 40};
BooleanDifference(4) = {Surface{1}; Delete;}{Surface{3};};
BooleanDifference(5) = {Surface{2}; Delete;}{Surface{3}; Delete;};
"""


@pytest.mark.parametrize(
    ("more", "suffix"),
    [("", ".step"), ("", ".brep"), ("", ".geo"), ("Mesh.RecombineAll = 1;", ".geo")],
)
def test_overlapping_half_discs_are_spheres_and_the_axis_is_no_face(tmp_path, more, suffix):
    names = ("volume4", "volume5") if suffix == ".geo" else ("volume1", "volume2")
    run = {"boundary": {"outer": COLD}}
    run |= {"stages": [{"duration": "steady", "power": {names[0]: "1 W"}}]}
    sensors = {"core": {"layer": names[0]}, "axis": {"at": mm(0, 7, 0)}}
    core = (1 / A - 1 / B) / SHELL + CONTACT / A**2 + 1 / (5 * CORE * A)
    expected = np.array([core, (1 / 7e-3 - 1 / B) / SHELL]) / (4 * math.pi)
    file = drawn(tmp_path, HALF_DISCS + more, suffix)
    assert_rises(case(file, ROUND, sensors, run, names), expected)


def test_a_planar_disc_warms_as_a_long_cylinder(tmp_path):
    text = 'SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 10};\n'
    run = {"boundary": {"outer": {"temperature": "301 K"}}, "interval": "4 s"}
    keys = PLANAR | {"volumes": [{"name": "volume1", "material": "poor"}], "contacts": []}
    sensors = {"point": {"at": mm(-4.8, 6.4, 0)}}
    found = heatcell.simulate(
        case(drawn(tmp_path, text), keys, sensors, run | {"stages": [{"duration": "40 s"}]})
    )
    roots, time = scipy.special.jn_zeros(0, 40), found.runs["main"].time[1:, None]
    weights = 2 * scipy.special.j0(0.8 * roots) / (roots * scipy.special.j1(roots))
    expected = 301 - np.exp(-(roots**2) * SHELL / 1e6 * time / B**2) @ weights
    assert found.tolerance_met
    assert curves(found)[0, 1:] == pytest.approx(expected, abs=found.numerical_error)


def test_a_wire_of_25_micrometres_on_the_axis(tmp_path):
    text = RINGS.replace("0, 4, 6}", "0, 0.0125, 6}").replace(
        "4, 0, 0, 6,", "0.0125, 0, 0, 9.9875,"
    )
    text = text.replace('Physical Curve("middle")', "//")
    radius = 12.5e-6
    rise = (math.log(B / radius) / SHELL + CONTACT / radius + 1 / (4 * CORE)) / (
        2 * math.pi * HEIGHT
    )
    run = STEADY | {"stages": [{"duration": "steady", "power": {"core": "1 mW"}}]}
    assert_rises(case(drawn(tmp_path, text), ROUND, {"wire": {"layer": "core"}}, run), [rise / 1e3])


NEEDLE = """SetFactory("OpenCASCADE");
Rectangle(1) = {0, -30, 0, 1.2, 60}; Rectangle(2) = {0, -70, 0, 50, 140};
Physical Surface("needle") = {1}; Physical Surface("sample") = {2};
"""


@pytest.mark.parametrize(("suffix", "options"), [(".geo", {}), (".msh", {"MeshSizeMax": 5})])
def test_the_section_of_a_needle_gives_the_built_in_one(tmp_path, suffix, options):
    """The needle's ends are singular corners."""
    layered, joined = heatcell.load("needle-in-sand"), "BooleanFragments{Surface{:}; Delete;}{}\n"
    text = NEEDLE if suffix == ".geo" else NEEDLE.replace("Physical", joined + "Physical", 1)
    table = as_table(layered) | {"method": None}
    table["cell"] = ROUND | {
        "kind": "mesh",
        "file": str(drawn(tmp_path, text, suffix, **options)),
        "unit": "mm",
        "volumes": [{"name": one.name, "material": one.material} for one in layered.cell.layers],
        "contacts": [{"between": ["needle", "sample"], "contact_resistance": "1e-3 m^2 K/W"}],
    }
    table["runs"][0]["stages"][0]["power"] = {"needle": "0.24 W"}
    found, true = (
        heatcell.simulate(heatcell.Case(**table)),
        heatcell.simulate(layered, tolerance=2e-5),
    )
    assert found.tolerance_met
    assert np.abs(curves(found) - curves(true)).max() < found.numerical_error + true.numerical_error


def test_the_nominal_cell_stands_on_the_files_axis(tmp_path):
    """The file is the nominal cell, so its shape adds nothing, also with a sensor out of place."""
    text = RINGS.replace("0, 0, 4, 6}", "-3, 0, 4, 6}").replace("4, 0, 0, 6", "4, -3, 0, 6")
    text = text.replace("{9.9, -1,", "{9.9, -4,")
    layers = [
        {"name": "core", "material": "good", "radius": "4 mm"},
        {"name": "shell", "material": "poor", "radius": "10 mm"},
    ]
    own = case(
        drawn(tmp_path, text.replace('"wall"', '"side"')),
        ROUND,
        {"point": {"at": mm(6, 2, 0)}},
        STEADY | {"boundary": {"side": COLD}},
        nominal={"kind": "cylinder", "length": "6 mm", "layers": layers},
        method={"name": "steady", "sensor": "point"},
        actual={"sensors.point.at.2": "+0.5 mm"},
    )
    found = heatcell.budget(own).quantities["conductivity"]
    assert [found.bias, found.causes["shape"].share] == pytest.approx([0, 0], abs=1e-4)
    assert "nominal cell" in wording.meaning("formula", found)


@pytest.mark.parametrize(
    ("text", "keys", "changes", "message"),
    [
        (RINGS, {}, {}, r"two-dimensional.*cell\.axis.*cell\.depth"),
        (RINGS, ROUND | PLANAR, {}, "give only one"),
        (RINGS, {"axis": "z"}, {}, "does not hold the z axis"),
        (RINGS + "Translate{0, 0, 1}{Surface{:};}", ROUND, {}, "plane z = 1 mm"),
        (RINGS + "Translate{-2, 0, 0}{Surface{:};}", ROUND, {}, "both sides of the y axis"),
        (RINGS + "Rotate{{0, 1, 0}, {0, 0, 0}, 1}{Surface{:};}", ROUND, {}, "plane of constant"),
        (RINGS + "Extrude{0, 0, 1}{Surface{:};}", PLANAR, {}, r"has volumes, but cell\.depth"),
        (RINGS + "Extrude{0, 0, 1}{Curve{1};}", {}, {}, "only surfaces in space"),
        (RINGS, ROUND, {"sensors": {"p": {"at": mm(7, 0, 2)}}}, "not in the plane.*z = 0"),
        (RINGS, ROUND, {"sensors": {"p": {"at": mm(10.02, 2, 0)}}}, "beyond a flat face"),
        (RINGS, PLANAR, {"sensors": {"p": {"at": mm(-7, 2, 0)}}}, "outside the cell"),
        (RINGS, ROUND, {"sensors": {"p": {"at": mm(4, 2, 0)}}}, "on the contact"),
        (RINGS, ROUND, {"sensors": {"p": {"face": "middle"}}}, r"p\.face.*on the axis"),
        (RINGS, ROUND, {"run": STEADY | {"boundary": {"middle": COLD}}}, "middle.*on the axis"),
        (RINGS, ROUND, {"sensors": {"p": {"flux": "core", "direction": "x"}}}, "cannot be 'x'"),
        (RINGS, PLANAR, {"sensors": {"p": {"flux": "core", "direction": "z"}}}, '"x" or "y"'),
        (RINGS.replace("Coherence;", ""), ROUND, {}, "without sharing their faces"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_nothing_is_guessed(tmp_path, text, keys, changes, message):
    with pytest.raises(heatcell.InputError, match=message):
        heatcell.simulate(case(drawn(tmp_path, text), keys, **changes))


def test_a_section_is_not_solved_in_three_dimensions(tmp_path):
    with pytest.raises(heatcell.InputError, match="too high"):
        heatcell.simulate(case(drawn(tmp_path), ROUND), dimension=3)


def test_a_triangle_that_is_turned_over_is_refused(tmp_path):
    (file := tmp_path / "cell.inp").write_text(ABAQUS.replace("3, 10., 0.", "3, 5., 4."))
    with pytest.raises(heatcell.InputError, match=r"2 of its 4 cells turned inside out.*shell"):
        heatcell.simulate(case(file, ROUND))
