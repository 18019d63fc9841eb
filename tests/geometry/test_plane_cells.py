"""Cells that are the same at every z, which a budget solves in the x–y plane."""

import math

import numpy as np
import pytest
from mpi4py import MPI
from scipy.special import exp1

import heatcell
from heatcell.analysis.budget.variants import Variant
from heatcell.cells.lowering.experiment import lower
from heatcell.cells.problem.symmetry import is_plane
from heatcell.solvers.discretisation import Discretisation
from heatcell.solvers.solution import solve
from support import mm

HEATER = {"name": "heater", "material": "needle", "radius": "0.65 mm"}
SOIL = {"name": "soil", "material": "soil", "radius": "12 mm"}
SQUARE = {"name": "soil", "material": "soil", "width": "16 mm"}
CONTACT = {"contact_resistance": "5e-4 m^2 K/W"}
COLD = {"temperature": "20 degC"}


def rod(name, x, y, radius=0.65, **more):
    place = {"start": mm(x, y, -1), "end": mm(x, y, 1), "radius": f"{radius} mm"}
    return {"name": name, "shape": "rod", "material": "needle", **place, **more}


def endless(overrides):
    """Return a slice of 2 mm between insulated ends."""
    slab = {
        "method": None,
        "cell.length": "2 mm",
        "cell.height": "2 mm",
        "cell.depth": "0 mm",
        "cell.layers": [HEATER, SOIL],
        "cell.inclusions": [rod("second", 6, 0)],
        "runs.main.interval": "4 s",
    }
    kept = {key: one for key, one in slab.items() if key.split(".")[0] not in overrides}
    return lower(heatcell.load("dual-needle", kept | overrides))


def solved(problem, dimension, **options):
    return solve(Discretisation(problem, dimension, **options), 1e-4, MPI.COMM_SELF)


MEANS = {
    "sensors.rod.layer": "second",
    "sensors.near": {"layer": "soil", "radius": "3 mm"},
    "sensors.lid": {"face": "top", "radius": "3 mm"},
    "sensors.floor.face": "bottom",
    "sensors.wall.face": "side",
    "sensors.out.flux": "heater",
}
BAR = {"name": "bar", "shape": "box", "material": "needle", "centre": mm(-4, 0, 0)}
CELLS = {
    "three rods, off the axes": {
        "cell.layers": [HEATER | CONTACT, SOIL],
        "cell.inclusions": [rod("second", 4, 3, **CONTACT), rod("third", -2, -4)],
        "sensors.thermistor.at": mm(4, 3, 0.7),
    },
    "a layered rod, and means": {
        "cell.inclusions": [
            rod("core", 6, 0, 0.4, material="soil", **CONTACT),
            rod("second", 6, 0, 0.8),
        ],
        **MEANS,
    },
    "a heated rod that sticks out, in layered soil": {
        "cell.inclusions": [rod("second", 0, 4, start=mm(0, 4, 5), end=mm(0, 4, -5))],
        "materials.soil.axial_conductivity": "3 W/(m K)",
        "runs.main.stages.1.power": {"second": "0.1 W"},
        "sensors.thermistor.at": mm(-1, -1, -1),
    },
    "a bar in a cold, square, offset wall": {
        "cell.layers": [HEATER, SQUARE],
        "cell.offset": mm(1, 0),
        "cell.inclusions": [BAR | {"size": mm(2, 3, 2)}],
        "runs.main.boundary.side": COLD,
    },
    "a controlled rod": {
        "runs.main.stages.1.power": {"second": {"control": "thermistor", "setpoint": "25 degC"}},
    },
    "a rod in a tube, heated from within": {
        "cell": {"kind": "cylinder", "length": "2 mm", "inner_radius": "2 mm", "layers": [SOIL]},
        "cell.inclusions": [rod("second", 6, 0)],
        "runs.main.stages": [{"duration": "40 s", "boundary": {"inner": {"flux": "500 W/m^2"}}}],
        "sensors.bore.face": "inner",
    },
    "layers in a square wall": {"cell.layers": [HEATER | CONTACT, SQUARE], "cell.inclusions": []},
    "layers in a cold, offset wall": {
        "cell.offset": mm(3, -2),
        "cell.inclusions": [],
        "runs.main.boundary.side": COLD,
        "sensors.lid.face": "top",
        "sensors.out.flux": "heater",
    },
}


@pytest.mark.parametrize("name", CELLS)
def test_the_plane_gives_what_space_gives(name):
    problem = endless(CELLS[name])
    assert is_plane(problem)
    plane, space = solved(problem, 2), solved(problem, 3)
    (flat,), (full,) = plane.curves, space.curves
    for unit, difference in zip(flat.units, np.abs(flat.rise - full.rise), strict=True):
        assert difference.max() <= flat.error_in(unit) + full.error_in(unit)
    assert plane.volumes == pytest.approx(space.volumes, rel=1e-4)
    assert flat.error <= 3e-5 * flat.span


@pytest.mark.parametrize(
    ("heater", "place", "radius", "cell"),
    [
        ("heater", (0, 0), 0.05, {"cell.inclusions": [rod("second", 6, 0), rod("third", -2, 3)]}),
        ("second", (3, 0), 0.65, {"cell.inclusions": [rod("second", 3, 0)]}),
        ("second", (2, 5), 0.0125, {"cell.inclusions": [rod("second", 2, 5, 0.0125)]}),
        ("heater", (0, 0), 0.05, {"cell.inclusions": [], "cell.offset": mm(5, 0)}),
    ],
)
def test_a_rod_of_the_soils_own_material_is_a_line_source(heater, place, radius, cell):
    problem = endless(
        {
            "materials.needle": {"conductivity": "1 W/(m K)", "heat_capacity": "2 MJ/(m^3 K)"},
            "cell.layers": [HEATER | {"radius": "0.05 mm"}, SOIL | {"radius": "60 mm"}],
            "sensors.thermistor.at": mm(6, -1, 0),
            "runs.main.stages": [{"duration": "80 s", "power": {heater: "60 W/m"}}],
            **cell,
        }
    )
    (found,) = solved(problem, 2).curves
    spread = 4 * 0.5 * problem.schedules[0].clock()[0][1:]  # 4at, in mm²
    z, width = math.dist(place, (6, -1)) ** 2 / spread, radius**2 / spread
    # The line source's mean over a disc, to the fourth power of its radius.
    shape = exp1(z) + np.exp(-z) * (width / 2 + width**2 * (z - 1) / 12)
    assert np.abs(found.rise[0, 1:] - 60 / (4 * math.pi) * shape).max() <= found.error
    assert found.error <= 3e-5 * found.span


def test_mirror_planes_change_neither_a_metered_power_nor_a_volume():
    bar = BAR | {"centre": mm(0, 0, 0), "size": mm(4, 2, 2)}
    problem = endless({"cell.inclusions": [bar], "runs.main.stages.1.power": {"bar": "0.1 W"}})
    assert Discretisation(problem, 2).plan.legend.frame.mirrors == (True, True, False)
    quarter, whole = solved(problem, 2), solved(problem, 2, mirror_xy=False)
    (first,), (second,) = quarter.curves, whole.curves
    assert np.abs(first.rise - second.rise).max() <= first.error + second.error
    assert quarter.volumes[0] == pytest.approx(16e-9)
    assert whole.volumes[0] == pytest.approx(16e-9)


@pytest.mark.parametrize(
    "change",
    [
        {"cell.inclusions": [rod("second", 6, 0, start=mm(6, 0, -9), end=mm(6.1, 0, 9))]},
        {"cell.inclusions": [rod("second", 6, 0, end=mm(6, 0, 0.99))]},
        {"cell.inclusions": [BAR | {"size": mm(2, 3, 1.99)}]},
        {"cell.inclusions": [BAR | {"shape": "sphere", "radius": "2 mm"}]},
        {"cell.height": "2.1 mm"},
        {"runs.main.boundary.top": COLD},
        {"runs.main.stages.2.boundary.bottom": {"h": "5 W/(m^2 K)", "ambient": "20 degC"}},
        {"runs.main.boundary.top": {"flux": "50 W/m^2", "flux_radius": "2 mm"}},
        {"strata": [{"material": "needle", "top": "0 mm"}]},
        {"sensors.part": {"layer": "heater", "length": "1 mm"}},
        {"cell.inclusions": []},
    ],
)
def test_a_cell_that_varies_along_z_or_is_round_is_not_plane(change):
    assert not is_plane(endless(change))


@pytest.mark.parametrize("name", ["dual-needle", "de-vries-box"])
def test_only_a_budgets_endless_variants_are_solved_in_the_plane(name):
    case = heatcell.load(name)
    assert Variant.of("", case, ["finite_length"], "auto").dimension == 2
    assert Variant.of("", case, ["finite_length"], 3).dimension == 3
    assert Variant.of("", case, ["contact"], "auto").dimension == 3


def test_the_real_cell_keeps_its_field_in_space_even_if_it_is_endless():
    case = heatcell.load("dual-needle", {"cell.height": "30 mm", "cell.depth": "0 mm"})
    assert is_plane(lower(case))
    assert Variant.whole(case, "auto").dimension == 3


def test_the_stated_error_covers_a_short_bore_that_gets_wide_triangles():
    tube = CELLS["a rod in a tube, heated from within"]
    problem = endless(tube | {"cell.inclusions": [rod("second", 0, 2.2)]})
    (flat,), (full,) = solved(problem, 2).curves, solved(problem, 3).curves
    assert np.abs(flat.rise - full.rise).max() + flat.error < full.error < 2e-3 * full.span


@pytest.mark.parametrize(
    ("overrides", "absent", "dimension"),
    [
        ({}, ["probe", "contact"], 2),
        ({}, ["probe"], 3),
        ({}, ["contact"], 3),
        ({"sensors.thermistor": {"layer": "second"}}, ["probe", "contact"], 3),
        ({"runs.main.stages.1.power.second": "1 mW"}, ["probe", "contact"], 3),
        ({"cell.inclusions.second.start": mm(0.5, 0, -15)}, ["probe", "contact"], 3),
    ],
)
def test_a_needle_of_the_sample_is_left_out_only_if_nothing_can_tell(overrides, absent, dimension):
    case = heatcell.load("dual-needle", overrides)
    variant = Variant.of("", case, absent, "auto")
    assert variant.dimension == dimension
    if dimension == 2:
        (flat,) = solved(variant.starts[0].problem, 2).curves
        (full,) = solved(lower(variant.experiments[0]), 3).curves
        assert np.abs(flat.rise - full.rise).max() < flat.error + full.error
