"""A solve leaves the user's process as it was: its threads, signals and PETSc options."""

import gc
import signal

import pytest

import heatcell
from heatcell.solvers.nonlinear.equation import Equation
from support import CARE, WIRE, in_process, launch

TABLE = CARE / "table-left.toml"
BRIEF = {
    "runs.main.stages": [{"duration": "20 s", "power": {"needle": "0.4 W/m"}}],
    "method": None,
    "cell.height": "60 mm",
    "cell.depth": None,
}

THREADS = f"""
import signal
from concurrent.futures import ThreadPoolExecutor
import heatcell

def bias(radius):
    case = heatcell.load({str(WIRE)!r}, {{"cell.layers.needle.radius": f"{{radius}} mm"}})
    return heatcell.budget(case).quantities["conductivity"].bias

heard, wanted = [], [signal.SIGTERM, signal.SIGHUP, signal.SIGUSR1, signal.SIGPIPE, signal.SIGQUIT]
for number in wanted:
    signal.signal(number, lambda number, _: heard.append(number))
radii = [0.3, 0.4] * 2
with ThreadPoolExecutor(4) as pool:
    together = list(pool.map(bias, radii))
assert together == list(map(bias, radii[:2])) * 2
for number in wanted:
    signal.raise_signal(number)
assert heard == wanted
"""

# A second process sends SIGTERM as soon as METIS has set its own handler for it.
METIS = """
import os, signal, subprocess, sys
import heatcell

WATCH = '''
import os, signal
parent = os.getppid()
status = f"/proc/{parent}/status"
caught = lambda: int(open(status).read().split("SigCgt:")[1].split()[0], 16) >> signal.SIGTERM - 1
print(flush=True)
while os.getppid() == parent:
    if caught() & 1:
        os.kill(parent, signal.SIGTERM)
        break
'''
heatcell.rates("law-wire")
subprocess.Popen([sys.executable, "-c", WATCH], stdout=subprocess.PIPE).stdout.readline()
heatcell.simulate("needle-in-sand", dimension=3)
"""


def test_calls_from_several_threads_agree_and_signal_handlers_survive():
    done = launch("python", "-c", THREADS)
    assert (done.returncode, done.stderr) == (0, "")


def test_sigterm_inside_metis_ends_the_process_as_sigterm(monkeypatch):
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        monkeypatch.setenv(name, "1")
    monkeypatch.setenv("PETSC_OPTIONS", "-heatcell_mat_mumps_icntl_7 5")
    done = launch("python", "-c", METIS)
    assert (done.returncode, done.stdout, done.stderr) == (-signal.SIGTERM, "", "")


def test_the_user_s_petsc_options_survive():
    from petsc4py import PETSc

    options, name = PETSc.Options(), "heatcell_nonlinear_ts_adapt_wnormtype"
    options[name] = "2"
    try:
        before = options.getAll()
        heatcell.simulate(heatcell.load(TABLE, BRIEF), tolerance=0.01)
        assert options.getAll() == before
    finally:
        options.delValue(name)


def test_a_table_that_is_left_in_time_is_named():
    done = in_process("simulate", TABLE)
    assert done.returncode == 2
    assert "materials.sand.conductivity: the table covers 288.15 K to 296.15 K" in done.stderr


@pytest.mark.parametrize("fault", [ZeroDivisionError("planted"), KeyboardInterrupt()])
@pytest.mark.parametrize("case", [(TABLE, BRIEF), (CARE / "idle-ranks.toml", {})])
def test_an_exception_in_a_callback_arrives_as_itself(monkeypatch, request, case, fault):
    def fail(*_):
        raise fault

    gc.disable()  # Hypothesis times each collection, with a callback that swallows a pending error
    request.addfinalizer(gc.enable)
    monkeypatch.setattr(Equation, "jacobian", fail)
    with pytest.raises(type(fault)) as caught:
        heatcell.simulate(heatcell.load(*case))
    assert caught.value is fault
