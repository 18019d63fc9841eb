"""Local processes for the task farm.

The standard pools do not serve: forking is unsafe once MPI has started, spawning runs the user's
script again, and one crash breaks the whole pool. These die with their parent, even under SIGKILL.
"""

import os
import shutil
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, Pipe, wait
from pathlib import Path
from typing import Any

from mpi4py import MPI

from heatcell.cells.errors import HeatcellError, InputError, describe
from heatcell.cells.limits import THREAD_VARIABLES
from heatcell.solvers.parallel.ranks import Comm, failing_together

type Work[T, R] = Callable[[T, Comm], R]

_LAUNCHERS = "PMI_", "PMIX_", "OMPI_COMM_", "HYDI_", "HYDRA_"  # a child is no rank of our job
_START = "from heatcell.solvers.parallel.workers import serve; serve({})"


@dataclass(frozen=True)
class Failure:
    """Why a task has no result."""

    reason: str
    is_bad_input: bool = False


def attempt[T, R](work: Work[T, R], task: T, comm: Comm) -> R | Failure:
    try:
        with failing_together(comm):
            return work(task, comm)
    except Exception as error:
        if os.environ.get("HEATCELL_DEBUG") and not isinstance(error, HeatcellError):
            raise
        return Failure(describe(error), isinstance(error, InputError))


def find_mpiexec() -> str | None:
    """Return the launcher of this environment's MPI, or else that on the path."""
    return shutil.which("mpiexec", path=Path(sys.executable).parent) or shutil.which("mpiexec")


def child_environment() -> dict[str, str]:
    """Return the environment for processes of our own on this machine, with one thread each."""
    own = {name: value for name, value in os.environ.items() if not name.startswith(_LAUNCHERS)}
    defaults = {"UCX_TLS": "self,sm", **dict.fromkeys(THREAD_VARIABLES, "1")}
    return defaults | own | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}


class Worker:
    """A process, started when first needed and again after a crash."""

    connection: Connection

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._work: object = None  # what it has been sent already

    def start(self) -> None:
        if self._process is not None:
            return
        self.connection, theirs = Pipe()
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START.format(theirs.fileno())],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            pass_fds=[theirs.fileno()],
            env=child_environment(),
            start_new_session=True,  # Ctrl-C is for the parent to answer
        )
        theirs.close()

    def give(self, work: object, task: object) -> None:
        self.start()
        with suppress(OSError):  # a dead process shows when its result is taken
            self.connection.send((None if work is self._work else work, task))
        self._work = work

    def take(self) -> Any:
        try:
            return self.connection.recv()
        except (EOFError, OSError):
            self.stop()
            return Failure("its process died, perhaps for lack of memory; try fewer --jobs")

    def stop(self) -> None:
        if self._process is not None:
            with self._process, self.connection:
                self._process.kill()
        self._process = self._work = None


def share_out[T, R](
    workers: Sequence[Worker], work: Work[T, R], tasks: Sequence[T], counted: Callable[[int], None]
) -> list[R | Failure]:
    """Return the results in the order of the tasks."""
    idle, waiting = list(workers[: len(tasks)]), list(enumerate(tasks))[::-1]
    busy: dict[Any, tuple[Worker, int]] = {}
    results: dict[int, R | Failure] = {}
    for worker in idle:
        worker.start()
    while waiting or busy:
        counted(len(results))
        while idle and waiting:
            worker, (index, task) = idle.pop(), waiting.pop()
            worker.give(work, task)
            busy[worker.connection] = worker, index
        for connection in wait(list(busy)):
            worker, index = busy.pop(connection)
            results[index] = worker.take()
            idle.append(worker)
    return [results[index] for index in range(len(tasks))]


def serve(descriptor: int) -> None:
    """Work for the parent until it goes."""

    def follow_parent() -> None:
        os.read(0, 1)  # returns only when the parent's end closes
        os._exit(0)

    threading.Thread(target=follow_parent, daemon=True).start()
    connection = Connection(descriptor)
    work: Any = None
    with suppress(EOFError, OSError):
        while True:
            new, task = connection.recv()
            work = new or work
            connection.send(attempt(work, task, MPI.COMM_SELF))
