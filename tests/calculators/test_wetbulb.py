"""The wet bulb."""

import pytest

import heatcell
from heatcell.calculators.wetbulb import psychrometer
from heatcell.calculators.wetbulb.bulb import GASES
from heatcell.validation.published import weber
from support import cli, cli_json


@pytest.mark.parametrize("task", [weber.still_air, weber.fast_stream, weber.stem_as_a_fin])
def test_the_limits_are_met(task):
    assert {one.verdict for one in task() if hasattr(one, "verdict")} == {"passed"}


def test_the_four_constants_are_webers_formulas_in_his_own_units():
    k, diffusion, vapour, capacity, latent = 4163e-7, 0.687, 0.805e-3, 0.0895e-3 * 3.410, 597
    a3, a4 = (k**2 * capacity / diffusion**2) ** (1 / 3), (k * capacity / diffusion) ** 0.5
    expected = [one / (latent * vapour) for one in (capacity, k / diffusion, a3, a4)]
    assert list(psychrometer.constants(GASES["hydrogen"]).values()) == pytest.approx(expected)


def test_the_constants_vary_with_the_latent_heat_alone():
    cold, warm = map(psychrometer.constants, (GASES["air"], GASES["air"].at(283.15, 7e4)))
    assert [warm[name] / cold[name] for name in cold] == pytest.approx([597 / 591] * 4)


def test_ventilation_and_a_shield_shrink_the_errors():
    slow, fast = heatcell.wetbulb(diameter="4 mm", speed=["0.5 m/s", "2 m/s"]).rows
    assert slow.radiation_error / fast.radiation_error == pytest.approx(2, rel=0.05)
    assert slow.stem_error > fast.stem_error > 0
    assert fast.constant == pytest.approx(
        fast.ideal_constant * (1 + fast.radiation_error + fast.stem_error)
    )
    (shielded,) = heatcell.wetbulb(diameter="4 mm", speed="2 m/s", surroundings_emissivity=0).rows
    assert shielded.radiation_error == 0
    assert 0 < shielded.stem_error < fast.stem_error


def test_two_ranks_give_the_rows_in_order_and_write_the_report(tmp_path):
    options = ["--shape", "cylinder", "--diameter", "4 mm", "--stem-diameter", "0 mm"]
    options += ["--shield-gap", "3 mm", "--out", tmp_path]
    speeds = [word for speed in (1, 0, 0.2) for word in ("--speed", f"{speed} m/s")]
    result = cli_json("wetbulb", *options, *speeds, ranks=2)
    assert [row["speed"] for row in result["rows"]] == [0, 0.2, 1]
    assert result["rows"][0]["ideal_constant"] == pytest.approx(result["theories"]["diffusion"])
    assert set(result["rows"][2]["radiation_formulas"]) == {"frictionless", "viscous"}
    assert {path.name for path in tmp_path.iterdir()} >= {"report.html", "wetbulb.csv"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shape": "cilinder"}, "did you mean 'cylinder'"),
        ({"gas": "argon"}, "choose from air"),
        ({"diameter": 5}, "diameter: 5 has no unit"),
        ({"speed": "-1 m/s"}, "speed: .* negative"),
        ({"speed": []}, "speed is empty"),
        ({"length": "20 mm"}, "length is for a cylinder"),
        ({"stem_diameter": "3 mm"}, "stem_diameter .* does not suit"),
        ({"emissivity": float("nan")}, "emissivity"),
        ({"diameter": "1 m", "speed": "50 m/s"}, "Péclet"),
        ({"tolerance": 0}, "tolerance"),
    ],
)
def test_bad_input_names_its_option(options, message):
    with pytest.raises(heatcell.InputError, match=message):
        heatcell.wetbulb(**options)


def test_bad_input_exits_with_2():
    done = cli("wetbulb", "--temperature", "300 degC")
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
