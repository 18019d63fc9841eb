"""Cells of kind `mesh`."""

import shutil

import gmsh
import meshio
import numpy as np
import pytest

import heatcell
from support import DATA, cli_json, curves

HOT, COLD = 310.0, 300.0
# Two unit cubes in series: 2 and 0.5 W/(m K), 1 cm each, with 0.015 m² K/W between them.
FLUX = (HOT - COLD) / (0.01 / 2 + 0.015 + 0.01 / 0.5)
MEANS = [HOT - FLUX * 0.005 / 2, COLD + FLUX * 0.005 / 0.5]

BLOCKS = """
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 1, 1, 1};
Box(2) = {1, 0, 0, 1, 1, 1};
Coherence;
Physical Volume("a") = {1};
Physical Volume("b") = {2};
Physical Surface("hot") = Surface In BoundingBox{-0.1, -1, -1, 0.1, 2, 2};
Physical Surface("cold") = Surface In BoundingBox{1.9, -1, -1, 2.1, 2, 2};
Physical Surface("joint") = Surface In BoundingBox{0.9, -1, -1, 1.1, 2, 2};
"""


def blocks(file, a="a", b="b", hot="hot", cold="cold", unit="cm"):
    material = {"heat_capacity": "1 MJ/(m^3 K)"}
    return heatcell.Case(
        sample="poor",
        materials={
            "good": material | {"conductivity": "2 W/(m K)"},
            "poor": material | {"conductivity": "0.5 W/(m K)"},
        },
        cell={
            "kind": "mesh",
            "file": str(file),
            "unit": unit,
            "volumes": [{"name": a, "material": "good"}, {"name": b, "material": "poor"}],
            "contacts": [{"between": [a, b], "contact_resistance": "0.015 m^2 K/W"}],
        },
        sensors={"a": {"layer": a}, "b": {"at": ["15 mm", "3 mm", "6 mm"]}},
        runs=[
            {
                "name": "main",
                "initial_temperature": f"{COLD} K",
                "boundary": {hot: {"temperature": f"{HOT} K"}, cold: {"temperature": f"{COLD} K"}},
                "stages": [{"duration": "steady"}],
            }
        ],
    )


def script(folder, text=BLOCKS):
    (path := folder / "blocks.geo").write_text(text)
    return path


def converted(source, target, order=1):
    gmsh.initialize(interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.open(str(source))
    if target.suffix == ".msh":
        gmsh.option.setNumber("Mesh.MeshSizeMax", 0.6)
        gmsh.model.mesh.generate(3)
        gmsh.model.mesh.setOrder(order)
    gmsh.write(str(target))
    gmsh.finalize()
    return target


def assert_exact(case):
    assert curves(heatcell.simulate(case))[:, -1] == pytest.approx(MEANS, abs=1e-8)


def test_a_script(tmp_path):
    assert_exact(blocks(script(tmp_path)))


def test_a_script_of_hexahedra(tmp_path):
    boxes = (
        "Transfinite Curve{:} = 3; Transfinite Surface{:}; Recombine Surface{:}; "
        "Transfinite Volume{:};"
    )
    case = blocks(script(tmp_path, BLOCKS + boxes))
    assert heatcell.mesh(case).cell_type == "hexahedron"
    assert_exact(case)


@pytest.mark.parametrize("order", [1, 2])
def test_a_gmsh_mesh(tmp_path, order):
    assert_exact(blocks(converted(script(tmp_path), tmp_path / "blocks.msh", order)))


@pytest.mark.parametrize("order", [1, 2])
def test_a_mesh_with_integer_tags_by_meshio(tmp_path, order):
    mesh = meshio.read(converted(script(tmp_path), tmp_path / "blocks.msh", order))
    tags = {name: str(tag) for name, (tag, _) in mesh.field_data.items() if name != "joint"}
    data = {"region": mesh.cell_data["gmsh:physical"]}
    meshio.Mesh(mesh.points, mesh.cells, cell_data=data).write(tmp_path / "blocks.vtu")
    assert_exact(blocks(tmp_path / "blocks.vtu", **tags))


def test_a_step_file_is_joined_and_its_faces_can_be_found(tmp_path):
    apart = script(
        tmp_path,
        'SetFactory("OpenCASCADE"); Box(1) = {0,0,0,10,10,10}; Box(2) = {10,0,0,10,10,10};\n',
    )
    step = converted(apart, tmp_path / "blocks.step")
    names = {"a": "volume1", "b": "volume2", "unit": "mm"}
    faces = heatcell.mesh(blocks(step, hot="face1", cold="face3", **names)).faces
    hot, cold = (
        next(
            name
            for name, middle in faces.items()
            if middle and middle[0] == pytest.approx(x, abs=1e-9)
        )
        for x in (0.0, 0.02)
    )
    assert_exact(blocks(step, hot=hot, cold=cold, **names))
    with pytest.raises(heatcell.InputError, match=r"its unit is 0\.001 m, but cell\.unit"):
        heatcell.mesh(blocks(step, **names | {"unit": "cm"}))


@pytest.mark.parametrize(
    ("text", "names", "words"),
    [
        (BLOCKS, {"b": "bb"}, ["cell.volumes.bb", "did you mean 'b'"]),
        (BLOCKS, {"hot": "hott"}, ["boundary.hott", "did you mean 'hot'"]),
        (BLOCKS, {"hot": "joint"}, ["boundary.joint", "not all on the outside"]),
        (
            BLOCKS.replace("Coherence;", ""),
            {},
            ["cell.volumes.a and cell.volumes.b", "without sharing"],
        ),
        (BLOCKS.replace("Box(2) = {1,", "Box(2) = {1.05,"), {}, ["shares no face"]),
        (
            BLOCKS.replace("Coherence;", "Box(3) = {0, 1, 0, 2, 1, 1}; Coherence;"),
            {},
            ["without a material", "volume3"],
        ),
        ("Point(1) = {0, 0, 0};", {}, ["no volumes"]),
        ("Box(1) = {0, 0,", {}, ["cell.file", "cannot be read"]),
    ],
)
def test_faults_are_named(tmp_path, text, names, words):
    with pytest.raises(heatcell.InputError) as caught:
        heatcell.simulate(blocks(script(tmp_path, text), **names))
    assert all(word in str(caught.value) for word in words), caught.value


@pytest.mark.parametrize("name", ["junk.msh", "junk.vtu", "junk.step", "junk.xyz", "absent.geo"])
def test_an_unreadable_file_is_refused_and_never_run(tmp_path, name):
    if name != "absent.geo":
        (tmp_path / name).write_text(f'Printf("ran") > "{tmp_path}/ran.txt";\n')
    with pytest.raises(heatcell.InputError, match=r"cell\.file"):
        heatcell.simulate(blocks(tmp_path / name))
    assert not (tmp_path / "ran.txt").exists()


@pytest.mark.parametrize(
    ("at", "words"), [("30 mm", "outside the cell"), ("10 mm", "on the contact")]
)
def test_a_misplaced_sensor_is_refused(tmp_path, at, words):
    with pytest.raises(heatcell.InputError, match=words):
        heatcell.simulate(heatcell.load(blocks(script(tmp_path)), {"sensors.b.at.1": at}))


def test_an_exported_cell_gives_the_same_curves_and_no_shape(tmp_path):
    case = heatcell.load("steady-sphere")
    heatcell.save(heatcell.mesh(case, export=True), tmp_path)
    own, exported = heatcell.simulate(case), heatcell.simulate(tmp_path / "exported.toml")
    assert exported.dimension == 3
    assert np.abs(curves(own) - curves(exported)).max() < 2e-4 * own.runs["main"].span

    layered = heatcell.budget(case).quantities["conductivity"]
    causes = heatcell.budget(tmp_path / "exported.toml").quantities["conductivity"].causes
    assert set(causes) == {"formula", "contact", "shape"}
    assert causes["shape"].share == pytest.approx(0, abs=2e-4)
    assert causes["contact"].share == pytest.approx(layered.causes["contact"].share, abs=2e-4)


def test_a_curved_script_on_two_ranks_gives_the_built_in_needle(tmp_path):
    shutil.copy(DATA / "needle.geo", tmp_path)
    text = heatcell.new("needle-in-sand", tmp_path).read_text()
    cell = """[cell]
kind = "mesh"
file = "needle.geo"
unit = "mm"
volumes = [{ name = "needle", material = "steel" }, { name = "sample", material = "sand" }]
contacts = [{ between = ["needle", "sample"], contact_resistance = "1e-3 m^2 K/W" }]
"""
    text = text[: text.index("[cell]")] + cell + text[text.index("[sensors.probe]") :]
    (tmp_path / "own.toml").write_text(text.replace('"4 W/m"', '"0.24 W"'))
    result = cli_json("simulate", tmp_path / "own.toml", "--tolerance", "3e-3", ranks=2)
    expected = curves(heatcell.simulate("needle-in-sand"))[0]
    assert (
        np.abs(result["runs"]["main"]["sensors"]["probe"] - expected).max()
        <= result["numerical_error"]
    )


def test_a_script_revolved_by_the_built_in_kernel(tmp_path):
    revolved = """
    Point(1) = {0, 1, 0}; Point(2) = {1, 1, 0}; Point(3) = {2, 1, 0};
    Point(4) = {2, 0.2, 0}; Point(5) = {1, 0.2, 0}; Point(6) = {0, 0.2, 0};
    For i In {1:6}
      Line(i) = {i, i % 6 + 1};
    EndFor
    Line(7) = {2, 5};
    Curve Loop(1) = {6, 1, 7, 5}; Plane Surface(1) = {1};
    Curve Loop(2) = {3, 4, -7, 2}; Plane Surface(2) = {2};
    a[] = Extrude {{1, 0, 0}, {0, 0, 0}, Pi / 2} {Surface{1};};
    b[] = Extrude {{1, 0, 0}, {0, 0, 0}, Pi / 2} {Surface{2};};
    Physical Volume("a") = {a[1]}; Physical Volume("b") = {b[1]};
    Physical Surface("hot") = {a[2]}; Physical Surface("cold") = {b[2]};
    """
    result = heatcell.simulate(blocks(script(tmp_path, revolved)))
    assert curves(result)[:, -1] == pytest.approx(MEANS, abs=result.runs["main"].numerical_error)


def test_a_users_gmsh_session_keeps_its_options(tmp_path):
    gmsh.initialize(interruptible=False)
    try:
        gmsh.option.setNumber("Mesh.LcIntegrationPrecision", 1e-7)
        assert_exact(blocks(script(tmp_path)))
        assert gmsh.option.getNumber("Mesh.LcIntegrationPrecision") == 1e-7
    finally:
        gmsh.finalize()
