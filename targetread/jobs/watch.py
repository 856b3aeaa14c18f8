"""Watching a folder for a job.

The folder is polled, since the system's events miss what another machine writes to a share. Nothing in it is moved or
changed: the log says what is done.
"""

import math
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError, OutputError, TargetreadError
from ..files import is_folder, real_path
from ..images.formats import is_pdf
from ..images.others import Contents, unread_warnings
from ..images.sheets import is_scanned_pdf
from ..images.walk import in_number_order, is_taken, walk_files
from ..notices import Notice, template_of
from .correcting import Found
from .entry import Entry
from .intake import FileChangedError, Intake, stamp_of
from .whole import ends_short, pixel_digests

POLL_SECONDS = 0.1
IDLE_FACTOR = 10
"""A large or distant folder is left alone for so many times as long as listing it takes."""
SETTLE_SECONDS = 0.2
"""A file is tried once it has stayed the same for so long. Whether it is whole is then told from its content."""
RETRY_SECONDS = 3.0
"""For a file that is locked or ends short, and for a disk that is full."""
PATIENCE_SECONDS = 60.0
"""After which a file that ends short, and has not changed, is taken as it is."""

_UNFINISHED = (".part", ".partial", ".crdownload", ".download", ".filepart", ".tmp", ".temp")
"""Programs rename these once they are written."""


@dataclass
class _Seen:
    stamp: str
    since: float
    due: float
    """When to try it next. Infinite once it is dealt with."""


def is_left_alone(path: Path, own_folders: Sequence[Path]) -> bool:
    """Whether a file in a folder is unfinished by its name, or is the job's own."""
    inside = (real_path(path).is_relative_to(real_path(own)) for own in own_folders)
    return path.suffix.lower() in _UNFINISHED or any(inside)


def is_input(path: Path) -> bool:
    return is_taken(path) or is_scanned_pdf(path)


def passed_over(paths: list[Path]) -> list[Notice]:
    """A warning for each of these that shows a picture."""
    return unread_warnings(Contents([], paths, []))


class Watcher:
    def __init__(self, folder: Path, intake: Intake) -> None:
        self._folder, self._intake = folder, intake
        self._seen: dict[Path, _Seen] = {}
        self._settings = 0

    def events(self, stop: threading.Event) -> Iterator[Entry | Notice]:
        """Each new entry, and a notice when trouble begins and when it ends."""
        trouble = ""
        while not stop.is_set():
            try:
                began = time.monotonic()
                due = self._due()
                pause = max(POLL_SECONDS, IDLE_FACTOR * (time.monotonic() - began))
                for path in due:
                    for event in self._take(path):
                        yield event
                        if stop.is_set():
                            return
            except (InputError, OutputError) as error:
                if trouble != template_of(error):
                    trouble = template_of(error)
                    yield _waiting(error)
                stop.wait(RETRY_SECONDS)
                continue
            if trouble:
                trouble = ""
                yield Notice("watch-resumed", f"Watching {self._folder} again.")
            stop.wait(POLL_SECONDS if due else pause)

    def _due(self) -> list[Path]:
        """The files to try now, in the order in which they were written."""
        if not is_folder(self._folder):
            raise InputError(self._folder, "the folder is gone", "Check the disk or the share")
        if self._settings != (settings := self._intake.current().number):
            self._settings, self._seen = settings, {}  # what could not be judged gets another try
        now, seen = time.monotonic(), {}
        for path in walk_files(self._folder):
            if stamp := stamp_of(path):
                earlier = self._seen.get(path)
                seen[path] = earlier if earlier and earlier.stamp == stamp else _Seen(stamp, now, now + SETTLE_SECONDS)
        self._seen = seen
        due = [path for path, file in seen.items() if file.due <= now]
        return sorted(due, key=lambda path: (int(seen[path].stamp.split()[1]), in_number_order(path)))

    def _take(self, path: Path) -> Iterator[Entry | Notice]:
        seen = self._seen[path]
        if stamp_of(path) != seen.stamp:  # while others were being judged
            return
        if self._intake.is_entered(path, seen.stamp) or is_left_alone(path, self._intake.own_folders()):
            pass
        elif not (is_input(path) or (is_pdf(path) and ends_short(path))):
            yield from passed_over([path])
        elif (pixels := pixel_digests(path)) is None and time.monotonic() - seen.since < PATIENCE_SECONDS:
            seen.due = min(time.monotonic() + RETRY_SECONDS, seen.since + PATIENCE_SECONDS)
            return
        else:
            found = Found(path, path.parent.relative_to(self._folder))
            with suppress(FileChangedError):  # it is then seen anew
                yield from (entry for entry, is_new in self._intake.enter(found, seen.stamp, pixels or ()) if is_new)
        seen.due = math.inf


def _waiting(error: TargetreadError) -> Notice:
    text = f"{template_of(error.cause)}. {template_of(error.remedy)}. The watch goes on by itself once that is mended."
    return Notice("watch-waiting", text).about(error.file)
