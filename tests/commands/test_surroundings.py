"""A command whose streams fail, whose screen is narrow, or that is told to stop."""

import json
import os
import re
import signal
import subprocess
import sys
import threading
import time

import pytest

from support import BIN, CARE, WIRE, cli, in_process, launch

PYCNOMETER = "pycnometer", "--volume", "120mL", "--rise", "37.5kPa", "--empty-rise", "25kPa"


@pytest.fixture(autouse=True)
def interruptible():
    """A command would ignore Ctrl-C like this process, if that runs in a shell's background."""
    before = (
        signal.signal(signal.SIGINT, signal.default_int_handler) if _is_first_thread() else None
    )
    yield
    if before is not None:
        signal.signal(signal.SIGINT, before)


def _is_first_thread():
    return threading.current_thread() is threading.main_thread()


def started(*arguments, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    return subprocess.Popen([BIN / "heatcell", *arguments], **options)


def wait_for(happened, process):
    while not happened():
        assert process.poll() is None, process.communicate()
        time.sleep(0.01)


def test_the_files_are_written_though_nobody_reads_the_table(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    with started(*PYCNOMETER, "--out", tmp_path / "res", stdout=writing) as process:
        os.close(writing)
        assert (process.communicate()[1], process.returncode) == ("", 141)
    assert json.loads((tmp_path / "res" / "result.json").read_text())["command"] == "pycnometer"


@pytest.mark.parametrize("arguments", [(*PYCNOMETER, "--json"), ("--version",)])
def test_a_full_standard_output_gets_one_line(arguments):
    with open("/dev/full", "w") as full, started(*arguments, stdout=full) as process:
        said = process.communicate()[1]
    assert said == "heatcell: cannot write to standard output: No space left on device\n"
    assert process.returncode == 1


@pytest.mark.parametrize("command", ["fit", "budget", "simulate"])
def test_no_number_is_broken_or_lost_on_a_narrow_screen(command, monkeypatch):
    free = "materials.sand.conductivity,cell.layers.needle.contact_resistance"
    more = [CARE / "record.csv", "--free", free] if command == "fit" else []

    def numbers(columns):
        monkeypatch.setenv("COLUMNS", str(columns))
        shown = in_process(command, WIRE, *more).stdout
        return sorted(re.findall(r"[+-]?\d+\.\d+(?:e[+-]?\d+)?", shown))

    wide = numbers(200)
    assert len(wide) > 10
    assert numbers(24) == wide


@pytest.mark.parametrize("module", ["lazy_loader", "typer", "pint"])
def test_ctrl_c_at_the_start_gets_no_traceback(tmp_path, module):
    (tmp_path / f"{module}.py").write_text("import signal; signal.raise_signal(signal.SIGINT)")
    paths = os.pathsep.join([str(tmp_path), *sys.path])
    done = cli("cases", env=os.environ | {"PYTHONPATH": paths})
    assert done.stderr == "heatcell: interrupted\n"
    assert done.returncode in (130, -signal.SIGINT)  # to a shell, both are 130


def test_ctrl_c_stops_gmsh(tmp_path):
    (tmp_path / "m.geo").write_text('Printf("") > "begun";\nFor i In {1:1e9}\nEndFor\n')
    (tmp_path / "cube.toml").write_text((CARE / "cube.toml").read_text())
    with started("mesh", "cube.toml", cwd=tmp_path) as process:
        wait_for((tmp_path / "begun").exists, process)
        process.send_signal(signal.SIGINT)
        # The pipes close only when Gmsh's process has gone too.
        assert process.communicate(timeout=60) == ("", "heatcell: interrupted\n")
    assert process.returncode == 130


def test_sigterm_ends_a_sweep_and_its_points_are_kept(tmp_path):
    sweep = "sweep", WIRE, "--vary", "cell.layers.needle.radius=0.3mm:0.6mm:500", "--out", tmp_path
    with started(*sweep) as process:
        wait_for(lambda: any(tmp_path.glob("points/*.json")), process)
        process.terminate()
        said = process.communicate(timeout=60)[1]
    assert (process.returncode, said.splitlines()[-1]) == (143, "heatcell: terminated")
    assert all(json.loads(path.read_text())["point"] for path in tmp_path.glob("points/*"))


def test_a_slurm_task_without_mpi_is_heard():
    done = cli("budget", "nedle-in-sand", env=os.environ | {"SLURM_PROCID": "1"})
    assert done.returncode == 2
    assert "did you mean 'needle-in-sand'" in done.stderr


def test_tasks_that_did_not_join_one_world_are_told_so(monkeypatch):
    monkeypatch.setenv("SLURM_PROCID", "1")
    monkeypatch.setenv("SLURM_STEP_NUM_TASKS", "4")
    done = in_process(*PYCNOMETER)
    assert (done.returncode, "40 mL" in done.stdout) == (0, True)
    assert "the 4 tasks did not join one MPI world" in done.stderr
    monkeypatch.setenv("HEATCELL_RANKS", "4")
    done = in_process(*PYCNOMETER)
    assert (done.returncode, done.stdout) == (1, "")
    assert "HEATCELL_RANKS is 4, but this MPI world has 1" in done.stderr


def test_another_dolfinx_is_named(tmp_path):
    (tmp_path / "dolfinx.py").write_text('__version__ = "0.10.0"')
    script = f"import sys; sys.path.insert(0, {str(tmp_path)!r}); import heatcell.__main__"
    done = launch("python", "-c", script, "simulate", WIRE)
    assert done.returncode == 1
    assert "needs DOLFINx 0.11, but this environment has 0.10.0" in done.stderr
