"""Mixture formulas: against closed forms, in case files, and on the command line."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

import heatcell
from heatcell.cells.case.experiment import look_up, material_warnings
from heatcell.cells.mixtures import soil
from heatcell.cells.mixtures.blend import depolarisation, sphericity
from heatcell.cells.tables import as_table
from support import cli, cli_json


def k(model, *phases, matrix=1, **keys):
    return heatcell.mixture(model=model, matrix=matrix, phases=phases, **keys).conductivity


def ground(water, **keys):
    return k("de-vries-soil", (8, 0.573), matrix=None, water=water, **keys)


def with_sand(**table):
    return heatcell.load("needle-in-sand", {"materials.sand": table})


GLASS = {"material": "glass", "fraction": 0.25}
FILLED = {"model": "maxwell", "matrix": "epoxy", "phases": [GLASS]}


@pytest.mark.parametrize("ratio", [0.02, 0.9, 7, 5000])
def test_two_phases_satisfy_the_published_equations(ratio):
    x, approx = 0.35, pytest.approx
    beta = (ratio - 1) / (ratio + 2)
    assert k("maxwell", (ratio, x)) == approx((1 + 2 * beta * x) / (1 - beta * x))
    m = k("bruggeman", (ratio, x))
    assert (ratio - m) / (ratio - 1) / m ** (1 / 3) == approx(1 - x)
    m = k("boettcher", (ratio, x))
    assert x * (ratio - m) / (ratio + 2 * m) == approx((1 - x) * (m - 1) / (1 + 2 * m))
    m = k("niesel", (ratio, x))
    assert (ratio - m) / (ratio - 1) * ((ratio + 5) / (ratio + 5 * m)) ** 0.4 == approx(1 - x)
    m = k("niesel", (ratio, x, "flake"))
    assert (ratio - m) / (ratio - 1) * (1 + 2 * ratio) / (m + 2 * ratio) == approx(1 - x)
    m = k("niesel-symmetric", (ratio, x))
    terms = [share * (c - m) * (1 / m + 4 / (c + m)) for share, c in ((1 - x, 1), (x, ratio))]
    assert terms[0] == approx(-terms[1])
    rod = {"material": ratio, "fraction": x, "sphericity": 0.5}
    expected = (ratio + 5 - 5 * x * (1 - ratio)) / (ratio + 5 + x * (1 - ratio))
    assert k("hamilton-crosser", rod) == approx(expected)
    b = math.sqrt(1.5 * x)
    slices = quad(lambda y: 1 / (1 + (ratio - 1) * (b - 4 / b * y**2)), -b / 2, b / 2, limit=200)
    assert 1 / k("cheng-vachon", (ratio, x)) == approx(1 - b + slices[0])


@settings(derandomize=True, max_examples=60, deadline=None)
@given(
    st.lists(
        st.tuples(
            st.floats(-6, 6).map(lambda power: 10**power) | st.sampled_from([0, 1]),
            st.floats(0, 0.33),
            st.sampled_from(["sphere", "sphere", "fibre", "flake", (5, 2, 1)]),
        ),
        min_size=1,
        max_size=3,
    )
)
def test_every_formula_lies_between_series_and_parallel(phases):
    found = {n: m.conductivity for n, m in heatcell.mixture(matrix=1, phases=phases).models.items()}
    for name, value in found.items():
        assert found["series"] * (1 - 1e-6) <= value <= found["parallel"] * (1 + 1e-6), name


@pytest.mark.parametrize("model", ["maxwell", "bruggeman", "boettcher", "hamilton-crosser"])
def test_a_phase_may_be_split_in_two(model):
    shape = 3, 2, 1
    assert k(model, (9, 0.1, shape), (9, 0.2, shape)) == pytest.approx(k(model, (9, 0.3, shape)))


def test_ellipsoids():
    assert depolarisation((5, 5, 1))[0] == pytest.approx(0.125, abs=5e-4)  # de Vries, section 20
    assert depolarisation((1, 2, 1e6)) == pytest.approx((2 / 3, 1 / 3, 0), abs=1e-9)
    e = math.sqrt(3) / 2
    surface = 2 * math.pi * (1 + 2 * math.asin(e) / e)
    assert sphericity((1, 1, 2)) == pytest.approx(4 * math.pi * 2 ** (2 / 3) / surface)


def test_bounds_with_flats_are_de_vries_equations_29_and_33():
    ratio, spot, jump = 40, 0.1, 0.02
    keys = {"contact_spot": spot, "radius": "1 m", "temperature_jump": f"{jump} m"}
    h, b = math.sqrt(1 - spot**2), math.sqrt(1 + 4 / (math.pi * (ratio - 1)))
    far, gain = 1 + jump / h, ratio / (ratio - 1)
    columns = far * gain * math.log(far * ratio / (1 + jump / h * ratio)) - 1
    lower = math.pi / 4 * (spot**2 * ratio + 2 * h**2 * gain * columns - 1) + 1
    upper = math.pi * b * h * (ratio - 1) / (2 * math.log((b + h) / (b - h)))
    assert k("de-vries-lower", (ratio, 0.524), **keys) == pytest.approx(lower)
    assert k("de-vries-upper", (ratio, 0.524), **keys) == pytest.approx(upper)


def test_a_sphere_of_the_kapitza_radius_is_invisible():
    keys = {"radius": "1 mm", "contact_resistance": "0.4e-3 m^2 K/W"}  # a (1/k₀ − 1/k₁)
    assert k("maxwell", (10, 0.3), matrix=2, **keys) == pytest.approx(2)


def test_soil_follows_the_worked_example_of_section_19():
    grains = soil.Grains(8.0, 0.573, soil.spheroid(0.144))
    for water, factor in ((0.427, 0.333), (0.091, 0.099), (0.0, 0.013)):
        sand = soil.Soil((grains,), water, soil.fluids_at(293.15), soil.Texture(0.091, 0.0))
        assert soil.pocket_factor(sand) == pytest.approx(factor, abs=1.5e-3)
    assert soil.saturation_pressure(373.15) == pytest.approx(101418, rel=2e-3)


def test_soil_conducts_more_when_wetter_and_near_59_degrees_alike():
    values = [ground(water) for water in (0, 0.01, 0.0299, 0.03, 0.0899, 0.09, 0.2, 0.427)]
    assert values == sorted(values)
    assert values[2] == pytest.approx(values[3], rel=5e-3)
    hot = {"temperature": "59.2 degC"}
    assert ground(0.1, **hot) == pytest.approx(ground(0.4, **hot), rel=0.01)
    assert ground(0.1, pressure="0.5 atm") > ground(0.1)


@pytest.mark.parametrize(
    ("model", "inside", "outside"),
    [
        ("maxwell", 0.2, 0.5),
        ("hamilton-crosser", 0.2, 0.5),
        ("bruggeman", 0.3, 0.8),
        ("boettcher", 0.2, 0.5),
        ("rayleigh", 0.2, 0.5),
        ("cheng-vachon", 0.2, 0.6),
        ("niesel", 0.2, 0.8),
        ("niesel-symmetric", 0.5, 0.1),
        ("de-vries-lower", 0.5, 0.6),
    ],
)
def test_each_formula_warns_outside_its_range(model, inside, outside):
    assert not heatcell.mixture(model=model, matrix=1, phases=[(50, inside)]).warnings
    assert model in heatcell.mixture(model=model, matrix=1, phases=[(50, outside)]).warnings[0]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"model": "maxwel"}, "did you mean 'maxwell'"),
        ({"phases": [(5, 0.6), (2, 0.6)]}, "fill 1.2"),
        ({"phases": [(5, 20)]}, "phases.1.fraction"),
        ({"phases": [(-5, 0.2)]}, "negative"),
        ({"phases": [("nan", 0.2)]}, "not finite"),
        ({"phases": [("glas", 0.2)]}, "did you mean 'glass'"),
        ({"phases": [("5 W/(m K)", 0.2)]}, "matrix: it has no unit"),
        ({"phases": [(5, 0.2, (1, 0, 1))]}, "no shape"),
        ({"phases": [{"material": 5, "fraction": 0.2, "sphericity": 0}]}, "sphericity"),
        ({"phases": []}, "phases"),
        ({"matrix": None}, "matrix is missing"),
        ({"matrix": 0}, "zero"),
        ({"water": 0.1}, "only for"),
        ({"contact_resistance": "1 m^2 K/W"}, "radius is missing"),
        ({"model": "rayleigh", "phases": [(5, 0.6)]}, "overlap"),
        ({"model": "rayleigh", "phases": [(5, 0.1, "fibre")]}, "round grains"),
        ({"model": "cheng-vachon", "phases": [(5, 0.7)]}, "2/3"),
        ({"model": None, "matrix": None, "water": 0.1, "temperature": "-5 degC"}, "frozen"),
        ({"model": None, "matrix": None, "water": 0.1, "temperature": "100 degC"}, "boils"),
    ],
)
def test_bad_input_names_the_fault(keys, words):
    with pytest.raises(heatcell.InputError, match=words):
        heatcell.mixture(**{"model": "maxwell", "matrix": 1, "phases": [(5, 0.2)]} | keys)


def test_a_case_with_a_mixture_is_the_case_with_its_properties():
    case = with_sand(**FILLED)
    found = look_up(case, "sand")
    assert found.conductivity == pytest.approx(0.2 * 9 / 6)
    assert found.heat_capacity == pytest.approx(0.75 * 1200 * 1400 + 0.25 * 2500 * 750)
    assert heatcell.Case(**as_table(case)) == case
    plain = with_sand(conductivity="0.3 W/(m K)", heat_capacity="1728750 J/(m^3 K)")
    mixed, same = (heatcell.budget(one).quantities["conductivity"] for one in (case, plain))
    assert (mixed.true, mixed.bias) == pytest.approx((same.true, same.bias))


def test_a_mixture_in_a_case_follows_paths_and_warns():
    case = with_sand(**FILLED)
    assert not material_warnings(case)
    denser = heatcell.load(case, {"materials.sand.phases.1.fraction": "50 %"})
    assert look_up(denser, "sand").conductivity == pytest.approx(0.44)
    assert material_warnings(denser)[0].startswith("materials.sand: maxwell")
    wet = look_up(with_sand(model="de-vries-soil", phases=[GLASS], water=0.5), "sand")
    assert wet.heat_capacity == pytest.approx(0.25 * 1.875e6 + 0.5 * 4.177e6, rel=1e-3)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"matrix": "sand"}, "materials.sand.matrix: .* contain itself"),
        ({"matrix": "epoxi"}, "materials.sand.matrix: .*did you mean 'epoxy'"),
        ({"model": "rayleigh", "phases": [GLASS, GLASS]}, "materials.sand.phases: rayleigh"),
        ({"phases": [GLASS | {"fraction": 2}]}, "materials.sand.phases.1.fraction"),
        ({"model": "simple-cubic"}, "heatcell mixture"),
        ({"conductivity": "1 W/(m K)"}, "follows from its phases"),
    ],
)
def test_a_bad_mixture_in_a_case_names_its_key(change, words):
    with pytest.raises(heatcell.InputError, match=words):
        with_sand(**FILLED | change)


def test_command_line(tmp_path):
    given = "--matrix", "0.222 Btu/(hr ft degF)", "--phase", "118 Btu/(hr ft degF):0.16"
    one = cli_json("mixture", "--model", "maxwell", *given)
    assert one["conductivity"] == pytest.approx(0.348 * 1.730735, rel=1e-3)
    every = cli_json("mixture", *given, "--out", tmp_path)
    assert every["models"]["maxwell"]["conductivity"] == one["conductivity"]
    assert "cheng-vachon" in (tmp_path / "report.html").read_text().replace("<wbr>", "")
    done = cli("mixture", *given, "--contact-resistance", "1e-4")
    assert done.returncode == 2
    assert "--contact-resistance: 1e-4 has no unit" in done.stderr


def test_the_published_tables_are_met():
    assert heatcell.validate(only=["mixtures"]).passed
