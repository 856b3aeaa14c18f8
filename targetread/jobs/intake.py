"""From a file to its entries in a job's log."""

import hashlib
import json
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError, UsageError
from ..images.sheets import sheets_of
from ..models.load import load_model
from ..notices import option, template_of
from ..records import Record, as_record
from ..version import __version__
from ..workflow.runs import attempt
from .correcting import Found
from .drift import HISTORY, drift_warnings
from .entry import Entry
from .log import Identity, Log
from .settings import FILE_NAME, JobSettings, file_digest, files_named, read_settings


class FileChangedError(InputError):
    """It was written to while it was being judged, so its hash would not be that of what was judged."""


def stamp_of(path: Path) -> str:
    """It changes whenever the file does. Empty if there is no such file."""
    try:
        status = path.stat()
    except OSError:
        return ""
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def settings_record(settings: JobSettings) -> Record:
    """What the log keeps of the settings. Its digest changes with all that can change a verdict."""
    named = files_named(settings)
    files = {role: {"name": path.name, "sha256": file_digest(path)} for role, path in named.items()}
    record: Record = as_record({"command": settings.command, "options": settings.stored, "files": files})
    record["release"] = __version__
    record["digest"] = hashlib.sha256(json.dumps(record, sort_keys=True).encode()).hexdigest()
    if "model" in named:
        model = load_model(named["model"])
        error = model.held_out.mean_de00 if model.held_out else None
        record["model"] = as_record({"device": model.capture.device, "method": model.method, "mean_de00": error})
    return record


@dataclass
class _Prepared:
    settings: JobSettings
    stamps: list[str]
    """Of job.toml and the files that it names."""
    number: int
    work: Callable[[Any], Any] | None = None


class Intake:
    """Judges files and enters them. What it has prepared, such as a master, is kept until the settings change."""

    def __init__(self, folder: Path, log: Log) -> None:
        self._folder, self._log = folder, log
        self._prepared: _Prepared | None = None

    def _stamps(self, settings: JobSettings) -> list[str]:
        return [stamp_of(path) for path in (self._folder / FILE_NAME, *files_named(settings).values())]

    def current(self) -> _Prepared:
        earlier = self._prepared
        if earlier is None or earlier.stamps != self._stamps(earlier.settings):
            settings = read_settings(self._folder)
            stamps, number = self._stamps(settings), self._log.settings_number(settings_record(settings))
            earlier = _Prepared(
                settings, stamps, number, earlier.work if earlier and earlier.number == number else None
            )
            self._prepared = earlier
        return earlier

    def own_folders(self) -> list[Path]:
        """Those whose images are the job's own files, masks or outputs, and never its input."""
        options = self.current().settings.options
        outputs = [getattr(options, "folder", None), getattr(options, "mask", None)]
        outputs += [copy.get("folder") for copy in getattr(options, "access_copies", ())]
        return [self._folder / "files", *(Path(folder) for folder in outputs if folder)]

    def sheets(self, found: Found) -> Sequence[Any]:
        """What gets an entry: each sheet of a file, or for correcting the whole file."""
        return [found] if self.current().settings.command == "apply" else sheets_of(found.path)

    def is_entered(self, path: Path, stamp: str) -> bool:
        return self._log.has_file(path.name, stamp, self.current().number)

    def enter(
        self, found: Found, stamp: str, pixels: Sequence[str] = (), *, anew: bool = False
    ) -> Iterator[tuple[Entry, bool]]:
        """Each sheet's entry, and whether it is new. `stamp` is the file's, and `pixels` has each sheet's digest."""
        prepared, sheets = self.current(), self.sheets(found)
        try:
            digest = file_digest(found.path)
        except InputError:
            digest = ""  # judging it gives the cause
        for index, sheet in enumerate(sheets):
            own_pixels = pixels[index] if len(pixels) == len(sheets) else ""
            identity = Identity(found.path.name, digest, stamp, index, len(sheets), own_pixels)
            earlier = self._log.find(identity, prepared.number, anew=anew)
            number = earlier or self._judge(prepared, sheet, identity, found.path, anew)
            yield next(self._log.entries(number, number)), not earlier

    def _judge(self, prepared: _Prepared, sheet: Any, identity: Identity, path: Path, anew: bool) -> int:
        kind = prepared.settings.kind
        prepared.work = prepared.work or self._prepare(prepared.settings, sheet)
        result = attempt(prepared.work, kind.refused, sheet)
        if stamp_of(path) != identity.stamp:
            raise FileChangedError(path, "it changed while it was read", "Wait until it is written, and run it again")
        record, latest = result.to_record(option), self._log.latest()
        before = self._log.entries(latest - HISTORY, latest, summaries=True)
        drift = drift_warnings([*(entry._stored for entry in before if entry.settings == prepared.number), record])
        return self._log.add(identity, prepared.number, record, kind.pictures(result), drift, anew=anew)

    def _prepare(self, settings: JobSettings, first: str | os.PathLike[str]) -> Callable[[Any], Any]:
        """A fault in the options is one of job.toml, which may have been edited by hand."""
        path = self._folder / FILE_NAME
        try:
            return settings.kind.prepare(settings.options, first)
        except UsageError as error:
            raise InputError(path, template_of(error.cause), template_of(error.remedy)) from error
        except (TypeError, ValueError, AttributeError) as error:
            raise InputError(path, f"an option has a value of the wrong kind ({error})", "Correct it") from error
