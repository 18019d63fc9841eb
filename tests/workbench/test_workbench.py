"""The workbench in headless Chromium, and its guards, on a server that the tests start."""

import http.client
import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import zipfile
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

import heatcell
from heatcell.cells.case.files import builtin_text
from heatcell.workbench.editing.admission import UPLOAD_BYTES
from support import DATA, in_process, launch

NEEDLE = builtin_text("needle-in-sand")
PATIENCE = 120_000  # ms; a busy machine must not fail a test
OWN_GEOMETRY = """
format = 1
sample = "dry-sand"
cell.kind = "mesh"
cell.file = "{}"
cell.unit = "mm"
cell.volumes = [{{ name = "a", material = "dry-sand" }}]
nominal = {{ kind = "sphere", layers = [{{ name = "a", material = "dry-sand", radius = "9 mm" }}] }}
sensors.middle.at = ["0 mm", "0 mm", "0 mm"]
method = {{ name = "regular-regime", sensor = "middle" }}
[[runs]]
name = "main"
initial_temperature = "20 degC"
interval = "10 s"
boundary.outer.temperature = "30 degC"
stages = [{{ duration = "300 s" }}]
"""
CLIPBOARD = ["clipboard-read", "clipboard-write"]
SOCKET = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "MDEyMzQ1Njc4OWFiY2RlZg==",
}


@contextmanager
def serving(folder, *words):
    """Yield a server's process and its address. Its temporary files go to the folder."""
    command = [sys.executable, "-m", "heatcell", "open", "--no-browser", *words]
    options = {"cwd": folder, "env": os.environ | {"TMPDIR": str(folder)}, "text": True}
    with (
        tempfile.TemporaryFile("w+") as log,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, **options) as process,
    ):
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.send_signal(signal.SIGTERM)
            process.wait(60)
        log.seek(0)
        assert "Traceback" not in (said := log.read()), said


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server")) as (_, address):
        yield address


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which("chromium")):
        pytest.skip("needs chromium on the PATH")
    expect.set_options(timeout=PATIENCE)
    with (
        sync_playwright() as driver,
        closing(driver.chromium.launch(executable_path=program)) as it,
    ):
        yield it


@pytest.fixture(scope="module")
def context(browser):
    wide = {"width": 1440, "height": 1000}
    with closing(browser.new_context(viewport=wide, permissions=CLIPBOARD)) as context:
        context.set_default_timeout(PATIENCE)
        yield context


@pytest.fixture
def page(context, address):
    """A page whose scripts must not fail, and which may ask only its own server for anything."""
    page, errors, asked = context.new_page(), [], []
    page.on("pageerror", lambda error: errors.append(error))
    page.on("console", lambda line: "Content Security" in line.text and errors.append(line.text))
    page.on("request", lambda request: asked.append(request.url))
    with closing(page):
        yield page
    assert errors == []
    assert [one for one in asked if not one.startswith((address, "data:", "blob:"))] == []


def connected(page):
    page.wait_for_function("window.did_handshake")


def upload(page, name, content):
    connected(page)
    file = {"name": name, "mimeType": "text/plain", "buffer": content}
    page.locator("input[type=file]").set_input_files(file)


def open_case(page, address, text, name="probe.toml"):
    page.goto(address)
    upload(page, name, text.encode())
    page.wait_for_url(f"{address}case/*")
    connected(page)


def field(page, path):
    return page.locator(f'[data-path="{path}"] input')


def outcome(page, state="current"):
    return page.locator(f".outcome[data-state={state}]:visible")


def press(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).click()


def choose(page, label, option):
    page.get_by_label(label, exact=True).click()
    press(page, option, "option")


def figures(page, command):
    """Return the large figures of the current result, once it is that of a certain command."""
    expect(outcome(page).locator(".words")).to_contain_text(command)
    texts = outcome(page).locator(".tile .figure").all_inner_texts()
    return [float(one.replace("−", "-").split()[0]) for one in texts]


def copied(page):
    """Run the command that the page copies, and return its result."""
    press(page, "Copy command")
    expect(page.get_by_text("The command is copied.").first).to_be_visible()
    program, *words = shlex.split(page.evaluate("navigator.clipboard.readText()"))
    done = in_process(*words, "--json")
    assert (program, done.returncode) == ("heatcell", 0), done.stderr
    return json.loads(done.stdout)


def downloaded(page, label):
    with page.expect_download() as download:
        press(page, label)
    return download.value.suggested_filename, Path(download.value.path())


def test_the_bias_follows_a_length_and_a_dragged_window(page, address):
    page.goto(address)
    connected(page)
    page.get_by_label("Search").fill("steel needle sand")
    expect(page.get_by_text("guarded-hot-plate", exact=True)).to_be_hidden()
    page.get_by_text("needle-in-sand", exact=True).click()
    assert figures(page, "needle-in-sand")[0] == pytest.approx(-8.40, abs=0.015)

    field(page, "cell.length").fill("200")
    expect(page.locator('[data-path="cell.length"] .fault')).to_contain_text("Sample height")
    expect(outcome(page, "failed").get_by_role("button", name="Report")).to_be_disabled()
    expect(outcome(page, "failed").locator(".finding")).to_have_css("opacity", "0.35")
    page.reload()
    expect(field(page, "cell.length")).to_have_value("200")
    connected(page)

    field(page, "cell.length").fill("9 cm")
    longer = figures(page, "cell.length=9 cm")[0]
    assert longer < -11

    knob = page.locator(".scatterlayer .point").first
    knob.hover(force=True)
    place = knob.bounding_box()
    page.mouse.down()
    page.mouse.move(place["x"] - 150, place["y"] + place["height"] / 2, steps=3)
    page.mouse.up()
    earlier = figures(page, "method.window")[0]
    start, end = (float(one.input_value()) for one in field(page, "method.window").all())
    assert (10 < start < 40, end) == (True, 300)
    assert earlier < longer - 0.5
    bias = copied(page)["quantities"]["conductivity"]["bias"]
    assert earlier == pytest.approx(100 * bias, abs=0.006)

    field(page, "method.window").first.fill("100")
    choose(page, "Method", "blackwell")
    expect(outcome(page).locator(".words")).to_contain_text(re.compile('blackwell.*"100 s"'))


def test_a_record_is_understood_and_fitted(page, address, tmp_path, monkeypatch):
    open_case(page, address, NEEDLE)
    press(page, "Fit a record", "tab")
    upload(page, "../my run.dat", record := (DATA / "needle-logger.dat").read_bytes())
    expect(page.locator(".understood .fault")).to_contain_text("no column has the name of a sensor")
    expect(page.locator(".understood .fault")).not_to_contain_text("--")
    choose(page, "Sensor probe", "3: T_needle")
    expect(page.locator(".understood")).to_contain_text("my run.dat is run main. Read 721 rows")
    choose(page, "What is free", "Heat capacity per volume of sand")
    press(page, "Contact resistance of layer needle", "option")
    page.keyboard.press("Escape")
    expect(page.locator(".free .q-chip")).to_have_count(3)
    press(page, "Fit")
    model, formula, _ = figures(page, "contact_resistance")
    assert (model, formula) == pytest.approx((0.42, 0.3698), rel=5e-3)  # it was made with 0.42
    expect(outcome(page).locator(".y2title").first).to_contain_text("residual")

    (tmp_path / "my run.dat").write_bytes(record)
    (tmp_path / "probe.toml").write_text(NEEDLE)
    monkeypatch.chdir(tmp_path)
    value = copied(page)["model"]["materials.sand.conductivity"]["value"]
    assert value == pytest.approx(model, abs=1e-4)
    report = downloaded(page, "Report")[1].read_text()
    assert ("my run.dat" in report, "heatcell-open-" in report) == (True, False)

    field(page, "cell.length").fill("61")
    expect(outcome(page, "outdated")).to_contain_text("The case has changed")

    # An optional value is empty for a moment as it is typed anew. What was asked about it stays.
    press(page, "Vary a value", "tab")
    choose(page, "Value to vary", "Contact resistance of layer needle")
    page.get_by_label("From", exact=True).last.fill("1e-5")
    field(page, "cell.layers.needle.contact_resistance").fill("")
    field(page, "cell.layers.needle.contact_resistance").fill("0.002")
    choose(page, "Value to vary", "Needle length")
    expect(page.get_by_label("From", exact=True).last).to_have_value("30")
    choose(page, "Value to vary", "Contact resistance of layer needle")
    expect(page.get_by_label("From", exact=True).last).to_have_value("1e-5")
    expect(page.locator(".free .q-chip")).to_have_count(3)


def test_the_report_and_the_case_are_those_of_the_page(page, address, tmp_path):
    """The title tries to be markup, and the file's name to be a command."""
    title = "</script><img id=mine src=x>{{ 1 + 1 }}`${2}`"
    text = re.sub(r'(?m)^title = ".*"', f'title = "{title}"', builtin_text("guarded-hot-plate"))
    open_case(page, address, text, "$(plate).toml")
    expect(page.locator(".case-title")).to_have_text(title)
    field(page, "cell.radius").fill("120")
    bias = figures(page, "heatcell budget '_(plate).toml' --set 'cell.radius=120 mm'")[0]
    assert page.locator("#mine").count() == 0
    expect(outcome(page).locator(".chart .title")).to_have_text(
        "The temperature through the layers"
    )

    name, report = downloaded(page, "Report")
    assert name == "_(plate)-budget.html"
    assert f"{abs(bias):.3f}" in report.read_text()
    assert "<img id=mine" not in report.read_text()
    with zipfile.ZipFile(downloaded(page, "All files")[1]) as archive:
        stored = json.loads(archive.read("result.json"))
    name, case = downloaded(page, "Download case")
    assert case.read_text().startswith(text.splitlines()[0])  # its comments stay
    again = heatcell.budget(shutil.copy(case, tmp_path / name)).quantities["conductivity"].bias
    assert [again, stored["quantities"]["conductivity"]["bias"]] == pytest.approx(
        [bias / 100] * 2, abs=1e-5
    )


def test_a_study_is_cancelled_and_another_finds_the_smallest_value(page, address):
    page.goto(f"{address}case/single-hot-plate")
    connected(page)
    press(page, "Vary a value", "tab")
    page.get_by_label("Points").fill("200")
    press(page, "Plot the bias")
    expect(outcome(page, "solving").locator(".line")).to_contain_text(re.compile(r"\d s$"))
    press(page, "Cancel")
    expect(outcome(page, "outdated")).to_contain_text("Cancelled")
    page.get_by_label("Points").fill("3")
    press(page, "Plot the bias")
    expect(outcome(page).locator(".figures tr")).to_have_count(4)
    biases = [abs(100 * row["quantities"]["conductivity"]["bias"]) for row in copied(page)["rows"]]

    page.get_by_label("Within").fill(limit := f"{(biases[1] + biases[2]) / 2:.3f}")
    press(page, "Find it")
    size, bias = figures(page, "heatcell design")
    assert abs(bias) == pytest.approx(float(limit), rel=0.05)
    press(page, "Put it in the case")
    press(page, "Answer", "tab")
    assert figures(page, "--set")[0] == pytest.approx(bias, abs=0.01)
    assert float(field(page, "cell.radius").input_value()) == pytest.approx(size, rel=1e-3)

    press(page, "Vary a value", "tab")
    page.get_by_label("Within").fill("90")
    choose(page, "Keep", "edge loss")
    page.reload()
    connected(page)
    expect(page.get_by_label("Within")).to_have_value("90")
    press(page, "Find it")
    _, share, whole = figures(page, "--max-cause 'edge_loss=90 %'")
    expect(outcome(page).locator(".caption").nth(1)).to_have_text("Share of edge loss")
    found = copied(page)["quantities"]["conductivity"]
    wanted = 100 * found["causes"]["edge_loss"]["share"], 100 * found["bias"]
    assert (share, whole) == pytest.approx(wanted, abs=1e-3)


def test_the_browser_cannot_have_a_script_run(page, address, tmp_path):
    (script := tmp_path / "cell.geo").write_text(f'Printf("run") > "{tmp_path}/mark";\n')
    open_case(page, address, OWN_GEOMETRY.format(script))
    expect(outcome(page, "failed")).to_contain_text("cannot be chosen in the browser")

    press(page, "Case file", "tab")
    (python := tmp_path / "own.py").write_text(f"open('{tmp_path}/mark', 'w')")
    page.locator(".cm-content").fill(NEEDLE.replace('"line-source"', f'"{python}:slope"'))
    expect(page.locator(".file .fault")).to_contain_text("method: unknown name")

    page.locator(".cm-content").fill(NEEDLE)
    press(page, "Vary a value", "tab")
    page.get_by_label("Keep in step").fill(f"cell.file = {script}")
    press(page, "Plot the bias")
    expect(outcome(page, "failed")).to_contain_text("cell.file")
    assert not (tmp_path / "mark").exists()


def status(address, path="", headers=(), method="GET"):
    """Return the status of a request to the tests' own server; a path may start from its root."""
    parts = urlsplit(address)
    with closing(http.client.HTTPConnection("127.0.0.1", parts.port, timeout=120)) as connection:
        whole = path if path.startswith("/") else parts.path + path
        connection.request(method, whole, headers=dict(headers))
        return connection.getresponse().status


def test_every_request_needs_the_token_and_its_own_host_and_origin(address):
    own, token = urlsplit(address).netloc, urlsplit(address).path.strip("/")
    socket = "_nicegui_ws/socket.io/?EIO=4&transport=websocket"
    for path, headers, passed in (("pictures/borehole.png", {}, 200), (socket, SOCKET, 101)):
        assert status(address, path, headers | {"Origin": f"http://{own}"}) == passed
        assert status(address, path, headers | {"Host": "localhost:9000"}) == passed  # a tunnel
        for start in ("/", f"/{token[:-1]}/", f"/{token}0/", "/%C3%A9/", f"/x/../{token}/"):
            assert status(address, start + path, headers) == 403
        for host in ("other.invalid", "127.0.0.1.other.invalid", f"{own}@other.invalid"):
            assert status(address, path, headers | {"Host": host}) == 403
        for origin in ("http://other.invalid", "null", "http://127.0.0.1:1"):
            assert status(address, path, headers | {"Origin": origin}) == 403
    assert status(address, "/") == status(address, f"/?token={token}") == 403


def test_uploads_are_limited_and_no_other_file_is_served(address):
    assert status(address, "", {"Content-Length": 2 * UPLOAD_BYTES}, "POST") == 413
    assert status(address, "", {"Transfer-Encoding": "chunked"}, "POST") == 411
    for path in ("pictures/make.py", "pictures/..%2Fimages%2Fneedle-in-sand.png", "docs"):
        assert status(address, path) == 404
    assert status(address, "case/pyproject.toml") == 307  # to the gallery


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_the_server_is_on_loopback_only_and_leaves_nothing_behind(tmp_path, address):
    with serving(tmp_path, "borehole") as (process, own):
        assert re.fullmatch(r"http://127\.0\.0\.1:\d+/[0-9a-f]{48}/case/borehole", own)
        assert own.split("/")[3] not in address
        port = urlsplit(own).port
        rows = (line.split() for line in Path("/proc/net/tcp").read_text().splitlines())
        listening = [row[1] for row in rows if row[3] == "0A" and row[1].endswith(f":{port:04X}")]
        assert listening == [f"0100007F:{port:04X}"]
        (private,) = tmp_path.iterdir()
        assert private.stat().st_mode & 0o077 == 0
        taken = in_process("open", "--port", port)
        assert (taken.returncode, "already in use" in taken.stderr) == (2, True)
        workers = [one.name for one in Path("/proc").iterdir() if parent_of(one) == process.pid]
        assert workers
    assert [one for one in workers if Path("/proc", one).exists()] == []
    assert list(tmp_path.iterdir()) == []


def parent_of(process):
    try:
        return int((process / "stat").read_text().rpartition(")")[2].split()[1])
    except OSError:  # it is no process, or has ended since
        return None


def test_other_commands_do_not_load_the_framework():
    script = (
        "import sys; from heatcell.cli import application; application(); "
        "print(sorted({'nicegui', 'fastapi', 'uvicorn', 'starlette'} & set(sys.modules)))"
    )
    assert launch("python", "-c", script).stdout == "[]\n"
