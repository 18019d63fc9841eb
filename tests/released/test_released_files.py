"""What a release stored opens whole, and its commands still write all that they wrote."""

import shutil
from collections import defaultdict

import promises
import pytest

import heatcell

each_release = pytest.mark.parametrize("release", promises.RELEASES, ids=lambda path: path.name)
each_result = pytest.mark.parametrize(
    ("release", "name"),
    [
        pytest.param(release, name, id=f"{release.name}-{name}")
        for release in promises.RELEASES
        for name in promises.command_lines(release)
    ],
)
each_case_file = pytest.mark.parametrize(
    "path",
    [path for release in promises.RELEASES for path in sorted(release.glob("cases/*.toml"))],
    ids=lambda path: f"{path.parent.parent.name}-{path.stem}",
)

PROSE = "warnings", "notes"  # lists of sentences, which may come and go


def stored(release, name):
    return promises.read(release / "results" / name / "result.json")


def frozen(release, section):
    return promises.read(release / "interface.json")[section]


def number_and_unit(value):
    """Split "0.06 m", which is how a case's JSON holds a quantity. Other text has no number."""
    number, _, unit = value.partition(" ") if isinstance(value, str) else (value, "", "")
    try:
        return float(number), unit
    except (TypeError, ValueError):
        return None, value


def changes(old, new, path=""):
    """Yield each stored value that is missing or different, beyond rounding."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, item in old.items():
            here = f"{path}.{key}"
            yield from changes(item, new[key], here) if key in new else [f"{here} is gone"]
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for place, pair in enumerate(zip(old, new, strict=True), start=1):
            yield from changes(*pair, f"{path}.{place}")
    elif old != new:
        (before, unit), (now, new_unit) = number_and_unit(old), number_and_unit(new)
        if None in (before, now) or unit != new_unit or abs(now - before) > 1e-12 * abs(before):
            yield f"{path} was {old!r}, and is {new!r}"


def types(node, path="", found=None):
    """Return the JSON types at each path of a document. The items of a list share a path."""
    found = defaultdict(set) if found is None else found
    found[path].add(type(node).__name__)
    if isinstance(node, dict):
        # Which packages are installed, and what part of a record can determine, are not promised.
        is_open = path == ".versions" or path.startswith(".windows.")
        for key, item in node.items():
            types(item, f"{path}.{'*' if is_open else key}", found)
    elif isinstance(node, list) and not path.endswith(PROSE):
        for item in node:
            types(item, f"{path}[]", found)
    return found


def lost_keys(old, new):
    """Yield each key that is gone or of another type. One that was always null may gain a value."""
    today = types(new)
    for path, before in types(old).items():
        allowed = before | ({"int"} if "float" in before else set())
        # A built-in case may change how it gives a power, which has always been text or a table.
        allowed |= {"dict"} if ".stages[].power." in path else set()
        if path not in today:
            yield f"{path} is gone"
        elif before != {"NoneType"} and not today[path] <= allowed:
            yield f"{path} was {sorted(before)}, and is {sorted(today[path])}"


def lost_files(old, new):
    """Yield each file that is gone, and each heading that is. Columns may be added."""
    for name, headings in old.items():
        if name not in new:
            yield f"{name} is gone"
        elif headings and [one for one in new[name] if one in headings] != headings:
            yield f"{name} had the columns {headings}, and has {new[name]}"


def answers(result):
    """Yield a result's answers, each with its path and its stated numerical error."""

    def biases(path, quantities):
        for name, one in quantities.items():
            yield f"{path}{name}.true", one["true"], 0
            yield f"{path}{name}.bias", one["bias"], one["numerical_error"]
            for cause, part in one["causes"].items():
                yield f"{path}{name}.{cause}", part["share"], one["numerical_error"]

    match result.get("command"):
        case "budget":
            yield from biases("", result["quantities"])
        case "sweep":
            for place, row in enumerate(result["rows"]):
                yield from biases(f"row {place}: ", row["quantities"])
        case "simulate":
            for name, run in result["runs"].items():
                for sensor, readings in run["sensors"].items():
                    for time, value in zip(run["time"], readings, strict=True):
                        yield f"{name}.{sensor} at {time} s", value, run["numerical_error"]
        case "rates":
            for name, run in result["runs"].items():
                for place, rate in enumerate(run["finite_element"]):
                    yield f"{name}.{place}", rate, run["numerical_error"][place]
        case "wetbulb":
            for place, row in enumerate(result["rows"]):
                yield f"row {place}", row["constant"], row["constant"] * row["numerical_error"]
        case "mixture":
            yield from ((name, one["conductivity"], 0) for name, one in result["models"].items())
        case "pycnometer":
            yield from ((key, one, 0) for key, one in result.items() if isinstance(one, float))


def moved_answers(old, new):
    today = {path: (value, error) for path, value, error in answers(new)}
    for path, before, error in answers(old):
        now, new_error = today[path]
        if not abs(now - before) <= error + new_error + 1e-9 * max(abs(before), 1):
            yield f"{path} was {before} ± {error}, and is {now} ± {new_error}"


def test_a_release_is_frozen():
    assert "8271953" in [release.name for release in promises.RELEASES]


@each_result
def test_a_command_gives_all_that_it_gave(release, name, tmp_path):
    old = stored(release, name)
    new = promises.run_in(tmp_path, release, promises.command_lines(release)[name])
    promises.require_none(lost_keys(old, new))
    assert new.get("command") == old.get("command")
    promises.require_none(moved_answers(old, new))
    if written := frozen(release, "files").get(name):
        out = tmp_path / "out"
        promises.require_none(lost_files(written, promises.files(out)))
        assert promises.portable(promises.read(out / "result.json"), tmp_path) == new
    if name == "bench":
        comparison = heatcell.compare(release / "results" / name, tmp_path / "out", times=False)
        assert {one.case for one in comparison.changes} == {one["name"] for one in old["cases"]}


@each_release
def test_the_cases_in_stored_results_open_whole(release):
    tables = {
        f"{name}: {where}": table
        for name in promises.command_lines(release)
        for where, table in promises.stored_cases(stored(release, name)).items()
    }
    assert tables
    opened = {
        name: promises.as_table(heatcell.Case(**table), release) for name, table in tables.items()
    }
    promises.require_none(changes(tables, opened))


@each_case_file
def test_a_case_file_opens_whole(path, monkeypatch):
    table = promises.read(path.with_suffix(".json"))
    promises.require_none(changes(table, promises.as_table(heatcell.load(path), path.parent)))
    monkeypatch.chdir(path.parent)  # where a geometry file is
    promises.require_none(changes(table, promises.as_table(heatcell.Case(**table), path.parent)))


@each_release
def test_the_attributes_of_a_case_are_si_floats(release):
    case = heatcell.load(release / "cases" / "wire.toml")
    assert case.cell.length == pytest.approx(0.1524)
    assert case.cell.layers[0].contact_resistance == pytest.approx(1e-4)
    assert case.materials["rubber"].heat_capacity == pytest.approx(1.6e6)
    assert case.sensors["probe"].noise == pytest.approx(5e-3)
    assert case.runs[0].initial_temperature == pytest.approx(294.26111)
    assert case.runs[0].stages[0].duration == 120
    assert case.method.window == (30, 120)


@each_release
def test_a_fitted_case_opens_whole(release):
    case = heatcell.load(release / "results" / "fit" / "fitted.toml")
    table = stored(release, "fit")["fitted_case"]
    promises.require_none(changes(table, promises.as_table(case, release)))


@each_release
def test_a_stored_benchmark_opens_whole(release, tmp_path):
    written = promises.save_benchmark(release, tmp_path)
    for name, files in frozen(release, "saved").items():
        promises.require_none(lost_files(files, written[name]))
    old = promises.read(release / "benchmark.json")
    del old["heatcell"], old["format"]  # of the writer
    promises.require_none(changes(old, promises.read(tmp_path / "benchmark" / "results.json")))

    comparison = heatcell.compare(release / "benchmark.json", release / "benchmark.json")
    assert comparison.passed
    read = {(one.case, one.quantity, one.old) for one in comparison.changes}
    figures = stored(release, "compare")["changes"]
    assert {(one["case"], one["quantity"], one["old"]) for one in figures} <= read


@each_release
def test_a_sweep_runs_again_in_its_stored_folder(release, tmp_path):
    """Its points are a cache: they may be reused or solved again, but must do no harm."""
    shutil.copytree(release / "results" / "sweep", tmp_path / "out")
    old = stored(release, "sweep")
    new = promises.run_in(tmp_path, release, promises.command_lines(release)["sweep"])
    promises.require_none(moved_answers(old, new))
    for key in ("axes", "ties", "units"):
        promises.require_none(changes(old[key], new[key], key))


@each_release
def test_a_stored_sweep_holds_what_it_takes_to_repeat_it(release, tmp_path):
    old = stored(release, "sweep")
    vary = {
        ",".join(axis["paths"]): [f"{value} {axis['unit']}" for value in axis["values"]]
        for axis in old["axes"]
    }
    sweep = heatcell.sweep(heatcell.Case(**old["case"]), vary, tie=old["ties"], keep=tmp_path)
    for row, before in zip(sweep.rows, old["rows"], strict=True):
        promises.require_none(changes(before["parameters"], dict(row.parameters)))
        for name, one in before["quantities"].items():
            now = row.quantities[name]
            assert (
                abs(now.bias - one["bias"]) <= now.numerical_error + one["numerical_error"] + 1e-9
            )
