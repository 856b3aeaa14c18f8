"""Results as plain JSON values, from which tables and reports are made."""

import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

from .display import record_html, short_text
from .notices import Notice, Wording, as_notice, reword

Record = dict[str, Any]
"""Nothing but dicts, lists, text, finite numbers, booleans and None."""

Pictures = Mapping[str, bytes]
"""The JPEG and PNG files that go with a record, by name."""

DECIMALS = 7
"""Finer than one step of 16 bits, in 0..1."""


class Recorded:
    """A dataclass whose record holds its public fields, unless its `_recorded` says otherwise.

    Its repr and its display in a notebook are made from that record, unless it has its own.
    """

    def __init_subclass__(cls) -> None:
        if "__repr__" not in vars(cls):  # `dataclass` would add one that spells out every field
            cls.__repr__ = Recorded.__repr__  # type: ignore[method-assign]

    def __repr__(self) -> str:
        return short_text(type(self).__name__, self.to_record())

    def _repr_html_(self) -> str:
        return record_html(type(self).__name__, self.to_record(), getattr(self, "_picture", None) or b"")

    def _recorded(self) -> dict[str, Any]:
        return public_fields(self)

    def to_record(self, wording: Wording | None = None) -> Record:
        """As plain JSON values, which is what the command's --json prints. `wording` is as for `reword`."""
        record: Record = as_record(self, wording)
        return record


def public_fields(value: Any, *left_out: str) -> dict[str, Any]:
    names = (field.name for field in fields(value))
    return {name: getattr(value, name) for name in names if not name.startswith("_") and name not in left_out}


def as_record(value: Any, wording: Wording | None = None) -> Any:
    """Any result, or lists and dicts of them, as plain JSON values. `wording` is as for `reword`.

    Arrays become lists, NaN becomes None, and beside any `warnings` come their `notices`, with codes and fields.

    >>> as_record({"lab": (50.0, float("nan")), "warnings": [Notice("dark", "It is dark.")]})["lab"]
    [50.0, None]
    """
    if isinstance(value, str):
        return reword(value, wording)
    if hasattr(value, "tolist"):
        value = value.tolist()
    if value is None or isinstance(value, int):
        return value
    if isinstance(value, float):
        return round(value, DECIMALS) if math.isfinite(value) else None
    if isinstance(value, list | tuple):
        return [as_record(item, wording) for item in value]
    if is_dataclass(value):
        value = value._recorded() if isinstance(value, Recorded) else public_fields(value)
    if not isinstance(value, Mapping):
        return str(value)  # a path or a date
    if "warnings" in value and "notices" not in value:
        value = {**value, "notices": [_coded(as_notice(warning)) for warning in value["warnings"]]}
    return {str(key): as_record(item, wording) for key, item in value.items()}


def _coded(notice: Notice) -> dict[str, Any]:
    return {"code": notice.code, "text": notice, "fields": notice.fields, "file": notice.file}


def notices_of(record: Record) -> list[Notice]:
    """The warnings of the result that the record was made from."""
    notices = []
    for stored in record["notices"]:
        file = stored["file"]
        notice = Notice(stored["code"], stored["text"].removeprefix(f"{file}: " if file else ""), **stored["fields"])
        notices.append(notice.about(file) if file else notice)
    return notices
