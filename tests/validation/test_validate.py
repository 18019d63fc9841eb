"""The quick part of the validation, and the command around it."""

import csv
import json
import math
from dataclasses import replace

import pytest

import heatcell
from heatcell.analysis.methods import METHODS
from heatcell.cells.lowering.experiment import lower
from heatcell.commands.validate import manual, markdown, overview, phrases, tallies
from heatcell.commands.validate.chapters import CheckList
from heatcell.solvers.discretisation import Discretisation
from heatcell.validation import random_cells
from heatcell.validation.groups import GROUPS, select
from heatcell.validation.kinds import KINDS
from heatcell.validation.results import FRACTION, Check, Validation
from heatcell.validation.validity import atlas, maps, methods
from heatcell.validation.verdicts import (
    about,
    at_least,
    at_most,
    between,
    check,
    claim,
    unexplained,
)
from heatcell.validation.verification import estimate, nafems, orders, ranks, solutions, stepping
from support import ROOT, cli, cli_json

QUICK = {
    **{f"exact: {name}": task for name, task in solutions.tasks((1, 2)).items()},
    "exact: sphere, 3-D": solutions.tasks((3,))["sphere, contact resistance, 3-D"],
    **{f"orders: {name}": task for name, task in orders.tasks((1, 2)).items()},
    **{f"stepping: {name}": task for name, task in stepping.tasks((1, 2)).items()},
    "nafems: T3": nafems.t3,
    "nafems: T4": nafems.t4,
    "methods: steady-sphere": lambda: methods.compared("steady-sphere"),
}


@pytest.mark.parametrize("name", QUICK)
def test_quick_part(name):
    checks = [one for one in QUICK[name]() if isinstance(one, Check)]
    assert checks
    assert [one for one in checks if one.verdict != "passed"] == []


@pytest.mark.parametrize("family", [random_cells.endless_needle, random_cells.rod_in_box])
def test_the_stated_error_bounds_the_true_one(family):
    stated, true = estimate.errors(family(1, 2))
    assert 0 < true < stated < 1e-3


def test_the_estimate_is_tried_on_200_cells():
    assert sum(default for default, _ in estimate._COUNTS.values()) >= 200


def test_the_cases_for_two_ranks_are_large_enough_to_be_shared():
    from heatcell.solvers.solution import _CELLS_PER_RANK

    for name, dimension in ranks._CASES.items():
        plan = Discretisation(lower(heatcell.load(name)), dimension).plan
        assert plan.chart.cell_count >= 2 * _CELLS_PER_RANK


@pytest.mark.parametrize(
    ("computed", "assumed", "verdict"),
    [
        (0.03, True, "confirmed"),
        ([0.02, 0.04], True, "confirmed"),
        ([0.01, 0.03], True, "undetermined"),
        ([0.01, 0.05], True, "undetermined"),
        ([0.01, 0.03], False, "refuted"),
        ([0.05, 0.06], True, "refuted"),
        (0.01, True, "refuted"),
        ([0.03, math.nan], True, "failed"),
    ],
)
def test_a_claims_verdict(computed, assumed, verdict):
    assert claim("", between(0.02, 0.04), computed, "", assumed=assumed).verdict == verdict


@pytest.mark.parametrize("computed", [math.nan, -math.inf, 1.01])
def test_a_check_fails_on_anything_but_agreement(computed):
    assert check("", at_most(1.0), computed, "").verdict == "failed"


def test_figures_show_the_digits_that_decide():
    narrow = check("", about(291.4, 0.007, "K"), 291.40376, "")
    assert (phrases.expected(narrow), phrases.computed(narrow)) == ("291.4 ± 0.007 K", "291.404 K")
    wide = claim("", at_most(0.01, FRACTION), [1.5e-6, 0.00263], "")
    assert (phrases.expected(wide), phrases.computed(wide)) == ("≤ 1 %", "0 to 0.26 %")


def test_our_margins_are_not_put_into_an_authors_mouth():
    graph = claim("Fo", at_most(0.24, margin=0.012), 0.248, "")
    missed = unexplained("handbook", about(0.19, 4e-4), 0.1496, "", "")
    assert markdown.rendered(CheckList([graph, missed])).splitlines() == [
        "- **Confirmed**: Fo. Held to: ≤ 0.24 (0.252 allowed). Found: 0.248. ",
        "- **Unexplained**: handbook. Published: 0.19. Found: 0.1496. ",
    ]


def overview_of(group, checks):
    checks = tuple(replace(one, group=group) for one in checks)
    return overview.page(Validation(True, False, {group: 1.0}, checks, (), (), (), ()))


def test_the_worst_error_owns_up_to_the_figures_that_it_leaves_out():
    sound = check("table", at_most(0.01, FRACTION), 0.008, "")
    missed = unexplained("row", about(1.4, 0.005), 1.557, "", "")
    assert "1 printed figure that heatcell misses, by up to 11 %" in overview_of(
        "mixtures", [sound, missed]
    )


def test_an_estimates_first_figures_and_its_failures_are_in_the_overview():
    shares = [check(f"share {n}", at_least(0.95), x, "") for n, x in enumerate((1, 1, 1, 1, 0.5))]
    page = overview_of("estimate", [*shares, check("most unknowns", at_most(3e4), 2e4, "")])
    assert [n for n in range(5) if f"(share {n})" in page] == [0, 1, 2, 4]
    assert "most unknowns" not in page


def test_a_rule_is_rounded_to_the_safe_side_and_ignores_a_zero_crossing():
    falling = [1000.0, 100.0, 10.0, 1.0]
    least = maps.rule(lambda x: 0.0 if x < 2 else 0.473 / x, falling, 1.0)
    assert (least.side, least.x, least.everywhere) == ("at least", 48, False)
    most = maps.rule(lambda x: x / 4730, falling[::-1], 1.0)
    assert most.side == "at most"
    assert 46 <= most.x <= 47.3
    assert maps.rule(lambda x: None, falling, 1.0).x is None
    assert maps.rule(lambda x: 0.0, falling, 1.0).everywhere


def test_every_method_has_a_map_and_a_built_in_cell():
    mapped = {chart.case(chart.x.safe, chart.y.safe).method.name for chart in atlas.CHARTS}
    built_in = {case.method.name for case in heatcell.cases().values() if case.method}
    assert mapped == built_in == set(METHODS)


def test_the_default_selection_leaves_out_only_the_slow_groups():
    assert set(select(None, full=True)) - set(select(None, full=False)) == {
        "measured",
        "fits",
        "methods",
        "maps",
    }
    assert select(["maps", "exact", "maps"], full=False) == ["exact", "maps"]
    assert select(["exact"], full=False, has_records=True) == ["exact", "measured"]


def test_an_unknown_group_is_bad_input():
    done = cli("validate", "--only", "nafem")
    assert (done.returncode, done.stdout) == (2, "")
    assert "did you mean 'nafems'?" in done.stderr


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    folder = tmp_path_factory.mktemp("validation")
    return cli_json("validate", "--only", "law,balabanov", "--out", folder, ranks=2), folder


def test_refuted_claims_are_findings_and_fail_nothing(published):
    result, folder = published
    checks = {one["name"]: one for one in result["checks"]}
    assert result["passed"]
    assert len(checks) == len(result["checks"])
    (refuted,) = (one for one in checks.values() if one["verdict"] == "refuted")
    assert (refuted["expected"], refuted["kind"]) == (0.05, "claims")
    assert refuted["computed"] == pytest.approx([0.11, 0.11], abs=0.005)
    # The root of the three layers' transfer-matrix equation is 0.9826: a last digit, and no slip.
    (digits,) = (one for name, one in checks.items() if "eigenvalues" in name)
    assert (digits["verdict"], "0.9826 for 0.99" in digits["note"]) == ("passed", True)
    assert checks["the instruments give an error of 3.6 %"]["verdict"] == "confirmed"
    # What Law measured goes into the simulation, which therefore cannot confirm it.
    measured = [one["verdict"] for name, one in checks.items() if name.startswith("table ")]
    assert measured == ["reported"] * 18
    assert all(one["source"] for one in checks.values())
    with (folder / "checks.csv").open(encoding="utf-8-sig") as file:
        assert [row["name"] for row in csv.DictReader(file)] == list(checks)
    assert "<img" in (folder / "report.html").read_text(encoding="utf-8")


def test_the_manual_is_written_from_results(published, tmp_path):
    chart = next(one for one in atlas.CHARTS if one.name == "steady: plate")
    drawn, confirmation = maps.mapped(chart, (3, 2))
    assert confirmation.verdict == "passed"
    checks = (replace(confirmation, group="maps"),)
    heatcell.save(Validation(True, True, {"maps": 1.0}, checks, (), (drawn,), (), ()), tmp_path)
    results = [str(folder / "result.json") for folder in (published[1], tmp_path)]
    assert manual.main([str(tmp_path), *results]) == 0
    pages = {path.stem: path.read_text(encoding="utf-8") for path in tmp_path.glob("*.md")}
    assert f"thickness/diameter at most {drawn.rules[0].x:g}" in pages["design-rules"]
    assert "**Refuted**: with a first run at Bi = 0.51" in pages["claims"]
    assert [name for name, page in pages.items() if "**Erratum**" in page] == ["errata"]
    assert [name for name, page in pages.items() if "table IV, 5 % Al" in page] == ["measured"]
    assert "were not run for this page: `exact`" in pages["validation"]
    assert (tmp_path / "images" / "validation-maps.png").read_bytes().startswith(b"\x89PNG")
    assert json.loads((tmp_path / "result.json").read_text())["maps"][0]["method"] == "steady"
    assert manual.main([str(tmp_path), str(tmp_path / "maps.csv")]) == 2


def test_the_manual_takes_results_that_have_no_kinds(tmp_path):
    stored = ROOT / "tests" / "released" / "8271953" / "results" / "validate" / "result.json"
    assert manual.main([str(tmp_path), str(stored)]) == 0
    assert "## Mixture formulas" in (tmp_path / "verification.md").read_text(encoding="utf-8")


def test_the_manual_has_every_group_and_map():
    pages = (ROOT / "docs" / "evidence" / f"{kind.page}.md" for kind in KINDS.values())
    text = "".join(page.read_text(encoding="utf-8") for page in pages)
    titles = [f"## {group.title}" for group in GROUPS.values()]
    assert [one for one in (*titles, *(c.name for c in atlas.CHARTS)) if one not in text] == []


def test_the_worst_check_is_a_failed_one_or_has_the_largest_error():
    near = check("near its limit", about(0.0, 1e-6), 9e-7, "")
    large = check("large", about(200.0, 20.0), 202.0, "")
    failed = check("failed", at_most(1e-9), 1e-8, "")
    assert tallies.worst([near, large]) is large
    assert tallies.worst([near, large, failed]) is failed
    shares = [tallies.share_of_margin(one) for one in (near, large, failed)]
    assert shares == pytest.approx([0.9, 0.1, 10.0])
