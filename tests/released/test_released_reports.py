"""A stored result of any release opens, and gives its report without a solve."""

import json
import shutil

import promises
import pytest

import heatcell
from heatcell.reporting import output
from support import in_process, launch

FIRST = promises.RELEASES[0].with_name("8271953") / "results"
STORED = [
    path
    for release in promises.RELEASES
    for path in sorted(release.glob("results/*/result.json"))
    if "command" in promises.read(path)
]
ONE_OF_EACH = {(path.parents[2], promises.read(path)["command"]): path for path in STORED}


def label(path):
    return f"{path.parents[2].name}-{path.parent.name}"


def lost(old, new, where=""):
    if isinstance(old, dict):
        return [one for key in old for one in lost(old[key], new[key], f"{where}.{key}")]
    if isinstance(old, list):
        return [one for pair in zip(old, new, strict=True) for one in lost(*pair, where)]
    return [] if old == new else [where]


@pytest.mark.parametrize("path", STORED, ids=label)
def test_every_stored_value_is_read(path):
    old = promises.read(path)
    for key in ("format", "heatcell", "command", "provenance", "case", "fitted_case"):
        old.pop(key, None)  # cases have a test of their own
    assert lost(old, output.plain(heatcell.read(path))) == []


@pytest.mark.parametrize("path", ONE_OF_EACH.values(), ids=label)
def test_its_report_is_written_and_the_result_is_unchanged(path, tmp_path):
    done = in_process("report", path, "--out", tmp_path)
    assert done.returncode == 0, done.stderr
    assert "written from a stored result" in (tmp_path / "report.html").read_text()
    assert promises.read(tmp_path / "result.json") == promises.read(path)


def test_what_an_old_result_lacks_is_said_and_not_made_up(tmp_path):
    code = (
        "import sys, heatcell; heatcell.save(heatcell.read(sys.argv[1]), sys.argv[2]);"
        "assert not {'dolfinx', 'gmsh'} & set(sys.modules)"
    )
    done = launch("python", "-c", code, FIRST / "steady", tmp_path)
    assert done.returncode == 0, done.stderr
    text = (tmp_path / "report.html").read_text()
    assert "lacks is left out: the equation" in text
    for absent in ("<h2>The equation", "rise or fall", "numpy", "<h2>The temperature"):
        assert absent not in text
    fit = heatcell.read(FIRST / "fit")
    assert fit.model_fits is None
    assert "does not fit" not in in_process("report", FIRST / "fit").stdout
    assert "lacks it: the powers" in in_process("report", FIRST / "simulate").stderr
    assert 0 < heatcell.read(FIRST / "design").margin < 1


def test_a_fresh_result_keeps_its_equation_and_its_own_report(tmp_path):
    fresh = heatcell.budget("law-wire")
    heatcell.save(fresh, tmp_path)
    again = heatcell.read(tmp_path)
    assert (again.equations, again.quantities, again.case) == (
        fresh.equations,
        fresh.quantities,
        fresh.case,
    )
    before = {path.name: path.read_bytes() for path in tmp_path.glob("[!.]*")}
    refused = in_process("report", tmp_path, "--out", tmp_path)
    assert (refused.returncode, "exists already" in refused.stderr) == (2, True)
    assert {path.name: path.read_bytes() for path in tmp_path.glob("[!.]*")} == before
    (tmp_path / "report.html").unlink()
    assert in_process("report", tmp_path, "--out", tmp_path).returncode == 0
    text = (tmp_path / "report.html").read_text()
    assert "<h2>The equation" in text
    assert "heatcell.budget(" in text
    assert all(
        (tmp_path / name).read_bytes() == before[name] for name in ("result.json", "budget.csv")
    )


def test_a_result_opens_without_its_geometry_file(tmp_path):
    for name in ("exported.toml", "exported.msh"):
        shutil.copy(FIRST.parent / "cases" / name, tmp_path)
    fresh = heatcell.simulate(tmp_path / "exported.toml")
    (tmp_path / "kept.json").write_text(output.as_json(output.document(fresh)))
    (tmp_path / "exported.msh").unlink()
    done = in_process("report", tmp_path / "kept.json", "--out", tmp_path / "out")
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": 99}, "upgrade heatcell"),
        ({"command": "dance"}, "no command 'dance'"),
        ({"command": None}, "holds no result"),
        ({"unknowns": "many"}, "damaged at unknowns: expected a number"),
        ({"quantities": {"conductivity": {"true": 1}}}, "conductivity.apparent: it is missing"),
        ({"tolerance": float("nan")}, "NaN is no number"),
        ({"case": {"sample": "sand"}}, "its case cannot be used"),
    ],
)
def test_a_damaged_result_is_refused_with_its_cause(tmp_path, change, cause):
    path = tmp_path / "result.json"
    path.write_text(json.dumps(promises.read(FIRST / "steady" / "result.json") | change))
    done = in_process("report", path, "--out", tmp_path / "out")
    assert (done.returncode, cause in done.stderr) == (2, True), done.stderr
    assert not (tmp_path / "out").exists()
