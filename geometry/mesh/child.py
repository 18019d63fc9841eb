"""Work for Gmsh in a process of its own, with which all its state ends.

Gmsh keeps macros, parser errors and a STEP file's unit past `finalize`, has one size callback for
all models, drops a Ctrl-C that arrives in that callback, and can crash. So a server that has never
used Gmsh forks for each call, which takes milliseconds. We cannot fork ourselves: MPI has started.
While it waits, the parent reports what the child is doing, and ends it at a time limit.
"""

import atexit
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from multiprocessing.connection import Connection, Pipe
from typing import Any, NoReturn

from heatcell.cells.errors import HeatcellError, InputError
from heatcell.cells.limits import THREAD_VARIABLES
from heatcell.cells.process import TURN
from heatcell.geometry.mesh import gmsh_session

LIMIT_VARIABLE = "HEATCELL_MESHING_SECONDS"

_LIMIT = 300.0  # s, for one mesh with all its attempts
_FIRST_REPORT, _BETWEEN_REPORTS = 2.0, 5.0  # s
_START = "from heatcell.geometry.mesh.child import serve; serve({})"

_servers: dict[int, tuple[subprocess.Popen[bytes], Connection]] = {}  # by our own process's id
_parent: list[Connection] = []  # in a child


@dataclass
class _Task:
    """The calls that make one mesh."""

    start: float = field(default_factory=time.monotonic)
    calls: int = 0


_TASK: ContextVar[_Task | None] = ContextVar("task", default=None)
_PROGRESS: ContextVar[Callable[[str], None] | None] = ContextVar("progress", default=None)


@contextmanager
def reported_to(progress: Callable[[str], None]) -> Iterator[None]:
    """Have any call in a block that takes more than a moment say how it is getting on."""
    token = _PROGRESS.set(progress)
    try:
        yield
    finally:
        _PROGRESS.reset(token)


@contextmanager
def one_task() -> Iterator[None]:
    """Count the calls in a block as attempts at one mesh, which share its time limit."""
    token = _TASK.set(_Task())
    try:
        yield
    finally:
        _TASK.reset(token)


def tell(stage: str) -> None:
    """In a child, say what it is about to do."""
    for connection in _parent:
        connection.send(stage)


def call[**P, T](function: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
    """Return what a function returns in a new process, or raise what it raises there."""
    request = pickle.dumps((os.getcwd(), dict(os.environ), function, args, kwargs))
    with TURN:
        try:
            connection = _connection()
            connection.send_bytes(request)
            result, error = _awaited(connection, _TASK.get() or _Task())
        except (EOFError, ConnectionError):
            _stop()
            raise RuntimeError("Gmsh has crashed or quit") from None
        except BaseException:  # such as Ctrl-C
            _stop()
            raise
    if error is not None:
        raise error
    return result  # type: ignore[no-any-return]


def call_if_in_use[**P, T](function: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
    """Call a function that leaves nothing in Gmsh: here, unless the user has a session open."""
    if gmsh_session.is_open():
        return call(function, *args, **kwargs)
    return function(*args, **kwargs)


def _awaited(connection: Connection, task: _Task) -> tuple[Any, Exception | None]:
    task.calls += 1
    limit, progress, stage = _time_limit(), _PROGRESS.get(), "Gmsh is at work"
    attempt = f", attempt {task.calls}" if task.calls > 1 else ""
    due = max(_FIRST_REPORT, time.monotonic() - task.start)
    while (spent := time.monotonic() - task.start) < limit:
        if connection.poll(max(min(due, limit) - spent, 0.0)):
            if not isinstance(message := connection.recv(), str):
                return message  # type: ignore[no-any-return]
            stage = message
        elif due < limit:
            due += _BETWEEN_REPORTS
            if progress:
                progress(f"meshing{attempt}: {stage}, {time.monotonic() - task.start:.0f} s so far")
    raise HeatcellError(
        f"meshing was stopped after {limit:g} s; look for a loop without end or a very small size "
        f"in a geometry file, leave out the smallest details, or raise {LIMIT_VARIABLE}"
    )


def _time_limit() -> float:
    text = os.environ.get(LIMIT_VARIABLE) or _LIMIT
    with suppress(ValueError):
        if float(text) > 0:
            return float(text)
    raise InputError(f"{LIMIT_VARIABLE} cannot be {text!r}; give a number of seconds, such as 900")


def _connection() -> Connection:
    if os.getpid() in _servers and _servers[os.getpid()][0].poll() is not None:
        _stop()
    if os.getpid() not in _servers:
        ours, theirs = Pipe()
        paths = os.pathsep.join(map(str, sys.path))
        own = dict.fromkeys(THREAD_VARIABLES, "1") | {"PYTHONPATH": paths}
        with theirs:
            server = subprocess.Popen(
                [sys.executable, "-P", "-c", _START.format(theirs.fileno())],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                env=os.environ | own,
                start_new_session=True,  # Ctrl-C is for the parent to answer
            )
        _servers[os.getpid()] = server, ours
    return _servers[os.getpid()][1]


@atexit.register
def _stop() -> None:
    if found := _servers.pop(os.getpid(), None):
        server, connection = found
        with server, connection, suppress(ProcessLookupError):
            os.killpg(server.pid, signal.SIGKILL)


def serve(descriptor: int) -> None:
    """Fork for each request, until the parent goes or a fork fails to answer."""
    connection = Connection(descriptor)
    with suppress(Exception):  # the fork will say what is wrong
        gmsh_session.library()
    with suppress(EOFError, OSError):
        while True:
            request = connection.recv_bytes()
            with suppress(Exception):
                pickle.loads(request)  # imports what it needs, once for all forks
            done, doing = os.pipe()  # a script's `Exit` has status 0 too
            if not (fork := os.fork()):
                _answer(connection, request, doing)
            os.close(doing)
            os.waitpid(fork, 0)
            if not os.read(done, 1):
                return
            os.close(done)


def _answer(connection: Connection, request: bytes, doing: int) -> NoReturn:
    def follow_parent() -> None:
        os.read(0, 1)  # returns only when the parent's end closes
        os._exit(0)

    try:
        threading.Thread(target=follow_parent, daemon=True).start()
        _parent.append(connection)
        connection.send(_outcome(request))
        os.write(doing, b".")
    finally:
        os._exit(0)


def _outcome(request: bytes) -> tuple[Any, Exception | None]:
    try:
        folder, environment, function, args, kwargs = pickle.loads(request)
        os.chdir(folder)
        os.environ.clear()
        os.environ.update(environment)
        return function(*args, **kwargs), None
    except Exception as error:
        error.add_note(f"In Gmsh's process:\n{traceback.format_exc()}")
        return None, error
