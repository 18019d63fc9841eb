"""Many jobs on one form cache, threads, and the Slurm script."""

import json
import os
import re
import signal
import subprocess
import sys
import time
import tomllib

from support import BIN, ROOT, cli_json, launch

COMMAND = BIN / "heatcell", "simulate", "law-wire", "--json"


def cached(folder):
    return [path for path in folder.glob("fenics/heatcell/*/*") if path.is_dir()]


def test_jobs_share_a_cache_also_after_one_was_killed_while_compiling(tmp_path):
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path)}
    with subprocess.Popen(COMMAND, env=environment, start_new_session=True) as victim:
        while not any(tmp_path.rglob("*.c")):
            assert victim.poll() is None
            time.sleep(0.005)
        os.killpg(victim.pid, signal.SIGKILL)
    assert any(path.name.startswith("draft") for path in cached(tmp_path))

    jobs = [subprocess.Popen(COMMAND, env=environment, stdout=subprocess.PIPE) for _ in range(3)]
    results = [json.loads(job.communicate(timeout=200)[0]) for job in jobs]
    assert results == [cli_json("simulate", "law-wire")] * 3

    next(tmp_path.glob("fenics/heatcell/*/[0-9a-f]*[0-9a-f]/*.so")).unlink()  # as a purge would
    assert cli_json("simulate", "law-wire", env=environment, timeout=100) == results[0]


def test_jobs_share_a_cache_without_locks(tmp_path):
    (script := tmp_path / "lockless.py").write_text("""
import fcntl
from heatcell.cli import main

def refuse(*_):
    raise OSError("no locks on this file system")

fcntl.flock = refuse
main()
""")
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path)}
    command = sys.executable, script, *COMMAND[1:]
    jobs = [subprocess.Popen(command, env=environment, stdout=subprocess.PIPE) for _ in range(2)]
    first, second = (json.loads(job.communicate(timeout=200)[0]) for job in jobs)
    assert first == second
    assert first["tolerance_met"]
    assert len(cached(tmp_path)) == 2  # one form of each degree, and no drafts


def test_a_first_budget_compiles_one_form_for_each_dimension_and_degree(tmp_path):
    cli_json("budget", "needle-in-sand", env=os.environ | {"XDG_CACHE_HOME": str(tmp_path)})
    assert len(cached(tmp_path)) == 4


def test_a_command_starts_no_threads_for_linear_algebra(tmp_path):
    (script := tmp_path / "threads.py").write_text("""
import atexit, threadpoolctl
from heatcell.cli import main

atexit.register(lambda: print({pool["num_threads"] for pool in threadpoolctl.threadpool_info()}))
main()
""")
    environment = {key: value for key, value in os.environ.items() if "NUM_THREADS" not in key}
    done = launch(sys.executable, script, "simulate", "law-wire", env=environment)
    assert done.stdout.splitlines()[-1] == "{1}"


def test_the_slurm_script_asks_for_every_power_of_two_and_then_compares(tmp_path):
    (srun := tmp_path / "srun").write_text('#!/bin/sh\necho "$HEATCELL_RANKS:" "$@"\n')
    srun.chmod(0o755)
    environment = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}", "SLURM_NTASKS": "12"}
    script = ROOT / "benchmarks" / "cluster.slurm"
    printed = subprocess.check_output(["bash", script, "new", "old"], env=environment, text=True)
    bench, compare = printed.splitlines()
    assert sorted(map(int, re.search(r"--ranks (\S+)", bench)[1].split(","))) == [1, 2, 4, 8, 12]
    assert (bench[:3], compare[:1]) == ("12:", ":")  # the tasks must join one world
    assert compare.endswith("heatcell bench compare old new")


def test_the_page_lists_what_a_site_s_dolfinx_lacks():
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    names = {re.match(r"[\w-]+", one)[0] for one in needed} - {"dolfinx-solver-real", "mpi4py"}
    page = (ROOT / "docs" / "guides" / "clusters.md").read_text().replace("\\\n", " ")
    assert set(re.search(r"^pip install (charset.*)", page, re.M)[1].split()) == names
