"""No mesh depends on what Gmsh has done before, and the user's own session is left alone."""

import os
import shutil

import gmsh
import pytest

import heatcell
from heatcell.analysis.studies.journal import fingerprint
from heatcell.cells.tables import as_table
from heatcell.geometry.imported.sources import sources
from support import CARE, WIRE, curves, mm

KERNEL = 'SetFactory("OpenCASCADE");\n'
BOX = 'Box(1) = {0, 0, 0, L, L, L};\nPhysical Volume("a") = {1};\n'


@pytest.fixture
def cube(tmp_path):
    def write(script):
        (tmp_path / "m.geo").write_text(KERNEL + script)
        return shutil.copy(CARE / "cube.toml", tmp_path)

    return write


def rise(case):
    readings = curves(heatcell.simulate(case, tolerance=0.01))[0]
    return readings[-1] - readings[0]


def test_a_macro_can_be_read_again(cube):
    case = cube(f"L = 10;\nMacro Cube\n{BOX}Return\nCall Cube;\n")
    assert heatcell.mesh(case).cells == heatcell.mesh(case).cells > 0


@pytest.mark.parametrize(
    ("fault", "words"),
    [(BOX, "Unknown variable 'L'"), ("Exit;\n", "quit"), ("L = 10;\nIf (1)\nBox(;\n", "syntax")],
)
def test_a_bad_script_does_not_linger(cube, fault, words):
    with pytest.raises(heatcell.InputError, match=words):
        heatcell.mesh(cube(fault))
    assert heatcell.mesh(cube(f"L = 10;\n{BOX}")).cells > 0


def test_a_script_s_options_do_not_linger(cube):
    plain = heatcell.mesh(cube(f"L = 10;\n{BOX}")).cells
    assert heatcell.mesh(cube(f"L = 10;\nMesh.MeshSizeFactor = 2;\n{BOX}")).cells < plain
    assert heatcell.mesh(cube(f"L = 10;\n{BOX}")).cells == plain


def test_a_changed_include_is_noticed(cube, tmp_path):
    """In the steady state, a cube of side L rises by P/(6 L² h)."""
    case, size = cube(f'Include "size.geo";\n{BOX}'), tmp_path / "size.geo"
    size.write_text("L = 10;\n")
    stated, before = size.stat(), fingerprint(table := as_table(heatcell.load(case)))
    assert rise(case) == pytest.approx(16.67, abs=0.02)
    size.write_text("L = 20;\n")
    os.utime(size, ns=(stated.st_atime_ns, stated.st_mtime_ns))
    assert rise(case) == pytest.approx(4.17, abs=0.02)
    assert fingerprint(table) != before


def test_every_file_that_a_script_reads_is_found(tmp_path):
    (tmp_path / "parts").mkdir()
    (top := tmp_path / "top.geo").write_text('Include "parts/a.inc"; // Include "not.geo";\n')
    (tmp_path / "parts/a.inc").write_text("Merge 'b.step';\nInclude \"../top.geo\";\n")
    (tmp_path / "size7.geo").write_text('v() = ShapeFromFile("c.xao");\n')
    assert {path.name for path in sources(top)} == {"top.geo", "a.inc", "b.step"}
    top.write_text('Include Sprintf("size%g.geo", 7);\n')
    assert {"size7.geo", "c.xao"} <= {path.name for path in sources(top)}


def test_the_user_s_model_and_its_size_callback_survive():
    def nodes():
        gmsh.model.mesh.clear()
        gmsh.model.mesh.generate(2)
        return len(gmsh.model.mesh.getNodes()[0])

    bead = {"name": "b", "shape": "sphere", "material": "glass", "radius": "1 mm"}
    beaded = heatcell.load(WIRE, {"cell.inclusions": [bead | {"centre": mm(0, 0, 20)}]})

    def ours():
        exported = heatcell.mesh("steady-sphere", export=True)
        return heatcell.mesh(beaded).cells, heatcell.mesh(WIRE).cells, exported._exported

    alone = ours()
    gmsh.initialize(interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        gmsh.option.setNumber("Mesh.MinimumCurveNodes", 9)
        gmsh.model.add("mine")
        gmsh.model.occ.addRectangle(0, 0, 0, 1, 1)
        gmsh.model.occ.synchronize()
        gmsh.model.mesh.setSizeCallback(lambda *_: 0.05)
        before = nodes()
        assert ours() == alone
        assert heatcell.wetbulb(diameter="5 mm", speed="0 m/s", tolerance=0.05).tolerance_met
        assert (gmsh.model.getCurrent(), nodes()) == ("mine", before)
    finally:
        gmsh.finalize()
