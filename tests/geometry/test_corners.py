"""Singular corners: their exponents, the layers round them, and the stated error there."""

import math
from dataclasses import replace

import numpy as np
import pytest
from mpi4py import MPI

import heatcell
from heatcell.cells.case.files import as_text
from heatcell.cells.lowering.experiment import lower
from heatcell.cells.tables import as_table
from heatcell.geometry import meshes
from heatcell.geometry.corners import depths
from heatcell.geometry.corners.depths import Depth
from heatcell.geometry.corners.exponents import Fan
from heatcell.geometry.mesh import reference_cell, wedges
from heatcell.solvers.discretisation import Discretisation
from heatcell.solvers.domains import domains_of
from heatcell.solvers.solution import solve
from heatcell.solvers.space.operators import assembled
from heatcell.solvers.transient import reduced_run
from heatcell.validation.hard.catalogue import CELLS
from heatcell.validation.solving import builtin, measure
from support import cli_json

STEADY = {"name": "main", "initial_temperature": "300 K"}
BEAD = {"name": "bead", "shape": "sphere", "material": "metal", "radius": "1 mm"}
TEE = """
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 10, 4, 10}; Box(2) = {10, 0, 0, 10, 4, 10}; Box(3) = {0, 0, 10, 20, 4, 10};
Coherence;
Physical Volume("left") = {1}; Physical Volume("right") = {2}; Physical Volume("cover") = {3};
Physical Surface("cold") = Surface In BoundingBox{19.9, -1, -1, 20.1, 5, 10.1};
"""
HALF_HELD = """
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 10, 4, 10}; Box(2) = {10, 0, 0, 10, 4, 10};
Coherence;
Physical Volume("metal") = {1, 2};
Physical Surface("cold") = Surface In BoundingBox{-1, -1, -1, 10.1, 5, 0.1};
Physical Surface("hot") = Surface In BoundingBox{-1, -1, 9.9, 21, 5, 10.1};
"""


def materials(**conductivities):
    return {
        name: {"conductivity": f"{k} W/(m K)", "heat_capacity": "1 MJ/(m^3 K)"}
        for name, k in conductivities.items()
    }


def rimmed(rim=1, rim_contact=None, **more):
    """Two metal plates whose contact ends at a rim."""
    size = {"material": "metal", "thickness": "1 cm"}
    layers = [size | {"name": "lower", "contact_resistance": "1e-3 m^2 K/W"}, size | {"name": "up"}]
    ring = {"material": "rim", "thickness": "5 mm", "contact_resistance": rim_contact}
    cell = {"kind": "plate", "layers": layers, "rim": ring} | (
        more if "width" in more else more | {"radius": "10 mm"}
    )
    run = STEADY | {
        "boundary": {"bottom": {"temperature": "300 K"}},
        "stages": [{"duration": "steady", "power": {"up": "1 W"}}],
    }
    own = {"sensors": {"up": {"layer": "up"}}, "runs": [run], "cell": cell}
    return heatcell.Case(sample="metal", materials=materials(metal=15, rim=rim), **own)


def scripted(file, script, solids, sensor, run, contacts=()):
    file.write_text(script)
    volumes = [{"name": name, "material": name} for name in solids]
    cell = {"kind": "mesh", "file": str(file), "unit": "mm", "volumes": volumes}
    return heatcell.Case(
        sample=next(iter(solids)),
        materials=solids,
        cell=cell | {"contacts": contacts},
        sensors={"up": sensor},
        runs=[STEADY | run],
    )


def rise(result):
    return result.runs["main"].sensors["up"][-1] - 300


@pytest.mark.parametrize(
    ("angles", "conductivities", "lengths", "exponent"),
    [
        ((90, 270), (1e6, 1), (0, 0), 2 / 3),  # a metal's tip
        ((180, 180), (1, 0), (0, math.inf), 1 / 2),  # the end of a held patch
        ((90, 90, 90, 90), (9, 1, 9, 1), (0, 0, 0, 0), 4 / math.pi * math.atan(1 / 3)),  # Kellogg
        ((90, 90, 180), (1, 1, 1), (math.inf, 0, 0), 1 / 2),  # a crack
        ((180, 180), (5, 1), (0, 0), 1),
    ],
)
def test_known_exponents(angles, conductivities, lengths, exponent):
    fan = Fan(tuple(np.radians(angles).tolist()), conductivities, lengths)
    assert fan.exponent(1e-6) == pytest.approx(exponent, rel=0.02)


@pytest.mark.parametrize(
    ("more", "dimension"),
    [
        ({}, 2),
        ({"inclusions": [BEAD | {"centre": ["0 mm", "0 mm", "-5 mm"]}]}, 2),
        ({"width": "20 mm"}, 3),
        ({"width": "20 mm", "inclusions": [BEAD | {"centre": ["0 mm", "0 mm", "-5 mm"]}]}, 3),
    ],
    ids=["quadrilaterals", "triangles", "hexahedra", "tetrahedra"],
)
def test_layers_leave_no_gap_and_no_hanging_node(more, dimension):
    own = Discretisation(lower(rimmed(**more)), dimension).meshes

    def outer_area(mesh):
        """A side that has no neighbour counts, so a crack would add to it."""
        keys, alone, _ = reference_cell.paired_sides(mesh.cells)
        corners = mesh.points[keys[alone]]
        if dimension == 2:
            return np.linalg.norm(corners[:, 0] - corners[:, 1], axis=1).sum()
        triples = (
            [(0, 1, 2), (0, 1, 3), (0, 2, 3), (1, 2, 3)] if keys.shape[1] == 4 else [(0, 1, 2)]
        )
        normals = [
            np.cross(corners[:, a] - corners[:, c], corners[:, b] - corners[:, c])
            for a, b, c in triples
        ]
        return np.linalg.norm(normals, axis=2).sum()

    layered = own.with_layers()[1]
    assert len(layered.cells.tags) > len(own.plain.cells.tags) + 20
    assert outer_area(layered) == pytest.approx(outer_area(own.plain), rel=1e-9)


# The true rises are NGSolve's, by `validation.hard.peer`.
@pytest.mark.parametrize(("rim", "true"), [(1, 4.5166), (0.03, 5.7837)])
@pytest.mark.parametrize("bead", [False, True])
def test_the_stated_error_holds_where_a_contact_ends_at_a_rim(rim, true, bead):
    """The bead is of its layer's material, so it only turns the mesh into triangles."""
    beads = [BEAD | {"centre": ["0 mm", "0 mm", "-5 mm"]}] * bead
    found = heatcell.simulate(rimmed(rim, inclusions=beads))
    assert found.tolerance_met == (rim == 1)  # beside insulation, the corner decides too much
    assert abs(rise(found) - true) < found.numerical_error < 1.5e-3 * true
    assert found.unknowns < 15_000


def test_a_rock_between_metal_plates_in_a_resin_rim_needs_few_unknowns():
    """The true rises, at the end of the heating and of the run, are NGSolve's."""
    properties = {"rock": (3.41, 0.408), "metal": (139, 2.01), "resin": (0.205, 3.37)}
    stack = ("heater", "metal", 1.34, 2.17e-4), ("rock", "rock", 2.41, 6.23e-5)
    layers = [
        {"name": n, "material": m, "thickness": f"{d} mm", "contact_resistance": f"{r} m^2 K/W"}
        for n, m, d, r in stack
    ] + [{"name": "sink", "material": "metal", "thickness": "1.16 mm"}]
    rim = {"material": "resin", "thickness": "1.0604 mm"}
    cooled = {"bottom": 109, "side": 21.4}
    run = STEADY | {
        "interval": "0.063 s",
        "boundary": {k: {"h": f"{h} W/(m^2 K)", "ambient": "300 K"} for k, h in cooled.items()},
        "stages": [{"duration": "0.756 s", "power": {"heater": "1 W"}}, {"duration": "0.504 s"}],
    }
    case = heatcell.Case(
        sample="rock",
        materials={
            name: {"conductivity": f"{k} W/(m K)", "heat_capacity": f"{c} MJ/(m^3 K)"}
            for name, (k, c) in properties.items()
        },
        cell={"kind": "plate", "radius": "12.0982 mm", "layers": layers, "rim": rim},
        sensors={"up": {"layer": "heater"}},
        runs=[run],
    )
    found = heatcell.simulate(case)
    assert found.tolerance_met
    assert found.unknowns < 10_000
    rises = found.runs["main"].sensors["up"][[11, -1]] - 300
    assert rises == pytest.approx([0.4396477, 0.3795904], abs=found.numerical_error)


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_link_runs_along_an_edge_in_three_dimensions(tmp_path, ranks):
    """Without it, the stated error is 5 %. The true rise is that of the test above."""
    (path := tmp_path / "case.toml").write_text(as_text(as_table(rimmed(0.03))))
    found = cli_json("simulate", path, "--dimension", 3, "--tolerance", 0.01, ranks=ranks)
    error = abs(found["runs"]["main"]["sensors"]["up"][-1] - 300 - 5.7837)
    assert error < found["numerical_error"] < 0.01 * 5.7837


def test_no_flat_cell_spans_a_singular_edge_and_one_that_does_widens_the_error(
    tmp_path, monkeypatch
):
    """Gmsh's own mesh of this cell has wedges of 171°, and twice the error that it shows."""
    cell = next(one for one in CELLS if one.name == "rimmed plate 2, script")
    own = Discretisation(lower(cell.case(tmp_path)), 3).meshes
    edges = np.array([one.corner.vertices for one in own.ends])
    found = wedges.wedges_at(reference_cell.vertices_of(own.plain.cells), edges)
    assert wedges.angles_of(own.plain.points[found]).max() < wedges.WIDE
    assert own.margin <= 2
    monkeypatch.setattr(wedges, "angles_of", lambda _: np.radians([171]))
    assert replace(own).margin > 3


def test_with_its_link_the_number_of_layers_hardly_matters(monkeypatch):
    def at(layers, **kind):
        monkeypatch.setattr(
            meshes,
            "depth_at",
            lambda corner, end, _: Depth(corner, *[layers * bool(end)] * 2, True),
        )
        start = Discretisation(lower(rimmed(0.03)), 2, **kind)
        return solve(start, 1e-6, MPI.COMM_SELF).curves[0].rise[0, -1]

    unlinked = at(4, is_for_model=True) - at(12, is_for_model=True)
    assert abs(at(4) - at(12)) < unlinked / 30


def test_a_corner_that_decides_the_answer_is_named_and_its_cure_works():
    (warning,) = heatcell.simulate(rimmed()).warnings
    assert "give the contacts of cell.rim a contact_resistance" in warning
    cured = heatcell.simulate(rimmed(rim_contact="1e-5 m^2 K/W"))
    assert cured.tolerance_met
    assert not cured.warnings
    unmet = heatcell.simulate(rimmed(0.03), tolerance=1e-7)
    assert not unmet.tolerance_met
    assert "raise the tolerance" not in unmet.warnings[0]


def test_three_ranks_link_a_contact_once(tmp_path):
    (tmp_path / "case.toml").write_text(as_text(as_table(rimmed())))
    found = cli_json("simulate", tmp_path / "case.toml", ranks=3)
    alone = heatcell.simulate(rimmed())
    assert found["runs"]["main"]["sensors"]["up"][-1] - 300 == pytest.approx(rise(alone), 1e-7)


@pytest.mark.parametrize(("cover", "true"), [(1, 4.030), (3, 3.457)])
def test_the_stated_error_holds_where_a_contact_ends_among_tetrahedra(tmp_path, cover, true):
    """The true values are the limits of graded hp elements on the plane section."""
    run = {
        "boundary": {"cold": {"temperature": "300 K"}},
        "stages": [{"duration": "steady", "power": {"left": "0.1 W"}}],
    }
    contacts = [{"between": ["left", "right"], "contact_resistance": "1e-3 m^2 K/W"}]
    solids = materials(left=15, right=15, cover=cover)
    case = scripted(tmp_path / "tee.geo", TEE, solids, {"layer": "left"}, run, contacts)
    found = heatcell.simulate(case, tolerance=3e-3)
    assert found.tolerance_met
    assert abs(rise(found) - true) < found.numerical_error


def test_the_stated_error_holds_where_a_held_patch_ends(tmp_path):
    """A strip of width w, held over half its end, constricts by 2 ln(1/sin(π/4))/(πλ) per depth."""
    boundary = {"cold": {"temperature": "300 K"}, "hot": {"flux": "1e4 W/m^2"}}
    run = {"boundary": boundary, "stages": [{"duration": "steady"}]}
    script = HALF_HELD.replace("4, 10}", "4, 50}").replace("9.9, 21, 5, 10.1", "49, 21, 5, 51")
    case = scripted(tmp_path / "strip.geo", script, materials(metal=15), {"face": "hot"}, run)
    found = heatcell.simulate(case)
    true = 1e4 / 15 * (0.05 + 0.02 * math.log(2) / math.pi)
    assert found.tolerance_met
    assert abs(rise(found) - true) < found.numerical_error


def test_a_matrix_that_leaks_heat_is_noticed():
    start = Discretisation(lower(rimmed(rim_contact="1e-4 m^2 K/W")), 2)
    domain = domains_of(start, MPI.COMM_SELF)[1]
    with assembled(replace(domain, links=()), start.problem.assembly, 3) as operators:
        run = start.problem.schedules[0]
        assert reduced_run.run(operators, run, 1e-6).error < 1e-9
        operators.conduction.axpy(1e-5, operators.capacity)
        assert 1e-4 < reduced_run.run(operators, run, 1e-6).error < 0.1
        operators.conduction.axpy(1e-2, operators.capacity)
        with pytest.raises(heatcell.HeatcellError, match="does not conserve energy"):
            reduced_run.run(operators, run, 1e-6)


def test_a_bias_s_error_holds_where_the_check_s_errors_cancel_in_the_formula(monkeypatch):
    """With no layers where its contacts end, the check's bias is near the answer's by chance."""
    monkeypatch.setattr(depths, "_SLIGHT", 1.0)
    case = builtin("plate-two-alpha")
    full, flat = measure(case, dimension=3), measure(case)
    assert abs(full.bias["conductivity"] - flat.bias["conductivity"]) < full.error["conductivity"]
