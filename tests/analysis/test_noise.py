"""Seeded noise for simulated readings."""

import numpy as np
import pytest

import heatcell
from support import cli_json


def probe(case="needle-in-sand", **options):
    return heatcell.simulate(case, **options).runs["main"].sensors["probe"]


def test_noise_has_the_stated_size_and_follows_its_seed():
    noise = probe(noise="4 mK", seed=3) - probe()
    assert noise.std() == pytest.approx(4e-3, rel=3 / np.sqrt(2 * len(noise)))
    assert abs(noise.mean()) < 3 * 4e-3 / np.sqrt(len(noise))
    assert not np.allclose(probe(noise="4 mK", seed=4), probe(noise="4 mK", seed=3), rtol=0)
    printed = cli_json("simulate", "needle-in-sand", "--noise", "4 mK", "--seed", 3)
    assert printed["seed"] == 3
    assert printed["runs"]["main"]["sensors"]["probe"] == pytest.approx(probe() + noise, abs=1e-9)


def test_a_sensors_own_resolution_applies_only_with_a_seed():
    case = heatcell.load("needle-in-sand", {"sensors.probe.resolution": "0.1 K"})
    assert probe(case) == pytest.approx(probe(), abs=1e-12)
    assert probe(case, seed=0) - 273.15 == pytest.approx(np.round(probe() - 273.15, 1), abs=1e-9)


@pytest.mark.parametrize(
    ("options", "cure"),
    [
        ({"seed": 1}, "add --noise"),
        ({"noise": "4"}, "no unit"),
        ({"noise": "1 K", "seed": -1}, "0"),
    ],
)
def test_bad_noise_is_refused(options, cure):
    with pytest.raises(heatcell.InputError, match=cure):
        probe(**options)
