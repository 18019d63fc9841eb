"""What a referee looks for in a report, and that none of it falls off the page."""

import html
import json
import os
import re
import shlex
import shutil
import subprocess

import pytest

import heatcell
from heatcell.cells.case.parameters import numbers
from heatcell.cells.tables import as_table
from heatcell.reporting import page
from heatcell.reporting.cell.sections import cell_section
from heatcell.reporting.parts.names import plain
from support import DATA, WIRE, in_process

STATED = {
    "cell.layers.lower_sample.thickness,cell.layers.upper_sample.thickness": "0.1 mm",
    "cell.layers.guard.rings.meter.radius": "0.05 mm",
    "runs.main.boundary.outer.temperature": "0.02 K",
}
MEASURE = """<script>onload = () => { document.title = JSON.stringify([...document.querySelectorAll(
    "iframe")].map(frame => [...frame.contentDocument.querySelectorAll("html, .table")].map(
    one => one.scrollWidth - one.clientWidth))) }</script>"""


def words(markup):
    return html.unescape(re.sub("<[^>]*>", "", markup))


def commands(folder):
    text = (folder / "report.html").read_text()
    return [html.unescape(one) for one in re.findall("<code>(.*?)</code>", text)]


@pytest.fixture(scope="module")
def plate(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plate")
    case = heatcell.load("guarded-hot-plate", {"uncertainty": STATED})
    heatcell.save(heatcell.budget(case, trials=0), folder)
    return folder


def test_a_plates_report_has_its_equation_inputs_and_heat_flows(plate):
    markup = (plate / "report.html").read_text()
    assert "A = A<sub>m</sub> + A<sub>g</sub>/2" in markup
    for wanted in (
        "metering area",
        "ASTM C177",
        "thickness of layer lower_sample and of layer upper_sample",
        "radius of ring meter",
        "The temperature through the layers in the steady state",
        "the power in meter",
    ):
        assert wanted in words(markup)
    assert commands(plate) == ["heatcell.budget('case.toml', trials=0)"]


def test_the_drawing_names_the_powers_and_the_boundaries():
    side = {"h": "7 W/(m^2 K)", "ambient": "25 degC"}
    case = heatcell.load("needle-in-sand", {"runs.main.boundary.side": side})
    (legend,) = cell_section(case).blocks[0].plot.legends
    assert {" ".join(one.get_text().split()) for one in legend.texts} >= {
        "needle: 4 W/m; then off",
        "top, bottom: insulated",
        "side: h = 7 W/(m² K) to 25 °C",
    }


def test_a_windows_report_has_the_cell(tmp_path):
    case = heatcell.load(WIRE, {"sensors.probe.noise": "1 mK"})
    heatcell.save(heatcell.window(case), tmp_path)
    assert "The cell, seen along y" in (tmp_path / "report.html").read_text()


def test_a_fits_equation_says_that_it_is_before_the_calibration(tmp_path):
    case = heatcell.load("needle-in-sand", {"calibration": {"material": "water"}})
    heatcell.save(heatcell.fit(case, [DATA / "needle-clean.csv"]), tmp_path)
    assert "This is before the calibration" in (tmp_path / "report.html").read_text()


def test_every_number_of_every_built_in_case_has_a_plain_name_of_its_own():
    for name in heatcell.cases():
        paths = [one.path for one in numbers(as_table(heatcell.load(name)))]
        assert [path for path in paths if not plain(path)] == []
        assert len(set(map(plain, paths))) == len(paths), name
    assert plain("runs.air.stages.2.power.foil") == "power in foil (run air, stage 2)"
    assert plain("actual.sensors.probe.at.1") == "x of the position of sensor probe, as built"
    assert plain("cell.depth") == "depth of the needle's top"
    assert plain("finite_length") is None


def test_a_greek_subscript_is_set_as_one():
    markup = page.fragment([page.FormulaLines(["λ = f_λ λ_read r_1²"])], ())
    assert "λ = f<sub>λ</sub> λ<sub>read</sub> r<sub>1</sub>²" in markup


def test_the_command_in_a_report_repeats_a_sweep_with_its_range_and_tie(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    given = ["sweep", str(WIRE), "--vary", "cell.layers.needle.radius=0.4 mm:0.5 mm:2"]
    given += ["--tie", "cell.layers.sample.radius=100*cell.layers.needle.radius"]
    given += ["--set", "title=it's $5", "--out=first"]
    assert in_process(*given).returncode == 0
    assert "The cell, seen along y" in (tmp_path / "first" / "report.html").read_text()
    typed, again = map(shlex.split, commands(tmp_path / "first"))
    assert typed == ["heatcell", *given]
    listing = re.search("<pre>(.*)</pre>", (tmp_path / "first" / "report.html").read_text(), re.S)
    (tmp_path / "case.toml").write_text(html.unescape(listing[1]))
    first = json.loads((tmp_path / "first" / "result.json").read_text())
    second = json.loads(in_process(*again[1:], "--json").stdout)
    assert second["case"] == first["case"]
    for new, old in zip(second["rows"], first["rows"], strict=True):
        assert new["parameters"] == old["parameters"]


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium on the PATH")
def test_no_table_is_clipped_on_a_screen_or_on_paper(plate, tmp_path):
    heads = ["W" * 60, *(f"cell.layers.a_long_layer_name_{k}.thickness (mm)" for k in range(14))]
    wide = page.PageTable(heads, [["x" * 200, *["-1.2345e-06 ± 0.0023"] * 14]])
    awkward = page.render(page.Page("", [], [page.Section("", [wide])]), heatcell.read(plate))
    assert awkward.count("-1.2345e-06") == 14
    report = (plate / "report.html").read_text()
    frames = [(one, width) for one in (report, awkward) for width in (360, 560, 1100)]
    on_paper = (one.replace("@media print", "@media all") for one in (report, awkward))
    frames += [(one, 657) for one in on_paper]  # A4 within its margins
    frames.append((report.replace("<table", "<table width=2000"), 1100))  # this must be seen
    markup = "".join(
        f'<iframe width={w} srcdoc="{html.escape(one)}"></iframe>' for one, w in frames
    )
    (tmp_path / "all.html").write_text(f'<meta charset="utf-8">{MEASURE}{markup}')
    flags = [
        "--headless",
        "--disable-gpu",
        "--hide-scrollbars",
        f"--user-data-dir={tmp_path / 'own'}",
    ]
    flags += ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    flags += ["--no-sandbox"] * (os.geteuid() == 0)
    done = subprocess.run(
        ["chromium", *flags, "--dump-dom", (tmp_path / "all.html").as_uri()],
        capture_output=True,
        text=True,
        timeout=120,
        check=True,
    )
    *beyond, control = map(max, json.loads(re.search("<title>(.*?)</title>", done.stdout)[1]))
    assert beyond == [0] * 8
    assert control > 0


def test_cases_and_results_show_themselves_in_a_notebook(plate):
    case = heatcell.load("needle-in-sand", {"title": "<b>mine</b>"})
    shown = case._repr_html_()
    assert "&lt;b&gt;mine" in shown
    assert "<b>" not in shown
    assert "<img" in shown
    assert "needle: 4\u00a0W/m" in words(shown)
    result = heatcell.read(plate)
    shown = result._repr_html_()
    assert f"{result.quantities['conductivity'].apparent:#.5g}" in words(shown)
    assert "<table" in shown
    assert "<img" in shown
