"""What the pages of `inspect` and `verify` share: the verdict, the table of checks, and the view of a whole run."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from pathlib import PurePath
from typing import Any

import numpy as np

from ..notices import said_once, without_folders
from ..records import Record, notices_of
from .axes import Axis
from .html import Answer, Illustration, Listing, figure, render
from .trends import date_axis, run_charts

Details = tuple[list[tuple[str, str]], list[Illustration], list[Listing]]
"""One result's facts, pictures and tables."""

MAX_DETAILED = 12
"""A run shows so many of its results in full, those that failed first, so that the page can still be mailed."""

SHIFTS = ("ΔL*", "Δa*", "Δb*")
VERDICTS: dict[str, tuple[str, Any]] = {
    "pass": ("Pass", "good"),
    "fail": ("Fail", "bad"),
    "unjudged": ("Not judged", "doubtful"),
}


def chosen_for_detail(records: Sequence[Record]) -> list[int]:
    """Indices, in the run's order: the worst failures, or the last result where there are none."""
    measured = [index for index, record in enumerate(records) if record["checks"]]
    failed = [index for index in measured if records[index]["verdict"] != "pass"]
    worst_first = sorted(failed, key=lambda index: -(records[index]["mean_de00"] or 0))
    return sorted(worst_first[:MAX_DETAILED]) or measured[-1:]


def section(record: Record, heading: str, details: Details) -> dict[str, Any]:
    """One result in full, for the template's `result`."""
    facts, pictures, listings = details
    return {
        "heading": f"{heading}: {name_of(record)}",
        "answer": f"{VERDICTS[record['verdict']][0]}. {record['reason']} {scope_of([record])}",
        "facts": facts,
        "pictures": pictures,
        "checks": _checks(record),
        "tables": listings,
    }


def run_page(
    records: Sequence[Record], title: str, noun: str, details: dict[int, Details], tables: Sequence[Listing] = ()
) -> str:
    """The page for one result or many. `noun` is what each is called, and `details` is keyed by index.

    `tables` are about the whole run.
    """
    alone = len(records) == 1
    return render(
        "judged.html",
        title=f"{title}: {name_of(records[0])}" if alone else f"{title}: {len(records)} {noun}s",
        verdict=answer_of(records, noun),
        warnings=warnings_of(records),
        basis=next((record["basis"] for record in records if record["checks"]), ""),
        charts=[] if alone else _charts(records, noun),
        run=None if alone else _run_table(records, noun),
        run_tables=tables,
        sections=[section(records[index], f"{noun.capitalize()} {index + 1}", each) for index, each in details.items()],
    )


def cast_cells(cast: Record | None) -> list[str]:
    return [figure(cast[axis], "+z.1f") for axis in ("dL", "da", "db")] if cast else [""] * 3


def name_of(record: Record) -> str:
    return PurePath(record["file"]).name


def scope_of(records: Sequence[Record]) -> str:
    scopes = list(dict.fromkeys(record["scope"] for record in records if record.get("scope")))
    if len(scopes) < 2:
        return scopes[0] if scopes else ""
    left_out = dict.fromkeys(topic for record in records for topic in record.get("not_judged", ()))
    return f"Not judged on some or all: {', '.join(left_out)}." if left_out else ""


def warnings_of(records: Sequence[Record]) -> list[str]:
    """Each kind once. A folder is named only where it tells two files apart."""
    notices = [(record["file"], notice) for record in records for notice in notices_of(record)]
    paths = {notice.file for _, notice in notices}
    for record in records:
        paths |= {record["file"], record.get("master", ""), (record.get("audit") or {}).get("reference", "")}
    uses = Counter(PurePath(path).name for path in paths if path)
    plain = {path for path in paths if path and uses[PurePath(path).name] == 1}
    headed = [notice.about(notice.file or file) for file, notice in notices]
    headed = [notice.about(PurePath(notice.file).name) if notice.file in plain else notice for notice in headed]
    longest_first = sorted(plain, key=len, reverse=True)
    return [without_folders(notice, longest_first) for notice in said_once([("", headed)])]


def answer_of(records: Sequence[Record], noun: str) -> Answer:
    if len(records) == 1:
        headline, tone = VERDICTS[records[0]["verdict"]]
        return Answer(headline, records[0]["reason"], tone, scope_of(records))
    counts = Counter(record["verdict"] for record in records)
    worst = "fail" if counts["fail"] else "unjudged" if counts["unjudged"] else "pass"
    detail = f"Passed: {counts['pass']}. Failed: {counts['fail']}. Not judged: {counts['unjudged']}."
    headline, tone = VERDICTS[worst]
    return Answer(f"{headline}: {counts[worst]} of {len(records)} {noun}s", detail, tone, scope_of(records))


def _charts(records: Sequence[Record], noun: str) -> list[Illustration]:
    """By date, where every result that was measured has one and they are not all the same."""
    measured = [record for record in records if record["checks"]]
    stated = [(record.get("audit") or {}).get("date") for record in measured]
    if not all(stated) or len(set(stated)) < 2:
        return run_charts(records, np.arange(1.0, len(records) + 1), Axis(noun.capitalize(), whole=True))
    measured.sort(key=lambda record: record["audit"]["date"])
    return run_charts(measured, *date_axis([datetime.fromisoformat(record["audit"]["date"]) for record in measured]))


def _checks(record: Record) -> Listing:
    graded = bool(record["grades"])
    rows = [
        [
            check["name"][:1].upper() + check["name"][1:] + (f" ({check['where']})" if check["where"] else ""),
            "✓ within" if check["passed"] else "✗ UNDER" if check["too_low"] else "✗ OVER",
            *([check["grade"] or "none"] if graded else []),
            check["formula"],
            figure(check["value"], ".2f"),
            check["allowed"],
        ]
        for check in record["checks"]
    ]
    header = ["Check", "Result", *(["Grade"] if graded else []), "Formula", "Measured", "Limit"]
    return "Checks", header, rows, 3 + graded


def _run_table(records: Sequence[Record], noun: str) -> Listing:
    rows = [
        [
            f"{number}. {name_of(record)}",
            VERDICTS[record["verdict"]][0],
            record["reason"],
            figure(record["mean_de00"], ".2f"),
            *cast_cells(record["cast"]),
        ]
        for number, record in enumerate(records, 1)
    ]
    return f"Every {noun}", [noun.capitalize(), "Verdict", "Reason", "Mean ΔE00", *SHIFTS], rows, 3
