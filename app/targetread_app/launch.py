"""Starting the app, or finding the one that runs already."""

import http.client
import json
import os
import socket
import threading
import time
import webbrowser
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout

import targetread as tr

from .guard import LOOPBACK, Keys
from .workspace import Workspace

PATIENCE_SECONDS = 15
"""For an app that was started a moment earlier, as by a double click too many, to answer."""
CLOSING_SECONDS = 1
"""For requests that are under way when the app is told to quit."""


def usual_folder() -> Path:
    return Path.home() / "Documents" / "targetread"


def start(folder: Path | None, port: int | None, *, browser: bool, announce: Callable[[str], None]) -> None:
    """Serve until told to quit, or open the app that has this folder already. `announce` gets the address."""
    workspace = Workspace(folder or usual_folder())
    lock = FileLock(workspace.private / "running.lock")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        address, ticket = _running(workspace)
        announce(address)
        if browser:
            webbrowser.open(ticket)
        return
    try:
        _serve(workspace, port, browser, announce)
    finally:
        lock.release()


def _serve(workspace: Workspace, port: int | None, browser: bool, announce: Callable[[str], None]) -> None:
    import uvicorn

    from .server import application

    with _listen(port, workspace.recall("running").get("port", 0)) as listener:
        keys = Keys(listener.getsockname()[1])
        workspace.keep("running", {"port": keys.port, "key": keys.key})
        announce(keys.address)
        app = application(workspace, keys, quit=lambda: setattr(server, "should_exit", True))
        settings = uvicorn.Config(
            app, log_config=None, access_log=False, proxy_headers=False, timeout_graceful_shutdown=CLOSING_SECONDS
        )
        server = uvicorn.Server(settings)
        if browser:  # a browser may not return until it is closed
            threading.Thread(target=webbrowser.open, args=[keys.ticket()], daemon=True).start()
        with suppress(KeyboardInterrupt):
            server.run([listener])


def _listen(port: int | None, last_port: int) -> socket.socket:
    """By default on the last port if it is free, so that tabs that were left open come back to life."""
    with suppress(OSError):
        return socket.create_server((LOOPBACK, last_port if port is None else port))
    if port:
        raise tr.UsageError("", f"port {port} is in use or reserved", "Choose another, or leave the port out")
    return socket.create_server((LOOPBACK, 0))


def _running(workspace: Workspace) -> tuple[str, str]:
    """The address of the app that holds the folder, and one that serves once."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while time.monotonic() < deadline:
        with suppress(OSError, KeyError, ValueError, http.client.HTTPException):
            running = workspace.recall("running")
            connection = http.client.HTTPConnection(LOOPBACK, running["port"], timeout=PATIENCE_SECONDS)
            connection.request("GET", f"/ticket?key={running['key']}")
            answer = json.load(connection.getresponse())
            return answer["address"], answer["ticket"]
        time.sleep(0.2)
    cause = "another targetread app has it open, and does not answer here"
    raise tr.InputError(workspace.folder, cause, "Quit that one, which may be on another machine, or choose a folder")


def main() -> None:
    """For a start from the desktop, where there is no terminal to write to."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        start(None, None, browser=True, announce=lambda address: None)
    except tr.TargetreadError as error:
        from .views import show_failed_start

        show_failed_start(error)
