"""Slender wires, thin layers and many stones among inclusions; and meshing that takes too long."""

import math
import shutil

import basix
import numpy as np
import pytest

import heatcell
from heatcell.cells.lowering.experiment import lower
from heatcell.geometry.choice import generate
from heatcell.geometry.free import unstructured
from heatcell.geometry.mesh import child, reference_cell
from heatcell.solvers.discretisation import Discretisation
from support import CARE, curves, mm

ONE_RUN = {"runs.water": None, "method": None, "runs.air.interval": "100 s"}
THIN_WALL = ONE_RUN | {"cell.layers.shell.radius": "23.2 mm"}


def stone(name, centre, radius, material="granite"):
    place = {"centre": mm(*centre), "radius": f"{radius} mm"}
    return {"name": name, "shape": "sphere", "material": material, **place}


def wire(name, start, end, radius, material="copper"):
    place = {"start": mm(*start), "end": mm(*end), "radius": f"{radius} mm"}
    return {"name": name, "shape": "rod", "material": material, **place}


def holding(name, *inclusions, **overrides):
    return heatcell.load(name, overrides | {"cell.inclusions": list(inclusions)})


def ball(radius):
    return 4 / 3 * math.pi * radius**3


def rod(radius, length):
    return math.pi * radius**2 * length


def volumes(case):
    """Return each body's volume in mm³ as the solver integrates it, and the number of cells."""
    plan = Discretisation(lower(case), 3).plan
    mesh = generate(plan)
    places, weights = basix.make_quadrature(basix.CellType.tetrahedron, 9)
    slopes = reference_cell.shape_slopes(mesh.cells, places).reshape(-1, 35)
    jacobians = (slopes @ mesh.points[mesh.cells.nodes]).reshape(-1, len(weights), 3, 3)
    bodies = np.array(plan.legend.region_body)[mesh.cells.tags]
    sums = np.bincount(bodies, np.abs(np.linalg.det(jacobians)) @ weights)
    names = (body.name for body in plan.problem.assembly.bodies)
    return dict(zip(names, 1e9 * sums / plan.legend.frame.share, strict=True)), len(bodies)


@pytest.mark.parametrize(
    ("name", "overrides", "inclusions", "expected"),
    [
        pytest.param(
            "platinum-hot-wire",
            {"cell.layers.wire.radius": "0.5 um"},
            [stone("s", (2, 1, 3), 1)],
            {"wire": rod(5e-4, 50), "s": ball(1)},
            id="a wire of 100,000 radii beside a stone",
        ),
        pytest.param(
            "sphere-two-alpha",
            THIN_WALL,
            [wire("w", (1, 2, 2), (20, 40, 40), 0.0125), stone("s", (-6, 2, 3), 3)],
            {"w": rod(0.0125, 20.2), "shell": ball(23.2) - ball(23)},
            id="a slanting wire through a thin wall",
        ),
        pytest.param(
            "sphere-two-alpha",
            ONE_RUN | {"cell.layers.shell": None, "cell.layers.sample.contact_resistance": None},
            [
                stone("bead", (0, 0, 0), 0.1),
                *(wire(n, (x, 0, 0), (x, 0, 40), 0.0125) for n, x in (("a", 0.05), ("b", -0.05))),
            ],
            {"a": rod(0.0125, 23 - math.sqrt(0.1**2 - 0.05**2)), "bead": ball(0.1)},
            id="a fine thermocouple",
        ),
        pytest.param(
            "de-vries-needle-void",
            {},
            [stone("s", (3.75, 0, 0), 3)],
            {"needle": rod(0.7, 110), "s": ball(3)},
            id="a stone that all but touches a needle",
        ),
        pytest.param(
            "sphere-two-alpha",
            THIN_WALL,
            [stone("s", (8, 0, 3), 4), stone("coat", (8, 0, 3), 4.04, "air")],
            {"coat": ball(4.04) - ball(4), "sample": ball(23) - ball(4.04)},
            id="a coated stone",
        ),
        pytest.param(
            "sphere-two-alpha",
            THIN_WALL,
            [wire("w", (3, 0, 0), (6, 0, 4), 2), wire("coat", (3, 0, 0), (6, 0, 4), 2.02, "air")],
            {"coat": rod(2.02, 5) - rod(2, 5)},
            id="a coated stub",
        ),
        pytest.param(
            "cylinder-two-alpha",
            ONE_RUN | {"cell.layers.tube.radius": "18.1 mm"},
            [stone("s", (8, 0, 0), 4)],
            {"tube": rod(18.1, 100) - rod(18, 100), "": rod(18.1, 10)},
            id="a thin tube between caps",
        ),
    ],
)
def test_thin_things_take_few_cells_and_keep_their_volumes(name, overrides, inclusions, expected):
    found, cells = volumes(holding(name, *inclusions, **overrides))
    assert {body: found[body] for body in expected} == pytest.approx(expected, rel=4e-4)
    assert cells < 10_000


def test_an_exported_cell_with_a_sleeve_and_a_coat_reads_back_as_it_was(tmp_path):
    case = holding("sphere-two-alpha", wire("w", (0, 0, 2), (20, 0, 40), 0.1), **THIN_WALL)
    heatcell.save(heatcell.mesh(case, export=True), tmp_path)
    own, read = volumes(case)[0], volumes(heatcell.load(tmp_path / "exported.toml"))[0]
    assert read == pytest.approx(own, rel=1e-4)


def test_thirty_stones_beside_a_needle():
    """Gmsh leaves slivers on some of them, which lie within the stone until they are untangled."""
    spiral = ((15 * math.cos(2.4 * k), 15 * math.sin(2.4 * k), 2.8 * k - 42) for k in range(30))
    stones = [stone(f"s{k}", np.round(at, 2), 3) for k, at in enumerate(spiral)]
    radii = ("needle", "stainless-steel", 0.5), ("sample", "dry-sand", 50)
    layers = [{"name": n, "material": m, "radius": f"{r} mm"} for n, m, r in radii]
    cell = {"kind": "needle", "length": "100 mm", "height": "100 mm", "layers": layers}
    run = {"name": "main", "initial_temperature": "300 K", "interval": "1 s"}
    case = heatcell.Case(
        sample="dry-sand",
        cell=cell | {"inclusions": stones},
        sensors={"probe": {"at": mm(0, 0, 0)}},
        runs=[run | {"stages": [{"duration": "300 s", "power": {"needle": "4 W/m"}}]}],
    )
    found, cells = volumes(case)
    assert [found[one["name"]] for one in stones] == pytest.approx([ball(3)] * 30, rel=4e-4)
    assert cells < 15_000


@pytest.mark.parametrize(
    ("name", "overrides", "inclusion"),
    [
        ("platinum-hot-wire", {"runs.main.interval": "20 ms"}, stone("s", (2, 0, 0), 1, "toluene")),
        ("sphere-two-alpha", THIN_WALL, stone("s", (8, 0, 0), 4, "granules")),
    ],
)
def test_a_stone_of_the_sample_changes_nothing_beside_a_thin_thing(name, overrides, inclusion):
    result = heatcell.simulate(holding(name, inclusion, **overrides))
    exact = heatcell.simulate(heatcell.load(name, overrides), tolerance=2e-5)
    assert (result.dimension, result.tolerance_met) == (3, True)
    assert np.abs(curves(result) - curves(exact)).max() <= result.numerical_error


def test_an_air_gap_of_a_hundredth_of_its_radius_has_its_resistance():
    layers = ("core", 8, 15), ("gap", 8.08, 0.026), ("sample", 20, 1)
    case = heatcell.Case(
        sample="sample",
        materials={
            name: {"conductivity": f"{k} W/(m K)", "heat_capacity": "2 MJ/(m^3 K)"}
            for name, _, k in layers
        },
        cell={
            "kind": "cylinder",
            "length": "16 mm",
            "layers": [{"name": n, "material": n, "radius": f"{r} mm"} for n, r, _ in layers],
            "inclusions": [stone("s", (14, 0, 0), 3, "sample")],
        },
        sensors={"mean": {"layer": "core"}},
        runs=[
            {
                "name": "main",
                "initial_temperature": "300 K",
                "boundary": {"side": {"temperature": "300 K"}},
                "stages": [{"duration": "steady", "power": {"core": "10 W/m"}}],
            }
        ],
    )
    result = heatcell.simulate(case)
    exact = 10 / (2 * math.pi) * (1 / 60 + math.log(1.01) / 0.026 + math.log(20 / 8.08))
    assert result.tolerance_met
    assert result.unknowns < 20_000
    assert curves(result)[0, -1] - 300 == pytest.approx(exact, abs=result.numerical_error)


@pytest.mark.parametrize(
    ("name", "overrides", "inclusion", "cause"),
    [
        (
            "sphere-two-alpha",
            ONE_RUN | {"strata": [{"material": "glass", "top": "0 mm"}]},
            wire("hair", (-15, 3, 0), (15, 4, 0), 0.005),
            "round cell.inclusions.hair cannot be long where it lies along another surface",
        ),
        (
            "sphere-two-alpha",
            ONE_RUN | {"cell.layers.shell.radius": "23.005 mm"},
            stone("s", (20, 3, 2), 4),
            "cuts or touches the thin layer at cell.layers",
        ),
    ],
)
def test_what_needs_too_many_cells_is_refused_for_its_cause(
    monkeypatch, name, overrides, inclusion, cause
):
    monkeypatch.delattr(unstructured, "filled")  # before any meshing
    with pytest.raises(heatcell.InputError, match=cause):
        heatcell.simulate(holding(name, inclusion, **overrides))


def test_a_script_without_end_is_reported_and_stopped(tmp_path, monkeypatch):
    case, lines = shutil.copy(CARE / "cube.toml", tmp_path), []
    (tmp_path / "m.geo").write_text("For k In {1:1e12}\nSleep 1;\nEndFor\n")
    with monkeypatch.context() as patch:
        patch.setenv(child.LIMIT_VARIABLE, "1")
        patch.setattr(child, "_FIRST_REPORT", 0.0)
        with pytest.raises(heatcell.HeatcellError, match="stopped after 1 s"):
            heatcell.simulate(case, progress=lines.append)
    assert lines[0].startswith("meshing: ")
    box = 'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 9, 9, 9}; Physical Volume("a") = {1};\n'
    (tmp_path / "m.geo").write_text(box)
    assert heatcell.mesh(case).cells > 0


@pytest.mark.parametrize("text", ["soon", "0", "nan"])
def test_a_time_limit_must_be_a_time(monkeypatch, text):
    monkeypatch.setenv(child.LIMIT_VARIABLE, text)
    with pytest.raises(heatcell.InputError, match="number of seconds"):
        child.call(abs, 1)


def test_a_wire_that_leaves_a_thin_plate_by_its_side_is_meshed():
    """Gmsh's default lays one triangle a quarter of the way round the slice that it notches."""
    layers = [("meter", "copper", 1), ("sample", "pmma", 10)]
    run = {"name": "main", "initial_temperature": "20 degC", "interval": "10 s"}
    run["boundary"] = {"bottom": {"temperature": "20 degC"}, "top": {"flux": "200 W/m^2"}}
    case = heatcell.Case(
        sample="pmma",
        cell={
            "kind": "plate",
            "radius": "25 mm",
            "layers": [{"name": n, "material": m, "thickness": f"{t} mm"} for n, m, t in layers],
            "inclusions": [wire("wire", (0, 0, 0.5), (26, 0, 0.5), 0.25)],
        },
        sensors={"tip": {"at": mm(0.5, 0, 0.5)}},
        runs=[run | {"stages": [{"duration": "1500 s"}]}],
    )
    assert volumes(case)[0]["wire"] == pytest.approx(rod(0.25, 25), rel=1e-4)
