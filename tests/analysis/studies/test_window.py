"""The best window, against a search of all windows with the slope's closed-form noise."""

import math

import numpy as np
import pytest

import heatcell

NOISE = 0.02


def test_the_best_window_is_that_of_an_exhaustive_search(tmp_path):
    overrides = {
        "method.time_correction": False,
        "sensors.junction.noise": f"{NOISE} K",
        "runs.main.stages.1.duration": "400 s",
        "runs.main.interval": "4 s",
    }
    case = heatcell.load("law-wire", overrides)
    result = heatcell.window(case)
    run, true = heatcell.simulate(case).runs["main"], result.quantities["conductivity"].true
    x, y = np.log(run.time[1:]), run.sensors["junction"][1:]

    def total(first, end):
        centred = x[first:end] - x[first:end].mean()
        slope = centred @ y[first:end] / (centred @ centred)
        ratio = 0.3495 / 0.3048 / (4 * math.pi * slope) / true
        return math.hypot(ratio - 1, ratio * NOISE / np.linalg.norm(centred) / slope)

    least = min(total(first, end) for first in range(98) for end in range(first + 3, 101))
    first, last = (round(end / 4) for end in result.best.window)
    assert result.best.total == pytest.approx(total(first - 1, last), rel=0.01)
    assert result.best.total == pytest.approx(least, rel=0.02)
    assert result.best.total < result.stated.total
    assert result.case.method.window == result.best.window
    heatcell.save(result, tmp_path)
    assert len((tmp_path / "windows.csv").read_text().splitlines()) == 1 + len(result.candidates)


def test_more_noise_widens_a_window_of_theta():
    case = heatcell.load("cylinder-regular-regime")
    quiet, noisy = (
        heatcell.window(heatcell.load(case, {f"sensors.{case.method.sensor}.noise": noise})).best
        for noise in ("1 mK", "1 K")
    )
    assert noisy.window[0] > quiet.window[0]
    assert abs(noisy.bias) > abs(quiet.bias)


@pytest.mark.parametrize(
    ("case", "complaint"), [("law-wire", "junction.noise is missing"), ("steady-tube", "no window")]
)
def test_a_case_with_nothing_to_trade_is_refused(case, complaint):
    with pytest.raises(heatcell.InputError, match=complaint):
        heatcell.window(case)
