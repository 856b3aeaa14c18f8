"""Work that goes on in threads of its own, whether or not a page is open."""

import itertools
import logging
import secrets
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field

import targetread as tr

MIN_SECONDS_TO_ESTIMATE = 2
"""Before that, the time left would mostly measure the loading of the library."""
MAX_ERROR_LETTERS = 160
"""Of another library's message, which may quote a whole array."""


_loading = threading.Lock()


def load_library() -> None:
    """Import the slow parts, in one thread at a time: OpenCV changes `sys.modules` and `sys.path` as it loads."""
    with _loading:
        for name in ("Preview", "Profiling", "Job", "InspectOptions", "VerifyOptions", "correct_batch"):
            getattr(tr, name)


class StoppedError(Exception):
    """Raised in a task's thread once the task is told to stop."""


def as_error(error: Exception) -> tr.TargetreadError:
    """Whatever went wrong, with a cause and a remedy."""
    if isinstance(error, tr.TargetreadError):
        return error
    if isinstance(error, MemoryError):
        return tr.InputError("", "there is not enough memory", "Close other programs, or use a smaller image")
    if isinstance(error, OSError) and error.strerror:
        return tr.InputError(error.filename or "", error.strerror.lower(), "Check the folder and its disk")
    logging.getLogger(__name__).error("Unforeseen", exc_info=error)
    cause = f"targetread failed ({type(error).__name__}: {str(error)[:MAX_ERROR_LETTERS]})"
    return tr.InputError("", cause, "Try again; if it fails again, this is a fault in targetread")


@dataclass
class Task:
    changed: Callable[[], None]
    step: str
    done: float = 0
    total: int = 0
    stop: threading.Event = field(default_factory=threading.Event)
    _counted_from: tuple[float, float] | None = None

    def report(self, step: str, done: float = 0, total: int = 0) -> None:
        """Say how far the work is. Raises StoppedError if it is to end."""
        if self.stop.is_set():
            raise StoppedError
        self.step, self.done, self.total = step, done, total
        if done and not self._counted_from:
            self._counted_from = time.monotonic(), done
        self.changed()

    @property
    def seconds_left(self) -> float | None:
        since, first = self._counted_from or (time.monotonic(), self.done)
        spent = time.monotonic() - since
        if spent < MIN_SECONDS_TO_ESTIMATE or self.done <= first:
            return None
        return spent * (self.total - self.done) / (self.done - first)


class Tasks:
    """At most one task under each key."""

    def __init__(self) -> None:
        self._running: dict[str, tuple[Task, threading.Thread]] = {}
        self._lock = threading.Lock()
        self._start, self._changes = secrets.token_hex(4), itertools.count()
        self.changed()

    def changed(self) -> None:
        """Tell every open page to look again."""
        self.revision = f"{self._start}.{next(self._changes)}"

    def get(self, key: str) -> Task | None:
        return self._running.get(key, (None,))[0]

    def start(self, key: str, step: str, work: Callable[[Task], None], failed: Callable[[Exception], None]) -> None:
        """Run `work` once any earlier task of that key has stopped. `failed` gets what it raises."""

        def run() -> None:
            try:
                if earlier:
                    earlier[1].join()
                load_library()
                task.report(step)
                work(task)
            except StoppedError:
                pass
            except Exception as error:
                if not task.stop.is_set():
                    failed(error)
            finally:
                with self._lock:
                    if self.get(key) is task:
                        del self._running[key]
                self.changed()

        task, thread = Task(self.changed, step), threading.Thread(target=run, daemon=True)
        with self._lock:
            if earlier := self._running.get(key):
                earlier[0].stop.set()
            self._running[key] = task, thread
            thread.start()
        self.changed()

    def stop(self, key: str) -> None:
        if task := self.get(key):
            task.stop.set()
        self.changed()

    def close(self, seconds: float) -> None:
        """Stop them all, and wait so long at most. Files appear only when whole, so the rest may be cut off."""
        running, deadline = list(self._running.values()), time.monotonic() + seconds
        for task, _ in running:
            task.stop.set()
        for _, thread in running:
            thread.join(max(0, deadline - time.monotonic()))
