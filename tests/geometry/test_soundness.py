"""Files that would lose or double a part, or lose a path of the heat, without a sign of it."""

import math

import meshio
import numpy as np
import pytest
from test_given_meshes import SQUARE, case, meshed, rise, slab, volume, written

import heatcell
from heatcell.cells.lowering.experiment import lower
from heatcell.geometry.imported import soundness, user_mesh

OCC = 'SetFactory("OpenCASCADE");\n'
COLUMN = [(x, y, z) for z in (0, 5, 10) for x, y in SQUARE]
ENDS = "*Surface, name=hot\n1, S1\n2, S1\n*Surface, name=cold\n3, S2\n4, S2\n"
PULSE = {"interval": "1 s", "stages": [{"duration": "1 s", "power": {"volume1": "1 W"}}]}
MEAN = {"mean": {"layer": "volume1"}}


def abaqus(folder, points, kind, cells, more=""):
    def rows(table):
        return "".join(f"{n}, {str(tuple(one))[1:-1]}\n" for n, one in enumerate(table, start=1))

    text = f"*Node\n{rows(points)}*Element, type={kind}\n{rows(cells)}{more}"
    return written(folder / "mesh.inp", text)


def vtu(folder, points, kind, cells):
    meshio.write_points_cells(folder / "m.vtu", np.array(points, float), [(kind, np.array(cells))])
    return folder / "m.vtu"


def planar(file):
    return heatcell.load(case(file, ["volume1"], MEAN, PULSE), {"cell.depth": "1 mm"})


def test_bricks_that_are_collapsed_to_prisms_conduct(tmp_path):
    base = np.array([(1, 2, 3, 3, 5, 6, 7, 7), (1, 3, 4, 4, 5, 7, 8, 8)])
    file = abaqus(tmp_path, COLUMN, "DC3D8", np.vstack([base, base + 4]).tolist(), ENDS)
    assert rise(slab(file, ["volume1"])) == pytest.approx(7.5)


@pytest.mark.parametrize("turn", [0, 1])
def test_a_brick_conducts_into_two_prisms_along_either_diagonal(tmp_path, turn):
    a, b, c, d = np.roll([5, 6, 7, 8], turn).tolist()
    prisms = "".join(
        f"{n}, {', '.join(str(node + up) for up in (0, 4) for node in base)}\n"
        for n, base in ((2, (a, b, c)), (3, (a, c, d)))
    )
    ends = "*Surface, name=hot\n1, S1\n*Surface, name=cold\n2, S2\n3, S2\n"
    more = f"*Element, type=DC3D6\n{prisms}{ends}"
    file = abaqus(tmp_path, COLUMN, "DC3D8", [tuple(range(1, 9))], more)
    assert rise(slab(file, ["volume1"])) == pytest.approx(7.5)


@pytest.mark.parametrize("given", ["needle", "volume1"])
def test_a_refusal_says_which_volume_has_which_name(tmp_path, given):
    bricks = [tuple(range(1, 9)), tuple(range(5, 13))]
    sets = "*Elset, elset=volume1\n1\n*Elset, elset=volume2\n2\n"
    file = abaqus(tmp_path, COLUMN, "DC3D8", bricks, sets)
    with pytest.raises(heatcell.InputError, match=r"volume2 \(10 by 10 by 5, around 5, 5, 7.5\)"):
        volume(file, given)


def test_a_quadrilateral_that_is_collapsed_to_a_triangle_counts(tmp_path):
    file = abaqus(tmp_path, [*SQUARE, (20, 0)], "DC2D4", [(1, 2, 3, 4), (2, 5, 3, 3)])
    assert 1000 / rise(planar(file)) == pytest.approx(150)


def test_a_crack_within_one_body_is_refused(tmp_path):
    """The last of four bricks has its own copies of two nodes."""
    points = [(x, y, z) for z in (0, 5, 10) for y in (0, 10) for x in (0, 10, 20)]
    first = np.array([1, 2, 5, 4, 7, 8, 11, 10])
    cells = [(first + k).tolist() for k in (0, 1, 6)] + [(8, 19, 20, 11, 14, 15, 18, 17)]
    file = abaqus(tmp_path, [*points, (20, 0, 5), (20, 10, 5)], "DC3D8", cells, ENDS)
    with pytest.raises(heatcell.InputError, match=r"2 of its 4 cells against a neighbour.*15, 5,"):
        heatcell.simulate(slab(file, ["volume1"]))


def test_a_hanging_node_is_refused_but_a_foil_is_not(tmp_path):
    points = [(0, 0), (2, 0), (1, 0), (1, 1), (0, -1), (2, -1), (3, 0)]
    cells = [(0, 1, 3), (0, 4, 2), (2, 4, 5), (2, 5, 1), (1, 5, 6), (1, 6, 3)]
    with pytest.raises(heatcell.InputError, match="without sharing a face"):
        heatcell.mesh(planar(vtu(tmp_path, np.pad(points, ((0, 0), (0, 1))), "triangle", cells)))
    foil = [(x, y, z) for z in (0, 1e-4) for x, y in SQUARE]
    file = abaqus(tmp_path, foil, "DC3D8", [range(1, 9)])
    assert heatcell.mesh(case(file, ["volume1"], MEAN, PULSE)).cells == 1


def test_a_surface_drawn_without_the_hole_for_its_neighbour_is_refused(tmp_path):
    """Both have line 5, so the two are joined, and the small one's area would count twice."""
    corners = *SQUARE, (0, 6), (0, 4), (2, 4), (2, 6)
    lines = (1, 2), (2, 3), (3, 4), (4, 5), (5, 6), (6, 1), (6, 7), (7, 8), (8, 5)
    text = "".join(f"Point({n}) = {{{x}, {y}, 0}};\n" for n, (x, y) in enumerate(corners, 1))
    text += "".join(f"Line({n}) = {{{a}, {b}}};\n" for n, (a, b) in enumerate(lines, 1))
    text += """Curve Loop(1) = {1:6}; Plane Surface(1) = {1};
    Curve Loop(2) = {5, 7, 8, 9}; Plane Surface(2) = {2}; Physical Surface("volume1") = {1, 2};\n"""
    with pytest.raises(heatcell.InputError, match=r"lying on a neighbour.*leave a hole"):
        heatcell.mesh(planar(written(tmp_path / "twice.geo", text)))


def test_curved_cells_that_lie_on_each_other_are_refused(tmp_path):
    points = np.array([(0, 0, 0), (3, 0, 0), (0, 3, 0), (0, 0, 3), (1, 1, 0.5)])
    edges = (0, 1), (1, 2), (0, 2), (0, 3), (1, 3), (2, 3), (0, 4), (1, 4), (2, 4)
    cells = [(0, 1, 2, 3, 5, 6, 7, 8, 9, 10), (0, 1, 2, 4, 5, 6, 7, 11, 12, 13)]
    file = vtu(tmp_path, [*points, *points[np.array(edges)].mean(axis=1)], "tetra10", cells)
    with pytest.raises(heatcell.InputError, match="2 of its 2 cells turned inside out, or lying"):
        volume(file, "volume1")


def test_three_cells_on_one_facet_are_refused(tmp_path):
    points = [(0, 0, 0), (3, 0, 0), (0, 3, 0), (0, 0, 3), (0, 0, -3), (1, 1, 0.5)]
    file = vtu(tmp_path, points, "tetra", [(0, 1, 2, apex) for apex in (3, 4, 5)])
    with pytest.raises(heatcell.InputError, match="lying on a neighbour"):
        volume(file, "volume1")


@pytest.mark.parametrize("suffix", [".step", ".brep"])
def test_a_part_that_is_only_surfaces_is_refused_but_a_loose_line_is_not(tmp_path, suffix):
    def drawn(more):
        source = written(tmp_path / "a.geo", f"{OCC}Box(1) = {{0, 0, 0, 4, 4, 4}};\n{more}\n")
        return meshed(source, source.with_suffix(suffix), dimension=0)

    with pytest.raises(heatcell.InputError, match="surfaces that bound no solid, 6 in all"):
        volume(drawn("Box(2) = {4, 0, 0, 4, 4, 4}; Delete{ Volume{2}; }"), "volume1")
    line = "Point(20) = {2, 2, -9}; Point(21) = {2, 2, 9}; Line(20) = {20, 21};"
    assert volume(drawn(line), "volume1") == pytest.approx(64)


def test_the_stated_error_holds_what_the_cells_miss_of_a_ball(tmp_path):
    """Gmsh places nodes unevenly near a pole, and both degrees have the same cells."""
    text = OCC + "Sphere(1) = {0, 0, 0, 2}; Box(2) = {-20, -20, -20, 40, 40, 40};\n"
    names = ["volume1", "volume2"]
    run = {"boundary": {"outer": {"temperature": "301 K"}}, "stages": [{"duration": "steady"}]}
    file = written(tmp_path / "ball.geo", text)
    plan = user_mesh.file_plan(lower(case(file, names, MEAN, run)), 1.0)
    mesh = user_mesh.generate(plan)
    found = soundness.volumes_of(1e3 * mesh.points, mesh.cells).whole[mesh.cells.tags == 0].sum()
    assert abs(found / (32 / 3 * math.pi) - 1) <= plan.legend.shape_error < 1e-3


def test_a_sensor_beside_an_inner_edge_is_inside(tmp_path):
    """A notch of 37° reaches to (5, 5). The sensor is beyond the plane of one of its sides."""
    points = [(x, y, 0) for x, y in ((5, 5), (11, 7), (0, 12), (0, -2), (11, 3))]
    file = vtu(tmp_path, points, "triangle", [(0, 1, 2), (0, 2, 3), (0, 3, 4)])
    sensor = {"sensors.mean": {"at": ["4.9 mm", "4.9 mm", "0 mm"]}}
    assert rise(heatcell.load(planar(file), sensor)) == pytest.approx(1000 / 87)
