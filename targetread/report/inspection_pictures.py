"""The pictures that go with the record of an inspected sheet."""

from collections.abc import Sequence

import cv2
import numpy as np

from ..arrays import Floats, Pixels
from ..prints.result import Copy, Inspection, Views
from ..records import Pictures
from .pictures import error_colors, photo

SCALE_DE00 = 10.0
"""One scale for every map, so that the sheets of a run can be compared by eye."""
MAP_SIDE_PX = 800

_UNJUDGED_GREY = 208
_OUTLINES = {"pass": (0, 130, 90), "fail": (225, 20, 20), "unjudged": (240, 160, 0)}


def inspection_pictures(result: Inspection) -> Pictures:
    """The "sample" with its faults framed, the "difference", any "master", and each fault's close-ups.

    Those are "fault-1-master", "fault-1-sample" and so on, unmarked and aligned. A sheet that was not read has none.
    """
    if (views := result._views) is None:
        return {}
    sample = _marked(views.sample.pixels(), views.boxes, numbered=bool(views.master))
    if views.outlines:
        sample = _with_copies(sample, views, result.copies)
    pictures = {"sample": photo(sample), "difference": photo(_colored(views.de00))}
    if views.master:
        pictures["master"] = photo(_hatched(views.master.pixels(), views.ignored))
    for number, fault in enumerate(result.faults, 1):
        pictures[f"fault-{number}-master"], pictures[f"fault-{number}-sample"] = fault.close_ups
    return pictures


def _hatched(pixels: Pixels, boxes: Sequence[tuple[float, float, float, float]]) -> Pixels:
    size, pitch = np.array(pixels.shape[1::-1]), max(6, max(pixels.shape) // 60)
    for box in boxes:
        left, top, right, bottom = np.rint(np.array([box[:2], np.add(box[:2], box[2:])]) * size).astype(int).flat
        part = pixels[top:bottom, left:right]
        part[np.indices(part.shape[:2]).sum(axis=0) % pitch < pitch / 3] = _OUTLINES["unjudged"]
    return pixels


def _colored(errors: Floats) -> Pixels:
    colors = np.where(np.isnan(errors)[..., None], np.uint8(_UNJUDGED_GREY), error_colors(errors / SCALE_DE00))
    scale = MAP_SIDE_PX / max(errors.shape)
    size = [max(1, round(side * scale)) for side in errors.shape[::-1]]
    return cv2.resize(colors, size, interpolation=cv2.INTER_AREA)


def _marked(pixels: Pixels, boxes: Sequence[tuple[float, float, float, float]], *, numbered: bool) -> Pixels:
    """White lines edged with black, which show on any colour."""
    size, unit = np.array(pixels.shape[1::-1]), max(1, round(max(pixels.shape) / 450))
    for number, box in enumerate(boxes, 1):
        left, top = np.round(box[:2] * size).astype(int).tolist()
        right, bottom = np.round(np.add(box[:2], box[2:]) * size).astype(int).tolist()
        for color, thickness in (((0, 0, 0), 2 * unit + 1), ((255, 255, 255), unit)):
            cv2.rectangle(pixels, (left, top), (right, bottom), color, thickness)
        if numbered:
            width, height = unit * (6 + 6 * len(str(number))), 12 * unit
            x, y = min(left, int(size[0]) - width), top - height if top >= height else bottom  # clear of the fault
            cv2.rectangle(pixels, (x, y), (x + width, y + height), (0, 0, 0), cv2.FILLED)
            origin = (x + 2 * unit, y + 10 * unit)
            cv2.putText(pixels, str(number), origin, cv2.FONT_HERSHEY_SIMPLEX, 0.4 * unit, (255,) * 3, 1, cv2.LINE_AA)
    return pixels


def _with_copies(pixels: Pixels, views: Views, copies: Sequence[Copy]) -> Pixels:
    size, unit = np.array(pixels.shape[1::-1]), max(1, round(max(pixels.shape) / 450))
    for left, top, width, height in views.unmatched:
        start, end = np.rint(np.array([[left, top], [left + width, top + height]]) * size).astype(int).tolist()
        cv2.rectangle(pixels, start, end, _OUTLINES["unjudged"], unit)
    for copy, outline in sorted(zip(copies, views.outlines, strict=True), key=lambda pair: pair[0].verdict != "pass"):
        color, points = _OUTLINES[copy.verdict], np.rint(outline * size).astype(np.int32)
        cv2.polylines(pixels, [points], True, color, 1 if copy.verdict == "pass" else 2 * unit, cv2.LINE_AA)
        label = str(copy.number) + {"pass": "", "fail": " X", "unjudged": " ?"}[copy.verdict]
        (width, height), _ = cv2.getTextSize(label, cv2.FONT_HERSHEY_SIMPLEX, 0.3 * unit, 1)
        x, y = np.rint(points.mean(axis=0) - [width / 2, -height / 2]).astype(int).tolist()
        cv2.rectangle(pixels, (x - 3, y - height - 2), (x + width + 3, y + 4), color, cv2.FILLED)
        cv2.putText(pixels, label, (x, y), cv2.FONT_HERSHEY_SIMPLEX, 0.3 * unit, (255,) * 3, 1, cv2.LINE_AA)
    return pixels
