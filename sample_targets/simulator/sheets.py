"""Flat originals to put under a device."""

from dataclasses import dataclass

import cv2
import numpy as np

from targetread.arrays import Floats, Integers
from targetread.charts.layout import MARKER_DICTIONARY, Layout

from .media import PHOTO_PAPER, Medium

_CELLS_PER_PATCH = 48
"""A patch's edge is drawn to within 1 % of its side."""
_SURROUND, _INK, _FIRST_PATCH = 0, 1, 2


@dataclass(frozen=True, eq=False)
class Sheet:
    """A raster of cells, each with one of a few spectra."""

    cells: Integers
    """(height, width) indices into `spectra`."""
    spectra: Floats
    """(colours, bands)."""
    bounds: Floats
    """Left, top, right and bottom in the sheet's own coordinates."""


def patch_spectra(layout: Layout, medium: Medium = PHOTO_PAPER) -> Floats:
    """(n, bands) for all pages. A patch with no nominal colour gets an arbitrary one, the same each time."""
    spare = np.random.default_rng(8).uniform((25, -28, -30), (82, 34, 42), layout.lab.shape)
    return medium.match(np.where(np.isnan(layout.lab), spare, layout.lab))


def patch_side(layout: Layout) -> float:
    return float(np.median(layout.rects[:, 2:].min(axis=1)))


def chart_bounds(layout: Layout, page: int = 0) -> Floats:
    """Left, top, right and bottom of the card that carries a page."""
    marks = [(marker.x, marker.y, marker.side, marker.side) for marker in layout.markers if marker.page == page]
    rects = np.array([*layout.rects[layout.pages == page], *marks])
    left, top = rects[:, :2].min(axis=0)
    right, bottom = (rects[:, :2] + rects[:, 2:]).max(axis=0)
    side = patch_side(layout)
    if layout.name == "it8":  # the grey scale runs from edge to edge
        return np.array([left, top - side, right, bottom])
    return np.array([left, top, right, bottom]) + side * np.array([-0.5, -0.5, 0.5, 0.5])


def draw_chart(layout: Layout, spectra: Floats | None = None, page: int = 0) -> Sheet:
    """A page of any layout: an IT8 on labelled grey, a chart with markers on white, and any other on black."""
    spectra = patch_spectra(layout) if spectra is None else spectra
    bounds = chart_bounds(layout, page)
    size = np.rint((bounds[2:] - bounds[:2]) * _CELLS_PER_PATCH / patch_side(layout)).astype(int)
    scale = size / (bounds[2:] - bounds[:2])
    cells = np.full(size[::-1], _SURROUND, dtype=np.int32)

    def area(rect: Floats) -> Integers:
        left, top = np.rint((rect[:2] - bounds[:2]) * scale).astype(int)
        right, bottom = np.rint((rect[:2] + rect[2:] - bounds[:2]) * scale).astype(int)
        return cells[top:bottom, left:right]

    if layout.name == "it8":
        cells[_it8_lettering(cells.shape, (layout.centers - bounds[:2]) * scale, layout.ids) > 127] = _INK
    for index in np.flatnonzero(layout.pages == page):
        area(layout.rects[index])[:] = _FIRST_PATCH + index
    dictionary = cv2.aruco.getPredefinedDictionary(getattr(cv2.aruco, MARKER_DICTIONARY))
    for marker in layout.markers:
        if marker.page == page:
            square = area(np.array([marker.x, marker.y, marker.side, marker.side]))
            bits = dictionary.generateImageMarker(marker.id, dictionary.markerSize + 2)
            square[cv2.resize(bits, square.shape[::-1], interpolation=cv2.INTER_NEAREST_EXACT) == 0] = _INK
    surround, ink = (50, 90) if layout.name == "it8" else (95, 12) if layout.markers else (16, 90)
    plain = PHOTO_PAPER.match(np.array([[surround, 0.0, 0.0], [ink, 0.0, 0.0]]))
    return Sheet(cells, np.vstack([plain, spectra]), bounds)


def _it8_lettering(shape: tuple[int, ...], centers: Floats, ids: tuple[str, ...]) -> Integers:
    """A mask of the frame, the row letters, the column numbers and the caption."""
    mask = np.zeros(shape, dtype=np.uint8)
    at = dict(zip(ids, centers, strict=True))
    pitch = float(at["A2"][0] - at["A1"][0])
    font = cv2.FONT_HERSHEY_SIMPLEX

    def write(text: str, x: float, y: float, height: float = 0.32) -> None:
        size = cv2.getFontScaleFromHeight(font, round(height * pitch), 2)
        (width, rise), _ = cv2.getTextSize(text, font, size, 2)
        cv2.putText(mask, text, (round(x - width / 2), round(y + 0.4 * rise)), font, size, 255, 2)

    (left, top), (right, bottom) = at["A1"], at["L22"]
    for row in "ABCDEFGHIJKL":
        for x in (left - 0.95 * pitch, right + 0.95 * pitch):
            write(row, x, at[f"{row}1"][1])
    for column in range(1, 23):
        for y in (top - 0.92 * pitch, bottom + 0.78 * pitch):
            write(str(column), at[f"A{column}"][0], y)
    write("targetread simulated IT8.7/2-like target     batch SIM-0001", shape[1] / 2, bottom + 1.2 * pitch, 0.27)
    inset = round(0.08 * pitch)
    far = (shape[1] - 1 - inset, round(at["GS0"][1] - pitch) - inset // 2)
    cv2.rectangle(mask, (inset, inset), far, 255, 2)
    return mask
