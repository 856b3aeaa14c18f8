"""The page of a saved job, for its customer."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import PurePath
from typing import Any

import numpy as np

from ..records import Pictures, Record
from .axes import Axis
from .html import Answer, Illustration, Listing, render
from .inspection import sheet_details
from .judged import VERDICTS, name_of, scope_of, section, warnings_of
from .trends import run_charts
from .verification import capture_details

MAX_LISTED = 200
"""In a longer job only the latest so many entries that did not pass, or were decided on, are listed."""
MAX_FULL_BYTES = 8 << 20
"""Failures are shown in full, the latest first, until their pictures take this much. The page can then be mailed."""
MAX_FULL = 50

_NOUNS = {"inspect": "sheet", "verify": "capture", "measure": "image", "apply": "image"}
_WORK = {
    "inspect": "Printed sheets, inspected",
    "verify": "Captures of a target, graded",
    "measure": "Regions of images, measured",
    "apply": "Images, corrected",
}
_DETAILS = {"inspect": sheet_details, "verify": capture_details}
_DECISIONS = {"accept": "Accepted", "reject": "Rejected"}


def entry_charts(entries: Sequence[Record]) -> list[Illustration]:
    numbers = np.array([entry["number"] for entry in entries], float)
    return run_charts(entries, numbers, Axis("Number in the job", whole=True))


def job_page(job: Record, entries: Sequence[Record], in_full: Callable[[int], tuple[Record, Pictures]]) -> str:
    """`entries` need only be summaries. `in_full` gives an entry's whole record and its pictures, by number."""
    command, noun = job["command"], _NOUNS[job["command"]]
    failed = [entry for entry in entries if entry["verdict"] == "fail"]
    sections = _failures(failed, command, in_full)
    tables = [_decision_table(entries), _entry_table(entries, command), _settings_table(job["settings"], entries)]
    return render(
        "job.html",
        title=job["title"],
        verdict=replace(_answer(entries, command), scope=scope_of(entries)),
        facts=_facts(job, entries),
        notes=job["notes"],
        warnings=[*(entries[-1]["drift"] if entries else ()), *warnings_of(entries)],
        charts=entry_charts(entries) if len(entries) > 1 else [],
        listings=[table for table in tables if table[2]],
        sections=sections,
        left_out=f"The latest {len(sections)} of {len(failed)} failed {noun}s follow." * (len(sections) < len(failed)),
        bases=list(dict.fromkeys(entry["basis"] for entry in entries if entry.get("basis"))),
    )


def _when(time: str) -> str:
    return datetime.fromisoformat(time).strftime("%Y-%m-%d %H:%M")


def _decision_on(entry: Record) -> str:
    """The one that holds for the whole entry, or nothing."""
    return next((each["decision"] for each in reversed(entry["decisions"]) if each["fault"] is None), "")


def _answer(entries: Sequence[Record], command: str) -> Answer:
    counts = Counter(entry["verdict"] for entry in entries)
    all_of_them = f"{len(entries):,} {_NOUNS[command]}{'s' * (len(entries) != 1)}"
    if not entries:
        return Answer("Nothing has been entered yet")
    if command not in _DETAILS:
        detail = f"Not done: {counts['unjudged']:,}." if counts["unjudged"] else ""
        return Answer(f"{counts['pass']:,} of {all_of_them} done", detail, "doubtful" if detail else "good")
    worst = "fail" if counts["fail"] else "unjudged" if counts["unjudged"] else "pass"
    detail = f"Passed: {counts['pass']:,}. Failed: {counts['fail']:,}. Not judged: {counts['unjudged']:,}."
    decided = Counter(map(_decision_on, entries))
    detail += "".join(f" {word} by a person: {decided[key]:,}." for key, word in _DECISIONS.items() if decided[key])
    return Answer(f"{counts['pass']:,} of {all_of_them} passed", detail, VERDICTS[worst][1])


def _facts(job: Record, entries: Sequence[Record]) -> list[tuple[str, str]]:
    """The files are those of the latest settings. The limits are named by the page's last lines."""
    latest = job["settings"][-1] if job["settings"] else {"files": {}}
    model, files = latest.get("model"), {role: file["name"] for role, file in latest["files"].items()}
    devices = [model["device"] if model else "", *((entry.get("audit") or {}).get("device") for entry in entries)]
    if model:
        error = f", held-out mean ΔE00 {model['mean_de00']:.2f}" if model["mean_de00"] is not None else ""
        files["model"] += f" ({model['method']}{error})"
    return [
        ("Customer", job["customer"]),
        ("Work", _WORK[job["command"]]),
        ("From", _when(entries[0]["time"]) if entries else ""),
        ("To", _when(entries[-1]["time"]) if entries else ""),
        ("Device", ", ".join(dict.fromkeys(filter(None, devices))) or "Not stated" * bool(entries)),
        ("Device profile", files.pop("model", "None: the files' own colours" * bool(entries))),
        *((role.replace("_", " ").capitalize(), name) for role, name in files.items() if role != "limits"),
    ]


def _failures(
    failed: Sequence[Record], command: str, in_full: Callable[[int], tuple[Record, Pictures]]
) -> list[dict[str, Any]]:
    sections: list[dict[str, Any]] = []
    size = 0
    for entry in reversed(failed[-MAX_FULL:]):
        record, pictures = in_full(entry["number"])
        size += sum(map(len, pictures.values()))
        if size > MAX_FULL_BYTES and sections:
            break
        heading = f"{_NOUNS[command].capitalize()} {entry['number']}, {_when(entry['time'])}"
        sections.insert(0, section(record, heading, _DETAILS[command](record, pictures)))
    return sections


def _decision_table(entries: Sequence[Record]) -> Listing:
    rows = [
        [
            f"{entry['number']}. {name_of(entry)}" + (f", fault {each['fault']}" if each["fault"] else ""),
            VERDICTS[entry["verdict"]][0],
            _DECISIONS[each["decision"]],
            each["name"],
            _when(each["time"]),
            each["note"],
        ]
        for entry in entries
        for each in entry["decisions"]
    ]
    return "Decisions", ["On", "Measured", "Decided", "By", "When", "Note"], rows, 6


def _entry_table(entries: Sequence[Record], command: str) -> Listing:
    title, listed = f"Every {_NOUNS[command]}", entries
    if len(entries) > MAX_LISTED:
        notable = [entry for entry in entries if entry["verdict"] != "pass"]
        listed = notable[-MAX_LISTED:]
        title = "Those that did not pass" + (f": the latest {MAX_LISTED}" if len(notable) > MAX_LISTED else "")
    words = {"pass": "Done", "unjudged": "Not done"} if command not in _DETAILS else {}
    rows = [
        [
            f"{entry['number']}. {name_of(entry)}",
            _when(entry["time"]),
            words.get(entry["verdict"], VERDICTS[entry["verdict"]][0]),
            entry["headline"] or entry["reason"] or entry["error"] or "",
            _DECISIONS.get(_decision_on(entry), ""),
        ]
        for entry in listed
    ]
    return title, [_NOUNS[command].capitalize(), "When", "Measured", "Reason", "Decided"], rows, 5


def _settings_table(settings: Sequence[Record], entries: Sequence[Record]) -> Listing:
    """A page may go to a client, who has no use for the sender's folders."""
    rows = []
    for each in settings:
        if numbers := [entry["number"] for entry in entries if entry["settings"] == each["number"]]:
            named = {role: f"{file['name']} ({file['sha256'][:8]})" for role, file in each["files"].items()}
            plain = {name: _plain(value) for name, value in each["options"].items() if name != "access_copies"}
            words = "; ".join(f"{name.replace('_', ' ')}: {value}" for name, value in (plain | named).items())
            span = f"{numbers[0]}" + (f" to {numbers[-1]}" if len(numbers) > 1 else "")
            rows.append([str(each["number"]), span, each["release"], words])
    return "For the record", ["Set-up", "Numbers", "Release", "Settings, with each file's fingerprint"], rows, 4


def _plain(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name} ({_plain(item)})" for name, item in value.items())
    if isinstance(value, list):
        return ", ".join(map(_plain, value))
    return ("yes" if value else "no") if isinstance(value, bool) else PurePath(str(value)).name
