"""The records of a run of sheets or captures as a CSV file."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any

from ..judge.audit import Audit
from ..records import Record
from ..tables.write import csv_bytes

DECIMALS = 3

Row = list[str | float | None]
Table = tuple[list[str], list[list[Row]]]
"""A header, and the rows of each record."""

_AUDIT_FIELDS = [field.name for field in fields(Audit)]


def table_bytes(table: Table) -> bytes:
    header, rows = table
    return csv_bytes(header, [row for of_record in rows for row in of_record])


def rounded(*figures: float | None, decimals: int = DECIMALS) -> Row:
    return [None if figure is None else round(figure, decimals) for figure in figures]


def _verdict_table(records: Sequence[Record], figures: Sequence[str]) -> Table:
    """A row each: the fixed columns, and then one for each limit."""
    listed = [name for record in records for name in record["limit_names"]]
    names = list(dict.fromkeys([*listed, *(check["name"] for record in records for check in record["checks"])]))
    header = ["file", "verdict", "grade", *figures, "dL", "da", "db", "cast", "reason", "warnings"]
    rows = []
    for record in records:
        cast, values = record["cast"] or {}, {check["name"]: check["value"] for check in record["checks"]}
        row: Row = [record["file"], record["verdict"], record["grade"], *rounded(*map(record.get, figures))]
        row += [*rounded(*map(cast.get, ("dL", "da", "db"))), cast.get("name")]
        rows.append([[*row, record["reason"], " ".join(record["warnings"]), *rounded(*map(values.get, names))]])
    return header + [f"check: {name}" for name in names], rows


def sheets_table(records: Sequence[Record]) -> Table:
    return _verdict_table(records, ["mean_de00", "p95_de00", "share_judged"])


def captures_table(records: Sequence[Record]) -> Table:
    """After the verdict comes what it rests on."""
    header, rows = _verdict_table(records, ["mean_de00", "max_de00"])
    for record, (row,) in zip(records, rows, strict=True):
        row += [", ".join(record["judged"]), ", ".join(record["not_judged"])]
        row += map((record["audit"] or {}).get, _AUDIT_FIELDS)
    return [*header, "judged", "not_judged", *_AUDIT_FIELDS], rows


def patches_table(records: Sequence[Record]) -> Table:
    """A row for each patch of each capture, and one for a capture in which none was read."""
    header = ["file", "date", "verdict", "patch", "reference_L", "reference_a", "reference_b", "L", "a", "b"]
    header += ["de00", "noise", "flags"]
    rows = []
    for record in records:
        capture: Row = [record["file"], (record["audit"] or {}).get("date"), record["verdict"]]
        own: list[Row] = []
        for patch in record["patches"]:
            figures = rounded(*patch["reference"], *patch["lab"], patch["de00"], patch["noise"])
            own.append([*capture, patch["id"], *figures, " ".join(patch["flags"])])
        rows.append(own or [[*capture, *[None] * (len(header) - len(capture))]])
    return header, rows


def _region_cells(region: Record) -> dict[str, Any]:
    triples = {"": region["lab"], "sd_": region["spread"], "median_": region["median"], "d": region["difference"]}
    figures = {
        prefix + axis: value for prefix, values in triples.items() for axis, value in zip("Lab", values, strict=True)
    }
    figures |= {"C": region["chroma"], "h": region["hue"], "area_mm2": region["area_mm2"], "de00": region["de00"]}
    return dict(zip(figures, rounded(*figures.values()), strict=True)) | {
        "region": region["name"],
        "pixels": region["pixels"],
        "clipped": "yes" if region["clipped"] else "no",
        "clipped_percent": round(100 * region["clipped_share"], 2),
        "flags": " ".join(region["flags"]),
    }


def regions_table(records: Sequence[Record]) -> Table:
    """An image that could not be measured keeps its rows, so that a gap in a series shows."""
    header = ["file", "region", "L", "a", "b", "sd_L", "sd_a", "sd_b", "pixels", "clipped", "clipped_percent"]
    header += ["chart_de00", "warnings", "error", "C", "h", "median_L", "median_a", "median_b", "area_mm2", "flags"]
    header += ["dL", "da", "db", "de00", "versus", "mask", "chart_frame"]
    rows = []
    for record in records:
        shared = {key: record[key] or None for key in ("file", "error", "versus", "mask", "chart_frame")}
        shared |= {"warnings": " ".join(record["warnings"]), "chart_de00": rounded(record["chart_de00"], decimals=2)[0]}
        own = list(map(_region_cells, record["regions"])) or [
            {"region": name} for name in record["unmeasured"] or [None]
        ]
        rows.append([list(map((shared | cells).get, header)) for cells in own])
    return header, rows
