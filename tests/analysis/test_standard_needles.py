"""Needles and wires as the standards read them."""

import json

import numpy as np
import pytest

import heatcell
from heatcell.analysis.methods.needles.wires import healy
from heatcell.analysis.methods.observation import observe
from heatcell.cells.case.experiment import true_properties
from support import DATA

FOLDER = DATA / "instruments"
NEEDLE = FOLDER / "d5334-cooling.toml"
ENDLESS = {"cell.height": "100 mm", "cell.layers.sample.radius": "300 mm"}
ENDLESS_WIRE = {"runs.main.boundary": {}}
HEALY = {"method.healy": "1.46107 MJ/(m^3 K)"}  # toluene's


def conductivity(source, overrides=None):
    return heatcell.budget(heatcell.load(source, overrides)).quantities["conductivity"]


@pytest.mark.parametrize(
    ("sample", "cooling", "exact"),  # from the Laplace transform of the endless needle
    [
        (("0.033 W/(m K)", "40 kJ/(m^3 K)"), "astm", -0.1468),
        (("0.033 W/(m K)", "40 kJ/(m^3 K)"), "de-vries", -0.1916),
        (("0.285 W/(m K)", "3.05 MJ/(m^3 K)"), "astm", 0.1474),
        (("0.285 W/(m K)", "3.05 MJ/(m^3 K)"), "de-vries", 0.1388),
    ],
)
def test_cooling_formulas_read_what_they_do_on_the_exact_curve(sample, cooling, exact):
    soil = dict(zip(("conductivity", "heat_capacity"), sample, strict=True))
    found = conductivity(NEEDLE, ENDLESS | {"materials.soil": soil, "method.cooling": cooling})
    assert found.bias == pytest.approx(exact, abs=1e-4)


def test_a_needle_calibrated_in_glycerol():
    expected = json.loads((FOLDER / "calibrated-needle.expected.json").read_text())
    found = conductivity(FOLDER / "calibrated-needle.toml")
    assert found.bias == pytest.approx(expected["quantities"]["conductivity"]["bias"], abs=1e-4)


@pytest.mark.parametrize("cooling", ["de-vries", "astm", "joint"])
def test_each_formula_returns_the_truth_on_a_line_source(cooling):
    line = {"cell.layers.needle.material": "soil", "cell.layers.needle.radius": "0.1 mm"}
    found = conductivity(NEEDLE, ENDLESS | line | {"method.cooling": cooling})
    left_out = 0.1e-3**2 / (4 * 0.5e-6 * 30)  # r²/4at, at the window's start
    assert abs(found.bias) < left_out


def test_the_joint_fit_is_the_stated_one_and_finds_a_drift():
    drifting = ENDLESS | {"runs.main.drift": "1e-3 K/s"}
    case = heatcell.load(NEEDLE, drifting | {"method.cooling": "joint"})
    budget, run = heatcell.budget(case), heatcell.simulate(case).runs["main"]
    used = ((run.time >= 30) & (run.time <= 150)) | (run.time >= 180)
    time = run.time[used]
    is_late = time > 150
    columns = np.c_[~is_late, is_late, time, np.log(time / np.where(is_late, time - 150, 1))]
    slope = np.linalg.lstsq(columns, run.sensors["probe"][used])[0][-1]

    found = budget.quantities["conductivity"]
    assert found.apparent == pytest.approx(3 / (4 * np.pi * slope), rel=1e-4)
    assert budget.details["drift"] == pytest.approx(1e-3, rel=0.01)
    assert found.causes["drift"].share == pytest.approx(0, abs=1e-6)
    assert conductivity(NEEDLE, drifting | {"method.cooling": "astm"}).causes["drift"].share > 0.05


def test_healys_correction_turns_a_wires_rise_into_the_line_sources():
    case = heatcell.load("platinum-hot-wire", ENDLESS_WIRE)
    run, sample = heatcell.simulate(case, tolerance=1e-5).runs["main"], true_properties(case)
    late = run.time >= 0.1
    time, rise = run.time[late], run.sensors["resistance"][late] - 293.15
    line = np.log(4 * sample.diffusivity * time / 12.5e-6**2) - np.euler_gamma
    missing = line / sample.conductivity - rise / (0.5 / (4 * np.pi))
    # It is of the first order, and r²Λ/at is 0.09 at the start.
    assert healy(observe(case).cell, sample, time) == pytest.approx(missing, rel=0.03)


def test_healys_correction_leaves_a_remainder_of_the_second_order():
    plain = conductivity("platinum-hot-wire", ENDLESS_WIRE).bias
    assert plain < -0.005
    assert abs(conductivity("platinum-hot-wire", ENDLESS_WIRE | HEALY).bias) < plain**2


def test_two_wires_cancel_the_ends_unless_one_is_too_short():
    def ends(overrides):
        return conductivity("two-hot-wires", overrides).causes["finite_length"].share

    assert ends({"method.short_length": None}) > 0.01
    assert abs(ends({"runs.main.stages.1.power.wire": "25 mW"})) < 1e-5
    assert abs(ends({"method.short_length": "1 mm"})) > 1e-3


@pytest.mark.parametrize(
    ("source", "overrides", "message"),
    [
        ("two-hot-wires", {"method.short_length": "50 mm"}, "must be less than cell.length"),
        ("two-hot-wires", {"sensors.resistance.length": "15 mm"}, "two whole wires"),
        ("two-hot-wires", {"sensors.resistance": {"at": ["0 m"] * 3}}, "two whole wires"),
        ("two-hot-wires", {"calibration.material": "water"}, "not the known material's"),
        ("snow-needle", {"method.cooling": "astm"}, "needs a method.cooling_window"),
        ("rock-needle", HEALY, "bare wire"),
    ],
)
def test_a_correction_is_refused_where_it_does_not_apply(source, overrides, message):
    with pytest.raises(heatcell.InputError, match=message):
        conductivity(source, overrides)
