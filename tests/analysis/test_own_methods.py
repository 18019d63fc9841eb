"""A user's own function, in the place of a case's method."""

import functools
import json
import sys
import threading
import traceback

import numpy as np
import pytest
import scipy

import heatcell
from heatcell.analysis.methods.own.functions import digest_of, from_file
from support import cli, in_process

RADIUS = "cell.layers.wire.radius"
ENDLESS = {"runs.main.boundary": {}}
SOURCE = """\
import numpy as np

START = {start}

def slope(seen):
    run = seen.runs["main"]
    late = run.time > START
    rate = np.polyfit(np.log(run.time[late]), run.sensors["resistance"][late], 1)[0]
    if seen.layers["wire"].radius > 2e-5:
        raise LookupError("too thick")
    return {{"conductivity": run.power["wire"][-1] / seen.cell.length / (4 * np.pi * rate)}}
"""


def slope(seen, start=0.099):
    run = seen.runs["main"]
    late = run.time > start
    rate = np.polyfit(np.log(run.time[late]), run.sensors["resistance"][late], 1)[0]
    power = run.power["wire"][-1] / seen.cell.length
    return {"conductivity": power / (4 * np.pi * rate), "slope": rate}


def wire(overrides=None):
    return heatcell.load("platinum-hot-wire", ENDLESS | (overrides or {}))


def biases(sweep):
    return [row.quantities["conductivity"].bias for row in sweep.rows]


@pytest.fixture
def file(tmp_path, monkeypatch):
    """Write Python files, of which this process keeps no trace."""
    monkeypatch.setattr(sys, "path", [*sys.path])
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def write(text, name="mine.py"):
        (path := tmp_path / name).parent.mkdir(exist_ok=True)
        path.write_text(text)
        forget()
        return path

    def forget():
        for name in [name for name in sys.modules if "own_helper" in name]:
            del sys.modules[name]
        sys.path_importer_cache.pop(str(tmp_path), None)

    yield write
    forget()


def test_it_gets_the_causes_and_uncertainty_of_the_same_built_in_formula():
    stated = {
        "sensors.resistance.noise": "2 mK",
        "uncertainty.runs.main.stages.1.power.wire": "1 %",
    }
    case = heatcell.load("platinum-hot-wire", stated)
    own, built_in = (heatcell.budget(case, method=one, trials=0) for one in (slope, None))

    def numbers(budget):
        parts = budget.uncertainty["conductivity"].contributions
        shares = {key: one.share for key, one in budget.quantities["conductivity"].causes.items()}
        return shares | {key: one.contribution for key, one in parts.items()}

    assert numbers(own) == pytest.approx(numbers(built_in), rel=1e-3, abs=1e-9)
    assert (own.method, list(own.details)) == ("slope", ["slope"])


def test_it_sees_the_stated_cell_and_nothing_that_is_to_be_found():
    calls = []

    def spy(seen):
        calls.append(seen)
        found = slope(seen)
        seen.runs["main"].sensors["resistance"][:] = 0  # which must harm no later reading
        return found

    hidden = {"cell.layers.wire.contact_resistance": "1e-6 m^2 K/W", f"actual.{RADIUS}": "+5 %"}
    own, built_in = (heatcell.budget(wire(hidden), method=one).quantities for one in (spy, None))
    assert own["conductivity"].bias == pytest.approx(built_in["conductivity"].bias, abs=1e-9)
    assert {type(seen) for seen in calls} == {heatcell.Observed}
    assert {seen.layers["wire"].radius for seen in calls} == {wire().cell.layers[0].radius}
    assert {seen.cell.layers[0].contact_resistance for seen in calls} == {None}
    assert all("platinum" in one.materials and "toluene" not in one.materials for one in calls)


@pytest.mark.parametrize(
    ("result", "message"),
    [
        (0.13, "returned 0.13; return a dictionary"),
        ({"lambda": 0.13}, "returned only lambda"),
        ({"conductivity": np.ones(2)}, "returned a ndarray for conductivity"),
        ({"conductivity": np.nan}, "gives nan for conductivity"),
        ({"conductivity": -1}, "gives -1 for conductivity"),
    ],
)
def test_a_wrong_result_is_explained(result, message):
    with pytest.raises(heatcell.HeatcellError, match=message):
        heatcell.budget(wire(), method=lambda _: result)


def test_it_sees_the_stated_flux():
    def quasi_steady(seen):
        run = seen.runs["main"]
        across = (run.sensors["face"] - run.sensors["middle"])[-1]
        return {"conductivity": run.flux["top"][-1] * seen.layers["slab"].thickness / (4 * across)}

    lit = {"runs.main.boundary.outer.flux": "70 W/m^2", "runs.main.stages.1.duration": "1500 s"}
    budget = heatcell.budget(heatcell.load("plate-quasi-steady", lit), method=quasi_steady)
    assert abs(budget.quantities["conductivity"].causes["formula"].share) < 1e-4


def test_a_quantity_that_a_variant_lacks_leaves_the_bias_whole():
    def with_platinum(seen):
        return slope(seen) | {"diffusivity": 1e-7} if "platinum" in materials(seen) else slope(seen)

    def materials(seen):
        return [one.material for one in seen.layers.values()]

    budget = heatcell.budget(wire(), method=with_platinum)
    assert not budget.quantities["diffusivity"].causes
    assert "without probe: the method gives no diffusivity" in budget.warnings[-1]


def test_an_exception_passes_as_it_is_and_names_the_variant():
    def needs_platinum(seen):
        return slope(seen) | {"c": seen.materials[seen.layers["wire"].material].heat_capacity}

    with pytest.raises(KeyError, match="toluene") as caught:
        heatcell.budget(wire(), method=needs_platinum)
    assert traceback.extract_tb(caught.tb)[-1].name == "needs_platinum"
    assert "without probe" in caught.value.__notes__[0]


@pytest.mark.parametrize("command", ["budget", "sweep", "design", "fit"])
def test_each_command_shows_the_users_own_traceback(command, file, simulated):
    path, thick = file(SOURCE.format(start=0.099)), {RADIUS: "30 um"}
    more = {
        "sweep": ["--vary", f"{RADIUS}=30um"],
        "design": ["--vary", f"{RADIUS}=30um:40um", "--max-bias", "1%"],
        "fit": [simulated(heatcell.simulate(wire(thick)))] if command == "fit" else [],
    }.get(command, [])
    settings = "--set", f"{RADIUS}=30um", "--set", "runs.main.boundary={}"
    done = in_process(command, "platinum-hot-wire", *more, *settings, "--method", f"{path}:slope")
    assert done.returncode == 1
    assert f'(most recent call last):\n  File "{path}", line 10, in slope\n' in done.stderr
    assert "LookupError: too thick" in done.stderr


@pytest.mark.parametrize(("ranks", "jobs"), [(1, 2), (2, 1)])
def test_other_processes_run_it_and_keep_its_traceback(ranks, jobs, file):
    path = file(SOURCE.format(start=0.099))
    done = cli(
        *("sweep", "platinum-hot-wire", "--set", "runs.main.boundary={}", "--jobs", jobs, "--json"),
        *("--vary", f"{RADIUS}=5um,10um,30um", "--method", f"{path}:slope"),
        ranks=ranks,
    )
    *rows, failed = json.loads(done.stdout)["rows"]
    found = [row["quantities"]["conductivity"]["bias"] for row in rows]
    assert found == pytest.approx(biases(heatcell.sweep(wire(), {RADIUS: "5um,10um"})), abs=1e-8)
    assert f'File "{path}", line 10, in slope\n    raise LookupError' in failed["error"]


def test_a_changed_function_reuses_no_point(file, tmp_path):
    def swept(start):
        method = f"{file(SOURCE.format(start=start))}:slope"
        return heatcell.sweep(wire(), {RADIUS: "10um"}, method=method, keep=tmp_path / "points")

    first, same, other = swept(0.1), swept(0.1), swept(0.5)
    assert [one.reused for one in (first, same, other)] == [0, 1, 0]
    assert biases(first) == biases(same) != biases(other)


def test_nor_does_a_results_case_whose_function_has_changed(tmp_path):
    start = [0.1]
    first = heatcell.sweep(
        wire(), {RADIUS: "10um"}, method=lambda seen: slope(seen, start[0]), keep=tmp_path
    )
    start[0] = 0.5
    assert heatcell.sweep(first.case, {RADIUS: "10um"}, keep=tmp_path).reused == 0


@pytest.mark.parametrize(
    ("helper", "text"),
    [
        ("own_helper.py", "from own_helper import k\ndef f(seen): return k()"),
        ("own_helper.py", "import own_helper\ndef f(seen): return own_helper.k()"),
        ("own_helper.py", "def f(seen):\n from own_helper import k\n return k()"),
        ("own_helpers/a.py", "import own_helpers.a\ndef f(seen): return own_helpers.a.k()"),
        ("own_helpers/a.py", "def f(seen):\n from own_helpers import a\n return a.k()"),
        ("heatcell_own_helper.py", "from heatcell_own_helper import k\ndef f(seen): return k()"),
        (
            "own_helper.py",
            "from own_helper import k\nclass F:\n def __call__(self, seen): return k()\nf = F()",
        ),
    ],
)
def test_a_change_in_a_helpers_file_is_a_change(helper, text, file):
    def digest(value):
        file(f"def k(): return {value}", helper)
        return digest_of(from_file(f"{file(text)}:f"))

    assert digest(1) == digest(1) != digest(2)


def test_the_order_of_a_set_is_no_change():
    def digest(names):
        return digest_of(functools.partial(slope, start=names))

    names = [f"sensor {number}" for number in range(200)]
    forwards, backwards = set(names), set(names[100:] + names[:100])
    assert list(forwards) != list(backwards)
    assert digest(forwards) == digest(backwards) != digest(set(names[1:]))


def test_arguments_count_and_what_cannot_be_described_is_always_new():
    def digest(start):
        return digest_of(functools.partial(slope, start=start))

    assert digest(0.1) == digest(0.1) != digest(0.2)
    lock = threading.Lock()
    assert digest(lock) != digest(lock)


def test_a_design_is_that_of_the_same_built_in_formula():
    own, built_in = (
        heatcell.design(wire(), {RADIUS: "5um:30um"}, max_bias="1%", seek="largest", method=one)
        for one in (slope, None)
    )
    assert own.met
    assert own.parameters == pytest.approx(built_in.parameters, rel=1e-6)


def test_a_design_limits_a_heat_capacity_if_nothing_else_is_read():
    def capacity(seen):  # right for a wire of 10 µm, and in proportion to the radius
        return {"heat_capacity": 866.9 * 1685.4 * seen.layers["wire"].radius / 10e-6}

    vary = {RADIUS: "10um:11um"}
    found = heatcell.design(wire(), vary, max_bias="5%", seek="largest", method=capacity)
    assert found.parameters[RADIUS] == pytest.approx(10.5e-6, rel=0.01)


def test_setting_a_key_of_the_replaced_method_is_warned_of(file):
    settings = "--set", "method.window=[0.5 s, 1 s]", "--set", "runs.main.boundary={}"
    method = f"{file(SOURCE.format(start=0.1))}:slope"
    done = in_process("budget", "platinum-hot-wire", *settings, "--method", method)
    assert "--set method.window changes nothing" in done.stderr


@pytest.mark.parametrize("memory", [0.0, 0.9])
def test_a_fit_gives_it_an_uncertainty_that_allows_for_slow_noise(memory, record):
    run = heatcell.simulate(wire()).runs["main"]
    fresh = np.random.default_rng(1).normal(0, 2e-3 * np.sqrt(1 - memory**2), len(run.time))
    readings = run.sensors["resistance"] + scipy.signal.lfilter([1], [1, -memory], fresh)
    path = record(run.time, readings, head="time [s],resistance [K]")
    own, built_in = (heatcell.fit(wire(), path, method=one).formula for one in (slope, None))
    assert own["conductivity"].value == pytest.approx(built_in["conductivity"].value)

    logs = np.log(run.time[run.time > 0.099])
    weights, rate = (logs - logs.mean()) / (len(logs) * logs.var()), 0.5 / (4 * np.pi * 0.1305)
    correlation = scipy.linalg.toeplitz(memory ** np.arange(len(logs)))
    exact = 2e-3 * np.sqrt(weights @ correlation @ weights) / rate
    relative = own["conductivity"].uncertainty / own["conductivity"].value
    assert 1 / 1.5 < relative / exact < 1.5  # one record shows its slow noise only roughly


def test_a_file_neither_holds_nor_runs_a_function(simulated, tmp_path):
    fit = heatcell.fit(wire(), simulated(heatcell.simulate(wire())), method=slope)
    heatcell.save(fit, tmp_path / "out")
    assert heatcell.load(tmp_path / "out" / "fitted.toml").method == wire().method
    table = {"name": "slope", "digest": "mine.py:slope", "sensors": ["resistance"], "heaters": []}
    with pytest.raises(heatcell.InputError, match="which a case cannot hold"):
        heatcell.budget(wire({"method": table}))


@pytest.mark.parametrize("jobs", [1, 2])
def test_what_it_prints_stays_out_of_the_json(jobs, file):
    chatty = SOURCE.replace("    late =", "    print('called', flush=True)\n    late =")
    path = file("print('loaded')\n" + chatty.format(start=0.099))
    done = (in_process if jobs == 1 else cli)(
        *("sweep", "platinum-hot-wire", "--set", "runs.main.boundary={}", "--jobs", jobs, "--json"),
        *("--vary", f"{RADIUS}=5um,10um", "--method", f"{path}:slope"),
    )
    assert len(json.loads(done.stdout)["rows"]) == 2
    assert "loaded" in done.stderr
    assert jobs > 1 or "called" in done.stderr  # a worker's output is dropped


@pytest.mark.parametrize("text", ["def slope(seen): sys.exit(0)", "sys.exit()"])
def test_its_exit_does_not_pass_for_success(text, file):
    path = file(f"import sys\n{text}\n")
    settings = "--set", "runs.main.boundary={}", "--json"
    done = in_process("budget", "platinum-hot-wire", *settings, "--method", f"{path}:slope")
    assert done.returncode == 1
    assert f'File "{path}", line 2' in json.loads(done.stdout)["error"]
