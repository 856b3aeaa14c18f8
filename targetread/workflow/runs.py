"""A run over many images: one result for each, and one table and one page for them all."""

import os
import sys
import threading
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from ..errors import InputError, OutputError, TargetreadError, UsageError
from ..files import FilePath, as_path, check_outputs, real_path, write_files
from ..images.load import ImageSource
from ..notices import Message, Wording, template_of
from ..records import Record
from ..report.rows import table_bytes
from .kind import MODULES, RunOptions, kind_named
from .sources import gather

MAX_ERROR_LETTERS = 120
"""Of a library's own message, which may quote a whole array."""


class Run:
    """An iterator that inspects, verifies or measures each image, as the type of `options` says, and writes nothing.

    `images` are paths, folders, `Image`s or arrays. An image that cannot be used gets a result that says why, and the
    run goes on. The options' own files are read when the first result is asked for.

    >>> import targetread as tr
    >>> run = tr.Run(["sheet-good.jpg", "sheet-cast.jpg"], tr.InspectOptions(master="sheet-master.jpg"))
    >>> run.total, [sheet.verdict for sheet in run]
    (2, ['pass', 'fail'])
    >>> run.save(csv="run.csv")
    """

    def __init__(self, images: ImageSource | Iterable[ImageSource], options: RunOptions) -> None:
        if getattr(options, "_command", None) not in MODULES:
            raise UsageError("", f"a {type(options).__name__} holds no options of a run", "Give such as VerifyOptions")
        self._options = options
        self._kind = kind_named(options._command)
        self._given = list(vars(options).values())
        self._sources = gather(images, self._given, [getattr(options, name) for name in self._kind.aids])
        # Images that are judged together are one step, with one result.
        self._steps: list[Any] = [self._sources] if getattr(options, "together", False) else self._sources
        self._work: Callable[[ImageSource], Any] | None = None
        self._results: list[Any] = []
        self._cancelled = threading.Event()

    @property
    def options(self) -> Any:
        return self._options

    @property
    def total(self) -> int:
        """How many results a whole run gives."""
        return len(self._steps)

    @property
    def results(self) -> tuple[Any, ...]:
        """Those so far, in order."""
        return tuple(self._results)

    @property
    def next_step(self) -> str:
        """What to change in the options before a failure is believed, as a clause. Empty if there is nothing."""
        return Message(self._kind.next_step(self._options, self._records(None)))

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Any:
        done = len(self._results)
        if done == self.total or self._cancelled.is_set():
            raise StopIteration
        source = self._steps[done]
        self._work = self._work or self._kind.among(self._kind.prepare(self._options, source), self._sources)
        result = attempt(self._work, self._kind.refused, source)
        if not done:
            result = replace(result, warnings=(*result.warnings, *self._sources.passed_over))
        self._results.append(result)
        return result

    def cancel(self) -> None:
        """End the run after the image in hand, from any thread. What is done can still be read and saved."""
        self._cancelled.set()

    def _records(self, wording: Wording | None) -> list[Record]:
        return [result.to_record(wording) for result in self._results]

    def to_record(self, wording: Wording | None = None) -> Record:
        """The results so far as plain JSON values: what the command's --json prints. `wording` is as for `reword`."""
        return {self._kind.key: self._records(wording)}

    def check_outputs(self, *, csv: FilePath | None = None, report: FilePath | None = None) -> None:
        """Raise what `save` would raise, so that a long run does not end in it."""
        check_names(csv, report)
        if report and not self._kind.page:
            raise UsageError(report, f"{self._options._command} makes no report", "Ask for a table")
        command = self._options._command
        check_outputs({csv: f"{command}-csv", report: f"{command}-html"}, [*self._sources, *self._given])

    def save(
        self, *, csv: FilePath | None = None, report: FilePath | None = None, wording: Wording | None = None
    ) -> None:
        """Write the results so far as a table, or as one page, or both. Where there are none, nothing is written."""
        self.check_outputs(csv=csv, report=report)
        records = self._records(wording) if csv or report else []
        contents = {}
        if records and csv:
            contents[csv] = table_bytes(self._kind.table(self._options, records))
        if records and report and self._kind.page:
            contents[report] = self._kind.page(records, lambda at: self._kind.pictures(self._results[at])).encode()
        write_files(contents)


def run_at_once(
    images: ImageSource | Iterable[ImageSource],
    options: RunOptions,
    csv: FilePath | None,
    report: FilePath | None,
    on_result: Callable[[Any], object] | None,
) -> tuple[Any, ...]:
    run = Run(images, options)
    run.check_outputs(csv=csv, report=report)
    for result in run:
        if on_result:
            on_result(result)
    run.save(csv=csv, report=report)
    return run.results


def check_names(csv: FilePath | None, report: FilePath | None) -> None:
    if csv and report and real_path(as_path(csv)) == real_path(as_path(report)):
        raise UsageError(csv, "it is named for both the CSV file and the report", "Give each its own name")
    # A forgotten value, as before a shell's *.tif, makes the first sheet the output, and then it is no longer an input.
    for output, suffixes in ((csv, (".csv",)), (report, (".html", ".htm"))):
        if output and Path(output).suffix.lower() not in suffixes:
            raise UsageError(output, f"this output must end in {suffixes[0]}", "Choose another name")


def attempt(work: Callable[[ImageSource], Any], refused: Callable[[Any, str, str], Any], source: ImageSource) -> Any:
    """The image's result, whatever is wrong with it. Only a wrong argument raises, or a disk that is full."""
    try:
        return work(source)
    except (UsageError, OutputError):
        raise
    except Exception as error:
        return refused(work, *refusal(source, error))


def refusal(source: ImageSource, error: Exception) -> tuple[str, str]:
    """The name and the reason for the row of an image that could not be used."""
    name = str(source) if isinstance(source, str | os.PathLike) else getattr(source, "name", "image")
    if not isinstance(error, TargetreadError):
        error = _unforeseen(error)
    cause = template_of(error.cause)
    cause = f"{error.file}: {cause}" if error.file not in ("", name) else cause[0].upper() + cause[1:]
    return name, Message(f"{cause}. {template_of(error.remedy)}.")


def _unforeseen(error: Exception) -> InputError:
    if isinstance(error, MemoryError):
        return InputError("", "there is not enough memory for it", "Close other programs, or use a smaller image")
    if sys.flags.dev_mode:
        raise error
    cause = f"it could not be used ({type(error).__name__}: {' '.join(str(error).split())[:MAX_ERROR_LETTERS]})"
    return InputError("", cause, "Check the file and the free memory; if both are sound, this is a fault in targetread")
