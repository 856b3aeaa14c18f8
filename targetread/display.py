"""How a result shows itself in a notebook."""

from base64 import b64encode
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

import numpy as np

from .arrays import Floats

MAX_SWATCHES = 300
"""An IT8 has 288 patches. More would bury the notebook."""
MAX_ROWS = 20
"""Of a table on a card. `to_rows` gives them all."""
MAX_LISTED_VALUES = 4
"""A colour or a box is shown as its figures, and a longer list is not."""
MAX_SHORT_FACTS = 4
"""With `MAX_FACT_LETTERS`, this keeps a result's repr to two lines of a terminal."""
MAX_FACT_LETTERS = 50

_LISTS = ("regions", "checks", "edges", "tables", "corrections", "copies", "failures")
"""The lists in a record that a reader wants first."""
_UNSHOWN = ("warnings", "notices")


def swatches_html(labels: Sequence[str], *halves: Floats) -> str:
    """A square for each label, which a pointer shows. Each of `halves` is (n, 3) sRGB in 0..1, for a strip of it."""
    levels = np.round(255 * np.nan_to_num(np.stack(halves, axis=1)).clip(0, 1)).astype(int)
    squares = []
    for label, colors in zip(labels[:MAX_SWATCHES], levels, strict=False):
        strips = "".join(f'<span style="flex:1;background:rgb({r},{g},{b})"></span>' for r, g, b in colors)
        style = "display:flex;flex-direction:column;width:22px;height:22px"
        squares.append(f'<span title="{escape(label)}" style="{style}">{strips}</span>')
    more = f"and {len(labels) - MAX_SWATCHES} more" if len(labels) > MAX_SWATCHES else ""
    return f'<div style="display:flex;flex-wrap:wrap;gap:2px;max-width:576px">{"".join(squares)}{more}</div>'


def card_html(title: str, facts: Mapping[str, str], warnings: Iterable[str], picture_html: str = "") -> str:
    """A heading, a table of the facts that are not empty, a picture and the warnings."""
    cell = 'style="text-align:left"'
    rows = [
        f"<tr><th {cell}>{escape(name)}</th><td {cell}>{escape(fact)}</td></tr>" for name, fact in facts.items() if fact
    ]
    items = "".join(f"<li>{escape(warning)}</li>" for warning in warnings)
    listed = f"<ul>{items}</ul>" if items else ""
    return f"<div><strong>{escape(title)}</strong><table>{''.join(rows)}</table>{picture_html}{listed}</div>"


def _text(value: Any) -> str:
    """A record's plain value, a list of a few figures or words, or an error's mean. Empty for anything else."""
    if isinstance(value, float):
        return f"{value:z.2f}"
    if isinstance(value, str | int):
        return str(value)
    if isinstance(value, list) and len(value) <= MAX_LISTED_VALUES:
        return ", ".join(_text(item) for item in value if isinstance(item, str | int | float))
    if isinstance(value, dict) and value.get("mean_de00") is not None:
        return f"mean ΔE00 {_text(value['mean_de00'])}"
    return ""


def _facts(record: Mapping[str, Any]) -> dict[str, str]:
    """Of the things that are not so, only a check that was not passed is worth telling."""
    told = {key: value for key, value in record.items() if value is not False or key == "passed"}
    return {key: text for key, value in told.items() if key not in _UNSHOWN and (text := _text(value))}


def short_text(title: str, record: Mapping[str, Any]) -> str:
    """One line from a result's record: its first facts, and how many it has of each thing that it lists."""
    half, parts = MAX_FACT_LETTERS // 2, []
    for key, text in list(_facts(record).items())[:MAX_SHORT_FACTS]:
        text = text if len(text) <= MAX_FACT_LETTERS else f"{text[:half]}...{text[-half:]}"
        if isinstance(record[key], list):
            text = f"({text})"
        parts.append(f"{key}={text!r}" if isinstance(record[key], str) else f"{key}={text}")
    parts += [f"{key}: {len(record[key])}" for key in (*_LISTS, "warnings") if record.get(key)]
    return f"<{title} {', '.join(parts)}>"


def _table_html(title: str, header: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    lines = ["".join(f"<th>{escape(heading)}</th>" for heading in header)]
    lines += ["".join(f"<td>{escape(_text(cell))}</td>" for cell in row) for row in rows[:MAX_ROWS]]
    more = f" (the first {MAX_ROWS} of {len(rows)})" if len(rows) > MAX_ROWS else ""
    return f"<table><caption>{escape(title)}{more}</caption>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"


def _list_html(title: str, items: Sequence[Mapping[str, Any]]) -> str:
    if "header" in items[0]:  # they are tables themselves
        return _table_html(items[0]["title"], items[0]["header"], items[0]["rows"])
    header = list(dict.fromkeys(key for item in items[:MAX_ROWS] for key in _facts(item)))
    return _table_html(title, header, [[item.get(key) for key in header] for item in items])


def record_html(title: str, record: Mapping[str, Any], jpeg: bytes = b"") -> str:
    """A card from a result's record: its facts, a picture if it has one, its main lists and its warnings."""
    address = f"data:image/jpeg;base64,{b64encode(jpeg).decode()}"
    picture = f'<img alt="What was read" style="max-width:576px" src="{address}">' if jpeg else ""
    tables = "".join(_list_html(key, record[key]) for key in _LISTS if record.get(key))
    return card_html(title, _facts(record), record.get("warnings", ()), picture + tables)
