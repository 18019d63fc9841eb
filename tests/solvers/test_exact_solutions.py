"""The solver against exact solutions, the heat balance, and its order of convergence."""

import math

import numpy as np
import pytest
from mpi4py import MPI

import heatcell
from heatcell.cells.lowering.experiment import lower
from heatcell.solvers.discretisation import Discretisation
from heatcell.solvers.solution import solve
from heatcell.validation import random_cells
from heatcell.validation.exact.images import image_rise
from heatcell.validation.exact.laplace import layered_rise, talbot
from support import curves, mm

ENDLESS = {"cell.height": "60 mm", "cell.depth": "0 mm"}


def assert_within_stated_error(case, exact, dimension="auto"):
    result = heatcell.simulate(case, dimension=dimension)
    run = next(iter(result.runs.values()))
    last = len(run.time) - 1
    picks = np.unique(
        np.r_[np.geomspace(1, last, 6), np.linspace(1, last, 5), last // 2 + 1].astype(int)
    )
    error = np.abs(
        curves(result)[:, picks] - case.runs[0].initial_temperature - exact(case, run.time[picks])
    ).max()
    assert result.tolerance_met
    assert (
        error
        <= result.numerical_error
        <= (1e-3 if result.dimension == 3 else 2e-4) * run.span + 1e-10
    )
    return result


def test_the_laplace_inversion_itself():
    inverse = talbot(lambda s: np.array([1 / (s + 2), np.exp(-np.sqrt(s)) / s]), 0.7)
    assert inverse == pytest.approx([math.exp(-1.4), math.erfc(0.5 / math.sqrt(0.7))], abs=1e-10)


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_a_layered_rod_with_contact_resistance(dimension):
    assert_within_stated_error(heatcell.load("needle-in-sand", ENDLESS), layered_rise, dimension)


@pytest.mark.parametrize("seed", range(16))
def test_needles_from_a_wire_to_a_borehole_and_from_foam_to_rock(seed):
    assert_within_stated_error(random_cells.needle(seed, endless=True), layered_rise)


@pytest.mark.parametrize(("seed", "dimension"), [(seed, 1 + seed // 3 % 3) for seed in range(18)])
def test_layered_plates_cylinders_and_spheres_under_varying_drives(seed, dimension):
    assert_within_stated_error(random_cells.layered(seed).case, layered_rise, dimension)


@pytest.mark.parametrize(
    ("seed", "dimension"), [(0, 2), (1, 2), (2, 2), (3, 2), (1, 3), (2, 3), (5, 3)]
)
def test_finite_cylinders_and_blocks_against_products(seed, dimension):
    trial = random_cells.finite_body(seed, dimension)
    assert_within_stated_error(trial.case, trial.exact, dimension)


@pytest.mark.parametrize("seed", range(4))
def test_a_buried_rod_against_images(seed):
    assert_within_stated_error(random_cells.rod_in_box(seed, 2).case, image_rise)


@pytest.mark.parametrize("side", ["insulated", {"temperature": "20 degC"}])
def test_an_off_centre_wire_in_a_box_against_images(side):
    box = {
        "cell.layers.sample.radius": None,
        "cell.layers.sample.width": "30 mm",
        "cell.offset": mm(9, -4),
    }
    wire = {"cell.layers.needle": {"name": "needle", "material": "sand", "radius": "0.1 mm"}}
    sensors = {"sensors.by_wall": {"at": mm(5, -3, 7)}, "runs.main.boundary.side": side}
    result = assert_within_stated_error(
        heatcell.load("needle-in-sand", ENDLESS | box | wire | sensors), image_rise
    )
    assert result.dimension == 3


@pytest.mark.parametrize("seed", [1, 2, 3, 4, 5, 8])
def test_finite_needles_against_a_much_finer_mesh(seed):
    case = random_cells.needle(seed)
    result = heatcell.simulate(case)
    finer = solve(Discretisation(lower(case), 2, level=3), 1e-5, MPI.COMM_WORLD).curves[0]
    assert result.tolerance_met
    assert np.abs(curves(result) - 300 - finer.rise).max() <= result.numerical_error


def test_the_error_bound_holds_where_a_contact_ends_between_metals():
    """Both layers touch the sand at the needle's tip, where the singularity's exponent is 0.17."""
    core = {
        "name": "needle",
        "material": "steel",
        "radius": "0.6 mm",
        "contact_resistance": "0.02 m^2 K/W",
    }
    layers = [core, {"name": "sheath", "material": "granite", "radius": "1.4 mm"}]
    layers.append({"name": "sample", "material": "sand", "radius": "50 mm"})
    case = heatcell.load(
        "needle-in-sand", {"cell.layers": layers, "cell.length": "14 mm", "cell.depth": "63 mm"}
    )
    coarse, fine = (
        solve(Discretisation(lower(case), 2, level), 1e-4, MPI.COMM_WORLD).curves[0]
        for level in (0, 3)
    )
    assert np.abs(coarse.rise - fine.rise).max() < coarse.error < 1e-3 * coarse.span


@pytest.mark.parametrize("dimension", [2, 3])
def test_the_heat_balance(dimension):
    means = {"sensors": {"probe": {"layer": "needle"}, "sand": {"layer": "sample"}}}
    flux = {"runs.main.stages.2.boundary.top": {"flux": "-5 W/m^2"}, "cell.depth": "0 mm"}
    result = heatcell.simulate(heatcell.load("needle-in-sand", means | flux), dimension=dimension)
    time, needle = result.runs["main"].time, math.pi * 1.2e-3**2 * 0.06
    capacities = 3.9e6 * needle, 1.3e6 * (math.pi * 0.05**2 * 0.14 - needle)
    supplied = 4 * 0.06 * np.minimum(time, 300) - 5 * math.pi * 0.05**2 * np.maximum(time - 300, 0)
    assert capacities @ (curves(result) - 293.15) == pytest.approx(supplied, rel=5e-6, abs=1e-9)


def test_the_order_of_convergence():
    """A point value of degree p converges as h^(p + 1); the check has p = 3, the answer 4."""
    case = random_cells.finite_body(3).case
    problem = lower(case)
    times = problem.schedules[0].clock()[0]
    picks = np.geomspace(1, len(times) - 1, 12).astype(int)
    exact = random_cells.finite_body(3).exact(case, times[picks])
    levels = np.arange(0, 9, 2)
    runs = [
        solve(Discretisation(problem, 2, level), 1e-7, MPI.COMM_WORLD).curves[0] for level in levels
    ]
    for degree, which in ((3, "check"), (4, "rise")):
        errors = [np.abs(getattr(run, which)[:, picks] - exact).max() for run in runs]
        order = -np.polyfit(levels * math.log(1.2), np.log(errors), 1)[0]
        assert degree + 0.7 < order < 2 * degree  # what comes from other cells goes as h^2p
