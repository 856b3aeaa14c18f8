"""The edges of a frame: named by hand, the frame as one edge, or the sides of its targets."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..errors import UsageError
from ..notices import option
from .band import Line
from .frame import Box, Frame
from .measure import Edge, LeftOut, measure_edge
from .targets import target_lines

MAX_BOX_PIXELS = 250_000  # enough to place one edge
MIN_HALF_PLANE_SHARE = 0.98  # of the pixels lie on their own side of a single edge
MAX_SIDE_SPREAD = 0.3  # of the step: more is a slope of light, or a picture
MAX_EDGES = 400  # more than any test chart needs, and measured within seconds


@dataclass(frozen=True)
class Edges:
    """In reading order of their shapes."""

    measured: tuple[Edge, ...]
    left_out: tuple[LeftOut, ...]


def measure_edges(frame: Frame, boxes: Sequence[Box] = (), patches: Floats | None = None) -> Edges:
    """The edge in each of the `boxes`, or else all that are found.

    `patches` is (n, 2) the centres of a colour chart's patches: a shape that holds one is no target.
    """
    if boxes:
        lines = [_by_hand(frame, box) for box in boxes]
    elif whole := line_in_box(frame, frame.box):
        lines = [whole]
    else:
        lines = list(target_lines(frame, np.empty((0, 2)) if patches is None else patches))[:MAX_EDGES]
    results = [measure_edge(frame, line) if isinstance(line, Line) else line for line in lines]
    measured = tuple(result for result in results if isinstance(result, Edge))
    left_out = (result for result in results if isinstance(result, LeftOut))
    return Edges(measured, tuple(one for one in left_out if boxes or one.cause != "no-edge"))


def as_boxes(given: ArrayLike | None) -> tuple[Box, ...]:
    """From a caller's one box or several."""
    if given is None:
        return ()
    try:
        numbers = np.atleast_2d(np.asarray_chkfinite(given, dtype=float))
        boxes = tuple((round(x), round(y), round(width), round(height)) for x, y, width, height in numbers.tolist())
    except (TypeError, ValueError):
        boxes = ()
    if not boxes or any(min(box[2:]) < 1 for box in boxes):
        remedy = "Give left, top, width and height in pixels, such as 120,80,60,200"
        raise UsageError("", f"{option('edge')} is not four numbers with an area", remedy)
    return boxes


def _by_hand(frame: Frame, box: Box) -> Line | LeftOut:
    x, y, width, height = box
    if min(x, y) < 0 or x + width > frame.box[2] or y + height > frame.box[3]:
        return LeftOut(box, "outside")
    return line_in_box(frame, box) or LeftOut(box, "no-edge")


def line_in_box(frame: Frame, box: Box) -> Line | None:
    """The one edge that parts the box into a dark and a light side."""
    overview, factor = frame.overview(box, MAX_BOX_PIXELS)
    _, light = cv2.threshold(overview, 0, 1, cv2.THRESH_OTSU)
    border = cv2.morphologyEx(light, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
    points = np.argwhere(border)[:, ::-1].astype(np.float32)
    if len(points) < 2:
        return None
    dx, dy, x, y = cv2.fitLine(points, cv2.DIST_HUBER, 0, 0.01, 0.01).ravel().tolist()
    rows, columns = np.ogrid[: light.shape[0], : light.shape[1]]
    beyond = (rows - y) * dx - (columns - x) * dy > 0
    agreement = np.mean(beyond == light)
    if max(agreement, 1 - agreement) < MIN_HALF_PLANE_SHARE or beyond.all() or not beyond.any():
        return None
    sides = overview[beyond], overview[~beyond]
    if max(side.std() for side in sides) > MAX_SIDE_SPREAD * abs(sides[0].mean() - sides[1].mean()):
        return None
    if np.median(np.abs((points[:, 1] - y) * dx - (points[:, 0] - x) * dy)) > 2 + 0.01 * max(light.shape):
        return None
    # The line is cut where it leaves the box.
    point, direction = np.array([x, y]), np.array([dx, dy])
    limits = (np.array([[0, 0], light.shape[::-1]]) - 0.5 - point) / np.where(direction == 0, 1e-9, direction)
    ends = point + np.outer([limits.min(axis=0).max(), limits.max(axis=0).min()], direction)
    start, end = (ends + 0.5) * factor - 0.5 + box[:2]
    return Line(start, end, box)
