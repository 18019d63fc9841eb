"""The group of measured records, on a simulated record in the form of a public one."""

from dataclasses import replace

import numpy as np
import pytest

import heatcell
from heatcell.analysis.fit.results import Measured
from heatcell.commands.validate import manual, phrases, tallies
from heatcell.validation.measured.fitting import case_of, compared
from heatcell.validation.measured.records import RECORDS
from heatcell.validation.results import MeasuredExperiment, RecordValue, Validation
from support import cli, cli_json

LINZ = next(one for one in RECORDS if one.name == "linz")
SANDBOX = next(one for one in RECORDS if one.name == "sandbox")


def write_sandbox(folder, gain=1.0):
    """Write what the sandbox would log, if it were as its case says and its sand had 2.88."""
    changes = {"materials.sand.conductivity": "2.88 W/(m K)", "runs.main.interval": "932 s"}
    run = heatcell.simulate(heatcell.load(case_of(SANDBOX), changes)).runs["main"]
    rise = run.sensors["fluid"] - run.sensors["fluid"][0]
    fluid = 22.09 + gain * rise + np.random.default_rng(1).normal(0, 0.01, len(rise))
    power = np.append(0.0, np.ones(len(rise) - 1))
    rows = np.column_stack([run.time, fluid + 0.5, fluid - 0.5, power])
    np.savetxt(folder / SANDBOX.file, rows, "%.9g", "\t")


@pytest.mark.parametrize("record", RECORDS, ids=lambda one: one.name)
def test_each_record_has_a_case_that_its_columns_fit(record):
    case = case_of(record)
    assert case.method is not None
    assert set(record.hints.columns) == set(case.sensors)


def test_without_records_it_says_so_and_passes_nothing(tmp_path):
    result = cli_json("validate", "--only", "measured")
    assert (result["checks"], result["experiments"]) == ([], [])
    assert "--records" in result["warnings"][0]
    empty = heatcell.validate(only=["measured"], records=tmp_path)
    assert (empty.checks, len(empty.warnings)) == ((), len(RECORDS))


def test_a_missing_folder_is_bad_input(tmp_path):
    done = cli("validate", "--only", "measured", "--records", tmp_path / "nowhere")
    assert (done.returncode, done.stdout) == (2, "")
    assert "is not a folder" in done.stderr


def test_a_file_that_is_not_the_record_fails(tmp_path):
    (tmp_path / LINZ.file).write_text("Not found\n", encoding="utf-8")
    result = heatcell.validate(only=["measured"], records=tmp_path)
    assert [(one.name, one.verdict) for one in result.checks] == [(LINZ.title, "failed")]
    assert not result.passed
    assert tallies.tally(result, "measured") == "1 record could not be fitted"


def test_a_record_is_fitted_and_shown(tmp_path):
    write_sandbox(tmp_path)
    result = heatcell.validate(only=["measured"], records=tmp_path)
    (found,) = result.experiments
    values = {one.by: one.value for one in found.values}
    assert values["model"] == pytest.approx(2.88, rel=0.005)
    # The assumed heat capacities count, though this record has no misfit and little noise.
    assert found.values[1].uncertainty > 0.03 * 2.88
    assert found.residual == pytest.approx(0.01, rel=0.2)
    assert [(one.verdict, one.kind) for one in result.checks] == [("passed", "measured")]

    heatcell.save(result, tmp_path / "with")
    assert SANDBOX.credit in (tmp_path / "with" / "report.html").read_text(encoding="utf-8")
    # A later run that had no records must not take them off the page.
    heatcell.save(heatcell.validate(only=["measured"]), tmp_path / "without")
    results = [str(tmp_path / name / "result.json") for name in ("with", "without")]
    assert manual.main([str(tmp_path), *results]) == 0
    page = (tmp_path / "measured.md").read_text(encoding="utf-8")
    assert "| independent value | 2.88 |" in page
    assert (tmp_path / "images" / "validation-record-sandbox.png").exists()


def test_a_wide_interval_does_not_excuse_a_wrong_gain(tmp_path):
    write_sandbox(tmp_path, gain=1.2)
    (found,) = heatcell.validate(only=["measured"], records=tmp_path).checks
    assert found.verdict == "failed"
    assert found.computed < 0.95 * 2.88


@pytest.mark.parametrize(("value", "verdict"), [(2.22, "passed"), (2.25, "failed")])
def test_the_formula_is_held_to_the_published_value(value, verdict):
    answer = Measured(value, 1.0, "W/(m K)", {})
    assert compared(LINZ, LINZ.others[0], answer, answer).verdict == verdict


def test_only_independent_values_count_for_the_model():
    answer = Measured(0.1497, 2e-4, "W/(m K)", {})
    acrylic = next(one for one in RECORDS if one.name == "acrylic")
    checks = [compared(acrylic, other, answer, answer) for other in acrylic.others]
    checks = tuple(replace(one, group="measured") for one in checks)
    result = Validation(True, False, {"measured": 1.0}, checks, (), (), (), ())
    assert tallies.tally(result, "measured") == "the model gives none of 1 independent value"
    assert tallies.tally(result, "verification") == "1 of 1 check passed"


@pytest.mark.parametrize(
    ("time", "row"),
    [
        ((1.0, 5.0), ("14.14", "14.5 ± 2.1", "none", "no", "0.5\u00a0%")),
        ((0.0, 0.0), ("14.14", "14.53", "none", "no test", "–")),
    ],
)
def test_an_uncertainty_that_is_only_noise_is_not_shown(time, row):
    values = RecordValue("formula", 14.14459, 0.00065, ""), RecordValue("model", 14.53, 2.1, "")
    curves = time, (1.0, 5.0), (1.0, 5.0), (True, True)
    record = MeasuredExperiment(*[""] * 6, "W/(m K)", values, False, *curves, 0.025, "K", ())
    assert phrases.experiment_table([record])[1][0][1:] == row
