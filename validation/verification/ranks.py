"""The same case on one rank and on two."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial

import numpy as np

from heatcell.analysis.simulation import curves
from heatcell.calls import quiet
from heatcell.cells.errors import HeatcellError
from heatcell.cells.problem.signals import Array
from heatcell.solvers.parallel.ranks import Comm, on_first_ranks
from heatcell.solvers.parallel.workers import child_environment, find_mpiexec
from heatcell.validation.results import Check, Finding
from heatcell.validation.runner import Runner, attempt
from heatcell.validation.solving import builtin, rises, simulate
from heatcell.validation.verdicts import about, check

# Each has contacts, and enough cells for the solver to spread its mesh over two ranks.
_CASES = {"needle-in-sand": 2, "plate-two-stage": 2, "plate-two-alpha": 3}
_AGREEMENT = 1e-6  # rounding may change where the reduction stops, which is worth less than this
_PATIENCE = 600.0  # s


def run(runner: Runner) -> Iterator[Finding]:
    launcher = find_mpiexec()
    if runner.comm.size == 1 and launcher is None:
        runner.warnings.append(
            "one rank was not compared with two, because mpiexec was not found; "
            "run `heatcell validate --only ranks` on two ranks with your own launcher"
        )
        return
    for case, dimension in _CASES.items():
        name = f"{case}, {dimension}-D"
        runner.progress(name)
        yield from attempt(name, partial(_compared, name, case, dimension, runner.comm, launcher))


def _compared(
    name: str, case: str, dimension: int, comm: Comm, launcher: str | None
) -> Iterator[Check]:
    def together(pair: Comm) -> Array:
        return rises(curves.simulate(builtin(case), dimension, None, pair, quiet))[1]

    two = (
        on_first_ranks(comm, 2, together) if comm.size > 1 else _launched(launcher, case, dimension)
    )
    one = rises(simulate(builtin(case), dimension))[1]
    difference = np.abs(two - one).max() / np.ptp(one, axis=1).max()
    yield check(name, about(0.0, _AGREEMENT), difference, "the same equations on both")


def _launched(launcher: str | None, case: str, dimension: int) -> Array:
    """Return the first run's rises from a job of two ranks."""
    command = [str(launcher), "-n", "2", sys.executable, "-m", "heatcell", "simulate", case]
    with tempfile.TemporaryDirectory() as empty:  # where no file can stand in for a built-in case
        done = subprocess.run(
            [*command, "--dimension", str(dimension), "--json"],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            cwd=empty,
            env=child_environment(),
            timeout=_PATIENCE,
            check=False,
        )
    if done.returncode:
        raise HeatcellError(
            f"{launcher} -n 2 ended with status {done.returncode}: {done.stderr[-300:]}"
        )
    first = next(iter(json.loads(done.stdout)["runs"].values()))
    readings = np.array(list(first["sensors"].values()))
    return np.asarray(readings - readings[:, :1])
