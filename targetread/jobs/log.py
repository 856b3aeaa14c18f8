"""A job's log: an SQLite file that only grows.

It keeps SQLite's default journal, since a write-ahead log does not work on a network share. Each call opens the file
anew, so that threads, other processes and a folder that comes and goes need no care.
"""

import hashlib
import json
import sqlite3
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError, OutputError
from ..notices import Notice, from_record, to_record
from ..records import Pictures, Record
from .entry import Decision, Entry, now

FILE_NAME = "log.sqlite"
VERSION = 1
APPLICATION_ID = int.from_bytes(b"tgrd")
PATIENCE_SECONDS = 60
"""How long to wait for another process that is reading or writing."""
PAGE_ROWS = 200
"""Entries that are fetched at a time, so that a reader never keeps the watcher waiting for long."""

SUMMARY_KEYS = ("file", "reason", "headline", "error", "scope", "not_judged", "basis", "notices", "audit", "master")
TREND_KEYS = ("cast", "checks", "colors", "inks")
MAX_TREND_REGIONS = 3
"""Of a measured image, which may have thousands."""

_TABLES = {
    "settings": "number INTEGER PRIMARY KEY, time TEXT NOT NULL, record TEXT NOT NULL",
    "entries": """number INTEGER PRIMARY KEY, time TEXT NOT NULL, settings INTEGER NOT NULL REFERENCES settings,
        verdict TEXT NOT NULL, name TEXT NOT NULL, sha256 TEXT NOT NULL, stamp TEXT NOT NULL, sheet INTEGER NOT NULL,
        sheets INTEGER NOT NULL, pixels TEXT NOT NULL, drift TEXT NOT NULL, summary TEXT NOT NULL,
        record BLOB NOT NULL""",
    "pictures": "sha256 TEXT PRIMARY KEY, data BLOB NOT NULL",
    "entry_pictures": """entry INTEGER NOT NULL REFERENCES entries, name TEXT NOT NULL,
        sha256 TEXT NOT NULL REFERENCES pictures, PRIMARY KEY (entry, name)""",
    "decisions": """entry INTEGER NOT NULL REFERENCES entries, fault INTEGER, decision TEXT NOT NULL,
        name TEXT NOT NULL, note TEXT NOT NULL, time TEXT NOT NULL""",
}
_DAMAGED = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)


@dataclass(frozen=True)
class Identity:
    """Which sheet of which file an entry is about."""

    name: str
    """Without its folder."""
    sha256: str
    stamp: str
    """The file's size and times, by which it is known again without being read."""
    sheet: int
    """From 0."""
    sheets: int
    pixels: str = ""
    """A digest of the sheet's pixels, by which it is known again once a scanner has added pages to its file."""


def storable(text: str) -> str:
    """SQLite takes no file name that is not valid Unicode."""
    return text.encode(errors="backslashreplace").decode()


@dataclass(frozen=True)
class Log:
    path: Path

    def create(self) -> None:
        with self._connected("rwc") as database:
            database.execute("BEGIN IMMEDIATE")
            database.execute(f"PRAGMA application_id = {APPLICATION_ID}")
            database.execute(f"PRAGMA user_version = {VERSION}")
            for table, columns in _TABLES.items():
                database.execute(f"CREATE TABLE {table} ({columns})")
                for change in ("UPDATE", "DELETE"):
                    refuse = "BEGIN SELECT RAISE(ABORT, 'the log only grows'); END"
                    database.execute(f"CREATE TRIGGER {table}_{change} BEFORE {change} ON {table} {refuse}")
            database.execute("CREATE INDEX entries_by_name ON entries (name)")
            database.execute("COMMIT")

    @contextmanager
    def _connected(self, mode: str) -> Iterator[sqlite3.Connection]:
        if mode != "rwc" and not self.path.is_file():
            raise InputError(self.path, "the job's log is missing", "Put it back, or make a new job")
        try:
            with closing(sqlite3.connect(self.path, timeout=PATIENCE_SECONDS, isolation_level=None)) as database:
                yield database
        except sqlite3.DatabaseError as error:
            if error.sqlite_errorcode & 0xFF in _DAMAGED:
                raise InputError(self.path, f"the log is damaged ({error})", "Restore it from a backup") from error
            remedy = "Check the folder, its permissions and the free space"
            raise OutputError(self.path, f"the log cannot be used ({error})", remedy) from error

    @contextmanager
    def _opened(self, *, writing: bool = False) -> Iterator[sqlite3.Connection]:
        """One transaction, which a kill or an error undoes."""
        with self._connected("rw") as database:
            database.execute("BEGIN IMMEDIATE" if writing else "BEGIN")
            marks = database.execute("SELECT * FROM pragma_application_id, pragma_user_version").fetchone()
            if marks[0] != APPLICATION_ID:
                raise InputError(self.path, "it is not the log of a targetread job", "Restore it from a backup")
            if marks[1] > VERSION:
                cause = f"it has format version {marks[1]}, and this release reads {VERSION}"
                raise InputError(self.path, cause, "Upgrade targetread")
            yield database
            database.execute("COMMIT")

    def _rows(self, query: str, *values: object) -> list[Any]:
        with self._opened() as database:
            return database.execute(query, values).fetchall()

    def settings_number(self, record: Record) -> int:
        """That of the latest settings if they are these, and else a new one."""
        text = json.dumps(record, sort_keys=True)
        with self._opened(writing=True) as database:
            latest = database.execute("SELECT number, record FROM settings ORDER BY number DESC").fetchone()
            if latest and json.loads(latest[1])["digest"] == record["digest"]:
                return int(latest[0])
            return database.execute("INSERT INTO settings VALUES (NULL, ?, ?)", (now(), text)).lastrowid or 0

    def settings(self) -> list[Record]:
        rows = self._rows("SELECT number, time, record FROM settings ORDER BY number")
        return [{"number": number, "time": time} | json.loads(text) for number, time, text in rows]

    def find(self, identity: Identity, settings: int, *, anew: bool = False) -> int | None:
        """The number of the entry that the sheet has already."""
        with self._opened() as database:
            return _find(database, identity, settings, anew)

    def has_file(self, name: str, stamp: str, settings: int) -> bool:
        """Whether a file with this name, size and times was entered to its last sheet."""
        query = "SELECT verdict, settings, sheet + 1 = sheets FROM entries WHERE name = ? AND stamp = ?"
        rows = self._rows(query, storable(name), stamp)
        final = all(verdict != "unjudged" or number == settings for verdict, number, _ in rows)
        return final and any(is_last for _, _, is_last in rows)

    def add(
        self,
        identity: Identity,
        settings: int,
        record: Record,
        pictures: Pictures,
        drift: Sequence[Notice],
        *,
        anew: bool = False,
    ) -> int:
        """The number of the new entry, or of the one that another process made meanwhile."""
        row = (now(), settings, verdict_of(record), storable(identity.name), *astuple(identity)[1:])
        texts = json.dumps(list(map(to_record, drift))), json.dumps(summary_of(record))
        packed = zlib.compress(json.dumps(record).encode())
        with self._opened(writing=True) as database:
            if earlier := _find(database, identity, settings, anew):
                return earlier
            values = (*row, *texts, packed)
            number = database.execute(f"INSERT INTO entries VALUES (NULL{', ?' * len(values)})", values).lastrowid
            for name, data in pictures.items():
                digest = hashlib.sha256(data).hexdigest()  # so that the master's picture is kept once
                database.execute("INSERT OR IGNORE INTO pictures VALUES (?, ?)", (digest, data))
                database.execute("INSERT INTO entry_pictures VALUES (?, ?, ?)", (number, name, digest))
        return number or 0

    def decide(self, decision: Decision) -> None:
        values = [storable(value) if isinstance(value, str) else value for value in astuple(decision)]
        with self._opened(writing=True) as database:
            database.execute("INSERT INTO decisions VALUES (?, ?, ?, ?, ?, ?)", values)

    def counts(self) -> Counter[str]:
        return Counter(dict(self._rows("SELECT verdict, count(*) FROM entries GROUP BY verdict")))

    def latest(self) -> int:
        """The number of the last entry, and so their count."""
        return int(self._rows("SELECT coalesce(max(number), 0) FROM entries")[0][0])

    def entries(self, first: int, last: int, *, summaries: bool = False) -> Iterator[Entry]:
        """By number, both ends included. With `summaries` their records hold only what a run chart and a list need."""
        columns = f"number, time, sha256, settings, verdict, drift, {'summary' if summaries else 'record'}"
        for start in range(max(first, 1), last + 1, PAGE_ROWS):
            span = start, min(start + PAGE_ROWS - 1, last)
            with self._opened() as database:
                rows = database.execute(f"SELECT {columns} FROM entries WHERE number BETWEEN ? AND ?", span).fetchall()
                decided = database.execute("SELECT * FROM decisions WHERE entry BETWEEN ? AND ? ORDER BY rowid", span)
                decisions = [Decision(*row) for row in decided]
            for number, time, sha256, settings, verdict, drift, stored in rows:
                own = tuple(decision for decision in decisions if decision.entry == number)
                notices = tuple(map(from_record, json.loads(drift)))
                record = json.loads(stored if summaries else zlib.decompress(stored))
                yield Entry(number, time, sha256, settings, verdict, own, notices, record)

    def pictures(self, number: int) -> dict[str, bytes]:
        query = "SELECT name, data FROM entry_pictures JOIN pictures USING (sha256) WHERE entry = ?"
        return dict(self._rows(query, number))


def _find(database: sqlite3.Connection, identity: Identity, settings: int, anew: bool) -> int | None:
    """A sheet that could not be judged, or with `anew` any sheet, is tried again once the settings have changed."""
    query = """SELECT max(number) FROM entries WHERE name = :name AND sheet = :sheet
        AND (sha256 = :sha256 OR (pixels = :pixels AND pixels != '' AND sheets < :sheets))
        AND ((verdict != 'unjudged' AND NOT :anew) OR settings = :settings)"""
    values = vars(identity) | {"name": storable(identity.name), "settings": settings, "anew": anew}
    number: int | None = database.execute(query, values).fetchone()[0]
    return number


def verdict_of(record: Record) -> str:
    return str(record.get("verdict") or ("unjudged" if record["error"] else "pass"))


def summary_of(record: Record) -> Record:
    summary = {key: record[key] for key in (*SUMMARY_KEYS, *TREND_KEYS) if key in record}
    return summary | {"regions": record.get("regions", [])[:MAX_TREND_REGIONS]}
