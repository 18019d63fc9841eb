"""Designs, and the page that walks through one."""

import math
import os
import re
import subprocess
import tomllib

import pytest

import heatcell
from heatcell.analysis.studies import search
from heatcell.analysis.studies.acceptance import Evaluator, Verdict
from heatcell.analysis.studies.axes import Axis
from heatcell.analysis.studies.results import LimitCheck
from heatcell.commands.design import phrases
from support import BIN, CARE, ROOT, cli

PAGE = (ROOT / "docs" / "guides" / "design.md").read_text(encoding="utf-8")
PROBE = re.search(r"```toml\n(.*?)```", PAGE, re.S)[1]
STEPS = re.findall(r"```console\n\$ (.*?[^\\])\n(.*?)```", PAGE, re.S)
NUMBER = r"[+-]?\d+(?:\.\d+)?"

RADIUS, CONDUCTIVITY = "cell.layers.sample.radius", "materials.soil.conductivity"


@pytest.fixture(scope="module")
def wire():
    """The page's needle, right through its sample: one-dimensional, and so quick."""
    case = heatcell.Case(**tomllib.loads(PROBE) | {"uncertainty": {}})
    through = {"cell.length": "120 mm", "cell.depth": "0 mm", "sensors.probe.noise": None}
    return heatcell.load(case, through)


def bias(case, overrides):
    finer = heatcell.budget(heatcell.load(case, overrides), tolerance=1e-6)
    return finer.quantities["conductivity"].bias


class Imagined(Evaluator):
    """An evaluator whose bias is a formula of the place, against a limit of 1."""

    def __init__(self, formula, count):
        self.formula, self.count, self.verdicts = formula, count, {}

    space = type("Space", (), {"axes": [Axis(("x",), "", (1.0, 2.0))]})

    def values(self, place):
        return tuple(1 + u for u in place)

    def has_larger_cause(self, place, than):
        return False

    def try_out(self, places):
        places = list(places)
        for place in places:
            value = self.formula(*place)
            self.verdicts[place] = Verdict(
                {"bias": LimitCheck(1.0, value, 0.0, abs(value) <= 1, {})}, ()
            )
        return [self.verdicts[place] for place in places]


@pytest.mark.parametrize(("command", "shown"), STEPS, ids=range(1, len(STEPS) + 1))
def test_the_page_runs_and_prints_what_it_shows(command, shown, tmp_path):
    (tmp_path / "probe.toml").write_text(PROBE, encoding="utf-8")
    environment = os.environ | {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(
        command,
        shell=True,
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
        check=True,
    )
    for line in shown.splitlines():
        words = map(re.escape, re.split(NUMBER, " ".join(line.split())))
        found = re.findall(f"({NUMBER})".join(words) + "()", " ".join(done.stdout.split()))
        expected = pytest.approx(list(map(float, re.findall(NUMBER, line))), rel=0.01, abs=0.015)
        assert any(list(map(float, numbers[:-1])) == expected for numbers in found), done.stdout


def test_the_answer_passes_on_a_finer_mesh_and_a_twentieth_less_does_not(wire):
    design = heatcell.design(wire, {RADIUS: "5 mm:80 mm"}, max_bias="1 %")
    radius = design.parameters[RADIUS]
    assert design.met
    assert design.case.cell.layers[-1].radius == radius
    assert abs(bias(wire, {RADIUS: f"{radius} m"})) <= 0.01
    assert abs(bias(wire, {RADIUS: f"{0.95 * radius} m"})) > 0.01


def test_the_worst_sample_decides(wire):
    over = {CONDUCTIVITY: ("0.5 W/(m K)", "2 W/(m K)")}
    design = heatcell.design(wire, {RADIUS: "20 mm:45 mm"}, max_bias=0.01, over=over)
    assert design.worst_case == {CONDUCTIVITY: 2.0}
    worst = {RADIUS: f"{design.parameters[RADIUS]} m", CONDUCTIVITY: "2 W/(m K)"}
    assert -0.01 <= bias(wire, worst) < -0.0098


def test_the_shortest_run_is_found_among_two_parameters(wire, tmp_path):
    duration, contact = "runs.main.stages.1.duration", "cell.layers.needle.contact_resistance"
    case = heatcell.load(wire, {RADIUS: "100 mm", "runs.main.interval": "0.2 s"})
    tie = {"method.window.1": f"{duration}/3", "method.window.2": duration}
    vary = {duration: "10 s:300 s", "materials.soil.heat_capacity": "1 MJ/(m^3 K):2 MJ/(m^3 K)"}
    design = heatcell.design(heatcell.load(case, {contact: None}), vary, tie=tie, max_bias=0.01)
    assert (design.met, design.goal, design.duration) == (
        True,
        "duration",
        design.parameters[duration],
    )
    least = {"materials.soil.heat_capacity": "2 MJ/(m^3 K)"}
    assert abs(bias(design.case, {})) <= 0.01
    shorter = 0.9 * design.duration
    window = [f"{shorter / 3} s", f"{shorter} s"]
    assert (
        abs(bias(design.case, least | {duration: f"{shorter} s", "method.window": window})) > 0.01
    )
    heatcell.save(design, tmp_path)


def test_a_limit_on_a_cause_is_kept(wire):
    design = heatcell.design(wire, {RADIUS: "25 mm:28 mm"}, max_cause={"sample_wall": "0.3%"})
    assert design.met
    assert -0.003 <= design.quantities["conductivity"].causes["sample_wall"].share < -0.0028


def test_a_target_out_of_reach_exits_with_1_and_names_the_obstacle(tmp_path):
    vary = "--vary", "cell.layers.rubber.radius=4mm:7mm"
    options = (
        "--set",
        "method.time_correction=false",
        "--set",
        "sensors.rim=none",
        "--out",
        tmp_path,
    )
    done = cli("design", "law-wire", *vary, "--max-bias", "1%", *options)
    assert done.returncode == 1
    words = " ".join(done.stdout.split())
    assert "The nearest is cell.layers.rubber.radius = 7 mm" in words
    assert "(sample_wall)" in words


def test_a_zero_crossing_is_not_a_design():
    def crossing(u):  # within ±1 around 0.1, and again from where 2 e^(−5 (u − 0.3)) = 1
        return 20 * (u - 0.1) if u < 0.2 else 2 * min(1, math.exp(-5 * (u - 0.3)))

    (found,) = search.along_one(Imagined(crossing, 1))
    assert 0 <= found - (0.3 + math.log(2) / 5) < 2e-3


def test_a_peak_between_two_trials_is_found():
    (found,) = search.along_one(Imagined(lambda u: max(1.05 - 10 * abs(u - 0.515), 0.1), 1))
    assert 0 <= found - 0.52 < 2e-3


def test_the_least_cost_on_a_curved_limit_is_found():
    evaluator = Imagined(lambda u, v: 0.16 / ((u + 0.01) * (v + 0.01)), 2)
    found = search.among_several(evaluator, lambda place: place[0] + 4 * place[1] + 0.05, sum)
    assert found == pytest.approx((0.79, 0.19), abs=0.05)
    assert found[0] + 4 * found[1] + 0.05 == pytest.approx(1.6, rel=0.01)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({}, "no limit"),
        ({"max_bias": "2"}, "such as 2%"),
        ({"max_cause": {"wall": 0.01}}, "no cause 'wall'"),
        ({"max_rise": "5"}, "--max-rise"),
        ({"max_diffusivity_bias": 0.01}, "reads no diffusivity"),
        ({"max_bias": 0.01, "vary": {RADIUS: "80 mm:5 mm"}}, "lower end first"),
        ({"max_bias": 0.01, "vary": {"cell.length": "50 mm:500 mm"}}, "--tie"),
        ({"max_bias": 0.01, "over": {RADIUS: "5 mm:9 mm"}}, "twice"),
        ({"max_bias": 0.01, "minimise": "sample"}, "several"),
    ],
)
def test_a_bad_request_is_refused(wire, options, complaint):
    with pytest.raises(heatcell.InputError, match=complaint):
        heatcell.design(wire, **{"vary": {RADIUS: "5 mm:80 mm"}} | options)


def test_the_sample_is_sized_for_the_answer_s_own_run():
    """21.5 mm and 63 s pass. The longest run in range would need twice that radius."""
    duration = "runs.main.stages.1.duration"
    design = heatcell.design(
        heatcell.load(CARE / "soil-needle.toml", {"cell.height": "100 mm"}),  # 1-D, and so quick
        {RADIUS: "10 mm:80 mm", duration: "20 s:300 s"},
        tie={"method.window.1": f"{duration}/3", "method.window.2": duration},
        over={CONDUCTIVITY: "0.2 W/(m K):3 W/(m K)"},
        max_bias="2 %",
    )
    assert design.met
    assert 0.02 < design.parameters[RADIUS] <= 0.0215
    assert 60 < design.duration < 64
    assert 0 <= design.margin < 0.02
    assert f"uses {100 - 100 * design.margin:.1f} % of it" in phrases.answer(design)[-1]


def test_two_causes_that_cancel_are_no_design():
    """A short needle reads high and a narrow sample low, and they cancel along the diagonal."""
    evaluator = Imagined(lambda u, v: 9 * (math.exp(-4 * u) - math.exp(-4 * v)), 2)
    least = -math.log(1 / 9 + math.exp(-4)) / 4
    assert search.among_several(evaluator, sum, sum) == pytest.approx((least, least), abs=0.005)


def test_a_held_parameter_may_not_pass_by_a_cancellation():
    """The second makes a cause grow. It also takes the bias through zero, near 0.25."""

    class Cancelling(Imagined):
        def has_larger_cause(self, place, than):
            return place[1] > than[1]

        def cancels(self, place):
            return place[1] < 0.5

    def bias(u, v):
        own = 20 * (v - 0.25) if v < 0.4 else 3 * math.exp(-5 * (v - 0.4))
        return abs(own) + max(4 * (0.8 * v - u), 0)

    _, found = search.among_several(Cancelling(bias, 2), lambda place: place[0] + 0.1, sum)
    assert found > 0.4 + math.log(3) / 5
