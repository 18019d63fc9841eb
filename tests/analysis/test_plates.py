"""Guarded plates, heat-flow meters and cut bars; and calibrations, drifts and fillings."""

import json
import math

import numpy as np
import pytest

import heatcell
from heatcell.analysis.budget.shared_models import SharedModels
from heatcell.analysis.budget.shares import budget as budget_with
from heatcell.calls import quiet
from heatcell.cells.tables import as_table
from heatcell.reporting.output import document
from heatcell.solvers.parallel.ranks import world
from heatcell.validation.exact.edge_loss import round_plate, square_plate
from support import DATA

STAGE = "runs.main.stages.1"
ROOM = "runs.main.boundary.side.ambient"
GUARDED = {"method": {"name": "guarded-plate", "sensor": "hot", "meter": "meter", "gap": "gap"}}
SERVO = {f"{STAGE}.power.guard": {"control": "guard", "follow": "hot"}}


def load(name, overrides=None):
    return heatcell.load(DATA / "instruments" / f"{name}.toml", overrides or {})


def conductivity(case, **options):
    return heatcell.budget(case, **options).quantities["conductivity"]


def shares(quantity):
    assert sum(one.share for one in quantity.causes.values()) == pytest.approx(
        quantity.bias, abs=1e-12
    )
    return {name: one.share for name, one in quantity.causes.items()}


@pytest.mark.parametrize("name", ["guarded-plate", "heat-flow-meter", "cut-bar"])
def test_the_bias_is_that_of_an_independent_solver(name):
    expected = json.loads((DATA / "instruments" / f"{name}.expected.json").read_text())
    found = conductivity(load(name))
    assert (
        abs(found.bias - expected["quantities"]["conductivity"]["bias"])
        <= found.numerical_error + 1.5e-4
    )
    assert shares(found)


def test_the_series_give_the_published_coefficients_and_bracket_the_square():
    for size, (a, b) in {1: (0.001356, 0.061279), 0.5: (0.058618, 0.468408)}.items():
        found = [round_plate(size, 2 * size, 40, room) for room in (0, 1)]
        assert found == pytest.approx([a, a + b], abs=1e-6)
    assert (
        round_plate(2**0.5, 2 * 2**0.5, 40, 1)
        < square_plate(1, 2, 40, 1)
        < round_plate(1, 2, 40, 1)
    )


def test_an_insulated_edge_loses_nothing_and_the_gap_is_named():
    result = heatcell.budget(load("ghp-gap-area"))
    found = shares(result.quantities["conductivity"])
    assert set(found) == {"formula", "contact", "edge_loss", "gap", "imbalance"}
    assert (found["edge_loss"], result.warnings) == (pytest.approx(0, abs=1e-9), ())
    assert found["gap"] == pytest.approx((75 / 74) ** 2 - 1, abs=5e-4)
    # −0.08 % is for the area within the gap's middle. Half the gap's area makes that a little more.
    expected = (1 - 0.0008) * 75**2 / ((74**2 + 76**2) / 2) - 1
    assert conductivity(load("ghp-gap-area", GUARDED)).bias == pytest.approx(expected, abs=1e-4)


def test_all_the_power_in_the_meter_counts():
    rings = {"method.meter": ["meter", "line", "meter_rim"]}
    assert conductivity(load("ghp-line-source", GUARDED | rings)).apparent == pytest.approx(
        0.03497, abs=1e-5
    )
    assert conductivity(load("ghp-line-source")).apparent == pytest.approx(
        0.03497 * (75 / 74) ** 2, abs=1e-5
    )


def test_a_controlled_guard_feels_the_room_as_the_series_says():
    case = load("ghp-no-servo-gum", GUARDED | SERVO)
    rows = heatcell.sweep(case, {ROOM: ["15 degC", "20 degC", "25 degC"]}).rows
    edge = [row.quantities["conductivity"].causes["edge_loss"].alone for row in rows]
    assert edge == pytest.approx([0.00346, 0.00002, -0.00341], abs=1e-4)
    assert np.ptp([row.quantities["conductivity"].bias for row in rows]) < 0.007


@pytest.mark.parametrize("meter", ["28.7296 W/m^2", {"control": "hot", "setpoint": "30 degC"}])
def test_and_its_uncertainty_is_that_of_a_real_plate(meter):
    case = load("ghp-no-servo-gum", GUARDED | SERVO | {f"{STAGE}.power.meter": meter})
    result = heatcell.budget(case, trials=0)
    found = result.uncertainty["conductivity"]
    parts = {name: one.contribution / found.value for name, one in found.contributions.items()}
    assert parts[f"{STAGE}.power.meter"] == pytest.approx(0.001, rel=0.1)
    assert parts[ROOM] == pytest.approx(0.0007, rel=0.2)
    assert (found.standard / found.value, result.warnings) == (pytest.approx(0.0030, abs=3e-4), ())


def test_the_offset_of_the_guards_sensor_is_an_imbalance():
    stated = {"sensors.guard.offset": "0.01 K", f"{STAGE}.power.guard.offset": "0.01 K"}
    case = load("ghp-no-servo-gum", GUARDED | SERVO | {"uncertainty": stated})
    parts = heatcell.budget(case, trials=0).uncertainty["conductivity"].contributions
    sensor, loop = (parts[name].sensitivity for name in stated)
    assert sensor == pytest.approx(-loop, rel=1e-3)
    assert abs(loop) * 0.01 / 0.035 > 1e-3


def test_steady_warns_of_a_guard_out_of_balance_or_at_a_fixed_power():
    warnings = heatcell.budget(load("ghp-no-servo-gum", {ROOM: "15 degC"}), trials=0).warnings
    assert [one.split(",")[0] for one in warnings] == [
        "the guard is out of balance",
        "the guard runs at a fixed power",
    ]


def test_a_guard_that_is_balanced_at_a_fixed_power_has_no_imbalance():
    result = heatcell.budget(load("ghp-no-servo-gum", {"uncertainty": {}}))
    found = shares(result.quantities["conductivity"])
    assert (found["edge_loss"], found["imbalance"]) == pytest.approx((0, 0), abs=2e-3)
    assert result.warnings == ()


def test_an_offset_that_both_thermometers_share_is_no_imbalance():
    stated = {"uncertainty": {"sensors.hot.offset,sensors.guard.offset": "0.01 K"}}
    found = heatcell.budget(load("guarded-plate", stated), trials=0).uncertainty["conductivity"]
    # The plate is really warmer, which changes its power, and by as much its edge loss.
    cooler, warmer = (
        conductivity(load("guarded-plate", {f"{STAGE}.power.meter.setpoint": one})).apparent
        for one in ("29.5 degC", "30.5 degC")
    )
    per_kelvin = 1 / 20 + math.log(warmer / cooler)
    shared = found.contributions[next(iter(stated["uncertainty"]))].contribution
    assert shared / found.value == pytest.approx(0.01 * per_kelvin, rel=0.01)


def test_a_timed_guarded_plate_that_has_settled_has_the_steady_budget():
    timed = {"runs.main.interval": "2 h", f"{STAGE}.duration": "48 h"}
    found, steady = (conductivity(heatcell.load("guarded-hot-plate", one)) for one in (timed, {}))
    assert found.numerical_error < 5e-4
    assert shares(found) == pytest.approx(shares(steady), abs=2e-4)


def test_a_sandwich_plate_has_all_its_meters_power_counted():
    table = as_table(heatcell.load("guarded-hot-plate"))["cell"]["layers"]
    rings = [ring | {"name": f"{ring['name']}2"} for ring in table[1]["rings"]]
    layers = [*table[:2], table[1] | {"name": "guard2", "rings": rings}, table[2]]
    power = {f"{STAGE}.power.{name}": "40 W/m^2" for name in ("meter", "meter2")}
    found = conductivity(heatcell.load("guarded-hot-plate", {"cell.layers": layers} | power))
    assert abs(found.bias) < 0.01
    assert shares(found)["formula"] == pytest.approx(0, abs=1e-4)


def test_the_meter_may_follow_the_guard(simulated):
    turned = {
        f"{STAGE}.power.guard": {"control": "guard", "setpoint": "40 degC"},
        f"{STAGE}.power.meter": {"control": "hot", "follow": "guard"},
    }
    case = heatcell.load("guarded-hot-plate", turned)
    start = heatcell.load(case, {"materials.polyurethane-foam.conductivity": "0.04 W/(m K)"})
    fit = heatcell.fit(start, simulated(heatcell.simulate(case)))
    assert fit.sample["conductivity"].value == pytest.approx(0.05, rel=5e-4)
    assert fit.formula["conductivity"].value == pytest.approx(conductivity(case).apparent, rel=1e-4)
    assert shares(conductivity(heatcell.load(case, {f"{STAGE}.power.guard": "100 W/m^2"})))


def test_the_standard_is_a_specimen_of_its_own():
    calibrated = {"calibration.material": "pmma"}  # as two other layers are
    assert abs(conductivity(heatcell.load("line-heated-plate", calibrated)).bias) < 0.01
    stated = {"calibration.set": {}, "uncertainty": {"cell.layers.specimen.thickness": "1 %"}}
    found = heatcell.budget(load("heat-flow-meter", stated), trials=0).uncertainty["conductivity"]
    assert found.standard / found.value == pytest.approx(0.01, rel=0.02)


def test_a_lag_is_a_cause_and_a_paste_within_the_needle_is_no_filling():
    layers = as_table(load("grease-called-probe"))["cell"]["layers"]
    tube = {"name": "tube", "material": "probe", "radius": "2.2 mm"}
    changes = {"cell.layers": [*layers[:2], tube, layers[2]], "sensors.probe.time_constant": "8 s"}
    found = shares(conductivity(load("grease-called-probe", changes)))
    assert "filling" not in found
    assert found["lag"] < -0.1 < -0.01 < found["formula"]


def test_a_study_solves_a_steady_cell_once_for_all_powers_and_rooms(monkeypatch):
    from heatcell.solvers.parametric import superposition

    solves, solve = [], superposition.solve
    monkeypatch.setattr(superposition, "solve", lambda *given: solves.append(1) or solve(*given))
    for room, offset in (("17 degC", "0.1 K"), ("20 degC", "0 K"), ("26 degC", "-0.3 K")):
        changes = {ROOM: room, f"{STAGE}.power.guard.offset": offset, "cell.radius": "151 mm"}
        case = load("guarded-plate", changes)
        quick = budget_with(case, "auto", None, world(None), quiet, SharedModels(5e-5), split=False)
        assert quick.quantities["conductivity"].bias == pytest.approx(
            conductivity(case).bias, abs=1e-5
        )
    assert len(solves) == 1


def test_one_specimen_and_cold_sensors():
    measured = {"sensors.cold": {"face": "top"}, "method.cold": "cold"}
    contact = {"runs.main.boundary.top.contact_resistance": "0.015 m^2 K/W"}
    stated, sensed = (
        conductivity(heatcell.load("line-heated-plate", contact | one)) for one in ({}, measured)
    )
    assert stated.causes["contact"].alone == pytest.approx(-0.01, abs=3e-4)
    # A little is left, as the sensor reads the whole face, and the flux beside the gap is uneven.
    assert abs(sensed.causes["contact"].alone) < 0.01 * abs(stated.causes["contact"].alone)


def test_a_timed_plate_says_when_it_has_not_settled():
    timed = {"runs.main.interval": "10 min", f"{STAGE}.duration": "3 h"}
    (warning,) = heatcell.budget(
        heatcell.load(
            "heat-flow-meter",
            timed | {"calibration": None, "cell.layers.specimen.thickness": "60 mm"},
        )
    ).warnings
    assert "so it is not steady" in warning


def test_the_cut_bar_finds_the_contacts_wherever_its_sensors_count_from():
    insulated = {"runs.main.boundary.side": "insulated"}
    places = {
        f"sensors.h{k}": {"at": ["0 mm", "0 mm", f"{z} mm"]}
        for k, z in ((1, 5.5), (2, 20.5), (3, 35.5))
    }
    result = heatcell.budget(load("cut-bar", insulated | places))
    assert result.quantities["conductivity"].bias == pytest.approx(0, abs=1e-8)
    assert (
        result.details["contact_resistance"]
        == pytest.approx(result.details["true_contact_resistance"])
        == 1e-4
    )
    single = conductivity(load("cut-bar", insulated | {"method.thicknesses": None}))
    assert single.apparent == pytest.approx(1e-3 / (1e-3 / 3 + 1e-4))


def test_a_calibration_says_what_it_removes_and_what_it_leaves():
    case = load("heat-flow-meter")
    found, plain = conductivity(case), conductivity(heatcell.load(case, {"calibration": None}))
    assert found.calibration.uncalibrated == pytest.approx(plain.bias, abs=1e-5)
    assert found.apparent == pytest.approx(plain.apparent * found.calibration.factor, rel=1e-5)
    assert sum(found.calibration.changes.values()) == pytest.approx(shares(found)["calibration"])
    assert found.calibration.changes["contact"] == pytest.approx(0.0108, abs=5e-4)

    twin = {"materials.reference.conductivity": "0.19 W/(m K)", "calibration.set": {}}
    same = conductivity(heatcell.load(case, twin))
    assert same.bias == pytest.approx(0, abs=1e-9)
    assert {name: -one for name, one in same.calibration.changes.items()} == pytest.approx(
        {name: one for name, one in shares(same).items() if name != "calibration"}
    )


def test_a_calibration_cancels_a_gain_and_brings_in_its_own_material():
    stated = {"sensors.q.gain": "2 %", "materials.reference.conductivity": "1 %"}
    stated |= {"calibration.set.cell.layers.specimen.thickness": "0.05 mm"}
    result = heatcell.budget(load("heat-flow-meter", {"uncertainty": stated}), trials=20)
    found = result.uncertainty["conductivity"]
    gain, material, thickness = (
        found.contributions[name].contribution / found.value for name in stated
    )
    weak = 1 + (0.01 + 0.1e-3 / 0.3) / (9e-3 / 0.19)  # the contacts dull the reading's response
    assert (gain, material) == pytest.approx((0, 0.01 * weak), abs=3e-4)
    assert thickness == pytest.approx(material / 5, rel=0.02)
    assert found.monte_carlo.agrees
    assert document(result)["quantities"]["conductivity"]["calibration"]["factor"] > 1


@pytest.mark.parametrize(
    ("name", "overrides", "message"),
    [
        ("guarded-plate", {"method.gap": "gab"}, "method.gap: .* did you mean 'gap'"),
        ("ghp-line-source", GUARDED, "all the rings inside 'gap'; list meter, line, meter_rim"),
        ("guarded-plate", {"runs.main.boundary.top": "insulated"}, "the top has no constant one"),
        ("heat-flow-meter", {"method.sensor": "hot"}, "'hot' reads a temperature, .* needs a flux"),
        ("heat-flow-meter", {"method.cold": "hot"}, "no layer of the sample lies between"),
        (
            "heat-flow-meter",
            {"calibration.material": "specimen"},
            "calibration: material and sample",
        ),
        (
            "heat-flow-meter",
            {"calibration.set": {"cell.radus": "1 m"}},
            "calibration: cell: unknown key",
        ),
        ("cut-bar", {"method.hot": ["h1", "c1"]}, "must all be in one layer"),
        ("cut-bar", {"method.hot": "h1"}, "sensors at two heights"),
        ("cut-bar", {"method.thicknesses": ["1 mm"]}, "two different values"),
    ],
)
def test_a_method_that_does_not_suit_its_cell_says_why(name, overrides, message):
    with pytest.raises(heatcell.InputError, match=message):
        heatcell.budget(load(name, overrides))


@pytest.mark.parametrize(
    "overrides",
    [{}, {f"{STAGE}.power.sample": None, "runs.main.drift": "0.1 mK/s"}],
    ids=["power", "stated"],
)
def test_heat_in_the_sample_is_a_drift_and_not_the_needles_power(overrides):
    found = conductivity(load("sample-power-as-needle-power", overrides))
    assert found.causes["drift"].share == pytest.approx(-0.0361 + 0.0049, abs=5e-4)
    assert found.bias - shares(found)["finite_length"] == pytest.approx(-0.0361, abs=3e-4)


def test_grease_has_a_share_of_its_own():
    found = conductivity(load("grease-called-probe"))
    assert (found.bias, max(shares(found), key=lambda name: abs(shares(found)[name]))) == (
        pytest.approx(-0.0638, abs=2e-4),
        "filling",
    )
    assert (
        "filling"
        not in conductivity(
            load("grease-called-probe", {"cell.layers.grease.filling": False})
        ).causes
    )


def test_a_logged_power_and_flux_are_fitted_in_their_own_units(record):
    truth = heatcell.load(
        "guarded-hot-plate", {f"{STAGE}.power.meter": {"control": "hot", "setpoint": "40.3 degC"}}
    )
    run, random = heatcell.simulate(truth).runs["main"], np.random.default_rng(1)
    hot = run.sensors["hot"][-1] + 0.005 * random.standard_normal(50)
    watts = np.full(50, 1e3 * run.power["meter"][-1])
    stated = {
        f"{STAGE}.power.meter.setpoint": "40 degC",
        "materials.polyurethane-foam.conductivity": "0.04 W/(m K)",
    }
    fit = heatcell.fit(heatcell.load(truth, stated), record(hot, watts, head="hot [K],Power [mW]"))
    found = fit.sample["conductivity"]
    assert abs(found.value - 0.05) < 3 * found.uncertainty < 2e-5

    meter = load("heat-flow-meter", {"calibration": None})
    run = heatcell.simulate(meter).runs["main"]
    columns = [np.full(50, run.sensors[name][-1]) for name in ("hot", "cold")]
    volts = run.sensors["q"][-1] / 0.025 * (1 + 0.002 * random.standard_normal(50))
    start = heatcell.load(meter, {"materials.specimen.conductivity": "0.3 W/(m K)"})
    fit = heatcell.fit(
        start,
        record(*columns, volts, head="hot [K],cold [K],Q [uV]"),
        columns={"q": "Q [0.025 W/m^2]"},
    )
    found, trace = fit.sample["conductivity"], fit.runs["main"].sensors["q"]
    assert abs(found.value - 0.19) < 3 * found.uncertainty < 1e-3
    assert (trace.unit, trace.residual) == (
        "W/m^2",
        pytest.approx(0.002 * abs(run.sensors["q"][-1]), rel=0.3),
    )
    assert math.isclose(
        fit.formula["conductivity"].value, conductivity(meter).apparent, rel_tol=1e-3
    )


def test_a_timed_setpoint_is_fitted_by_its_power(simulated):
    timed = {"runs.main.interval": "1 min", f"{STAGE}.duration": "30 min", "method": None}
    timed |= {f"{STAGE}.power.meter": {"control": "hot", "setpoint": "40 degC"}}
    truth = heatcell.load("guarded-hot-plate", timed)
    start = heatcell.load(truth, {"materials.polyurethane-foam.conductivity": "0.052 W/(m K)"})
    fit = heatcell.fit(start, simulated(heatcell.simulate(truth)))
    assert fit.sample["conductivity"].value == pytest.approx(0.05, rel=5e-4)


SETPOINT = {f"{STAGE}.power.meter": {"control": "hot", "setpoint": "40 degC"}}


@pytest.mark.parametrize("control", [SETPOINT, {}], ids=["controlled", "fixed"])
def test_the_scatter_of_a_steady_power_is_in_the_uncertainty(record, control):
    case = heatcell.load("guarded-hot-plate", control)
    run, noise = heatcell.simulate(case).runs["main"], np.random.default_rng(2).standard_normal
    hot, guard = (run.sensors["hot"][-1] + 0.003 * noise(100) for _ in range(2))
    watts = (run.power["meter"][-1] if control else 80 * math.pi * 0.05**2) * (1 + noise(100) / 50)
    fit = heatcell.fit(case, record(hot, guard, watts, head="hot [K],guard [K],power.meter [W]"))
    for found in (fit.sample["conductivity"], fit.formula["conductivity"]):
        assert 0.0015 < found.uncertainty / found.value < 0.005  # 2 % over √25 to √100 rows
    assert abs(fit.sample["conductivity"].value - 0.05) < 3 * fit.sample["conductivity"].uncertainty


def test_a_power_that_still_settles_is_seen(record):
    case = heatcell.load("guarded-hot-plate", SETPOINT)
    final, random = (
        heatcell.simulate(case).runs["main"].power["meter"][-1],
        np.random.default_rng(3),
    )
    hot = 313.15 + 0.003 * random.standard_normal(240)
    watts = final * (1 + np.exp(-np.arange(240) / 80) + 3e-4 * random.standard_normal(240))
    fit = heatcell.fit(case, record(hot, watts, head="hot [K],power.meter [W]"))
    found = fit.sample["conductivity"]
    assert 0.002 < found.value - 0.05 < 2 * found.uncertainty
    assert any("the power of meter has not settled" in one for one in fit.warnings)


def test_a_heat_flow_meter_is_fitted_at_the_temperatures_that_it_logged(record):
    case = heatcell.load("heat-flow-meter", {"calibration": None})
    truth = heatcell.load(case, {"runs.main.boundary.top.temperature": "41 degC"})
    run, noise = heatcell.simulate(truth).runs["main"], np.random.default_rng(4).standard_normal
    hot, cold, flux = (run.sensors[name][-1] + 0.01 * noise(60) for name in ("hot", "cold", "flux"))
    head, true = "hot [K],cold [K],flux [W/m^2]", conductivity(case).true
    fit = heatcell.fit(case, record(hot, cold, flux, head=head))
    assert abs(fit.sample["conductivity"].value - true) < 3 * fit.sample["conductivity"].uncertainty
    assert (fit.sample["conductivity"].uncertainty < 1e-3 * true, fit.model_fits) == (True, True)
    turned = heatcell.fit(case, record(hot, cold, -flux, head=head))
    assert any("flux in run main has the opposite sign" in one for one in turned.warnings)


def test_the_gain_of_the_guards_sensor_is_an_imbalance_in_proportion_to_its_rise():
    stated = {"uncertainty": {"sensors.guard.gain": "1 %", "sensors.guard.offset": "0.2 K"}}
    result = heatcell.budget(heatcell.load("guarded-hot-plate", SETPOINT | stated), trials=0)
    parts = result.uncertainty["conductivity"].contributions
    gain, offset = (parts[name].contribution for name in stated["uncertainty"])
    assert gain == pytest.approx(offset, rel=0.01)
    assert offset > 0.005 * 0.05


def test_insulation_of_the_samples_material_behind_a_back_guard_is_no_specimen():
    foam = {"cell.layers.back_insulation.material": "polyurethane-foam"}
    assert abs(conductivity(heatcell.load("line-heated-plate", foam)).bias) < 0.01


def test_a_drift_cannot_go_with_a_setpoint():
    timed = {"runs.main.interval": "1 min", f"{STAGE}.duration": "1 h"}
    with pytest.raises(heatcell.InputError, match=r"drift warms the whole cell, which .*setpoint"):
        heatcell.load("guarded-hot-plate", SETPOINT | timed | {"runs.main.drift": "1 mK/s"})


def test_a_calibration_may_not_leave_a_thermometer_inside_its_thicker_specimen():
    case = load("heat-flow-meter")
    half = case.cell.layers[len(case.cell.layers) // 2].thickness / 2 + 5e-5
    fixed = {"sensors.hot": {"at": ["0 m", "0 m", f"{half} m"]}}
    with pytest.raises(heatcell.InputError, match=r"calibration: sensors\.hot lies in specimen"):
        heatcell.budget(heatcell.load(case, fixed))
