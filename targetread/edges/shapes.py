"""The four-sided shapes of an image, found by cutting it at many levels of lightness."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ..arrays import Floats, Pixels

LEVELS = range(12, 250, 14)  # of 255: a target's step spans several, wherever in the range it lies
MAX_GROWTH = 0.2  # of a shape, from one level to another
MIN_SIDE = 6  # pixels of the overview
MIN_PERIMETER = 44
CORNER_TOLERANCE = 0.025  # of the perimeter: blur rounds the corners
MAX_WOBBLE = 0.9  # pixels from a straight side, for all but a fifth of it; a long side may bow by MAX_BOW more
MAX_BOW = 0.006


@dataclass(frozen=True, eq=False)
class Shape:
    corners: Floats
    """(4, 2) in order around it. Side n runs from corner n to the next."""
    dark: bool
    """Whether it is darker than what surrounds it."""

    @cached_property
    def center(self) -> Floats:
        return self.corners.mean(axis=0)

    @cached_property
    def sides(self) -> Floats:
        """(4, 2) vectors."""
        return np.roll(self.corners, -1, axis=0) - self.corners

    @cached_property
    def lengths(self) -> Floats:
        return np.hypot(*self.sides.T)

    @cached_property
    def angles(self) -> Floats:
        """(4,) degrees from the x axis."""
        return np.degrees(np.arctan2(self.sides[:, 1], self.sides[:, 0]))

    @property
    def angle(self) -> float:
        """That of its longest side."""
        return float(self.angles[self.lengths.argmax()])

    def holds_any(self, points: Floats) -> bool:
        offsets = points[:, None] - self.corners
        turns = self.sides[:, 0] * offsets[..., 1] - self.sides[:, 1] * offsets[..., 0]
        return bool(((turns > 0).all(axis=1) | (turns < 0).all(axis=1)).any())


def find_shapes(overview: Pixels) -> list[Shape]:
    """Each once, as cut at the middle one of the levels that show it."""
    shapes = [shape for level in LEVELS for shape in _shapes_at(overview, level)]
    if not shapes:
        return []
    sizes = np.array([shape.lengths.mean() for shape in shapes])
    dark = np.array([shape.dark for shape in shapes])
    centers = np.array([shape.center for shape in shapes])
    near = KDTree(centers).query_ball_point(centers, 0.1 * sizes)
    one, other = np.array([(index, other) for index, others in enumerate(near) for other in others]).T
    # A soft shape grows from level to level, so its first and last cuts are joined only through those between.
    same = (dark[one] == dark[other]) & (np.abs(sizes[one] / sizes[other] - 1) < MAX_GROWTH)
    count, labels = connected_components(coo_array((same[same], (one[same], other[same])), (len(shapes),) * 2))
    cuts = (np.flatnonzero(labels == label) for label in range(count))
    return [shapes[levels[len(levels) // 2]] for levels in cuts]


def _shapes_at(overview: Pixels, level: int) -> list[Shape]:
    below = (overview < level).view(np.uint8)
    outlines, _ = cv2.findContours(below, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)
    found = []
    for outline in outlines:
        if len(outline) >= MIN_PERIMETER and (corners := _corners(outline)) is not None:
            # OpenCV runs round a region one way, and round a hole the other.
            found.append(Shape(corners, dark=cv2.contourArea(outline, oriented=True) < 0))
    return found


def _corners(outline: Pixels) -> Floats | None:
    """Where the four straight sides of an (n, 1, 2) outline meet, if it has such sides."""
    rough = cv2.approxPolyDP(outline, CORNER_TOLERANCE * len(outline), closed=True)
    if len(rough) != 4 or not cv2.isContourConvex(rough):
        return None
    points = outline[:, 0]
    starts = sorted(int((points == corner).all(axis=1).argmax()) for corner in rough[:, 0])
    lines = []
    for start, end in zip(starts, [*starts[1:], starts[0] + len(points)], strict=True):
        if end - start < MIN_SIDE:
            return None
        margin = (end - start) // 6
        side = points.take(range(start + margin, end - margin + 1), axis=0, mode="wrap").astype(np.float32)
        dx, dy, x, y = cv2.fitLine(side, cv2.DIST_HUBER, 0, 0.01, 0.01).ravel().tolist()
        line = np.array([-dy, dx, dy * x - dx * y])
        if np.mean(np.abs(side @ line[:2] + line[2]) > MAX_WOBBLE + MAX_BOW * (end - start)) > 0.2:
            return None
        lines.append(line)
    meetings = np.cross(np.roll(lines, 1, axis=0), lines)
    if np.abs(meetings[:, 2]).min() < 0.5:  # the sine of a corner's angle
        return None
    return meetings[:, :2] / meetings[:, 2:]
