"""Stages, boundaries, readings and sensors, on cells that can be worked out by hand."""

import numpy as np
import pytest

import heatcell
from heatcell.validation.exact.laplace import layered_rise
from support import curves, mm

WARM, COLD = {"temperature": "310 K"}, {"temperature": "300 K"}


def slab(stages, boundary=None, interval="10 s", **more):
    """A plate of 10 mm, 0.01 m² and 0.5 W/(m K): a resistance of 0.02 m² K/W, and 100 J/K."""
    run = {
        "name": "main",
        "initial_temperature": "300 K",
        "boundary": boundary or {},
        "stages": stages,
    }
    table = {
        "sample": "m",
        "materials": {"m": {"conductivity": "0.5 W/(m K)", "heat_capacity": "1 MJ/(m^3 K)"}},
        "cell": {
            "kind": "plate",
            "width": "100 mm",
            "layers": [{"name": "slab", "material": "m", "thickness": "10 mm"}],
        },
        "sensors": {"top": {"at": mm(0, 0, 5)}, "mean": {"layer": "slab"}},
        "runs": [run | {"interval": interval}],
    }
    return heatcell.load(heatcell.Case(**table), more)


@pytest.mark.parametrize(
    ("top", "expected"),
    [
        (WARM, 310),
        ("insulated", 300),
        ({"flux": "100 W/m^2"}, 302),
        ({"h": "50 W/(m^2 K)", "ambient": "310 K"}, 305),
        (WARM | {"contact_resistance": "0.06 m^2 K/W"}, 302.5),
    ],
)
def test_each_boundary_in_the_steady_state(top, expected):
    result = heatcell.simulate(slab([{"duration": "steady"}], {"top": top, "bottom": COLD}))
    assert result.dimension == 1
    assert curves(result)[:, -1] == pytest.approx([expected, (expected + 300) / 2], abs=1e-9)


def test_a_face_takes_the_stage_then_its_outer_then_the_run_then_its_outer():
    def held(kelvin):
        return {"temperature": f"{kelvin} K"}

    stages = [{"top": held(301), "outer": held(302)}, {"outer": held(302)}, {}]
    stages = [{"duration": "steady", "boundary": boundary} for boundary in stages]
    assert curves(heatcell.simulate(slab(stages, {"top": held(303), "outer": held(304)})))[
        0
    ] == pytest.approx([300, 301, 302, 303])
    assert curves(heatcell.simulate(slab(stages[2:], {"outer": held(304)})))[
        0, -1
    ] == pytest.approx(304)


@pytest.mark.parametrize("power", ["2 W", "200 W/m^2", "20 kW/m^3"])
def test_power_in_each_form(power):
    result = heatcell.simulate(slab([{"duration": "50 s", "power": {"slab": power}}]))
    assert curves(result)[1] == pytest.approx(300 + 0.02 * result.runs["main"].time)


def test_readings_at_the_ends_of_stages_and_between_them():
    stages = [{"duration": "0.3 s", "power": {"slab": "100 W"}}, {"duration": "0.05 s"}]
    stages.append({"duration": "0.17 s", "power": {"slab": "200 W"}})
    run = heatcell.simulate(slab(stages, interval="0.1 s")).runs["main"]
    assert run.time == pytest.approx([0, 0.1, 0.2, 0.3, 0.4, 0.5])
    assert run.stage.tolist() == [0, 1, 1, 1, 3, 3]
    assert run.sensors["mean"] - 300 == pytest.approx([0, 0.1, 0.2, 0.3, 0.4, 0.6])


def test_a_change_of_boundary_carries_the_state_over():
    """A linear steady profile, then insulated: the mean stays, the top falls as a series."""
    first = {"duration": "steady", "boundary": {"top": WARM, "bottom": COLD}}
    run = heatcell.simulate(slab([first, {"duration": "60 s"}], interval="2 s")).runs["main"]
    assert run.time[:3].tolist() == [0, 0, 2]
    odd = np.arange(1, 400, 2)[:, None] * np.pi
    top = 305 + np.sum(40 / odd**2 * np.exp(-(odd**2) * 0.005 * run.time[2:]), axis=0)
    assert np.abs(run.sensors["top"][2:] - top).max() <= run.numerical_error < 2e-3
    assert run.sensors["mean"][1:] == pytest.approx(305, abs=1e-6)


def test_a_timed_stage_hands_its_heat_to_one_with_other_faces():
    quench = {"duration": "20 s", "boundary": {"top": WARM, "bottom": WARM}}
    run = heatcell.simulate(slab([quench, {"duration": "600 s"}])).runs["main"]
    absorbed = layered_rise(slab([quench]), [20.0])[1, 0]
    assert np.abs(run.sensors["mean"][2:] - 300 - absorbed).max() <= run.numerical_error
    assert run.sensors["top"][-1] == pytest.approx(300 + absorbed, abs=run.numerical_error)


@pytest.mark.parametrize(
    ("power", "energy"),
    [
        ({"ramp": ["0 W", "4 W"]}, lambda t: 0.02 * t**2),
        (
            {"table": [["0 s", "2 W"], ["50 s", "0 W"]]},
            lambda t: 50 - 0.02 * np.maximum(50 - t, 0) ** 2,
        ),
        (
            {"sine": {"mean": "3 W", "amplitude": "2 W", "period": "40 s", "phase": "90 deg"}},
            lambda t: 3 * t + 40 / np.pi * np.sin(np.pi * t / 20),
        ),
    ],
)
def test_a_varying_power(power, energy):
    run = heatcell.simulate(slab([{"duration": "100 s", "power": {"slab": power}}])).runs["main"]
    assert run.sensors["mean"] == pytest.approx(300 + energy(run.time) / 100, abs=1e-8)


def test_a_ramp_of_the_run_spans_its_stages_and_one_of_a_stage_starts_anew():
    ramp = {"top": {"temperature": {"ramp": ["300 K", "304 K"]}}}
    whole = heatcell.simulate(slab([{"duration": "20 s"}] * 2, ramp))
    each = heatcell.simulate(slab([{"duration": "20 s", "boundary": ramp}] * 2))
    assert curves(whole)[0] == pytest.approx([300, 301, 302, 303, 304], abs=1e-6)
    assert curves(each)[0] == pytest.approx([300, 302, 304, 302, 304], abs=1e-6)


def test_outer_leaves_the_inner_face_of_a_hollow_cell_alone():
    shell = {
        "kind": "sphere",
        "inner_radius": "10 mm",
        "layers": [{"name": "slab", "material": "m", "radius": "20 mm"}],
    }
    more = {"cell": shell, "sensors.top.at": mm(0, 10, 0)}
    heated = {"runs.main.boundary.inner": {"flux": "100 W/m^2"}}
    for dimension in (1, 2, 3):  # q r₁² (1/r₁ − 1/r₂)/λ = 1 K
        result = heatcell.simulate(
            slab([{"duration": "steady"}], {"outer": COLD}, **more | heated), dimension=dimension
        )
        assert abs(curves(result)[0, -1] - 301) <= result.numerical_error
    assert (
        curves(heatcell.simulate(slab([{"duration": "10 s"}], {"outer": WARM}, **more)))[0, -1]
        < 300.1
    )


def test_a_mean_limited_to_the_middle():
    """A heated rod with a held side has a parabola: its mean to r is 1 − r²/2R² of the peak."""
    rod = {
        "kind": "cylinder",
        "length": "1 m",
        "layers": [{"name": "slab", "material": "m", "radius": "10 mm"}],
    }
    stages = [{"duration": "steady", "power": {"slab": "20 kW/m^3"}}]
    case = slab(
        stages,
        {"side": COLD},
        cell=rod,
        **{"sensors.mean.radius": "5 mm", "sensors.mean.length": "0.2 m"},
    )
    for dimension in (1, 2, 3):
        assert curves(heatcell.simulate(case, dimension=dimension))[:, -1] == pytest.approx(
            [301, 300.875], abs=1e-3
        )


def test_a_mirrored_stack_reads_its_lower_half():
    sensors = {"sensors.low": {"layer": "lower_sample"}, "sensors.high": {"layer": "upper_sample"}}
    mirrored = heatcell.simulate(heatcell.load("plate-two-stage", sensors))
    nudge = {"cell.layers.upper_sample.thickness": "8.00001 mm"}
    whole = heatcell.simulate(heatcell.load("plate-two-stage", sensors | nudge))
    assert whole.unknowns > 1.5 * mirrored.unknowns
    assert (
        np.abs(curves(whole) - curves(mirrored)).max()
        <= whole.numerical_error + mirrored.numerical_error
    )


def test_a_guard_of_the_metering_plates_material_and_power_is_no_guard():
    """With the side insulated too, the ring is only a name for a part of the layer."""
    rings = {
        "cell.layers.guard.rings": [{"name": "meter", "material": "copper", "radius": "50 mm"}]
    }
    alike = {"runs.main.stages.1.power.guard": "80 W/m^2", "runs.main.boundary.side": "insulated"}
    result = heatcell.simulate(heatcell.load("guarded-hot-plate", rings | alike))
    assert curves(result)[0, -1] - 293.15 == pytest.approx(
        40 * (0.025 / 0.05 + 1e-3 + 0.006 / 6 / 380)
    )


def test_a_cell_at_rest_stays_so():
    result = heatcell.simulate(slab([{"duration": "30 s"}], {"top": COLD}))
    assert result.tolerance_met
    assert np.all(curves(result) == 300)


@pytest.mark.parametrize(
    ("name", "lowest"),
    [("law-wire", 1), ("steady-sphere", 1), ("needle-in-sand", 2), ("de-vries-box", 3)],
)
def test_auto_takes_the_lowest_exact_dimension_and_a_lower_is_refused(name, lowest):
    assert heatcell.mesh(name).dimension == lowest
    if lowest > 1:
        with pytest.raises(heatcell.InputError, match=f"too low .* use dimension {lowest}"):
            heatcell.simulate(name, dimension=lowest - 1)


def test_a_tighter_tolerance_is_met_and_an_impossible_one_is_reported():
    tight = heatcell.simulate("needle-in-sand", tolerance=3e-6)
    assert tight.tolerance_met
    assert tight.numerical_error <= 3e-6 * tight.runs["main"].span
    impossible = heatcell.simulate("needle-in-sand", tolerance=1e-14)
    assert not impossible.tolerance_met
    assert "cannot be met" in impossible.warnings[0]
