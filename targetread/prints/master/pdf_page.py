"""A page of a PDF reduced to what would print, so that no renderer has anything left to decide."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import pikepdf

from ...errors import InputError, UsageError
from ...files import FilePath
from ...notices import Notice, first_few, option
from .pdf import PrintedPage, damaged, plate_name
from .pdf_annotations import flatten_annotations
from .pdf_inks import NO_INK, is_die_line, output_intent, overprints, rename_spots, spot_colors
from .pdf_layers import Layers
from .pdf_objects import saved

MAX_SIDE_MM = 2100
"""The largest sheet-fed presses take 1510 by 2050 mm."""
MIN_SIDE_MM = 1
"""The standard's smallest page is 3 points."""

_MM_PER_POINT = 25.4 / 72
_LETTER = 0.0, 0.0, 612.0, 792.0  # what readers take for a page that has no media box
_MALFORMED = (
    *(pikepdf.PdfError, pikepdf.PasswordError),
    *(OSError, ValueError, TypeError, LookupError, AttributeError, RuntimeError),
)

Box = tuple[float, float, float, float]
"""Left, bottom, right and top."""


def printed_page(path: FilePath, number: int | None, inks: Collection[str] = ()) -> PrintedPage:
    """`number` counts from 1, and may be None if there is one page. `inks` print even if named like a die line."""
    try:
        with Path(path).open("rb") as stream, pikepdf.open(stream) as document:
            index = _page_index(path, number, len(document.pages))
            del document.pages[index + 1 :]
            del document.pages[:index]
            return _reduced(path, document, {name.casefold() for name in inks})
    except _MALFORMED as error:
        raise damaged(path, error) from error


def _page_index(path: FilePath, number: int | None, count: int) -> int:
    if not 1 <= (number if number is not None else count == 1) <= count:
        raise UsageError(path, f"it has pages 1 to {count}", f"Name one of them with {option('master_page')}")
    return (number or 1) - 1


def _reduced(path: FilePath, document: pikepdf.Pdf, inks: Collection[str]) -> PrintedPage:
    page = document.pages[0]
    size_pt, unit = _trim(path, page.obj)
    layers = Layers(document)
    undrawn = flatten_annotations(document, page, layers)
    steps = layers.processing_steps()
    layers.settle(page)
    spots = spot_colors(page)
    die_lines = tuple(name for name in spots if is_die_line(name) and name.casefold() not in inks)
    spots = {name: lab for name, lab in spots.items() if name not in die_lines}
    plates = {name: plate_name(index) for index, name in enumerate(spots)}
    rename_spots(page, lambda name: plates.get(name, NO_INK))
    intent = output_intent(page.obj) or output_intent(document.Root)
    warnings = tuple(notice.about(path) for notice in _left_out(die_lines, steps, undrawn))
    return PrintedPage(str(path), saved(document), size_pt, unit, intent, spots, die_lines, overprints(page), warnings)


def _left_out(die_lines: tuple[str, ...], steps: list[str], undrawn: list[str]) -> list[Notice]:
    notices = []
    if die_lines:
        text = (
            f"Left out as a die line, by its name: the spot colour {first_few(die_lines)}. "
            f"If it does print, give its Lab with {option('spots')}."
        )
        notices.append(Notice("die-line-left-out", text, names=list(die_lines)))
    if steps:
        text = f"Left out as a processing step, which is not ink: the layer {first_few(steps)}."
        notices.append(Notice("processing-step-left-out", text, names=steps))
    if undrawn:
        text = f"Annotations that would print were left out, since the file does not draw them: {first_few(undrawn)}."
        notices.append(Notice("annotation-left-out", text, kinds=undrawn))
    return notices


def _box(page: Any, name: str) -> Box | None:
    """Any two opposite corners may state it. One without area counts as not given."""
    if name not in page:
        return None
    x1, y1, x2, y2 = map(float, page[name])
    return (min(x1, x2), min(y1, y2), max(x1, x2), max(y1, y2)) if x1 != x2 and y1 != y2 else None


def _trim(path: FilePath, page: Any) -> tuple[tuple[float, float], float]:
    """Make the finished page its only box (ISO 32000-1, 14.11.2). Returns its size in points, and points to a unit."""
    media = _box(page, "/MediaBox") or _LETTER
    finished = _box(page, "/TrimBox") or _box(page, "/CropBox") or media
    left, bottom = map(max, media[:2], finished[:2])
    right, top = map(min, media[2:], finished[2:])
    if left >= right or bottom >= top:
        cause = f"its {'trim' if _box(page, '/TrimBox') else 'crop'} box lies off the page"
        raise InputError(path, cause, "Set the box around the artwork, and export it again")
    unit = float(page.get("/UserUnit", 1))
    size_pt = (right - left) * unit, (top - bottom) * unit
    width_mm, height_mm = (side * _MM_PER_POINT for side in size_pt)
    if not all(MIN_SIDE_MM <= side <= MAX_SIDE_MM for side in (width_mm, height_mm)):
        cause = f"its page is {width_mm:.0f} × {height_mm:.0f} mm, and a side must be {MIN_SIDE_MM} to {MAX_SIDE_MM} mm"
        raise InputError(path, cause, "Export one copy of the design at its printed size, or give it a trim box")
    for name in ("/CropBox", "/BleedBox", "/TrimBox", "/ArtBox", "/UserUnit"):
        if name in page:
            del page[name]
    page.MediaBox = [left, bottom, right, top]
    return size_pt, unit
