"""The layered Sturm–Liouville problem, and the finite-element rates beside it."""

import math

import numpy as np
import pytest
import scipy

import heatcell
from heatcell.analysis.closed_form.eigen import decay_rates
from heatcell.analysis.closed_form.stack import Slab, Stack
from heatcell.cells.kinds.base import Shape
from heatcell.cells.materials.material import Properties
from heatcell.validation import random_cells

UNIT = (Slab(0.0, 1.0, Properties(1.0, 1.0)),)
ORDERS = np.arange(1, 9)


@pytest.mark.parametrize(
    ("shape", "roots"),
    [
        (Shape.PLANE, (ORDERS - 0.5) * math.pi),
        (Shape.CYLINDER, scipy.special.jn_zeros(0, 8)),
        (Shape.SPHERE, ORDERS * math.pi),
    ],
)
def test_a_uniform_body_with_a_held_face(shape, roots):
    assert decay_rates(Stack(shape, UNIT, (0.0, math.inf)), 8) == pytest.approx(roots**2, rel=1e-11)


def both_routes(case, count=1):
    (run, *_) = heatcell.rates(case, count=count, tolerance=1e-6).runs.values()
    return np.array(run.layered), np.array(run.finite_element)


@pytest.mark.parametrize(("biot", "expected"), [(0.51, 0.3788), (2, 0.9826), (101, 1.9503)])
def test_the_published_plate(biot, expected):
    """Balabanov and Savenkov, 2.3.2, recomputed. Printed: 0.38, 0.99 and 2 for μ (7 mm)²/a."""
    law = {"h": f"{biot * 0.195 / 7e-3} W/(m^2 K)", "ambient": "20 degC"}
    overrides = {f"cell.layers.{half}_sample.material": "pmma" for half in ("lower", "upper")}
    for layer in ("lower_cover", "lower_sample", "thermometer", "upper_sample"):
        overrides[f"cell.layers.{layer}.contact_resistance"] = None
    overrides |= {
        "sample": "pmma",
        "cell.rim": None,
        "runs.water": None,
        "runs.air.boundary": {"top": law, "bottom": law},
    }
    for rates in both_routes(heatcell.load("plate-two-alpha", overrides)):
        assert rates[0] * 7e-3**2 / 1.06e-7 == pytest.approx(expected, abs=6e-5)


@pytest.mark.parametrize(("biot", "expected"), [(1, 1.577), (101, 5.670)])
def test_the_published_cylinder(biot, expected):
    """Their table 2.6, recomputed: they print 1.58 and 5.7."""
    overrides = {
        "sample": "ptfe",
        "cell.layers.sample.material": "ptfe",
        "cell.layers.sample.contact_resistance": None,
    }
    overrides |= {"cell.caps": None, "runs.water": None, "method": None}
    overrides["runs.air.boundary"] = {
        "side": {"h": f"{biot * 0.25 / 0.02} W/(m^2 K)", "ambient": "20 degC"}
    }
    for rates in both_routes(heatcell.load("cylinder-two-alpha", overrides)):
        assert rates[0] * 0.02**2 * 2.2e6 / 0.25 == pytest.approx(expected, abs=6e-4)


@pytest.mark.parametrize("seed", range(15))
def test_no_root_is_missed_in_random_layers(seed):
    layered, finite_element = both_routes(random_cells.layered(seed).case, count=8)
    assert layered == pytest.approx(finite_element, rel=1e-5)


def test_no_root_is_missed_where_two_nearly_coincide():
    """Brass between two layers of foam all but uncouples them, so their modes come in pairs."""
    foam = {
        f"cell.layers.{name}_sample.material": "polyurethane-foam" for name in ("lower", "upper")
    }
    heavy = {
        "cell.layers.thermometer.thickness": "20 mm",
        "sample": "polyurethane-foam",
        "cell.rim": None,
    }
    held = {"runs.air": None, "runs.water.boundary.side": "insulated"}
    layered, finite_element = both_routes(
        heatcell.load("plate-two-alpha", foam | heavy | held), count=10
    )
    assert np.min(np.diff(layered) / layered[1:]) < 2e-3
    assert layered == pytest.approx(finite_element, rel=1e-5)


def test_a_finite_cylinder_adds_the_rate_along_its_axis():
    case = heatcell.load(
        "cylinder-quasi-steady", {"runs.main.boundary": {"outer": {"temperature": "0 degC"}}}
    )
    layered, finite_element = both_routes(case)
    assert finite_element[0] - layered[0] == pytest.approx(
        0.25 / 2.2e6 * (math.pi / 0.06) ** 2, rel=1e-4
    )
