"""A job's page and table, from its log."""

from datetime import datetime

from ..notices import Wording
from ..records import Pictures, Record, as_record, public_fields
from ..report.html import Illustration
from ..report.job import entry_charts, job_page
from ..report.rows import Row
from ..tables.write import csv_bytes
from .entry import Entry
from .log import Log
from .settings import JobSettings

_FIRST_COLUMNS = ["entry", "time"]
_LAST_COLUMNS = ["decision", "decided_by", "decision_note", "drift", "settings", "sha256"]


def _summaries(log: Log, last: int | None = None) -> list[Record]:
    """Their messages are still open to any wording."""
    latest = log.latest()
    entries = log.entries(1 if last is None else latest - last + 1, latest, summaries=True)
    return [entry._stored | public_fields(entry) for entry in entries]


def charts(log: Log, last: int | None) -> list[Illustration]:
    return entry_charts(_summaries(log, last))


def page(settings: JobSettings, log: Log, wording: Wording | None) -> str:
    def in_full(number: int) -> tuple[Record, Pictures]:
        return next(log.entries(number, number)).to_record(wording), log.pictures(number)

    summaries = _summaries(log)
    for summary in summaries:  # their figures need no wording, and are most of them
        words = {key: summary.get(key) for key in ("reason", "headline", "error", "notices", "decisions", "drift")}
        summary |= as_record(words, wording)
    job = {"command": settings.command, **settings.descriptions, "settings": log.settings()}
    return job_page(job, summaries, in_full)


def _entry_cells(entry: Entry) -> tuple[Row, Row]:
    """The first and the last. The time is written as a spreadsheet reads it."""
    last = next((each for each in reversed(entry.decisions) if each.fault is None), None)
    decided = [last.decision, last.name, last.note] if last else [None] * 3
    time = str(datetime.fromisoformat(entry.time).replace(tzinfo=None))
    return [entry.number, time], [*decided, " ".join(entry.drift), entry.settings, entry.sha256]


def table(settings: JobSettings, log: Log, wording: Wording | None) -> bytes:
    """The command's own table, between the columns of the entries."""
    cells, records = [], []
    for entry in log.entries(1, log.latest()):
        if not getattr(settings.options, "patches", True):
            entry._stored["patches"] = []  # they are most of a capture's record
        cells.append(_entry_cells(entry))
        records.append(as_record(entry._stored, wording))
    header, rows = settings.kind.table(settings.options, records)
    joined = [[*first, *row, *last] for (first, last), of_entry in zip(cells, rows, strict=True) for row in of_entry]
    return csv_bytes([*_FIRST_COLUMNS, *header, *_LAST_COLUMNS], joined)
