"""What a batch has finished, kept in its output folder so that the same command can go on where it stopped."""

import json
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..errors import InputError, OutputError
from ..files import parse_document, unreadable
from .file import Correction

JOURNAL_NAME = ".targetread-journal.jsonl"
JOURNAL_VERSION = 1
_HEADER = {"format": "targetread-journal", "version": JOURNAL_VERSION}
_FIGURES = ("clipped", "before_de00", "after_de00")

MAX_LINE_BYTES = 1 << 20
"""An entry has a few hundred. A longer line is not ours, and is passed over."""


def stamp(path: Path) -> list[int] | None:
    """Size and time of change, which tell whether a file is still the one that was seen."""
    try:
        status = path.stat()
    except OSError:
        return None
    return [status.st_size, status.st_mtime_ns]


def _entry(line: bytes) -> dict[str, Any] | None:
    """None for a line that a kill or a full disk cut short. Its file is then made again."""
    with suppress(ValueError, TypeError, KeyError, RecursionError):
        entry = json.loads(line)
        texts = [entry["output"], entry["source"], *entry["warnings"]]
        figures = [entry["clipped"], *(entry[name] or 0 for name in _FIGURES)]
        if all(isinstance(text, str) for text in texts) and all(isinstance(value, int | float) for value in figures):
            return entry
    return None


class Journal:
    """One line of JSON for each output, appended once that is in place. A later line overrides an earlier one."""

    def __init__(self, folder: Path, recipe: str) -> None:
        """`recipe` is a digest of all that decides an output, apart from its source."""
        self._folder, self._recipe, self._path = folder, recipe, folder / JOURNAL_NAME
        self._entries: dict[str, dict[str, Any]] = {}
        try:
            with self._path.open("rb") as stream:
                for line in iter(lambda: stream.readline(MAX_LINE_BYTES), b""):
                    self._read(line)
        except (FileNotFoundError, NotADirectoryError):
            pass
        except OSError as error:
            raise unreadable(self._path, error) from error

    def _read(self, line: bytes) -> None:
        if line.startswith(b'{"format"') and line.rstrip().endswith(b"}"):
            parse_document(line, self._path, "journal", JOURNAL_VERSION)
        elif entry := _entry(line):
            self._entries[entry["output"]] = entry

    def _intact(self, output: Path) -> dict[str, Any] | None:
        entry = self._entries.get(output.relative_to(self._folder).as_posix())
        return entry if entry and entry.get("output_stamp", False) == stamp(output) else None

    def knows(self, output: Path) -> bool:
        return output.relative_to(self._folder).as_posix() in self._entries

    def finished(self, source: Path, output: Path) -> Correction | None:
        """The earlier result, if the source, the recipe and the output are all as they were then."""
        entry = self._intact(output)
        now = {"source": str(source.resolve()), "source_stamp": stamp(source), "recipe": self._recipe}
        if not entry or any(entry.get(key) != value for key, value in now.items()):
            return None
        figures = {name: entry[name] for name in _FIGURES}
        return Correction(source, output, warnings=tuple(entry["warnings"]), skipped=True, **figures)

    def check_free(self, source: Path, output: Path, batch: Collection[Path]) -> None:
        """Refuse to replace the correction of another image, which is not among the resolved sources `batch`."""
        entry = self._intact(output)
        if entry and Path(entry["source"]) not in batch and stamp(Path(entry["source"])):
            cause = f"its output {output} already holds the correction of {entry['source']}"
            raise InputError(source, cause, "Choose another output folder, or delete that file")

    def record(self, result: Correction, source_stamp: list[int] | None) -> None:
        """`source_stamp` is from before the source was read, so that a change during the run shows."""
        entry = {
            "output": result.output.relative_to(self._folder).as_posix(),
            "output_stamp": stamp(result.output),
            "source": str(result.source.resolve()),
            "source_stamp": source_stamp,
            "recipe": self._recipe,
            "warnings": result.warnings,
            **{name: getattr(result, name) for name in _FIGURES},
        }
        try:
            with self._path.open("ab") as stream:
                # Each entry opens its own line, so it never runs on from one that was cut short.
                opening = "" if stream.tell() else json.dumps(_HEADER)
                stream.write(f"{opening}\n{json.dumps(entry)}".encode())
        except OSError as error:
            cause = f"it cannot be written ({error.strerror})"
            raise OutputError(self._path, cause, "Check the folder and the free space, then run this again") from error
