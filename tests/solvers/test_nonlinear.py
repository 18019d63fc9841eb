"""Properties that depend on temperature, and radiating faces."""

import numpy as np
import pytest

import heatcell
from heatcell.cells.lowering.experiment import lower
from heatcell.cells.materials.radiation import STEFAN_BOLTZMANN
from heatcell.cells.tables import as_table
from heatcell.validation.verification import nonlinear
from support import DATA, cli, cli_json, curves

PLATE = "hot-plate-radiating"
BOARD = "materials.board.conductivity"
SIDE = "runs.main.boundary.side"
TIMED = {"runs.main.stages.1.duration": "600 s", "runs.main.interval": "60 s"}
ENDLESS = {SIDE: "insulated"}


def table(unit, *rows):
    return {"table": [[f"{celsius} degC", f"{value} {unit}"] for celsius, value in rows]}


def mean_conductivity_bias(watts, slope=1.2e-4):
    """λ₀θ + bθ²/2 = q d across each board, and the method reads q d/θ."""
    potential = watts / 2 / (np.pi * 0.1**2) * 0.01
    rise = (np.sqrt(0.06**2 + 2 * slope * potential) - 0.06) / slope
    return potential / rise / 0.06 - 1


@pytest.mark.parametrize(
    "task",
    [
        nonlinear.t2,
        nonlinear.radiating_foil,
        nonlinear.melting_foil,
        lambda: nonlinear.heated_sphere(3),
        lambda: nonlinear.quenched(2),
    ],
)
def test_exact_solutions_are_met(task):
    assert [check.verdict for check in task()] == ["passed"]


def test_a_level_table_gives_the_linear_curves_within_the_stated_errors():
    linear = heatcell.load(DATA / "cases" / "needle-in-sand.toml")
    path = f"materials.{linear.sample}.conductivity"
    value = linear.materials[linear.sample].conductivity
    level = heatcell.load(linear, {path: table("W/(m K)", (0, value), (200, value))})
    assert lower(linear).is_linear
    assert not lower(level).is_linear
    first, second = heatcell.simulate(linear), heatcell.simulate(level)
    assert second.tolerance_met
    assert np.abs(curves(first) - curves(second)).max() <= second.numerical_error


def test_the_budget_names_the_cause_and_the_temperature():
    budget = heatcell.budget(PLATE)
    quantity = budget.quantities["conductivity"]
    assert (budget.true_temperature, quantity.true) == (293.15, 0.06)
    assert quantity.causes["nonlinearity"].alone == pytest.approx(mean_conductivity_bias(60), 1e-3)
    assert quantity.causes["formula"].share == pytest.approx(0, abs=1e-6)
    assert sum(one.share for one in quantity.causes.values()) == pytest.approx(quantity.bias)


def test_the_true_value_follows_the_initial_temperature():
    warm = heatcell.budget(heatcell.load(PLATE, {"runs.main.initial_temperature": "70 degC"}))
    assert warm.true_temperature == pytest.approx(343.15)
    assert warm.quantities["conductivity"].true == pytest.approx(0.066)


def test_a_linear_budget_has_neither():
    budget = heatcell.budget("single-hot-plate")
    assert budget.true_temperature is None
    assert "nonlinearity" not in budget.quantities["conductivity"].causes


def test_a_face_convects_and_radiates_at_once():
    law = {"h": "5 W/(m^2 K)", "emissivity": 0.8, "ambient": "0 K"}
    changes = {"runs.main.boundary": {"top": law}, "runs.main.stages.1.power.heater": "80 W"}
    changes["sensors.hot"] = {"at": ["0 mm", "0 mm", "11 mm"]}
    changes["materials.board"] = {"conductivity": "1 W/(m K)", "heat_capacity": "1 MJ/(m^3 K)"}
    face = curves(heatcell.simulate(heatcell.load(PLATE, changes)))[0, -1]
    assert 5 * face + 0.8 * STEFAN_BOLTZMANN * face**4 == pytest.approx(80 / (np.pi * 0.01))


def test_a_long_stage_ends_at_the_equilibrium_and_keeps_its_field():
    stages = [{"duration": one, "power": {"heater": "60 W"}} for one in ("30000 s", "steady")]
    case = heatcell.load(PLATE, {"runs.main.stages": stages, "runs.main.interval": "3000 s"})
    result = heatcell.simulate(case, fields=["27000 s", "steady"])
    assert curves(result)[0, -2] == pytest.approx(curves(result)[0, -1], abs=result.numerical_error)
    late, steady = (snapshot.temperature for snapshot in result._scene.snapshots)
    assert np.ptp(steady) > 100
    assert late == pytest.approx(steady, abs=0.05)


def test_two_ranks_agree_with_one():
    options = [word for item in TIMED.items() for word in ("--set", "=".join(item))]
    two = cli_json("simulate", PLATE, *options, ranks=2)
    one = heatcell.simulate(heatcell.load(PLATE, TIMED))
    assert two["runs"]["main"]["sensors"]["hot"] == pytest.approx(
        curves(one)[0], abs=one.numerical_error / 10
    )


def test_a_sweep_solves_every_point_as_non_linear():
    path = "runs.main.stages.1.power.heater"
    sweep = heatcell.sweep(heatcell.load(PLATE, ENDLESS), vary={path: "10W:100W:12"})
    for row in sweep.rows:
        expected = mean_conductivity_bias(row.parameters[path])
        assert row.quantities["conductivity"].bias == pytest.approx(expected, rel=1e-3)


def test_an_uncertain_power_carries_through_the_curve():
    path = "runs.main.stages.1.power.heater"
    case = heatcell.load(PLATE, ENDLESS | {"uncertainty": {path: "1 %"}})
    budget = heatcell.budget(case, trials=0)
    assert budget.warnings == ()
    # The unknown is a factor on the whole curve, and ∫ λ dT = q d makes that follow the power.
    assert budget.uncertainty["conductivity"].contributions[path].contribution == pytest.approx(
        0.01 * budget.quantities["conductivity"].true, rel=1e-3
    )


def test_a_case_reads_back_from_its_table():
    terms = [f"1e-{3 * n + 1} W/(m K K^{n})" for n in range(10)]
    case = heatcell.load(PLATE, {f"{BOARD}.polynomial": terms})
    assert heatcell.Case(**as_table(case)) == case


def test_coefficients_take_their_own_units():
    case = heatcell.load(PLATE, {f"{BOARD}.polynomial.2": "0.1 mW/(m K degF)"})
    assert case.materials["board"].conductivity.values == pytest.approx((0.06, 1.8e-4))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({BOARD: table("W/(m K)", (0, 1))}, "two rows"),
        ({BOARD: table("W/(m K)", (50, 1), (0, 2))}, "increase"),
        ({BOARD: table("W/(m K)", (30, 1), (90, 2))}, "board.conductivity: the table covers"),
        ({BOARD: table("W/(m K)", (0, 0.06), (90, 0.07))}, "board.conductivity: the table covers"),
        ({BOARD: {"polynomial": ["1 W/(m K)"]}}, "about"),
        ({BOARD: {"tabel": []}}, "did you mean 'table'"),
        ({f"{BOARD}.polynomial.1": "-1 W/(m K)"}, "positive"),
        ({f"{BOARD}.polynomial.2": "1 W/(m K)"}, "not a unit"),
        ({f"{BOARD}.polynomial.2": "-1e-3 W/(m K^2)"}, "polynomial is positive only"),
        ({"materials.board.axial_conductivity": "1 W/(m K)"}, "axial_conductivity"),
        ({f"{SIDE}.emissivity": 1.2}, "side.emissivity"),
        ({f"{SIDE}.ambient": None}, "emissivity, ambient"),
    ],
)
def test_bad_input_names_its_key_or_cure(changes, message):
    with pytest.raises(heatcell.InputError, match=message):
        heatcell.simulate(heatcell.load(PLATE, changes))


def test_work_that_needs_superposition_refuses():
    done = cli("rates", PLATE)
    assert done.returncode == 2
    assert "needs a linear case" in done.stderr
    assert f"{SIDE}.emissivity" in done.stderr
