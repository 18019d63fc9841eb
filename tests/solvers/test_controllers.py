"""Controlled heaters, and the sensors that go with them, against closed forms."""

import math

import numpy as np
import pytest

import heatcell
from heatcell.analysis.closed_form import profile
from heatcell.analysis.closed_form.stack import Slab, Stack
from heatcell.cells.kinds.base import Shape
from heatcell.cells.materials.material import Properties
from heatcell.validation.exact.laplace import talbot
from support import cli_json, mm

STAGE = "runs.main.stages.1"
AREA = math.pi * 0.05**2
BOARD, METAL = Properties(0.2, 1.5e6), Properties(20.0, 3e6)
STACK = Stack(Shape.PLANE, (Slab(-6e-3, -4e-3, METAL), Slab(-4e-3, 6e-3, BOARD)), (0.0, math.inf))
HEATER, MIDDLE, SURFACE = (-6e-3, -4e-3), (1e-3, 1e-3), (-4e-3, -4e-3)
LEVEL = {"table": [["250 K", "0.2 W/(m K)"], ["400 K", "0.2 W/(m K)"]]}


def slab(overrides=None):
    """Return 10 mm of board under a held face, on a heater that is held 10 K warmer."""
    case = heatcell.Case(
        sample="board",
        materials={
            "board": {"conductivity": "0.2 W/(m K)", "heat_capacity": "1.5 MJ/(m^3 K)"},
            "metal": {"conductivity": "20 W/(m K)", "heat_capacity": "3 MJ/(m^3 K)"},
        },
        cell={
            "kind": "plate",
            "radius": "50 mm",
            "layers": [
                {"name": "heater", "material": "metal", "thickness": "2 mm"},
                {"name": "board", "material": "board", "thickness": "10 mm"},
            ],
        },
        sensors={"hot": {"layer": "heater"}, "middle": {"at": mm(0, 0, 1)}, "q": {"flux": "board"}},
        runs=[
            {
                "name": "main",
                "initial_temperature": "300 K",
                "interval": "30 s",
                "boundary": {"top": {"temperature": "300 K"}},
                "stages": [
                    {
                        "duration": "steady",
                        "power": {"heater": {"control": "hot", "setpoint": "310 K"}},
                    }
                ],
            }
        ],
    )
    return heatcell.load(case, overrides or {})


def closed_loop(held, target, times, lag=0.0):
    """Return the middle's rise and the power, where a place follows a transformed target."""

    def transform(s):
        field = profile.solve(STACK, [1.0, 0.0], [0.0, 0.0], s)
        density = target(s) / field.at(held)
        return density * np.array([field.at(MIDDLE) / (1 + lag * s), AREA * 2e-3])

    return np.array([talbot(transform, time) for time in times]).T


def run_of(case, **options):
    return heatcell.simulate(case, **options).runs["main"]


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_a_setpoint_takes_the_power_of_the_resistances_in_series(dimension):
    run = run_of(slab(), dimension=dimension)
    flux = 10 / (10e-3 / 0.2 + 2e-3 / (3 * 20))
    assert run.sensors["hot"][-1] == pytest.approx(310, abs=1e-9)
    assert run.sensors["q"].tolist() == pytest.approx([0, flux], rel=1e-5)
    assert run.power["heater"].tolist() == pytest.approx([0, flux * AREA], rel=1e-5)


@pytest.mark.parametrize("conductivity", ["0.2 W/(m K)", LEVEL], ids=["linear", "non-linear"])
def test_a_step_of_the_setpoint_with_a_lagging_sensor(conductivity):
    overrides = {f"{STAGE}.duration": "600 s", "sensors.middle.time_constant": "40 s"}
    run = run_of(slab(overrides | {"materials.board.conductivity": conductivity}))
    rise, power = closed_loop(HEATER, lambda s: 10 / s, run.time[1:], lag=40.0)
    assert run.sensors["hot"][1:] == pytest.approx(310, abs=1e-6)
    assert np.abs(run.sensors["middle"][1:] - 300 - rise).max() <= run.numerical_error < 2e-3
    assert np.abs(run.power["heater"][1:] - power).max() <= run.power_error < 2e-4 * power.max()


def test_a_ramp_held_at_a_sensor_outside_the_heater():
    control = {"control": "near", "setpoint": {"ramp": ["300 K", "306 K"]}}
    overrides = {"sensors.near": {"at": mm(0, 0, -3.8)}, f"{STAGE}.power.heater": control}
    run = run_of(slab(overrides | {f"{STAGE}.duration": "600 s"}))
    rise, power = closed_loop((-3.8e-3, -3.8e-3), lambda s: 0.01 / s**2, run.time[1:])
    assert np.abs(run.sensors["middle"][1:] - 300 - rise).max() <= run.numerical_error < 2e-3
    assert np.abs(run.power["heater"][1:] - power).max() <= run.power_error < 2e-4 * power.max()


def test_a_sensor_too_far_for_an_ideal_controller_is_refused():
    overrides = {f"{STAGE}.power.heater.control": "middle", f"{STAGE}.duration": "600 s"}
    with pytest.raises(heatcell.InputError, match=r"power\.heater: a sensor answers .* too slowly"):
        run_of(slab(overrides))


def test_a_conductivity_that_varies_gives_kirchhoffs_flux():
    table = {"table": [["290 K", "0.1 W/(m K)"], ["410 K", "0.7 W/(m K)"]]}
    face = {"at": mm(0, 0, 0), "from": "board.bottom"}
    overrides = {"materials.board.conductivity": table, "sensors.hot": face}
    run = run_of(slab(overrides | {f"{STAGE}.power.heater.setpoint": "400 K"}))
    flux = (0.15 + 0.65) / 2 * 100 / 10e-3
    assert run.sensors["q"][-1] == pytest.approx(flux, rel=1e-6)
    assert run.power["heater"][-1] == pytest.approx(flux * AREA, rel=1e-6)

    by_flux = {"control": "q", "setpoint": f"{flux} W/m^2"}
    run = run_of(slab(overrides | {f"{STAGE}.power.heater": by_flux}))
    assert run.sensors["hot"][-1] == pytest.approx(400, abs=1e-4)


def test_a_timed_guard_settles_to_the_steady_one_and_keeps_its_offset():
    overrides = {f"{STAGE}.power.guard.offset": "-0.05 K", "runs.main.interval": "1 h"}
    steady = run_of(heatcell.load("guarded-hot-plate", overrides))
    timed = run_of(heatcell.load("guarded-hot-plate", overrides | {f"{STAGE}.duration": "24 h"}))
    assert (timed.sensors["guard"] - timed.sensors["hot"])[1:] == pytest.approx(-0.05, abs=1e-6)
    assert timed.power["guard"][-1] == pytest.approx(steady.power["guard"][-1], rel=2e-4)
    assert timed.power["meter"][1:] == pytest.approx(80 * AREA)


def test_stated_and_controlled_stages_follow_each_other():
    stages = [
        {"duration": "60 s", "power": {"heater": "2 W"}},
        {"duration": "90 s", "power": {"heater": {"control": "hot", "setpoint": "305 K"}}},
        {"duration": "60 s"},
    ]
    runs = [
        run_of(slab({"runs.main.stages": stages, "materials.board.conductivity": conductivity}))
        for conductivity in ("0.2 W/(m K)", LEVEL)
    ]
    assert runs[0].power["heater"][[0, 1, 2, 6, 7]].tolist() == pytest.approx([0, 2, 2, 0, 0])
    assert runs[0].sensors["hot"][3:6] == pytest.approx(305, abs=1e-6)
    for name in ("hot", "middle"):
        assert runs[0].sensors[name] == pytest.approx(runs[1].sensors[name], abs=1e-3)


def test_two_ranks_give_the_same_powers():
    arguments = "simulate", "line-heated-plate", "--set", f"{STAGE}.power.back_guard.offset=0.1 K"
    two = cli_json(*arguments, ranks=2)["runs"]["main"]["power"]
    one = run_of(heatcell.load("line-heated-plate", {f"{STAGE}.power.back_guard.offset": "0.1 K"}))
    assert {
        name: pytest.approx(watts.tolist(), rel=1e-6) for name, watts in one.power.items()
    } == two


def test_a_heater_that_must_cool_is_warned_of():
    (warning,) = heatcell.simulate(slab({f"{STAGE}.power.heater.setpoint": "295 K"})).warnings
    assert f"{STAGE}.power.heater would have to cool, by up to 0.785 W" in warning


BOTH = {"control": "middle", "setpoint": "305 K"}


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"sensors.hot": {"face": "top"}}, "no controlled heater changes what it is to hold"),
        ({f"{STAGE}.power.board": {"control": "hot", "setpoint": "305 K"}}, "both control hot"),
        (
            {
                "sensors.twin": {"layer": "heater"},
                f"{STAGE}.power.board": BOTH | {"control": "twin"},
            },
            "cannot set their sensors separately",
        ),
        (
            {f"{STAGE}.power.heater.control": "hat"},
            r"power\.heater\.control: .* did you mean 'hot'",
        ),
        ({f"{STAGE}.power.heater.follow": "middle"}, r"power\.heater: give either setpoint"),
        ({f"{STAGE}.power.heater.setpont": "3 K"}, r"power\.heater: unknown key 'setpont'"),
        ({f"{STAGE}.power.heater.control": "q"}, r"setpoint must be in W/m\^2"),
        ({"sensors.hot.time_constant": "1 s", f"{STAGE}.duration": "60 s"}, "'hot', which lags"),
        (
            {"sensors.hot": {"difference": ["middle", "top"]}, "sensors.top": {"face": "top"}},
            "reads a difference; write it in kelvin",
        ),
    ],
)
def test_a_loop_that_cannot_work_is_refused_with_the_reason(overrides, message):
    with pytest.raises(heatcell.InputError, match=message):
        heatcell.simulate(slab(overrides))
