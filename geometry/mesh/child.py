"""Work for Gmsh in a process of its own, with which all its state ends.

Gmsh keeps macros, parser errors and a STEP file's unit past `finalize`, has one size callback for
all models, drops a Ctrl-C that arrives in that callback, and can crash. So a server that has never
used Gmsh forks for each call, which takes milliseconds. We cannot fork ourselves: MPI has started.
"""

import atexit
import os
import pickle
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from typing import Any, NoReturn

from heatcell.cells.limits import THREAD_VARIABLES
from heatcell.cells.process import TURN
from heatcell.geometry.mesh import gmsh_session

_START = "from heatcell.geometry.mesh.child import serve; serve({})"

_servers: dict[int, tuple[subprocess.Popen[bytes], Connection]] = {}  # by our own process's id


def call[**P, T](function: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
    """Return what a function returns in a new process, or raise what it raises there."""
    request = pickle.dumps((os.getcwd(), dict(os.environ), function, args, kwargs))
    with TURN:
        try:
            connection = _connection()
            connection.send_bytes(request)
            answer = connection.recv_bytes()
        except (EOFError, ConnectionError):
            _stop()
            raise RuntimeError("Gmsh has crashed or quit") from None
        except BaseException:  # such as Ctrl-C
            _stop()
            raise
    result, error = pickle.loads(answer)
    if error is not None:
        raise error
    return result  # type: ignore[no-any-return]


def call_if_in_use[**P, T](function: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
    """Call a function that leaves nothing in Gmsh: here, unless the user has a session open."""
    if gmsh_session.is_open():
        return call(function, *args, **kwargs)
    return function(*args, **kwargs)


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
        connection.send_bytes(pickle.dumps(_outcome(request)))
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
