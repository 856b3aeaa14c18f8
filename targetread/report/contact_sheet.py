"""The page of `measure`: what was read in each frame."""

from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import PurePath
from typing import Any

import numpy as np

from ..color.lab import lab_to_xyz
from ..color.spaces import SRGB
from ..records import Pictures, Record
from .html import Answer, figure, render
from .judged import name_of, warnings_of
from .pictures import shown

FRAME_PICTURE = "frame.jpg"
MAX_LISTED_REGIONS = 12
"""Under each frame. The table has them all."""

_FIGURES = {"area_mm2": ("mm²", ",.0f"), "de00": ("ΔE00", ".1f")}
"""The columns that stand only where they were measured."""


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _answer(records: Sequence[Record]) -> Answer:
    failed = sum(bool(record["error"]) for record in records)
    regions = [region for record in records for region in record["regions"]]
    flags = Counter(flag for region in regions for flag in region["flags"])
    headline = f"{_counted(len(regions), 'region')} measured in {_counted(len(records) - failed, 'image')}"
    details = [f"{_counted(failed, 'image')} could not be measured."] if failed else []
    if flags:
        details.append(f"Flagged regions: {', '.join(f'{count:,} {flag}' for flag, count in flags.items())}.")
    scope = "Each frame is in its measured colours. Yellow outlines are regions, and cyan ones the chart's patches."
    return Answer(headline, " ".join(details), "doubtful" if details else "plain", scope)


def _row(region: Record, keys: Sequence[str]) -> dict[str, Any]:
    lab = np.nan_to_num(np.array(region["lab"], float))
    red, green, blue = np.rint(255 * SRGB.from_xyz(lab_to_xyz(lab))).astype(int)
    cells = [figure(value, "z.1f") for value in region["lab"]] + [figure(region[key], _FIGURES[key][1]) for key in keys]
    swatch = f"#{red:02x}{green:02x}{blue:02x}" if region["pixels"] else "none"
    return {"name": region["name"], "swatch": swatch, "cells": cells, "flags": ", ".join(region["flags"])}


def _frame(record: Record, pictures: Pictures, title: str) -> dict[str, Any]:
    regions = record["regions"]
    keys = [key for key in _FIGURES if any(region[key] is not None for region in regions)]
    facts = {
        "Chart: mean ΔE00 {}, held out.": figure(record["chart_de00"], ".2f"),
        "Its chart is that of {}.": PurePath(record["chart_frame"]).name,
        "Mask: {}.": PurePath(record["mask"]).name,
        "Differences are from {}.": PurePath(record["versus"]).name,
    }
    return {
        "title": title,
        "picture": shown(pictures[FRAME_PICTURE]) if FRAME_PICTURE in pictures else "",
        "error": record["error"],
        "facts": " ".join(form.format(value) for form, value in facts.items() if value),
        "header": ["L*", "a*", "b*", *(_FIGURES[key][0] for key in keys)],
        "rows": [_row(region, keys) for region in regions[:MAX_LISTED_REGIONS]],
        "more": max(len(regions) - MAX_LISTED_REGIONS, 0),
    }


def contact_sheet(records: Sequence[Record], pictures: Callable[[int], Pictures]) -> str:
    """`pictures` gives those of each record by its index."""
    uses = Counter(map(name_of, records))
    titles = [name_of(record) if uses[name_of(record)] == 1 else record["file"] for record in records]
    return render(
        "contact_sheet.html",
        title=f"Contact sheet: {_counted(len(records), 'image')}",
        verdict=_answer(records),
        warnings=warnings_of(records),
        frames=[_frame(record, pictures(index), titles[index]) for index, record in enumerate(records)],
    )
