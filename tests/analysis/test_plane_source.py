"""The transient plane source: its formula, its corrections, its causes and its warnings."""

import json
import math

import numpy as np
import pytest

import heatcell
from heatcell.analysis.causes.removal import causes_of, without
from heatcell.analysis.methods.observation import observe
from heatcell.analysis.methods.regression import least_of
from heatcell.analysis.methods.transients.plane_shapes import shape
from heatcell.cells.lowering.experiment import lower
from heatcell.cells.problem.symmetry import choose_dimension
from heatcell.validation.solving import measure
from heatcell.validation.validity.plane_sources import POWER, RADIUS, bare
from heatcell.validation.verification import plane_source as verification
from support import DATA

SPIRAL = "cell.layers.sensor.spiral"
CAPACITY = "1 MJ/(m^3 K)"  # of the sample in `bare`
OF_THE_DISC = 1e-4  # what the thickness of that heater may add to a bias
FEW_RINGS = {f"{SPIRAL}.rings": 4}
SLAB = {f"cell.layers.{piece}.thickness": "2 mm" for piece in ("lower", "upper")}


def disc(overrides=None, fourier=0.5, **options):
    return heatcell.load(bare(fourier, rings=None, **options), overrides or {})


def assert_true(found, margin=OF_THE_DISC):
    assert found.bias
    for name, bias in found.bias.items():
        assert abs(bias) <= found.error[name] + margin, name
    assert found.estimate.warnings == ()


def read_formula(case, rings=16, delay=0.0, stored=0.0):
    """Return what the method reads from its own formula, for the sample of `bare`."""
    seen = observe(case)
    time = np.maximum(seen.records[0].time - delay, 1e-9)

    def plain(t):
        rise = shape(np.sqrt(1e-6 * t) / RADIUS, rings)
        rise += shape(np.ones(1), None) - shape(np.ones(1), rings)
        return POWER / (math.pi**1.5 * RADIUS) * rise

    rate = (plain(1.0001 * time) - plain(0.9999 * time)) / (2e-4 * time)
    rise = 0.3 + plain(time) * (1 - stored * rate / POWER)
    return case.method.read(seen.with_rises([np.r_[0.0, rise[1:]][None]]))


def test_the_bias_is_that_of_an_independent_solver():
    expected = json.loads((DATA / "instruments" / "plane-source.expected.json").read_text())
    budget = heatcell.budget(DATA / "instruments" / "plane-source.toml")
    for name, one in expected["quantities"].items():
        found = budget.quantities[name]
        assert abs(found.bias - one["bias"]) <= found.numerical_error + 1.5e-4
        # Without its metal and films the sensor is the formula's disc, 10 µm thick.
        assert found.causes["sensor"].share == pytest.approx(one["bias"], abs=1e-3)


def test_the_tabulated_shapes_and_bare_rings():
    checks = [*verification.shapes(), *verification.bare_rings()]
    assert len(checks) == 11
    assert [one for one in checks if one.verdict != "passed"] == []


@pytest.mark.parametrize(
    "overrides",
    [
        {},
        {"method.time_correction": True},
        {"method.heat_capacity": CAPACITY},
        SLAB | {"method.slab": True},
        SLAB | {"method.slab": True, "method.heat_capacity": CAPACITY},
    ],
    ids=str,
)
def test_an_ideal_cell_gives_the_truth(overrides):
    found = measure(disc(overrides))
    assert_true(found)
    assert ("diffusivity" in found.bias) == ("method.heat_capacity" not in overrides)


def test_an_anisotropic_sample_gives_both_conductivities():
    layered = {"materials.sample.axial_conductivity": "0.2 W/(m K)"}
    case = disc(layered | {"method.anisotropic": True, "method.heat_capacity": CAPACITY})
    found = measure(case)
    assert_true(found, 3 * OF_THE_DISC)  # the axial value goes as the square of the slope
    assert found.estimate.values["conductivity"] == pytest.approx(0.2, rel=1e-3)
    assert found.estimate.details["radial_conductivity"][0] == pytest.approx(1, rel=5e-4)
    assert "anisotropy" not in causes_of(case)
    assert "anisotropy" in causes_of(disc(layered))
    unaware = measure(disc(layered)).estimate.values
    assert unaware["conductivity"] == pytest.approx(math.sqrt(0.2), rel=5e-4)


def test_a_fitted_time_correction_takes_up_a_lag():
    lag = {"sensors.main.time_constant": "0.1 s"}
    assert abs(measure(disc(lag)).bias["diffusivity"]) > 5e-3
    found = measure(disc(lag | {"method.time_correction": True}))
    assert found.estimate.details["time_correction"][0] == pytest.approx(-0.1, rel=0.05)
    assert_true(found, 5e-4)  # a lag is a delay only to first order


@pytest.mark.parametrize("correction", [True, "-0.2 s"])
def test_both_corrections_together_invert_the_formula(correction):
    keys = {"method.time_correction": correction, "method.sensor_heat_capacity": "0.3 J/K"}
    found = read_formula(heatcell.load(bare(0.5), keys), delay=0.2, stored=0.3)
    assert found.values == pytest.approx({"conductivity": 1, "diffusivity": 1e-6}, rel=1e-5)
    assert found.details["time_correction"][0] == pytest.approx(-0.2, rel=1e-3)


def test_the_sensors_heat_capacity_is_taken_from_a_thin_slab():
    """Early on, the sensor and the slabs under it warm as one, so λ/a is of them together."""
    heavy = {
        "materials.heavy": {"conductivity": "1 W/(m K)", "heat_capacity": "40 MJ/(m^3 K)"},
        "cell.layers.sensor.rings.heater.material": "heavy",
        "cell.layers.lower.thickness": "0.5 mm",
        "cell.layers.upper.thickness": "0.5 mm",
        "method.slab": True,
    }

    def excess(capacity):
        case = disc(heavy | {"method.sensor_heat_capacity": capacity}, fourier=0.01)
        values = measure(case, tolerance=1e-3).estimate.values
        return values["conductivity"] / values["diffusivity"] / 1e6 - 1

    assert excess(False) == pytest.approx(0.04, rel=0.1)  # 1 µm of 40, against 1 mm of 1
    assert abs(excess(True)) < 0.004
    assert excess(f"{40 * math.pi * RADIUS**2} J/K") == pytest.approx(excess(True), abs=1e-6)


@pytest.mark.parametrize("rings", [2, 8, 16])
def test_no_run_is_taken_for_one_before_the_rings_merge(rings):
    for fourier in np.geomspace(0.1, 3, 16):
        found = read_formula(bare(float(fourier), rings=rings), rings)
        assert found.values == pytest.approx({"conductivity": 1, "diffusivity": 1e-6}, rel=1e-5)


def test_a_search_finds_a_narrow_dip_beside_a_broad_one():
    def misfit(x):
        return min(1 + 0.01 * math.log(x / 0.01) ** 2, 30 * math.log(x / 14) ** 2)

    assert least_of(misfit, 1e-3, 1e3) == pytest.approx(14)
    assert least_of(lambda x: min(misfit(x) + 1, 500 / x), 1e-3, 1e3) is None


@pytest.mark.parametrize(
    ("fourier", "room", "warning"),
    [
        (0.28, 4, "too short for this sensor: method.window ends at at/r² = 0.28; end it between "
         "30 s and 100 s, or take a smaller"),
        (1.1, 4, "too long for this sensor"),
        (0.5, 1.9, "reaches the sample's edge"),
        (0.5, 1.9, "reaches the sample's far face"),
        (0.31, 2.1, None),
        (0.99, 2.1, None),
    ],
)  # fmt: skip
def test_warnings(fourier, room, warning):
    warnings = read_formula(bare(fourier, room)).warnings
    assert any(warning in one for one in warnings) if warning else warnings == ()


def test_a_large_time_correction_is_warned_of():
    case = heatcell.load(bare(0.5), {"method.time_correction": True})
    (warning,) = read_formula(case, delay=0.5).warnings
    assert "time correction is 1.0% of the run" in warning


@pytest.mark.parametrize(
    ("overrides", "warnings"),
    [
        ({"runs.main.boundary.outer": {"temperature": "305 K"}}, 0),
        ({"cell.layers.lower.thickness": "7 mm"}, 1),
        ({"cell.radius": "17 mm"}, 1),
    ],
    ids=["warm faces", "thin", "narrow"],
)
def test_what_the_faces_do_is_billed_to_the_samples_size(overrides, warnings):
    budget = heatcell.budget(disc(overrides, room=6))
    found = budget.quantities["diffusivity"]
    assert abs(found.causes["formula"].share) <= found.numerical_error + OF_THE_DISC
    assert abs(found.causes["sample_size"].share) > 2e-3
    assert len(budget.warnings) == warnings


@pytest.mark.parametrize("pieces", [("upper",), ("lower", "upper")])
def test_a_holder_is_part_of_the_samples_size(pieces):
    held = {}
    for name in pieces:
        piece = {"name": f"{name}_piece", "material": "sample", "radius": "17 mm"}
        held |= {f"cell.layers.{name}.material": "air", f"cell.layers.{name}.rings": [piece]}
    budget = heatcell.budget(disc(held, room=6))
    found = budget.quantities["diffusivity"]
    assert abs(found.bias) > 0.01
    assert found.causes["sample_size"].share == pytest.approx(found.bias, abs=1e-3)
    assert "reaches the sample's edge" in budget.warnings[0]


def test_a_steady_first_stage_keeps_the_causes():
    stages = [{"duration": "steady"}, {"duration": "50 s", "power": {"heater": "0.1 W"}}]
    held = {"runs.main.boundary.outer": {"temperature": "300 K"}, "runs.main.stages": stages}
    found = heatcell.budget(disc(held | {"cell.radius": "17 mm"})).quantities["diffusivity"]
    assert found.causes["sample_size"].share == pytest.approx(found.bias, abs=1e-3)
    assert abs(found.bias) > 0.01


def test_a_spiral_cast_into_the_sample_gets_room_on_both_sides():
    spiral = {"radius": "6.4 mm", "rings": 4}
    block = {"name": "block", "material": "pmma", "thickness": "14 mm", "spiral": spiral}
    case = heatcell.load("plane-source", {"cell.layers": [block]})
    (larger,) = without(case, {"sample_size"}).cell.layers
    assert larger.thickness / 2 == pytest.approx(3 * math.sqrt(0.18 / 1.77e6 * 160))


def test_what_lies_in_the_sample_keeps_its_place_when_a_backing_goes():
    sensor = {"name": "sensor", "material": "polyimide", "thickness": "60 um"}
    layers = [
        {"name": "base", "material": "copper", "thickness": "6 mm"},
        {"name": "lower", "material": "pmma", "thickness": "5 mm"},
        sensor | {"spiral": {"radius": "6.4 mm", "rings": 4}},
        {"name": "upper", "material": "pmma", "thickness": "5 mm"},
    ]
    void = {"name": "void", "shape": "sphere", "material": "air", "radius": "1 mm"}
    overrides = {
        "cell.layers": layers,
        "cell.inclusions": [void | {"centre": ["0 mm", "0 mm", "5 mm"]}],
        "strata": [{"material": "epoxy", "top": "0 mm"}],
    }
    larger = without(heatcell.load("plane-source", overrides), {"sample_size"})
    assert larger.cell.inclusions[0].centre[2] == pytest.approx(2e-3)  # the sensor was at 3 mm
    assert larger.strata[0].top == pytest.approx(-3e-3)


def test_a_misstated_radius_is_as_built():
    case = heatcell.load("plane-source", FEW_RINGS | {"actual": {f"{SPIRAL}.radius": "+2 %"}})
    ideal = {"sensor", "contact", "sample_size"}
    stated, built = (measure(case, absent).bias for absent in ({*ideal, "as_built"}, ideal))
    assert built["conductivity"] - stated["conductivity"] == pytest.approx(0.02, abs=1e-3)
    assert built["diffusivity"] - stated["diffusivity"] == pytest.approx(1.02**-2 - 1, abs=1e-3)


def test_leads_are_a_cause_and_need_three_dimensions():
    case = heatcell.load("plane-source-leads")
    assert "leads" in causes_of(case)
    assert "leads" not in causes_of(heatcell.load("plane-source"))
    cells = case, without(case, {"sensor"}), without(case, {"leads"})
    assert [choose_dimension(lower(one), "auto") for one in cells] == [3, 3, 2]


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"method.window": ["0 s", "160 s"]}, "must start after 0 s"),
        ({"method.time_correction": "-16 s"}, "after any time correction"),
        ({"method.anisotropic": True}, "needs the sample's heat_capacity"),
        (
            {"method.heat_capacity": CAPACITY, "calibration.material": "epoxy"},
            "heat_capacity has a property of the sample",
        ),
        ({"method.sensor_heat_capacity": "3 mm"}, "or true"),
        ({"cell.layers.upper.material": "air"}, "on either side"),
        ({f"{SPIRAL}.thickness": "70 um"}, "thicken the layer"),
        ({f"{SPIRAL}.radius": "30 mm"}, "widen the cell"),
        ({f"{SPIRAL}.lead_width": "10 mm"}, "narrower"),
    ],
)
def test_bad_input_is_refused(overrides, message):
    with pytest.raises(heatcell.InputError, match=message):
        heatcell.budget(heatcell.load("plane-source", overrides))
