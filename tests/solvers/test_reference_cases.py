"""Cases whose expected values come from an independent spectral-element solver, or from series."""

import json

import numpy as np
import pytest

import heatcell
from support import DATA

NAMES = sorted(path.stem for path in (DATA / "cases").glob("*.toml"))
REFERENCE_ERROR = 1.5e-4  # of the span


def reference(name):
    path = DATA / "cases" / f"{name}.toml"
    return heatcell.load(path), json.loads(path.with_suffix(".expected.json").read_text())


@pytest.mark.parametrize("dimension", ["auto", 3])
@pytest.mark.parametrize("name", NAMES)
def test_curves(name, dimension):
    case, expected = reference(name)
    result = heatcell.simulate(case, dimension=dimension)
    assert result.tolerance_met
    for run_name, wanted in expected["runs"].items():
        run = result.runs[run_name]
        readings = np.searchsorted(run.time, np.array(wanted["time"]) - 1e-9)
        for sensor, values in wanted["sensors"].items():
            error = np.abs(run.sensors[sensor][readings] - values).max()
            assert error <= (1.5e-3 if result.dimension == 3 else 3e-4) * run.span
            assert error <= run.numerical_error + REFERENCE_ERROR * run.span


@pytest.mark.parametrize("name", [name for name in NAMES if name != "square-block"])
def test_budget(name):
    case, expected = reference(name)
    quantities = heatcell.budget(case).quantities
    assert set(quantities) == set(expected["quantities"])
    for quantity, wanted in expected["quantities"].items():
        got = quantities[quantity]
        assert got.true == pytest.approx(wanted["true"], rel=1e-7)
        assert got.bias == pytest.approx(wanted["bias"], abs=1e-3)
        shares = {cause: entry["share"] for cause, entry in wanted["causes"].items()}
        assert {cause: part.share for cause, part in got.causes.items()} == pytest.approx(
            shares, abs=1e-3
        )
        assert sum(part.share for part in got.causes.values()) == pytest.approx(got.bias, abs=1e-12)
