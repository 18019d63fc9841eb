"""Lattices of grains by finite elements."""

import pytest

import heatcell
from heatcell.cells.mixtures.blend import PACKING
from support import cli_json


def solved(model, ratio, fraction, **keys):
    return heatcell.mixture(model=model, matrix=2, phases=[(2 * ratio, fraction)], **keys)


def test_the_square_array_is_within_its_stated_error():
    cell = solved("square-cylinders", 10, 0.6)
    assert abs(cell.conductivity - 2 * 3.037221) < cell.numerical_error < 2e-4 * cell.conductivity


@pytest.mark.parametrize("lattice", PACKING)
def test_contact_resistance_agrees_with_the_series(lattice):
    keys = {"radius": "50 um", "contact_resistance": "5e-6 m^2 K/W", "tolerance": 1e-3}
    series = solved("rayleigh", 30, 0.1, lattice=lattice, **keys).conductivity
    assert solved(lattice, 30, 0.1, **keys).conductivity == pytest.approx(series, rel=1e-4)
    assert series < 0.95 * solved("rayleigh", 30, 0.1, lattice=lattice).conductivity


def test_the_error_holds_where_spheres_nearly_touch():
    rough, fine = (solved("simple-cubic", 1000, 0.523, tolerance=t) for t in (1e-2, 1e-4))
    assert 0 < abs(rough.conductivity - fine.conductivity) < rough.numerical_error


def test_voids_and_no_grains():
    series = solved("rayleigh", 0, 0.1).conductivity
    assert solved("simple-cubic", 0, 0.1).conductivity == pytest.approx(series, rel=1e-4)
    assert solved("face-centred", 10, 0).conductivity == 2


def test_a_tolerance_out_of_reach_is_reported():
    cell = solved("square-cylinders", 1e6, 0.785, tolerance=1e-7)
    assert not cell.tolerance_met
    assert "above the tolerance" in cell.warnings[0]


def test_grains_that_touch_are_refused():
    with pytest.raises(heatcell.InputError, match=r"at most 0\.52359"):
        solved("simple-cubic", 10, 0.5236)


def test_two_ranks_give_the_same():
    words = "--model simple-cubic --matrix 2 --phase 20:0.4 --radius 1mm --temperature-jump 0.1mm"
    two = cli_json("mixture", *words.split(), ranks=2)
    one = solved("simple-cubic", 10, 0.4, radius="1 mm", temperature_jump="0.1 mm")
    assert two["conductivity"] == pytest.approx(one.conductivity, rel=1e-9)
