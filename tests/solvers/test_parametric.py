"""The reduced model that is affine in the properties, against full solves and differences."""

from dataclasses import replace

import numpy as np
import pytest

import heatcell
from heatcell.cells.lowering.experiment import lower
from heatcell.solvers import solution
from heatcell.solvers.parallel.ranks import world
from heatcell.solvers.parametric import parametric_model

TOLERANCE = 1e-5
CENTRE = {
    "conductivity": 0.5,
    "capacity": 1.5e6,
    "contact": 1e-3,
    "h": 20.0,
    "held": 300.0,
    "q": 5e4,
}


def problem(conductivity, capacity, contact, h, held, q):
    """A heated stack: steady, then under a held ramp, then convective with a sine of power."""
    cooled = {"h": f"{h!r} W/(m^2 K)", "ambient": "290 K"}
    wave = {"mean": f"{q!r} W/m^3", "amplitude": "2e4 W/m^3", "period": "100 s"}
    case = heatcell.Case(
        sample="sample",
        materials={
            "sample": {
                "conductivity": f"{conductivity!r} W/(m K)",
                "heat_capacity": f"{capacity!r} J/(m^3 K)",
            }
        },
        cell={
            "kind": "plate",
            "radius": "20 mm",
            "layers": [
                {
                    "name": "heater",
                    "material": "copper",
                    "thickness": "1 mm",
                    "contact_resistance": f"{contact!r} m^2 K/W",
                },
                {"name": "sample", "material": "sample", "thickness": "8 mm"},
            ],
        },
        sensors={"heater": {"layer": "heater"}, "inside": {"at": ["0 mm", "0 mm", "2 mm"]}},
        runs=[
            {
                "name": "main",
                "initial_temperature": "293 K",
                "interval": "5 s",
                "boundary": {"top": cooled},
                "stages": [
                    {"duration": "steady", "power": {"heater": f"{q!r} W/m^3"}},
                    {
                        "duration": "200 s",
                        "boundary": {"top": {"temperature": {"ramp": ["295 K", f"{held!r} K"]}}},
                    },
                    {"duration": "300 s", "power": {"heater": {"sine": wave}}},
                ],
            }
        ],
    )
    return lower(case)


def scaled(**factors):
    return problem(**{name: value * factors.get(name, 1.0) for name, value in CENTRE.items()})


@pytest.fixture(scope="module")
def built():
    names = "conductivity", "capacity", "contact", "h"
    samples = [scaled(**{name: factor}) for name in names for factor in (0.4, 2.5)]
    start = parametric_model.discretisation_for(samples, 1)
    return start, parametric_model.build(start, samples, TOLERANCE, world(None))


def test_a_problem_between_the_samples_is_within_the_estimated_error(built):
    start, model = built
    unseen = scaled(conductivity=1.9, capacity=0.6, contact=0.5, h=2.2, held=1.02, q=3.0)
    (reduced,) = model.solve(unseen).curves
    (full,) = solution.solve(replace(start, problem=unseen, level=5), 1e-7, world(None)).curves
    assert np.abs(reduced.rise - full.rise).max() <= reduced.error < 2e-4 * reduced.span


@pytest.mark.parametrize("name", CENTRE)
def test_derivatives_match_central_differences(built, name):
    model = built[1]
    ((_, (change,)),) = model.changes(scaled(), [scaled(**{name: 1 + 1e-7})])
    (above,), (below,) = (model.rises(scaled(**{name: 1 + step})) for step in (1e-3, -1e-3))
    expected = (above - below) / 2e-3
    assert np.abs(expected).max() > 0.01
    assert change / 1e-7 == pytest.approx(expected, abs=1e-5 * np.abs(expected).max())


def test_times_may_come_in_any_order(built):
    model, own = built[1], scaled()
    (readings,), (clock, _) = model.rises(own), own.schedules[0].clock()
    picks = [90, 1, 41, 42, 7]  # among them the steady reading, and both sides of a stage's end
    (found,) = model.rises(own, [clock[picks]])
    assert found == pytest.approx(readings[:, picks], abs=1e-10)


def test_another_shape_is_refused(built):
    perfect = scaled(contact=0.0)
    assert not built[1].covers(perfect)
    with pytest.raises(ValueError, match="family"):
        built[1].solve(perfect)
