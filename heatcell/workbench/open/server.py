"""Starting and stopping the workbench's server."""

import os
import secrets
import signal
import socket
import sys
import tempfile
import threading
import webbrowser
from pathlib import Path

from heatcell.cells.errors import HeatcellError, InputError
from heatcell.loading import naming
from heatcell.shell import launcher
from heatcell.workbench.editing.draft import Draft
from heatcell.workbench.solving.worker import SolvingProcess

_HOST = "127.0.0.1"
_MESSAGE_BYTES = 2_000_000  # on a socket; NiceGUI itself sends none above 1 MB


def serve(source: str | None, port: int, browse: bool) -> None:
    """Serve the workbench until a signal ends the command."""
    if launcher.is_launched():
        raise InputError("the workbench starts its own processes; run it without mpiexec")
    with naming(source or ""):
        first = None if source is None else Draft.of_source(source)
    with (
        _listening(port) as listener,
        tempfile.TemporaryDirectory(prefix="heatcell-open-") as private,  # mode 700
        SolvingProcess(Path(private)) as quick,
        SolvingProcess(Path(private)) as slow,
    ):
        quick.start()  # it loads the solvers while the server starts
        _run(listener, Path(private), first, (quick, slow), browse)


def _listening(port: int) -> socket.socket:
    if not 0 <= port <= 65535:
        raise InputError(f"--port cannot be {port}; give 1 to 65535, or leave it out")
    try:
        return socket.create_server((_HOST, port))
    except OSError as error:
        reason = os.strerror(error.errno or 0).lower()
        raise InputError(f"--port {port}: {reason}; choose another, or leave it out") from None


def _run(
    listener: socket.socket,
    folder: Path,
    first: Draft | None,
    workers: tuple[SolvingProcess, SolvingProcess],
    browse: bool,
) -> None:
    # NiceGUI reads these as it is imported, and would otherwise look in the working folder.
    os.environ["NICEGUI_STORAGE_PATH"] = str(folder / "storage")
    os.environ.pop("NICEGUI_REDIS_URL", None)
    import uvicorn

    from heatcell.workbench.open.guard import guarded
    from heatcell.workbench.pages import site
    from heatcell.workbench.pages.desk import Desk

    token, desk = secrets.token_hex(24), Desk(folder, *workers)
    page = "" if first is None else desk.add(first)
    server = uvicorn.Server(
        uvicorn.Config(
            guarded(site.application(desk, f"/{token}"), token),
            log_level="error",  # a log of requests would hold the token
            access_log=False,
            proxy_headers=False,
            loop="asyncio",
            ws="wsproto",
            ws_max_size=_MESSAGE_BYTES,
            timeout_graceful_shutdown=1,
        )
    )
    # Off the first thread, uvicorn leaves the signals to the command.
    thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
    thread.start()
    try:
        address = f"http://{_HOST}:{listener.getsockname()[1]}/{token}/{page}"
        print(address, flush=True)
        print("The workbench is at that address. Ctrl-C ends it.", file=sys.stderr, flush=True)
        if browse:
            threading.Thread(target=_browse, args=(address, folder), daemon=True).start()
        thread.join()
        raise HeatcellError("the workbench's server has stopped")
    finally:
        server.should_exit = True
        thread.join(1.0)


def _browse(address: str, folder: Path) -> None:
    """Open the address by way of a private file, as anyone can list a browser's arguments."""
    has_screen = any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")))
    if sys.platform == "linux" and not has_screen:  # a text browser would take the terminal
        return
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGTERM])  # the browser inherits the mask
    page = folder / "open.html"
    page.write_text(f'<!doctype html><meta http-equiv="refresh" content="0; url={address}">')
    webbrowser.open(page.as_uri())
