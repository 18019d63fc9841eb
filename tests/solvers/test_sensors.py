"""Fluxes, faces, differences and lags, and the contacts of rims, caps and rings."""

import math

import numpy as np
import pytest
import scipy

import heatcell
from heatcell.cells.tables import as_table
from support import mm

HELD = {"temperature": "300 K"}
MATERIALS = {
    "a": {"conductivity": "2 W/(m K)", "heat_capacity": "1 MJ/(m^3 K)"},
    "b": {"conductivity": "0.5 W/(m K)", "heat_capacity": "2 MJ/(m^3 K)"},
}


def case_of(cell, sensors, boundary, power=None, duration="steady", **run):
    stages = [{"duration": duration, "power": power or {}}]
    runs = [
        {"name": "main", "initial_temperature": "300 K", "boundary": boundary, "stages": stages}
        | run
    ]
    return heatcell.Case(sample="b", materials=MATERIALS, cell=cell, sensors=sensors, runs=runs)


def last(case, **options):
    assert heatcell.Case(**as_table(case)) == case
    run = heatcell.simulate(case, **options).runs["main"]
    return {name: values[-1] for name, values in run.sensors.items()}


def sandwich(**size):
    layers = [("lower", "b", 10), ("heater", "a", 2), ("upper", "b", 10)]
    keys = ({"name": n, "material": m, "thickness": f"{d} mm"} for n, m, d in layers)
    return {"kind": "plate", "layers": list(keys), **size}


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_a_flux_has_its_sign_on_either_side_of_a_mirror_plane(dimension):
    sensors = {name: {"flux": name, "radius": "10 mm"} for name in ("lower", "heater", "upper")}
    sensors |= {"under": {"face": "bottom"}, "side": {"face": "side"}}
    air = {"h": "20 W/(m^2 K)", "ambient": "300 K"}
    case = case_of(
        sandwich(radius="30 mm"), sensors, {"top": air, "bottom": air}, {"heater": "200 W/m^2"}
    )
    side = 305 + (20 * 1 + 2 * (2 + 100 * 1e-3 / (3 * 2))) / 22
    expected = {"lower": -100, "heater": 0, "upper": 100, "under": 305, "side": side}
    assert last(case, dimension=dimension) == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize("dimension", [1, 3])
@pytest.mark.parametrize(("kind", "size"), [("cylinder", {"length": "20 mm"}), ("sphere", {})])
def test_the_flux_of_a_round_layer_is_outwards(kind, size, dimension):
    layers = [{"name": "shell", "material": "b", "radius": "20 mm"}]
    cell = {"kind": kind, "layers": layers, "inner_radius": "10 mm", **size}
    sensors = {"q": {"flux": "shell"}, "bore": {"face": "inner"}}
    faces = {"inner": {"flux": "300 W/m^2"}, "side" if size else "outer": HELD}
    expected = {"q": 200, "bore": 300 + 6 * math.log(2)} if size else {"q": 900 / 7, "bore": 303}
    assert last(case_of(cell, sensors, faces), dimension=dimension) == pytest.approx(
        expected, abs=0.02
    )


def spot_rise(radius, within, h):
    """Return the mean rise in the middle of a lit face: 1 kW/m² on 5 mm of b, held behind."""
    roots = scipy.special.jn_zeros(1, 4000) / 0.02
    shares = [2 * scipy.special.j1(roots * r) / (roots * r) for r in (radius, within)]
    modes = shares[0] * shares[1] / scipy.special.j0(roots * 0.02) ** 2
    return (
        1e3
        * (radius / 0.02) ** 2
        * (1 / (100 + h) + np.sum(modes / (h + 0.5 * roots / np.tanh(roots * 5e-3))))
    )


@pytest.mark.parametrize("h", [0, 50])
@pytest.mark.parametrize("extra", [{}, {"dimension": 3}], ids=["2-D", "3-D"])
def test_a_spot_of_flux_on_a_face_that_may_lose_heat(h, extra):
    cell = {
        "kind": "plate",
        "radius": "20 mm",
        "layers": [{"name": "disc", "material": "b", "thickness": "5 mm"}],
    }
    lit = {"flux": "1 kW/m^2", "flux_radius": "8 mm"}
    lit |= {"h": f"{h} W/(m^2 K)", "ambient": "300 K"} if h else {}
    case = case_of(
        cell, {"middle": {"face": "top", "radius": "12 mm"}}, {"top": lit, "bottom": HELD}
    )
    run = heatcell.simulate(case, **extra).runs["main"]
    assert abs(run.sensors["middle"][-1] - 300 - spot_rise(8e-3, 12e-3, h)) <= run.numerical_error


def test_a_spot_and_a_face_on_triangles():
    layers = [{"name": "disc", "material": "b", "thickness": "5 mm"}]
    bead = {
        "name": "bead",
        "shape": "sphere",
        "material": "b",
        "centre": mm(0, 0, 0),
        "radius": "1 mm",
    }
    cell = {"kind": "plate", "radius": "20 mm", "layers": layers, "inclusions": [bead]}
    faces = {"top": {"flux": "1 kW/m^2", "flux_radius": "8 mm"}, "bottom": HELD}
    found = last(case_of(cell, {"middle": {"face": "top", "radius": "12 mm"}}, faces))
    assert found["middle"] - 300 == pytest.approx(spot_rise(8e-3, 12e-3, 0), rel=2e-4)


def test_a_square_middle_is_a_mean_over_that_square():
    sensors = {"square": {"layer": "heater", "width": "20 mm"}}
    nodes, weights = np.polynomial.legendre.leggauss(3)
    grid = [(x, y, z) for x in range(3) for y in range(3) for z in range(3)]
    sensors |= {str(p): {"at": mm(10 * nodes[p[0]], 10 * nodes[p[1]], nodes[p[2]])} for p in grid}
    found = last(
        case_of(sandwich(width="60 mm"), sensors, {"outer": HELD}, {"heater": "200 W/m^2"})
    )
    mean = sum(weights[list(p)].prod() / 8 * found[str(p)] for p in grid)
    assert found["square"] == pytest.approx(mean, abs=1e-3)


@pytest.mark.parametrize("is_linear", [True, False])
def test_lags_differences_and_a_drift_in_an_evenly_heated_block(is_linear):
    sensors = {
        "quick": {"layer": "lower"},
        "slow": {"layer": "upper", "time_constant": "5 s"},
        "apart": {"difference": ["quick", "slow"]},
    }
    power = {"lower": "2e5 W/m^3", "heater": "1e5 W/m^3", "upper": "2e5 W/m^3"}
    case = case_of(
        sandwich(radius="9 mm"), sensors, {}, power, "20 s", interval="2 s", drift="-3 mK/s"
    )
    level = {"table": [["250 K", "2 W/(m K)"], ["400 K", "2 W/(m K)"]]}
    run = heatcell.simulate(
        heatcell.load(case, {} if is_linear else {"materials.a.conductivity": level})
    ).runs["main"]
    behind = -0.5 * np.expm1(-run.time / 5)
    assert run.sensors["quick"] == pytest.approx(300 + 0.097 * run.time, abs=1e-5)
    assert run.sensors["apart"] == pytest.approx(behind, abs=1e-5)
    assert run.sensors["slow"] == pytest.approx(run.sensors["quick"] - behind, abs=1e-5)
    assert run.power["heater"][1:] == pytest.approx(1e5 * math.pi * 9e-3**2 * 2e-3)


def test_a_point_moves_with_its_face_and_stays_on_its_side_of_a_contact():
    sensors = {
        "inside": {"at": mm(0, 0, 4), "from": "upper.bottom"},
        "above": {"at": mm(0, 0, 0), "from": "upper.bottom"},
        "below": {"at": mm(0, 0, 0), "from": "heater.top"},
    }
    case = case_of(
        sandwich(radius="30 mm"), sensors, {"top": HELD, "bottom": {"flux": "100 W/m^2"}}
    )
    changes = {
        "cell.layers.lower.thickness": "31 mm",
        "cell.layers.heater.contact_resistance": "0.01 m^2 K/W",
    }
    assert last(heatcell.load(case, changes)) == pytest.approx(
        {"inside": 301.2, "above": 302, "below": 303}
    )


def test_rings_rims_and_caps_have_contacts_of_their_own():
    contact = {"contact_resistance": "0.01 m^2 K/W"}
    ring = {"name": "core", "material": "a", "radius": "10 mm"}
    layer = {"name": "disc", "material": "b", "thickness": "5 mm", "rings": [ring | contact]}
    rim = {"material": "a", "thickness": "5 mm", "contact_resistance": "0.03 m^2 K/W"}
    cell = {"kind": "plate", "radius": "20 mm", "layers": [layer], "rim": rim}
    found = last(case_of(cell, {"t": {"at": mm(0, 0, 0)}}, {"side": HELD}, {"core": "1e5 W/m^3"}))
    steps = 1 / (2 * 2), 0.01 / 0.01, math.log(2) / 0.5, 0.03 / 0.02, math.log(1.25) / 2
    assert found["t"] == pytest.approx(300 + 1e5 * 0.01**2 / 2 * sum(steps), abs=1e-4)

    caps = {"material": "a", "thickness": "4 mm"} | contact
    cell = {
        "kind": "cylinder",
        "length": "20 mm",
        "layers": [ring | {"material": "b"}],
        "caps": caps,
    }
    found = last(
        case_of(
            cell, {"t": {"at": mm(0, 0, 0)}}, {"top": HELD, "bottom": HELD}, {"core": "1e4 W/m^3"}
        )
    )
    assert found["t"] == pytest.approx(300 + 100 * (0.01 / (2 * 0.5) + 0.01 + 4e-3 / 2), abs=1e-4)


@pytest.mark.parametrize(
    ("sensor", "message"),
    [
        ({"face": "tip"}, "no face 'tip'; did you mean 'top'"),
        ({"face": "side", "radius": "1 mm"}, "radius cannot limit the mean over the face side"),
        ({"flux": "lower", "layer": "lower"}, "give either at"),
        ({"flux": "lower", "noise": "1 mK"}, "not a unit of heat flux"),
        ({"layer": "lower", "from": "lower.top"}, "from goes with at"),
        ({"at": mm(0, 0, 0), "from": "lower"}, "write LAYER.top or LAYER.bottom"),
        ({"difference": ["q", "t"]}, "'q' reads no temperature"),
        ({"difference": ["t", "t"]}, "names one sensor twice"),
    ],
)
def test_a_sensor_that_reads_nothing_is_refused(sensor, message):
    sensors = {"new": sensor, "q": {"flux": "lower"}, "t": {"layer": "lower"}}
    with pytest.raises(heatcell.InputError, match=rf"sensors\.new.*{message}"):
        case_of(sandwich(radius="30 mm"), sensors, {"top": HELD})
