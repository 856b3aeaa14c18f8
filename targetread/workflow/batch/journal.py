"""What a batch has finished, kept in its output folder so that the same command can go on where it stopped.

The first line is {"format": "targetread-journal", "version": 1}. Each other has:

- output (within the folder) and source.
- output_stamp and source_stamp: size, and time of change in nanoseconds. replaced_stamp is that of the output which
  this one replaces.
- output_checksum and source_checksum, which older lines lack: CRC-32s of 32 evenly spaced samples of 4,096 bytes.
- recipe: a digest of the release, the model and the options.
- clipped, before_de00, after_de00, warnings and their notices.

Release 1.0's "replacing" is ignored.
"""

import json
import os
import stat
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from io import FileIO
from pathlib import Path
from typing import Any, Literal

from ...correct.file import Correction
from ...errors import InputError
from ...files import check_replaceable, force_to_disk, parse_document, real_path, unreadable, unwritable
from ...images.formats import format_by_content
from ...images.limits import DamagedImageError
from ...images.provenance import OUR_MARK, capture_of
from ...images.source import open_source
from ...notices import as_notice, from_record, to_record
from .job import Order, Outcome
from .keeping import checksum, copy_mode, is_remnant, is_same, kept_notice, moved, name_aside, stamp

JOURNAL_NAME = ".targetread-journal.jsonl"
JOURNAL_VERSION = 1
_HEADER = {"format": "targetread-journal", "version": JOURNAL_VERSION}
_FIGURES = ("clipped", "before_de00", "after_de00")

MAX_LINE_BYTES = 1 << 20
"""An entry has a few hundred. A longer line is not ours, and is passed over."""

_CHANGED = "was changed after it was made, so it was not overwritten"
_NOT_OURS = "may be an original, so it was not overwritten"


def _kind(path: Path) -> Literal["corrected", "broken", "other"]:
    try:
        with open_source(path) as source:
            return "corrected" if OUR_MARK in capture_of(source).embedded_profile else "other"
    except DamagedImageError:
        return "broken"
    except InputError:
        return "broken" if checksum(path) is not None and not format_by_content(path) else "other"


def _entry(line: bytes) -> dict[str, Any] | None:
    """None for a line that a kill or a full disk cut short. Its file is then made again."""
    with suppress(ValueError, TypeError, KeyError, RecursionError):
        entry = json.loads(line)
        texts = [entry["output"], entry["source"], *entry["warnings"]]
        figures = [entry["clipped"], *(entry[name] or 0 for name in _FIGURES)]
        if all(isinstance(text, str) for text in texts) and all(isinstance(value, int | float) for value in figures):
            return entry
    return None


def _warnings(entry: dict[str, Any]) -> tuple[str, ...]:
    try:
        return tuple(map(from_record, entry["notices"]))
    except (KeyError, TypeError, ValueError):  # the first release kept only the text
        return tuple(map(as_notice, entry["warnings"]))


def _taken(order: Order, cause: str) -> InputError:
    remedy = "Choose another output folder, or delete that file"
    return InputError(order.source, f"its output {order.output} {cause}", remedy)


def _is_original(entry: dict[str, Any], source: Path) -> bool:
    """Whether an output was made from what `source` now holds. Earlier releases kept only its size and time."""
    if entry.get("source_stamp", False) != stamp(source):
        return False
    return "source_checksum" not in entry or entry["source_checksum"] == checksum(source)


@dataclass(frozen=True)
class Reservation:
    """What was found before an order was begun, so that a change during the run shows."""

    source_stamp: list[int] | None
    source_checksum: int | None
    output_stamp: list[int] | None
    doubt: str = ""
    """Why the file that is there may be replaced only if it holds nothing that the new one lacks."""
    irreplaceable: bool = False
    """Whether the file that is there is an output whose original may be gone, and so is to be kept aside."""


def _over_recorded(order: Order, found: Reservation, entry: dict[str, Any], batch: Collection[Path]) -> Reservation:
    """The reservation of a name that the journal knows, and that a file has."""
    same_time = found.output_stamp == entry.get("output_stamp")
    same_samples = entry.get("output_checksum") == checksum(order.output)
    unreplaced = found.output_stamp == entry.get("replaced_stamp")
    if not (same_time or same_samples or unreplaced):
        if not order.copy and _kind(order.output) != "broken":
            raise _taken(order, _CHANGED)
        return replace(found, doubt=_CHANGED)
    earlier = Path(entry["source"])
    source_moved = not stamp(earlier) and _is_original(entry, order.source)
    if earlier not in batch and not source_moved:
        raise _taken(order, f"already holds the correction of {earlier}")
    # With only a new time it may have been copied, or retouched in a spot that the samples miss.
    if not (unreplaced or (same_time and same_samples)):
        return replace(found, doubt=_CHANGED)
    return replace(found, irreplaceable=not (source_moved or _is_original(entry, earlier)))


class Journal:
    """One line of JSON for each output. A later line overrides an earlier one.

    A line is written just before its file is renamed into place, and also describes the file that is then replaced.
    So wherever a run is stopped, the journal knows the output, and a file that it does not know is the user's.
    """

    def __init__(self, stream: FileIO, folder: Path, recipe: str, *, sync: bool) -> None:
        """`recipe` is a digest of all that decides an output, apart from its source. `sync` forces all to disk."""
        self._stream, self._folder, self._recipe, self._sync = stream, folder, recipe, sync
        self._path = folder / JOURNAL_NAME
        self._entries: dict[str, dict[str, Any]] = {}
        try:
            stream.seek(0)
            with open(stream.fileno(), "rb", closefd=False) as lines:
                for line in iter(lambda: lines.readline(MAX_LINE_BYTES), b""):
                    self._read(line)
        except OSError as error:
            raise unreadable(self._path, error) from error

    def _read(self, line: bytes) -> None:
        if line.startswith(b'{"format"') and line.rstrip().endswith(b"}"):
            parse_document(line, self._path, "journal", JOURNAL_VERSION)
        elif entry := _entry(line):
            self._entries[entry["output"]] = entry

    def _name(self, order: Order) -> str:
        return order.output.relative_to(self._folder).as_posix()

    def _making(self, order: Order) -> dict[str, Any]:
        return {
            "source": str(real_path(order.source)),
            "recipe": "copy" if order.copy else self._recipe + order.earlier,
        }

    def finished(self, order: Order) -> Correction | None:
        """The earlier result, if the source, the recipe and the output are all as they were then."""
        entry, output = self._entries.get(self._name(order), {}), order.output
        if any(entry.get(key) != value for key, value in self._making(order).items()):
            return None
        if not _is_original(entry, order.source):
            return None
        if (entry.get("output_stamp", False), entry.get("output_checksum")) != (stamp(output), checksum(output)):
            return None
        figures = {name: entry[name] for name in _FIGURES}
        return Correction(order.source, output, warnings=_warnings(entry), skipped=True, **figures)

    def reserve(self, order: Order, batch: Collection[Path], *, among_inputs: bool) -> Reservation:
        """Refuse to replace what is not ours to replace. `batch` has the real paths of all the sources."""
        check_replaceable(order.output)
        reservation = Reservation(stamp(order.source), checksum(order.source), stamp(order.output))
        if not reservation.output_stamp:
            return reservation
        if entry := self._entries.get(self._name(order)):
            return _over_recorded(order, reservation, entry, batch)
        kind = "broken" if order.copy else _kind(order.output)
        if kind == "corrected":  # the journal is lost, and with it whether this was edited, and what it was made from
            return replace(reservation, irreplaceable=True)
        cause = f"lies among the inputs and {_NOT_OURS}" if among_inputs else _NOT_OURS
        if kind == "other":
            raise _taken(order, cause)
        return replace(reservation, doubt=cause)

    def put_in_place(self, order: Order, reservation: Reservation, staged: Correction) -> Outcome:
        """Record a result that is whole under its temporary name, and give it its real one."""
        output, aside = order.output, None
        # A user's text may be edited by cutting its end off, which in an image is only ever damage.
        adds_nothing: Callable[[Path, Path], bool] = is_same if order.copy else is_remnant
        try:
            if self._sync:
                force_to_disk(staged.output)
            if (present := stamp(output)) not in (None, reservation.output_stamp):
                return _taken(order, "was written by something else during this run, so it was not overwritten")
            if present and (reservation.doubt or reservation.irreplaceable) and not adds_nothing(output, staged.output):
                if reservation.doubt:
                    return _taken(order, reservation.doubt)
                aside = name_aside(output)
                staged = replace(staged, warnings=(*staged.warnings, kept_notice(aside)))
            # Only a file that is sure to be ours is recorded as such, in case the run dies before it is replaced.
            ours = None if aside or reservation.doubt else present
            with moved(output, aside):
                self._record(order, replace(reservation, output_stamp=ours), staged)
                if order.copy:
                    copy_mode(order.source, output, always=stat.S_IWUSR)  # Windows replaces no read-only file
                    copy_mode(order.source, staged.output)
                staged.output.replace(output)
            if self._sync:
                force_to_disk(output.parent)
        except OSError as error:
            return unwritable(output, error)
        return replace(staged, source=order.source, output=output)

    def _record(self, order: Order, reservation: Reservation, staged: Correction) -> None:
        entry = {
            "output": self._name(order),
            "output_stamp": stamp(staged.output),
            "output_checksum": checksum(staged.output),
            "replaced_stamp": reservation.output_stamp,
            "source_stamp": reservation.source_stamp,
            "source_checksum": reservation.source_checksum,
            **self._making(order),
            "warnings": staged.warnings,
            "notices": [to_record(warning) for warning in staged.warnings],
            **{name: getattr(staged, name) for name in _FIGURES},
        }
        try:
            # Each entry opens its own line, so it never runs on from one that was cut short.
            opening = "" if self._stream.seek(0, os.SEEK_END) else json.dumps(_HEADER)
            with open(self._stream.fileno(), "ab", closefd=False) as end:
                end.write(f"{opening}\n{json.dumps(entry, default=str)}".encode())
            if self._sync:
                os.fsync(self._stream.fileno())
        except OSError as error:
            raise unwritable(self._path, error) from error
