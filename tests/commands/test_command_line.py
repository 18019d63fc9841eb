"""The commands as a user meets them, on one rank and on two."""

import csv
import json
import os
import resource
import sys

import numpy as np
import pytest

import heatcell
from heatcell.cells.storage import write_together
from support import DATA, cli, cli_json, curves, launch


def test_the_budget_is_a_table():
    done = cli("budget", "needle-in-sand")
    assert done.returncode == 0
    for words in (
        "8.40 % low",
        "true",
        "apparent",
        "numerical error",
        "probe",
        "-8.72 %",
        "finite_length",
    ):
        assert words in done.stdout


def test_json_holds_what_the_functions_return():
    printed = cli_json("budget", "law-wire", "--set", "cell.layers.wire.radius=0.2 mm")
    own = heatcell.budget(heatcell.load("law-wire", {"cell.layers.wire.radius": "0.2 mm"}))
    quantity = printed["quantities"]["conductivity"]
    assert quantity["bias"] == pytest.approx(own.quantities["conductivity"].bias, abs=1e-8)
    assert set(quantity) >= {"true", "apparent", "bias", "numerical_error", "causes"}
    assert set(quantity["causes"]["probe"]) == {"share", "alone"}
    assert printed["format"] == 1
    assert heatcell.Case(**printed["case"]) == own.case


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["budget", "nedle-in-sand"], "did you mean 'needle-in-sand'"),
        (["budget", "needle-in-sand", "--set", "cell.length=60"], "needle-in-sand: cell.length"),
        (
            ["budget", "needle-in-sand", "--set", "method.window.2=1 h"],
            "needle-in-sand: method.window",
        ),
        (["simulate", "needle-in-sand", "--dimension", "1"], "too low"),
        (["simulate", "needle-in-sand", "--tolerance", "-1"], "tolerance"),
        (["simulate", "needle-in-sand", "--out", __file__], "not a folder"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(arguments, words, ranks):
    done = cli(*arguments, "--json", ranks=ranks)
    assert done.returncode == 2
    assert words in done.stderr
    assert len(done.stderr.splitlines()) == 1
    assert words in json.loads(done.stdout)["error"]


def test_an_unmet_tolerance_gives_the_result_and_status_1():
    done = cli("simulate", "needle-in-sand", "--tolerance", "1e-14", "--json")
    assert done.returncode == 1
    assert "cannot be met" in done.stderr
    assert json.loads(done.stdout)["tolerance_met"] is False


def test_new_writes_a_case_that_runs_and_never_overwrites(tmp_path):
    assert "law-wire" in cli("cases").stdout
    assert cli("new", "law-wire", cwd=tmp_path, ranks=2).returncode == 0
    assert heatcell.load(tmp_path / "law-wire.toml") == heatcell.load("law-wire")
    (tmp_path / "law-wire.toml").write_text("mine")
    assert cli("new", "law-wire", cwd=tmp_path).returncode == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_out_writes_json_and_csv_in_which_text_stays_text(tmp_path):
    name = '=HYPERLINK("x"), [bold]é'
    sensors = {
        "sensors": {name: {"layer": "wire"}},
        "method": None,
        "runs.main.name": "@run",
        "title": "[red]\x1b[2J",
    }
    result = heatcell.simulate(heatcell.load("law-wire", sensors))
    heatcell.save(result, tmp_path / "new" / "folder")
    with (tmp_path / "new" / "folder" / "readings.csv").open(
        encoding="utf-8-sig", newline=""
    ) as file:
        head, *rows = csv.reader(file)
    assert head == ["run", "stage", "time (s)", f"'{name} (K)"]
    assert rows[0][0] == "'@run"
    assert [float(row[3]) for row in rows] == curves(result)[0].tolist()
    saved = json.loads((tmp_path / "new" / "folder" / "result.json").read_text())
    assert saved["runs"]["@run"]["sensors"][name] == curves(result)[0].tolist()


def test_the_terminal_shows_a_title_as_text():
    shown = cli("simulate", "law-wire", "--set", 'title="[red]x[/oops]\\u001b[2J"').stdout
    assert "[red]x[/oops]" in shown
    assert "\x1b" not in shown


def test_a_full_disk_leaves_the_earlier_result_whole(tmp_path):
    write_together(tmp_path, {"a.csv": b"old", "b.json": b"old"})
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (10**6, limits[1]))
    try:
        with pytest.raises(heatcell.HeatcellError, match="cannot write"):
            write_together(tmp_path, {"a.csv": b"new", "b.json": bytes(2 * 10**6)})
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {
        "a.csv": b"old",
        "b.json": b"old",
    }


def test_help_and_bad_files_load_no_solver():
    code = (
        "import sys, heatcell.cli; heatcell.cli.application(); heatcell.cases();"
        "print([m for m in ('dolfinx', 'gmsh', 'matplotlib', 'pyvista', 'scipy.optimize') if m "
        "in sys.modules])"
    )
    assert launch("python", "-c", code).stdout.strip() == "[]"


def test_a_missing_compiler_gets_one_sentence(tmp_path):
    environment = os.environ | {"CC": "no-such-cc", "XDG_CACHE_HOME": str(tmp_path)}
    done = cli("simulate", "law-wire", env=environment)
    assert done.returncode == 1
    assert done.stderr.count("\n") == 1
    assert "apt-get install build-essential" in done.stderr


def test_a_missing_library_gets_one_sentence(tmp_path):
    (tmp_path / "gmsh.py").write_text(
        'raise OSError("libGLU.so.1: cannot open shared object file")'
    )
    done = cli("simulate", "law-wire", env=os.environ | {"PYTHONPATH": str(tmp_path)})
    assert done.returncode == 1
    assert done.stderr.count("\n") == 1
    assert "libGLU.so.1" in done.stderr
    assert "apt-get install libglu1-mesa" in done.stderr


@pytest.mark.parametrize(
    "arguments",
    [
        ["plate-two-stage"],
        ["needle-in-sand", "--dimension", "3"],
        ["steady-tube"],
        ["law-wire"],
        [DATA / "cases" / "square-block.toml"],
        [
            "needle-in-sand",
            "--set",
            'strata=[{ material = "granite", top = "-9 mm" }]',
            "--set",
            "materials.sand.axial_conductivity=1 W/mK",
        ],
    ],
    ids=lambda arguments: " ".join(map(str, arguments[:3]))[-30:],
)
def test_two_ranks_give_the_same_curves(arguments):
    one, two = (cli_json("simulate", *arguments, ranks=ranks) for ranks in (1, 2))
    assert one["unknowns"] == two["unknowns"]
    for sensor, curve in one["runs"]["main"]["sensors"].items():
        assert np.abs(np.subtract(curve, two["runs"]["main"]["sensors"][sensor])).max() < 1e-6


def test_two_ranks_give_the_same_budget_and_rates():
    shares = [
        cli_json("budget", "needle-in-sand", ranks=ranks)["quantities"]["conductivity"]["causes"]
        for ranks in (1, 2)
    ]
    assert [part["share"] for part in shares[1].values()] == pytest.approx(
        [part["share"] for part in shares[0].values()], abs=1e-7
    )
    own = heatcell.rates("cylinder-regular-regime").runs["main"].finite_element
    assert cli_json("rates", "cylinder-regular-regime", ranks=2)["runs"]["main"][
        "finite_element"
    ] == pytest.approx(own, rel=1e-8)


@pytest.mark.parametrize(
    ("rank", "module", "function"),
    [
        (0, "discretisation", "meshes_of"),
        (1, "space.operators", "sparse_matrix"),
        (0, "transient.phases", "_converged"),
    ],
)
def test_a_fault_on_one_rank_ends_all_with_one_message(tmp_path, rank, module, function):
    (script := tmp_path / "faulty.py").write_text(f"""
from heatcell.cli import main
import heatcell.solvers.{module} as module
from mpi4py import MPI

def fail(*_):
    raise RuntimeError("planted")

if MPI.COMM_WORLD.rank == {rank}:
    module.{function} = fail
main()
""")
    done = launch(sys.executable, script, "simulate", "needle-in-sand", ranks=2, timeout=90)
    assert done.returncode == 1
    assert [line for line in done.stderr.splitlines() if not line.startswith("[")] == [
        done.stderr.splitlines()[-1]
    ]
    assert "planted" in done.stderr
