"""Fits find the truth, with an honest uncertainty, and say so when they cannot."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

import heatcell
from fit_support import FREE, SAND, TRUTH, curve, holds, jittered, needle, noisy, warns
from heatcell.analysis.case import measurement
from heatcell.analysis.fit.estimation import correlation
from heatcell.analysis.methods import METHODS
from heatcell.analysis.methods.observation import observe
from heatcell.cells.case.experiment import true_properties
from heatcell.cells.case.nonlinear import as_one
from heatcell.cells.case.paths import with_overrides
from heatcell.cells.tables import as_table
from heatcell.reporting.output import document
from support import DATA, cli, cli_json


def test_the_command_corrects_the_slope_and_writes_a_case(tmp_path):
    logger = DATA / "needle-logger.dat"
    fit = cli_json(
        "fit", "needle-in-sand", logger, "--column", "probe=T_needle", *FREE, "--out", tmp_path
    )
    assert fit["model"][SAND]["value"] == pytest.approx(0.42, rel=5e-3)
    assert fit["model"][SAND]["uncertainty"] == pytest.approx(0.42 * 0.0014, rel=0.15)
    assert fit["formula"]["conductivity"]["value"] == pytest.approx(0.3698, rel=5e-3)
    run = fit["runs"]["main"]
    assert run["start"] == 120
    assert run["sensors"]["probe"]["drift"]["value"] == pytest.approx(4e-4, rel=0.03)
    assert run["sensors"]["probe"]["offset"]["value"] == pytest.approx(1.3, abs=2e-3)
    assert ["2 × 'NAN'" in warning for warning in fit["warnings"]] == [True]
    assert json.loads((tmp_path / "result.json").read_text()) == fit
    assert (tmp_path / "report.html").read_text().count("<figure>") == 3  # both fits, the cell
    fitted = heatcell.load(tmp_path / "fitted.toml")
    assert fitted.materials["sand"].conductivity == fit["model"][SAND]["value"]
    assert set(fitted.uncertainty) == set(TRUTH)


def test_minutes_with_decimal_commas_give_the_same_slope_on_two_ranks():
    fit = cli_json("fit", "needle-in-sand", DATA / "needle-spreadsheet.csv", *FREE, ranks=2)
    assert fit["model"][SAND]["value"] == pytest.approx(0.42, rel=5e-3)
    assert fit["formula"]["conductivity"]["value"] == pytest.approx(0.3698, abs=5e-5)
    assert fit["warnings"] == []


def test_a_bad_record_is_one_message_with_status_2():
    done = cli("fit", "needle-in-sand", DATA / "needle-logger.dat")
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert "needle-logger.dat" in done.stderr
    assert "--column 'probe=T_needle'" in done.stderr


# These are in 3-D.
SLOW = {
    "de-vries-needle-void",
    "dual-needle",
    "sphere-with-lead",
    "de-vries-box",
    "square-guarded-plate",
    "plane-source-leads",
}
QUICK = [name for name in heatcell.cases() if name not in SLOW]


def simulate_and_fit(case, simulated):
    """Fit a case's own readings from a wrong start, and require the truth and the bias."""
    path, true = f"materials.{case.sample}.conductivity", true_properties(case).conductivity
    table = as_table(case)
    wrong = as_one(with_overrides(table, {f"materials.{case.sample}.source": "a guess"}), path)
    start = heatcell.load(case, wrong.shifted(0.3 * wrong.parameters[0].value))
    fit = heatcell.fit(start, simulated(simulation := heatcell.simulate(case)))
    assert (fit.converged, fit.model_fits, simulation.dimension < 3) == (True, True, True)
    assert fit.sample["conductivity"].value == pytest.approx(true, rel=5e-4)
    experiment, method = measurement(case)
    method, lacking = method.alone()  # a fit has no record of any companions
    assert lacking is None or lacking in fit.warnings
    seen = observe(experiment)
    records = []
    for record in seen.records:
        run = simulation.runs[record.name]
        logged = {f"power.{name}": watts for name, watts in run.power.items()} | run.sensors
        records.append(record.with_readings({name: logged[name] for name in record.readings}))
    budget = heatcell.budget(case).quantities if case.calibration else {}
    for quantity, apparent in method.read(replace(seen, records=tuple(records))).values.items():
        factor = budget[quantity].calibration.factor if budget else 1.0
        assert fit.formula[quantity].value == pytest.approx(factor * apparent, rel=1e-4)
    document(fit)
    return fit


@pytest.mark.parametrize("name", QUICK)
def test_every_quick_built_in_case_is_simulated_and_fitted(name, simulated):
    simulate_and_fit(heatcell.load(name), simulated)


def test_so_is_the_heat_pulse_and_with_it_every_method(simulated):
    endless = {"cell.inclusions": [], "sensors": {"far": {"at": ["6 mm", "0 mm", "0 mm"]}}}
    case = heatcell.load("dual-needle", endless | {"method.sensor": "far"})
    fit = simulate_and_fit(case, simulated)
    assert list(fit.formula) == ["conductivity", "diffusivity", "heat_capacity"]
    assert {heatcell.load(name).method.name for name in QUICK} | {fit.method} == set(METHODS)


def test_a_mesh_without_a_nominal_cell_or_a_method(tmp_path):
    (tmp_path / "bar.geo").write_text(
        'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1}; Physical Volume("bar") = {1};'
        'Physical Surface("end") = {1};'
    )
    cell = {"kind": "mesh", "file": str(tmp_path / "bar.geo"), "unit": "cm"}
    stage = {"duration": "steady", "power": {"bar": "0.1 W"}}
    run = {"name": "main", "initial_temperature": "300 K", "stages": [stage]}
    case = heatcell.Case(
        sample="pmma",
        cell=cell | {"volumes": [{"name": "bar", "material": "pmma"}]},
        sensors={"mean": {"layer": "bar"}},
        runs=[run | {"boundary": {"end": {"temperature": "300 K"}}}],
    )
    (path := tmp_path / "bar.csv").write_text("stage,mean [K]\n0,301\n1,311")
    fit = heatcell.fit(case, path)
    # The mean rise of an evenly heated bar is P L / (3 λ A).
    assert fit.sample["conductivity"].value == pytest.approx(0.1 * 0.01 / (3 * 10 * 1e-4), rel=1e-4)
    assert warns(fit, "too few to show their own noise")


def test_each_run_takes_its_own_file_and_offset(record):
    case = heatcell.load("sphere-two-alpha")
    runs, (sensor,) = heatcell.simulate(case).runs, case.sensors
    files = [
        record(
            run.time, run.sensors[sensor] + shift, head=f"t [s],{sensor} [K]", name=f"{name}.csv"
        )
        for (name, run), shift in zip(runs.items(), (0.7, -2.0), strict=True)
    ]
    fit = heatcell.fit(case, files[::-1], free=f"materials.{case.sample}.diffusivity")
    offsets = [run.sensors[sensor].offset.value for run in fit.runs.values()]
    assert offsets == pytest.approx([0.7, -2.0], abs=1e-4)
    alone = heatcell.fit(case, files[1])
    assert (list(alone.runs), alone.formula) == ([files[1].stem], {})
    assert warns(alone, "has no record")


def test_one_of_several_runs_in_a_file_must_be_picked(record):
    (time, first), (_, second) = curve(), curve({SAND: "0.2 W/(m K)"})
    path = record(np.r_[time, time], np.r_[first, second])
    with pytest.raises(heatcell.InputError, match="choose one with --run"):
        heatcell.fit(needle(), path)
    assert heatcell.fit(needle(), path, run=2).model[SAND].value == pytest.approx(0.2, rel=1e-4)


@pytest.mark.parametrize("late", [0.0, 0.4])
def test_the_start_is_found_from_the_temperature(record, late):
    time, values = curve({"runs.main.interval": "0.1 s"})
    clock = np.arange(690.0)
    readings = noisy(np.interp(clock - 90 - late, time, values) + 3e-4 * clock)
    fit = heatcell.fit(needle(), record(clock, readings))
    assert fit.runs["main"].start == pytest.approx(90 + late, abs=0.02)
    assert holds(fit.model[SAND], 0.42)
    assert fit.warnings == ()


@pytest.mark.parametrize("baseline", [0, 200])
def test_a_far_sensors_delay_is_not_taken_for_a_baseline(record, baseline):
    far = {"sensors.probe.at.1": "6 mm", "method": None}
    time, values = curve(far)
    clock = np.arange(601.0 + baseline)
    fit = heatcell.fit(
        needle(**far), record(clock, noisy(np.interp(clock - baseline, time, values)))
    )
    assert fit.runs["main"].start == pytest.approx(baseline, abs=1.0)
    assert holds(fit.model[SAND], 0.42)


@pytest.mark.parametrize("leads_up", [False, True])
def test_logged_power_replaces_the_cases_power_and_durations(record, leads_up):
    steps = [("100 s", "0.3 W"), ("220 s", "0.33 W"), ("400 s", "0 W")]
    stages = [{"duration": duration, "power": {"needle": watts}} for duration, watts in steps]
    time, values = curve({"runs.main.stages": stages, "method": None})
    watts = np.select([time < 100, time < 320], [0.3, 0.33], 0.0)
    watts = np.roll(np.r_[np.zeros(30), watts], int(leads_up))
    readings = noisy(np.r_[np.full(30, values[0]), values])
    path = record(np.arange(751), readings, 1e3 * watts, head="t [s],probe [K],P [mW]")
    fit = heatcell.fit(needle(uncertainty={"runs.main.stages.1.power.needle": "0.004 W/m"}), path)
    assert fit.runs["main"].start == pytest.approx(30, abs=0.02)
    assert fit.runs["main"].sensors["probe"].time[-1] == pytest.approx(720, abs=0.02)
    assert fit.model[SAND].value == pytest.approx(0.42, rel=1e-3)
    assert fit.warnings == ()


def test_uneven_times_gaps_and_a_late_beginning(record):
    time, values = curve({"runs.main.interval": "0.01 s"})
    kept = np.sort(np.random.default_rng(1).choice(np.r_[2000:20000, 26000:60000], 20000, False))
    fit = heatcell.fit(needle(), record(time[kept], noisy(values[kept])))
    assert holds(fit.model[SAND], 0.42)
    assert fit.model[SAND].uncertainty < 1e-4
    assert any("the longest from 199" in note for note in fit.runs["main"].notes)
    assert fit.warnings == ()


def test_a_free_dimension_calibrates_a_probe(record):
    path, known = "cell.layers.needle.radius", {SAND: TRUTH[SAND]}
    time, values = curve({path: "1.5 mm"})
    fit = heatcell.fit(needle(**known), record(time, noisy(values)), free=path)
    assert holds(fit.model[path], 1.5e-3)
    assert fit.model[path].uncertainty < 3e-6
    assert fit.fitted_case.cell.layers[0].radius == fit.model[path].value
    assert (fit.converged, fit.sample, fit.warnings) == (True, {}, ())


@pytest.mark.parametrize(
    ("path", "raised"),
    [
        ("runs.main.stages.1.power.needle", "4.04 W/m"),
        ("cell.layers.needle.radius", "1.212 mm"),
        ("materials.sand.heat_capacity", "1.313 MJ/(m^3 K)"),
    ],
)
def test_a_stated_uncertainty_adds_what_a_refit_would_show(record, path, raised):
    time, values = curve()
    readings = record(time, jittered(values))
    fit = heatcell.fit(needle(uncertainty={path: "1 %"}), readings)
    moved = heatcell.fit(needle(**{path: raised}), readings)
    for one, other in (
        (fit.model[SAND], moved.model[SAND]),
        (fit.formula["conductivity"], moved.formula["conductivity"]),
    ):
        change = abs(other.value - one.value)
        assert one.contributions[path] == pytest.approx(change, rel=0.03, abs=1e-12)
        assert one.uncertainty >= one.contributions[path]


def test_the_formulas_uncertainty_is_that_of_a_straight_line(record):
    time, values = curve()
    measured = heatcell.fit(needle(), record(time, noisy(values))).formula["conductivity"]
    slope = 4 / (4 * np.pi * measured.value)
    error = 4e-3 / (np.log(time[60:301]).std() * np.sqrt(241))
    assert measured.uncertainty / measured.value == pytest.approx(error / slope, rel=0.1)


@pytest.mark.parametrize("memory", [0.0, 0.8])
def test_95_percent_intervals_of_a_line_hold_in_correlated_noise(memory):
    random, design = np.random.default_rng(0), np.vander(np.linspace(0, 1, 600), 2)
    gains, held = np.linalg.pinv(design), 0
    for _ in range(400):
        noise = signal.lfilter([1], [1, -memory], random.normal(size=700))[100:]
        residuals = noise - design @ gains @ noise
        variance = residuals.var(ddof=2) * correlation.covariance(gains, residuals, 2)[0, 0]
        held += abs(gains[0] @ noise) < 1.96 * np.sqrt(variance)
    assert 0.92 <= held / 400 <= 0.98


def test_correlated_noise_widens_the_uncertainty(record):
    time, values = curve()
    slow = signal.lfilter([0.6], [1, -0.8], noisy(0 * values))
    fit = heatcell.fit(needle(), record(time, values + slow))
    assert fit.widening == pytest.approx(3, rel=0.3)  # √((1 + ρ)/(1 − ρ))
    assert warns(fit, "are not noise")


def test_a_wrong_model_is_called_out(record):
    time, values = curve(TRUTH)
    fit = heatcell.fit(needle(), record(time, noisy(values)))
    assert warns(fit, "are not noise")
    assert warns(fit, "moves with the window")


def test_values_that_cannot_be_told_apart_are_named(record):
    time, values = curve()
    free = [*TRUTH, "materials.steel.heat_capacity", "runs.main.stages.1.power.needle"]
    assert warns(heatcell.fit(needle(), record(time, noisy(values)), free=free), "told apart")


def test_a_bound_is_reported(record):
    contact = "cell.layers.needle.contact_resistance"
    time, values = curve({contact: None, SAND: "0.45 W/(m K)"})
    fit = heatcell.fit(needle(**{SAND: TRUTH[SAND]}), record(time, noisy(values)), free=contact)
    assert warns(fit, f"{contact} reached a bound")


def test_a_dimension_stops_where_the_cell_does(record):
    wall = {"cell.layers.sample.radius": "5 mm", "sensors.probe.at.1": "4 mm", "method": None}
    time, values = curve(
        wall | {"cell.layers.sample.radius": "3 mm", "sensors.probe.at.1": "2.9 mm"}
    )
    fit = heatcell.fit(
        needle(**wall), record(time, noisy(values)), free="cell.layers.sample.radius"
    )
    assert fit.model["cell.layers.sample.radius"].value == pytest.approx(4e-3, rel=0.01)
    assert warns(fit, "no such cell exists")


@pytest.mark.parametrize(
    ("options", "cure"),
    [
        ({"free": "materials.snad.conductivity"}, "did you mean 'sand'"),
        ({"free": "method.window.1"}, "no effect"),
        ({"free": "title"}, "--free"),
        ({"start": "5"}, "--start.*no unit"),
        ({"start": "2 h"}, "no reading falls within"),
        ({"run": "7"}, "has no run '7'"),
        ({"offsets": "fixed"}, "choose from auto, hold, share, free"),
        ({"gains": {"prob": "free"}}, "did you mean 'probe'"),
        ({"drift": False, "drifts": "free"}, "contradict"),
        ({"window": "60 s"}, "not FROM:TO"),
        ({"window": "60:300"}, "--window.*no unit"),
        ({"window": "5 min:1 min"}, "ends before it begins"),
        ({"window": "1 h:"}, "holds no reading"),
        ({"window": "mian=1 s:9 s"}, "did you mean 'main'"),
        ({"exclude": "0 s:"}, "leaves no reading"),
        ({"exclude": "lines 9:3"}, "names no lines"),
        ({"boundaries": {"sid": "2"}}, "did you mean 'side'"),
        ({"boundaries": {"side": "2"}}, "neither held nor has an ambient"),
    ],
)
def test_bad_options_are_refused(options, cure):
    with pytest.raises(heatcell.InputError, match=cure):
        heatcell.fit(needle(), DATA / "needle-clean.csv", **options)


def test_an_odd_interval_is_not_rounded(record):
    changes = {"runs.main.interval": "20.0013 s", "runs.main.stages.2.duration": "300.039 s"}
    time, values = curve(changes)
    fit = heatcell.fit(needle(**changes), record(time, values))
    assert fit.runs["main"].sensors["probe"].time == pytest.approx(time, rel=1e-9)
