"""How a result shows itself in a notebook."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape

import numpy as np

from .arrays import Floats

MAX_SWATCHES = 300
"""An IT8 has 288 patches. More would bury the notebook."""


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
