"""Fits to what real rigs log: boundaries, non-linear cells, and boreholes."""

import math

import numpy as np
import pytest

import heatcell
from fit_support import holds, noisy, warns
from heatcell.cells.case.files import as_text
from heatcell.cells.tables import as_table
from support import cli_json

SLAB = "materials.slab.conductivity"
HEAD = "t [s],middle [K],bath [K]"
BATH = [(0, 0.0), (30, 0.0), (90, 6.0), (200, 9.0), (500, 10.0), (700, 7.0), (900, 8.0)]


def slab(top, conductivity="0.25 W/(m K)", initial=293.15, **more):
    table = {
        "sample": "slab",
        "materials": {"slab": {"conductivity": conductivity, "heat_capacity": "1.6 MJ/(m^3 K)"}},
        "cell": {
            "kind": "plate",
            "radius": "50 mm",
            "layers": [{"name": "slab", "material": "slab", "thickness": "10 mm"}],
        },
        "sensors": {"middle": {"at": ["0 m", "0 m", "0 m"]}},
        "runs": [
            {
                "name": "main",
                "initial_temperature": f"{initial} K",
                "interval": "3 s",
                "boundary": {"top": top},
                "stages": [{"duration": "900 s"}],
            }
        ],
    }
    return heatcell.load(heatcell.Case(**table), more)


def bath(level, key="temperature", **more):
    return {key: {"table": [[f"{t} s", f"{level + rise} K"] for t, rise in BATH]}, **more}


def logged(top, level, before=60, initial=None, **more):
    """Return the time, the sensor and the bath, from some readings before the start on."""
    run = heatcell.simulate(slab(top, initial=initial or level, **more)).runs["main"]
    time = np.arange(-before, 901, 3.0)
    both = np.r_[
        np.interp(time, run.time, run.sensors["middle"]),
        level + np.interp(time, *zip(*BATH, strict=True)),
    ]
    return time, *noisy(both).reshape(2, -1)


@pytest.mark.parametrize("shift", [0, 60])
def test_a_logged_plate_temperature_drives_the_model(record, shift):
    time, middle, plate = logged(bath(295.0), 295.0)
    path = record(time + shift, middle + 0.2, plate, head=HEAD)
    case = slab({"temperature": "30 degC"}, "0.4 W/(m K)")
    fit = heatcell.fit(case, path, boundaries={"top": "bath"})
    assert holds(fit.model[SLAB], 0.25)
    assert fit.model[SLAB].uncertainty < 2e-4
    assert fit.warnings == ()
    assert not heatcell.fit(case, path).model_fits


def test_a_logged_ambient_that_starts_far_from_the_cell_on_two_ranks(record, tmp_path):
    top = bath(280.0, "ambient", h="200 W/(m^2 K)")
    path = record(*logged(top, 280.0, initial=301.0), head=HEAD)
    case = slab({"h": "200 W/(m^2 K)", "ambient": "0 degC"}, "0.4 W/(m K)", 300.0)
    (tmp_path / "slab.toml").write_text(as_text(as_table(case)))
    fit = cli_json("fit", tmp_path / "slab.toml", path, "--boundary", "top=bath", ranks=2)
    assert fit["model"][SLAB]["value"] == pytest.approx(0.25, rel=1e-3)
    assert fit["warnings"] == []


def test_a_long_log_is_followed_through_its_corners(record):
    run = heatcell.simulate(slab(bath(293.15), **{"runs.main.interval": "0.05 s"})).runs["main"]
    plate = 293.15 + np.interp(run.time, *zip(*BATH, strict=True))
    path = record(run.time, *noisy(np.r_[run.sensors["middle"], plate]).reshape(2, -1), head=HEAD)
    fit = heatcell.fit(slab({"temperature": "30 degC"}), path, boundaries={"top": 3})
    assert holds(fit.model[SLAB], 0.25)
    assert fit.warnings == ()


def test_a_steady_rig_takes_its_cold_plate_from_the_log_in_both_answers(record):
    changes = {
        "runs.main.stages": [{"duration": "steady"}],
        "runs.main.boundary.bottom": {"flux": "200 W/m^2"},
        "method": {"name": "steady", "sensor": "middle"},
        "uncertainty": {"runs.main.boundary.top.temperature": "0.04 K"},
    }
    # 200 W/m² through 5 mm of 0.25 W/(m K) make 4 K.
    rows = noisy(np.tile([[294.0], [290.0]], 40).ravel()).reshape(2, -1)
    path = record(np.ones(40), *rows, head="stage,middle [K],cold [K]")
    fit = heatcell.fit(
        slab({"temperature": "20 degC"}, **changes), path, boundaries={"top": "cold"}
    )
    for one in (fit.model[SLAB], fit.formula["conductivity"]):
        assert one.value == pytest.approx(0.25, rel=1e-3)
        assert one.uncertainty == pytest.approx(0.0025, rel=0.02)
    assert fit.warnings == ()


def test_a_conductivity_that_varies_is_fitted_as_a_factor_on_its_curve(record):
    def line(factor):
        return {
            "table": [["280 K", f"{0.2 * factor} W/(m K)"], ["320 K", f"{0.32 * factor} W/(m K)"]]
        }

    run = heatcell.simulate(slab({"temperature": "315 K"}, line(1.0))).runs["main"]
    path = record(run.time, noisy(run.sensors["middle"]), head="t [s],middle [K]")
    fit = heatcell.fit(slab({"temperature": "315 K"}, line(1.3)), path)
    assert holds(fit.model[SLAB], 0.2 + 0.003 * 13.15)
    assert (fit.converged, fit.warnings) == (True, ())
    again = heatcell.simulate(fit.fitted_case).runs["main"].sensors["middle"]
    assert again == pytest.approx(run.sensors["middle"], abs=5e-3)
    assert not heatcell.fit(slab({"temperature": "315 K"}), path).model_fits


def test_an_emissivity_can_be_free(record):
    def hot(emissivity):
        return slab({"emissivity": emissivity, "ambient": "450 K"})

    run = heatcell.simulate(hot(0.9)).runs["main"]
    path = record(run.time, noisy(run.sensors["middle"]), head="t [s],middle [K]")
    fit = heatcell.fit(hot(0.5), path, free="runs.main.boundary.top.emissivity")
    assert holds(fit.model["runs.main.boundary.top.emissivity"], 0.9)


GROUT = {"materials.grout.conductivity": "1.1 W/(m K)"}
# From the core's mean through a ring of grout.
RESISTANCE = 1 / (8 * math.pi * 500) + math.log(70 / 23) / (2 * math.pi * 1.1)


def test_the_borehole_formula_tends_to_the_true_resistance():
    late = {"runs.main.stages.1.duration": "20000 h", "runs.main.interval": "20 h"}
    late |= {"method.window": ["10000 h", "20000 h"], "cell.layers.ground.radius": "60 m"}
    contact = {"cell.layers.grout.contact_resistance": "0.01 m^2 K/W", "uncertainty": {}}
    details = heatcell.budget(heatcell.load("borehole", GROUT | late | contact)).details
    true = RESISTANCE + 0.01 / (2 * math.pi * 0.07)
    assert details["true_borehole_resistance"] == pytest.approx(true, rel=1e-12)
    assert details["borehole_resistance"] == pytest.approx(true, rel=5e-3)


@pytest.mark.parametrize("first", [0, 120])
def test_a_borehole_gives_its_resistance_in_both_answers(record, first):
    real = heatcell.load("borehole", GROUT | {"materials.ground.conductivity": "3 W/(m K)"})
    run = heatcell.simulate(real).runs["main"]
    path = record(
        run.time[first:], noisy(run.sensors["fluid"], 0.02)[first:], head="t [s],fluid [K]"
    )
    fit = heatcell.fit("borehole", path)
    assert holds(fit.sample["conductivity"], 3.0)
    assert holds(fit.sample["borehole_resistance"], RESISTANCE)
    assert -0.1 < fit.bias["borehole_resistance"] < -0.01
    # Without a baseline, 0.1 K of the undisturbed temperature is 0.002 m K/W at 50 W/m.
    for one in (fit.sample["borehole_resistance"], fit.formula["borehole_resistance"]):
        assert one.contributions["sensors.fluid.offset"] == pytest.approx(
            0.002 * bool(first), abs=2e-4
        )
    assert fit.warnings == ()


def test_a_borehole_window_that_begins_too_early_is_warned_of():
    case = heatcell.load("borehole", {"method.window.1": "1 h", "uncertainty": {}})
    assert warns(heatcell.budget(case), "5 r²/a")


def test_excluded_rows_keep_their_boundary_and_a_gap_in_it_is_named(record):
    path, case = record(*logged(bath(293.15), 293.15), head=HEAD), slab({"temperature": "30 degC"})
    fit = heatcell.fit(case, path, boundaries={"top": "bath"}, exclude="1 s:150 s")
    assert holds(fit.model[SLAB], 0.25)
    assert fit.warnings == ()
    fit = heatcell.fit(case, path, boundaries={"top": "bath"}, exclude="lines 23:72")
    assert warns(fit, "is not logged from 0 s to 153 s")


def test_the_formula_carries_the_noise_of_a_logged_boundary(record):
    steady = {
        "runs.main.stages": [{"duration": "steady"}],
        "method": {"name": "steady", "sensor": "middle"},
    }
    case = slab(
        {"temperature": "20 degC"}, **steady, **{"runs.main.boundary.bottom": {"flux": "200 W/m^2"}}
    )
    rows = noisy(np.full(100, 294.0), 1e-3), noisy(np.full(100, 290.0), 0.2)
    fit = heatcell.fit(
        case,
        record(np.ones(100), *rows, head="stage,middle [K],cold [K]"),
        boundaries={"top": "cold"},
    )
    assert fit.formula["conductivity"].uncertainty == pytest.approx(0.25 * 0.02 / 4, rel=0.3)


def test_an_offset_that_a_missing_contact_explains_as_well_leads_the_answer(record):
    top = {"temperature": "30 degC"}
    time, middle, _ = logged(top | {"contact_resistance": "2e-3 m^2 K/W"}, 293.15)
    fit = heatcell.fit(slab(top), record(time[200:], middle[200:], head="t [s],middle [K]"))
    assert fit.caveats or not fit.model_fits
    assert abs(fit.model[SLAB].value - 0.25) < 1.96 * fit.model[SLAB].uncertainty


STEADY = {
    "runs.main.stages": [{"duration": "steady"}],
    "runs.main.boundary.bottom": {"flux": "200 W/m^2"},
    "method": {"name": "steady", "sensor": "middle"},
}
ROWS = np.arange(200.0)


@pytest.mark.parametrize(
    ("rise", "words"),
    [
        (4 * (1 - np.exp(-ROWS / 10)), None),
        (4 * (1 - np.exp(-ROWS / 67)), "has not settled in stage 1"),
        (4 + 0.1 * np.sin(ROWS / 4), "are not noise"),
        (4 - np.maximum(ROWS - 190, 0) / 9, "set aside"),
    ],
    ids=["settled", "still rising", "cycling", "switched off at the end"],
)
def test_a_steady_stage_gives_its_plateau_or_covers_what_is_missing(record, rise, words):
    path = record(np.ones(200), noisy(293.15 + rise, 0.01), head="stage,middle [K]")
    fit = heatcell.fit(slab({"temperature": "20 degC"}, **STEADY), path, offsets="hold")
    assert holds(fit.model[SLAB], 0.25)
    assert holds(fit.formula["conductivity"], 0.25)
    assert warns(fit, words) if words else fit.warnings == ()


def test_a_display_that_never_changes_is_as_uncertain_as_its_last_digit(record):
    path = record(np.ones(20), np.full(20, 24.1), head="stage,middle [degC]")
    fit = heatcell.fit(slab({"temperature": "20 degC"}, **STEADY), path, offsets="hold")
    for one in (fit.model[SLAB], fit.formula["conductivity"]):
        assert one.uncertainty / one.value == pytest.approx(0.1 / 12**0.5 / 4.1, rel=0.02)


@pytest.mark.parametrize("moment", [0.2, 2.8])
def test_the_moment_of_a_step_between_two_rows_is_fitted(record, moment):
    run = heatcell.simulate(
        slab({"temperature": "30 degC"}, **{"runs.main.interval": "0.1 s"})
    ).runs["main"]
    time = np.arange(-30, 901, 3.0)
    both = np.r_[
        np.interp(time - moment, run.time, run.sensors["middle"]), 293.15 + 10 * (time > moment)
    ]
    path = record(time, *noisy(both).reshape(2, -1), head=HEAD)
    fit = heatcell.fit(slab({"temperature": "30 degC"}), path, boundaries={"top": "bath"})
    assert holds(fit.model[SLAB], 0.25)
    assert fit.warnings == ()


def test_the_formula_takes_a_fitted_initial_temperature(simulated):
    case = heatcell.load("cylinder-regular-regime")
    path, start = simulated(heatcell.simulate(case)), case.runs[0].initial_temperature
    free = f"materials.{case.sample}.diffusivity", "runs.main.initial_temperature"
    fit = heatcell.fit(heatcell.load(case, {free[1]: f"{start + 2} K"}), path, free=free)
    assert fit.bias["diffusivity"] == pytest.approx(
        heatcell.budget(case).quantities["diffusivity"].bias, abs=1e-3
    )
