"""Results as the rows of a table."""

from collections.abc import Iterable
from typing import Any

from ..errors import UsageError
from ..records import Record, Recorded
from .kind import kind_named

_COMMANDS = {"Inspection": "inspect", "Verification": "verify", "Measurement": "measure", "Sharpness": "sharpness"}
"""The results whose rows are those of a command's table, by the name of their class: importing all would be slow."""
_PARTS = {"Readings": ("patches",), "Profile": ("patches",), "Batch": ("corrections", "copies", "failures")}
"""The results that have a row for each of the things that they list."""
_AXES = {"lab": ("L", "a", "b"), "rgb": ("R", "G", "B"), "center": ("x", "y")}


def _flat(record: Record) -> Record:
    """The values that fit a cell."""
    row: Record = {}
    for key, value in record.items():
        if key in _AXES and value:
            row |= zip(_AXES[key], value, strict=True)
        elif key in ("warnings", "flags"):
            row[key] = " ".join(value)
        elif not isinstance(value, list | dict):
            row[key] = value
    return row


def _rows(name: str, records: list[Record]) -> list[Record]:
    if name in _COMMANDS:
        kind = kind_named(_COMMANDS[name])
        header, groups = kind.table(kind.options(), records)
        return [dict(zip(header, row, strict=True)) for rows in groups for row in rows]
    if name == "Comparison":
        tables = (record["tables"][0] for record in records)
        return [dict(zip(table["header"], row, strict=True)) for table in tables for row in table["rows"]]
    if name in _PARTS:
        records = [part for record in records for key in _PARTS[name] for part in record[key]]
    return list(map(_flat, records))


def to_rows(results: Any) -> list[dict[str, Any]]:
    """One result, or several of a kind, as a dict for each row: what `pandas.DataFrame` and `csv.DictWriter` take.

    The results of a run have the columns of its CSV file. `Readings` have a row for each patch, a `Batch` for each
    file, and a `Comparison` those of its first table. Every row has the same keys, and None for what is not known.

    >>> import numpy as np
    >>> import targetread as tr
    >>> (row,) = tr.to_rows(tr.measure(np.full((40, 60, 3), 119, np.uint8), {"card": (10, 10, 20, 20)}))
    >>> row["region"], round(row["L"]), row["pixels"]
    ('card', 50, 400)
    """
    results = list(results) if isinstance(results, Iterable) else [results]
    names = sorted({type(result).__name__ for result in results})
    if len(names) > 1 or not all(isinstance(result, Recorded) for result in results):
        raise UsageError("", f"there are no rows for {' and '.join(names)}", "Give results of one kind")
    rows = _rows(names[0], [result.to_record() for result in results]) if results else []
    blank = dict.fromkeys(key for row in rows for key in row)
    return [blank | row for row in rows]
