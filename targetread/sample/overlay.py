"""A picture of what was read: every sampled area on the image, with the faulty ones marked."""

import cv2
import numpy as np

from ..arrays import Floats, Pixels
from ..charts.placement import UNIT_SQUARE, cross
from ..images.image import Image
from ..notices import as_notice
from ..tables.readings import Flag, Readings
from .reduce import reduced

LONGER_SIDE_PX = 1500
BORDER = 0.17  # of the chart's size, around it: enough to show the batch printed under an IT8
MIN_SIDE_RATIO = 0.3  # of the chart's longer side: a strip is shown with its card
MIN_WIDTH_PX = 800  # for the legend
DARK_MEDIAN = 0.2  # of the patches; a darker chart is probably linear, and is brightened for the eye
FONT = cv2.FONT_HERSHEY_SIMPLEX
LEGEND_PX = 44
WHITE = (255, 255, 255)
BLACK = (0, 0, 0)
DARK = 24
# A letter beside each colour, so that nothing rests on colour alone.
MARKS: dict[Flag, tuple[str, tuple[int, int, int]]] = {
    "covered": ("X", (255, 110, 255)),
    "glare": ("G", (255, 230, 0)),
    "clipped": ("C", (255, 150, 40)),
    "dirty": ("D", (90, 220, 255)),
    "small": ("S", (190, 190, 190)),
}


def draw_overlay(image: Image, readings: Readings, page: int) -> Pixels:
    """8-bit RGB of the chart in `image`, which is `readings.images[page]`."""
    assert readings.corners is not None and readings.pages is not None
    picture, origin, scale = _close_up(image, readings.corners[page], bool(np.median(readings.rgb) < DARK_MEDIAN))
    readings = readings.select(readings.pages == page)
    assert readings.outlines is not None
    outlines = (readings.outlines + 0.5 - origin) * scale - 0.5
    side = float(np.median(np.abs(cross(outlines[:, 1] - outlines[:, 0], outlines[:, 3] - outlines[:, 0]))) ** 0.5)
    for name, flags, outline in zip(readings.ids, readings.flags, outlines, strict=True):
        marks = [mark for flag, mark in MARKS.items() if flag in flags]
        color, thickness = (marks[0][1], 2) if marks else (WHITE, 1)
        for ink, width in ((BLACK, thickness + 2), (color, thickness)):
            cv2.polylines(picture, [np.rint(outline * 16).astype(np.int32)], True, ink, width, cv2.LINE_AA, 4)
        middle = outline.mean(axis=0)
        light = picture[tuple(middle[::-1].astype(int).clip(0, np.subtract(picture.shape[:2], 1)))].mean() > 120
        lines = [name, "".join(letter for letter, _ in marks)] if marks else [name]
        for row, text in enumerate(lines):
            place = middle + np.array([0, (row - (len(lines) - 1) / 2) * min(0.42 * side, 26)])
            _write(picture, text, place, min(side / 95, 0.7), BLACK if light else WHITE)
    picture = np.pad(picture, ((0, 0), (0, max(MIN_WIDTH_PX - picture.shape[1], 0)), (0, 0)), constant_values=DARK)
    return np.vstack([picture, _legend(readings, picture.shape[1])])


def stacked(overlays: list[Pixels]) -> Pixels:
    """Several pages, one below the other."""
    width = max(overlay.shape[1] for overlay in overlays)
    return np.vstack([np.pad(overlay, ((0, 0), (0, width - overlay.shape[1]), (0, 0))) for overlay in overlays])


def _close_up(image: Image, corners: Floats, dark: bool) -> tuple[Pixels, Floats, float]:
    """The chart and a border, with where that starts in the image and its scale."""
    size = np.ptp(corners, axis=0)
    shown = np.maximum(size * (1 + 2 * BORDER), MIN_SIDE_RATIO * size.max())
    box = corners.min(axis=0) + size / 2 + UNIT_SQUARE[::2] * shown
    (left, top), (right, bottom) = box.clip(0, image.pixels.shape[1::-1]).astype(int)
    step = max(1, max(right - left, bottom - top) // LONGER_SIDE_PX)
    small = reduced(Image(image.pixels[top:bottom, left:right], image.full_scale), step)
    if dark:
        small = np.maximum(small / (np.quantile(small[::8, ::8], 0.995) + 1e-6), 0) ** (1 / 1.8)
    zoom = LONGER_SIDE_PX / max(small.shape[:2])
    picture = cv2.resize(cv2.convertScaleAbs(small, alpha=255), None, fx=zoom, fy=zoom, interpolation=cv2.INTER_LINEAR)
    return picture, np.array([left, top], dtype=float), zoom / step


def _write(picture: Pixels, text: str, middle: Floats, size: float, color: tuple[int, int, int]) -> None:
    (width, height), _ = cv2.getTextSize(text, FONT, size, 1)
    cv2.putText(
        picture, text, (round(middle[0] - width / 2), round(middle[1] + height / 2)), FONT, size, color, 1, cv2.LINE_AA
    )


def _legend(readings: Readings, width: int) -> Pixels:
    entries = [(f"{len(readings.ids)} patches read", WHITE)]
    for flag, (letter, color) in MARKS.items():
        if count := sum(flag in flags for flags in readings.flags):
            entries.append((f"{letter} = {flag}: {count}", color))
    for notice in map(as_notice, readings.warnings):
        if notice.code == "uneven-light":
            entries.append((f"light: {notice.fields['toward']} +{notice.fields['excess']:.0%}", WHITE))
    legend = np.full((LEGEND_PX, width, 3), DARK, dtype=np.uint8)
    for place, (text, color) in enumerate(entries):
        _write(legend, text, np.array([(place + 0.5) * width / len(entries), LEGEND_PX / 2]), 0.6, color)
    return legend
