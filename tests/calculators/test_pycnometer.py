"""Gas pycnometry."""

import pytest

import heatcell
from support import cli, cli_json

# 40 mL of solids in 120 mL, squeezed by 30 mL at 100 kPa: 100 × 110 = 137.5 × 80.
RELATIVE = {"volume": "120 mL", "rise": "37.5 kPa", "empty_rise": "25 kPa"}


@pytest.mark.parametrize(
    "readings",
    [
        {"rise": "37.5 kPa", "stroke": "30 mL", "pressure": "1 bar"},
        {"rise": "37.5 kPa", "empty_rise": "25 kPa"},
        {"rise": "3 V", "empty_rise": "2000 mV"},
    ],
)
def test_boyles_law_is_inverted(readings):
    found = heatcell.pycnometer(volume="120 mL", mass="106 g", bulk_volume="64 mL", **readings)
    assert found.solid_volume == pytest.approx(40e-6)
    assert (found.apparent_density, found.bulk_density) == pytest.approx((2650, 1656.25))
    assert (found.porosity, found.amplification) == pytest.approx((0.375, 2))
    assert not found.warnings


def test_a_small_sample_is_warned_of():
    assert "more sample" in heatcell.pycnometer(**RELATIVE | {"rise": "26 kPa"}).warnings[0]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"rise": "20 kPa"}, "leak"),
        ({"rise": "3 V"}, "empty_rise"),
        ({"stroke": "30 mL"}, "either"),
        ({"bulk_volume": "30 mL"}, "bulk_volume"),
        ({"mass": 100}, "no unit"),
    ],
)
def test_bad_readings_are_refused(change, words):
    with pytest.raises(heatcell.InputError, match=words):
        heatcell.pycnometer(**RELATIVE | change)


def test_command_line():
    words = "pycnometer", "--volume", "120 mL", "--rise", "3 V"
    assert cli_json(*words, "--empty-rise", "2 V")["solid_volume"] == pytest.approx(40e-6)
    done = cli(*words)
    assert done.returncode == 2
    assert "--empty-rise" in done.stderr
