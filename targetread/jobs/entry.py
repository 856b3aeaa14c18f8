"""What a job's log holds of one sheet, capture or image."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

from ..notices import Message, Notice
from ..records import Record, Recorded, notices_of, public_fields


@dataclass(frozen=True)
class Decision:
    """A person's word on an entry or one of its faults. It stands beside the measured verdict, and never over it."""

    entry: int
    fault: int | None
    """From 1, in the order of the record's `faults`. None for the whole entry."""
    decision: Literal["accept", "reject"]
    name: str
    note: str
    time: str


@dataclass(frozen=True, eq=False)
class Entry(Recorded):
    """One result in a job's log."""

    number: int
    """From 1."""
    time: str
    """When it was entered: local time with its offset, as ISO 8601 writes it."""
    sha256: str
    """Of the file. Empty if it could not be opened."""
    settings: int
    """The number of the settings that judged it."""
    verdict: Literal["pass", "fail", "unjudged"]
    """For a job that corrects or measures, "pass" means done."""
    decisions: tuple[Decision, ...]
    """The oldest first. The last on the whole entry, or on one fault, holds."""
    drift: tuple[Notice, ...]
    """The figures that were heading for their limits when it was entered."""
    _stored: Record = field(repr=False)
    """The result's record, with the options in its messages still open to any wording."""

    @property
    def file(self) -> str:
        return str(self._stored["file"])

    @property
    def reason(self) -> str:
        """Empty for an image that was corrected or measured."""
        return Message(self._stored.get("reason") or self._stored.get("error") or "")

    @property
    def headline(self) -> str:
        """The reason in short."""
        return Message(self._stored.get("headline") or self.reason)

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return tuple(notices_of(self._stored))

    @property
    def record(self) -> Record:
        """As `to_record()` gives it."""
        return self.to_record()

    def _recorded(self) -> dict[str, Any]:
        return self._stored | public_fields(self)


def now() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")
