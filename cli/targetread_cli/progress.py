"""A line on stderr that shows a long job going on. It is drawn only on a terminal, and leaves no trace."""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress

DELAY_SECONDS = 1.0
"""In a shorter job the line would only flicker."""

_lock = threading.RLock()
_drawn: list[Progress] = []


def _draw(line: Progress) -> None:
    with _lock:
        line.start()
        _drawn.append(line)


@contextmanager
def showing(doing: str) -> Iterator[Callable[..., None]]:
    """Gives a function to call with how many images are done and of how many, or steps and the name of the next."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield lambda done, total, step="": None
        return
    from rich import progress
    from rich.console import Console

    columns = doing, progress.BarColumn(20), progress.TimeElapsedColumn(), "{task.description}"
    # Redirected, the results would go to the terminal even when stdout is a file.
    line = progress.Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False, redirect_stderr=False
    )
    task = line.add_task("", total=None)

    def count(done: float, total: int, step: str = "") -> None:
        line.update(task, completed=done, total=total)
        words = f"{int(done)} of {total}"
        left = line.tasks[0].time_remaining
        line.update(task, description=step or words + (f", about {_duration(left)} left" if left else ""))

    if not line.console.is_interactive:
        yield count
        return
    timer = threading.Timer(DELAY_SECONDS, _draw, [line])
    timer.start()
    try:
        yield count
    finally:
        timer.cancel()
        timer.join()
        take_away()


def take_away() -> None:
    """For good. It also brings back the cursor."""
    with _lock:
        if _drawn:
            _drawn.pop().stop()


def _duration(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 100 else f"{seconds / 60:.0f} min"


@contextmanager
def lifted() -> Iterator[None]:
    """Takes the line away while something else is written."""
    with _lock:
        for line in _drawn:
            line.stop()
        yield
        if _drawn:
            sys.stdout.flush()
            _drawn[0].start()
