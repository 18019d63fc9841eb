"""The uncertainty budget, against published budgets and closed forms."""

import math

import numpy as np
import pytest

import heatcell
from heatcell.reporting.output import plain
from support import cli_json

POWER, GAIN = "runs.main.stages.1.power.wire", "sensors.junction.gain"
SAMPLE = "materials.silicone-rubber"


def wire(uncertainty, overrides=None, **options):
    changes = {"uncertainty": uncertainty, "method.time_correction": False} | (overrides or {})
    return heatcell.budget(heatcell.load("law-wire", changes), **options)


def test_law_s_budget_is_reproduced():
    # Law (1970), (37): the current counts twice, and thermocouple and amplifier make the gain.
    stated = {POWER: f"{math.hypot(2 * 0.02, 0.06)} %", GAIN: f"{math.hypot(0.75, 3.5)} %"}
    budget = wire(stated, {"method.time_correction": True}, trials=40)
    result, quantity = budget.uncertainty["conductivity"], budget.quantities["conductivity"]
    assert round(100 * result.standard / result.value, 1) == 3.6
    assert result.value == pytest.approx(quantity.apparent + result.correction)
    assert result.value == pytest.approx(quantity.true)
    assert result.expanded == 2 * result.standard
    assert result.monte_carlo.agrees
    assert result.monte_carlo.standard == pytest.approx(result.standard, rel=0.02)
    assert (budget.separation[POWER].resembles, budget.separation[POWER].distinct) == (GAIN, False)
    assert budget.separation[f"{SAMPLE}.conductivity"].distinct


def balabanov(conductivity):
    """Balabanov and Savenkov (2016), (3.37), with the inputs of their 3.3.2.2."""
    power, heater, film, shield, sample = 585340, 3e-4, 3e-4, 1e-3, 8e-3
    whole = sample / conductivity + heater / (6 * 190) + film / 0.15 + shield / 42
    terms = (
        2 / (power * heater) * 0.07,
        whole / power * 49000,
        (whole / heater + 1 / (6 * 190)) * 1e-5,
        1e-5 / 0.15,
        1e-5 / 42,
        heater / (6 * 190**2) * 10,
        film / 0.15**2 * 0.01,
        shield / 42**2 * 3,
    )
    return math.hypot(1e-5 / sample, math.hypot(*terms) * conductivity / sample)


@pytest.mark.parametrize(("conductivity", "in_their_range"), [(0.195, True), (0.85, False)])
def test_balabanov_s_budget_is_reproduced(conductivity, in_their_range):
    twins = "cell.layers.lower_{0}.thickness,cell.layers.upper_{0}.thickness"
    stated = dict.fromkeys(map(twins.format, ("film", "shield", "sample")), "0.01 mm") | {
        "cell.layers.heater.thickness": "0.01 mm",
        "materials.winding.conductivity": "10 W/(m K)",
        "materials.film.conductivity": "0.01 W/(m K)",
        "materials.steel.conductivity": "3 W/(m K)",
        "runs.main.stages.1.power.heater": "49000 W/m^3",
        "sensors.winding.offset": "0.07 K",
    }
    ideal = {
        "uncertainty": stated,
        "materials.pmma.conductivity": f"{conductivity} W/(m K)",
        "cell.rim": None,
        "cell.layers.lower_sample.contact_resistance": None,
        "cell.layers.upper_shield.contact_resistance": None,
        "sensors.winding.radius": None,
        "runs.main.boundary.side": "insulated",
        "runs.main.stages.1.duration": "steady",
    }
    budget = heatcell.budget(heatcell.load("plate-two-stage", ideal), trials=0)
    result = budget.uncertainty["conductivity"]
    assert result.standard / result.value == pytest.approx(balabanov(conductivity), rel=5e-3)
    assert (0.095 <= result.standard / result.value <= 0.115) == in_their_range


def test_noise_and_resolution_follow_the_variance_of_a_slope(tmp_path):
    sensor = {"sensors.junction.noise": "3 mK", "sensors.junction.resolution": "10 mK"}
    budget = wire({}, sensor)
    result = budget.uncertainty["conductivity"]
    x = np.log(np.arange(30, 121))
    slope = 0.3495 / 0.3048 / (4 * math.pi * budget.quantities["conductivity"].apparent)
    per_kelvin = result.value / slope / np.linalg.norm(x - x.mean())
    # The correction's own dependence on the sample, which this formula lacks, is a few per cent.
    for key, deviation in (("noise", 3e-3), ("resolution", 1e-2 / math.sqrt(12))):
        found = result.contributions[f"sensors.junction.{key}"].contribution
        assert found == pytest.approx(per_kelvin * deviation, rel=0.05)
    assert result.monte_carlo.standard == pytest.approx(result.standard, rel=0.15)
    heatcell.save(budget, tmp_path)
    assert "sensors.junction.noise" in (tmp_path / "uncertainty.csv").read_text()
    assert "The uncertainty of the conductivity" in (tmp_path / "report.html").read_text()


def test_the_measured_property_is_no_input():
    result = wire({f"{SAMPLE}.conductivity": "20 %", POWER: "1 %"}, trials=0).uncertainty
    parts = result["conductivity"].contributions
    assert parts[f"{SAMPLE}.conductivity"].contribution < 1e-9 * parts[POWER].contribution


def test_monte_carlo_finds_what_the_linear_result_misses():
    # Beside the axis of symmetry the sensor's sideways error has no slope, but it has a curvature.
    budget = wire({"sensors.junction.at.2": "1 mm"}, trials=40)
    result = budget.uncertainty["conductivity"]
    assert result.monte_carlo.standard > 10 * result.standard
    assert not result.monte_carlo.agrees
    assert "does not confirm" in budget.warnings[-1]


def test_the_trials_depend_on_the_seed_and_not_on_the_ranks():
    stated = {"sensors.junction.noise": "3 mK", f"uncertainty.{POWER}": "1 %"}
    case = heatcell.load("law-wire", stated)
    first, second = (heatcell.budget(case, trials=20, seed=seed).uncertainty for seed in (1, 2))
    options = [f"--set={path}={value}" for path, value in stated.items()]
    shared = cli_json("budget", "law-wire", *options, "--trials=20", "--seed=1", ranks=2)
    one, other = (plain(each["conductivity"].monte_carlo) for each in (first, second))
    found = shared["uncertainty"]["conductivity"]["monte_carlo"]
    assert found["standard"] == pytest.approx(one["standard"], rel=1e-4)
    assert other["standard"] != pytest.approx(one["standard"], rel=1e-4)


def test_a_case_that_states_none_has_none():
    budget = heatcell.budget("steady-sphere")
    assert (budget.uncertainty, budget.separation) == ({}, {})


@pytest.mark.parametrize(
    ("stated", "complaint"),
    [
        ({POWER: "-1 %"}, "negative"),
        ({POWER: "1 mm"}, "not a unit"),
        ({"sensors.junktion.gain": "1 %"}, "did you mean 'junction'"),
        ({"sensors.junction.at.2": "1 %"}, "is zero"),
        ({f"{POWER},cell.length": "1 mm"}, "different units"),
        ({"cell.length": "1 mm", "cell.length,cell.height": "1 mm"}, "twice"),
    ],
)
def test_a_bad_uncertainty_is_refused(stated, complaint):
    with pytest.raises(heatcell.InputError, match=complaint):
        heatcell.load("law-wire", {"uncertainty": stated})
