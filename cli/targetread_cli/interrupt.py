"""Ctrl-C, answered within a second whatever the command is doing.

The command is first given a KeyboardInterrupt, so that it can tidy up. But Python raises none while a compiler or a
decoder runs, which can take seconds. So a thread is woken too, and ends a command that has not ended by itself.
"""

import _thread
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType

INTERRUPTED = 130
"""What a shell reports of any program that Ctrl-C has ended."""
GRACE_SECONDS = 0.5  # for tidying up; the rest of the second is for the closing words
RETRY_SECONDS = 0.02  # between tries at a moment at which the command can be interrupted


class _State:
    pressed = False
    delivered = False
    """Whether the command has had its KeyboardInterrupt. A second would cut short the saving of what is done."""
    close: Callable[[], int] | None = None
    status = INTERRUPTED
    closing = threading.Lock()


def _is_importing(frame: FrameType | None) -> bool:
    while frame and "importlib._bootstrap" not in frame.f_code.co_filename:
        frame = frame.f_back
    return frame is not None


def _on_press(_: int, frame: FrameType | None) -> None:
    _State.pressed = True
    # An import that is cut short leaves half a module, or turns the interruption into an ImportError.
    if not (_State.delivered or _is_importing(frame)):
        _State.delivered = True
        raise KeyboardInterrupt


def _on_unraisable(lost: "sys.UnraisableHookArgs") -> None:
    """Python prints and drops an exception in a destructor, or in a callback from C."""
    if lost.exc_type is KeyboardInterrupt:
        _State.delivered = False
    elif not _State.pressed:
        sys.__unraisablehook__(lost)


def _close_once() -> int:
    with _State.closing:
        close, _State.close = _State.close, None
        if close:
            _State.status = close()
        return _State.status


def _end_in_time(woken: socket.socket, _waking: socket.socket) -> None:
    # A server puts in a handler of its own, and passes the signal on when it has shut down.
    while woken.recv(1)[0] != signal.SIGINT or signal.getsignal(signal.SIGINT) is not _on_press:
        pass
    deadline = time.monotonic() + GRACE_SECONDS
    while time.monotonic() < deadline:
        time.sleep(RETRY_SECONDS)
        if not _State.delivered:
            _thread.interrupt_main()
    try:
        from . import progress  # not at the top, where it would delay the listening

        progress.take_away()
        _close_once()
        with suppress(OSError, ValueError):
            sys.stdout.flush()
    finally:
        os._exit(_State.status)


def listen() -> None:
    """From here on. A process that was started to ignore Ctrl-C, as a script's background job is, goes on doing so."""
    if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        return
    woken, waking = socket.socketpair()  # Windows takes no pipe for this
    waking.setblocking(False)
    signal.set_wakeup_fd(waking.fileno(), warn_on_full_buffer=False)
    signal.signal(signal.SIGINT, _on_press)
    sys.unraisablehook = _on_unraisable
    threading.Thread(target=_end_in_time, args=(woken, waking), daemon=True).start()


def was_pressed() -> bool:
    return _State.pressed


def settle(status: int) -> None:
    """The command is over, so Ctrl-C can only hasten its exit."""
    _State.delivered, _State.status = True, status


@contextmanager
def closing_with(close: Callable[[], int]) -> Iterator[None]:
    """After Ctrl-C within the block, `close` keeps what is done and gives the exit status.

    It is called once and takes as long as it needs, perhaps in another thread.
    """
    _State.close = close
    try:
        yield
    except KeyboardInterrupt:
        sys.exit(_close_once())
    finally:
        with _State.closing:
            _State.close = None
