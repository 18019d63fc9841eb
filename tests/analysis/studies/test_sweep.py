"""Sweeps: grids, ties, failing points, the task farm, and carrying on after a kill."""

import csv
import json
import math
import os
import signal
import subprocess
import time

import pytest

import heatcell
from heatcell.analysis.studies import axes, journal, ties
from heatcell.cells.tables import as_table
from heatcell.geometry import meshes as geometry_meshes
from heatcell.solvers.parallel.farm import farm
from heatcell.solvers.parallel.ranks import world
from heatcell.solvers.parallel.workers import Failure
from support import BIN, ROOT, cli, cli_json, launch

RADIUS = "cell.layers.wire.radius"
GRID = (
    "sweep",
    "law-wire",
    "--vary",
    f"{RADIUS}=0.05mm:0.4mm:8:log",
    "--set",
    "method.time_correction=false",
)


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(journal, "cache_folder", lambda: tmp_path / "cache")


@pytest.fixture(scope="module")
def uninterrupted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    assert cli(*GRID, "--out", folder).returncode == 0
    return folder


@pytest.fixture(scope="module")
def table():
    return as_table(heatcell.load("needle-in-sand"))


def rows_in(folder):
    return json.loads((folder / "result.json").read_text())["rows"]


def test_the_table_has_a_row_for_each_point_whose_shares_add_up(uninterrupted):
    with (uninterrupted / "sweep.csv").open() as file:
        rows = list(csv.DictReader(file))
    expected = [0.05e-3 * 8 ** (k / 7) for k in range(8)]
    assert [float(row[RADIUS]) for row in rows] == pytest.approx(expected)
    for row in rows:
        shares = [float(value) for key, value in row.items() if key.endswith(".share")]
        assert len(shares) == 5
        assert sum(shares) == pytest.approx(float(row["conductivity.bias"]), abs=1e-12)


def test_a_killed_sweep_carries_on_to_the_same_table(uninterrupted, tmp_path):
    with subprocess.Popen([BIN / "heatcell", *GRID, "--out", tmp_path]) as process:
        while len(list(tmp_path.glob("points/*.json"))) < 3 and process.poll() is None:
            time.sleep(0.005)
        process.kill()
    assert process.returncode == -signal.SIGKILL
    damaged, *whole = sorted(tmp_path.glob("points/*.json"))
    damaged.write_text(damaged.read_text().replace('"bias": ', '"bias": 1'))
    assert 2 <= cli_json(*GRID, "--out", tmp_path)["reused"] == len(whole) < 7
    assert (tmp_path / "sweep.csv").read_bytes() == (uninterrupted / "sweep.csv").read_bytes()


@pytest.mark.parametrize(("ranks", "jobs"), [(2, 1), (1, 2)])
def test_the_table_does_not_depend_on_who_solves(uninterrupted, ranks, jobs):
    assert cli_json(*GRID, "--jobs", jobs, ranks=ranks)["rows"] == rows_in(uninterrupted)


def test_a_rank_may_get_no_point():
    vary = "runs.main.initial_temperature=20degC"
    (row,) = cli_json("sweep", "steady-sphere", "--vary", vary, ranks=2, timeout=100)["rows"]
    assert row["tolerance_met"]


def test_a_group_of_ranks_can_share_a_point():
    vary = "cell.radius=40mm,50mm"
    shared = cli_json("sweep", "single-hot-plate", "--vary", vary, "--ranks-per-point", 2, ranks=2)
    alone = heatcell.sweep("single-hot-plate", dict([vary.split("=")]))
    assert [row["quantities"]["conductivity"]["bias"] for row in shared["rows"]] == pytest.approx(
        [row.quantities["conductivity"].bias for row in alone.rows], abs=1e-8
    )


def test_points_of_another_case_or_version_are_not_reused(tmp_path, monkeypatch):
    def reused(case, **options):
        vary = {"runs.main.initial_temperature": ["20 degC"]}
        return heatcell.sweep(case, vary, keep=tmp_path, **options).reused

    case = heatcell.load("steady-sphere")
    assert [reused(case), reused(case)] == [0, 1]
    assert reused(heatcell.load(case, {f"materials.{case.sample}.conductivity": "1 W/(m K)"})) == 0
    assert reused(case, tolerance=1e-4) == 0
    monkeypatch.setattr(journal, "_program", lambda: "another")
    assert reused(case) == 0


def test_a_failing_point_is_a_row_with_its_reason(tmp_path):
    result = heatcell.sweep("law-wire", {RADIUS: "0.1 mm, 1 in"})
    good, bad = result.rows
    assert good.quantities
    assert (bad.quantities, bad.parameters) == ({}, {RADIUS: 0.0254})
    assert RADIUS in bad.error
    assert "1 of 2 points failed" in result.warnings[0]
    assert not list((tmp_path / "cache").rglob("*.json"))
    heatcell.save(result, tmp_path)
    assert "Failures and warnings" in (tmp_path / "report.html").read_text()


def test_a_sweep_over_properties_meshes_each_variant_once(monkeypatch, tmp_path):
    conductivity, contact = (
        "materials.silicone-rubber.conductivity",
        "cell.layers.wire.contact_resistance",
    )
    case = heatcell.load("law-wire", {"method.time_correction": False})
    values = [f"{value} W/(m K)" for value in (0.2, 0.5, 2.0)]
    contacts = {contact: "1e-4 m^2 K/W:1e-3 m^2 K/W:3"}
    meshes, generate = [], geometry_meshes.generate
    monkeypatch.setattr(
        geometry_meshes, "generate", lambda plan: meshes.append(plan) or generate(plan)
    )

    result = heatcell.sweep(case, {conductivity: values} | contacts, tolerance=5e-3)
    # With and without contact and wall (`probe` only changes properties), and with all sensors.
    assert len(meshes) == 5
    backwards = heatcell.sweep(case, {conductivity: values[::-1]} | contacts, tolerance=5e-3)
    assert backwards.rows[3:6] == result.rows[3:6]

    middle = heatcell.load(case, {conductivity: values[1], contact: "5.5e-4 m^2 K/W"})
    full = heatcell.budget(middle, tolerance=1e-5).quantities["conductivity"]
    found = result.rows[4].quantities["conductivity"]
    for name, cause in full.causes.items():
        assert found.causes[name].share == pytest.approx(cause.share, abs=found.numerical_error)
    heatcell.save(result, tmp_path)
    assert (tmp_path / "report.html").read_text().count("<figure>") == 3  # maps, curves, the cell


BUSY_ROOT = """
import pathlib, time
from heatcell.solvers.parallel.farm import Farm
from heatcell.solvers.parallel.ranks import world

comm, last = world(None), pathlib.Path("last")

def work(task, _):
    if task == 9:
        last.touch()
    while comm.rank == 0 and not last.exists():  # busy, and outside MPI, until all are handed out
        time.sleep(0.01)
    return comm.rank

assert Farm(comm).map(work, range(10)).count(0) <= 1
"""


def test_a_busy_rank_holds_up_no_other(tmp_path):
    done = launch("python", "-c", BUSY_ROOT, ranks=2, cwd=tmp_path, timeout=60)
    assert done.returncode == 0, done.stderr


def fragile(task, _):
    if task == 1:
        os.kill(os.getpid(), signal.SIGKILL)
    return 6 // task


def test_a_worker_that_dies_loses_only_its_own_task(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "tests")
    with farm(world(None), 2) as workers:
        first, died, raised, last = workers.map(fragile, [2, 1, 0, 3])
    assert (first, last) == (3, 2)
    assert isinstance(died, Failure)
    assert "died" in died.reason
    assert "ZeroDivisionError" in raised.reason


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("cell.length+80mm", 0.18),
        ("2*(cell.length + cell.depth)-1 cm", 0.27),
        ("cell.length^2/20 mm", 0.5),
        ("150 % * cell.length", 0.15),
        (
            "-cell.depth + 4*sqrt(0.5 mm^2/s * runs.main.stages.1.duration)",
            4 * math.sqrt(150e-6) - 0.04,
        ),
        ("materials.sand.conductivity / (3 W/(m^2 K))", 0.1),
    ],
)
def test_a_tie_is_arithmetic_with_units(table, text, expected):
    (tie,) = ties.ties(table, {"cell.height": text}, ())
    assert tie.value({"cell.length": 0.1}) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("vary", "tie", "complaint"),
    [
        ({}, {}, "nothing varies"),
        ({"cell.length": "20mm:80mm"}, {}, "LOW:HIGH:COUNT"),
        ({"cell.length": "20:80:3"}, {}, "no unit"),
        ({"cell.length": "20mm:80s:3"}, {}, "not a unit"),
        ({"cell.length": "20mm:80mm:2.5"}, {}, "whole number"),
        ({"cell.length": "20mm:80mm:99999999999"}, {}, "over the limit"),
        ({"cell.length": "2mm:8mm:999", "cell.depth": "2mm:8mm:999"}, {}, "998,001 points"),
        ({"cell.depth": "0mm:8mm:3:log"}, {}, "above zero"),
        ({"cell.lenght": "20mm:80mm:3"}, {}, "did you mean 'cell.length'"),
        ({"cell.length,runs.main.interval": "1mm,2mm"}, {}, "different units"),
        ({"cell.length": "2m:3m:3"}, {}, "at cell.length = 2 m"),
        ({"cell.length": "6cm"}, {"cell.height": "cell.length+80"}, "adds unlike things"),
        ({"cell.length": "6cm"}, {"cell.height": "3*runs.main.interval"}, "is not in m"),
        ({"cell.length": "6cm"}, {"cell.height": "2*cell.lenght"}, "did you mean"),
        ({"cell.length": "6cm"}, {"cell.height": "print('a')"}, "cannot read"),
        ({"cell.length": "6cm"}, {"cell.height": "(cell.length"}, "to its end"),
        ({"cell.length": "6cm"}, {"cell.height": "cell.length/0"}, "no finite value"),
        ({"cell.length": "6cm"}, {"cell.length": "cell.height"}, "varied too"),
        (
            {"cell.length": "6cm"},
            {"cell.height": "cell.depth", "cell.depth": "cell.height"},
            "circle",
        ),
    ],
)
def test_a_bad_grid_is_refused_before_it_starts(vary, tie, complaint):
    with pytest.raises(heatcell.InputError, match=complaint):
        heatcell.sweep("needle-in-sand", vary, tie=tie)


def test_axes_take_names_and_any_form_of_a_power(table):
    vary = {
        "cell.layers.needle.material": "steel, copper",
        "runs.main.stages.1.power.needle": "1W:2W:2",
    }
    names, powers = axes.grid(table, vary)
    assert (names.values, powers.values, powers.unit) == (("steel", "copper"), (1.0, 2.0), "W")


@pytest.mark.parametrize(
    ("name", "count", "shares"),
    [("dual-needle", 99, False), ("dual-needle", 100, True), ("de-vries-box", 8, True)],
)
def test_tetrahedra_share_their_models_only_among_many_points(name, count, shares, monkeypatch):
    def stopped(*arguments):
        raise StopIteration(arguments[-1] is not None)  # that prepares the models

    monkeypatch.setattr("heatcell.analysis.studies.sweep.solve_points", stopped)
    vary = {"runs.main.initial_temperature": f"10 degC:30 degC:{count}"}
    with pytest.raises(StopIteration, match=str(shares)):
        heatcell.sweep(name, vary)
