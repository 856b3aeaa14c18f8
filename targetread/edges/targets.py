"""Which shapes of a frame are targets, and not patches or parts of the original.

A target is neutral and even, and is slanted against the card that it is printed on. It is either a dark rectangle, or a
patch with one slanted side, as on a Golden Thread or where a blade crosses a slide mount.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from ..arrays import Floats, Pixels
from .band import Line, off_axis
from .frame import Box, Frame
from .measure import MIN_LENGTH_PX, MIN_TILT, LeftOut
from .shapes import Shape, find_shapes

MAX_OVERVIEW_PIXELS = 8_000_000  # a frame of 30 megapixels is halved, which still shows the shortest edge
MAX_SKEW = 3.0  # degrees by which a rectangle's sides may be off square, through a lens or a tilted camera
MAX_SLANT = 20.0  # against its card: targets use 5° to 10°
MAX_ALIGNMENT = 1.2  # degrees: nearer than this, two things lie square to each other
GROUND_SHARE = 0.24  # of a square's side: wider than the gaps of a colour chart, and within a QA-62's grey field
MAX_UNEVENNESS = 0.2  # of the step in lightness, within a shape or its ground
MIN_NEUTRALITY = 0.6  # a channel's least contrast over the greatest, in densities
MAX_TONE_DIFFERENCE = 0.2  # of the contrast, between the squares of one target
MAX_FRAME_SHARE = 0.25  # a larger dark rectangle is the original, unless the image is a crop
MAX_CROP_PIXELS = 1_000_000
CONTEXT_IN_SIDES = 2.5  # how far around a shape its card is looked for


def target_lines(frame: Frame, patches: Floats) -> Iterator[Line | LeftOut]:
    """In reading order. `patches` is (n, 2) the centres of a colour chart's patches, which are no targets."""
    view = _View(frame, *frame.overview(frame.box, MAX_OVERVIEW_PIXELS))
    shapes = [shape for shape in find_shapes(view.pixels) if not shape.holds_any(patches / view.factor)]
    shapes.sort(key=lambda shape: (int(3 * shape.center[1] / len(view.pixels)), shape.center[0]))
    squares = {shape: view.densities(shape, 0) for shape in shapes if _is_lone_rectangle(view.pixels, shape)}
    for shape in shapes:
        if shape in squares:
            yield from _square_lines(view, shape, squares)
        elif (side := _slanted_side(view.pixels, shape)) is not None:
            line = view.line(shape, side)
            if line.length >= MIN_LENGTH_PX and _is_neutral(view.densities(shape, side)):
                yield line


@dataclass(frozen=True, eq=False)
class _View:
    """A frame with the overview in which its shapes were found."""

    frame: Frame
    pixels: Pixels
    factor: int

    def corners(self, shape: Shape) -> Floats:
        return (shape.corners + 0.5) * self.factor - 0.5

    def box(self, shape: Shape) -> Box:
        x, y, width, height = cv2.boundingRect(self.corners(shape).astype(np.float32))
        return x, y, width, height

    def line(self, shape: Shape, side: int) -> Line:
        start, end = self.corners(shape)[[side, (side + 1) % 4]]
        thickness = self.factor * min(shape.lengths[side - 1], shape.lengths[(side + 1) % 4])
        return Line(start, end, self.frame.box, max_reach=0.75 * thickness, has_corners=True)

    def densities(self, shape: Shape, side: int) -> Floats:
        """(3,) each channel's contrast across a side. It is the same under any light."""
        line = self.line(shape, side)
        points = line.start + np.outer(np.linspace(0.3, 0.7, 15), line.end - line.start)
        offsets = np.outer([-1, 1], line.normal * max(3, line.max_reach / 5))
        levels = np.median(self.frame.channels(_sampled(self.frame.image.pixels, points + offsets[:, None])), axis=1)
        levels += 0.02 * levels.max()  # the channels of a deep black differ by noise and flare alone
        return np.abs(np.log(levels[0] / levels[1]))


def _square_lines(view: _View, shape: Shape, squares: dict[Shape, Floats]) -> Iterator[Line | LeftOut]:
    if not _is_neutral(squares[shape]):
        return
    lines = [view.line(shape, side) for side in range(4)]
    lines = [line for line in lines if line.length >= MIN_LENGTH_PX]
    if abs(off_axis(shape.angle)) < MAX_ALIGNMENT:
        if len(lines) == 4:  # the others are rules and marks, which nobody meant for a target
            yield LeftOut(view.box(shape), "upright")
        return
    axis = _axis_of_print(view.pixels, shape, list(squares))
    if _is_one_of_patches(shape, squares) or (axis is not None and abs(off_axis(shape.angle - axis)) < MAX_ALIGNMENT):
        if lines:
            yield LeftOut(view.box(shape), "not-a-target")
        return
    if not lines:
        yield LeftOut(view.box(shape), "short")
    yield from lines


def _is_neutral(densities: Floats) -> bool:
    return bool(densities.min() >= MIN_NEUTRALITY * densities.max())


def _is_one_of_patches(shape: Shape, squares: dict[Shape, Floats]) -> bool:
    """Whether most of the squares of its size and direction have another tone."""
    alike = [
        np.abs(densities - squares[shape]).max() < MAX_TONE_DIFFERENCE * squares[shape].max()
        for other, densities in squares.items()
        if abs(off_axis(other.angle - shape.angle)) < MAX_SKEW
        and abs(other.lengths.sum() / shape.lengths.sum() - 1) < 0.2
    ]
    return 2 * sum(alike) < len(alike)


def _sampled(overview: Pixels, points: Floats) -> Floats:
    """At (..., 2) points. Those beyond the frame take its nearest pixel."""
    x, y = np.moveaxis(np.rint(points).astype(int), -1, 0)
    return overview[y.clip(0, overview.shape[0] - 1), x.clip(0, overview.shape[1] - 1)].astype(float)


def _inside(overview: Pixels, shape: Shape) -> Floats:
    """A grid of samples over the middle of the shape."""
    u, v = (part[..., None] for part in np.meshgrid(*2 * [np.linspace(0.22, 0.78, 15)]))
    a, b, c, d = shape.corners
    return _sampled(overview, (1 - v) * (a + u * (b - a)) + v * (d + u * (c - d)))


def _beside(overview: Pixels, shape: Shape, side: int, width: float) -> Floats:
    """(distances,) the median along the middle of a side, out to `width` from it."""
    points = shape.corners[side] + np.outer(np.linspace(0.3, 0.7, 15), shape.sides[side])
    outward = shape.sides[side, ::-1] * [-1, 1] / shape.lengths[side]
    outward *= np.sign(outward @ (points[0] - shape.center))
    distances = np.linspace(max(0.45 * width, 3), max(width, 4), 8)
    return np.median(_sampled(overview, points + distances[:, None, None] * outward), axis=1)


def _is_even(inside: Floats, ground: Floats) -> bool:
    step = abs(np.median(ground) - np.median(inside))
    return bool(max(np.ptp(np.percentile(inside, [4, 96])), np.ptp(ground)) < MAX_UNEVENNESS * step)


def _is_lone_rectangle(overview: Pixels, shape: Shape) -> bool:
    """A light one is not taken: it looks just like a blank sheet on a dark table."""
    skews = np.abs(off_axis(shape.angles - shape.angle))
    if not shape.dark or (skews > MAX_SKEW + np.degrees(1 / shape.lengths)).any():
        return False
    if overview.size > MAX_CROP_PIXELS and shape.lengths[:2].prod() > MAX_FRAME_SHARE * overview.size:
        return False
    ground = [_beside(overview, shape, side, GROUND_SHARE * shape.lengths.min()) for side in range(4)]
    return _is_even(_inside(overview, shape), np.concatenate(ground))


def _slanted_side(overview: Pixels, shape: Shape) -> int | None:
    """The one side that is slanted against the print around the shape, while the other three lie square to it."""
    slack = np.degrees(1 / shape.lengths)  # what one pixel does to a side's angle
    slants = np.abs(off_axis(shape.angles - np.roll(shape.angles, 2)))
    # The frame's own border makes such a shape of any corner that a skewed original leaves bare.
    at_border = (shape.corners < 1).any() or (shape.corners > np.array(overview.shape[::-1]) - 2).any()
    if at_border or not (slants > MIN_TILT + slack).any() or (axis := _axis_of_print(overview, shape, [])) is None:
        return None
    tilts = np.abs(off_axis(shape.angles - axis))
    side = int((tilts - 2 * slack).argmax())
    # The sides beside it may be a few pixels long, and those are mostly corner.
    allowed = MAX_ALIGNMENT + slack * np.roll([np.inf, 4, 1, 4], side)
    if (tilts > allowed).any():
        return None
    if not MIN_TILT + slack[side] < min(tilts[side], slants[side]) < MAX_SLANT:
        return None
    ground = _beside(overview, shape, side, shape.lengths.min() / 2)
    return side if _is_even(_inside(overview, shape), ground) else None


def _axis_of_print(overview: Pixels, shape: Shape, ignored: list[Shape]) -> float | None:
    """The angle at which the lines around a shape run, or None if there are next to none."""
    radius = CONTEXT_IN_SIDES * shape.lengths.max()
    low = np.maximum(shape.center - radius, 0).astype(int)
    high = (shape.center + radius).astype(int)
    around = cv2.GaussianBlur(overview[low[1] : high[1], low[0] : high[0]].astype(np.float32), (0, 0), 1.5)
    dx, dy = (cv2.Scharr(around, cv2.CV_32F, *order) for order in ((1, 0), (0, 1)))
    strength = cv2.magnitude(dx, dy)
    on_sides = _sampled(strength, shape.corners + shape.sides / 2 - low).mean()
    strong = (strength > on_sides / 3).astype(np.uint8)
    for other in ignored:
        margin = 1 + GROUND_SHARE + 12 / other.lengths.min()
        outline = other.center + margin * (other.corners - other.center) - low
        cv2.fillConvexPoly(strong, outline.round().astype(np.int32), [0])
    chosen = strong.astype(bool)
    turns = off_axis(np.degrees(np.arctan2(dy[chosen], dx[chosen])) - shape.angle)
    turns = turns[np.abs(turns) < MAX_SLANT]
    return shape.angle + float(np.median(turns)) if len(turns) > 2 * shape.lengths.sum() else None
