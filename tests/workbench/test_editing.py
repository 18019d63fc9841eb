"""The workbench's parts that need no browser: the form, the draft, the window and the worker."""

import asyncio
import io
import shlex
import tomllib
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import worker_tasks
from PIL import Image

import heatcell
from heatcell.calls import quiet
from heatcell.cells.case.files import builtin_names, builtin_table
from heatcell.cells.case.paths import parse_assignment, value_at, with_overrides
from heatcell.cells.errors import HeatcellError, InputError
from heatcell.cells.lowering.experiment import lower
from heatcell.cells.tables import changed
from heatcell.workbench.editing.admission import admitted, stored
from heatcell.workbench.editing.draft import Draft
from heatcell.workbench.editing.entries import blamed, plainly
from heatcell.workbench.editing.form import form, lines
from heatcell.workbench.editing.labels import with_minus
from heatcell.workbench.pages.desk import Desk, Editor, OpenCase
from heatcell.workbench.pages.record import with_boxes
from heatcell.workbench.pages.thumbnails import thumbnail
from heatcell.workbench.solving import charts, tasks
from heatcell.workbench.solving.preview import preview
from heatcell.workbench.solving.requests import WorkRequest
from heatcell.workbench.solving.worker import SolvingProcess
from support import DATA

NEEDLE = Draft.of_builtin("needle-in-sand")
MESH = """
format = 1
sample = "dry-sand"
sensors.middle.at = ["0 mm", "0 mm", "0 mm"]
[cell]
kind = "mesh"
file = "cell.geo"
unit = "mm"
volumes = [{ name = "a", material = "dry-sand" }]
[[runs]]
name = "main"
initial_temperature = "20 degC"
interval = "10 s"
stages = [{ duration = "300 s", power.a = "1 W" }]
"""


@pytest.mark.parametrize("name", builtin_names())
def test_typing_what_the_form_shows_gives_the_same_case(name):
    draft = typed = Draft.of_builtin(name)
    for path, (_, entry) in lines(form(draft.table())).items():
        if entry.is_shown and entry.boxes:
            assert [box.fault(box.text) for box in entry.boxes] == [None] * len(entry.boxes)
            typed = typed.with_value(path, entry.value([box.text for box in entry.boxes]))
        elif entry.is_shown:
            typed = typed.with_value(path, entry.choices[entry.chosen])
    stated = draft.case()
    for case in (typed.case(), Draft.of_upload("a.toml", typed.text().encode()).case()):
        assert changed(case, materials=stated.materials) == stated
        assert lower(case) == lower(stated)  # built-in materials have become the case's own


@pytest.mark.parametrize(
    ("path", "value", "word"),
    [
        ("cell.length", "9 cm", "cell.length=9 cm"),
        ("method.window", ["9 s", "99 s"], "method.window=[9 s, 99 s]"),
        ("cell.depth", None, "cell.depth=none"),
        ("title", "none", 'title="none"'),
        ("title", "'; $(x)", 'title="\'; $(x)"'),
        ("runs.main.boundary.outer", {"temperature": "20 degC"}, None),
    ],
)
def test_the_command_and_the_file_make_the_drafts_case(path, value, word):
    draft = NEEDLE.with_value(path, value)
    line = WorkRequest("budget", draft.case()).command_line(draft.words())
    *start, assignment = shlex.split(line)
    assert start == ["heatcell", "budget", "needle-in-sand", "--set"]
    assert assignment == (word or assignment)
    table = with_overrides(builtin_table("needle-in-sand"), dict([parse_assignment(assignment)]))
    assert table == tomllib.loads(draft.text()) == draft.table()
    assert draft.text().startswith("# A short steel needle")


@pytest.mark.parametrize("key", ["cell", "method", "materials", "runs", "sensors", "actual"])
@pytest.mark.parametrize(
    "value", [1, [], [[1]], [{"name": 1}], {"kind": [], "name": {}, "a": [{}]}]
)
def test_a_table_of_any_shape_is_a_fault_that_the_page_hears_of(key, value, tmp_path):
    editor, heard = Editor(Desk(tmp_path, None, None), OpenCase(NEEDLE)), []
    editor.listeners.append(heard.append)
    editor.set(key, value, "me")
    assert (heard, editor.case) == (["me"], None)
    assert not editor.fault.startswith("unexpected")


def test_the_comments_stay_when_a_tables_last_value_goes():
    draft = Draft.of_builtin("dual-needle")
    text = draft.with_value("runs.main.stages.1.power.heater", None).text()
    assert text.splitlines()[0] == draft.base.splitlines()[0]
    assert (text[0], tomllib.loads(text)["runs"][0]["stages"][0].get("power", {})) == ("#", {})


def test_a_listener_that_fails_does_not_keep_a_change_from_the_others(tmp_path):
    editor, heard = Editor(Desk(tmp_path, None, None), OpenCase(NEEDLE)), []
    editor.listeners += [lambda _: heard.append("form"), lambda _: 1 / 0, heard.append]
    with pytest.raises(ZeroDivisionError):
        editor.set("cell.length", "9 cm", "answer")
    assert heard == ["form", "answer"]


@pytest.mark.parametrize(
    ("whole", "start", "value"),
    [
        ("actual", "", "+2 %"),
        ("uncertainty", "", "1 %"),
        ("calibration.set", "[calibration]\nmaterial = 'water'\n", "50 mm"),
    ],
)
def test_a_path_without_quotes_is_changed_and_emptied(whole, start, value):
    more = f"{start}[{whole}]\ncell.length = '{value}'\ncell.height = '{value}'\n"
    draft = Draft.of_upload("a.toml", (NEEDLE.base + more).encode())
    path = f"{whole}.cell.length"
    assert path in lines(form(draft.table()))
    for new, wanted in ((None, {}), ("3 mm", {"cell.length": "3 mm"})):
        edited = draft.with_value(path, new)
        by_command = with_overrides(
            draft.table(), dict(map(parse_assignment, edited.words()[2::2]))
        )
        for table in (edited.table(), tomllib.loads(edited.text()), by_command):
            assert value_at(table, whole) == wanted | {"cell.height": value}


@pytest.mark.parametrize(
    ("path", "typed", "value", "other"),
    [
        ("method", "method.cooling_window", ["9 s", "99 s"], "blackwell"),
        ("runs.main.boundary.outer", "runs.main.boundary.outer.h", "7 W/(m^2 K)", "insulated"),
    ],
)
def test_a_choice_that_is_taken_back_has_what_was_typed_in_it(path, typed, value, other):
    def switched(draft, choice):
        _, entry = lines(form(draft.table()))[path]
        return draft.with_value(path, entry.switched(choice, left)), entry.chosen

    left, losing = {}, {"h": "5 W/(m^2 K)", "ambient": "20 degC"}
    first = NEEDLE.with_value("runs.main.boundary.outer", losing).with_value(typed, value)
    away, chosen = switched(first, other)
    assert str(value) not in str(away.table())
    assert switched(away, chosen)[0].table() == first.table()


def test_the_form_has_the_units_and_the_words_of_the_schema():
    soil = {"phases": [{"material": "quartz", "fraction": 0.6}]}
    found = lines(form(NEEDLE.with_value("materials.soil", soil).table()))
    assert found["sensors.probe.noise"][1].value(["0.01"]) == "0.01 K"
    words = heatcell.schema()["definitions"]["Recipe"]["properties"]["model"]["enum"]
    assert list(found["materials.soil.model"][1].choices) == ["default", *words]


def test_the_samples_properties_have_a_section_of_their_own():
    table = Draft.of_builtin("soil-needle").table()
    paths = {one.title: [group.path for group in one.groups] for one in form(table)}
    assert paths["Sample"] == ["sample", "materials.soil"]
    assert paths["Other materials"] == ["materials.probe", "materials.glycerol"]


def test_a_calibration_is_turned_off_and_on():
    def switched(draft, choice):
        _, entry = lines(form(draft.table()))["calibration"]
        return draft.with_value("calibration", entry.switched(choice, left))

    left, soil = {}, Draft.of_builtin("soil-needle")
    assert switched(NEEDLE, "yes").case().calibration.material == "water"
    off = switched(soil, "no")
    assert (off.case().calibration, off.words()[-1]) == (None, "calibration=none")
    assert "calibration" not in tomllib.loads(off.text())
    assert not switched(off, "yes").is_edited
    name, _ = lines(form(soil.table()))["calibration.set.cell.layers.needle.contact_resistance"]
    assert name == "Contact resistance of layer needle (in the calibration)"


def test_a_message_names_the_boxes_and_has_minus_signs():
    assert with_boxes("give --column 'probe=Temp'") == "pick Temp as “Sensor probe”"
    said = with_boxes("free more with --free, or --window; not --time-out")
    assert said == "free more with “What is free”, or “Fit the model to”; not --time-out"
    assert with_minus("-1 to -2.5 (-3e-4), run-2") == "−1 to −2.5 (−3e-4), run-2"


def test_an_inclusion_has_the_boxes_of_its_shape():
    box = {"name": "a", "material": "water", "shape": "box"}
    found = lines(form(NEEDLE.with_value("cell.inclusions", [box]).table()))
    assert ("cell.inclusions.a.size" in found, "cell.inclusions.a.radius" in found) == (True, False)


def test_a_case_without_a_method_is_offered_those_of_its_kind():
    _, entry = lines(form(NEEDLE.with_value("method", None).table()))["method"]
    assert entry.chosen is None
    assert entry.choices["line-source"] == {"name": "line-source"}
    assert "flash" not in entry.choices


def test_a_message_is_put_at_its_fields_and_in_their_words():
    draft = NEEDLE.with_value("cell.layers.needle.radius", "60 mm")
    names = {path: name for path, (name, _) in lines(form(draft.table())).items()}
    with pytest.raises(InputError) as caught:
        draft.case()
    assert "cell.layers.sample.radius" in blamed(str(caught.value), list(names))
    assert "Outer radius of layer sample" in plainly(str(caught.value), names)
    said = plainly("raise cell.length. Or give --set 'cell.length=9.5 mm'", names)
    assert said == "raise Needle length. Or give --set 'cell.length=9.5 mm'"


@pytest.mark.parametrize(
    "other",
    [
        {"cell": tomllib.loads(MESH)["cell"] | {"file": "other.geo"}},
        {"actual": {"cell.file": "other.geo"}},
        {"actual": {"cell": {"file": "other.geo"}}},
        {"calibration": {"material": "water", "set": {"cell.file": "other.geo"}}},
        {"calibration": {"material": "water", "set": {"actual": {"cell.file": "other.geo"}}}},
    ],
)
def test_no_table_names_a_geometry_but_the_terminals(other):
    assert admitted(tomllib.loads(MESH), "cell.geo").cell.file == "cell.geo"
    with pytest.raises(InputError, match="cannot be chosen in the browser"):
        admitted(tomllib.loads(MESH) | other, "cell.geo")


def test_only_the_terminals_case_has_its_geometry(tmp_path):
    (tmp_path / "a.toml").write_text(MESH)
    own = Draft.of_source(str(tmp_path / "a.toml")).with_value("cell.unit", "cm")
    assert own.case().cell.file == str(tmp_path / "cell.geo")
    with pytest.raises(InputError, match="cannot be chosen in the browser"):
        Draft.of_upload(str(tmp_path / "a.toml"), MESH.encode()).case()


@pytest.mark.parametrize("name", ["../../a.csv", "..\\a.csv", "..", "", "--out", "a\0\n;`x`"])
def test_an_upload_stays_in_a_new_folder(name, tmp_path):
    first, second = stored(name, b"1", tmp_path), stored(name, b"2", tmp_path)
    assert (first.resolve().parents[1], first.read_bytes()) == (tmp_path, b"1")
    assert first != second
    assert not first.name.startswith("-")
    assert not set(first.name) & set("\n;`")


@pytest.mark.parametrize("name", ["run #3, 25°C [50% sand].csv", f"{'long ' * 20}name.dat"])
def test_the_command_names_an_upload_as_the_user_does(name, tmp_path):
    request = WorkRequest("fit", NEEDLE.case(), {}, (stored(name, b"1", tmp_path),))
    assert shlex.split(request.command_line(["a.toml"]))[-1] == name
    assert stored("é" * 300, b"1", tmp_path).exists()


def test_an_upload_is_never_where_the_compiler_looks_for_its_options(tmp_path):
    name, folders = "dolfinx_jit_options.json", set()
    record = stored(name, (DATA / "needle-clean.csv").read_bytes(), tmp_path)
    request = WorkRequest("fit", NEEDLE.case(), {}, (record,))
    report = tasks.report(request, False, lambda _: folders.add(Path.cwd())).decode()
    assert folders == {Path.cwd()}
    assert (f"Record {name}," in report, str(tmp_path) in report) == (True, False)
    record.write_text("no readings")
    with pytest.raises(InputError, match=f"^record {name}: "):
        tasks.display(WorkRequest("fit", NEEDLE.case(), {}, (record,)), quiet)


def test_the_preview_shows_the_sheet_that_is_read(tmp_path):
    book = openpyxl.Workbook()
    notes, readings = book.active, book.create_sheet("readings")
    for row in (("lot", "mass"), *((k, 2 * k) for k in range(50))):
        notes.append(row)
    for row in (("time [s]", "probe [degC]"), *((k, 20 + k / 7) for k in range(20))):
        readings.append(row)
    book.save(path := tmp_path / "a.xlsx")
    found = preview(WorkRequest("fit", NEEDLE.case(), {}, (path,)), quiet)
    assert found.notes[0] == "a.xlsx is run main."
    assert found.table.heads == ["1: time [s]", "2: probe [degC]"]


def test_a_plot_takes_no_markup():
    line = charts.series("<a href='x'>", [0, 1], [0, 1], "red")
    plot = charts.relabelled(charts.chart("", ("<b>", "<i>"), [line]), lambda old: f"{old}<u>")
    assert "<" not in str(plot.figure)
    assert plot.figure["layout"]["xaxis"]["title"]["text"] == "&lt;b&gt;&lt;u&gt;"


@pytest.mark.parametrize("name", ["foam-needle", "sphere-two-alpha", "plate-quasi-steady"])
def test_a_dragged_window_comes_back_where_it_was_put(name):
    def plots(draft):
        return tasks.display(WorkRequest("budget", draft.case()), quiet).charts

    def ends(plot):
        return np.array([plot.figure["layout"]["shapes"][0][key] for key in ("x0", "x1")])

    draft = Draft.of_builtin(name)
    for index, plot in enumerate(plots(draft)):
        span = np.ptp(ends(plot))
        wanted = ends(plot) + span * np.array([0.3, -0.2])
        moved = plots(draft.with_value(plot.grip.path, plot.grip.window(wanted[::-1])))[index]
        assert ends(moved) == pytest.approx(wanted, abs=0.06 * span)


def test_each_built_in_case_has_a_thumbnail_of_its_field():
    for name in builtin_names():
        pixels = np.asarray(Image.open(io.BytesIO(thumbnail(name))).convert("RGB"))
        assert min(pixels.shape[:2]) > 130, name
        assert (pixels.min(axis=2) < 245).mean() > 0.4, name  # and not the white around it


def test_a_worker_outlives_a_task_that_will_not_stop_and_a_crash(tmp_path):
    async def calls(worker):
        started = asyncio.Event()
        waiting = asyncio.create_task(worker.call(worker_tasks.hang, lambda _: started.set()))
        await started.wait()
        waiting.cancel()
        with pytest.raises(HeatcellError, match="crashed"):
            await worker.call(worker_tasks.crash)
        return await worker.call(callable)

    with SolvingProcess(tmp_path) as worker:
        assert asyncio.run(calls(worker)) is True
