"""A process that stays warm between solves, and can be stopped in the middle of one.

It is a new interpreter, because MPI does not survive a fork and Gmsh takes only one thread.
"""

import asyncio
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import Any, Self

from heatcell.calls import Progress, quiet
from heatcell.cells.errors import HeatcellError, describe
from heatcell.cells.limits import THREAD_VARIABLES

_START = "from heatcell.workbench.solving.worker import work; work({})"
_PATIENCE = 2.0  # s for a solve to stop by itself, which is about what a new process costs
_STOP = "stop"


class SolvingProcess:
    """Calls take turns. Cancelling the asyncio task that awaits one stops its work too."""

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch  # for its temporary files, which a killed process leaves behind
        self._child: tuple[subprocess.Popen[bytes], Connection] | None = None
        self._turn = asyncio.Lock()
        self._tidying: asyncio.Task[None] | None = None
        self._is_closed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._is_closed = True
        self._kill()

    def start(self) -> Connection:
        """Start the process, unless it is running."""
        if self._is_closed:
            raise HeatcellError("the workbench is closing")
        if self._child and self._child[0].poll() is not None:
            self._kill()
        if self._child is None:
            ours, theirs = Pipe()
            paths = os.pathsep.join(map(os.path.abspath, sys.path))
            own = {"PYTHONPATH": paths, "TMPDIR": str(self._scratch)}
            with theirs:
                process = subprocess.Popen(
                    [sys.executable, "-P", "-c", _START.format(theirs.fileno())],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    pass_fds=[theirs.fileno()],
                    env=dict.fromkeys(THREAD_VARIABLES, "1") | os.environ | own,
                    start_new_session=True,
                )
            self._child = process, ours
        return self._child[1]

    async def call[T](self, task: Callable[[Progress], T], progress: Progress = quiet) -> T:
        """Return what a picklable function of the progress returns in the process."""
        if self._turn.locked() and self._tidying is None:
            progress("waiting for another solve")
        await self._turn.acquire()
        try:
            connection = self.start()
            connection.send(task)
            kind, content = await self._outcome(connection, progress)
        except asyncio.CancelledError:
            self._tidying = asyncio.create_task(self._stop())
            raise
        except (EOFError, OSError):
            self._kill()
            kind, content = "error", "the solver has crashed, perhaps for lack of memory"
        finally:
            if self._tidying is None:
                self._turn.release()
        if kind == "error":
            raise HeatcellError(content)
        return content  # type: ignore[no-any-return]

    async def _outcome(self, connection: Connection, progress: Progress) -> tuple[str, Any]:
        loop, readable = asyncio.get_running_loop(), asyncio.Event()
        loop.add_reader(number := connection.fileno(), readable.set)
        try:
            while True:
                while not connection.poll():
                    readable.clear()
                    await readable.wait()
                kind, content = connection.recv()
                if kind != "progress":
                    return kind, content
                progress(content)
        finally:
            loop.remove_reader(number)

    async def _stop(self) -> None:
        """Ask the solve to stop at its next report of progress, or else end the process."""
        try:
            if self._child:
                self._child[1].send(_STOP)
                await asyncio.wait_for(self._outcome(self._child[1], quiet), _PATIENCE)
        except (EOFError, OSError):  # a timeout is one too
            self._kill()
            with suppress(HeatcellError):
                self.start()
        finally:
            self._tidying = None
            self._turn.release()

    def _kill(self) -> None:
        child, self._child = self._child, None
        if child:
            with child[0] as process, child[1]:
                if process.poll() is None:
                    os.killpg(process.pid, signal.SIGKILL)


def work(descriptor: int) -> None:
    """Answer calls until the server has gone."""
    threading.Thread(target=_end_with_parent, daemon=True).start()
    connection = Connection(descriptor)

    def progress(line: str) -> None:
        if connection.poll():
            raise KeyboardInterrupt  # which the solvers tidy up after, and none of them swallows
        connection.send(("progress", line))

    with suppress(Exception):  # the first call meets the same error, and reports it
        from heatcell.workbench.solving.tasks import warm_up

        warm_up()
    with suppress(EOFError, ConnectionError):
        while True:
            if (task := connection.recv()) == _STOP:
                continue
            try:
                outcome = "result", task(progress)
            except (Exception, KeyboardInterrupt) as error:
                outcome = "error", describe(error)
            connection.send(outcome)


def _end_with_parent() -> None:
    os.read(0, 1)  # the pipe closes however the server ends
    os._exit(0)
