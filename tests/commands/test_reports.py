"""Reports, plots and field files."""

import json
import math
import os
import re
import shutil
import subprocess

import matplotlib.figure
import numpy as np
import pytest
import pyvista

import heatcell
from support import cli, mm

HOSTILE = '<script>alert(1)</script> $\\frac$ {{ 7*7 }} & "é"'


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    renamed = {"title": HOSTILE, "cell.layers.sample.name": HOSTILE, "runs.main.name": "<b>run</b>"}
    folder = tmp_path_factory.mktemp("report")
    heatcell.save(heatcell.budget(heatcell.load("needle-in-sand", renamed)), folder)
    return folder / "report.html"


def test_the_report_opens_with_the_answer_and_has_every_part(report):
    text = report.read_text()
    assert text.index("8.40 % low, mainly because of the probe") < text.index("<section>")
    for words in (
        "scale bends",
        "quarter cut away",
        "what is left of them",
        "its window were stretched",
        "share of the bias",
        "numerical error",
        "gmsh",
    ):
        assert words in text
    assert text.count("<img") == 5
    assert "<script" not in text
    assert "<b>" not in text
    assert "{{ 7*7 }}" in text


def test_the_case_in_the_report_reproduces_it(report, tmp_path):
    import html

    (tmp_path / "again.toml").write_text(
        html.unescape(re.search("<pre>(.*)</pre>", report.read_text(), re.S)[1])
    )
    saved = json.loads(report.with_name("result.json").read_text())
    assert heatcell.load(tmp_path / "again.toml") == heatcell.Case(**saved["case"])


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium on the PATH")
def test_a_browser_finds_no_error_and_asks_the_network_for_nothing(report, tmp_path):
    def opened(page):
        flags = [
            "--headless",
            "--disable-gpu",
            "--disable-quic",
            "--no-first-run",
            "--disable-sync",
        ]
        flags += [
            "--disable-background-networking",
            "--disable-component-update",
            "--host-resolver-rules=MAP * ~NOTFOUND",
        ]
        flags += [
            f"--user-data-dir={tmp_path / page.stem}",
            f"--log-net-log={tmp_path}/net.json",
            "--enable-logging=stderr",
        ]
        flags += ["--no-sandbox"] if os.geteuid() == 0 else []
        done = subprocess.run(
            ["chromium", *flags, "--dump-dom", page.as_uri()],
            capture_output=True,
            text=True,
            timeout=120,
            check=True,
        )
        # Chromium's own requests have no initiator; those of a local page have the origin "null".
        requests = re.findall(
            r'"initiator":"null".*"url":"([^"]*)"', (tmp_path / "net.json").read_text()
        )
        return (
            done.stdout,
            [line for line in done.stderr.splitlines() if "CONSOLE" in line],
            requests,
        )

    dom, errors, requests = opened(report)
    assert "8.40 % low" in dom
    assert (errors, requests) == ([], [])

    (control := tmp_path / "control.html").write_text(
        '<img src="http://localhost/absent.png"><script>oops()</script>'
    )
    _, errors, requests = opened(control)
    assert errors
    assert requests


def test_without_a_renderer_the_report_says_what_is_missing(tmp_path):
    broken = {
        "VTK_DEFAULT_OPENGL_WINDOW": "vtkXOpenGLRenderWindow",
        "DISPLAY": "",
        "__EGL_VENDOR_LIBRARY_DIRS": str(tmp_path),
    }
    assert (
        cli(
            "simulate", "law-wire", "--dimension", 3, "--out", tmp_path, env=os.environ | broken
        ).returncode
        == 0
    )
    text = (tmp_path / "report.html").read_text()
    assert "cut-away view is missing" in text
    assert "The temperature in run main" in text


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("budget", "plate-combined"),
        ("budget", "steady-sphere"),
        ("simulate", "steady-tube"),
        ("rates", "sphere-two-alpha"),
        ("mesh", "de-vries-box"),
    ],
)
def test_other_kinds_and_commands_have_reports_and_plots(tmp_path, command, name):
    result = getattr(heatcell, command)(name)
    assert "report.html" in [path.name for path in heatcell.save(result, tmp_path)]
    assert "is missing" not in (tmp_path / "report.html").read_text()
    assert isinstance(result.plot(), matplotlib.figure.Figure)


@pytest.mark.parametrize(
    ("name", "dimension", "volume"),
    [
        ("law-wire", 1, math.pi * (0.625 * 0.0254) ** 2 * 6 * 0.0254),
        ("steady-sphere", 1, 4 / 3 * math.pi * (0.052**3 - 0.023**3)),
        ("steady-sphere", 2, 4 / 3 * math.pi * (0.052**3 - 0.023**3)),
        ("steady-sphere", 3, 4 / 3 * math.pi * (0.052**3 - 0.023**3)),
        ("plate-two-stage", 2, math.pi * 0.055**2 * 0.0189),
        ("de-vries-box", 3, 0.1**2 * 0.15),
        ("dual-needle", 3, math.pi * 0.06**2 * 0.09),
    ],
)
def test_a_mesh_unfolds_to_the_whole_cell(name, dimension, volume):
    mesh = heatcell.mesh(name, dimension=dimension)
    grid = mesh.to_pyvista().compute_cell_sizes()
    assert grid["Volume"].sum() == pytest.approx(volume, rel=0.02)  # its cells are straight
    assert grid["Volume"][grid["Volume"] < 0].sum() > -1e-6 * volume
    assert {grid["body_names"][body] for body in np.unique(grid["body"])} >= set(mesh.bodies)


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_field_file_keeps_the_jump_at_a_contact(tmp_path, ranks):
    """In the steady state of an endless needle, all of 4 W/m crosses 1e-3 m² K/W at 1.2 mm."""
    steady = [
        "cell.height=60 mm",
        "cell.depth=0 mm",
        "runs.main.stages.1.duration=steady",
        'runs.main.boundary.side={ temperature = "20 degC" }',
    ]
    options = [word for assignment in steady for word in ("--set", assignment)]
    done = cli(
        "simulate",
        "needle-in-sand",
        *options,
        "--dimension",
        3,
        "--field",
        "steady",
        "--field",
        "2 min",
        "--out",
        tmp_path,
        ranks=ranks,
    )
    assert done.returncode == 0, done.stderr
    collection = pyvista.get_reader(tmp_path / "field-run1.pvd")
    assert collection.time_values == [0, 120]
    grid = collection.read()[0]
    on_contact = grid["temperature"][np.isclose(np.hypot(*grid.points[:, :2].T), 1.2e-3)]
    assert np.ptp(on_contact) == pytest.approx(4 / (2 * math.pi * 1.2e-3) * 1e-3, rel=2e-3)


def test_a_field_has_the_sensors_reading_in_its_place():
    case = heatcell.load("plate-two-stage", {"sensors.low": {"at": mm(-20, 15, -6)}})
    result = heatcell.simulate(case, fields=["100 s", "3100 s"])
    grid, run = result.to_pyvista(), result.runs["main"]
    sampled = pyvista.PolyData([[-0.02, 0.015, -0.006]]).sample(grid)
    for time in (100, 3100):
        assert sampled[f"main, {time} s"][0] == pytest.approx(
            run.sensors["low"][run.time == time][0], abs=5e-3
        )
    assert grid["body_names"][sampled["body"][0]] == "lower_sample"
    with pytest.raises(heatcell.InputError, match="the nearest is at 100 s"):
        heatcell.simulate(case, fields=["101 s"])
