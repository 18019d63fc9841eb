"""Offsets, drifts, gains and bad readings get the freedom that a record supports, and no more."""

import numpy as np
import pytest

import heatcell
from fit_support import SAND, TRUTH, curve, holds, jittered, needle, noisy, warns
from heatcell.analysis.fit.alignment import scatter
from heatcell.analysis.fit.alignment.baseline import settled_from
from heatcell.commands.fit import phrases
from heatcell.validation import rehearsals
from heatcell.validation.verification import fits

TWO = {"sensors.far": {"at": ["3 mm", "0 mm", "0 mm"]}}
BOTH = "time [s],probe [K],far [K]"


@pytest.fixture(scope="module")
def clean():
    return curve()


@pytest.fixture(scope="module")
def pair():
    time, probe = curve(TWO)
    return time, np.array([probe, curve(TWO, "far")[1]])


def with_baseline(time, values, count):
    clock = np.arange(-count, time[-1] + 1)
    return clock, np.interp(clock, time, values)


def probe(fit):
    return fit.runs["main"].sensors["probe"]


def test_without_evidence_there_is_no_drift(record, clean):
    time, values = with_baseline(*clean, 100)
    fit = heatcell.fit(needle(), record(time, noisy(values) + 0.5))
    assert (probe(fit).drift.value, probe(fit).drift.uncertainty) == (0, 0)
    assert holds(probe(fit).offset, 0.5)
    assert (fit.model_fits, fit.warnings) == (True, ())
    assert fit.bias["conductivity"] == fit.formula["conductivity"].value / fit.model[SAND].value - 1


@pytest.mark.parametrize("count", [30, 100])
def test_a_drift_that_baseline_and_run_both_show_is_taken_off(record, clean, count):
    time, values = with_baseline(*clean, count)
    steady = heatcell.fit(needle(), record(time, noisy(values)))
    fit = heatcell.fit(needle(), record(time, noisy(values) + 1e-3 * time))
    assert holds(probe(fit).drift, 1e-3)
    assert holds(fit.model[SAND], 0.42)
    assert holds(fit.formula["conductivity"], steady.formula["conductivity"].value)
    assert fit.warnings == ()


def test_a_drift_without_a_baseline_is_a_misfit_until_it_is_set_free(record, clean):
    path = record(clean[0], noisy(clean[1]) + 4e-4 * clean[0])
    fit = heatcell.fit(needle(), path)
    assert (fit.model_fits, fit.bias) == (False, {})
    assert warns(fit, "with --drifts free the residuals are noise")
    assert abs(fit.model[SAND].value - 0.42) < 1.96 * fit.model[SAND].uncertainty
    free = heatcell.fit(needle(), path, drifts="free")
    assert holds(probe(free).drift, 4e-4)
    assert free.model_fits
    assert holds(
        free.formula["conductivity"],
        heatcell.fit(needle(), record(*clean)).formula["conductivity"].value,
    )
    assert probe(heatcell.fit(needle(), path, drift=False)).drift is None


def test_offsets_can_be_held_shared_or_freed(record, pair):
    time, values = pair
    path = record(time[20:], *noisy(values.ravel() + 0.3).reshape(2, -1)[:, 20:], head=BOTH)
    unvouched = heatcell.fit(needle(**TWO), path)
    assert [warning[:24] for warning in unvouched.warnings] == ["run main has no baseline"]
    assert phrases.verdict(unvouched)[0].startswith("Run main has no baseline and lies +0.3")
    for mode, is_one in (("share", True), ("free", False)):
        fit = heatcell.fit(needle(**TWO), path, offsets=mode)
        first, second = (one.offset for one in fit.runs["main"].sensors.values())
        assert (first == second, fit.warnings) == (is_one, ())
        assert holds(first, 0.3)
        assert holds(second, 0.3)
    held = heatcell.fit(needle(**TWO), path, offsets={"": "free", "far": "hold"})
    assert held.runs["main"].sensors["far"].offset is None
    assert not held.model_fits


def test_a_free_gain_is_found_beside_a_true_sensor(record, pair):
    time, values = pair
    shown = 293.15 + (values - 293.15) * [[1.0], [0.95]]
    path = record(time, *noisy(shown.ravel()).reshape(2, -1), head=BOTH)
    fit = heatcell.fit(needle(**TWO), path, gains={"far": "free"})
    assert holds(fit.runs["main"].sensors["far"].gain, 0.95)
    assert holds(fit.model[SAND], 0.42)
    assert (probe(fit).gain, fit.warnings) == (None, ())


def test_a_signal_of_unknown_gain_gives_the_diffusivity(record):
    case, volts = heatcell.load("plate-temperature-wave"), -0.37
    run = heatcell.simulate(case).runs["main"]
    first, second = case.sensors
    signal = 5.0 + volts * (noisy(run.sensors[first]) - run.sensors[first][0])
    path = record(run.time, signal, run.sensors[second], head=f"t [s],out [V],{second} [K]")
    free = f"materials.{case.sample}.diffusivity"
    fit = heatcell.fit(case, path, columns={first: "out [signal]"}, free=free)
    trace, budget = fit.runs["main"].sensors[first], heatcell.budget(case).quantities["diffusivity"]
    assert (trace.gain.value, trace.gain.unit) == (pytest.approx(volts, rel=2e-3), "V/K")
    assert trace.fitted == pytest.approx(run.sensors[first], abs=5e-3)
    assert fit.model[free].value == pytest.approx(budget.true, rel=2e-3)
    assert fit.formula["diffusivity"].value == pytest.approx(budget.apparent, rel=5e-3)


def test_a_formula_that_needs_the_gain_has_no_answer_without_it(record, clean):
    path = record(clean[0], 3 * noisy(clean[1]), head="t [s],U [V]")
    fit = heatcell.fit(needle(), path, columns={"probe": "U [signal]"})
    assert fit.formula == {}
    assert warns(fit, "needs the signal's gain")
    assert holds(fit.model[SAND], 0.42)


@pytest.mark.parametrize(
    ("key", "size", "gains", "offsets"),
    [
        ("sensors.probe.gain", "0.2 %", (1.002, 1), (0, 0)),
        ("sensors.probe.gain,sensors.far.gain", "0.2 %", (1.002, 1.002), (0, 0)),
        ("sensors.far.offset", "5 mK", (1, 1), (0, 0.005)),
    ],
)
def test_a_sensors_stated_error_adds_what_a_refit_shows(record, pair, key, size, gains, offsets):
    time, values = pair[0][20:], noisy(pair[1].ravel(), 0.02).reshape(2, -1)[:, 20:]
    fit = heatcell.fit(needle(**TWO, uncertainty={key: size}), record(time, *values, head=BOTH))
    shown = 293.15 + (values - 293.15) * np.c_[gains,] + np.c_[offsets,]
    moved = heatcell.fit(needle(**TWO), record(time, *shown, head=BOTH))
    for one, other in (
        (fit.model[SAND], moved.model[SAND]),
        (fit.formula["conductivity"], moved.formula["conductivity"]),
    ):
        change = abs(other.value - one.value)
        assert one.contributions[key] == pytest.approx(change, rel=0.1, abs=1e-9)
    assert fit.model[SAND].contributions[key] > 0


def test_an_error_that_paths_share_enters_once(record, clean):
    key, path = (
        "materials.steel.heat_capacity,materials.sand.heat_capacity",
        record(clean[0], jittered(clean[1])),
    )
    fit = heatcell.fit(needle(uncertainty={key: "1 %"}), path)
    raised = dict(zip(key.split(","), ("3.939 MJ/(m^3 K)", "1.313 MJ/(m^3 K)"), strict=True))
    change = heatcell.fit(needle(**raised), path).model[SAND].value - fit.model[SAND].value
    assert fit.model[SAND].contributions[key] == pytest.approx(abs(change), rel=0.03)
    freed = heatcell.fit(needle(uncertainty={key: "1 %"}), path, free=key.split(",")[1])
    assert list(freed.fitted_case.uncertainty) == key.split(",")


@pytest.mark.parametrize(("gain", "fits"), [(1.015, True), (1.08, False)])
def test_an_error_is_no_misfit_within_its_stated_uncertainty(record, clean, gain, fits):
    path = record(clean[0], noisy(293.15 + gain * (clean[1] - 293.15)))
    fit = heatcell.fit(needle(uncertainty={"sensors.probe.gain": "1 %"}), path)
    assert fit.model_fits == fits
    assert holds(fit.model[SAND], 0.42)


@pytest.mark.parametrize("rows", [[150], [3, 4], [40, 41, 42, 299], list(range(200, 225))])
def test_bad_readings_pull_neither_answer_and_are_named(record, clean, rows):
    time, values = clean[0], noisy(clean[1])
    good = heatcell.fit(needle(), record(np.delete(time, rows), np.delete(values, rows)))
    values[rows] += 0.4
    fit = heatcell.fit(needle(), record(time, values))
    assert np.flatnonzero(~probe(fit).used).tolist() == rows
    assert fit.model[SAND].value == pytest.approx(good.model[SAND].value, rel=1e-5)
    assert fit.formula["conductivity"].value == pytest.approx(good.formula["conductivity"].value)
    assert [f"at {rows[0]} s" in warning for warning in fit.warnings] == [True]


def test_a_spike_is_not_lost_in_the_means_of_a_long_record(record):
    time, values = curve({"runs.main.interval": "0.05 s"})
    values = noisy(values)
    values[4000] += 0.06
    assert warns(heatcell.fit(needle(), record(time, values)), "far off its curve, at 200 s")


@pytest.mark.parametrize("exclude", ["100 s:160 s", "lines 102:162"])
def test_excluded_rows_are_in_neither_answer(record, clean, exclude):
    time, values = clean[0], noisy(clean[1])
    good = heatcell.fit(needle(), record(*np.delete([time, values], np.s_[100:161], axis=1)))
    values[100:161] += 0.2 * np.hanning(61)
    fit = heatcell.fit(needle(), record(time, values), exclude=exclude)
    assert fit.model[SAND].value == pytest.approx(good.model[SAND].value, rel=1e-6)
    assert fit.formula["conductivity"].value == pytest.approx(good.formula["conductivity"].value)
    assert fit.warnings == ()


def test_a_window_keeps_the_model_from_a_disturbed_end(record, clean):
    time, values = clean[0], noisy(clean[1]) + 1e-5 * np.maximum(clean[0] - 400, 0) ** 2
    fit = heatcell.fit(needle(), record(time, values), window=":400 s")
    assert holds(fit.model[SAND], 0.42)
    assert (probe(fit).used.sum(), len(probe(fit).time), fit.warnings) == (401, 601, ())


def test_rows_without_a_time_are_the_cases_interval_apart(record, clean):
    fit = heatcell.fit(needle(), record(noisy(clean[1]), head="probe [K]"))
    assert holds(fit.model[SAND], 0.42)
    assert warns(fit, "runs.main.interval apart")


@pytest.mark.parametrize("noise", [0.0, 0.003, 0.02])
def test_a_coarse_thermometer_is_no_misfit(record, clean, noise):
    time, values = with_baseline(*clean, 60)
    fit = heatcell.fit(needle(), record(time, np.round(noisy(values + 0.02, noise) * 16) / 16))
    assert fit.formula["conductivity"].uncertainty > 5e-4
    assert holds(fit.model[SAND], 0.42)
    assert fit.warnings == ()


@pytest.mark.parametrize(("step", "noise"), [(1 / 16, 0.01), (0.1, 0.005), (1e-9, 0.005)])
def test_a_long_record_is_no_misfit_whatever_its_last_digit(record, step, noise):
    time, values = curve({"runs.main.interval": "0.02 s"})
    fit = heatcell.fit(needle(), record(time, step * np.round(noisy(values + 0.02, noise) / step)))
    assert holds(fit.model[SAND], 0.42)
    assert fit.warnings == ()


def test_a_sensor_without_readings_in_the_window_is_named(record, pair):
    time, (near, far) = pair
    path = record(time, near, np.where(time < 100, far, np.nan), head=BOTH)
    with pytest.raises(heatcell.InputError, match="no reading of far"):
        heatcell.fit(needle(**TWO), path, window="400 s:")


def test_a_value_that_is_not_determined_is_not_printed(record, clean):
    free = [*TRUTH, "materials.steel.heat_capacity", "runs.main.stages.1.power.needle"]
    fit = heatcell.fit(needle(), record(clean[0], noisy(clean[1])), free=free)
    assert (fit.model[SAND].determined, fit.bias) == (False, {})
    assert phrases.verdict(fit)[0].startswith("The full model does not determine")
    assert phrases.values(fit)[0] == (SAND, "not determined")


def test_noise_and_bends_are_seldom_taken_for_bad_readings():
    random, time = np.random.default_rng(0), np.arange(1.0, 601.0)
    curves = (size / np.sqrt(time) + random.normal(size=600) for size in np.geomspace(1, 1e3, 200))
    assert sum(scatter.strays(values, 1.0, 60)[1:].any() for values in curves) <= 1


def test_a_level_baseline_is_seldom_cut_and_a_settling_one_always():
    random, time = np.random.default_rng(0), np.arange(-99.0, 1.0)
    noises = random.normal(size=(200, 100))
    assert sum(settled_from(time, noise, 1.0) > 0 for noise in noises) <= 1
    assert min(settled_from(time, one + 300 * np.exp(-(time + 99) / 8), 1.0) for one in noises) > 40


@pytest.mark.parametrize(
    ("kind", "fault"), list(zip([*rehearsals.KINDS] * 2, rehearsals.FAULTS, strict=False))
)
def test_a_sample_of_the_rehearsal_with_faults(kind, fault):
    found = fits.outcome(kind, 1, [fault])
    assert found.holds or found.says_misfit or found.is_hidden
