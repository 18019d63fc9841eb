"""The causes, and the split of the bias among them."""

import math
from itertools import permutations

import numpy as np
import pytest

import heatcell
from heatcell.analysis.budget import shapley
from support import mm


def bias(name, overrides=None):
    return heatcell.budget(heatcell.load(name, overrides)).quantities["conductivity"]


def test_a_share_is_the_mean_over_all_orders():
    causes, rng = list("abcd"), np.random.default_rng(1)
    value = {subset: rng.normal() for subset in shapley.subsets(causes)}
    for cause in causes:
        before = [frozenset(order[: order.index(cause)]) for order in permutations(causes)]
        share = sum(
            weight * (value[after] - value[own])
            for weight, own, after in shapley.steps(cause, causes)
        )
        assert share == pytest.approx(
            np.mean([value[own | {cause}] - value[own] for own in before])
        )


def test_alone_is_the_bias_of_a_cell_with_only_that_cause():
    causes = bias("needle-in-sand").causes
    only_contact = {
        "cell.layers.needle.material": "sand",
        "cell.height": "60 mm",
        "cell.depth": "0 mm",
    }
    expected = bias("needle-in-sand", only_contact | {"cell.layers.sample.radius": "1 m"}).bias
    assert causes["formula"].alone + causes["contact"].alone == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("name", "path", "power"),
    [
        ("needle-in-sand", "needle", "0.24 W"),
        ("guarded-hot-plate", "meter", f"{80 * math.pi * 0.05**2} W"),
    ],
)
def test_the_variants_keep_the_power_per_length_or_metering_area(name, path, power):
    stated, in_watts = bias(name), bias(name, {f"runs.main.stages.1.power.{path}": power})
    assert {cause: part.share for cause, part in in_watts.causes.items()} == pytest.approx(
        {cause: part.share for cause, part in stated.causes.items()}, abs=1e-7
    )


def test_contact_with_a_held_plate_counts_as_contact():
    """In series with 0.5 m² K/W of foam, 5e-4 inside and 5e-4 at the cold plate."""
    steady = {"method": {"name": "steady", "sensor": "hot"}, "cell.layers.guard.rings": []}
    steady |= {"sensors.hot.layer": "guard", "runs.main.stages.1.power": {"guard": "80 W/m^2"}}
    assert bias("guarded-hot-plate", steady).causes["contact"].alone == pytest.approx(
        0.5 / 0.501 - 1, abs=1e-8
    )


def test_a_near_wall_shows_with_its_sign():
    near = {"cell.layers.sample.radius": "10 mm"}
    held = near | {"runs.main.boundary.side": {"temperature": "20 degC"}}
    assert bias("needle-in-sand", near).causes["sample_wall"].alone < -0.05
    assert bias("needle-in-sand", held).causes["sample_wall"].alone > 0.05


def test_asymmetry_is_the_difference_from_the_round_plate_of_equal_area():
    round_plate = bias("single-hot-plate")
    square = bias(
        "single-hot-plate", {"cell.radius": None, "cell.width": f"{50 * math.sqrt(math.pi)} mm"}
    )
    assert "asymmetry" not in round_plate.causes
    assert square.causes["asymmetry"].alone == pytest.approx(
        0, abs=1e-9
    )  # it acts only through the edge
    assert square.causes["asymmetry"].share == pytest.approx(
        (square.bias - round_plate.bias) / 2, rel=0.05
    )
    assert square.bias > round_plate.bias + 0.005


def test_an_off_centre_wire_has_asymmetry():
    causes = bias(
        "law-wire", {"cell.offset": mm(9, 0), "method.time_correction": False, "sensors.rim": None}
    ).causes
    assert causes["asymmetry"].share < -0.005
    assert causes["asymmetry"].alone == pytest.approx(0, abs=1e-5)  # it acts only through the wall


def test_a_variant_that_cannot_be_read_leaves_the_bias_without_causes():
    """Only the top is held, so the endless cell has no steady state."""
    only_top = {
        "runs.main.boundary": {"top": {"temperature": "20 degC"}},
        "runs.main.stages.1.duration": "steady",
    }
    result = heatcell.budget(heatcell.load("albrecht-thermometers", only_top))
    assert result.quantities["conductivity"].causes == {}
    assert "not split into causes" in result.warnings[0]
    assert "finite_length" in result.warnings[0]


def test_the_stated_error_covers_the_change_on_refinement():
    usual = heatcell.budget("sphere-two-alpha").quantities
    finer = heatcell.budget("sphere-two-alpha", tolerance=1e-7).quantities
    for name, quantity in usual.items():
        assert finer[name].numerical_error < quantity.numerical_error
        assert abs(finer[name].bias - quantity.bias) <= quantity.numerical_error
