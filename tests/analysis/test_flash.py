"""The laser flash: its formulas, their causes, and noisy shots."""

import json
import math
import re

import numpy as np
import pytest
from scipy import optimize

import heatcell
from heatcell.analysis.case import Case, measurement
from heatcell.analysis.fit.alignment.scatter import clipped
from heatcell.analysis.methods.observation import observe
from heatcell.analysis.methods.transients.flash_formulas import lossy_disc
from heatcell.cells.case.paths import with_overrides
from heatcell.cells.tables import as_table
from heatcell.validation.solving import measure
from heatcell.validation.validity.flash import disc
from heatcell.validation.verification import flash as table
from support import DATA

# In `disc`, L = 1 mm, a = 1e-6 m²/s and the rise is 1 K, so that times in s are Fourier numbers.
HALF = 0.138785
PULSE, WAIT = "runs.main.stages.1", "runs.main.stages.2"
FLUX = f"{PULSE}.boundary.bottom.flux"
SAMPLE = {"name": "disc", "material": "sample", "thickness": "1 mm"}
COAT = {"coat": {"conductivity": "0.1 W/(m K)", "heat_capacity": "2 MJ/(m^3 K)"}}


def edited(case, changes):
    return Case(**with_overrides(as_table(case), changes))


def slab(changes, formula="parker"):
    return edited(disc(formula), changes)


def split(case):
    found = heatcell.budget(case).quantities["diffusivity"]
    assert found.causes, "the bias is not split"
    return found, {name: one.share for name, one in found.causes.items()}


def inverse(transform, time, nodes=24):
    """Return a Laplace transform's original, by Talbot's contour."""
    angle, r = np.pi * np.arange(1, nodes) / nodes, 0.4 * nodes / time
    s = r * np.r_[1, angle * (1 / np.tan(angle) + 1j)]
    weights = np.r_[0.5, 1 + 1j * (angle / np.sin(angle) ** 2 - 1 / np.tan(angle))]
    return r / nodes * np.sum(weights * np.exp(s * time) * transform(s)).real


def rear(*layers):
    """Return the transform of an insulated stack's rear rise, over its last.

    A layer is its thickness, conductivity, heat capacity and contact to the next, in the sample's.
    """

    def transform(s):
        temperature, flux = np.ones_like(s), np.zeros_like(s)
        for length, conductivity, capacity, contact in reversed(layers):
            temperature = temperature + contact * flux
            q = np.sqrt(s * capacity / conductivity)
            cosh, sinh, k = np.cosh(q * length), np.sinh(q * length), conductivity * q
            temperature, flux = (
                cosh * temperature + sinh / k * flux,
                k * sinh * temperature + cosh * flux,
            )
        return sum(one[0] * one[2] for one in layers) / flux

    return transform


def parker_bias(curve, centroid=0.0):
    return HALF / (optimize.brentq(lambda t: curve(t) - 0.5, 0.08, 2) - centroid) - 1


def read(case, rise):
    """Return what a case's method makes of a rise, given as a function of time."""
    experiment, method = measurement(case)
    seen = observe(experiment)
    return method.read(seen.with_rises([rise(seen.records[0].time)[None]]))


def test_the_bias_is_that_of_an_independent_solver():
    expected = json.loads((DATA / "instruments" / "flash.expected.json").read_text())
    found = measure(heatcell.load(DATA / "instruments" / "flash.toml"))
    away = found.bias["diffusivity"] - expected["quantities"]["diffusivity"]["bias"]
    assert abs(away) <= found.error["diffusivity"] + 5e-5


@pytest.mark.parametrize("groups", [(0.0, math.inf), (1.0, math.inf), (0.1, 2.0)])
def test_every_formula_has_the_bias_that_it_has_on_the_exact_solution(groups):
    assert [one.verdict for one in table.biases(*groups)] == ["passed"] * 6


def test_the_formulas_side_by_side_are_those_that_are_asked_for_singly():
    details = heatcell.budget(disc("moments", 1.0)).details
    names = "parker", "cowan", "cowan_10", "clark_taylor", "moments", "cape_lehman"
    biases = [100 * (details[f"diffusivity_by_{name}"] / 1e-6 - 1) for name in names]
    assert biases == pytest.approx(table.BIASES[1.0, math.inf], abs=0.01)


def test_a_pulse_of_nanoseconds_is_an_instant():
    shape = [["0 s", "0 W/m^2"], ["2 ns", "2e11 W/m^2"], ["10 ns", "0 W/m^2"]]
    square = {f"{PULSE}.duration": "5 ns", FLUX: "2e11 W/m^2"}
    for changes in (square, {f"{PULSE}.duration": "0.1 s", FLUX: {"table": shape}}):
        budget = heatcell.budget(slab(changes))
        assert budget.rise == pytest.approx(1.0, abs=1e-4)
        assert abs(budget.quantities["diffusivity"].bias) < 2e-5


def test_a_long_triangular_pulse_counts_from_its_centroid_and_is_the_cause_pulse():
    peak, end, plain = 0.01, 0.06, rear((1, 1, 1, 0))
    shape = [["0 s", "0 W/m^2"], [f"{peak} s", "3e4 W/m^2"], [f"{end} s", "0 W/m^2"]]
    lit = {"duration": "1.8 s", "boundary": {"bottom": {"flux": {"table": shape}}}}
    found, shares = split(slab({"runs.main.stages": [{"duration": "0.1003 s"}, lit]}))

    ramps = {0.0: 1 / peak, peak: -1 / peak - 1 / (end - peak), end: 1 / (end - peak)}
    expected = parker_bias(
        lambda t: sum(
            2 / end * slope * inverse(lambda s: plain(s) / s**2, t - start)
            for start, slope in ramps.items()
        ),
        (peak + end) / 3,
    )
    assert expected < -4e-3
    assert (found.bias, shares["pulse"]) == pytest.approx((expected, expected), abs=3e-5)


def test_known_layers_and_their_contacts_are_those_of_the_transfer_matrices():
    front = {"name": "front", "material": "coat", "thickness": "0.02 mm"}
    layers = [
        front | {"contact_resistance": "1e-4 m^2 K/W"},
        SAMPLE | {"contact_resistance": "2e-4 m^2 K/W"},
        front | {"name": "back", "thickness": "0.05 mm"},
    ]
    changes = {"cell.layers": layers, "materials.coat": COAT["coat"], f"{WAIT}.duration": "4 s"}
    found, shares = split(slab(changes | {"sensors.rear": {"face": "top"}}))

    def expected(contact):
        stack = rear((0.02, 0.1, 2, 0.1 * contact), (1, 1, 1, 0.2 * contact), (0.05, 0.1, 2, 0))
        return parker_bias(lambda t: inverse(stack, t))

    assert found.bias == pytest.approx(expected(1), abs=1e-4)
    assert found.causes["coatings"].alone == pytest.approx(expected(0), abs=1e-4)
    assert shares["contact"] == pytest.approx((expected(1) - expected(0)) / 2, abs=1e-4)


def test_a_sample_in_a_holder_under_a_heated_coating_is_ideal_without_them():
    inside = {"name": "inside", "material": "sample", "radius": "2 mm"}
    layers = [
        {"name": "front", "material": "coat", "thickness": "0.02 mm"},
        SAMPLE | {"material": "coat", "rings": [inside]},
    ]
    stage = {"duration": "0.1 ms", "power": {"front": "200 W"}}
    changes = {"cell.layers": layers, "cell.radius": "2.5 mm", PULSE: stage}
    found, shares = split(slab(changes))
    assert abs(shares["formula"]) < 1e-4 + found.numerical_error
    assert shares["coatings"] < -0.005


def test_a_cell_without_the_sample_on_its_axis_is_refused():
    core = {"name": "core", "material": "coat", "radius": "2 mm"}
    with pytest.raises(heatcell.InputError, match="sample on the cell's axis"):
        heatcell.budget(slab({"cell.layers": [SAMPLE | {"rings": [core]}]}))


def test_radiation_from_a_small_rise_is_a_heat_loss():
    hot = (0.1 / 1e-3 / (4 * 0.8 * 5.670374419e-8)) ** (1 / 3)  # for 4εσT³L/λ = 0.1
    law = {"emissivity": 0.8, "ambient": f"{hot} K"}
    changes = {
        "runs.main.initial_temperature": f"{hot} K",
        "runs.main.interval": "4 ms",
        "runs.main.boundary.outer": law,
        f"{PULSE}.boundary.bottom": law | {"flux": "1e5 W/m^2"},
        f"{WAIT}.duration": "0.8 s",
    }
    found = measure(slab(changes))
    assert found.bias["diffusivity"] == pytest.approx(0.0763, abs=2e-4)


def test_the_warnings_name_what_spoils_a_reading():
    def warnings(changes, formula="parker", biot=0.0, start=0.0):
        found = read(slab(changes, formula), lambda t: lossy_disc(t - start, biot, math.inf))
        return " ".join(found.warnings)

    assert not warnings({}) + warnings({}, "moments", 1.0) + warnings({}, "cowan")
    assert "still rising" in warnings({f"{WAIT}.duration": "0.5 s"})
    assert "hL/λ up to 1" in warnings({}, "clark-taylor", 3.0)
    assert "inside of the sample" in warnings({"sensors.rear": {"layer": "disc"}})
    stages = [{"duration": "1 s"}, *as_table(disc("parker"))["runs"][0]["stages"]]
    late = {"runs.main.stages": stages, "runs.main.interval": "0.025 s"}
    assert "under 10 readings" in warnings(late, start=1.0)


@pytest.mark.parametrize(("formula", "expected"), [("parker", 0.0763), ("moments", 0.0030)])
def test_noise_is_smoothed_without_a_bias_and_the_whole_baseline_counts(formula, expected):
    stages = [{"duration": "0.7 s"}, *as_table(disc(formula))["runs"][0]["stages"]]
    case, random = slab({"runs.main.stages": stages}, formula), np.random.default_rng(1)

    def rise(time):
        return lossy_disc(time - 0.7, 0.1, math.inf) + random.normal(0, 0.01, len(time))

    biases = [read(case, rise).values["diffusivity"] / 1e-6 - 1 for _ in range(25)]
    assert abs(np.mean(biases) - expected) < 3 * np.std(biases) / 5
    assert np.std(biases) < 0.007  # a zero from one reading alone would make it over 0.008


def test_smoothing_few_readings_does_not_bend_the_curve():
    case = slab({"runs.main.interval": "0.025 s", "sensors.rear.noise": "1 mK"}, "moments")
    found = read(case, lambda t: lossy_disc(t, 0.0, math.inf))
    assert found.values["diffusivity"] == pytest.approx(1e-6, rel=3e-3)


def shot(folder, heading, time, values):
    path = folder / "shot.csv"
    np.savetxt(path, np.c_[time, values], delimiter=",", header=f"t [s],{heading}", comments="")
    return path


@pytest.mark.parametrize(("gain", "unit"), [(-2.7, "V"), (1.6, "K")])
def test_a_fit_reads_a_noisy_shot_of_unknown_height_with_a_spike(tmp_path, gain, unit):
    time = np.arange(-200, 1300) * 1e-3
    after = np.maximum(time, 0)
    rise = lossy_disc(1.2 * after, 0.1, math.inf) + 1.5 * (time > 0) * np.exp(-after / 3e-3)
    values = 300 * (unit == "K") + gain * (rise + np.random.default_rng(2).normal(0, 3e-3, 1500))
    case = edited(disc("parker", 0.05), {f"{WAIT}.duration": "1.3 s"})
    columns = {"rear": "2 [signal]"} if unit == "V" else None
    fit = heatcell.fit(case, shot(tmp_path, f"rear [{unit}]", time, values), columns=columns)

    assert fit.model_fits
    assert ("°C" in " ".join(fit.runs["main"].notes)) == (unit == "K")
    assert "saturated" not in " ".join(fit.warnings)
    moments = re.search(r"by moments (\S+)", " ".join(fit.runs["main"].notes))[1]
    assert float(moments) == pytest.approx(1.2e-6 * 1.003, rel=5e-3)
    assert fit.model["runs.main.boundary.outer.h"].value == pytest.approx(120.0, rel=1e-2)
    for answers, truth in ((fit.sample, 1.2e-6), (fit.formula, 1.2e-6 * 1.0763)):
        found = answers["diffusivity"]
        assert abs(found.value - truth) < 3 * found.uncertainty < 3 * 2e-3 * truth


def volts(noise=3e-3):
    time = np.arange(-50, 325) * 4e-3
    rise = lossy_disc(np.maximum(time, 0), 0.05, math.inf)
    return time, rise + np.random.default_rng(4).normal(0, noise, len(time))


def test_a_fit_names_a_saturated_detector(tmp_path):
    time, values = volts()
    record = shot(tmp_path, "rear [V]", time, -np.minimum(values, 0.9))
    fit = heatcell.fit(disc("parker", 0.05), record, columns={"rear": "2 [signal]"})
    assert f"in {(values >= 0.9).sum()} readings" in next(w for w in fit.warnings if "satur" in w)


@pytest.mark.parametrize("digits", [1, 2, 3, 6, 15])
@pytest.mark.parametrize("noise", [0.0, 3e-4, 3e-3])
def test_a_level_that_a_curve_reaches_by_itself_is_no_saturation(noise, digits):
    time = np.linspace(0, 60, 3000)
    values = 300 - np.exp(-time) + np.random.default_rng(5).normal(0, noise, len(time))
    assert not clipped(np.round(values, digits)).any()


def test_milliseconds_that_are_taken_for_seconds_are_suspected(tmp_path):
    time, values = volts()
    record = shot(tmp_path, "rear [V]", 250 * time, values)
    fit = heatcell.fit(disc("parker", 0.05), record, columns={"rear": "2 [signal]"})
    said = " ".join(fit.warnings)
    assert "check the time's unit" in said
    assert all(abs(float(one)) >= 0.5 for one in re.findall(r"correlation ([-+.\d]+)", said))


@pytest.mark.parametrize(("biot", "gap"), [(0.05, 0), (0.05, 20), (0.0, 20)])
def test_a_disc_that_starts_away_from_its_surroundings_is_warned_of(biot, gap):
    case = disc("parker", biot)
    start = f"{case.runs[0].initial_temperature - gap} K"
    case = edited(case, {"runs.main.initial_temperature": start})
    said = " ".join(heatcell.budget(case).warnings)
    assert ("K from its surroundings" in said) == bool(biot and gap)


def test_a_fit_suspects_a_beam_that_the_case_lacks(tmp_path):
    coarse = {"runs.main.interval": "10 ms", f"{WAIT}.duration": "1.2 s"}
    true = edited(disc("parker", 0.0, 2.0, beam=0.95), coarse)
    run = heatcell.simulate(true).runs["main"]
    values = run.sensors["rear"] + np.random.default_rng(3).normal(0, 1e-3, len(run.time))
    time, values = np.r_[-0.01 * np.arange(30, 0, -1), run.time], np.r_[[300.0] * 30, values]
    case = edited(true, {f"{FLUX}_radius": None})
    fit = heatcell.fit(case, shot(tmp_path, "rear [K]", time, values))

    assert not fit.model_fits
    (answer,) = (one for name, one in fit.alternatives.items() if "flux_radius" in name)
    assert answer["materials.sample.conductivity"] == pytest.approx(1.0, rel=5e-3)
    assert fit.formula["diffusivity"].uncertainty < 3e-3 * 1e-6  # a bend is no noise
    assert true.method.also_free(true) == (f"{FLUX}_radius",)


def own_parker(seen):
    run = seen.runs["main"]
    rise, time = run.sensors["rear"] - run.sensors["rear"][0], run.time - run.durations[0] / 2
    top = rise.argmax()
    half = np.interp(rise[top] / 2, rise[:top], time[:top])
    return {"diffusivity": HALF * seen.layers["disc"].thickness ** 2 / half}


def test_a_users_function_finds_the_pulses_centroid_in_every_variant():
    case = disc("parker", pulse=0.4)
    own, built_in = (
        heatcell.budget(case, method=one).quantities["diffusivity"].causes
        for one in (own_parker, None)
    )
    assert abs(built_in["pulse"].share) > 5e-3
    for cause in ("pulse", "formula"):
        assert own[cause].share == pytest.approx(built_in[cause].share, abs=1e-6)


def test_a_fit_with_a_users_function_still_drops_the_spike_and_frees_the_gain(tmp_path):
    time = np.arange(-100, 650) * 2e-3
    after = np.maximum(time, 0)
    rise = lossy_disc(1.2 * after, 0.1, math.inf) + 1.5 * (time > 0) * np.exp(-after / 3e-3)
    values = 300 + 1.6 * (rise + np.random.default_rng(2).normal(0, 1e-3, len(time)))
    case = edited(disc("parker", 0.05), {f"{WAIT}.duration": "1.3 s"})
    fit = heatcell.fit(case, shot(tmp_path, "rear [K]", time, values), method=own_parker)

    assert fit.model_fits
    assert fit.sample["diffusivity"].value == pytest.approx(1.2e-6, rel=2e-3)
    assert fit.formula["diffusivity"].value == pytest.approx(1.2e-6 * 1.0763, rel=1e-2)


def test_cape_and_lehmans_disc_is_the_sample_and_not_its_holder():
    inside = {"name": "inside", "material": "sample", "radius": "2 mm"}
    held = {"cell.layers": [SAMPLE | {"material": "air", "rings": [inside]}], "cell.radius": "9 mm"}
    case = slab(held, "cape-lehman")
    centroid = case.runs[0].stages[0].duration / 2
    found = read(case, lambda t: lossy_disc(t - centroid, 1.0, 2.0))
    assert found.values["diffusivity"] == pytest.approx(1e-6, rel=1e-3)
    assert found.details["biot_number"][0] == pytest.approx(1.0, rel=1e-3)
