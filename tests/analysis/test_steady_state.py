"""A steady method's temperature profile and heat flows, against closed forms."""

import math
from functools import partial

import numpy as np
import pytest

import heatcell
from heatcell.analysis.budget import steady_state as module
from heatcell.analysis.budget.steady_state import steady_state


def case(cell, boundary, power):
    return heatcell.Case(
        sample="rock",
        materials={"rock": {"conductivity": "2 W/(m K)", "heat_capacity": "2 MJ/(m^3 K)"}},
        cell=cell,
        sensors={"hot": {"layer": "heater"}},
        runs=[
            {
                "name": "main",
                "initial_temperature": "300 K",
                "boundary": boundary,
                "stages": [{"duration": "steady", "power": {"heater": power}}],
            }
        ],
        method={"name": "steady", "sensor": "hot"},
    )


def test_a_plates_heat_divides_as_the_two_resistances_say():
    layers = [
        {
            "name": "lower",
            "material": "rock",
            "thickness": "10 mm",
            "contact_resistance": "5e-3 m^2 K/W",
        },
        {"name": "heater", "material": "copper", "thickness": "0.1 mm"},
        {"name": "upper", "material": "rock", "thickness": "20 mm"},
    ]
    ends = {"bottom": {"temperature": "300 K"}, "top": {"h": "50 W/(m^2 K)", "ambient": "300 K"}}
    state = steady_state(
        heatcell.budget(case({"kind": "plate", "width": "0.1 m", "layers": layers}, ends, "8 W"))
    )
    flows = {one.name: one.watts for one in (*state.heaters, *state.faces)}
    assert flows == pytest.approx({"heater": 8, "top": -2}, rel=1e-4)  # 0.01 against 0.03 m² K/W
    assert state.other_faces == ("bottom",)
    through = {one.name: one.watts for one in state.bodies}
    assert (through["lower"], through["upper"]) == pytest.approx((-6, 2), rel=1e-4)
    (line,) = state.traverses
    assert line.temperatures[[0, 12, 13, -1]] == pytest.approx([300, 303, 306, 304], abs=2e-3)


@pytest.mark.parametrize(("kind", "dimension"), [("sphere", 1), ("cylinder", 1), ("cylinder", 2)])
def test_all_the_power_crosses_a_round_sample(kind, dimension):
    layers = [
        {"name": "heater", "material": "copper", "radius": "10 mm"},
        {"name": "shell", "material": "rock", "radius": "40 mm"},
    ]
    is_sphere = kind == "sphere"
    cell = {"kind": kind, "layers": layers} | ({} if is_sphere else {"length": "0.5 m"})
    wall = {"outer" if is_sphere else "side": {"h": "100 W/(m^2 K)", "ambient": "300 K"}}
    state = steady_state(heatcell.budget(case(cell, wall, "5 W"), dimension=dimension))
    (face,), shell = state.faces, state.bodies[-1]
    assert abs(face.watts + 5) <= face.error + 1e-9 < 0.05
    assert abs(shell.watts - 5) <= shell.error + 1e-9 < 0.05
    r, found = state.traverses[0].places[13:], state.traverses[0].temperatures[13:]
    across = (1 / r - 1 / 0.04) / (4 * math.pi) if is_sphere else np.log(0.04 / r) / math.pi
    area = 4 * math.pi * 0.04**2 if is_sphere else math.pi * 0.04
    assert found == pytest.approx(300 + 5 * (across / 2 + 1 / (100 * area)), abs=0.01)


@pytest.mark.parametrize("name", ["steady-tube", "guarded-hot-plate", "single-hot-plate"])
def test_each_flow_is_within_its_error_of_that_on_a_much_finer_mesh(name, monkeypatch):
    budget = heatcell.budget(name)
    usual = steady_state(budget)
    monkeypatch.setattr(module, "Discretisation", partial(module.Discretisation, level=7))
    fine = steady_state(budget)
    for kind in ("heaters", "faces", "bodies"):
        for one, better in zip(getattr(usual, kind), getattr(fine, kind), strict=True):
            assert abs(one.watts - better.watts) <= one.error + 1e-9


def test_a_transient_method_has_none():
    assert steady_state(heatcell.budget("law-wire")) is None
