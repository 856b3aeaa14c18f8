"""A saved job: settings that are made once, and a log of all that they judged."""

import logging
import os
import shutil
import threading
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

from filelock import FileLock, Timeout

from ..errors import InputError, OutputError, UsageError
from ..files import (
    FilePath,
    as_path,
    as_paths,
    check_outputs,
    is_folder,
    real_path,
    temporary_name,
    unwritable,
    write_files,
)
from ..images.walk import in_number_order, no_images, walk_files
from ..notices import Notice, Wording, option
from ..records import Record
from ..workflow.kind import RunOptions
from ..workflow.runs import check_names
from . import log, reporting, settings
from .correcting import Found
from .entry import Decision, Entry, now
from .intake import Intake, stamp_of
from .watch import Watcher, is_input, is_left_alone, passed_over

LOCK_NAME = "watch.lock"


class Job:
    """A folder with job.toml, copies of the files that it names, and a log. It can be moved.

    Any number of threads and processes may use one job at once, though only one may watch for it.

    >>> import targetread as tr
    >>> job = tr.Job.create("leaflet", tr.InspectOptions(master="sheet-master.jpg"), customer="Bakery")
    >>> [(entry.number, entry.verdict) for entry in job.run("sheet-cast.jpg")]
    [(1, 'fail')]
    >>> job.decide(1, "accept", "Shift lead", "The customer has seen it.")
    >>> tr.Job("leaflet").save(report="leaflet.html")
    """

    def __init__(self, folder: FilePath) -> None:
        self._folder = as_path(folder, "a job's folder")
        self._log = log.Log(self._folder / log.FILE_NAME)
        self._intake = Intake(self._folder, self._log)
        settings.read_settings(self._folder)

    def __repr__(self) -> str:
        return f"Job({str(self._folder)!r})"

    @classmethod
    def create(
        cls, folder: FilePath, options: RunOptions, *, title: str = "", customer: str = "", notes: str = ""
    ) -> "Job":
        """A new job, from `InspectOptions`, `VerifyOptions`, `MeasureOptions` or `CorrectOptions`.

        The options are tried, and the files that they name are copied, before the job appears.
        """
        folder = as_path(folder, "a job's folder")
        if os.path.lexists(folder) and not (is_folder(folder) and not any(folder.iterdir())):
            raise OutputError(folder, "it exists already", "Choose another name, or change that job's settings")
        _try(options)
        staged = temporary_name(real_path(folder))
        descriptions = {"title": title or real_path(folder).name, "customer": customer, "notes": notes}
        try:
            settings.write_settings(staged, options, descriptions, home=folder)
            log.Log(staged / log.FILE_NAME).create()
            folder.mkdir(exist_ok=True)
            for part in sorted(staged.iterdir(), key=lambda path: path.name == settings.FILE_NAME):
                part.rename(folder / part.name)  # job.toml comes last, and makes it a job
        except OSError as error:
            raise unwritable(folder, error) from error
        finally:
            shutil.rmtree(staged, ignore_errors=True)
        return cls(folder)

    @property
    def _settings(self) -> settings.JobSettings:
        return settings.read_settings(self._folder)

    @property
    def folder(self) -> Path:
        return self._folder

    @property
    def command(self) -> str:
        """One of "inspect", "verify", "measure" and "apply"."""
        return self._settings.command

    @property
    def options(self) -> Any:
        """They name the job's own copies of their files."""
        return self._settings.options

    @property
    def title(self) -> str:
        return self._settings.descriptions["title"]

    @property
    def customer(self) -> str:
        return self._settings.descriptions["customer"]

    @property
    def notes(self) -> str:
        return self._settings.descriptions["notes"]

    def change(
        self,
        options: RunOptions | None = None,
        *,
        title: str | None = None,
        customer: str | None = None,
        notes: str | None = None,
    ) -> None:
        """Replace what is given. A watcher takes the new options from its next file on."""
        if options is not None:
            if getattr(options, "_command", None) != self.command:
                raise UsageError(self._folder, f"it is a job to {self.command}", "Make a new job for other work")
            _try(options)
        given = {"title": title, "customer": customer, "notes": notes}
        descriptions = {name: text for name, text in given.items() if text is not None}
        settings.write_settings(self._folder, options, descriptions, home=self._folder)

    def run(self, images: FilePath | Iterable[FilePath], *, anew: bool = False) -> Iterator[Entry]:
        """Judge and enter files, and the images in folders, giving each sheet's entry as it is made.

        A file that was entered before with the same name and bytes is not judged again, and gives the entry it has.
        With `anew` it gets a second entry, if the settings have changed since.
        """
        found = [each for given in as_paths(images) for each in self._found_in(given)]
        return (entry for each in found for entry, _ in self._intake.enter(each, stamp_of(each.path), anew=anew))

    def _found_in(self, given: Path) -> list[Found]:
        if not os.path.lexists(given):  # a slip of the hand does not belong in the log
            raise InputError(given, "there is no such file", "Check the name and the folder")
        if not is_folder(given):
            return [Found(given, Path())]
        own_folders = self._intake.own_folders()
        taken = {path: is_input(path) for path in walk_files(given) if not is_left_alone(path, own_folders)}
        for notice in passed_over([path for path in taken if not taken[path]]):
            logging.getLogger(__name__).warning("%s", notice)
        paths = sorted(filter(taken.__getitem__, taken), key=in_number_order)
        if not paths:
            raise no_images(given)
        return [Found(path, path.parent.relative_to(given)) for path in paths]

    def watch(self, folder: FilePath, *, stop: threading.Event | None = None) -> Iterator[Entry | Notice]:
        """Enter what is in a folder and whatever arrives there, until `stop` is set or the iterator is closed.

        It gives each new entry, and notices: "watching" first, "watch-waiting" when the folder vanishes or a disk is
        full, "watch-resumed" and "passed-over". Its first step raises OutputError if the job is being watched already.
        """
        folder = as_path(folder, "a folder to watch")
        if not is_folder(folder):
            raise InputError(folder, "there is no such folder", "Check the name, or make the folder")
        lock = FileLock(self._folder / LOCK_NAME, blocking=False, thread_local=False)
        try:
            lock.acquire()
        except Timeout:
            raise OutputError(self._folder, "this job is being watched already", "Stop the other watcher") from None
        except OSError as error:
            raise unwritable(self._folder, error) from error
        try:
            self._intake.current()
            yield Notice("watching", f"Watching {folder}.")
            yield from Watcher(folder, self._intake).events(stop or threading.Event())
        finally:
            with suppress(OSError):
                lock.release()

    def counts(self) -> dict[str, int]:
        """Of the entries with each verdict: "pass", "fail" and "unjudged"."""
        counts = self._log.counts()
        return {verdict: counts[verdict] for verdict in ("pass", "fail", "unjudged")}

    def entries(self, after: int = 0, last: int | None = None) -> list[Entry]:
        """The oldest first: those whose number is above `after`, or only the `last` so many of them."""
        latest = self._log.latest()
        return list(self._log.entries(max(after, 0 if last is None else latest - last) + 1, latest))

    def entry(self, number: int) -> Entry:
        if not (isinstance(number, int) and 1 <= number <= (latest := self._log.latest())):
            raise UsageError(self._folder, f"it has no entry {number}", "Give the number that its report shows")
        return next(self._log.entries(number, min(number, latest)))

    def pictures(self, number: int) -> dict[str, bytes]:
        """The JPEG and PNG files that were kept with an entry, by name."""
        return self._log.pictures(number)

    def decide(
        self, number: int, decision: Literal["accept", "reject"], name: str, note: str = "", *, fault: int | None = None
    ) -> None:
        """Record a person's word on an entry, or on one of its faults, counted from 1. The measured verdict stays."""
        faults = len(self.entry(number)._stored.get("faults", ()))
        if decision not in ("accept", "reject"):
            raise UsageError("", f"there is no decision {decision!r}", "Choose accept or reject")
        if not name.strip():
            raise UsageError("", "a decision needs the name of who made it", "Give your name")
        if fault is not None and not 1 <= fault <= faults:
            remedy = f"Give from 1 to {faults}" if faults else "Decide on the whole entry"
            raise UsageError(self._folder, f"entry {number} has no fault {fault}", remedy)
        self._log.decide(Decision(number, fault, decision, name.strip(), note.strip(), now()))

    def drift(self) -> tuple[Notice, ...]:
        """The figures that were heading for their limits at the latest entry."""
        return tuple(notice for entry in self.entries(last=1) for notice in entry.drift)

    def charts(self, last: int | None = None) -> list[tuple[str, str]]:
        """The run charts of all entries, or of the `last` so many: each one's title, and its SVG as a data: address."""
        return [(title, address) for address, title, _, _ in reporting.charts(self._log, last)]

    def page(self, wording: Wording | None = None) -> str:
        """The report for the customer, as self-contained HTML. `wording` is as for `reword`."""
        return reporting.page(self._settings, self._log, wording)

    def table(self, wording: Wording | None = None) -> bytes:
        """A CSV file of every entry."""
        return reporting.table(self._settings, self._log, wording)

    def to_record(self, wording: Wording | None = None) -> Record:
        """The job and all its entries as plain JSON values, which is what `job report --json` prints."""
        now_set = self._settings
        entries = [entry.to_record(wording) for entry in self._log.entries(1, self._log.latest())]
        record = {"command": now_set.command, **now_set.descriptions, "settings": self._log.settings()}
        return record | {"counts": self.counts(), "entries": entries}

    def save(
        self, *, csv: FilePath | None = None, report: FilePath | None = None, wording: Wording | None = None
    ) -> None:
        """Write `table` or `page`, or both."""
        check_names(csv, report)
        check_outputs({csv: "job-csv", report: "job-html"})
        contents = {csv: self.table(wording)} if csv else {}
        write_files(contents | ({report: self.page(wording).encode()} if report else {}))


def _try(options: RunOptions) -> None:
    """Raise what the first file would raise, while the user is still there to see it."""
    if getattr(options, "_command", None) not in settings.COMMANDS:
        raise UsageError("", f"a {type(options).__name__} holds no options of a job", "Give such as InspectOptions")
    for name in ("together", "carry_chart"):
        if getattr(options, name, False):
            raise UsageError(option(name), "a job takes file after file", "Leave it out")
    settings.kind_of_job(options._command).prepare(options, None)
