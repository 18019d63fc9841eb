"""The manual's examples run, its gallery is true, and the public names are documented."""

import inspect
import os
import re
import runpy
import shlex
import shutil
import sys
import tomllib
from dataclasses import dataclass, fields, is_dataclass
from importlib.metadata import entry_points
from typing import get_args, get_type_hints
from unittest.mock import patch

import pytest

import heatcell
from support import DATA, ROOT

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
GALLERY = DOCS / "gallery" / "index.md"
NUMBER = r"[+-]?\d+(?:\.\d+)?"
BLOCK = re.compile(
    r"^(?:<!-- (?P<mark>file|not run): (?P<value>.+?) -->\n)?"
    r"```(?P<language>\w*)\n(?P<text>.*?)^```"
    r"(?:\n\n```text\n(?P<printed>.*?)^```)?",
    re.M | re.S,
)

# Commands on pages that carry no marks: the suite itself, and the slow validation.
NOT_RUN = "./run test", "heatcell validate"


def text_of(page):
    return page.read_text(encoding="utf-8")


def page_id(page):
    return str(page.relative_to(ROOT))


@dataclass
class Terminal:
    """Runs the `heatcell` command in this process, which saves starting Python each time."""

    monkeypatch: pytest.MonkeyPatch
    capsys: pytest.CaptureFixture

    def run(self, arguments):
        (script,) = entry_points(group="console_scripts", name="heatcell")
        self.monkeypatch.setattr(sys, "argv", ["heatcell", *arguments])
        with patch.dict(os.environ), pytest.raises(SystemExit) as ending:  # it sets variables
            script.load()()
        out, err = self.capsys.readouterr()
        assert not ending.value.code, f"heatcell {shlex.join(arguments)}\n{err}"
        return out

    def check_options(self, arguments):
        words = arguments[:2] if arguments[:2] == ["bench", "compare"] else arguments[:1]
        known = re.findall(r"--[\w-]+", self.run([*words, "--help"]))
        assert [word for word in arguments if word.startswith("--") and word not in known] == []


def commands(text, language):
    """Yield each command of a shell block, with the lines of output that are shown after it."""
    text = text.replace("\\\n", " ")
    if language == "sh":
        yield from ((line, []) for line in text.splitlines() if line.strip())
    else:
        for step in re.split(r"^\$ ", text, flags=re.M)[1:]:
            command, *shown = step.splitlines()
            yield command, shown


def assert_shows(output, lines):
    """Each line must occur in the output, with each number right to about its last digit."""
    for line in filter(str.strip, lines):
        words = map(re.escape, re.split(NUMBER, " ".join(line.split())))
        found = re.finditer(f"({NUMBER})".join(words), " ".join(output.split()))
        expected = [
            pytest.approx(float(number), abs=1.1 * 10.0 ** -len(number.partition(".")[2]))
            for number in re.findall(NUMBER, line)
        ]
        assert any(list(map(float, one.groups())) == expected for one in found), (line, output)


def run_shell(block, terminal):
    for command, shown in commands(block["text"], block["language"]):
        program, *arguments = shlex.split(command, comments=True)
        is_ours = program in ("heatcell", "./run")
        if block["mark"] != "not run" and not command.startswith(NOT_RUN):
            assert is_ours, f"put <!-- not run: REASON --> before the block with: {command}"
            assert_shows(terminal.run(arguments), shown)
        elif is_ours and arguments[0] != "test":
            terminal.check_options(arguments)


@pytest.mark.parametrize("page", [page for page in PAGES if page != GALLERY], ids=page_id)
def test_examples(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")
    (tmp_path / "tests").mkdir()
    (tmp_path / "tests" / "data").symlink_to(DATA)
    terminal, variables = Terminal(monkeypatch, capsys), {}
    for block in BLOCK.finditer(text_of(page)):
        if block["mark"] == "file":
            (tmp_path / block["value"]).write_text(block["text"], encoding="utf-8")
        match block["language"]:
            case "toml":
                tomllib.loads(block["text"])
            case "python":
                exec(compile(block["text"], f"a block of {page.name}", "exec"), variables)
                assert_shows(capsys.readouterr().out, (block["printed"] or "").splitlines())
            case "sh" | "console":
                run_shell(block, terminal)
            case language:
                assert language in ("", "text"), f"no test knows the language {language}"


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", text_of(page)), re.M)
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_links_lead_somewhere_on_a_code_host():
    """Sphinx checks the site's links, but sees neither the README nor a code host's anchors."""
    broken = []
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page)):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page_id(page)}: {path}#{anchor}")
    assert broken == []


def test_the_reference_lists_every_command(monkeypatch, capsys):
    listed = Terminal(monkeypatch, capsys).run(["--help"]).partition("Commands:")[2]
    page = text_of(DOCS / "reference" / "commands.md")
    assert [name for name in re.findall(r"^  (\w+)", listed, re.M) if f"`{name}`" not in page] == []


@pytest.mark.parametrize("name", heatcell.cases())
def test_the_gallery_shows_a_case_and_its_result(name):
    cure = f"run: python docs/gallery/make.py {name}"
    entry = re.search(rf"^### {name}\n.*?(?=^##|\Z)", text_of(GALLERY), re.M | re.S)
    assert entry, cure
    assert f"heatcell budget {name}\n" in entry[0]
    assert (GALLERY.parent / f"{name}.png").stat().st_size < 40_000
    if "solved in 3-D" in entry[0]:  # these take up to minutes
        return
    budget = heatcell.budget(name)
    rows = re.findall(r"^\| ([a-z ]+),.*?\|(.*?)\|(.*?)\|(.*?)% \| `(\w+)`,(.*?)%", entry[0], re.M)
    assert [row[0].replace(" ", "_") for row in rows] == list(budget.quantities), cure
    for (_, true, apparent, bias, cause, share), one in zip(
        rows, budget.quantities.values(), strict=True
    ):
        values = pytest.approx([one.true, one.apparent], rel=1e-3)
        assert [float(true), float(apparent)] == values, cure
        percentages = pytest.approx([100 * one.bias, 100 * one.causes[cause].share], abs=0.02)
        assert [float(bias), float(share)] == percentages, cure


def test_the_gallery_script_redoes_one_entry_and_keeps_the_others(tmp_path, monkeypatch):
    script = shutil.copy(GALLERY.parent / "make.py", tmp_path)
    page = tmp_path / GALLERY.name
    page.write_text(text_of(GALLERY).replace("budget steady-sphere", "lost"), encoding="utf-8")
    monkeypatch.setattr(sys, "argv", ["make.py", "steady-sphere"])
    runpy.run_path(str(script), run_name="__main__")
    assert text_of(page) == text_of(GALLERY)
    assert [path.name for path in tmp_path.glob("*.png")] == ["steady-sphere.png"]


def undocumented(one):
    """Yield the arguments or attributes that a docstring leaves out, also in a result's parts."""
    if inspect.isfunction(one):
        names = list(inspect.signature(one).parameters)
    elif is_dataclass(one):
        names = [field.name for field in fields(one) if not field.name.startswith("_")]
        hints = get_type_hints(one)
        for part in (part for name in names for part in get_args(hints[name]) or [hints[name]]):
            if is_dataclass(part):
                yield from undocumented(part)
    else:
        names = list(getattr(one, "model_fields", ()))
    documented = re.findall(r"^    \**(\w+): ", inspect.getdoc(one), re.M)
    yield from (f"{one.__name__}: {name}" for name in names if name not in documented)


def test_every_argument_and_attribute_is_documented():
    names = heatcell.__all__
    assert [gap for name in names for gap in undocumented(getattr(heatcell, name))] == []
