"""`heatcell bench` and its comparison. No test here judges a time that it has measured."""

import json
from dataclasses import replace

import numpy as np
import pytest

import heatcell
from heatcell.benchmarks import race, references, stored, suite, timing
from heatcell.benchmarks.results import Rung
from heatcell.benchmarks.run import _raced
from heatcell.cells.lowering.experiment import lower
from heatcell.geometry.choice import generate
from heatcell.solvers import solution
from heatcell.solvers.discretisation import Discretisation
from heatcell.solvers.space import operators
from heatcell.solvers.space.forms import Term
from support import DATA, ROOT, cli, cli_json

BASELINE = ROOT / "benchmarks" / "baseline.json"
RELEASED = DATA / "bench-format-1.json"
NEEDLE = {"only": ["needle-2d"], "repeats": 1}


def regressions(comparison):
    return {(one.case, one.quantity) for one in comparison.changes if one.is_regression}


def with_cases(run, **changes):
    return replace(run, cases=tuple(replace(one, **changes) for one in run.cases))


@pytest.fixture(scope="module")
def old():
    """A run whose cases each took a second, with a tenth of that as noise."""
    return with_cases(stored.read(RELEASED), seconds=1.0, noise=0.1)


def test_accuracy_and_work_are_those_of_the_baseline(tmp_path):
    result = cli_json("bench", "--repeats", 1, "--out", tmp_path)
    assert result == json.loads((tmp_path / "results.json").read_text())
    assert {case["name"] for case in result["cases"]} >= {
        f"{kind}-{dimension}d-small"
        for kind in ("needle", "plate", "cylinder", "sphere")
        for dimension in (2, 3)
    } | {"guard-2d-small", "flash-2d-small", "void-3d-small", "budget-2d-small"}
    for case in result["cases"]:
        timed = [seconds for phase, seconds in case["phases"].items() if phase != "compile"]
        assert sum(timed) == pytest.approx(case["seconds"])
        assert 0 < case["meshing_memory"] <= 1.05 * case["peak_memory"]
    done = cli("bench", "compare", BASELINE, tmp_path, "--no-times", "--json")
    judged = json.loads(done.stdout)
    assert [one for one in judged["changes"] if one["is_regression"]] == []
    assert (done.returncode, judged["times_compared"]) == (0, False)
    assert len({one["case"] for one in judged["changes"]}) == len(result["cases"])


def test_the_iterative_solver_and_its_scaling_match_the_baseline(tmp_path):
    arguments = "--only", "sphere-2d", "--ranks", "1,2", "--scaled", "foam-3d-medium"
    result = cli_json("bench", *arguments, "--repeats", 1, "--out", tmp_path, timeout=280)
    strong, weak = result["scaling"]
    assert [point["ranks"] for point in strong["points"]] == [1, 2]
    assert len({point["unknowns"] for point in strong["points"]}) == 1
    assert weak["points"][1]["unknowns"] / weak["points"][0]["unknowns"] == pytest.approx(
        2, rel=0.25
    )
    judged = heatcell.compare(BASELINE, tmp_path, times=False)
    assert regressions(judged) == set()
    assert sum(one.quantity == "iterations" for one in judged.changes) == 3
    assert "scaling" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("name", ["needle", "plate"])
def test_the_references_agree_with_independent_values(name):
    case = references.case_of(suite.CELLS[name])
    expected = json.loads((DATA / "cases" / f"{suite.CELLS[name].case}.expected.json").read_text())
    for run, rise in zip(case.runs, references._stored()[name]["rises"], strict=True):
        own = expected["runs"][run.name]
        readings = np.round(np.array(own["time"]) / run.interval).astype(int)
        (temperatures,) = own["sensors"].values()
        assert run.initial_temperature + np.array(rise)[readings] == pytest.approx(
            temperatures, abs=1.5e-5 * np.ptp(rise)
        )


def test_every_cell_has_a_reference():
    assert list(references._stored()) == list(suite.CELLS)


def test_an_error_in_any_sensor_counts_against_the_span_in_its_own_unit():
    true, units = np.array([[0, 1000.0], [0, 20.0], [0, 1.0]]), ["W/m^2", "K", "K"]
    for row, expected in enumerate([1e-4, 5e-3, 5e-3]):
        wrong = true.copy()
        wrong[row, 1] += 0.1
        assert references.distance(wrong, true, units) == pytest.approx(expected)


def test_an_error_in_any_share_of_a_budget_counts():
    true = np.array([*references._stored()["budget"]["budget"].values()])
    assert true[0] == pytest.approx(true[1:].sum(), abs=1e-9)
    for change in 1e-3 * np.eye(len(true)):
        assert references.error_of("budget", [true - change]) == pytest.approx(1e-3)


def test_a_repeat_does_not_get_the_mesh_of_the_one_before():
    plan = Discretisation(lower(references.case_of(suite.CELLS["void"])), 3).plan
    first = generate(plan)
    assert generate(plan) is first
    timing.start_afresh()
    assert generate(plan) is not first


def test_a_planted_wrong_answer_is_caught(monkeypatch):
    """It is a tenth of the tolerance, and within the error that the result states."""
    assemble = operators.sparse_matrix

    def wrong(domain, space, terms, like=None):
        heavier = [(1.00005 * value, cells) for value, cells in terms.get(Term.CAPACITY, ())]
        return assemble(domain, space, {Term.CAPACITY: heavier} if heavier else terms, like)

    monkeypatch.setattr(operators, "sparse_matrix", wrong)
    run = heatcell.bench(**NEEDLE)
    assert run.passed
    assert regressions(heatcell.compare(BASELINE, run)) == {("needle-2d-small", "error")}


def test_planted_extra_work_is_caught(monkeypatch):
    monkeypatch.setattr(solution, "_REDUCTION_SHARE", 1e-6)
    judged = heatcell.compare(BASELINE, heatcell.bench(**NEEDLE))
    assert regressions(judged) == {("needle-2d-small", "solves")}


def test_a_case_that_breaks_is_reported_and_is_a_regression(monkeypatch, tmp_path):
    monkeypatch.delenv("HEATCELL_DEBUG", raising=False)
    monkeypatch.setattr(operators, "sparse_matrix", lambda *_: 1 / 0)
    run = heatcell.bench(**NEEDLE)
    assert (run.passed, list(run.failures)) == (False, ["needle-2d-small"])
    heatcell.save(run, tmp_path)
    done = cli("bench", "compare", BASELINE, tmp_path)
    assert (done.returncode, "failed" in done.stdout) == (1, True)


@pytest.mark.parametrize(
    ("seconds", "noise", "is_slower"),
    [
        (1.3, 0.1, False),
        (1.5, 0.1, True),
        (1.5, 0.4, False),
        (2.0, 0.4, True),
        (3.0, 2.0, True),
        (0.3, 0.0, False),
    ],
)
def test_a_slow_down_counts_beyond_the_noise(old, seconds, noise, is_slower):
    judged = heatcell.compare(old, with_cases(old, seconds=seconds, noise=noise))
    assert (judged.times_compared, judged.passed) == (True, not is_slower)
    assert {quantity for _, quantity in regressions(judged)} <= {"seconds"}


def test_times_are_left_out_where_they_would_mean_nothing(old):
    slow = with_cases(replace(old, scaling=()), seconds=9.0)
    for new, words in (
        (replace(slow, machine=replace(old.machine, processor="another")), "differ in processor"),
        (with_cases(slow, noise=None), "--repeats 3"),
        (with_cases(slow, ranks=4), "the same ranks"),
    ):
        judged = heatcell.compare(old, new)
        assert (judged.passed, judged.times_compared) == (True, False)
        assert words in " ".join(judged.warnings)
    assert heatcell.compare(old, slow, times=False).passed
    assert not heatcell.compare(old, slow).passed


def test_a_busy_machine_is_named_and_excuses_only_a_little(old):
    busy = replace(old, yardstick=2 * old.yardstick)
    assert heatcell.compare(old, with_cases(busy, seconds=1.7)).passed
    judged = heatcell.compare(old, with_cases(busy, seconds=2.0))
    assert not judged.passed
    assert "2.00 times as long" in judged.warnings[-1]


def test_a_fault_is_a_regression_whatever_the_old_run_had(old):
    first, *others = old.cases
    without = replace(old, cases=tuple(others))
    wrong = replace(old, cases=(replace(first, error=0.5), *others))
    for before, after in (
        (without, wrong),
        (wrong, wrong),
        (without, replace(without, failures={first.name: "planted"})),
    ):
        assert regressions(heatcell.compare(before, after)) == {(first.name, "error")}


def test_a_missing_point_of_a_scaling_study_is_named(old):
    shorter = tuple(replace(study, points=study.points[:1]) for study in old.scaling)
    judged = heatcell.compare(old, replace(old, scaling=shorter), times=False)
    assert "lacks needle-3d-medium on 2 ranks" in judged.warnings[0]


def test_a_comparison_can_be_saved(old, tmp_path):
    heatcell.save(heatcell.compare(old, with_cases(old, seconds=2.0)), tmp_path)
    assert "Regressions" in (tmp_path / "report.html").read_text()
    assert "seconds,1.0,2.0" in (tmp_path / "changes.csv").read_text()


def test_a_released_file_opens_whole_and_makes_a_report(tmp_path):
    heatcell.save(run := stored.read(RELEASED), tmp_path)
    original, saved = (
        json.loads(path.read_text()) for path in (RELEASED, tmp_path / "results.json")
    )
    assert saved | {"heatcell": ""} == original | {"heatcell": ""}
    assert {"cases.csv", "scaling.csv", "peers.csv"} <= {path.name for path in tmp_path.iterdir()}
    assert len(run.plot().axes) == len(run.peers)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_that_a_shell_or_an_editor_saved_is_read(tmp_path, encoding):
    text = json.dumps(json.loads(RELEASED.read_text()), indent=2).replace("\n", "\r\n")
    (file := tmp_path / "saved.json").write_bytes(text.encode(encoding))
    assert stored.read(file) == stored.read(RELEASED)


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda text: text[:500], "not valid JSON"),
        (lambda text: "[]", "not the result of a benchmark"),
        (lambda text: text.replace('"bench"', '"budget"'), "not the result of a benchmark"),
        (lambda text: text.replace('"format": 1', '"format": 2'), "upgrade heatcell"),
        (lambda text: text.replace('"solves"', '"other"', 1), "damaged at cases.0.solves"),
        (lambda text: text.replace('"error": ', '"error": NaN, "x": ', 1), "NaN is no measurement"),
        (lambda text: text.replace('"name": "', '"name": "x'), "no case in common"),
    ],
)
def test_a_bad_file_is_refused_with_the_reason(tmp_path, edit, words):
    (file := tmp_path / "bad.json").write_text(edit(RELEASED.read_text()))
    with pytest.raises(heatcell.InputError, match=words):
        heatcell.compare(RELEASED, file)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--size", "larg"], "did you mean 'large'"),
        (["--only", "needle-2d-huge"], "no huge benchmark matches"),
        (["--repeats", "0"], "repeats cannot be 0"),
        (["--ranks", "1,two"], "such as 1,2,4"),
        (["--ranks", "1,2", "--scaled", "needle-3d-small"], "no fixed size"),
        (["--scaled", "foam-3d-large"], "needs its ranks"),
        (["--peers", "--only", "sphere"], "only these: needle, plate, dual, budget"),
        (["compare", "nowhere.json", "nowhere.json"], "cannot read nowhere.json"),
        (["--json", "compare", "a", "b"], "go after it"),
    ],
)
def test_bad_options(arguments, words):
    done = cli("bench", *arguments)
    assert (done.returncode, words in done.stderr) == (2, True), done.stderr


def test_choosing_cases():
    def names(sizes, only):
        return [entry.name for entry in suite.select(sizes, only)]

    assert names(None, ["foam"]) == ["foam-2d-small", "foam-3d-small"]
    assert names(["large", "huge"], ["foam-3d"]) == ["foam-3d-large", "foam-3d-huge"]
    assert names("small", ["plate-2d", "needle-3d-medium"]) == [
        "plate-2d-small",
        "needle-3d-medium",
    ]


def test_a_lead_is_read_off_the_peer_s_best_rungs():
    def rung(error, seconds):
        return Rung("peer", "", 1, error, seconds)

    peer = [rung(1e-2, 1.0), rung(1e-3, 500.0), rung(1e-4, 100.0)]  # the second is beaten
    equal, promised = race.leads_over(peer, rung(1e-6, 2.0), 1e-3)
    assert (equal.ratio, equal.is_reached) == (pytest.approx(50), False)
    assert (promised.ratio, promised.is_reached) == (pytest.approx(5), True)


def test_a_race(monkeypatch):
    from heatcell.benchmarks.peers import textbook

    monkeypatch.setattr(race, "installed", lambda: ["textbook FEniCSx"])
    monkeypatch.setattr(race, "_TURNS", 1)
    monkeypatch.setattr(textbook, "LADDERS", {k: v[:2] for k, v in textbook.LADDERS.items()})
    (found,) = heatcell.bench(**NEEDLE, peers=True).peers
    errors = [rung.error for rung in found.rungs]
    assert errors[1] < errors[0] < 1e-5 < errors[3] < errors[2]
    assert [lead.is_reached for lead in found.leads] == [False, False]


def test_the_race_of_a_budget_is_judged_by_the_tolerance_of_a_bias(monkeypatch):
    budget = pytest.importorskip("heatcell.benchmarks.peers.tuned_budget")
    monkeypatch.setattr(race, "_TURNS", 1)
    monkeypatch.setattr(race, "_TIGHTER", {"budget": 1.1})
    monkeypatch.setattr(budget, "LADDERS", {k: v[:2] for k, v in budget.LADDERS.items()})
    found = race.race(suite.named("budget-2d-small"), lambda _: None)
    assert found.case == "budget of needle-in-sand"
    assert [rung.solver for rung in found.rungs] == ["heatcell"] * 2 + ["NGSolve"] * 2
    assert [lead.error for lead in found.leads] == [found.rungs[0].error, 5e-4]


def test_a_race_without_a_peer_is_left_out(monkeypatch):
    monkeypatch.setattr(race, "installed", lambda: ["textbook FEniCSx"])
    raced = _raced(suite.select(None, ["dual", "budget", "plate-2d"]))
    assert [entry.name for entry in raced] == ["plate-2d-small"]
