"""Every method returns the true properties on its ideal cell, and says why when it does not fit."""

import math

import numpy as np
import pytest
import scipy

import heatcell
from heatcell.analysis.case import measurement
from heatcell.analysis.causes.removal import causes_of, without
from heatcell.analysis.methods import METHODS
from heatcell.analysis.methods.layers.theta_window import best_window
from heatcell.analysis.methods.observation import observe
from heatcell.cells.kinds.base import Shape
from heatcell.cells.tables import as_table
from heatcell.validation.exact.laplace import layered_rise
from support import mm

STAGE = "runs.main.stages.1"
LATE = {"method.theta_window": [0.02, 0.004]}


def longer(**durations):
    return {f"runs.{run}.stages.1.duration": duration for run, duration in durations.items()}


def ideal(name, overrides):
    """Return a built-in case with every cause taken away, but for a gap that the method names."""
    case = heatcell.load(name, overrides)
    experiment, _ = measurement(case)
    causes = set(causes_of(experiment)) - (
        {"gap"} if case.method.name == "guarded-plate" else set()
    )
    return heatcell.Case(**as_table(without(experiment, causes)))


RAMP = {"runs.main.boundary.outer": {"temperature": {"ramp": ["20 degC", "50 degC"]}}}
LATE_RAMP = {f"{STAGE}.duration": "3000 s", "method.window": ["2400 s", "3000 s"]}
DEEP = {"method.window": ["3000 h", "9000 h"]}
IDEAL = [
    ("needle-in-sand", {"cell.layers.needle.radius": "0.2 mm"}),
    (
        "de-vries-needle",
        {
            "method.time_correction": False,
            "method.window": ["90 s", "180 s"],
            "method.cooling_window": ["90 s", "180 s"],
        },
    ),
    ("borehole", {"runs.main.stages.1.duration": "9000 h", "runs.main.interval": "10 h"} | DEEP),
    ("law-wire", {}),
    ("law-wire-full-curve", {"cell.layers.wire.radius": "0.01 mm"}),
    ("blackwell-probe", {}),
    ("albrecht-thermometers", {f"{STAGE}.duration": "10 h", "runs.main.interval": "1 min"}),
    ("skeib-rod", {}),
    ("dual-needle", {"cell.layers.heater.radius": "0.05 mm", "cell.inclusions": []}),
    ("cylinder-regular-regime", LATE | longer(main="3000 s")),
    ("plate-two-alpha", LATE | longer(air="8000 s", water="1500 s")),
    (
        "plate-two-alpha",
        LATE | longer(air="8000 s", water="1500 s") | {"method.reference_material": "pmma"},
    ),
    ("cylinder-two-alpha", LATE | longer(air="12000 s", water="4000 s")),
    ("sphere-two-alpha", LATE | longer(air="9000 s", water="3000 s")),
    ("plate-two-stage", {f"{STAGE}.duration": "steady", "method.theta_window": [0.1, 0.02]}),
    ("plate-combined", {"method.reference_material": "pmma"}),
    ("plate-quasi-steady", {"method.window": ["600 s", "900 s"]}),
    ("plate-quasi-steady", RAMP | LATE_RAMP),
    ("cylinder-quasi-steady", {}),
    ("three-layer-quasi-steady", {}),
    ("three-layer-quasi-steady", {f"{STAGE}.power.thermometer": "1000 W/m^2"}),
    ("guarded-hot-plate", {"method": {"name": "steady", "sensor": "hot"}}),
    ("guarded-hot-plate", {"cell.layers.guard.rings.gap.radius": "50.1 mm"}),
    ("heat-flow-meter", {"calibration": None}),
    ("cut-bar", {}),
    ("cut-bar", {"method.thicknesses": None}),
    ("laser-flash", {"runs.main.interval": "1 ms"}),
    ("plane-source", {}),
    ("single-hot-plate", {}),
    ("steady-tube", {}),
    ("steady-sphere", {}),
    ("plate-temperature-wave", {}),
    ("plate-temperature-wave", {"method.use": "amplitude"}),
]


@pytest.mark.parametrize(("name", "overrides"), IDEAL, ids=[name for name, _ in IDEAL])
def test_the_ideal_cell_reads_true(name, overrides):
    result = heatcell.budget(ideal(name, overrides), tolerance=1e-4)
    assert result.dimension == (2 if result.method in ("guarded-plate", "plane-source") else 1)
    assert result.quantities
    for quantity in result.quantities.values():
        assert abs(quantity.bias) < 1e-3


def test_every_method_is_among_those_and_has_a_built_in_case():
    assert {heatcell.load(name).method.name for name, _ in IDEAL} == set(METHODS)


@pytest.mark.parametrize(("shape", "size"), [("cylinder", {"length": "1 m"}), ("sphere", {})])
def test_waves_in_round_layered_cells(shape, size):
    layers = [
        {"name": "core", "material": "pmma", "radius": "15 mm"},
        {"name": "can", "material": "glass", "radius": "18 mm"},
    ]
    sine = {"temperature": {"sine": {"mean": "20 degC", "amplitude": "3 K", "period": "30 min"}}}
    overrides = {
        "cell": {"kind": shape, "layers": layers, **size},
        "method.conductivity": "0.18 W/(m K)",
    }
    overrides |= {"runs.main.boundary": {"side" if size else "outer": sine}}
    overrides |= {"sensors": {"deep": {"at": mm(0, 0, 0)}, "shallow": {"layer": "can"}}}
    result = heatcell.budget(heatcell.load("plate-temperature-wave", overrides))
    true = result.quantities["diffusivity"].true
    assert [
        result.details[f"diffusivity_{use}"] for use in ("phase", "amplitude")
    ] == pytest.approx([true] * 2, rel=1e-3)


def read(case, rise):
    experiment, method = measurement(case)
    time = observe(experiment).records[0].time
    return method.read(observe(experiment, [rise(time)[None]]))


def test_the_time_correction_and_the_cooling_branch_recover_what_was_put_in():
    def rise(time):  # de Vries (43) and (47), for λ = 0.3 W/(m K) and t₀ = −3 s
        def line(age):
            return np.where(
                age > 3, 4 / (4 * math.pi * 0.3) * (1 + np.log(np.maximum(age - 3, 1e-9))), 0
            )

        return line(time) - line(time - 300)

    options = {"method.time_correction": True, "method.cooling_window": ["20 s", "200 s"]}
    estimate = read(heatcell.load("needle-in-sand", options), rise)
    assert estimate.details["time_correction"][0] == pytest.approx(-3, abs=1e-4)
    assert estimate.details["conductivity_cooling"][0] == pytest.approx(0.3, rel=1e-6)
    assert estimate.values["conductivity"] == pytest.approx(0.3, rel=1e-6)


def test_the_exponential_integral_is_fitted_through_heating_and_cooling():
    def rise(time):
        def source(age):
            return (
                4
                / (4 * math.pi * 0.7)
                * scipy.special.exp1(3e-3**2 / (4 * 4e-7 * np.maximum(age, 1e-9)))
            )

        return source(time) - source(time - 300)

    method = {"name": "exponential-integral", "sensor": "probe", "window": ["5 s", "600 s"]}
    estimate = read(
        heatcell.load("needle-in-sand", {"method": method, "sensors.probe.at": mm(0, 3, 0)}), rise
    )
    assert estimate.values == pytest.approx({"conductivity": 0.7, "diffusivity": 4e-7}, rel=1e-6)


def test_blackwells_constants_are_those_of_its_docstring():
    perfect = {
        "materials.stainless-steel.conductivity": "1e6 W/(m K)",
        "cell.height": "500 mm",
        "cell.depth": "0 mm",
    }
    late = {
        f"{STAGE}.duration": "100 h",
        "runs.main.interval": "2 h",
        "method.window": ["10 h", "100 h"],
    }
    case = heatcell.load("blackwell-probe", perfect | late | {"cell.layers.rock.radius": "20 m"})
    details = read(case, lambda time: layered_rise(case, time)[0]).details
    a, b, c = (details[name][0] for name in "ABC")
    delay, rho, kappa = 3e-3**2 * 2.6e6 / 2.8, 2e-3 * 2.8 / 3e-3, 7900 * 460 / 2.6e6
    assert a == pytest.approx(20 / (4 * math.pi * 2.8), rel=1e-4)
    assert b / a == pytest.approx(math.log(4 / delay) - np.euler_gamma + 2 * rho, abs=1e-3)
    assert c / a == pytest.approx((1 - kappa) * delay / 2, rel=0.1)


@pytest.mark.parametrize(
    ("shape", "printed"),
    [(Shape.PLANE, (0.8, 0.25)), (Shape.CYLINDER, (0.6, 0.2)), (Shape.SPHERE, (0.4, 0.1))],
)
def test_the_default_window_is_the_published_one(shape, printed):
    """Balabanov and Savenkov, figure 2.16, for Bi ≥ 10; they round to one digit."""
    assert best_window(shape, 100.0) == pytest.approx(printed, abs=0.05)


def test_two_alpha_reports_how_it_amplifies_an_error():
    def budget(h):
        second = {"runs.water.boundary.outer": {"h": f"{h} W/(m^2 K)", "ambient": "20 degC"}}
        return heatcell.budget(heatcell.load("sphere-two-alpha", second | longer(water="4000 s")))

    apart, close = budget(1000), budget(11)
    assert apart.details["amplification_conductivity"] < 5
    assert not apart.warnings
    assert close.details["amplification_conductivity"] > 20
    assert "ill-conditioned" in close.warnings[0]


def test_two_alpha_says_when_there_is_no_solution():
    """With the side held, both runs cool faster than any endless plate could at their h."""
    narrow = {
        "cell.radius": "6 mm",
        "cell.rim": None,
        "runs.air.boundary.side": {"temperature": "20 degC"},
    }
    fine = {"runs.air.interval": "0.01 s", "runs.water.interval": "0.01 s"} | longer(
        air="20 s", water="20 s"
    )
    with pytest.raises(heatcell.HeatcellError, match="two-alpha has no solution") as caught:
        heatcell.budget(heatcell.load("plate-two-alpha", narrow | fine))
    assert not isinstance(caught.value, heatcell.InputError)


def test_stopping_at_gamma_reads_high():
    early, late = (
        heatcell.budget(ideal("plate-two-stage", {"method.gamma": gamma}))
        for gamma in (0.97, 0.999)
    )
    assert early.details["gamma"] == pytest.approx(0.97, abs=1e-3)
    assert early.details["heating_time"] < late.details["heating_time"] < 3000
    assert early.quantities["conductivity"].bias > late.quantities["conductivity"].bias > 0


def test_a_method_never_sees_the_sample_or_a_contact():
    other = {"materials.polyurethane-foam.conductivity": "9 W/(m K)"}
    other |= {
        "cell.layers.guard.contact_resistance": "1 m^2 K/W",
        "runs.main.boundary.outer.contact_resistance": "1 m^2 K/W",
    }
    first, second = (
        observe(heatcell.load("guarded-hot-plate", overrides)) for overrides in ({}, other)
    )
    assert first.cell == second.cell
    assert first.records[0].stages == second.records[0].stages


@pytest.mark.parametrize(
    ("name", "overrides", "words"),
    [
        ("needle-in-sand", {"method": None}, "method is missing"),
        (
            "needle-in-sand",
            {"method.window": ["60 s", "400 s"]},
            rf"method.window .* ends after {STAGE}.duration",
        ),
        (
            "needle-in-sand",
            {"method.window": ["60 s", "61 s"]},
            "too few readings: 2.*runs.main.interval",
        ),
        ("needle-in-sand", {"method.window": ["0 s", "61 s"]}, "ln t has no value"),
        ("needle-in-sand", {f"{STAGE}.power": {}}, "needs a heated stage"),
        ("needle-in-sand", {f"{STAGE}.power.needle": {"ramp": ["1 W", "2 W"]}}, "power varies"),
        (
            "needle-in-sand",
            {"method": {"name": "two-alpha", "sensor": "probe"}},
            "cell.kind is 'needle'",
        ),
        ("law-wire", {"method.cooling_window": ["9 s", "30 s"]}, "needs a stage without power"),
        ("skeib-rod", {"sensors.junction.at.1": "5 mm"}, "outside the heater"),
        (
            "albrecht-thermometers",
            {"sensors.unheated.at.1": "0.5 mm"},
            "does not depend on the sample",
        ),
        ("dual-needle", {"sensors.thermistor.at.1": "0 mm"}, "in the heated needle"),
        ("sphere-two-alpha", {"runs.water": None}, "reads 2"),
        ("sphere-two-alpha", {"runs.air.boundary.outer": {"temperature": "0 degC"}}, "the same h"),
        ("sphere-two-alpha", {"runs.air.boundary.outer": "insulated"}, "no heat leaves"),
        (
            "sphere-two-alpha",
            longer(air="500 s"),
            "method.theta_window .* too few .* lengthen runs.air.stages.1",
        ),
        ("sphere-two-alpha", {"method.reference_material": "granules"}, "cannot know the sample"),
        (
            "cylinder-regular-regime",
            {"method.conductivity": None},
            "method.conductivity is missing",
        ),
        ("plate-two-stage", {"runs.main.boundary.top": "insulated"}, "top and bottom held"),
        ("plate-two-stage", {"method.gamma": 0.999999}, "short of method.gamma"),
        ("plate-quasi-steady", {"runs.main.boundary.top": {"temperature": "0 degC"}}, "one rate"),
        ("steady-tube", {"sensors.surface.at.1": "9.8 mm"}, "does not depend on the sample"),
        (
            "plate-temperature-wave",
            {"method.window": ["170 min", "3 h"]},
            "shorter than the period",
        ),
    ],
)
def test_a_method_that_does_not_fit_says_why(name, overrides, words):
    with pytest.raises(heatcell.InputError, match=words):
        heatcell.budget(heatcell.load(name, overrides))
