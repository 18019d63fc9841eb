"""A wall that the method cannot hear spares half of a needle's solves, and changes no share."""

import math

import numpy as np
import pytest

import heatcell
from heatcell.analysis.budget import echoes
from heatcell.cells.lowering.experiment import lower
from heatcell.solvers.monitoring import meter

RADIUS = "cell.layers.sample.radius"
HELD = {"runs.main.boundary.side": {"temperature": "20 degC"}}


def needle(overrides):
    return heatcell.load("needle-in-sand", overrides)


def counted(case, **options):
    with meter.metered() as used:
        quantity = heatcell.budget(case, **options).quantities["conductivity"]
    return quantity, used.work["meshes"]


@pytest.mark.parametrize(
    ("overrides", "meshes"),
    [
        ({}, 8),
        (HELD, 8),
        ({RADIUS: "30 mm"}, 16),
        ({"method.cooling_window": ["60 s", "300 s"]}, 16),
    ],
)
def test_only_an_unheard_wall_spares_solves(overrides, meshes, monkeypatch):
    spared, used = counted(needle(overrides))
    monkeypatch.setattr(echoes, "delay", lambda _: 0.0)
    full, all_used = counted(needle(overrides))
    assert (used, all_used) == (meshes, 16)
    for name, cause in full.causes.items():
        assert spared.causes[name].share == pytest.approx(cause.share, abs=1e-6)


@pytest.mark.parametrize("wall", [{}, HELD])
@pytest.mark.parametrize("place", ["0 mm", "12 mm"])
def test_a_real_echo_is_within_its_bound(wall, place):
    sensor = {"sensors.probe.at": [place, "0 mm", "0 mm"]}
    near, far = (needle(wall | sensor | {RADIUS: one}) for one in ("22 mm", "120 mm"))
    rise, endless = (
        heatcell.simulate(one, tolerance=1e-5).runs["main"].sensors["probe"] - 293.15
        for one in (near, far)
    )
    ((louder,),) = echoes.with_echoes([lower(near)], [[rise[None]]])
    echo, noise = np.abs(rise - endless), 2e-5 * rise.max()
    assert echo.max() > 100 * noise
    assert np.all(echo <= louder[0] - rise + noise)


@pytest.mark.parametrize(
    "overrides",
    [
        {"runs.main.boundary.side": {"temperature": "21 degC"}},
        {"runs.main.boundary.top": {"flux": "5 W/m^2"}},
        {"runs.main.stages.1.power.sample": "1 W"},
        {"sensors.probe": {"layer": "sample"}},
        {"sensors.probe": {"face": "top"}},
        {"cell.offset": ["1 mm", "0 mm"]},
        HELD | {"runs.main.stages.2.duration": "steady"},
    ],
)
def test_a_wall_that_may_do_more_than_reflect_has_no_bound(overrides):
    assert echoes.delay(lower(needle({}))) == pytest.approx(0.0488**2 * 1.3e6 / 0.3)
    assert echoes.delay(lower(needle(overrides))) == 0


def test_a_method_that_uses_the_wall_s_radius_gets_its_share():
    def by_radius(seen):
        return {"conductivity": 0.3 * (1 + math.exp(-seen.layers["sample"].radius / 0.01))}

    quantity, meshes = counted(needle({}), method=by_radius)
    assert meshes == 16
    assert quantity.causes["sample_wall"].share == pytest.approx(math.exp(-5), rel=0.02)


def test_a_sweep_over_the_geometry_spares_them_too():
    with meter.metered() as used:
        found = heatcell.sweep(needle({}), {"cell.length": ["60 mm", "70 mm"]})
    assert used.work["meshes"] == 2 * 8
    assert found.rows[0].quantities["conductivity"] == counted(needle({}))[0]
