"""What mesh tools really write, and the faults of meshes that would pass unseen."""

import math
import sys

import gmsh
import meshio
import numpy as np
import pytest

import heatcell
from heatcell.cells.lowering.experiment import lower
from heatcell.geometry.imported import soundness, user_mesh
from heatcell.geometry.imported.cell_types import MixedMesh, unified
from heatcell.geometry.imported.surface import surface_of

SOLID = {"conductivity": "1 W/(m K)", "heat_capacity": "1 MJ/(m^3 K)"}
SQUARE = (0, 0), (10, 0), (10, 10), (0, 10)
BRICK = np.array([(x, y, z) for z in (0, 5) for x, y in SQUARE], dtype=float)


def case(file, volumes, sensors, run, contacts=(), materials=None):
    materials = materials or {}
    return heatcell.Case(
        sample=next(iter(materials), "solid"),
        materials={"solid": SOLID}
        | {name: SOLID | {"conductivity": f"{k} W/(m K)"} for name, k in materials.items()},
        cell={
            "kind": "mesh",
            "file": str(file),
            "unit": "mm",
            "volumes": [{"name": v, "material": v if v in materials else "solid"} for v in volumes],
            "contacts": [{"between": pair, "contact_resistance": r} for pair, r in contacts],
        },
        sensors=sensors,
        runs=[{"name": "main", "initial_temperature": "300 K", **run}],
    )


def rise(case, **options):
    return next(iter(heatcell.simulate(case, **options).runs["main"].sensors.values()))[-1] - 300


def volume(file, name, others=()):
    """Return a volume's size in mm³, from how much 1 J warms it while it is insulated."""
    run = {"interval": "1 s", "stages": [{"duration": "1 s", "power": {name: "1 W"}}]}
    return 1000 / rise(case(file, [name, *others], {"mean": {"layer": name}}, run), tolerance=0.01)


def slab(file, volumes, at=(3, 4, 2.5), **more):
    """Return a steady case with the face `hot` 10 K above the face `cold`."""
    held = {"hot": {"temperature": "310 K"}, "cold": {"temperature": "300 K"}}
    run = {"boundary": held, "stages": [{"duration": "steady"}]}
    return case(file, volumes, {"point": {"at": [f"{x} mm" for x in at]}}, run, **more)


def written(path, text, **options):
    path.write_text(text, **options)
    return path


def meshed(source, target, dimension=3, **options):
    gmsh.initialize(interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        gmsh.open(str(source))
        for name, value in options.items():
            gmsh.option.setNumber(f"Mesh.{name}", value)
        gmsh.model.mesh.generate(dimension)
        gmsh.write(str(target))
    finally:
        gmsh.finalize()
    return target


NODES = "".join(f"{n}, {x}, {y}, {z}\n" for n, (x, y, z) in enumerate(BRICK, start=1))
# The second copy is turned upside down about the x axis, at y = 5 and z = 7.5, after it is moved.
ASSEMBLY = f"""*Heading
** a comment, with a comma
*Part, name="A brick"
*Node
{NODES}*Element, type=DC3D8
1, 1, 2, 3, 4,
5, 6, 7, 8
*Elset, elset=Body, generate
1, 1, 1
*Solid Section, elset=Body, material=solid
*End Part
*Assembly, name=Assembly
*Instance, name=Lower, part="a BRICK"
*End Instance
*Instance, name=Upper,
 part="A brick"
0., 0., 5.
0., 5., 7.5, 1., 5., 7.5, 180.
*End Instance
*Elset, elset=_hot_S1, internal, instance=Lower
1,
*Surface, type=ELEMENT, name=hot
_hot_S1, S1
*Surface, name=cold
Upper.body, S1
*End Assembly
"""
SKIN = "*Element, type=DS4, elset=Skin\n2, 1, 2, 3, 4\n"
WIRE = "*Element, type=DC1D2, elset=wire\n2, 1, 7\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_abaqus_assembly_has_all_its_instances_and_surfaces(tmp_path, encoding):
    file = written(tmp_path / "two.inp", ASSEMBLY, encoding=encoding, newline="\r\n")
    assert volume(file, "Body") == pytest.approx(1000)
    contact = [(["Lower", "Upper.Body"], "0.01 m^2 K/W")]
    assert rise(slab(file, ["Lower", "Upper.Body"], contacts=contact)) == pytest.approx(8.75)


def test_an_abaqus_file_is_read_again_when_one_that_it_includes_changes(tmp_path):
    text = "*NODE, INPUT=nodes.txt\n*ELEMENT, TYPE=C3D8R\n1, 1, 2, 3, 4, 5, 6, 7, 8\n"
    file = written(tmp_path / "one.inp", text)
    for height in (5, 7.25):
        written(tmp_path / "nodes.txt", NODES.replace(", 5.0\n", f", {height}\n"))
        assert volume(file, "volume1") == pytest.approx(100 * height)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("*End Part", "", "Part has no end"),
        ("DC3D8", "C3D27", "type C3D27 are not read"),
        ("5, 6, 7, 8\n*Elset", "5, 6, 7\n*Elset", "type DC3D8 are incomplete"),
        ("5, 6, 7, 8\n*Elset", "5, 6, 7, 9\n*Elset", "node 9, which no .Node defines"),
        ("*End Part", "*Ngen\n1, 8\n*End Part", "computes its mesh by .Ngen"),
        ('part="a BRICK"', "part=other", "Instance Lower is of no .Part"),
        ("Upper.body", "nothing", "set nothing, which it has not defined"),
        (
            "*Elset, elset=Body",
            "1, 5, 6, 7, 8, 1, 2, 3, 4\n*Elset, elset=Body",
            "two elements with",
        ),
        ("*End Part", f"{SKIN}*Shell Section, elset=skin\n*End Part", "Skin has a material, but"),
        ("*End Part", f"{WIRE}*Solid Section, elset=wire\n*End Part", "wire has a material, but"),
        ("0., 0., 5.", "1., 0., 5.", "without sharing their faces"),
    ],
)
def test_an_abaqus_file_that_cannot_be_read_whole_is_refused(tmp_path, old, new, message):
    with pytest.raises(heatcell.InputError, match=message):
        volume(written(tmp_path / "two.inp", ASSEMBLY.replace(old, new)), "Body")


EXTRUDED = """
Point(1) = {0, 0, 0, 6}; Point(2) = {10, 0, 0, 6}; Point(3) = {10, 10, 0, 6};
Point(4) = {0, 10, 0, 6};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
%s
made[] = Extrude {0, 0, 10} { Surface{1}; %s };
Physical Volume("body") = {made[1]}; Physical Volume("all") = {made[1]};
Physical Surface("hot") = {1}; Physical Surface("cold") = {made[0]};
"""
LAYERS = "Layers{2}; Recombine;"
KINDS = {
    "tetrahedra": EXTRUDED % ("", ""),
    "prisms": EXTRUDED % ("", LAYERS),
    "hexahedra": EXTRUDED % ("Transfinite Surface{1}; Recombine Surface{1};", LAYERS),
    "pyramids": EXTRUDED % ("Transfinite Surface{1}; Recombine Surface{1};", ""),
}


@pytest.mark.parametrize(
    ("kind", "suffix", "options"),
    [
        ("tetrahedra", ".msh", {"MshFileVersion": 2.2}),  # which lists each cell for both groups
        ("tetrahedra", ".med", {}),
        ("tetrahedra", ".inp", {"ElementOrder": 2}),
        ("hexahedra", ".inp", {"ElementOrder": 2, "SecondOrderIncomplete": 1, "MeshSizeMin": 5}),
        ("prisms", ".msh", {}),
        ("prisms", ".inp", {}),
        ("prisms", ".geo", {}),
        ("pyramids", ".msh", {}),
    ],
)
def test_each_kind_of_cell_conducts(tmp_path, kind, suffix, options):
    file = written(tmp_path / "block.geo", KINDS[kind])
    file = file if suffix == ".geo" else meshed(file, file.with_suffix(suffix), **options)
    assert rise(slab(file, ["body"])) == pytest.approx(7.5, abs=1e-7)


def test_curved_prisms_are_refused_as_such(tmp_path):
    file = meshed(written(tmp_path / "p.geo", KINDS["prisms"]), tmp_path / "p.msh", ElementOrder=2)
    with pytest.raises(heatcell.InputError, match=r"curved prisms.*without Recombine"):
        heatcell.simulate(slab(file, ["body"]))


@pytest.mark.parametrize(("order", "kind"), [(1, "C3D4"), (2, "C3D10")])
def test_abaqus_heat_transfer_tetrahedra(tmp_path, order, kind):
    source = written(tmp_path / "block.geo", KINDS["tetrahedra"])
    text = meshed(source, tmp_path / "block.inp", ElementOrder=order).read_text()
    assert kind in text
    file = written(tmp_path / "block.inp", text.replace(kind, f"D{kind}"))
    assert volume(file, "body") == pytest.approx(1000)


def test_a_brep_file(tmp_path):
    text = 'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 10, 10, 4};\n'
    file = meshed(written(tmp_path / "box.geo", text), tmp_path / "box.brep")
    assert volume(file, "volume1") == pytest.approx(400)


@pytest.mark.parametrize("seed", range(10))
def test_split_cells_share_their_sides_however_they_are_numbered(seed):
    """Two hexahedra and a prism: any facet that is not shared would add to the surface."""
    points, order = np.vstack([BRICK, BRICK[4:] * (1, 1, 2)]), np.random.default_rng(seed)
    order = order.permutation(len(points))
    blocks = [np.array([[0, 1, 2, 3, 4, 5, 6, 7]]), np.array([[4, 5, 6, 7, 8, 9, 10, 11]])]
    blocks += [np.array([[1, 12, 2, 5, 13, 6]])]
    points = np.vstack([points, [(15, 5, 0), (15, 5, 5)]])
    order = np.r_[order + 2, 0, 1] if seed % 2 else np.r_[order, 12, 13]
    mesh = unified(MixedMesh(points[np.argsort(order)], [order[one] for one in blocks], {}, {}))
    corners = mesh.points[mesh.cells.nodes]
    assert np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])).sum() / 6 == pytest.approx(1125)
    assert len(surface_of(mesh.cells).keys) == 2 * 9 + 2 * 2 + 2


SLEEVE = """
SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, 0, 0, 0, %g, 5}; Cylinder(2) = {0, 0, 0, 0, 0, %g, %g};
BooleanFragments{ Volume{1, 2}; Delete; }{}
Physical Volume("core") = {1}; Physical Volume("sleeve") = {2};
"""


def test_folded_cells_are_refused_and_counted(tmp_path):
    source = written(tmp_path / "sleeve.geo", SLEEVE % (10, 10, 5.5))
    file = meshed(source, tmp_path / "sleeve.msh", ElementOrder=2, MeshSizeMin=6, MeshSizeMax=6)
    with pytest.raises(heatcell.InputError, match=r"has \d+ of its \d+ cells folded over.*sleeve"):
        volume(file, "sleeve", ["core"])


def test_a_gap_of_a_fiftieth_of_its_radius_is_meshed(tmp_path):
    run = {"boundary": {"outer": {"temperature": "301 K"}}, "stages": [{"duration": "steady"}]}
    file = written(tmp_path / "gap.geo", SLEEVE % (10, 10, 5.1))
    problem = lower(case(file, ["core", "sleeve"], {"mean": {"layer": "core"}}, run))
    mesh = user_mesh.generate(user_mesh.file_plan(problem, 1.0))
    found = soundness.volumes_of(mesh.points * 1e3, mesh.cells).whole[mesh.cells.tags == 1].sum()
    assert found == pytest.approx(math.pi * (5.1**2 - 25) * 10, rel=1e-3)


GAP = """
SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, 0, 0, 0, 1, 5}; Cylinder(2) = {0, 0, 0, 0, 0, 1, 5.05};
Cylinder(3) = {0, 0, 0, 0, 0, 1, 15};
"""


def test_a_step_file_with_an_air_gap_of_a_hundredth_of_its_radius(tmp_path):
    """Its three cylinders overlap, so the gap is what the first leaves of the second."""
    file = meshed(written(tmp_path / "gap.geo", GAP), tmp_path / "gap.step", dimension=0)
    materials, sensors = (
        {"volume1": 15, "volume2": 0.026, "volume3": 1},
        {"m": {"layer": "volume1"}},
    )

    def held(face):
        run = {"stages": [{"duration": "steady", "power": {"volume1": "0.01 W"}}]}
        run["boundary"] = {face: {"temperature": "300 K"}}
        return case(file, materials, sensors, run, materials=materials)

    problem = lower(held("outer"))
    named = user_mesh._named(problem, 1.0)
    radii = {name: np.hypot(*named.points[own].T[:2]) for name, own in named.faces.items()}
    found = heatcell.simulate(held(max(radii, key=lambda name: radii[name].min())))
    true = 10 / (2 * math.pi) * (1 / 60 + math.log(1.01) / 0.026 + math.log(15 / 5.05))
    assert found.tolerance_met
    assert abs(found.runs["main"].sensors["m"][-1] - 300 - true) < found.numerical_error


def test_only_a_narrow_gap_gets_smaller_cells(tmp_path):
    """Two balls in a cylinder: one nearly touches its wall, and the other is far from it."""
    text = """SetFactory("OpenCASCADE"); Cylinder(1) = {0, 0, -10, 0, 0, 20, 20};
    Sphere(2) = {0, 16.99, 0, 3}; Sphere(3) = {0, -5, 0, 3};\n"""
    file = meshed(written(tmp_path / "two.geo", text), tmp_path / "two.step", dimension=0)
    run = {"boundary": {"outer": {"temperature": "301 K"}}, "stages": [{"duration": "steady"}]}
    names = ["volume2", "volume3", "volume1"]
    counts = heatcell.mesh(case(file, names, {"m": {"layer": "volume1"}}, run)).bodies
    assert counts["volume3"] < 300
    assert counts["volume2"] > 1.5 * counts["volume3"]


OVERLAP = """
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 4, 4, 6}; Box(2) = {0, 0, 4, 4, 4, 6};
Physical Volume("volume1") = {1}; Physical Volume("volume2") = {2};
Physical Surface("hot") = {5}; Physical Surface("cold") = {12};
"""


@pytest.mark.parametrize("suffix", [".geo", ".step", ".brep"])
def test_of_two_solids_that_overlap_the_earlier_takes_the_place(tmp_path, suffix):
    file = written(tmp_path / "two.geo", OVERLAP)
    file = file if suffix == ".geo" else meshed(file, file.with_suffix(suffix), dimension=0)
    run = {"interval": "1 s", "stages": [{"duration": "1 s", "power": {"volume1": "1e6 W/m^3"}}]}
    for names, height in ((["volume1", "volume2"], 6), (["volume2", "volume1"], 4)):
        found = heatcell.simulate(
            case(file, names, {"m": {"layer": "volume1"}}, run), tolerance=0.1
        )
        assert found.runs["main"].power["volume1"][-1] == pytest.approx(16e-3 * height)


def test_a_scripts_faces_and_contacts_outlive_the_cutting_of_its_solids(tmp_path):
    names, file = ["volume2", "volume1"], written(tmp_path / "two.geo", OVERLAP)
    assert rise(slab(file, names, (1, 1, 5), contacts=[(names, "0.01 m^2 K/W")])) == pytest.approx(
        2.5
    )


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (
            ["volume1", "volume2"],
            r"volume2 lies wholly within cell\.volumes\.volume1.*list it first",
        ),
        (["volume1"], "without a material: volume2"),
    ],
)
def test_a_solid_within_another_is_never_lost(tmp_path, names, message):
    text = 'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 4, 4, 4}; Box(2) = {1, 1, 1, 2, 2, 2};\n'
    file = meshed(written(tmp_path / "two.geo", text), tmp_path / "two.step", dimension=0)
    with pytest.raises(heatcell.InputError, match=message):
        volume(file, names[0], names[1:])


@pytest.mark.parametrize(
    ("text", "suffix", "message"),
    [
        ("Box(1) = {0, 0, 0, 1, 1, 1};\n", ".geo", "start the script with SetFactory"),
        ("a = 1;\nb = ;\n", ".geo", "line 2.*correct the script"),
        (
            KINDS["tetrahedra"].replace("Physical Volume", "//"),
            ".msh",
            "give each volume a physical",
        ),
        (KINDS["tetrahedra"] + "Extrude {3, 3, 5} { Surface{1}; }\n", ".geo", "share|sharing|join"),
    ],
)
def test_the_cause_of_a_failure_is_named(tmp_path, text, suffix, message):
    file = written(tmp_path / "bad.geo", text)
    with pytest.raises(heatcell.InputError, match=message):
        volume(file if suffix == ".geo" else meshed(file, file.with_suffix(suffix)), "body")


@pytest.mark.parametrize(
    ("height", "message"), [(0.5, "turned inside out"), (0.0, "without a volume")]
)
def test_tangled_straight_cells_are_refused(tmp_path, height, message):
    points = [(0, 0, 0), (3, 0, 0), (0, 3, 0), (0, 0, 3), (1, 1, height)]
    cells = [("tetra", np.array([(0, 1, 2, 3), (0, 2, 1, 4)]))]
    meshio.write_points_cells(tmp_path / "bad.vtu", np.array(points, dtype=float), cells)
    with pytest.raises(heatcell.InputError, match=message):
        volume(tmp_path / "bad.vtu", "volume1")


def test_a_sensor_may_lie_on_a_flat_face_but_not_beyond_it(tmp_path):
    file = written(tmp_path / "two.inp", ASSEMBLY)
    assert rise(slab(file, ["Body"], (3, 4, 0))) == pytest.approx(10)
    for at in ((3, 4, -0.15), (10.1, 4, 7), (10.1, 4, -0.1), (10.1, 10.1, -0.1)):
        with pytest.raises(heatcell.InputError, match=r"point\.at is outside the cell, 0\.0001"):
            heatcell.simulate(slab(file, ["Body"], at))


def test_a_script_is_read_again_when_a_file_with_a_computed_name_changes(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path, tmp_path])  # a notebook's may hold a Path
    text = 'SetFactory("OpenCASCADE"); Include StrCat("size", ".par"); Box(1) = {0, 0, 0, 9, 9, h};'
    file = written(tmp_path / "box.geo", text.replace("; ", ";\n") + "\n")
    written(tmp_path / "size.par", 'Include "deep.values";\nw = 9;\n')
    for height in (5, 7.25):
        written(tmp_path / "deep.values", f"h = {height};\n")
        assert volume(file, "volume1") == pytest.approx(81 * height)
