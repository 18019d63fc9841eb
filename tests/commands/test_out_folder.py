"""`--out` replaces and removes what heatcell wrote, and nothing else."""

import json
import os
import re
import shutil
from pathlib import Path

import pytest

import heatcell
from heatcell import catalogue
from heatcell.reporting import folder, page
from heatcell.solvers import solution
from support import CARE, ROOT, WIRE, in_process

PYCNOMETER = "pycnometer", "--volume", "120mL", "--rise", "37.5kPa", "--empty-rise", "25kPa"


@pytest.fixture(autouse=True)
def lab(tmp_path, monkeypatch):
    """An empty folder to write to. Reports, which take most of the time, are left empty."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(catalogue, "page", lambda _: None)
    monkeypatch.setattr(page, "render", lambda *_: "")
    Path("lab").mkdir()
    return Path("lab")


@pytest.fixture
def unsolved(monkeypatch):
    monkeypatch.setattr(solution, "domains_of", lambda *_: pytest.fail("it began to solve"))


def contents(lab):
    return {path.name: path.read_bytes() for path in lab.iterdir() if path.name != folder.LIST}


def assert_refused(lab, words, *command):
    before, done = contents(lab), in_process(*command, "--out", lab)
    assert (done.returncode, contents(lab)) == (2, before)
    assert words in done.stderr


def assert_written(lab, *command):
    done = in_process(*command, "--out", lab)
    assert done.returncode == 0, done.stderr
    return set(contents(lab)) - {"result.json", "report.html"}


@pytest.mark.parametrize("record", ["lab/fit.csv", "main=lab/../lab/fit.csv", "link.csv"])
def test_the_record_being_fitted_is_not_replaced(lab, unsolved, record):
    shutil.copy(CARE / "record.csv", lab / "fit.csv")
    Path("link.csv").symlink_to(lab / "fit.csv")
    assert_refused(lab, "lab/fit.csv, which is one of its inputs", "fit", WIRE, record)


@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("readings.csv", ["simulate", WIRE]),
        ("field-run1-2.vtu", ["simulate", WIRE, "--field", "end"]),
        ("report.html", ["budget", WIRE]),
        ("result.json", ["rates", WIRE]),
        ("fitted.toml", ["fit", WIRE, CARE / "record.csv"]),
        ("exported.toml", ["mesh", WIRE, "--export"]),
        ("sweep.csv", ["sweep", WIRE, "--vary", "cell.length=80mm,90mm"]),
        ("pycnometer.csv", PYCNOMETER),
    ],
)
def test_a_file_of_the_user_s_is_refused_before_any_solve(lab, unsolved, name, command):
    (lab / name).write_text("mine")
    assert_refused(lab, f"{name}, which heatcell did not write", *command)


def test_each_command_names_its_files_beforehand():
    for package in catalogue.commands().values():
        own = ROOT.joinpath(*package.split("."))
        if (own / "view.py").exists():
            names = set(re.findall(r'"\w+\.(?:csv|toml|vtu)"', (own / "view.py").read_text()))
            assert [one for one in names if one not in (own / "command.py").read_text()] == []


def test_what_heatcell_wrote_is_the_user_s_once_it_is_edited_or_is_an_input(lab):
    fit = "fit", WIRE, CARE / "record.csv"
    assert assert_written(lab, *fit) == assert_written(lab, *fit)
    assert_refused(lab, "one of its inputs", "fit", lab / "fitted.toml", CARE / "record.csv")
    assert assert_written(lab, "rates", lab / "fitted.toml") == {"fitted.toml", "rates.csv"}
    with (lab / "fitted.toml").open("a") as file:
        file.write("# my notes\n")
    assert_refused(lab, "has changed since heatcell wrote it", *fit)
    assert assert_written(lab, *PYCNOMETER) == {"fitted.toml", "pycnometer.csv"}


def test_no_file_of_an_earlier_result_stays(lab):
    (lab / "notes.csv").write_text("mine")
    noisy = "--set", "sensors.probe.noise=4 mK", "--trials", "0"
    assert "uncertainty.csv" in assert_written(lab, "budget", WIRE, *noisy)
    assert assert_written(lab, "budget", WIRE) == {"budget.csv", "notes.csv"}
    assert len(assert_written(lab, "simulate", WIRE, "--field", "9 s", "--field", "end")) == 5
    kept = {"readings.csv", "notes.csv", "field-run1-1.vtu", "field-run1.pvd"}
    assert assert_written(lab, "simulate", WIRE, "--field", "end") == kept


def test_a_folder_of_the_release_is_known_by_its_files(lab):
    shutil.copytree(ROOT / "tests/released/8271953/results/sweep", old := Path("old"))
    for path in old.iterdir():
        os.utime(path)
    (old / "readings.csv").write_text("t,T\n0,20\n")
    assert "did not write" in in_process("simulate", WIRE, "--out", old).stderr
    assert assert_written(old, *PYCNOMETER) == {"readings.csv", "pycnometer.csv"}


def test_a_copied_folder_of_the_release_loses_nothing_of_the_user_s():
    source = ROOT / "tests/released/8271953/results/fit"
    shutil.copytree(source, old := Path("old"), copy_function=shutil.copy)
    (old / "changes.csv").write_text("case,mine\n")
    (old / "mesh.vtu").write_text("<VTKFile mine")
    assert {"changes.csv", "mesh.vtu", "fitted.toml"} <= assert_written(old, *PYCNOMETER)
    assert {"changes.csv", "mesh.vtu", "fitted.toml"} <= assert_written(old, *PYCNOMETER)


def test_save_keeps_a_record_that_was_named_from_another_working_folder(lab, monkeypatch):
    heatcell.save(heatcell.simulate(WIRE, noise="4 mK"), lab)
    with monkeypatch.context() as inside:
        inside.chdir(lab)
        fit = heatcell.fit(WIRE, "readings.csv")
    heatcell.save(fit, lab)
    assert "readings.csv" in contents(lab)


def test_save_keeps_the_user_s_files_and_the_record_that_was_fitted(lab):
    heatcell.save(heatcell.simulate(WIRE, noise="4 mK"), lab)
    heatcell.save(fit := heatcell.fit(WIRE, lab / "readings.csv"), lab)
    assert {"readings.csv", "fit.csv"} <= set(contents(lab))
    (lab / "residuals.csv").write_text("mine")
    with pytest.raises(heatcell.InputError, match=r"residuals\.csv"):
        heatcell.save(fit, lab)


def test_a_result_that_cannot_be_saved_is_still_printed(lab, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    done = in_process(*PYCNOMETER, "--out", lab, "--json")
    assert (done.returncode, os.listdir(lab)) == (1, [])
    assert "No space left" in json.loads(done.stdout)["error"]
    assert json.loads(done.stdout)["solid_volume"] == pytest.approx(40e-6)
