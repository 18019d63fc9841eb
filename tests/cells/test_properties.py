"""Laws that hold for any cell, tried on seeded random ones."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import heatcell
from heatcell.cells import units
from heatcell.cells.tables import as_table
from heatcell.validation import random_cells
from support import curves

quick = settings(derandomize=True, database=None, deadline=None, max_examples=5)
seeds = st.sampled_from([0, 1, 2, 3, 4, 5, 8, 9])


def rewritten(value, change):
    """Return a case's table with every quantity changed, given its SI number and unit."""
    if isinstance(value, dict):
        return {key: rewritten(item, change) for key, item in value.items()}
    if isinstance(value, list):
        return [rewritten(item, change) for item in value]
    number, _, unit = str(value).partition(" ")
    return change(float(number), unit) if unit else value


@quick
@given(seeds, st.floats(0.01, 100), st.floats(0.1, 10))
def test_similar_cells_give_the_same_curves(seed, length, conductivity):
    """Lengths × L and conductivities × K keep every Fourier and Biot number if times go as L²/K."""
    factors = {
        "m": length,
        "s": length**2 / conductivity,
        "W/(m K)": conductivity,
        "W/m": conductivity,
    }
    factors |= {"m^2 K/W": length / conductivity, "W/(m^2 K)": conductivity / length}
    case = random_cells.needle(seed)
    table = rewritten(
        as_table(case), lambda number, unit: f"{number * factors.get(unit, 1)} {unit}"
    )
    own, similar = heatcell.simulate(case), heatcell.simulate(heatcell.Case(**table))
    assert np.abs(curves(own) - curves(similar)).max() <= own.numerical_error


@quick
@given(seeds, st.floats(0.1, 10), st.floats(-20, 20).filter(lambda warming: abs(warming) > 1))
def test_power_and_boundary_superpose(seed, power, warming):
    def rise(watts, kelvin):
        side = {"runs.main.boundary.side": {"temperature": f"{300 + kelvin} K"}}
        case = heatcell.load(
            random_cells.needle(seed, endless=True),
            side | {"runs.main.stages.1.power.l0": f"{watts} W/m"},
        )
        result = heatcell.simulate(case, tolerance=1e-2)
        return curves(result) - 300, result.numerical_error

    (heated, first), (warmed, second), (both, third) = rise(1, 0), rise(0, 1), rise(power, warming)
    assert (
        np.abs(power * heated + warming * warmed - both).max()
        <= power * first + abs(warming) * second + third
    )


@quick
@given(seeds)
def test_inch_pound_units_give_the_same_curves(seed):
    foot, hour, btu, degree = 0.3048, 3600, 1055.056, 5 / 9
    others = {
        "m": ("in", 0.0254),
        "s": ("min", 60),
        "W/(m K)": ("Btu/(hr ft degF)", btu / (hour * foot * degree)),
        "J/(m^3 K)": ("cal/(cm^3 K)", 4.184e6),
        "m^2 K/W": ("hr ft^2 degF/Btu", hour * foot**2 * degree / btu),
        "W/(m^2 K)": ("mW/(cm^2 K)", 10),
        "W/m": ("W/ft", 1 / foot),
    }

    def in_others(number, unit):
        return (
            f"{number / degree - 459.67} degF"
            if unit == "K"
            else f"{number / others[unit][1]} {others[unit][0]}"
        )

    case = random_cells.needle(seed)
    own, other = (
        heatcell.simulate(one)
        for one in (case, heatcell.Case(**rewritten(as_table(case), in_others)))
    )
    assert np.abs(curves(own) - curves(other)).max() <= 1e-7 * own.runs["main"].span


@settings(quick, max_examples=300)
@given(st.text("0123456789.,eE+-*/^() mWKJsµ°²·CFd%_", max_size=16))
def test_any_text_is_a_conductivity_or_is_refused(text):
    try:
        assert units.CONDUCTIVITY.parse(f"1 {text}") > 0
    except heatcell.InputError as error:
        assert text.strip() in str(error) or "unit" in str(error)  # noqa: PT017


@pytest.mark.parametrize("name", heatcell.cases())
def test_a_case_reads_back_from_its_own_table(name):
    case = heatcell.load(name)
    assert heatcell.Case(**as_table(case)) == case
