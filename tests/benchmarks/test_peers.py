"""The benchmark's peers solve the same cells as heatcell, and converge."""

import json

import numpy as np
import pytest

from heatcell.benchmarks import references
from heatcell.benchmarks.peers import textbook
from heatcell.benchmarks.peers.cells import DUAL, NEEDLE, PLATE, describe
from support import DATA

INITIAL = {NEEDLE: 293.15, PLATE: 303.15}


@pytest.fixture
def tuned():
    pytest.importorskip("ngsolve")
    from heatcell.benchmarks.peers import tuned

    return tuned


def error(peer, case, dimension, rung):
    """Return a rung's worst error at the expected readings, as a fraction of the run's span."""
    answer = peer.solve(case, dimension, peer.LADDERS[case, dimension][rung])
    expected = json.loads((DATA / "cases" / f"{case}.expected.json").read_text())["runs"].values()
    errors = []
    for run, rises, known in zip(describe(case).runs, answer.values, expected, strict=True):
        assert rises.shape == run.times.shape
        assert rises[0] == pytest.approx(0, abs=1e-12)
        (temperatures,) = known["sensors"].values()
        found = INITIAL[case] + np.interp(known["time"], run.times, rises)
        errors.append(np.abs(found - temperatures).max() / np.ptp(rises))
    return max(errors)


@pytest.mark.parametrize(
    ("case", "dimension", "coarse", "finer"),
    [
        (NEEDLE, 2, 1.2e-2, 4e-3),
        (PLATE, 2, 2.5e-3, 1e-3),
        (NEEDLE, 3, 6e-2, 2.2e-2),  # mostly what flat facets cut off the needle
        (PLATE, 3, 3.5e-2, 1e-2),
    ],
)
def test_the_textbook_script_converges(case, dimension, coarse, finer):
    first, second = (error(textbook, case, dimension, rung) for rung in (0, 1))
    assert second < finer < first < coarse


@pytest.mark.parametrize("case", [NEEDLE, PLATE])
@pytest.mark.parametrize(("dimension", "middle", "fine"), [(2, 2e-4, 1.5e-5), (3, 1e-3, 4e-5)])
def test_the_tuned_script_converges(tuned, case, dimension, middle, fine):
    first, second, fourth = (error(tuned, case, dimension, rung) for rung in (0, 1, 3))
    assert fourth < second < first < 2e-3
    assert second < middle
    assert fourth < fine  # the expected values are themselves good to about 1e-5


@pytest.mark.parametrize(
    ("cell", "case", "dimension", "limits"),
    [("budget", NEEDLE, 2, {0: 3e-3, 2: 5e-5, 4: 2e-6}), ("dual", DUAL, 3, {0: 3e-3, 3: 1e-4})],
)
def test_the_other_scripts_approach_references_that_share_no_mesh_with_them(
    cell, case, dimension, limits
):
    peer = pytest.importorskip(f"heatcell.benchmarks.peers.tuned_{cell}")
    for rung, limit in limits.items():
        answer = peer.solve(case, dimension, peer.LADDERS[case, dimension][rung])
        assert limit / 10 < references.error_of(cell, answer.values) < limit


def test_every_schedule_damps_every_decay_rate(tuned):
    from heatcell.benchmarks.peers.tuned_stepping import _method

    settings = [setting for ladder in tuned.LADDERS.values() for setting in ladder]
    w = np.linspace(0, 1, 1001)[1:]  # τλ/(1 + τλ), for decay rates λ up to infinity
    for stages in {schedule.stages for setting in settings for schedule in setting.schedules}:
        factors = np.polynomial.polynomial.polyval(w, _method(stages)[1])
        assert np.abs(factors).max() < 1
        assert factors[-1] == pytest.approx(0, abs=1e-12)


def test_other_cases_are_refused():
    with pytest.raises(ValueError, match="the peers solve"):
        describe("sphere")
